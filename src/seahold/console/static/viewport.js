// Which part of the sea the plot shows, and the gestures that change it.

import { $, press } from "./dom.js";
import { clamp } from "./units.js";

const DRAG_PX = 8;
const MIN_SPAN_M = 2;
const MAX_SPAN_M = 400_000;

export class Viewport {
  centre = [0, 0];
  /** Metres across the shorter side. */
  span = 20;
  automatic = true;

  constructor(canvas, onClick, redraw) {
    Object.assign(this, { canvas, redraw });
    $("#zoom-in").onclick = () => this.#zoom(1 / 1.5);
    $("#zoom-out").onclick = () => this.#zoom(1.5);
    $("#follow").onclick = () => this.#follow(!this.automatic);
    canvas.addEventListener("wheel", (event) => this.#zoom(1.15 ** Math.sign(event.deltaY)), { passive: true });

    let grip = null;
    canvas.onpointerdown = (event) => {
      // A second finger means a gesture, never a setpoint.
      grip = event.isPrimary && event.button === 0 ? { x: event.offsetX, y: event.offsetY, centre: this.centre } : null;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!grip) return;
      const [right, down] = [event.offsetX - grip.x, event.offsetY - grip.y];
      grip.dragged ||= Math.hypot(right, down) > DRAG_PX;
      if (!grip.dragged) return;
      this.centre = [grip.centre[0] + down / this.scale, grip.centre[1] - right / this.scale];
      this.#follow(false);
    };
    canvas.onpointerup = (event) => {
      if (grip && !grip.dragged) onClick(this.place(event.offsetX, event.offsetY));
      grip = null;
    };
    canvas.onpointercancel = () => (grip = null);
  }

  /** Pixels to the metre. */
  get scale() {
    return Math.min(this.canvas.clientWidth, this.canvas.clientHeight) / this.span;
  }

  pixel([north, east]) {
    const { canvas, centre, scale } = this;
    return [canvas.clientWidth / 2 + (east - centre[1]) * scale, canvas.clientHeight / 2 - (north - centre[0]) * scale];
  }

  place(x, y) {
    const { canvas, centre, scale } = this;
    return [centre[0] - (y - canvas.clientHeight / 2) / scale, centre[1] + (x - canvas.clientWidth / 2) / scale];
  }

  /** Keeps the places in view. The picture stands still while they are, so that a click lands where it was aimed. */
  include(places, marginM) {
    if (!this.automatic || !places.length) return;
    const [norths, easts] = [0, 1].map((axis) => places.map((place) => place[axis]));
    const [low, high] = [Math.min, Math.max].map((end) => [end(...norths), end(...easts)]);
    const wanted = 1.25 * Math.max(high[0] - low[0], high[1] - low[1]) + 3.5 * marginM;
    const reach = Math.max(...[low, high].flatMap((end) => end.map((value, axis) => Math.abs(value - this.centre[axis]))));
    if (reach + 0.6 * marginM > this.span / 2 || this.span > 2.5 * wanted || !this.fitted) {
      this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
      this.span = wanted;
      this.fitted = true;
    }
  }

  #zoom(factor) {
    this.span = clamp(this.span * factor, MIN_SPAN_M, MAX_SPAN_M);
    this.#follow(false);
  }

  #follow(automatic) {
    this.automatic = automatic;
    this.fitted = false;
    press($("#follow"), automatic);
    this.redraw();
  }
}
