// Planning a route: drawn, opened from a file, or laid over an area as survey lines.
// The vessel works out the path, and only what it has shown can be confirmed.

import { $, download, press, write } from "./dom.js";
import { toLatLon } from "./earth.js";
import { Sketch } from "./sketch.js";
import { apart } from "./viewport.js";

const SETTLE_MS = 200; // after the last edit, so that a drag asks once
const REFRESH_MS = 2000;
const MOVED_M = 1; // the path begins at the vessel, so it is worked out again when that has moved
const HINTS = {
  draw: "Click to add a waypoint. Drag one to move it, or a leg's middle to add one there.",
  survey: "Click the corners of the area. The survey begins near the first.",
};

export class RoutePlanner {
  /** "draw", "survey" or null. */
  tool = null;
  #route = new Sketch([], false, () => this.#edited());
  #area = new Sketch([], true, () => this.#edited());
  /** The file that was opened, until it is edited. */
  #file = null;
  #finalHeading = null;
  #preview = null;
  #edition = 0;
  #timer;

  constructor(link, dialogue, viewport) {
    Object.assign(this, { link, dialogue, viewport });
    for (const tool of ["draw", "survey"]) $(`#${tool}`).onclick = () => this.use(this.tool === tool ? null : tool);
    $("#route-file").onchange = async ({ target }) => {
      const [file] = target.files;
      if (file) await this.#open(new File([await file.arrayBuffer()], file.name));
      target.value = "";
    };
    for (const id of ["route-name", "route-speed", "spacing", "line-bearing"]) $(`#${id}`).onchange = () => this.#edited();
    $("#docking").onchange = () => this.#ask(0);
    $("#save-route").onclick = () => download(`${$("#route-name").value || "route"}.yaml`, this.#yaml(this.link.origin));
    $("#clear-route").onclick = () => {
      for (const sketch of [this.#route, this.#area]) Object.assign(sketch, { points: [], selected: null });
      $("#route-name").value = "";
      this.#finalHeading = null;
      this.#edited();
    };
  }

  use(tool) {
    if (tool === this.tool) return;
    this.tool = tool;
    this.viewport.sketch = { draw: this.#route, survey: this.#area }[tool] ?? null;
    if (tool) this.viewport.follow(false);
    this.#ask(0);
  }

  /** What the plot is to show of the plan. */
  get drawn() {
    return this.tool && { route: this.#route.points, path: this.#preview?.path ?? [], refused: Boolean(this.#preview?.refusal) };
  }

  show() {
    if (this.link.view && !this.link.inCommand) this.use(null); // a gap in the link loses no drawing
    for (const tool of ["draw", "survey"]) press($(`#${tool}`), this.tool === tool);
    $("#route-fields").hidden = !this.tool;
    $("#survey-fields").hidden = this.tool !== "survey";
    $("#docking").parentElement.hidden = this.tool === "survey" || this.link.view?.status?.sideways === false;
    $("#save-route").disabled = !this.#preview;
    write($("#route-hint"), HINTS[this.tool] ?? "Open takes YAML, GPX, .plan and .waypoints.");
    const [preview, pose] = [this.#preview, this.link.view?.motion?.pose];
    if (!preview || this.dialogue.busy || !this.link.inCommand) return;
    if (!this.dialogue.question) this.#propose();
    if (pose && performance.now() - preview.atMs > REFRESH_MS && !(preview.from && apart(pose, preview.from) < MOVED_M)) {
      preview.atMs = Infinity;
      this.#fetchPreview();
    }
  }

  async #open(file) {
    const preview = await this.#post(`/route?${new URLSearchParams({ name: file.name })}`, file);
    if (!preview) return;
    if (!preview.legs.length) return this.dialogue.tell(preview.refusal);
    Object.assign(this.#route, { points: preview.legs, selected: null });
    this.#area.points = [];
    [this.#file, this.#finalHeading] = [file, preview.final_heading_deg];
    [$("#route-name").value, $("#route-speed").value, $("#docking").checked] = [preview.name, "", preview.docking];
    this.use("draw");
    this.#ask(0);
    this.viewport.follow(true);
  }

  #edited() {
    this.#file = null;
    this.viewport.follow(false);
    this.#ask(SETTLE_MS);
  }

  #ask(delayMs) {
    this.#edition++;
    this.#preview = null;
    if (this.dialogue.question?.owner === this) this.dialogue.withdraw();
    clearTimeout(this.#timer);
    if (this.tool) this.#timer = setTimeout(() => this.#fetchPreview(), delayMs);
  }

  async #fetchPreview() {
    const edition = this.#edition;
    if (this.tool === "survey") {
      const asked = { corners: this.#area.points.map((point) => point.slice(0, 2)), spacing_m: number("spacing"), bearing_deg: number("line-bearing"), speed_mps: number("route-speed") };
      const lines = asked.corners.length > 2 && (await this.#post("/survey", JSON.stringify(asked)));
      if (edition !== this.#edition) return;
      Object.assign(this.#route, { points: lines?.legs ?? [], selected: null });
      this.#finalHeading = null;
    }
    if (!this.#route.points.length) return;
    const name = this.#file?.name ?? (this.tool === "survey" ? "the survey" : "the route");
    const preview = await this.#post(`/route?${new URLSearchParams({ name })}`, this.#file ?? this.#yaml(null));
    if (!preview || edition !== this.#edition) return;
    this.#preview = { ...preview, atMs: performance.now(), from: this.link.view?.motion?.pose };
    if (this.dialogue.question?.owner === this) this.#propose();
  }

  #propose() {
    const { name, waypoints, upload, summary, refusal, doubts, notes } = this.#preview;
    const docking = this.#docking;
    const question = `Follow ${name} (${waypoints} waypoint${waypoints > 1 ? "s" : ""}), and ${docking ? "dock" : "hold"} at its end?`;
    this.dialogue.propose(refusal || question, { type: "route", upload, docking }, {
      owner: this,
      blocked: Boolean(refusal),
      detail: [summary, ...doubts, ...notes].filter(Boolean).join(" "),
      onCancel: () => this.use(null),
      onAccepted: () => {
        this.use(null);
        this.viewport.follow(true);
      },
    });
  }

  get #docking() {
    return $("#docking").checked && this.tool !== "survey";
  }

  /** With an origin it is by latitude and longitude, which hold on another day too. */
  #yaml(origin) {
    const keys = origin ? ["lat_deg", "lon_deg"] : ["north_m", "east_m"];
    const rows = this.#route.points.map((point) => {
      const place = (origin ? toLatLon(origin, point) : point.slice(0, 2)).map((value, axis) => `${keys[axis]}: ${value.toFixed(origin ? 8 : 3)}`);
      return `  - {${[...place, ...(point[2] == null ? [] : [`speed_mps: ${point[2]}`])].join(", ")}}`;
    });
    const fields = { format: 1, name: $("#route-name").value || null, speed_mps: number("route-speed"), final_heading_deg: this.#finalHeading, docking: this.#docking || null };
    const lines = Object.entries(fields).flatMap(([key, value]) => (value == null ? [] : [`${key}: ${JSON.stringify(value)}`]));
    return [...lines, "waypoints:", ...rows, ""].join("\n");
  }

  async #post(url, body) {
    try {
      const response = await fetch(url, { method: "POST", headers: { Authorization: `Bearer ${this.link.token}` }, body });
      if (response.ok) return await response.json();
      this.dialogue.tell(await response.text());
    } catch {
      this.dialogue.tell("The route could not be sent to the vessel.");
    }
    return null;
  }
}

const number = (id) => ($(`#${id}`).value === "" ? null : $(`#${id}`).valueAsNumber);
