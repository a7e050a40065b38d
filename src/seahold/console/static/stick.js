// The on-screen joystick and the gamepad. Both spring back to the centre.

import { $, write } from "./dom.js";
import { clamp } from "./units.js";

const DEAD_BAND = 0.1; // of full travel: a worn gamepad rests this far off centre

export class Stick {
  #pad = new TouchPad($("#pad"));
  #twist = new TouchPad($("#twist"));
  #gamepadTrusted = false;
  #steering = false;

  constructor(link) {
    this.link = link;
  }

  /** Called ten times a second. When the messages cease, the vessel stops and holds. */
  steer() {
    const live = this.link.inCommand && this.link.view.status?.mode === "joystick" && !document.hidden;
    const gamepad = this.#gamepadAxes(live);
    const touched = this.#pad.held || this.#twist.held;
    let axes = touched || !gamepad ? [-this.#pad.y, this.#pad.x, this.#twist.x] : gamepad;
    // On a boat that cannot push sideways, the stick's sideways throw turns it, so that one thumb steers.
    const sideways = this.link.view?.status?.sideways !== false;
    $("#twist").hidden = !sideways;
    $("#pad").ariaLabel = sideways ? "Surge and sway" : "Surge and yaw";
    $("#stick").classList.toggle("live", live);
    this.#pad.draw(axes[1], -axes[0]);
    this.#twist.draw(axes[2], 0);
    if (!sideways) axes = [axes[0], 0, clamp(axes[1] + axes[2], -1, 1)];
    // Silent until it is first moved, so that it neither fights another stick nor hides its loss.
    this.#steering = live && (this.#steering || touched || axes.some(Boolean));
    if (this.#steering) this.link.send({ type: "stick", axes, auto_heading: $("#auto-heading").checked });
  }

  /** A gamepad counts only once it has been seen centred: a stick that lies pressed must not start the vessel. */
  #gamepadAxes(live) {
    const gamepad = [...(navigator.getGamepads?.() ?? [])].find((each) => each?.connected);
    const axes = gamepad && [-gamepad.axes[1], gamepad.axes[0], gamepad.axes[2]].map(pastDeadBand);
    this.#gamepadTrusted = live && Boolean(axes) && (this.#gamepadTrusted || axes.every((axis) => axis === 0));
    let note = this.#gamepadTrusted ? "The gamepad steers." : axes ? "Centre the gamepad to use it." : "No gamepad.";
    if (!live) note = "Choose Joystick to steer.";
    write($("#stick-note"), note);
    return this.#gamepadTrusted ? axes : null;
  }
}

function pastDeadBand(axis) {
  return Math.abs(axis) > DEAD_BAND ? clamp((axis - Math.sign(axis) * DEAD_BAND) / (1 - DEAD_BAND), -1, 1) : 0;
}

class TouchPad {
  x = 0;
  y = 0;
  held = false;

  constructor(area) {
    this.area = area;
    area.onpointerdown = (event) => {
      area.setPointerCapture(event.pointerId);
      this.held = true;
      this.#move(event);
    };
    area.onpointermove = (event) => this.held && this.#move(event);
    const release = () => Object.assign(this, { x: 0, y: 0, held: false });
    area.onlostpointercapture = release;
    addEventListener("blur", release);
  }

  draw(x, y) {
    this.area.style.setProperty("--x", x);
    this.area.style.setProperty("--y", y);
  }

  #move({ clientX, clientY }) {
    const { left, top, width, height } = this.area.getBoundingClientRect();
    if (!width) return;
    this.x = pastDeadBand((2 * (clientX - left)) / width - 1);
    this.y = pastDeadBand((2 * (clientY - top)) / height - 1);
  }
}
