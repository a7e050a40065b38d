// Who is in command, and the hand-over.

import { $, write } from "./dom.js";

export class Station {
  constructor(link, dialogue) {
    this.link = link;
    for (const type of ["take", "give", "keep"]) $(`#${type}`).onclick = () => dialogue.order({ type });
  }

  show() {
    const { view, inCommand } = this.link;
    const { you, has_token: hasToken, holder, asking, wait_s: waitS } = view?.command ?? {};
    const waiting = Boolean(view) && asking === you && waitS > 0;
    const replayed = view?.world === "replayed";

    let text = `${holder ?? "No station"} is in command.`;
    if (!view) text = "No link.";
    else if (replayed) text = "A recording takes no orders.";
    else if (!hasToken) text = "View only. To command, open the whole address that was printed at the start.";
    else if (inCommand) text = asking ? `${asking} asks for command.` : `In command (${you})`;
    else if (waiting) text = `Waiting for ${holder}: ${Math.ceil(waitS)} s`;
    write($("#station-text"), text);

    $("#station").className = inCommand ? (asking ? "asked" : "in-command") : "";
    $("#take").hidden = !hasToken || inCommand || waiting || replayed;
    write($("#take"), !holder ? "Take command" : asking === you ? "Take over" : "Ask for command");
    $("#give").hidden = !inCommand;
    write($("#give"), asking ? "Hand over" : "Give up");
    $("#keep").hidden = !(inCommand && asking);
    $("#controls").disabled = !inCommand;
  }
}
