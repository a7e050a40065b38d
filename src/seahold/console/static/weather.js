// Wind, load and power, and the capability plot: the load against what the thrusters can hold, bow up.

import { $, drawingContext, write } from "./dom.js";
import { DASH, compass, fixed, radians, si } from "./units.js";

export class Weather {
  #limits = null;
  #askedFor = null;

  show(view) {
    const { wind, load } = view?.weather ?? {};
    write($("#wind"), wind ? `${fixed(wind[0], 1)} m/s from ${compass(wind[1], 0)}` : DASH);
    write($("#load"), load ? `${si(load[0], "N")} from ${compass(load[1], 0)}` : DASH);
    write($("#power"), si(view?.power.thrusters_w, "W"));
    write($("#battery"), view?.power.battery || DASH);
    // An instrument that this vessel has never had takes no room.
    for (const [id, present] of [["wind", wind], ["battery", view?.power.battery]]) {
      if (present) $(`#${id}`).hidden = $(`#${id}`).previousElementSibling.hidden = false;
    }
    if ($("#capability").open && view?.status) this.#update(view);
    if ($("#capability").open) this.#draw(view?.motion?.pose[2], load, wind);
  }

  async #update(view) {
    const key = JSON.stringify([view.thrusters.map((each) => each.out), view.status.max_power_w]);
    if (key === this.#askedFor) return;
    this.#askedFor = key;
    this.#limits = await fetch("/capability").then((response) => response.json(), () => (this.#askedFor = null));
  }

  #draw(heading, load, wind) {
    const { ctx, width, height, colour } = drawingContext($("#capability canvas"));
    if (!this.#limits) return;
    const { now, after_failure: afterFailure, weathervanes } = this.#limits;
    const radius = Math.min(width, height) / 2 - 14;
    const most = Math.max(...now, load?.[0] ?? 0, 1e-6);
    const point = (newtons, angle) => [Math.sin, Math.cos].map((f, axis) => [width, height][axis] / 2 + (1 - 2 * axis) * f(radians(angle)) * (radius * newtons) / most);
    const trace = (points, name, dash = []) => {
      ctx.beginPath();
      points.forEach((each) => ctx.lineTo(...each));
      ctx.closePath();
      ctx.setLineDash(dash);
      Object.assign(ctx, { strokeStyle: colour(name), fillStyle: colour(name), lineWidth: name === "line" ? 1 : 1.5 }).stroke();
    };
    const ring = (sizes) => sizes.map((newtons, index) => point(newtons, (360 * index) / sizes.length));
    for (const share of [0.5, 1]) trace(ring(Array(72).fill(share * most)), "line");
    for (const angle of [0, 90]) trace([point(most, angle), point(-most, angle)], "line");
    trace(ring(afterFailure), "muted", [4, 3]);
    trace(ring(now), "thrust");
    Object.assign(ctx, { globalAlpha: 0.12 }).fill();
    Object.assign(ctx, { globalAlpha: 1, fillStyle: colour("muted"), textAlign: "center" }).fillText("Bow", width / 2, 10);
    Object.assign(ctx, { textAlign: "right" }).fillText(si(most, "N"), width, 26);
    let used = "";
    if (heading != null && wind) trace([[1.12, -4], [1.12, 4], [0.96, 0]].map(([out, side]) => point(out * most, wind[1] - heading + side)), "text");
    if (heading != null && load) {
      const angle = load[1] - heading;
      trace([point(0, 0), point(load[0], angle)], "accent");
      ctx.beginPath();
      ctx.arc(...point(load[0], angle), 4.5, 0, 2 * Math.PI);
      ctx.fill();
      const limit = now[Math.round(((angle + 720) * now.length) / 360) % now.length];
      used = limit ? `The load (dot) is ${fixed((100 * load[0]) / limit, 0)} % of what can be held${weathervanes ? ", bow to the weather" : ""}. ` : "";
    }
    write($("#capability p"), used + (Math.max(...afterFailure) > 0 ? "Dashed: after the worst failure of one thruster." : "If one thruster fails, the rest may hold nothing."));
  }
}
