// The plot: the vessel, its orders and the operator's sketches, over the chart or a grid.

import { $, drawingContext, write } from "./dom.js";
import { toLatLon, toLocal } from "./earth.js";
import { compass, degrees, degreesAndMinutes, fixed, known, length, placed, radians, roundUp } from "./units.js";

const MIN_HULL_PX = 28;
const GRID_PX = 60;
const MAX_LABELS = 60;
const DASHED = [6, 5];
const FENCED = [12, 5, 2, 5];

/** `plan` is the route that is being planned, and `areas` the fence and keep-outs that are being edited. */
export function drawChart(viewport, basemap, { vessel, view, history, origin }, { question, plan, areas }) {
  const pose = (view ?? history.at(-1))?.motion?.pose;
  const { status, reference, progress } = view ?? {};
  const route = progress?.route ?? [];
  if (pose) viewport.turnTo(pose[2]);
  const places = [pose, reference?.goal, question?.goal, ...(plan?.route ?? route), ...(plan?.path ?? progress?.path ?? [])];
  viewport.include(places.map((place) => place?.slice(0, 2)).filter(known), Math.max(vessel.length_m, status?.watch_radii[1] ?? 0), question ? viewport.canvas.clientHeight - $("#question").offsetTop : 0);
  basemap.follow(viewport, origin);

  const chart = new Chart(viewport, vessel);
  if (!(basemap.hasTiles && origin)) chart.grid();
  if (origin) chart.labels(basemap.labels, origin);
  const [fence = [], ...keepOuts] = areas ?? (status ? [status.geofence, ...status.keep_outs] : []);
  chart.area(fence, areas ? "proposal" : "alarm", FENCED);
  for (const area of keepOuts) chart.area(area, areas ? "proposal" : "alarm", [], 0.18);
  chart.line([...history.map((past) => past.motion?.pose), pose], "trail", 1.5);
  chart.route(route, progress?.path ?? [], "accent");
  if (plan) chart.route(plan.route, plan.path, plan.refused ? "warning" : "proposal");
  if (pose) chart.hull(pose, "hull-line", "hull");
  if (reference && !progress?.path.length) chart.mark(reference.goal, "accent");
  if (reference?.distance_m != null) {
    status?.watch_radii.forEach((radius, index) => chart.circle(reference.watch_centre, radius, ["warning", "alarm"][index]));
    chart.dot(reference.watch_centre, 3.5, "accent");
  }
  if (view?.motion) {
    view.thrusters.forEach((now, index) => chart.thruster(pose, vessel.thrusters[index], now));
    chart.dot(pose, 2.5, "hull-line");
  }
  if (question?.goal) {
    chart.line([pose, question.goal], "proposal", 1.5, DASHED);
    chart.mark(question.goal, "proposal");
  }
  if (viewport.sketch) chart.sketch(viewport.sketch);
  chart.northAndScale();
  write($("#pointer"), viewport.pointer ? describe(viewport.place(...viewport.pointer), pose, origin) : "");
}

function describe(place, pose, origin) {
  const [lat, lon] = origin ? toLatLon(origin, place) : [];
  const parts = origin ? [degreesAndMinutes(lat, "N", "S"), degreesAndMinutes(lon, "E", "W")] : [`${fixed(place[0], 1)} m N`, `${fixed(place[1], 1)} m E`];
  const [north, east] = pose ? [place[0] - pose[0], place[1] - pose[1]] : [];
  return [...parts, ...(pose ? [`${length(Math.hypot(north, east))} at ${compass(degrees(Math.atan2(east, north)), 0)}`] : [])].join("  ");
}

/** The parts of a line that lie on a canvas of this size (Liang and Barsky). */
function clipped(pixels, size) {
  const kept = [];
  pixels.forEach((to, index) => {
    const from = pixels[index - 1];
    if (!from || !to) return;
    const crossings = size.map((edge, axis) => [0, edge].map((side) => (side - from[axis]) / (to[axis] - from[axis])));
    const enters = Math.max(0, ...crossings.map((shares) => Math.min(...shares)));
    const leaves = Math.min(1, ...crossings.map((shares) => Math.max(...shares)));
    if (!(enters < leaves)) return;
    const at = (share) => from.map((value, axis) => value + share * (to[axis] - value));
    if (kept.at(-1) !== from) kept.push(null, at(enters));
    kept.push(leaves < 1 ? at(leaves) : to);
  });
  return kept;
}

class Chart {
  constructor(viewport, vessel) {
    Object.assign(this, drawingContext(viewport.canvas), { viewport, vessel, pixel: viewport.projection() });
    // Zoomed far out, the hull becomes a symbol that is larger than life.
    this.enlarged = Math.max(1, MIN_HULL_PX / (vessel.length_m * viewport.scale));
  }

  /** A missing place breaks the line. */
  line(places, colour, width, dash = []) {
    this.stroke(places.map((place) => place && this.pixel(place)), colour, width, dash);
  }

  stroke(pixels, colour, width, dash = []) {
    const { ctx } = this;
    // The browser works out every dash, also those far outside. A line of 100 km would stall the page for seconds.
    this.trace(dash.length ? clipped(pixels, [this.width, this.height]) : pixels);
    Object.assign(ctx, { strokeStyle: this.colour(colour), lineWidth: width });
    ctx.setLineDash(dash);
    ctx.stroke();
  }

  trace(pixels) {
    this.ctx.beginPath();
    pixels.forEach((pixel, index) => pixel && this.ctx[pixels[index - 1] ? "lineTo" : "moveTo"](...pixel));
  }

  fill(colour) {
    this.ctx.fillStyle = this.colour(colour);
    this.ctx.fill();
  }

  text(words, x, y, colour = "muted", align = "left") {
    Object.assign(this.ctx, { fillStyle: this.colour(colour), textAlign: align });
    Object.assign(this.ctx, { strokeStyle: this.colour("water"), lineWidth: 3 }).setLineDash([]);
    this.ctx.strokeText(words, x, y);
    this.ctx.fillText(words, x, y);
  }

  grid() {
    const { viewport, width, height } = this;
    const step = roundUp(GRID_PX / viewport.scale);
    const reach = Math.hypot(width, height) / 2 / viewport.scale;
    viewport.centre.forEach((middle, axis) => {
      for (let index = Math.ceil((middle - reach) / step); index * step < middle + reach; index++) {
        const ends = [-reach, reach].map((along) => viewport.centre.map((value, each) => (each === axis ? index * step : value + along)));
        this.line(ends, "grid", 1);
        const [x, y] = this.pixel(ends[0]);
        const [size, unit] = step < 1000 ? [step, "m"] : [step / 1000, "km"];
        const label = fixed(index * size, Math.max(0, -Math.floor(Math.log10(size))), ` ${unit} ${"NE"[axis]}`);
        if (!viewport.headUp && (axis ? x > 40 : y > 84 && y < height - 20)) this.text(label, ...(axis ? [x + 4, height - 6] : [6, y - 4]));
      }
    });
  }

  /** A name is left out where it would cover another. */
  labels(labels, origin) {
    const written = [];
    for (const label of labels) {
      if (String(label.origin) !== String(origin)) Object.assign(label, { origin, place: toLocal(origin, label.latLon) });
      const [x, y] = this.pixel(label.place);
      if (x < 0 || y < 0 || x > this.width || y > this.height || written.some(([a, b]) => Math.abs(a - x) < 90 && Math.abs(b - y) < 16)) continue;
      this.text(label.name, x, y - 10, "text", "center");
      if (written.push([x, y]) === MAX_LABELS) return;
    }
  }

  area(corners, colour, dash, shade = 0) {
    if (!corners.length) return;
    this.trace(corners.map(this.pixel));
    this.ctx.globalAlpha = shade;
    this.fill(colour);
    this.ctx.globalAlpha = 1;
    this.line([...corners, corners[0]], colour, 2, dash);
  }

  /** The legs are thin, and the path that will be sailed is bold. */
  route(waypoints, path, colour) {
    this.line(waypoints, colour, 1, [3, 4]);
    this.line(path, colour, 2.5);
    if (waypoints.length <= 200) waypoints.forEach((place) => this.dot(place, 3, colour));
  }

  sketch(sketch) {
    const { points, closed, selected } = sketch;
    if (closed) this.area(points, "proposal", DASHED, 0.07);
    for (const { pixel: [x, y] } of sketch.middles(this.pixel)) this.stroke([[x - 4, y], [x + 4, y], null, [x, y - 4], [x, y + 4]], "proposal", 2);
    points.forEach((point, index) => {
      const [x, y] = this.pixel(point);
      const crowded = index && index !== selected && Math.hypot(...this.pixel(points[index - 1]).map((value, axis) => value - [x, y][axis])) < 20;
      if (crowded) return;
      this.dot(point, 10.5, "proposal");
      if (index !== selected) this.dot(point, 8.5, "raised");
      Object.assign(this.ctx, { fillStyle: this.colour(index === selected ? "raised" : "proposal"), textAlign: "center" }).fillText(index + 1, x, y + 4, 15);
      if (!closed && point[2] != null && point[2] !== points[index - 1]?.[2]) this.text(`${fixed(point[2], 1)} m/s`, x + 14, y + 4, "proposal");
    });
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
    if (!known(pose.slice(0, 2))) return;
    if (pose[2] != null) this.hull(pose, colour, null, DASHED);
    const [x, y] = this.pixel(pose);
    this.stroke([[x - 9, y], [x + 9, y], null, [x, y - 9], [x, y + 9]], colour, 1.5);
  }

  dot(place, radiusPx, colour) {
    this.ctx.beginPath();
    this.ctx.arc(...this.pixel(place), radiusPx, 0, 2 * Math.PI);
    this.fill(colour);
  }

  circle(centre, radius, colour) {
    if (!radius || radius * this.viewport.scale < MIN_HULL_PX / 3) return;
    const rim = Array.from({ length: 91 }, (_, index) => placed([centre[0], centre[1], 4 * index], [radius, 0]));
    this.line(rim, colour, 1, [3, 4]);
  }

  /** Full thrust is an arrow as long as two thirds of the hull. */
  thruster(pose, fitted, now) {
    const root = this.fromBody(pose, fitted.position);
    const pixelsPerNewton = (0.67 * this.vessel.length_m * this.enlarged * this.viewport.scale) / fitted.thrust[1];
    for (const [thrust, colour, width] of [[now.actual, "thrust", this.enlarged > 1 ? 3 : 6], [now.commanded, "text", 1.5]]) {
      if (!known(thrust)) continue;
      const direction = radians(pose[2] + thrust[1] - this.viewport.up) + (thrust[0] < 0 ? Math.PI : 0);
      this.arrow(this.pixel(root), direction, Math.abs(thrust[0]) * pixelsPerNewton, colour, width);
    }
    this.dot(root, this.enlarged > 1 ? 2 : 5, now.out ? "alarm" : "thrust");
  }

  arrow([x, y], direction, size, colour, width) {
    if (size < 4) return;
    const from = (start, angle, distance) => [start[0] + distance * Math.sin(angle), start[1] - distance * Math.cos(angle)];
    const tip = from([x, y], direction, size);
    const barbs = [-0.5, 0.5].map((side) => from(tip, direction + side, -Math.min(12, size / 2)));
    this.stroke([[x, y], tip, null, barbs[0], tip, barbs[1]], colour, width);
  }

  northAndScale() {
    const north = radians(-this.viewport.up);
    const along = (distance) => [30 + distance * Math.sin(north), 32 - distance * Math.cos(north)];
    this.arrow(along(-14), north, 24, "text", 2);
    this.text("N", along(19)[0], along(19)[1] + 4, "text", "center");
    const metres = roundUp(50 / this.viewport.scale);
    const end = 64 + metres * this.viewport.scale;
    this.stroke([[64, 30], [64, 36], [end, 36], [end, 30]], "text", 1.5);
    this.text(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, (64 + end) / 2, 29, "text", "center");
  }
}
