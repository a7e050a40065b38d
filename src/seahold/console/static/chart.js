// The north-up plot.

import { drawingContext } from "./dom.js";
import { fixed, known, placed, radians, roundUp } from "./units.js";

const MIN_HULL_PX = 28;
const GRID_PX = 60;
const DASHED = [6, 5];

export function drawChart(viewport, vessel, view, history, question) {
  const pose = (view ?? history.at(-1))?.motion?.pose;
  const { status, reference } = view ?? {};
  const route = question?.route ?? status?.route ?? [];
  viewport.include([pose, reference?.goal, question?.goal, ...route].filter(known), vessel.length_m);

  const chart = new Chart(viewport, vessel);
  chart.grid();
  if (status?.geofence.length) chart.line([...status.geofence, status.geofence[0]], "alarm", 2, [12, 5, 2, 5]);
  chart.route(route, question?.route ? "proposal" : "accent");
  if (pose) chart.hull(pose, "hull-line", "hull");
  if (known(reference?.goal)) chart.mark(reference.goal, "accent");
  chart.line([...history.map((past) => past.motion?.pose), pose], "trail", 1.5);
  if (reference?.distance_m != null) {
    status?.watch_radii.forEach((radius, index) => chart.circle(reference.pose, radius, ["warning", "alarm"][index]));
    chart.dot(reference.pose, 4.5, "accent");
  }
  if (view?.motion) {
    view.thrusters.forEach((now, index) => chart.thruster(pose, vessel.thrusters[index], now));
    chart.dot(pose, 3, "hull-line");
  }
  if (question?.goal) {
    chart.line([pose, question.goal], "proposal", 1.5, DASHED);
    chart.mark(question.goal, "proposal");
  }
  chart.key();
}

class Chart {
  constructor(viewport, vessel) {
    Object.assign(this, drawingContext(viewport.canvas), { viewport, vessel });
    // Zoomed far out, the hull becomes a symbol that is larger than life.
    this.enlarged = Math.max(1, MIN_HULL_PX / (vessel.length_m * viewport.scale));
  }

  /** A missing place breaks the line. */
  line(places, colour, width, dash = []) {
    this.stroke(places.map((place) => place && this.viewport.pixel(place)), colour, width, dash);
  }

  stroke(pixels, colour, width, dash = []) {
    const { ctx } = this;
    ctx.beginPath();
    pixels.forEach((pixel, index) => pixel && ctx[pixels[index - 1] ? "lineTo" : "moveTo"](...pixel));
    Object.assign(ctx, { strokeStyle: this.colour(colour), lineWidth: width });
    ctx.setLineDash(dash);
    ctx.stroke();
  }

  fill(colour) {
    this.ctx.fillStyle = this.colour(colour);
    this.ctx.fill();
  }

  text(words, x, y, colour = "muted", align = "left") {
    Object.assign(this.ctx, { fillStyle: this.colour(colour), textAlign: align });
    this.ctx.fillText(words, x, y);
  }

  grid() {
    const { viewport, width, height } = this;
    const step = roundUp(GRID_PX / viewport.scale);
    const [[top, left], [bottom, right]] = [viewport.place(0, 0), viewport.place(width, height)];
    const label = (metres, letter) => fixed(metres, Math.max(0, -Math.floor(Math.log10(step))), ` m ${letter}`);
    for (let index = Math.ceil(left / step); index * step < right; index++) {
      const [x] = viewport.pixel([0, index * step]);
      this.stroke([[x, 0], [x, height]], "grid", 1);
      if (x > 40) this.text(label(index * step, "E"), x + 4, height - 6);
    }
    for (let index = Math.ceil(bottom / step); index * step < top; index++) {
      const [, y] = viewport.pixel([index * step, 0]);
      this.stroke([[0, y], [width, y]], "grid", 1);
      if (y > 84) this.text(label(index * step, "N"), 6, y - 4);
    }
  }

  route(places, colour) {
    this.line(places, colour, 2, DASHED);
    if (places.length <= 100) places.forEach((place) => this.dot(place, 4, colour));
  }

  fromBody(pose, [forward, starboard]) {
    return placed(pose, [forward * this.enlarged, starboard * this.enlarged]);
  }

  hull(pose, colour, filling = null, dash = []) {
    const corners = this.vessel.outline.map((corner) => this.fromBody(pose, corner));
    const outline = [...corners, corners[0]];
    if (filling) {
      this.line(outline, colour, 1);
      this.fill(filling);
    }
    this.line(outline, colour, filling ? 2 : 1.5, dash);
    this.line([0.5, 0.75].map((lengths) => this.fromBody(pose, [lengths * this.vessel.length_m, 0])), colour, 1.5, dash);
  }

  mark(pose, colour) {
    this.hull(pose, colour, null, DASHED);
    const [x, y] = this.viewport.pixel(pose);
    this.stroke([[x - 9, y], [x + 9, y], null, [x, y - 9], [x, y + 9]], colour, 1.5);
  }

  dot(place, radiusPx, colour) {
    this.ctx.beginPath();
    this.ctx.arc(...this.viewport.pixel(place), radiusPx, 0, 2 * Math.PI);
    this.fill(colour);
  }

  circle(centre, radius, colour) {
    if (!radius) return;
    const rim = Array.from({ length: 91 }, (_, index) => placed([centre[0], centre[1], 4 * index], [radius, 0]));
    this.line(rim, colour, 1, [3, 4]);
  }

  /** Full thrust is an arrow as long as two thirds of the hull. */
  thruster(pose, fitted, now) {
    const root = this.fromBody(pose, fitted.position);
    const pixelsPerNewton = (0.67 * this.vessel.length_m * this.enlarged * this.viewport.scale) / fitted.thrust[1];
    for (const [thrust, colour, width] of [[now.actual, "thrust", 6], [now.commanded, "text", 1.5]]) {
      if (!known(thrust)) continue;
      const direction = radians(pose[2] + thrust[1]) + (thrust[0] < 0 ? Math.PI : 0);
      this.arrow(this.viewport.pixel(root), direction, Math.abs(thrust[0]) * pixelsPerNewton, colour, width);
    }
    this.dot(root, 5, now.out ? "alarm" : "thrust");
  }

  arrow([x, y], direction, length, colour, width) {
    if (length < 4) return;
    const from = (start, angle, distance) => [start[0] + distance * Math.sin(angle), start[1] - distance * Math.cos(angle)];
    const tip = from([x, y], direction, length);
    const barbs = [-0.5, 0.5].map((side) => from(tip, direction + side, -Math.min(12, length)));
    this.stroke([[x, y], tip, null, barbs[0], tip, barbs[1]], colour, width);
  }

  key() {
    this.arrow([20, 58], 0, 30, "text", 2);
    this.text("N", 20, 20, "text", "center");
    [["thrust", 6, "actual thrust"], ["text", 1.5, "commanded"], ["accent", 1.5, "setpoint", DASHED]].forEach(
      ([colour, width, words, dash], row) => {
        this.stroke([[46, 17 + 16 * row], [66, 17 + 16 * row]], colour, width, dash);
        this.text(words, 74, 21 + 16 * row);
      },
    );
  }
}
