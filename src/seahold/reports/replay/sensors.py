"""Each sensor drawn over the estimate, and the estimate beside an autopilot's own."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seahold.geometry import Array, wrap
from seahold.geometry.earth import radii
from seahold.reports import plots
from seahold.reports.plots import BLUE, COLOURS, ORANGE
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.trace import Columns
from seahold.signals import HeadingSample, ImuBatch, PositionFix, VelocitySample

_MOST_DOTS = 3000
_ANGLES = ("roll_deg", "pitch_deg", "heading_deg")


def over_estimate(run: ReplayRun, zero_t: float) -> Figure:
    """With the mounting and the delays of the vessel file applied, but not the lever arm."""
    estimate = run.result.estimate.columns()
    t, origin = (
        estimate["t"] - zero_t,
        (math.radians(estimate["lat_deg"][0]), math.radians(estimate["lon_deg"][0])),
    )
    north, east = _metres(np.radians(estimate["lat_deg"]), np.radians(estimate["lon_deg"]), origin)
    turn_rate = np.gradient(np.unwrap(estimate["heading_deg"], period=360), t) if len(t) > 1 else 0 * t
    ours = {
        "North (m)": north,
        "East (m)": east,
        "North (m/s)": estimate["vn"],
        "East (m/s)": estimate["ve"],
        "Heading (°)": _broken(estimate["heading_deg"]),
        "Turn (°/s)": turn_rate,
    }
    measured = list(_measured(run, origin))
    labels = [label for label in ours if any(label in values for _, _, values in measured)]
    drawing, panels = plots.time_panels(labels, f"Time after {zero_t:.0f} (s)" if zero_t else "Time (s)")
    colours = dict(zip(dict.fromkeys(name for name, _, _ in measured), 9 * COLOURS[1:], strict=False))
    shown: list[Any] = []
    for panel, label in zip(panels, labels, strict=True):
        for name, stamps, values in (each for each in measured if label in each[2]):
            every = len(stamps) // _MOST_DOTS + 1
            panel.plot(
                stamps[::every] - zero_t,
                values[label][::every],
                ".",
                ms=3,
                mew=0,
                color=colours[name],
                label=name,
            )
        panel.plot(t, ours[label], color=BLUE, lw=0.9, label="Estimate")
        if label == "Turn (°/s)":  # a reset is a spike that would flatten the rest
            reach = 1.5 * max(np.percentile(np.abs(line.get_ydata()), 99) for line in panel.lines) + 0.1
            panel.set_ylim(-reach, reach)
        if shown != (shown := [line.get_label() for line in panel.lines]):
            plots.legend_above(panel)
    return drawing


def _measured(run: ReplayRun, origin: tuple[float, float]) -> Iterator[tuple[str, Array, dict[str, Array]]]:
    digest = run.playback.inspection.digest
    sensors: dict[str, Any] = run.playback.vessel.sensors
    for name, sensor in sensors.items():
        if (rows := digest.rows(PositionFix, name)) is not None:
            north, east = _metres(rows[:, 1], rows[:, 2], origin)
            yield name, rows[:, 0] - sensor.delay_s, {"North (m)": north, "East (m)": east}
        if (rows := digest.rows(VelocitySample, name)) is not None:
            yield name, rows[:, 0] - sensor.delay_s, {"North (m/s)": rows[:, 1], "East (m/s)": rows[:, 2]}
        if (rows := digest.rows(HeadingSample, name)) is not None:
            yield (
                name,
                rows[:, 0] - sensor.delay_s,
                {"Heading (°)": np.degrees(sensor.heading(rows[:, 1])) % 360},
            )
        if (rows := digest.rows(ImuBatch, name)) is not None:
            yield (
                name,
                rows[:, 0] - sensor.delay_s,
                {"Turn (°/s)": np.degrees(rows[:, 4:] @ sensor.body_from_sensor[2])},
            )


def from_autopilot(run: ReplayRun) -> dict[str, float] | None:
    """The RMS of each difference."""
    found = {f"rms_{name}": values for name, (_, values) in _differences(run).items() if len(values)}
    return {name: float(np.sqrt(np.mean(values**2))) for name, values in found.items()} or None


def beside_autopilot(run: ReplayRun, zero_t: float) -> Figure:
    estimate, attitude, apart = (
        run.result.estimate.columns(),
        run.autopilot["attitude"].columns(),
        _differences(run),
    )
    names = _ANGLES if attitude else ()
    labels = [f"{name[:-4].capitalize()} (°)" for name in names] + ["Distance (m)"] * ("distance_m" in apart)
    drawing, panels = plots.time_panels(labels, f"Time after {zero_t:.0f} (s)" if zero_t else "Time (s)")
    for panel, name in zip(panels, names, strict=False):
        _line(panel, attitude, name, zero_t, ORANGE, "Autopilot")
        _line(panel, estimate, name, zero_t, BLUE, "Seahold")
    if names:
        plots.legend_above(panels[0])
    if "distance_m" in apart:
        panels[-1].plot(apart["distance_m"][0] - zero_t, apart["distance_m"][1], color=BLUE, lw=0.9)
        panels[-1].set_ylim(bottom=0)
    return drawing


def _differences(run: ReplayRun) -> dict[str, tuple[Array, Array]]:
    estimate, found = run.result.estimate.columns(), {}
    for theirs in (each.columns() for each in run.autopilot.values() if estimate and each.count):
        inside = (theirs["t"] >= estimate["t"][0]) & (theirs["t"] <= estimate["t"][-1])
        t = theirs["t"][inside]
        apart = {
            name: wrap(
                np.radians(values[inside])
                - np.interp(t, estimate["t"], np.unwrap(np.radians(estimate[name])))
            )
            for name, values in theirs.items()
            if name != "t"
        }
        if "lat_deg" in apart:
            lat = math.radians(estimate["lat_deg"][0])
            found["distance_m"] = t, np.hypot(*_metres(lat + apart["lat_deg"], apart["lon_deg"], (lat, 0.0)))
        else:
            found |= {name: (t, np.degrees(values)) for name, values in apart.items()}
    return found


def _line(panel: Axes, columns: Columns, name: str, zero_t: float, colour: str, label: str) -> None:
    values = _broken(columns[name] % 360) if name == "heading_deg" else columns[name]
    panel.plot(columns["t"] - zero_t, values, color=colour, lw=0.9, label=label)


def _broken(heading_deg: Array) -> Array:
    """No line is drawn across the wrap."""
    return np.where(abs(np.diff(heading_deg, prepend=heading_deg[0])) > 180, np.nan, heading_deg)


def _metres(lat: Array, lon: Array, origin: tuple[float, float]) -> tuple[Array, Array]:
    north, east = radii(origin[0])
    return (lat - origin[0]) * north, wrap(lon - origin[1]) * east * math.cos(origin[0])
