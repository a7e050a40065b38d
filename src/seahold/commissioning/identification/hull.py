"""`identify hull`: mass and damping, checked on data that the fit did not see."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seahold.commissioning.findings import Finding, applied
from seahold.commissioning.identification.data import AXES, IdentificationData
from seahold.commissioning.identification.hull_fit import HullFit, fit_hull
from seahold.commissioning.identification.hull_model import COUNT, CURRENT, LAG, LOAD, SKEW, HullModel, slow
from seahold.commissioning.identification.hull_terms import TERMS
from seahold.commissioning.identification.mistakes import CLOCK, likely_mistake
from seahold.commissioning.identification.regression import Mask, fit_percent, in_spans
from seahold.geometry import Array
from seahold.reports.verdict import DOUBTFUL, WRONG, Reason

FREE_RUN_S = 60.0
"""A check starts from the measured velocity this often, and has only thrust and heading in between."""

_MOST_GROWTH = math.log(20)  # a free run ends where an unstable hull has grown its errors 20 times
_PARTS = 16  # of the log, of which every fourth is held out
_MOST_OF_BASELINE, _MOST_OF_FILE = 0.7, 2.0  # the fit's error over theirs, to pass the check
_MOST_UNDRIVEN = 1.25  # the same for an axis that mostly the weather moves, and whose terms serve the others
_DRIVEN = 0.15  # of the force in the hardest driven axis: an axis with less need not follow its thrust
_TRIAL = "Run the commissioning trial"
_MANOEUVRES = (
    f"{_TRIAL}, or step the thrust ahead and astern at two strengths, and coast between.",
    f"{_TRIAL}, or circle both ways at two speeds, and push sideways if the vessel can.",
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
    by_weather: Array
    """With the thrust held at its mean."""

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

    def ratios(self) -> tuple[Array, Array]:
        """For each axis, its error over that of baselines that know nothing of the thrust, and over the file's."""
        measured = self.model.velocity
        idle = np.where(_driven(self.model), self.by_weather, self.unchanged)
        after, before, *baselines = (
            np.linalg.norm(slow(each - measured)[self.unseen], axis=0) + 1e-12
            for each in (
                self.predicted,
                self.by_file,
                idle,
                self.unchanged,
                measured[self.unseen].mean(axis=0),
            )
        )
        return after / np.min(baselines, axis=0), after / before

    @property
    def failed(self) -> Mask:
        by_baseline, by_file = self.ratios()
        most = np.where(_driven(self.model), _MOST_OF_BASELINE, _MOST_UNDRIVEN)
        return np.asarray(self.model.fits_axis & ~((by_baseline < most) & (by_file < _MOST_OF_FILE)))


@dataclass(frozen=True)
class HullResult:
    model: HullModel
    fit: HullFit
    check: Check
    findings: list[Finding]
    notes: list[str]
    reasons: list[Reason]
    dropped: dict[str, Any]
    """The drag terms that are set to zero, as settings."""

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
    model, fit, check = _attempt(data, other)
    progress(0.5)
    reasons = []
    if (check.failed & _driven(model)).any() and (mistake := likely_mistake(model, _driven(model))):
        runs = mistake.undone(data), other and mistake.undone(other)
        second = _attempt(*runs)
        if not (second[2].failed & _driven(second[0])).any():
            (data, other), (model, fit, check) = runs, second
            reasons.append(Reason(DOUBTFUL, mistake.text, 1.0, mistake.cause))
    refusals, driven = {}, _driven(model)
    while check.failed.any():
        for axis in np.flatnonzero(check.failed).tolist():
            refusals[axis], reason = _refusal(check, axis, bool(driven[axis]))
            reasons += [reason] if reason else []
        rest = model.fits_axis & ~check.failed
        if (check.failed & driven & (check.ratios()[0] >= 1)).any() or not rest.any():
            whole = {"reason": "A fit that fails in one axis is not trusted in the others."}
            refusals = dict.fromkeys(np.flatnonzero(model.has_axis).tolist(), whole) | refusals
            fit = replace(fit, fitted=fit.fitted & (np.arange(COUNT) > LAG), dropped=fit.dropped & False)
            break
        model, fit, check = _attempt(data, other, rest)
    notes = [*data.notes, *(other.notes if other else ())]
    poor = model.fits_axis & ~driven & ~check.failed & (check.ratios()[0] >= _MOST_OF_BASELINE)
    poor &= fit.fitted[:LAG].any()
    notes += [
        f"No thrust drove {name}, so it is predicted poorly. Its terms are no measurements: they are those with "
        "which the other axes are predicted best."
        for name in np.compress(poor, AXES)
    ]
    if fit.fitted[:LAG].any():
        reasons += [Reason(DOUBTFUL, text) for text in _oddities(model, fit)]
    zeros = [
        Finding(key, 0.0) for term, zero in zip(TERMS, fit.dropped, strict=False) if zero for key in term.keys
    ]
    dropped = (
        {"hull.damping": applied(data.vessel, zeros).model_dump(mode="json")["hull"]["damping"]}
        if zeros
        else {}
    )
    if labels := [term.label for term, zero in zip(TERMS, fit.dropped, strict=False) if zero]:
        notes.append(f"The data show none of these, so they are set to zero: {', '.join(labels)}.")
    findings = _findings(model, fit, refusals)
    if any(each.cause == CLOCK for each in reasons):
        unknown = "It cannot be told from the clock's offset."
        findings = [replace(each, reason=unknown) if each.unit == "s" else each for each in findings]
    return HullResult(model, fit, check, findings, list(dict.fromkeys(notes)), reasons, dropped)


def _attempt(
    data: IdentificationData, other: IdentificationData | None, axes: Mask | bool = True
) -> tuple[HullModel, HullFit, Check]:
    model = HullModel(data, axes)
    fit = fit_hull(model, np.ones(len(model.t), dtype=bool))
    if other:
        unseen_model = HullModel(other, model.fits_axis)
        return model, fit, _check(unseen_model, fit.values, np.ones(len(unseen_model.t), dtype=bool))
    unseen = in_spans(len(model.t), _PARTS if len(model.t) > 1000 else 8) % 4 == 2
    return model, fit, _check(model, fit_hull(model, ~unseen).values, unseen)


def _driven(model: HullModel) -> Mask:
    forces = slow(model.thrust(float(model.written[LAG]))).std(axis=0) / model.arms
    return np.asarray(forces > _DRIVEN * forces.max())


def _refusal(check: Check, axis: int, is_driven: bool) -> tuple[dict[str, str], Reason | None]:
    """Why the terms of an axis that failed are left alone, and whether that tells against the whole."""
    name, ratio = AXES[axis], check.ratios()[0][axis]
    if ratio < _MOST_OF_BASELINE:
        return {"reason": f"The vessel file predicts {name} better than the fit does."}, None
    percent = check.scores()[name]["fit_percent"]
    text = (
        f"The fit predicts {name} at {percent:.0f} % on unseen data, hardly better than without the thrust."
    )
    if not is_driven:
        return {
            "reason": f"{text} The thrusters hardly pushed in {name}.",
            "manoeuvre": _MANOEUVRES[axis],
        }, None
    way_out = (
        f"Cause unknown: check the thrusters' places and signs, and the clocks. {_TRIAL} in calm weather."
    )
    if check.model.data.sensor_faults:
        way_out = "Mend the sensors first."
    return {"reason": text, "manoeuvre": way_out}, Reason(
        WRONG if ratio >= 1 else DOUBTFUL, f"{text} {way_out}", ratio
    )


def _check(model: HullModel, values: Array, unseen: Mask) -> Check:
    first = model.starts | (unseen & ~np.roll(unseen, 1))
    starts = _restarts(first, round(FREE_RUN_S / model.dt), model.growth_rates(values) * model.dt)
    rows = np.arange(len(first))
    before = np.r_[model.written[: LAG + 1], values[LAG + 1 :]]
    unchanged = model.velocity[np.maximum.accumulate(np.where(starts, rows, 0))]
    after, by_weather = (model.predict(values, starts, steady=steady) for steady in (False, True))
    return Check(model, unseen, after, model.predict(before, starts), unchanged, by_weather)


def _restarts(first: Mask, most_rows: int, growths: Array) -> Mask:
    """A hull that is directionally unstable spins out in any long prediction, however right its model."""
    starts, rows, grown = first.copy(), 0, 0.0
    for row, growth in enumerate(growths.tolist()):
        if starts[row] or rows >= most_rows or grown > _MOST_GROWTH:
            starts[row], rows, grown = True, 0, 0.0
        rows, grown = rows + 1, grown + growth
    return starts


def _findings(model: HullModel, fit: HullFit, refusals: dict[int, dict[str, str]]) -> list[Finding]:
    findings = []
    for index, term in enumerate(TERMS):
        found = Finding("", float(fit.values[index]), float(fit.std[index]), term.unit, term.label)
        if not fit.fitted[index]:
            why: dict[str, Any] = (
                refusals.get(term.row) or refusals.get(term.column) or _why_not(model, fit, index)
            )
            found = replace(found, value=math.nan, std=math.nan, **why)
        findings += [] if fit.dropped[index] else [replace(found, key=key) for key in term.keys]
    for name in np.compress(model.unmeasured, list(model.data.vessel.thrusters)):
        found = Finding(f"thrusters.{name}.lag_s", unit="s", label=f"Lag of {name}")
        if fit.fitted[LAG]:
            findings.append(replace(found, value=float(fit.values[LAG]), std=float(fit.std[LAG])))
        else:
            reason = "The fit does not tell it from the vessel file's."
            findings.append(replace(found, reason=reason, manoeuvre="Run the step trial, or log feedback."))
    return findings


def _why_not(model: HullModel, fit: HullFit, index: int) -> dict[str, str]:
    """Only what the data show: they seldom show why a term is vague."""
    term = TERMS[index]
    if still := [axis for axis in (term.row, term.column) if not model.has_axis[axis]]:
        return {"reason": f"The vessel hardly moved in {AXES[still[0]]}.", "manoeuvre": _MANOEUVRES[still[0]]}
    if not fit.vague[index]:
        return {"reason": "The data agree with the vessel file, within their noise."}
    manoeuvre = _MANOEUVRES[term.row] if term.rank < 3 or term.layer == 4 else _COUPLED
    return {"reason": "The uncertainty is too large.", "manoeuvre": manoeuvre}


def _oddities(model: HullModel, fit: HullFit) -> list[str]:
    """What is possible, but more often comes of a wrong vessel file."""
    (surge, sway, yaw), size = (
        (fit.values[i] for i, t in enumerate(TERMS) if t.rank == 0),
        model.hull.settings,
    )
    notes = []
    skew_deg, std_deg = np.degrees([fit.values[SKEW], math.sqrt(fit.covariance[SKEW, SKEW])])
    if abs(skew_deg) > max(2.0, 3 * std_deg):
        notes.append(
            f"The motion fits best with a compass that reads {abs(skew_deg):.1f}° too "
            f"{'much' if skew_deg > 0 else 'little'}, and the fit allows for that. Check its offset_deg."
        )
    has_surge, has_sway, has_yaw = (fit.fitted[i] for i, t in enumerate(TERMS) if t.rank == 0)
    if has_sway and sway < 0.85 * surge:
        notes.append(
            "The sway mass is less than the surge mass, which no boat's is. Raise it, or push sideways."
        )
    if has_surge and has_yaw and not 0.1 < (gyration := math.sqrt(yaw / surge) / size.length_m) < 0.7:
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
