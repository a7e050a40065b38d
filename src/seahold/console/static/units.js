// Poses are [north, east, heading], in metres and degrees. An unknown number is null and shows as a dash.

export const DASH = "–";
export const radians = (degrees) => (degrees * Math.PI) / 180;
export const degrees = (angle) => (angle * 180) / Math.PI;
export const bearing = (degrees) => ((degrees % 360) + 360) % 360;
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export function fixed(value, decimals, unit = "") {
  if (value == null) return DASH;
  const text = value.toFixed(decimals);
  return `${Number(text) === 0 ? (0).toFixed(decimals) : text.replace("-", "−")}${unit}`;
}

export function compass(degrees, decimals = 1) {
  if (degrees == null) return DASH;
  const rounded = bearing(Number(degrees.toFixed(decimals)));
  return `${rounded.toFixed(decimals).padStart(decimals ? 4 + decimals : 3, "0")}°`;
}

export const length = (metres) => (metres >= 1000 ? fixed(metres / 1000, 1, " km") : fixed(metres, metres >= 100 ? 0 : 1, " m"));

export function duration(seconds) {
  if (seconds < 100) return fixed(seconds, 0, " s");
  return seconds < 6000 ? fixed(seconds / 60, 0, " min") : fixed(seconds / 3600, 1, " h");
}

export const si = (value, unit) => (Math.abs(value) >= 1e4 ? fixed(value / 1000, 0, ` k${unit}`) : fixed(value, Math.abs(value) < 10 ? 1 : 0, ` ${unit}`));

/** A size and the word for its side, as in "0.12 port". */
export function sided(value, decimals, unit, positive, negative) {
  return value == null ? DASH : `${fixed(Math.abs(value), decimals, unit)} ${value < 0 ? negative : positive}`;
}

export function degreesAndMinutes(value, positive, negative) {
  if (value == null) return DASH;
  const minutes = Math.round(Math.abs(value) * 60e5) / 1e5;
  return `${Math.floor(minutes / 60)}° ${(minutes % 60).toFixed(5).padStart(8, "0")}′ ${value < 0 ? negative : positive}`;
}

/** North and east of a point that is given forward and to starboard of a pose. */
export function placed([north, east, heading], [forward, starboard]) {
  const [cos, sin] = [Math.cos(radians(heading)), Math.sin(radians(heading))];
  return [north + forward * cos - starboard * sin, east + forward * sin + starboard * cos];
}

/** The least of 1, 2, 5, 10, 20 and so on that is no smaller than the value. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((step) => step * decade >= value * 0.999999);
}

export const known = (numbers) => Boolean(numbers) && numbers.every((number) => number != null);
