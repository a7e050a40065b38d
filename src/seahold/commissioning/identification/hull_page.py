"""The evidence in the report of `identify hull`."""

import math

import numpy as np
from matplotlib.figure import Figure

from seahold.commissioning.identification.data import AXES
from seahold.commissioning.identification.hull import FREE_RUN_S, Check, HullResult
from seahold.commissioning.identification.hull_model import CURRENT, LAG, LOAD
from seahold.commissioning.identification.hull_terms import TERMS
from seahold.reports import plots
from seahold.reports.page import Page

_SHOWN = np.array([1.0, 1.0, math.degrees(1.0)])
_SPEEDS = ("Surge (m/s)", "Sway (m/s)", "Yaw rate (°/s)")


def add_evidence(result: HullResult, page: Page) -> None:
    summary, values = result.summary(), result.fit.values
    rows = []
    for name, score in summary["check"].items():
        axis = AXES.index(name)
        page.headline(f"{name.capitalize()} predicted", score["fit_percent"], "%")
        errors = [_SHOWN[axis] * score[key] for key in ("rms_error", "rms_error_before")]
        rows.append([_SPEEDS[axis], score["fit_percent"], score["fit_percent_before"], *errors])
    page.section(
        "Check on data that the fit did not see",
        f"Checked on {summary['checked_on']}. The model has only the thrust and the heading, for up to "
        f"{FREE_RUN_S:.0f} s at a time, and less where the hull is directionally unstable. A fit of 100 % is "
        "perfect, and 0 % is no better than the mean. Waves count as error.",
    )
    page.table(["Axis", "Fit (%)", "Before (%)", "RMS error", "Before"], rows)
    page.plot(_predictions(result.check), "Measured and predicted. Only unseen data are predicted.")
    page.section("Drag", "The terms of an axis trade against each other, so their sum is surer than each.")
    page.plot(_drag(result), "Along each axis alone, over the speeds of the trial. The band is ±2σ.")
    (north, east), load = values[CURRENT], values[LOAD]
    page.section(
        "Weather",
        f"Fitted with the hull, and not written: a current of {math.hypot(north, east):.2f} m/s from "
        f"{_coming_from(north, east)}, and a load of {math.hypot(*load[:2]):.3g} N from "
        f"{_coming_from(*load[:2])}.",
    )


def _coming_from(north: float, east: float) -> str:
    return f"{math.degrees(math.atan2(-east, -north)) % 360:.0f}°"


def _predictions(check: Check) -> Figure:
    model = check.model
    drawing, panels = plots.time_panels([*_SPEEDS, "Thrust (N, Nm)"])
    t = model.t - model.t[0]
    for axis, panel in enumerate(panels[:3]):
        panel.plot(t, _SHOWN[axis] * model.velocity[:, axis], color=plots.GREY, lw=0.8, label="Measured")
        low, high = panel.get_ylim()
        for rows, colour, label in (
            (check.by_file, plots.ORANGE, "Before"),
            (check.predicted, plots.BLUE, "Found"),
        ):
            panel.plot(
                t, np.where(check.unseen, _SHOWN[axis] * rows[:, axis], np.nan), color=colour, label=label
            )
        panel.set_ylim(low - 0.2 * (high - low), high + 0.2 * (high - low))
    for name, force in zip(AXES, model.thrust(float(model.written[LAG])).T, strict=True):
        panels[3].plot(t, force, lw=0.8, label=name.capitalize())
    plots.legend_above(panels[0])
    panels[3].legend(loc="upper left", ncols=3)
    return drawing


def _drag(result: HullResult) -> Figure:
    model, fit = result.model, result.fit
    drawing = plots.figure(2.8)
    for axis, panel in enumerate(drawing.subplots(1, 3)):
        speed = np.linspace(0, max(abs(model.velocity[:, axis]).max(), 0.01), 50)
        powers = {0: 1, 1 + axis: 2, 4: 3}
        own = [i for i, term in enumerate(TERMS) if term.row == term.column == axis and term.layer in powers]
        basis = speed[:, np.newaxis] ** [powers[TERMS[index].layer] for index in own]
        drag = basis @ fit.values[own]
        std = np.sqrt(np.einsum("ni,ij,nj->n", basis, fit.covariance[np.ix_(own, own)], basis))
        shown = _SHOWN[axis] * speed
        panel.fill_between(
            shown, (drag - 2 * std).clip(0), drag + 2 * std, color=plots.BLUE, alpha=0.18, lw=0
        )
        panel.plot(shown, basis @ model.written[own], color=plots.ORANGE, label="Before")
        panel.plot(shown, drag, color=plots.BLUE, label="Found")
        panel.set(xlabel=_SPEEDS[axis], ylabel="Drag (Nm)" if axis == 2 else "Drag (N)")
    drawing.axes[0].legend()
    return drawing
