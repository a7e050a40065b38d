// A new setpoint: by a click, by steps or typed. Each only changes the proposal, until that is confirmed.

import { $, $$, write } from "./dom.js";
import { PlaceFields } from "./earth.js";
import { bearing, compass, degrees, known, length, placed } from "./units.js";

export class Setpoint {
  #fields = $$("#typed input");

  constructor(link, dialogue) {
    Object.assign(this, { link, dialogue });
    for (const button of $$("[data-step]")) {
      const [ahead, starboard, turn] = button.dataset.step.split(" ").map(Number);
      button.onclick = () => {
        const [metres, angle] = [$("#step-m").value, $("#step-deg").value];
        this.#change((pose) => [...placed(pose, [ahead * metres, starboard * metres]), pose[2] + turn * angle], turn !== 0);
      };
    }
    this.place = new PlaceFields($$("#setpoint .place input"), link, (place) => this.moveTo(place), (text) => dialogue.tell(text));
    this.#fields.forEach((field, axis) => {
      field.onchange = () => {
        const typed = field.valueAsNumber;
        if (Number.isFinite(typed)) this.#change((pose) => pose.map((old, index) => (index === axis ? typed : old)), axis === 2);
      };
    });
  }

  moveTo(place) {
    this.#change((pose) => [...place, pose[2]], false);
  }

  show() {
    const pose = this.#pose();
    this.place.show(pose);
    write($("#steerage"), this.link.view?.status?.steerage_note ?? "");
    this.#fields.forEach((field, axis) => {
      if (document.activeElement === field) return;
      field.value = pose ? Number([pose[0], pose[1], bearing(Number(pose[2].toFixed(1)))][axis].toFixed(2)) : "";
    });
  }

  #pose() {
    const { view } = this.link;
    const pose = [this.dialogue.question?.goal, view?.reference?.goal, view?.motion?.pose].find((each) => known(each?.slice(0, 2)));
    return pose && [pose[0], pose[1], pose[2] ?? view?.motion?.pose[2] ?? 0];
  }

  #change(changed, turned) {
    const { view, inCommand } = this.link;
    if (!inCommand) return this.dialogue.tell("Take command first.");
    if (view.status?.mode === "standby") return this.dialogue.tell("The vessel is in standby. Arm it first.");
    if (!view.motion) return this.dialogue.tell("The vessel's position is not known.");
    const goal = changed(this.#pose());
    const [north, east] = [goal[0] - view.motion.pose[0], goal[1] - view.motion.pose[1]];
    const direction = compass(degrees(Math.atan2(east, north)), 0);
    // Weathervaning goes on unless the operator has chosen a heading.
    const free = (view.status?.weathervane || view.status?.sideways === false) && !turned && this.dialogue.question?.message.heading_deg == null;
    this.dialogue.propose(
      `Move ${length(Math.hypot(north, east))} towards ${direction}, ${free ? "with the bow free" : `heading ${compass(goal[2], 0)}`}?`,
      { type: "goal", north_m: goal[0], east_m: goal[1], heading_deg: free ? null : bearing(goal[2]) },
      { goal: free ? [goal[0], goal[1], null] : goal },
    );
  }
}
