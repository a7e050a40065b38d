// Error and thrust, over the last five minutes at most.

import { $, drawingContext } from "./dom.js";
import { roundUp } from "./units.js";

const SPANS_S = [60, 120, 300];
const GAP_S = 3;

const TRENDS = [
  { title: "Position error", unit: "m", least: 0.1, value: (past) => past.reference?.distance_m },
  { title: "Heading error", unit: "°", least: 1, signed: true, value: (past) => past.reference?.error[2] },
  { title: "Most thrust", unit: "%", least: 100, value: thrustInUse },
];

function thrustInUse(past, vessel) {
  const shares = past.thrusters.flatMap(({ actual }, index) => {
    const limit = vessel.thrusters[index].thrust[actual?.[0] < 0 ? 0 : 1];
    return actual && limit ? [Math.min(100, (100 * actual[0]) / limit)] : [];
  });
  return shares.length ? Math.max(...shares) : null;
}

export function drawTrends(vessel, history) {
  const { ctx, width, height, colour } = drawingContext($("#trends"));
  if (!height) return;
  const now = history.at(-1)?.clock;
  const spanS = SPANS_S.find((span) => span > now - history[0]?.clock) ?? SPANS_S.at(-1);
  const recent = history.filter((past) => past.clock > now - spanS);
  const each = width / TRENDS.length;

  TRENDS.forEach((trend, column) => {
    const [left, right, top, bottom] = [column * each + 34, (column + 1) * each - 10, 28, height - 22];
    const values = recent.map((past) => trend.value(past, vessel));
    const high = roundUp(Math.max(trend.least, ...values.map((value) => Math.abs(value ?? 0))));
    const low = trend.signed ? -high : 0;
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    const label = (words, x, level, align) => Object.assign(ctx, { textAlign: align }).fillText(words, x, level);

    Object.assign(ctx, { fillStyle: colour("muted"), strokeStyle: colour("line"), lineWidth: 1 });
    label(`${trend.title}, ${trend.unit}`, left, 17, "left");
    label(`−${spanS / 60} min`, left, height - 7, "left");
    label("now", right, height - 7, "right");
    ctx.beginPath();
    for (const level of [low, (low + high) / 2, high]) {
      label(String(Number(level.toPrecision(3))).replace("-", "−"), left - 4, y(level) + 4, "right");
      ctx.moveTo(left, y(level));
      ctx.lineTo(right, y(level));
    }
    ctx.stroke();

    ctx.beginPath();
    recent.forEach(({ clock }, index) => {
      if (values[index] == null) return;
      const joined = values[index - 1] != null && clock - recent[index - 1].clock < GAP_S;
      ctx[joined ? "lineTo" : "moveTo"](right - ((now - clock) / spanS) * (right - left), y(values[index]));
    });
    Object.assign(ctx, { strokeStyle: colour("accent"), lineWidth: 1.5 }).stroke();
  });
}
