"""The results of a sweep, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seahold.geometry import Array
from seahold.reports.folder import write_summary
from seahold.reports.metrics import LABELS, closed_loop_metrics, tracking_errors
from seahold.reports.page import Page
from seahold.reports.plots import BLUE, ORANGE, figure, legend_above, thinned, time_panels
from seahold.simulation.sweep import Case

_BARS = ("max_distance_m", "max_heading_error_deg", "energy_wh", "azimuth_travel_deg")
_MAX_CURVES = 8  # one for each colour


@dataclass(frozen=True)
class SweepOutcome:
    """What a worker sends back of one run."""

    seed: int
    metrics: dict[str, float]
    alarms: list[str]
    problems: list[str]
    distance: tuple[Array, Array]
    heading_error: tuple[Array, Array]


def outcome_of(case: Case) -> SweepOutcome:
    run = case.run()
    errors, t = tracking_errors(run.track), run.track["t"]
    scored = t >= min(case.scenario.score_from_s, t[-1])
    return SweepOutcome(
        case.seed,
        closed_loop_metrics(run.track, case.scenario.score_from_s, run.vessel),
        [f"{alarm.source}: {alarm.message}" for alarm in run.alarms],
        run.problems,
        thinned(t[scored], errors.distance[scored]),
        thinned(t[scored], errors.heading_deg[scored]),
    )


def write_comparison(
    out: Path, title: str, variants: Sequence[tuple[Mapping[str, str], list[SweepOutcome]]]
) -> None:
    """Each variant is what was varied, with an outcome for each seed."""
    runs = [
        {"settings": varied, "seed": o.seed, "metrics": o.metrics, "alarms": o.alarms, "problems": o.problems}
        for varied, outcomes in variants
        for o in outcomes
    ]
    write_summary(out, {"scenario": title, "runs": runs})

    named = {_label(varied): outcomes for varied, outcomes in variants}
    page = Page(f"Sweep of {title}", f"{len(runs)} runs of {len(variants)} variants")
    for label, outcomes in named.items():
        for outcome in outcomes:
            for problem in outcome.problems:
                page.warning(f"{label}, seed {outcome.seed}: {problem}")
    page.section("Metrics", "The mean over the seeds. Alarms are counted over all of them.")
    page.table(
        ["Variant", *LABELS.values(), "Alarms"],
        [
            [
                label,
                *(float(_values(outcomes, name).mean()) for name in LABELS),
                sum(len(o.alarms) for o in outcomes),
            ]
            for label, outcomes in named.items()
        ],
    )
    _add_bars(page, named)
    _add_curves(page, named)
    page.write(out)


def _label(varied: Mapping[str, str]) -> str:
    names = ("control.controller", "navigation.estimator", "allocation.allocator")
    return (
        ", ".join(value if key in names else f"{key}={value}" for key, value in varied.items()) or "as given"
    )


def _values(outcomes: list[SweepOutcome], metric: str) -> Array:
    return np.array([outcome.metrics.get(metric, np.nan) for outcome in outcomes])


def _add_bars(page: Page, named: Mapping[str, list[SweepOutcome]]) -> None:
    drawing = figure(1.0 + 0.3 * len(named))
    panels = drawing.subplots(1, len(_BARS), sharey=True)
    for panel, metric in zip(panels, _BARS, strict=True):
        for row, outcomes in enumerate(named.values()):
            values = _values(outcomes, metric)
            panel.barh(row, values.mean(), height=0.6, color=BLUE, zorder=2)
            panel.plot(values, [row] * len(values), ".", color=ORANGE, zorder=3)
        panel.set_xlabel(LABELS[metric])
    panels[0].set_yticks(range(len(named)), labels=list(named))
    panels[0].invert_yaxis()
    page.plot(drawing, "Bars are means, and dots are seeds.")


def _add_curves(page: Page, named: Mapping[str, list[SweepOutcome]]) -> None:
    drawing, (distance, heading) = time_panels(["Distance (m)", "Heading error (°)"])
    for label, (first, *_) in list(named.items())[:_MAX_CURVES]:
        distance.plot(*first.distance, label=label)
        heading.plot(*first.heading_error)
    legend_above(distance)
    page.section("Errors")
    page.plot(drawing, f"The first seed of the first {min(len(named), _MAX_CURVES)} variants.")
