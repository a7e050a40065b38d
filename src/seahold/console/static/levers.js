// A thrust lever for each thruster, and an angle for those that turn.

import { $, element, write } from "./dom.js";
import { bearing, fixed } from "./units.js";

export class Levers {
  #thrusters = [];

  constructor(link) {
    this.link = link;
  }

  fit(vessel) {
    this.#thrusters = vessel.thrusters.map(({ name, thrust, angle: [least, most] }) => ({
      name,
      thrust: new Lever(name, thrust, " N"),
      angle: new Lever("angle", least == null ? [-180, 180] : [least, most], "°"),
    }));
    const zero = element("button", { textContent: "All thrust to zero" });
    zero.onclick = () => this.#thrusters.forEach(({ thrust }) => (thrust.input.value = 0));
    const levers = this.#thrusters.flatMap(({ thrust, angle }) => [thrust, angle]).filter((lever) => lever.moves);
    $("#levers").replaceChildren(...levers.map((lever) => lever.row), zero);
    this.live = false;
  }

  /** Called ten times a second. Until they steer, the levers follow the thrusters, for a bumpless transfer. */
  steer() {
    const { view, inCommand } = this.link;
    const wasLive = this.live;
    this.live = inCommand && view.status?.mode === "manual" && !document.hidden;
    this.#thrusters.forEach(({ thrust, angle }, index) => {
      const [newtons, degrees] = view?.thrusters[index].commanded ?? [0, 0];
      if (!wasLive) {
        thrust.input.value = newtons;
        angle.input.value = angle.input.min === "-180" ? bearing(degrees + 180) - 180 : degrees;
      }
      for (const lever of [thrust, angle]) lever.show(this.live);
    });
    if (!this.live) return;
    const levers = this.#thrusters.map(({ name, thrust, angle }) => [name, [thrust.value, angle.value]]);
    this.link.send({ type: "levers", levers: Object.fromEntries(levers) });
  }
}

class Lever {
  constructor(name, [min, max], unit) {
    this.moves = max > min;
    this.unit = unit;
    this.input = element("input", { type: "range", min, max, step: "any" });
    this.output = element("output");
    this.row = element("label", { className: "lever" }, element("span", {}, name), this.input, this.output);
  }

  get value() {
    return this.input.valueAsNumber;
  }

  show(live) {
    this.input.disabled = !live;
    write(this.output, fixed(this.value, 0, this.unit));
  }
}
