"""`identify hull`: mass and damping, checked on data that the fit did not see."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seahold.commissioning.findings import Finding
from seahold.commissioning.identification.data import AXES, IdentificationData
from seahold.commissioning.identification.hull_fit import HullFit, fit_hull
from seahold.commissioning.identification.hull_model import CURRENT, LAG, LOAD, SKEW, HullModel, slow
from seahold.commissioning.identification.hull_terms import TERMS, Term
from seahold.commissioning.identification.regression import Mask, fit_percent, in_spans
from seahold.geometry import Array

FREE_RUN_S = 60.0
"""A check starts from the measured velocity this often, and has only thrust and heading in between."""

_MOST_GROWTH = math.log(20)  # a free run ends where an unstable hull has grown its errors 20 times
_PARTS = 16  # of the log, of which every fourth is held out
_MOST_OF_BASELINE, _MOST_OF_FILE = 0.7, 2.0  # the fit's error over theirs, to pass the check
_TRIAL = "Run the commissioning trial"
_MANOEUVRES = (
    f"{_TRIAL}, or step the thrust ahead and astern at two strengths, and coast between.",
    f"{_TRIAL}, or push sideways both ways at two strengths, and coast between.",
    f"{_TRIAL}, or spin both ways at two strengths, and coast between.",
)
_COUPLED = f"{_TRIAL}, or circle both ways at two speeds."


@dataclass(frozen=True)
class Check:
    """Predictions of the rows that are `unseen`."""

    model: HullModel
    unseen: Mask
    predicted: Array
    by_file: Array
    """With the vessel file's hull, in the same weather."""
    unchanged: Array
    """The velocity from which each prediction started."""

    def scores(self) -> dict[str, dict[str, float]]:
        measured, after, before = (
            x[self.unseen] for x in (self.model.velocity, self.predicted, self.by_file)
        )
        return {
            name: {
                "fit_percent": fit_percent(measured[:, axis], after[:, axis]),
                "rms_error": _rms(after[:, axis] - measured[:, axis]),
                "fit_percent_before": fit_percent(measured[:, axis], before[:, axis]),
                "rms_error_before": _rms(before[:, axis] - measured[:, axis]),
            }
            for axis, name in enumerate(AXES)
            if self.model.has_axis[axis]
        }

    @property
    def passed(self) -> bool:
        """It beats baselines that know nothing of the thrust, and is not much worse than the file's hull."""
        measured = self.model.velocity
        after, before, *baselines = (
            _rms((slow(each - measured)[self.unseen] * self.model.arms)[:, self.model.has_axis])
            for each in (self.predicted, self.by_file, self.unchanged, measured[self.unseen].mean(axis=0))
        )
        return after < _MOST_OF_BASELINE * min(baselines) and after < _MOST_OF_FILE * before


@dataclass(frozen=True)
class HullResult:
    model: HullModel
    fit: HullFit
    check: Check
    findings: list[Finding]
    notes: list[str]

    def summary(self) -> dict[str, Any]:
        values, std = self.fit.values, np.sqrt(self.fit.covariance.diagonal())
        same = self.check.model is self.model
        return {
            "command": "identify hull",
            "checked_on": "a quarter of the log, held out" if same else self.check.model.data.name,
            "check": self.check.scores(),
            "weather": {
                "current_ned_mps": values[CURRENT],
                "current_std_mps": std[CURRENT],
                "load_ned": values[LOAD],
                "load_std": std[LOAD],
            },
        }


def identify_hull(
    data: IdentificationData,
    other: IdentificationData | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> HullResult:
    """The check is on the `other` trial, or else by a second fit that leaves out a quarter of this one."""
    model = HullModel(data)
    fit = fit_hull(model, np.ones(len(model.t), dtype=bool))
    progress(0.5)
    if other:
        unseen_model = HullModel(other)
        check = _check(unseen_model, fit.values, np.ones(len(unseen_model.t), dtype=bool))
    else:
        unseen = in_spans(len(model.t), _PARTS if len(model.t) > 1000 else 8) % 4 == 2
        check = _check(model, fit_hull(model, ~unseen).values, unseen)
    findings = _findings(model, fit)
    if not check.passed:
        refusal: dict[str, Any] = {
            "reason": "The fitted hull does not predict the data that it did not see.",
            "manoeuvre": f"Check the thrusters' places and signs. {_TRIAL} in calm weather.",
        }
        findings = [replace(each, **refusal) if each.determined else each for each in findings]
    notes = [*data.notes, *(other.notes if other else ()), *_oddities(model, fit)]
    return HullResult(model, fit, check, findings, list(dict.fromkeys(notes)))


def _check(model: HullModel, values: Array, unseen: Mask) -> Check:
    first = model.starts | (unseen & ~np.roll(unseen, 1))
    starts = _restarts(first, round(FREE_RUN_S / model.dt), model.growth_rates(values) * model.dt)
    rows = np.arange(len(first))
    before = np.r_[model.written[: LAG + 1], values[LAG + 1 :]]
    unchanged = model.velocity[np.maximum.accumulate(np.where(starts, rows, 0))]
    return Check(model, unseen, model.predict(values, starts), model.predict(before, starts), unchanged)


def _restarts(first: Mask, most_rows: int, growths: Array) -> Mask:
    """A hull that is directionally unstable spins out in any long prediction, however right its model."""
    starts, rows, grown = first.copy(), 0, 0.0
    for row, growth in enumerate(growths.tolist()):
        if starts[row] or rows >= most_rows or grown > _MOST_GROWTH:
            starts[row], rows, grown = True, 0, 0.0
        rows, grown = rows + 1, grown + growth
    return starts


def _findings(model: HullModel, fit: HullFit) -> list[Finding]:
    std, findings = np.sqrt(fit.covariance.diagonal()), []
    for index, term in enumerate(TERMS):
        found = Finding("", float(fit.values[index]), float(std[index]), term.unit, term.label)
        if not fit.fitted[index]:
            found = replace(found, value=math.nan, std=math.nan, **_why_not(term, bool(fit.vague[index])))
        findings += [replace(found, key=key) for key in term.keys]
    for name in np.compress(model.unmeasured, list(model.data.vessel.thrusters)):
        found = Finding(f"thrusters.{name}.lag_s", unit="s", label=f"Lag of {name}")
        if fit.fitted[LAG]:
            findings.append(replace(found, value=float(fit.values[LAG]), std=float(std[LAG])))
        else:
            reason = "The thrust changed too slowly to show it."
            findings.append(replace(found, reason=reason, manoeuvre="Run the step trial, or log feedback."))
    return findings


def _why_not(term: Term, vague: bool) -> dict[str, Any]:
    if not vague:
        return {"reason": "The data agree with the vessel file, within their noise."}
    if term.rank < 3 or term.layer == 4:
        reason = f"The motion in {AXES[term.row]} was too small, or too much the same, to show it."
        return {"reason": reason, "manoeuvre": _MANOEUVRES[term.row]}
    return {"reason": "The vessel did not turn and move at once, in enough ways.", "manoeuvre": _COUPLED}


def _oddities(model: HullModel, fit: HullFit) -> list[str]:
    """What is possible, but more often comes of a wrong vessel file."""
    (surge, sway, yaw), size = (
        (fit.values[i] for i, t in enumerate(TERMS) if t.rank == 0),
        model.hull.settings,
    )
    notes = []
    skew_deg, std_deg = np.degrees([fit.values[SKEW], math.sqrt(fit.covariance[SKEW, SKEW])])
    if abs(skew_deg) > max(1.0, 3 * std_deg):
        notes.append(
            f"The motion fits best with a compass that reads {abs(skew_deg):.1f}° too "
            f"{'much' if skew_deg > 0 else 'little'}, and the fit allows for that. Check its offset_deg."
        )
    if sway < 0.85 * surge:
        notes.append(
            "The sway mass is less than the surge mass, which no boat's is. Raise it, or push sideways."
        )
    if not 0.1 < (gyration := math.sqrt(yaw / surge) / size.length_m) < 0.7:
        notes.append(
            f"The radius of gyration comes to {gyration:.2f} of the length, where about 0.3 is usual. "
            "Check hull.length_m and the thrusters' position_m."
        )
    if surge > 3 * 1025 * size.length_m * size.beam_m * size.draught_m:
        notes.append(
            f"A mass of {surge:,.0f} kg is far more than a hull of this size displaces. Check its size, and "
            "the thrust curves: if they overstate the thrust, mass and drag come out too large alike."
        )
    return notes


def _rms(values: Array) -> float:
    return float(np.sqrt(np.sum(values**2) / max(1, values.size)))
