"""summary.json and report.html of `seahold capability`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seahold.commissioning.capability import WIND_MPS, Conditions, FailureCase, dp_number
from seahold.commissioning.polar import closed, polar_panels
from seahold.geometry import Array
from seahold.reports.folder import write_summary
from seahold.reports.page import Page
from seahold.reports.plots import BLUE, GREY, ORANGE, legend_below
from seahold.vessel import Vessel
from seahold.vessel.weather import windage

INDICATIVE = "These limits are indicative. They are not a class approval."

_DISAGREEMENT = 0.9  # a limit below this share of the standard's gets a note


def write_capability(
    out: Path, vessel: Vessel, directions: Array, conditions: Conditions, cases: Sequence[FailureCase]
) -> list[str]:
    """Returns the warnings."""
    warnings = _warnings(vessel, cases)
    worst = np.min([case.wind_mps for case in cases[1:]], axis=0)
    summary = {
        "vessel": vessel.name,
        "method": f"DNV-ST-0111 level 1 loads. {INDICATIVE}",
        "margin": conditions.margin,
        "highest_wind_mps": WIND_MPS[-1],
        "from_deg": np.degrees(directions).round(6),
        "cases": [_described(case, conditions) for case in cases],
        "worst_failure_wind_mps": worst.round(2),
        "warnings": warnings,
    }
    write_summary(out, summary)

    page = Page("Station-keeping capability", f"{vessel.name} · DNV-ST-0111 level 1 loads")
    page.headline("Intact, any heading", round(cases[0].wind_mps.min(), 1), "m/s")
    page.headline("Intact, best heading", round(cases[0].wind_mps.max(), 1), "m/s")
    page.headline("Worst failure, any heading", round(worst.min(), 1), "m/s")
    page.headline("Worst failure, best heading", round(worst.max(), 1), "m/s")
    for warning in (INDICATIVE, *warnings):
        page.warning(warning)
    page.section("Wind that the vessel holds against", _method(vessel, conditions))
    page.plot(_plot(directions, cases), "Wind speed in m/s, by where the weather comes from. The bow is up.")
    page.section("By direction", "The limit in m/s, and its DP capability number.")
    page.table(
        ["From (°)", *(heading for case in cases for heading in (_capitalised(case.name), "Number"))],
        [
            [
                round(from_deg),
                *(x for c in cases for x in (round(c.wind_mps[row], 1), dp_number(c.wind_mps[row]))),
            ]
            for row, from_deg in enumerate(np.degrees(directions))
        ],
    )
    page.write(out)
    return warnings


def _described(case: FailureCase, conditions: Conditions) -> dict[str, Any]:
    weather = [conditions.weather(wind_mps) for wind_mps in case.wind_mps]
    return {
        "name": case.name,
        "without": case.without or None,
        "keeps_heading": case.keeps_heading,
        "dp_number": [dp_number(wind_mps) for wind_mps in case.wind_mps],
        **{
            key: [round(getattr(each, key), 2) for each in weather]
            for key in ("wind_mps", "hs_m", "tp_s", "current_mps")
        },
        "standard_wind_mps": case.standard_wind_mps.round(2),
        "standard_dp_number": [dp_number(wind_mps) for wind_mps in case.standard_wind_mps],
        "wind_alone_mps": case.wind_alone_mps.round(2),
    }


def _warnings(vessel: Vessel, cases: Sequence[FailureCase]) -> list[str]:
    warnings = []
    if vessel.required_hull().windage is None:
        warnings.append(
            "The areas that the wind acts on are guessed from the hull's size. Give hull.windage."
        )
    if any((case.wind_mps < _DISAGREEMENT * case.standard_wind_mps).any() for case in cases):
        warnings.append(
            "From some directions this vessel's own loads, its drag in the current and the thrust that it spends on "
            "wave motion, are well above the standard's. The limit takes the heavier."
        )
    return warnings


def _method(vessel: Vessel, conditions: Conditions) -> str:
    areas = windage(vessel.required_hull())
    waves = "the standard's waves" if conditions.waves else "no waves"
    current = (
        "its current" if conditions.current_mps is None else f"{conditions.current_mps:g} m/s of current"
    )
    return (
        f"Each wind speed comes with {waves} and {current}, from the same direction. Their load, times "
        f"{conditions.margin:g}, is balanced against the thrust in the vessel file. The wind acts on "
        f"{areas.frontal_area_m2:g} m² from ahead and {areas.side_area_m2:g} m² from the side. "
        "The limit takes the heavier of the standard's loads and the vessel's own, which have the current act on "
        "the hull's damping, and keep thrust in reserve for wave motion. "
        f"The standard's table, and so the plot, ends at {WIND_MPS[-1]} m/s."
    )


def _plot(directions: Array, cases: Sequence[FailureCase]) -> Figure:
    titles = [
        _capitalised(case.name) + ("" if case.keeps_heading else "\nheading given up") for case in cases
    ]
    drawing, panels = polar_panels(titles, 1.08 * max(cases[0].wind_alone_mps.max(), 1.0))
    for panel, case in zip(panels, cases, strict=True):
        panel.fill(*closed(directions, case.wind_mps), color=BLUE, alpha=0.15, lw=0)
        panel.plot(*closed(directions, case.wind_mps), color=BLUE, lw=2, zorder=3, label="Limit")
        panel.plot(*closed(directions, case.standard_wind_mps), color=ORANGE, label="The standard's loads")
        panel.plot(*closed(directions, case.wind_alone_mps), "--", color=GREY, label="Wind alone")
    legend_below(drawing)
    return drawing


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]
