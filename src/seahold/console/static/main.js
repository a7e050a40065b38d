import { Alarms } from "./alarms.js";
import { Basemap } from "./basemap.js";
import { drawChart } from "./chart.js";
import { Dialogue } from "./dialogue.js";
import { $, write } from "./dom.js";
import { FenceEditor } from "./fence.js";
import { Horn } from "./horn.js";
import { Levers } from "./levers.js";
import { Link } from "./link.js";
import { Mission } from "./mission.js";
import { Modes } from "./modes.js";
import { showReadouts } from "./readouts.js";
import { RoutePlanner } from "./route.js";
import { Setpoint } from "./setpoint.js";
import { PointEditor } from "./sketch.js";
import { Station } from "./station.js";
import { Stick } from "./stick.js";
import { drawTrends } from "./trends.js";
import { Tuning } from "./tuning.js";
import { Viewport } from "./viewport.js";
import { Weather } from "./weather.js";

const WORLDS = { simulated: "Simulated: not a real vessel", replayed: "Replayed: a recording, not live" };

let drawnMs = 0;
let frame = null;
let redrawing = false;
const link = new Link(welcome, redraw);
const dialogue = new Dialogue(link, redraw);
const viewport = new Viewport($("#chart"), (place) => setpoint.moveTo(place), redraw);
const basemap = new Basemap((text) => dialogue.tell(text));
const [setpoint, tuning] = [new Setpoint(link, dialogue), new Tuning(link, dialogue)];
const [planner, fence] = [new RoutePlanner(link, dialogue, viewport), new FenceEditor(link, dialogue, viewport)];
const [stick, levers, weather] = [new Stick(link), new Levers(link), new Weather()];
const panels = [
  new Alarms(link, dialogue, new Horn()),
  ...[new Modes(link, dialogue, leaveSketch), new Station(link, dialogue), new Mission(link, dialogue)],
  ...[setpoint, tuning, planner, fence, new PointEditor(link, dialogue, viewport), dialogue],
];

function welcome(vessel) {
  write($("#vessel-name"), vessel.name);
  levers.fit(vessel);
  tuning.fit(vessel);
  basemap.fit(vessel.chart);
}

function leaveSketch(tab) {
  if (tab !== "route") planner.use(null);
  if (tab !== "fence") fence.close();
}

function redraw() {
  if (redrawing) return; // a panel may change what another shows
  [redrawing, drawnMs] = [true, performance.now()];
  try {
    // A hidden tab gets no frames, but its alarms must still sound.
    panels.forEach((panel) => panel.show());
  } finally {
    redrawing = false;
  }
  // A slow tablet skips pictures, rather than fall behind.
  frame ??= requestAnimationFrame(draw);
}

function draw() {
  frame = null;
  if (!link.vessel) return;
  const warning = WORLDS[link.world] ?? "";
  write($("#world"), warning);
  write($("title"), `${warning && `${link.world.toUpperCase()} `}${link.vessel.name} · Seahold`);
  showReadouts(link.vessel, link.view, dialogue);
  weather.show(link.view);
  const areas = fence.sketches?.map((sketch) => sketch.points);
  drawChart(viewport, basemap, link, { question: dialogue.question, plan: planner.drawn, areas });
  drawTrends(link.vessel, link.history);
}

function usePalette(palette) {
  document.documentElement.dataset.palette = palette;
  localStorage.setItem("palette", palette);
  write($("#palette"), palette === "day" ? "Night" : "Day");
}

$("#palette").onclick = () => {
  usePalette(document.documentElement.dataset.palette === "day" ? "night" : "day");
  redraw();
};
usePalette(localStorage.getItem("palette") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "night" : "day"));

setInterval(() => {
  stick.steer();
  levers.steer();
  if (performance.now() - drawnMs > 250) redraw();
}, 100);
