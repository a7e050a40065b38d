"""summary.json and report.html of `seahold report`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from seahold.commissioning.performance import AgilityStep, Leg, Spell, Usage, agility_steps, moves, spells
from seahold.commissioning.polar import closed, polar_panels
from seahold.commissioning.voyage import Voyage
from seahold.geometry import Array
from seahold.reports.folder import write_summary
from seahold.reports.page import Page
from seahold.reports.plots import BLUE, GREY, ORANGE, RED, figure, legend_below
from seahold.reports.track_plots import draw_chart
from seahold.reports.verdict import DOUBTFUL, WRONG, Reason, Verdict
from seahold.vessel import Vessel

_SERIES = {"half": "Half effort", "whole": "Whole effort", "turning": "With a yaw moment"}
_MOST_FOOTPRINTS = 6
_MOST_DOTS = 6000
_WIDEST_FOOTPRINT_M = 10.0  # beyond the wander of standalone fixes and a usual loiter radius together
_NOTHING = (
    "The recording holds no agility trial, no move to a setpoint and no station keeping of 20 s or more. "
    "Record one of them."
)


def write_performance(
    out: Path, source: str, vessel: Vessel, voyage: Voyage, notes: Sequence[str]
) -> tuple[list[str], Verdict]:
    """Returns a sentence on each kind of test that the voyage holds."""
    steps, legs, kept = agility_steps(voyage), moves(voyage), spells(voyage)
    verdict = Verdict(_doubts(vessel, voyage, kept) if steps or legs or kept else [Reason(WRONG, _NOTHING)])
    summary = {
        **verdict.summary(),
        "input": source,
        "vessel": vessel.name,
        "agility": [asdict(step) for step in steps],
        "legs": [asdict(leg) for leg, _ in legs],
        "station_keeping": [asdict(spell) for spell, _ in kept],
        "warnings": list(notes),
    }
    write_summary(out, summary)

    page = Page("Sea-trial report", f"{vessel.name} · {source}")
    page.verdict(verdict)
    for note in notes:
        page.warning(note)
    found = [
        *([_add_agility(page, steps)] if steps else []),
        *([_add_legs(page, vessel, legs)] if legs else []),
        *([_add_spells(page, kept, voyage.has_setpoints)] if kept else []),
    ]
    page.write(out)
    return found, verdict


def _doubts(vessel: Vessel, voyage: Voyage, kept: Sequence[tuple[Spell, Array]]) -> Iterator[Reason]:
    """A log with no setpoints does not say when the vessel was holding."""
    radius = max((spell.radius_95_m for spell, _ in kept), default=0.0)
    length_m = vessel.hull.length_m if vessel.hull else 0.0
    if not voyage.has_setpoints and radius > max(_WIDEST_FOOTPRINT_M, 2 * length_m):
        text = (
            f"The positions spread over {2 * radius:,.0f} m, so the vessel was probably not holding all the time. "
            "Choose the part in which it was, with --from and --to."
        )
        yield Reason(DOUBTFUL, text, cause="under-way")


def _add_agility(page: Page, steps: Sequence[AgilityStep]) -> str:
    times = [step.force_time_s for step in steps if math.isfinite(step.force_time_s)] or [math.nan]
    page.headline("Slowest answer to a step", max(times), "s")
    page.section(
        "Thrust agility",
        "The time from a step in the wanted force until 63.2 % of it is there, dead time included "
        "(Tutturen 2014, 3.5.1). The force counts along the wanted direction, so it waits for azimuths to turn.",
    )
    names = list(steps[0].thruster_time_s)
    curves = {"Whole force": [step.force_time_s for step in steps]}
    curves |= {name: [step.thruster_time_s[name] for step in steps] for name in names}
    page.plot(_agility_plot(steps, curves), "Seconds, by the direction of the force. The bow is up.")
    gained = {"Speed gained": [step.speed_gained_mps for step in steps]}
    page.plot(
        _agility_plot(steps, gained),
        "The speed in m/s that each step added along its direction. Those from 180° to 315° begin with way on.",
    )
    page.table(
        ["Series", "Direction (°)", "Force (N)", *(f"{name} (s)" for name in curves), "Speed gained (m/s)"],
        [
            [step.series, step.direction_deg, step.force_n, *seconds, step.speed_gained_mps]
            for step, *seconds in zip(steps, *curves.values(), strict=True)
        ],
    )
    return f"Agility: {len(steps)} steps, answered in {min(times):.1f} to {max(times):.1f} s."


def _agility_plot(steps: Sequence[AgilityStep], curves: dict[str, list[float]]) -> Figure:
    series = np.array([step.series for step in steps])
    directions = np.radians([step.direction_deg for step in steps])
    names = list(dict.fromkeys(series.tolist()))
    radius = 1.1 * max(np.nan_to_num(list(curves.values())).max(), 0.01)
    drawing, panels = polar_panels([_SERIES.get(name, name) for name in names], radius)
    for panel, name in zip(panels, names, strict=True):
        for index, (label, values) in enumerate(curves.items()):
            curve = closed(directions[series == name], np.maximum(values, 0.0)[series == name])
            panel.plot(*curve, "o-", ms=3, lw=1 if index else 2, label=label)
    legend_below(drawing)
    return drawing


def _add_legs(page: Page, vessel: Vessel, found: Sequence[tuple[Leg, Voyage]]) -> str:
    legs = [leg for leg, _ in found]
    duration_s, usage = sum(leg.duration_s for leg in legs), np.array([_cells(leg.usage) for leg in legs])
    page.headline("Time on the legs", duration_s, "s")
    page.section(
        "Four corners and other moves",
        "A leg lasts until the vessel is within 2 % of its length, and 2°, of the setpoint (Tutturen 2014, 3.5.2). "
        "Energy is reckoned from the thrust and each thruster's max_power_w.",
    )
    if vessel.hull:
        pose, wanted = (np.vstack([getattr(way, name) for _, way in found]) for name in ("pose", "reference"))
        track = {"mode": np.concatenate([way.mode for _, way in found]), "north_m": np.array([math.nan])}
        for prefix, (north, east, heading) in (("est_", pose.T), ("ref_", wanted.T)):
            track |= {f"{prefix}north_m": north, f"{prefix}east_m": east}
            track[f"{prefix}heading_deg"] = np.degrees(heading)
        drawing = figure(5.2)
        draw_chart(drawing.subplots(), track, vessel.hull)
        page.plot(drawing, "The legs, with the hull to scale.")
    rows = [
        [
            leg.name + ("" if leg.arrived else " (not reached)"),
            leg.from_s,
            leg.duration_s,
            leg.worst_distance_m,
        ]
        for leg in legs
    ]
    rows.append(["Total", None, duration_s, max(leg.worst_distance_m for leg in legs)])
    page.table(
        ["Leg", "From (s)", "Duration (s)", "Worst distance (m)", *_headings(legs[0].usage, "kN·s", "kJ")],
        [
            [*row, *cells]
            for row, cells in zip(rows, np.vstack([usage, usage.sum(axis=0)]) / 1e3, strict=True)
        ],
    )
    energy_kj = sum(sum(leg.usage.energy_j.values()) for leg in legs) / 1e3
    page.headline("Energy on the legs", energy_kj, "kJ")
    return f"Moves: {len(legs)} leg{'s' * (len(legs) > 1)} in {duration_s:.0f} s, on {energy_kj:,.1f} kJ."


def _add_spells(page: Page, found: Sequence[tuple[Spell, Array]], has_setpoints: bool) -> str:
    kept = [spell for spell, _ in found]
    radius = float(np.percentile(np.hypot(*np.vstack([footprint for _, footprint in found]).T), 95))
    page.headline("Footprint, 95 %", radius, "m")
    source = (
        "Distances are from the setpoint, by the estimate of the slow motion."
        if has_setpoints
        else "The recording has no setpoints, so all of it counts, and distances are from the mean position."
    )
    page.section("Station keeping", f"The pure DP test (Tutturen 2014, 3.5.3). {source}")
    longest = sorted(found, key=lambda each: -each[0].duration_s)[:_MOST_FOOTPRINTS]
    page.plot(
        _footprints(sorted(longest, key=lambda each: each[0].from_s)),
        "Footprints, each to its own scale. The inner circle holds 95 % of the time, and the outer one all of it.",
    )
    columns = {
        "from_s": "From (s)",
        "duration_s": "Duration (s)",
        "mean_offset_m": "Mean offset (m)",
        "std_north_m": "North σ (m)",
        "std_east_m": "East σ (m)",
        "radius_95_m": "95 % (m)",
        "worst_distance_m": "Worst (m)",
        "mean_heading_deg": "Heading (°)",
        "std_heading_deg": "Heading σ (°)",
    }
    if math.isfinite(kept[0].mean_wind_mps):
        columns |= {
            "mean_wind_mps": "Wind (m/s)",
            "std_wind_mps": "Wind σ (m/s)",
            "wind_from_deg": "From (°)",
        }
    page.table(list(columns.values()), [[getattr(spell, key) for key in columns] for spell in kept])
    if kept[0].usage.energy_j:
        page.text("Mean thrust and mean power.")
        page.table(
            ["From (s)", *_headings(kept[0].usage, "N", "W")],
            [[spell.from_s, *(np.array(_cells(spell.usage)) / spell.duration_s)] for spell in kept],
        )
    duration_s = sum(spell.duration_s for spell in kept)
    return f"Station keeping: {duration_s:.0f} s, 95 % of it within {radius:.2f} m."


def _footprints(found: Sequence[tuple[Spell, Array]]) -> Figure:
    columns = min(len(found), 3)
    rows = math.ceil(len(found) / columns)
    drawing = figure(rows * (3.2 if columns == 3 else 4.4))
    for number, (spell, footprint) in enumerate(found, start=1):
        panel = drawing.add_subplot(rows, columns, number, aspect="equal")
        north, east = footprint[:: len(footprint) // _MOST_DOTS + 1].T
        panel.plot(east, north, ".", color=BLUE, ms=2.5, alpha=0.3, mew=0)
        for radius, colour in ((spell.radius_95_m, ORANGE), (spell.worst_distance_m, GREY)):
            panel.add_patch(Circle((0, 0), radius, fill=False, color=colour))
        reach = 1.1 * max(spell.worst_distance_m, 0.01)
        panel.plot(0, 0, "+", color=RED, ms=10)
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="East (m)", ylabel="North (m)")
        panel.set_title(f"{spell.from_s:.0f} to {spell.from_s + spell.duration_s:.0f} s")
    return drawing


def _headings(usage: Usage, thrust_unit: str, energy_unit: str) -> list[str]:
    return [f"{name} ({unit})" for unit in (thrust_unit, energy_unit) for name in (*usage.energy_j, "All")]


def _cells(usage: Usage) -> list[float]:
    each = (usage.accumulated_thrust_ns.values(), usage.energy_j.values())
    return [value for values in each for value in (*values, sum(values))]
