"""The evidence in the report of `identify step`."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from seahold.commissioning.identification.steps import StepTest
from seahold.commissioning.identification.thruster_timing import Following
from seahold.geometry import wrap
from seahold.reports import plots
from seahold.reports.page import Page

_MOST_ROWS = 40
_MOST_DRAWN = 8
_CLOSE_UP_S = 60.0
_COLUMNS = {
    "two_point_time_constant_s": "T, two points (s)",
    "two_point_dead_time_s": "δ, two points (s)",
    "time_constant_s": "T, least squares (s)",
    "time_constant_std_s": "±",
    "dead_time_s": "δ, least squares (s)",
    "dead_time_std_s": "±",
}


def add_evidence(
    tests: Sequence[StepTest], fits: Sequence[Following], ages: Sequence[str], page: Page
) -> None:
    page.headline("Steps fitted", sum(len(test.responses) for test in tests))
    if ages:
        page.section("Age of the feedback", " ".join([*ages, "What follows allows for the age."]))
    page.section(
        "Steps",
        "Each response is taken as first order with a time constant T, after a dead time δ (Tutturen 2014, "
        "eq. 3.7). The two points are at 28.3 % and 63.2 % of the change (eq. 3.8 and 3.9), and need a response "
        "that has settled: hold the step for δ + 3 T. Steps in force are in percent of the most that there is.",
    )
    for test in tests:
        left_out = f"Steps left out, as too short or with no clear first-order response: {test.unclear}."
        page.section(test.what[0].upper() + test.what[1:], left_out if test.unclear else "")
        if test.responses:
            step = f"Step ({test.order_unit})" if test.order_unit else "Step"
            rows = (
                [f"{_shown(row['from'])}\u00a0to\u00a0{_shown(row['to'])}", f"{row['t_s'] - test.t[0]:.1f}"]
                + [round(row[key], 2) for key in _COLUMNS]
                + [row["gain"]]
                for row in test.rows()[:_MOST_ROWS]
            )
            page.table([step, "At (s)", *_COLUMNS.values(), "Gain"], rows)
            page.plot(_responses(test), "Measured in grey, and fitted by least squares in blue.")
    if fits:
        page.section("Thrusters", "The findings above come from the whole log, through the thrusters' model.")
        page.plot(_followings(fits), "Each panel shows the minute in which most happened.")


def _shown(value: float) -> str:
    return f"{round(value, 2) + 0.0:.3g}"


def _responses(test: StepTest) -> Figure:
    drawn = test.responses[:_MOST_DRAWN]
    rows = math.ceil(len(drawn) / 4)
    drawing = plots.figure(0.3 + 1.8 * rows)
    for number, response in enumerate(drawn, start=1):
        panel, step = drawing.add_subplot(rows, 4, number), response.step
        until_t = min(step.until_t, step.t + 1 + response.dead_time_s + 8 * response.time_constant_s)
        near = (test.t >= step.t - 0.1 * (until_t - step.t)) & (test.t < until_t)
        panel.plot(test.t[near] - step.t, test.values[near], color=plots.GREY, lw=1.6)
        panel.plot(test.t[near] - step.t, response.at(test.t[near]), color=plots.BLUE)
        panel.set_title(f"{_shown(step.before)} to {_shown(step.after)} {test.order_unit}", fontsize=9)
        panel.set(xlabel="After the step (s)", ylabel=test.unit if number % 4 == 1 else "")
    return drawing


def _followings(fits: Sequence[Following]) -> Figure:
    rows = math.ceil(len(fits) / 2)
    drawing = plots.figure(0.3 + 1.9 * rows)
    for number, fit in enumerate(fits, start=1):
        panel, is_angle = drawing.add_subplot(rows, 2, number), fit.field == "angle"
        changes = np.diff(fit.measured, prepend=fit.measured[0])
        travel = np.cumsum(abs(wrap(changes) if is_angle else changes))
        first = fit.t[np.argmax(np.interp(fit.t + _CLOSE_UP_S, fit.t, travel) - travel)]
        near = (fit.t >= first) & (fit.t <= first + _CLOSE_UP_S)
        for values, colour, width, label in (
            (fit.ordered, plots.ORANGE, 0.8, "Order"),
            (fit.measured, plots.GREY, 2.2, "Measured"),
            (fit.modelled, plots.BLUE, 0.9, "Model"),
        ):
            shown = np.degrees(wrap(values[near])) if is_angle else values[near]
            panel.plot(fit.t[near] - fit.t[0], shown, color=colour, lw=width, label=label)
        panel.set(xlabel="Time (s)", ylabel=f"{fit.name}, {fit.field} ({'°' if is_angle else 'N'})")
    plots.legend_above(drawing.axes[0])
    return drawing
