// The mode buttons, the emergency stop, and the tabs that go with the modes.

import { command } from "./dialogue.js";
import { $, $$, press, write } from "./dom.js";

const QUESTIONS = {
  standby: "Go to standby? Thrust stops and the vessel drifts.",
  hold: "Arm the thrusters, and hold this position?",
  joystick: "Steer by joystick? Position is no longer held.",
  manual: "Steer each thruster by its lever? Nothing is held.",
  trajectory: "Let the outside planner steer?",
};
const TABS = { joystick: "stick", manual: "levers", hold: "setpoint", route: "route" };

export class Modes {
  #mode = null;

  constructor(link, dialogue, onTab) {
    Object.assign(this, { link, onTab });
    // On touch, not on release: a finger that slides off in a seaway must still stop the vessel.
    const stop = () => {
      dialogue.withdraw();
      dialogue.order({ type: "stop" });
    };
    $("#stop").onpointerdown = stop;
    $("#stop").onclick = (event) => event.detail === 0 && stop();
    $("#release").onclick = () => dialogue.propose("Release the emergency stop? The vessel stays in standby.", command("release"));

    for (const button of $$("[data-mode]")) {
      const { mode } = button.dataset;
      button.onclick = () => {
        if (mode !== "hold" || this.#mode === "standby") return dialogue.propose(QUESTIONS[mode], command("mode", mode));
        // Stopping where the vessel is needs no second thought.
        dialogue.withdraw();
        dialogue.order(command("mode", mode));
      };
    }
    $("#weathervane").onclick = () =>
      link.view?.status?.weathervane
        ? dialogue.propose("Stop weathervaning, and hold this heading?", command("weathervane", "off"))
        : dialogue.propose("Let the bow turn into the load?", command("weathervane", "on"));
    for (const tab of $$("[data-tab]")) tab.onclick = () => {
      onTab(tab.dataset.tab);
      openTab(tab.dataset.tab);
    };
    openTab("setpoint");
  }

  show() {
    const { status, stopped } = this.link.view ?? {};
    const [mode, replayed] = [status?.mode, this.link.view?.world === "replayed"];
    write($("#mode"), stopped ? "Stopped" : (mode ?? (replayed ? "Replay" : "No data")));
    $("#mode").className = stopped || !(mode || replayed) ? "alarm" : mode === "standby" || replayed ? "" : "armed";
    for (const button of $$("[data-mode]")) press(button, button.dataset.mode === mode);
    write($("[data-mode=hold]"), mode === "standby" ? "Arm" : "Hold");
    press($("#weathervane"), Boolean(status?.weathervane));
    $("#weathervane").disabled = status?.sideways === false; // such a boat always does
    $("#release").hidden = !stopped;
    write($("#not-ready"), mode === "standby" && !stopped ? status.not_ready.join(" ") : "");
    if (mode && mode !== this.#mode) {
      // A plan that is being made stays open through arming and pausing.
      const planning = mode === "hold" && !($("#route").hidden && $("#fence").hidden);
      if (TABS[mode] && !planning) {
        this.onTab(TABS[mode]);
        openTab(TABS[mode]);
      }
      this.#mode = mode;
    }
  }
}

function openTab(name) {
  for (const tab of $$("[data-tab]")) {
    tab.setAttribute("aria-selected", String(tab.dataset.tab === name));
    $(`#${tab.dataset.tab}`).hidden = tab.dataset.tab !== name;
  }
  // On a phone they would lie below the edge, just when the vessel is to be steered by them.
  if (name === "stick" || name === "levers") $(`#${name}`).scrollIntoView({ block: "nearest" });
}
