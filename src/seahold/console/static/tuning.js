// Sea trials and changes of settings.

import { command } from "./dialogue.js";
import { $, element } from "./dom.js";

export class Tuning {
  constructor(link, dialogue) {
    this.link = link;
    $("#run-trial").onclick = () => {
      const trial = $("#trial").value;
      dialogue.propose(`Run the ${trial} trial here? The vessel will move by itself.`, command("trial", trial));
    };
    $("#controller").onchange = ({ target }) => {
      dialogue.propose(`Change the controller to ${target.value}?`, command("set", `control.controller=${target.value}`));
      target.blur();
    };
    $("#apply").onclick = () => {
      const settings = $("#settings").value.split("\n").map((line) => line.trim()).filter(Boolean);
      if (settings.length) dialogue.propose(`Set ${settings.join("; ")}?`, command("set", ...settings));
    };
  }

  fit(vessel) {
    const options = (names) => names.map((name) => element("option", {}, name));
    $("#trial").replaceChildren(...options(vessel.trials));
    $("#controller").replaceChildren(...options(vessel.controllers));
  }

  show() {
    if (document.activeElement !== $("#controller")) $("#controller").value = this.link.view?.status?.controller ?? "";
  }
}
