// The route in hand: how far it has come, and the orders that change it.

import { command } from "./dialogue.js";
import { $, press, write } from "./dom.js";
import { duration, length, sided } from "./units.js";

export class Mission {
  constructor(link, dialogue) {
    this.link = link;
    const propose = (text, ...words) => dialogue.propose(text, command(...words), { tellsReply: true });
    // Like Hold, a pause only stops the vessel, and needs no second thought.
    $("#pause").onclick = () =>
      link.view?.progress?.paused ? propose("Go on with the route?", "resume") : dialogue.order(command("pause"), { tellsReply: true });
    $("#skip").onclick = () => propose(`Leave out waypoint ${link.view?.progress?.waypoint}?`, "skip");
    $("#return").onclick = () => propose("Return to the start, along the way that the vessel came?", "return");
    $("#speed").onchange = ({ target: { value } }) =>
      propose(value ? `Sail the rest of the route at ${value} m/s?` : "Sail each leg at its planned speed?", "speed", value || "planned");
  }

  show() {
    const { progress } = this.link.view ?? {};
    const inHand = Boolean(progress?.waypoint);
    $("#mission").hidden = $("#progress").hidden = !inHand;
    if (!inHand) return void ($("#speed").value = "");
    write($("#pause"), progress.paused ? "Resume" : "Pause");
    press($("#pause"), progress.paused);
    write($("#waypoint"), `${progress.waypoint} of ${progress.waypoints}${progress.paused ? ", paused" : ""}`);
    write($("#to-go"), progress.to_go_m == null ? "–" : `${length(progress.to_go_m)} · ${duration(progress.to_go_s)}`);
    write($("#cross-track"), sided(progress.cross_track_m, 2, " m", "stbd", "port"));
  }
}
