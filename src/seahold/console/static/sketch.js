// A line or an area that the operator draws on the plot: click to add, drag to move, pull a leg's middle to split it.

import { $, $$, write } from "./dom.js";
import { PlaceFields } from "./earth.js";
import { apart } from "./viewport.js";

const REACH_PX = 18; // half a fingertip
export const SPLIT_PX = 70; // a shorter leg has no room for a handle in its middle

export class Sketch {
  selected = null;

  /** Points are [north, east], and for a route also the speed on the leg that ends there. */
  constructor(points, closed, onChange) {
    Object.assign(this, { points, closed, onChange });
  }

  /** The pixel in the middle of each leg that is long enough, by the index that a point there would get. */
  middles(project) {
    const pixels = this.points.map(project);
    const ends = this.closed && pixels.length > 2 ? [...pixels, pixels[0]] : pixels;
    return ends.flatMap((end, index) =>
      index && apart(end, ends[index - 1]) > SPLIT_PX ? [{ index, pixel: end.map((value, axis) => (value + ends[index - 1][axis]) / 2) }] : [],
    );
  }

  pointAt(viewport, pixel) {
    const distances = this.points.map(viewport.projection()).map((each) => apart(each, pixel));
    const least = Math.min(REACH_PX, ...distances);
    return least < REACH_PX ? distances.lastIndexOf(least) : null;
  }

  handleAt(viewport, pixel) {
    const index = this.pointAt(viewport, pixel);
    if (index != null) return { index };
    const middle = this.middles(viewport.projection()).find((each) => apart(each.pixel, pixel) < REACH_PX);
    return middle && { index: middle.index, splits: true };
  }

  click(handle, place) {
    if (handle && !handle.splits) this.selected = handle.index;
    else this.drag(handle ?? { index: this.points.length, splits: true }, place);
  }

  /** Gives the handle by which to go on dragging. */
  drag({ index, splits }, place) {
    this.points.splice(index, splits ? 0 : 1, [...place, this.points[index]?.[2] ?? null]);
    this.selected = index;
    this.onChange();
    return { index };
  }

  remove(index) {
    if (index == null) return;
    this.points.splice(index, 1);
    this.selected = this.points.length ? Math.max(index - 1, 0) : null;
    this.onChange();
  }
}

/** The fields for the selected point of whichever sketch is being drawn. */
export class PointEditor {
  constructor(link, dialogue, viewport) {
    this.viewport = viewport;
    const move = (place) => viewport.sketch.drag({ index: viewport.sketch.selected }, place);
    const remove = () => viewport.sketch?.remove(viewport.sketch.selected);
    this.fields = new PlaceFields($$("#point .place input"), link, move, (text) => dialogue.tell(text));
    $("#delete-point").onclick = remove;
    addEventListener("keydown", (event) => event.key === "Delete" && !event.target.matches("input, textarea") && remove());
    $("#leg-speed").onchange = ({ target }) => {
      const { points, selected, onChange } = viewport.sketch;
      points[selected][2] = target.value === "" ? null : target.valueAsNumber;
      onChange();
    };
  }

  show() {
    const { points, selected, closed } = this.viewport.sketch ?? {};
    const point = points?.[selected];
    $("#point").hidden = !point;
    if (!point) return;
    write($("#point b"), `${closed ? "Corner" : "Waypoint"} ${selected + 1} of ${points.length}`);
    this.fields.show(point);
    $("#leg-speed").parentElement.hidden = closed;
    if (document.activeElement !== $("#leg-speed")) $("#leg-speed").value = point[2] ?? "";
  }
}
