// The figures. Whatever is stale shows as a dash, never as its last value.

import { command } from "./dialogue.js";
import { $, element, keepList, write } from "./dom.js";
import { DASH, clamp, compass, degrees, degreesAndMinutes, fixed, si, sided } from "./units.js";

const DEAD_RECKONING_S = 2; // two fixes missed from the slowest receiver
const COURSE_MPS = 0.1; // any slower, the course is mostly noise
const MOTION = {
  Heading: (motion) => compass(motion.pose[2]),
  "Speed, course": ({ velocity: [surge, sway], pose }) => {
    const speed = Math.hypot(surge, sway);
    return `${fixed(speed, 2, " m/s")} · ${compass(speed < COURSE_MPS ? null : pose[2] + degrees(Math.atan2(sway, surge)), 0)}`;
  },
  Lat: (motion) => degreesAndMinutes(motion.lat_lon?.[0], "N", "S"),
  Lon: (motion) => degreesAndMinutes(motion.lat_lon?.[1], "E", "W"),
};
const DETAILS = {
  Surge: (motion) => sided(motion.velocity[0], 2, " m/s", "ahead", "astern"),
  Sway: (motion) => sided(motion.velocity[1], 2, " m/s", "stbd", "port"),
  Turn: (motion) => sided(motion.velocity[2], 1, " °/s", "stbd", "port"),
  "N, E": (motion) => `${fixed(motion.pose[0], 2)}, ${fixed(motion.pose[1], 2, " m")}`,
  Accuracy: (motion) => `±${fixed(motion.std_m, 2, " m")}, ${motion.estimator ?? DASH}`,
  Controller: (_, view) => view.status?.controller || DASH,
  Stage: (_, view) => view.reference?.stage || DASH,
};
const LAMPS = { fault: "alarm", "in use": "good", "taken out": "warning" };
const SWITCHED = ["imu", "gnss", "heading", "pose"]; // those that navigation uses

export function showReadouts(vessel, view, dialogue) {
  showErrors(vessel, view);
  for (const [list, table] of [[$("#motion"), MOTION], [$("#details"), DETAILS]]) {
    const cells = Object.entries(table).flatMap(([name, text]) => [["dt", name], ["dd", view?.motion ? text(view.motion, view) : DASH]]);
    keepList(list, cells, (_, index) => index, (cell) => element(cell[0]), (child, cell) => write(child, cell[1]));
  }

  const thrusters = vessel.thrusters.map((fitted, index) => ({ ...fitted, ...view?.thrusters[index] }));
  keepList($("#thrusters"), thrusters, (each) => each.name, (each) => thrusterRow(each, dialogue), (row, each) => {
    row.disabled = !dialogue.link.inCommand;
    showThruster(row, each);
  });

  const silent = Object.entries(view?.nodes ?? {}).filter(([, heard]) => !heard);
  const sensors = [...(view?.sensors ?? []), ...silent.map(([name]) => ({ name: `${name} node`, state: "fault", note: "Silent." }))];
  keepList($("#sensors"), sensors, (each) => each.name, (each) => switchRow("sensor", each.name, dialogue), (row, each) => {
    Object.assign(row, { disabled: !dialogue.link.inCommand || !SWITCHED.includes(each.type), out: each.state === "taken out" });
    showLampRow(row, LAMPS[each.state], each.name, each.state, each.note || (each.quality ?? ""));
  });
}

/** The figure is from the setpoint or the route. Its colour is the watch circles', which allow for a move. */
function showErrors(vessel, view) {
  const { error = [], distance_m: distance, off_centre_m: offCentre, pose } = view?.reference ?? {};
  const [reckonedS, crossTrack] = [view?.motion?.dead_reckoning_s, view?.progress?.cross_track_m];
  let detail = `${sided(error[0], 2, "", "ahead", "astern")} · ${sided(error[1], 2, "", "stbd", "port")}`;
  if (crossTrack != null) detail = `to ${crossTrack < 0 ? "port" : "starboard"} of the route`;
  else if (distance - offCentre > 0.1) detail = "on the way to the setpoint";
  let level = distance == null ? "" : passed(offCentre, view.status?.watch_radii);
  if (distance == null) detail = "";
  if (reckonedS > DEAD_RECKONING_S) {
    detail = `No fix for ${fixed(reckonedS, 0)} s: ±${fixed(view.motion.std_m, 1)} m`;
    level = `reckoned ${level === "alarm" ? level : "warning"}`;
  }
  showError($("#position-error"), distance, 2, level, detail);
  const free = view?.reference && view.status?.sideways === false ? `the bow ${crossTrack == null ? "is free" : "steers the route"}` : "";
  const side = `to ${error[2] < 0 ? "port" : "starboard"} of ${compass(pose?.[2])}`;
  showError($("#heading-error"), error[2], 1, error[2] == null ? "" : passed(error[2], vessel.watch_heading), error[2] == null ? free : side);
}

const passed = (value, limits) => ["good", "warning", "alarm"][(limits ?? []).filter((limit) => limit != null && Math.abs(value) > limit).length];

function showError(box, value, decimals, level, detail) {
  const size = value == null ? null : Math.abs(value);
  box.className = `large ${level}`;
  write(box.querySelector("output"), fixed(size, size >= 100 ? 0 : decimals));
  write(box.querySelector("small"), detail);
}

/** A row that takes its thruster or sensor out of use, or puts it back. */
function switchRow(kind, name, dialogue) {
  const row = element("button", { className: `row ${kind}` }, element("i"), element("b"), element("span"), element("p"));
  row.onclick = () =>
    row.out
      ? dialogue.propose(`Put ${kind} ${name} back?`, command("enable", name))
      : dialogue.propose(`Take ${kind} ${name} out of use?`, command("disable", name));
  return row;
}

function showLampRow(row, lamp, ...texts) {
  row.children[0].className = `lamp ${lamp ?? ""}`;
  texts.forEach((text, index) => write(row.children[index + 1], text));
}

function thrusterRow({ name, angle: [least, most] }, dialogue) {
  const row = switchRow("thruster", name, dialogue);
  const dial = element("div", { className: "dial", hidden: least != null && least === most }, element("i"), element("u"));
  row.append(dial, element("div", { className: "bar" }, element("i"), element("u")));
  return row;
}

function showThruster(row, { name, thrust: [least, most], actual, commanded, measured, out }) {
  const dial = row.children[4];
  const figures = actual ? `${si(actual[0], "N")}${dial.hidden ? "" : ` · ${compass(actual[1], 0)}`}` : DASH;
  showLampRow(row, out ? "alarm" : measured ? "good" : "", name, figures, out ? "Out of use." : "");
  if (actual && !measured && !out) write(row.children[2], `≈ ${figures}`);
  Object.assign(row, { out, title: measured ? "" : "From the model: there is no feedback." });
  [actual, commanded].forEach((now, index) => Object.assign(dial.children[index].style, { rotate: `${now?.[1] ?? 0}deg`, opacity: now ? 1 : 0 }));
  const percent = (thrust) => clamp((100 * (thrust - least)) / (most - least), 0, 100);
  const [zero, now] = [percent(0), percent(actual?.[0] ?? 0)];
  const [bar, order] = row.lastChild.children;
  Object.assign(bar.style, { left: `${Math.min(zero, now)}%`, width: `${Math.abs(now - zero)}%` });
  order.style.left = `${percent(commanded?.[0] ?? 0)}%`;
}
