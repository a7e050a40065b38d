// Between north and east in the local frame and latitude and longitude, as geometry/earth.py does it.
// An origin is [latitude, longitude, height], in degrees and metres.

import { degrees, radians } from "./units.js";

export const RADIUS_M = 6378137;
const ECCENTRICITY_SQUARED = 6.69437999014e-3;

/** The radii of curvature towards north and towards east. */
export function radii(lat) {
  const w2 = 1 - ECCENTRICITY_SQUARED * Math.sin(radians(lat)) ** 2;
  return [(RADIUS_M * (1 - ECCENTRICITY_SQUARED)) / w2 ** 1.5, RADIUS_M / Math.sqrt(w2)];
}

export function toLocal([lat0, lon0, height], [lat, lon]) {
  const meridian = (latitude) => {
    const [, normal] = radii(latitude);
    return [(normal + height) * Math.cos(radians(latitude)), (normal * (1 - ECCENTRICITY_SQUARED) + height) * Math.sin(radians(latitude))];
  };
  const [[out0, up0], [out, up], turn] = [meridian(lat0), meridian(lat), radians(lon - lon0)];
  return [(up - up0) * Math.cos(radians(lat0)) - (out * Math.cos(turn) - out0) * Math.sin(radians(lat0)), out * Math.sin(turn)];
}

export function toLatLon(origin, [north, east]) {
  let [lat, lon] = origin;
  for (let step = 0; step < 8; step++) {
    const [[n, e], [northRadius, eastRadius]] = [toLocal(origin, [lat, lon]), radii(lat)];
    lon += degrees((east - e) / (eastRadius * Math.cos(radians(lat))));
    lat += degrees((north - n) / northRadius);
  }
  return [lat, ((lon + 540) % 360) - 180];
}

/** Reads "63.439", "63,439", "63 26.34 N" or "63°26′20″ S". NaN if it is none of them, or beyond the limit. */
export function readDegrees(text, [positive, negative], limit) {
  const side = `[${positive}${negative}]`;
  const part = "(\\d+(?:\\.\\d+)?)";
  const pattern = new RegExp(`^(-|${side})?\\s*${part}(?:[°\\s]+${part})?(?:['′\\s]+${part})?[°'′"″\\s]*(${side})?$`);
  const [, before, whole, minutes = 0, seconds = 0, after] = pattern.exec(text.trim().toUpperCase().replace(",", ".").replace("−", "-")) ?? [];
  const size = Number(whole) + minutes / 60 + seconds / 3600;
  if (!(size <= limit) || minutes >= 60 || seconds >= 60 || (before && after)) return NaN;
  return ["-", negative].includes(before ?? after) ? -size : size;
}

/** Two text fields for a latitude and a longitude. */
export class PlaceFields {
  constructor(fields, link, onChange, onError) {
    Object.assign(this, { fields, link });
    fields.forEach((field, axis) => {
      field.onchange = () => {
        const value = readDegrees(field.value, ["NS", "EW"][axis], 90 * (axis + 1));
        if (Number.isNaN(value)) return onError(`${field.value} is not a ${["latitude", "longitude"][axis]}. Write it as 63.439 or 63 26.34 ${"NE"[axis]}.`);
        const typed = this.shown.with(axis, value);
        const place = toLocal(link.origin, typed);
        // The far side of the earth falls on the same plane.
        if (Math.abs(toLatLon(link.origin, place)[0] - typed[0]) < 1e-4 && Math.hypot(...place) < 1e6) onChange(place);
        else onError("That is over 1,000 km away. Are latitude and longitude swapped?");
      };
    });
  }

  show(place) {
    this.shown = place && this.link.origin && toLatLon(this.link.origin, place);
    this.fields.forEach((field, axis) => {
      field.disabled = !this.shown;
      if (document.activeElement !== field) field.value = this.shown?.[axis].toFixed(7) ?? "";
    });
  }
}
