// Which part of the sea the plot shows, and the gestures that change it.

import { $, press, write } from "./dom.js";
import { bearing, clamp, placed } from "./units.js";

const DRAG_PX = 8;
const MIN_SPAN_M = 2;
const MAX_SPAN_M = 400_000;
const YAW_DEG = 2; // head-up ignores less, or the chart would rock with every wave

export class Viewport {
  centre = [0, 0];
  /** Metres across the shorter side. */
  span = 20;
  /** The bearing at the top. */
  up = 0;
  headUp = false;
  automatic = true;
  /** Where the pointer is on the canvas, if it is. */
  pointer = null;
  /** While there is one, clicks edit it, and do not propose a setpoint. */
  sketch = null;
  #touches = new Map();
  #grip = null;
  #fitted = false;

  constructor(canvas, onClick, redraw) {
    Object.assign(this, { canvas, onClick, redraw });
    $("#zoom-in").onclick = () => this.#zoom(1 / 1.5);
    $("#zoom-out").onclick = () => this.#zoom(1.5);
    $("#follow").onclick = () => this.follow(!this.automatic);
    $("#orientation").onclick = () => {
      Object.assign(this, { headUp: !this.headUp, up: 0 });
      write($("#orientation"), this.headUp ? "Head up" : "North up");
      redraw();
    };
    canvas.addEventListener("wheel", (event) => this.#zoom(1.15 ** Math.sign(event.deltaY), at(event)), { passive: true });
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#lift(event);
    canvas.onpointerleave = (event) => event.pointerType === "mouse" && (this.pointer = null);
    canvas.oncontextmenu = (event) => {
      event.preventDefault();
      if (event.button === 2) this.sketch?.remove(this.sketch.pointAt(this, at(event)));
    };
  }

  /** Pixels to the metre. */
  get scale() {
    return Math.min(this.canvas.clientWidth, this.canvas.clientHeight) / this.span;
  }

  /** The function from north and east to pixels. It reads the layout once, which is the slow part. */
  projection() {
    const { centre, scale, up, canvas: { clientWidth, clientHeight } } = this;
    return ([north, east]) => {
      const [ahead, right] = placed([0, 0, -up], [north - centre[0], east - centre[1]]);
      return [clientWidth / 2 + right * scale, clientHeight / 2 - ahead * scale];
    };
  }

  place(x, y) {
    const { canvas, scale } = this;
    return placed([...this.centre, this.up], [(canvas.clientHeight / 2 - y) / scale, (x - canvas.clientWidth / 2) / scale]);
  }

  turnTo(heading) {
    const turn = bearing(heading - this.up + 180) - 180;
    if (this.headUp && !this.#touches.size && Math.abs(turn) > YAW_DEG) this.up = bearing(this.up + turn - (Math.sign(turn) * YAW_DEG) / 2);
  }

  /** Keeps the places in view, above the question. The picture stands still while they are, so that a click lands where it was aimed. */
  include(places, marginM, coveredPx) {
    if (!this.automatic || !places.length) return;
    const turned = places.map((place) => placed([0, 0, -this.up], [place[0] - this.centre[0], place[1] - this.centre[1]]));
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((axis) => end(...turned.map((place) => place[axis]))));
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const covered = Math.min(coveredPx, height / 2);
    const room = Math.min(width, height - covered) / Math.min(width, height) || 1;
    const wanted = (1.25 * Math.max(high[0] - low[0], high[1] - low[1]) + 3.5 * marginM) / room;
    const hidden = -low[0] * this.scale > height / 2 - covered;
    const reach = Math.max(...[...low, ...high].map(Math.abs));
    if (hidden || reach + 0.6 * marginM > this.span / 2 || this.span > 2.5 * wanted || !this.#fitted) {
      this.span = wanted;
      this.centre = placed([...this.centre, this.up], [(low[0] + high[0] - (covered && covered / this.scale)) / 2, (low[1] + high[1]) / 2]);
      this.#fitted = true;
    }
  }

  follow(automatic) {
    this.automatic = automatic;
    this.#fitted = false;
    press($("#follow"), automatic);
    this.redraw();
  }

  #press(event) {
    this.#touches.set(event.pointerId, (this.pointer = at(event)));
    this.canvas.setPointerCapture(event.pointerId);
    // A second finger means a gesture, never a setpoint.
    const alone = this.#touches.size === 1 && event.button === 0;
    this.#grip = alone ? { from: at(event), place: this.place(...at(event)), handle: this.sketch?.handleAt(this, at(event)) } : null;
  }

  #move(event) {
    const [grip, before] = [this.#grip, [...this.#touches.values()]];
    this.pointer = at(event);
    if (this.#touches.has(event.pointerId)) this.#touches.set(event.pointerId, this.pointer);
    if (before.length === 2) {
      const [a, b] = this.#touches.values();
      this.#zoom(apart(...before) / Math.max(apart(a, b), 1), [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
    } else if (grip && (grip.dragged ||= apart(grip.from, this.pointer) > DRAG_PX)) {
      if (grip.handle) grip.handle = this.sketch?.drag(grip.handle, this.place(...this.pointer));
      else this.#keepUnder(this.pointer, grip.place);
    }
    this.redraw();
  }

  #lift(event) {
    const grip = this.#grip;
    this.#touches.delete(event.pointerId);
    this.#grip = null;
    if (!grip || grip.dragged || event.type === "pointercancel") return;
    if (this.sketch) this.sketch.click(grip.handle, grip.place);
    else this.onClick(grip.place);
  }

  #zoom(factor, pixel = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2]) {
    const place = this.place(...pixel);
    this.span = clamp(this.span * factor, MIN_SPAN_M, MAX_SPAN_M);
    this.#keepUnder(pixel, place);
  }

  #keepUnder(pixel, place) {
    const now = this.place(...pixel);
    this.centre = this.centre.map((value, axis) => value + place[axis] - now[axis]);
    this.follow(false);
  }
}

const at = (event) => [event.offsetX, event.offsetY];
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
