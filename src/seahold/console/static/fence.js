// Drawing the geofence and the keep-out areas. They take effect as one change of settings, once confirmed.

import { command } from "./dialogue.js";
import { $, download, element, keepList, press } from "./dom.js";
import { toLatLon } from "./earth.js";
import { Sketch } from "./sketch.js";

const MAX_CORNERS = 130; // in all: more do not fit in one message

export class FenceEditor {
  /** The fence and then each keep-out area, while they are being edited. */
  sketches = null;
  #changed = false;

  constructor(link, dialogue, viewport) {
    Object.assign(this, { link, dialogue, viewport });
    $("#edit-fence").onclick = () => this.#edit(0);
    $("#add-keep-out").onclick = () => this.#edit(this.#draft().push(this.#sketch([])) - 1);
    $("#save-fence").onclick = () => {
      const lines = Object.entries(this.#settings()).map(([key, value]) => `    ${key}: ${value}`);
      download("geofence.yaml", ["# For the vessel file.", "supervision:", "  geofence:", ...lines, ""].join("\n"));
    };
  }

  close() {
    if (this.sketches?.includes(this.viewport.sketch)) this.viewport.sketch = null;
    if (this.dialogue.question?.owner === this) this.dialogue.withdraw();
    this.sketches = null;
    this.#changed = false;
  }

  show() {
    if (this.link.view && !this.link.inCommand) this.close(); // a gap in the link loses no drawing
    press($("#edit-fence"), Boolean(this.sketches) && this.viewport.sketch === this.sketches[0]);
    const areas = this.#areas();
    const drawn = areas.map((_, index) => index).filter((index) => index || areas[0].length);
    keepList($("#areas"), drawn, String, (index) => this.#row(index), (row, index) =>
      press(row.firstChild, Boolean(this.sketches) && this.viewport.sketch === this.sketches[index]),
    );
    $("#save-fence").disabled = !drawn.length;
    if (this.#changed && !this.dialogue.question && !this.dialogue.busy) this.#propose();
  }

  #areas() {
    const { geofence = [], keep_outs: keepOuts = [] } = this.link.view?.status ?? {};
    return this.sketches?.map((sketch) => sketch.points) ?? [geofence, ...keepOuts];
  }

  #draft() {
    return (this.sketches ??= this.#areas().map((points) => this.#sketch(points)));
  }

  #sketch(points) {
    return new Sketch([...points], true, () => this.#propose());
  }

  #edit(index) {
    this.viewport.sketch = this.#draft()[index];
    this.viewport.follow(false);
  }

  #row(index) {
    const name = index ? `Keep-out ${index}` : "Geofence";
    const remove = () => {
      this.#draft().splice(index, 1, ...(index ? [] : [this.#sketch([])]));
      this.viewport.sketch = this.sketches[0];
      this.#propose();
    };
    const edit = element("button", { textContent: name, onclick: () => this.#edit(index) });
    return element("li", {}, edit, element("button", { textContent: "Remove", ariaLabel: `Remove ${name}`, onclick: remove }));
  }

  /** By latitude and longitude where they are known, and with the other kind emptied. */
  #settings() {
    const { origin } = this.link;
    const list = (items) => `[${items.join(", ")}]`;
    const corner = (point) => list(origin ? toLatLon(origin, point).map((value) => value.toFixed(7)) : [point[0].toFixed(2), point[1].toFixed(2)]);
    const [fence, ...keepOuts] = this.#areas().map((area) => list(area.map(corner)));
    const [used, unused] = origin ? ["deg", "m"] : ["m", "deg"];
    const areas = list(keepOuts.filter((area) => area !== "[]"));
    return { [`corners_${unused}`]: "[]", [`keep_out_${unused}`]: "[]", [`corners_${used}`]: fence, [`keep_out_${used}`]: areas };
  }

  #propose() {
    this.#changed = true;
    const counts = this.#areas().map((area) => area.length);
    const keepOuts = counts.slice(1).filter(Boolean).length;
    let problem = counts.some((count) => count && count < 3) && "An area needs three corners or more.";
    if (counts.reduce((a, b) => a + b) > MAX_CORNERS) problem = `More than ${MAX_CORNERS} corners belong in the vessel file.`;
    const question = `Use ${counts[0] ? "this geofence" : "no geofence"}, with ${keepOuts || "no"} keep-out area${keepOuts === 1 ? "" : "s"}?`;
    const changes = Object.entries(this.#settings()).map(([key, value]) => `supervision.geofence.${key}=${value}`);
    this.dialogue.propose(problem || question, command("set", ...changes), {
      owner: this,
      blocked: Boolean(problem),
      detail: "It lasts until Seahold stops. Save gives the lines for the vessel file.",
      onCancel: () => this.close(),
      onAccepted: () => this.close(),
    });
  }
}
