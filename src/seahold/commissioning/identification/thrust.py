"""`identify thrust`: T = c n² each way (Tutturen 2014, eq. 3.17), or a polynomial (Sæther 2019, 5.2.1)."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import minimize

from seahold.commissioning.findings import Finding
from seahold.commissioning.identification.pulls import Pull
from seahold.commissioning.identification.regression import Mask, cautious_covariance
from seahold.geometry import Array
from seahold.reports.verdict import DOUBTFUL, Reason
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve

if TYPE_CHECKING:
    from seahold.reports.page import Page

_SIDES = {1: ("ahead", "max_thrust_n"), -1: ("astern", "max_astern_n")}
_LEAST_SPEEDS = 3  # each way, so that the curve's shape is tested
_LEVELS = 50
"""Points within one of so many parts of the range count as one shaft speed, and share their error."""
_NEARLY_FULL = 0.8  # of full speed; below it the full thrust is an extrapolation
_MOST_RELATIVE_STD = 0.2  # of the full thrust, beyond which it is not written
_MOST_RESIDUAL = 0.06  # RMS, of the largest pull, beyond which the curve is doubtful
_MOST_OUTLIERS = 0.2  # of the points
_SLIP = 100.0  # a full thrust this many times off the file's is more likely a slip of the unit
_OUTLIER_SIGMAS = 6.0  # times the upper quartile of the residuals


@dataclass
class CurveFit:
    """Inside, the shaft speed is a share of `max_shaft`."""

    pull: Pull
    max_shaft: float
    degree: int | None
    coefficients: Array = field(default_factory=lambda: np.zeros(0))
    covariance: Array = field(default_factory=lambda: np.zeros((0, 0)))
    kept: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    notes: list[str] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)

    def basis(self, shaft: Array) -> Array:
        share = shaft[:, np.newaxis] / self.max_shaft
        if self.degree:
            return np.asarray(share ** np.arange(1, self.degree + 1))
        return np.asarray(share * abs(share) * (share * (1, -1) > 0))

    def at(self, shaft: Array) -> tuple[Array, Array]:
        """The thrust and its standard deviation."""
        basis = self.basis(shaft)
        return basis @ self.coefficients, np.sqrt(np.einsum("ni,ij,nj->n", basis, self.covariance, basis))

    def speeds(self, side: int) -> Array:
        """The different shaft speeds that were tried on that side, as shares."""
        shares = side * self.pull.shaft[self.kept] / self.max_shaft
        return np.unique(np.round(shares[shares > 1 / _LEVELS] * _LEVELS)) / _LEVELS

    @property
    def rms_error_n(self) -> float:
        errors = (self.at(self.pull.shaft)[0] - self.pull.thrust)[self.kept]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else math.nan


def fit_curve(pull: Pull, vessel: Vessel, degree: int | None = None) -> CurveFit:
    written, notes = vessel.thrusters[pull.thrusters[0]].curve, [pull.warning] if pull.warning else []
    fastest = float(abs(pull.shaft).max(initial=0.0))
    if written and written.unit == pull.unit:
        max_shaft = float(abs(written.table()[0]).max())
    else:
        max_shaft = 100.0 if pull.unit == "percent" else fastest
        if pull.unit != "percent":
            notes.append(
                f"The vessel file gives no greatest shaft speed in {pull.unit}, so the test's {fastest:g} is "
                "taken as full. If the thruster turns faster, give it a curve with that max_shaft, and fit again."
            )
    astern = pull.thrust[pull.shaft < 0]
    if len(astern) and np.median(astern) > 0 and np.median(pull.thrust) > 0:
        notes.append("The pull astern is positive, as a scale reads it. It is taken to be astern.")
        pull = replace(pull, thrust=np.where(pull.shaft < 0, -abs(pull.thrust), pull.thrust))
    fit = CurveFit(pull, max(max_shaft, fastest, 1.0), degree, notes=notes)
    basis, fit.kept = fit.basis(pull.shaft), np.ones(len(pull.shaft), dtype=bool)
    fit.coefficients, fit.covariance = np.zeros(basis.shape[1]), np.eye(basis.shape[1])
    if not pull.shaft.any():
        return fit
    fit.kept = _tame(basis, pull.thrust)
    if outliers := int((~fit.kept).sum()):
        notes.append(f"Points that lie far from the curve are left out: {outliers} of {len(fit.kept)}.")
    basis, thrust = basis[fit.kept], pull.thrust[fit.kept]
    fit.coefficients = _rising(basis, thrust) if degree else np.linalg.pinv(basis) @ thrust
    levels = np.round((pull.shaft[fit.kept] / fit.max_shaft + 1) * _LEVELS).astype(int)
    fit.covariance = cautious_covariance(basis, basis @ fit.coefficients - thrust, levels)
    if fit.rms_error_n > _MOST_RESIDUAL * abs(thrust).max():
        text = (
            f"The points lie {fit.rms_error_n:.3g} N RMS from the curve, so it fits poorly. If the report shows "
            f"a pattern, fit again with --degree {min((degree or 1) + 2, 9)}, or give a curve of type table."
        )
        fit.reasons.append(Reason(DOUBTFUL, text))
    if outliers > _MOST_OUTLIERS * len(fit.kept):
        fit.reasons.append(
            Reason(DOUBTFUL, f"{outliers} of {len(fit.kept)} points do not fit. Check the table.")
        )
    stated = vessel.thrusters[pull.thrusters[0]].max_thrust_n
    if (full := fit.at(np.array([fit.max_shaft]))[0].item()) > 0 and not 1 / _SLIP < full / stated < _SLIP:
        text = f"The full thrust comes to {full:,.4g} N, where the vessel file has {stated:,.0f} N."
        fit.reasons.append(Reason(DOUBTFUL, f"{text} Check the table's unit and decimal mark."))
    return fit


def curve_findings(fit: CurveFit, vessel: Vessel) -> tuple[list[Finding], dict[str, Any]]:
    """And the settings that go with them, by their dotted keys."""
    findings: list[Finding] = []
    besides: dict[str, Any] = {}
    refusals = {side: _refusal(fit, side) for side in _SIDES}
    if fit.degree and (lacking := refusals[1] or refusals[-1]):
        way_out = (
            f"{lacking['manoeuvre']} A polynomial covers both ways; without --degree, each stands alone."
        )
        refusals = dict.fromkeys(_SIDES, lacking | {"manoeuvre": way_out})
    for name in fit.pull.thrusters:
        key, old = f"thrusters.{name}.curve", ThrustCurve(vessel.thrusters[name])
        findings += [*_coefficients(fit, name, refusals), *(_full(fit, name, s, refusals[s]) for s in _SIDES)]
        if all(refusals.values()):
            continue
        kind = "polynomial" if fit.degree else "quadratic"
        besides[key] = {"type": kind, "unit": fit.pull.unit, "max_shaft": fit.max_shaft}
        if fit.degree:
            besides[f"{key}.coefficients"] = [0.0] * fit.degree
        for side in (side for side in _SIDES if refusals[side]):  # its full thrust stays what it was
            full = abs(old.thrust(side * math.inf)) or abs(old.thrust(math.inf))
            besides[f"{key}.{_SIDES[side][0]}"] = float(f"{full / fit.max_shaft**2:.5g}")
    return findings, besides


def add_evidence(fits: list[CurveFit], vessel: Vessel, page: "Page") -> None:
    from seahold.reports import plots

    for fit in (fit for fit in fits if fit.pull.shaft.any()):
        pull, drawing = fit.pull, plots.figure(3.6)
        curve, left = drawing.subplots(1, 2, width_ratios=(3, 2))
        shaft = np.linspace(min(pull.shaft.min(), 0), max(pull.shaft.max(), 0), 201)
        thrust, std = fit.at(shaft)
        if (old := ThrustCurve(vessel.thrusters[pull.thrusters[0]])).unit == pull.unit:
            curve.plot(shaft, list(map(old.thrust, shaft)), color=plots.ORANGE, label="Before")
        curve.plot(shaft, thrust, color=plots.BLUE, label="Found")
        curve.plot(pull.shaft[fit.kept], pull.thrust[fit.kept], ".", color=plots.GREY, label="Measured")
        if not fit.kept.all():
            curve.plot(pull.shaft[~fit.kept], pull.thrust[~fit.kept], "x", color=plots.RED, label="Left out")
        left.fill_between(shaft, -2 * std, 2 * std, color=plots.BLUE, alpha=0.18, lw=0)
        left.plot(
            pull.shaft[fit.kept], (pull.thrust - fit.at(pull.shaft)[0])[fit.kept], ".", color=plots.GREY
        )
        curve.set(xlabel=f"n ({pull.unit})", ylabel="Thrust (N)")
        left.set(xlabel=f"n ({pull.unit})", ylabel="Measured less found (N)")
        curve.legend()
        page.section(f"Thrust of {', '.join(pull.thrusters)}")
        page.plot(drawing, f"The points lie {fit.rms_error_n:.3g} N RMS from the curve. The band is its ±2σ.")


def _tame(basis: Array, thrust: Array) -> Mask:
    """Which points are not slips of the pen, judged from a fit by least absolute error."""
    floor, weights = 0.005 * abs(thrust).max() + 1e-12, np.ones(len(thrust))
    for _ in range(30):
        found = np.linalg.lstsq(basis * weights[:, np.newaxis], thrust * weights, rcond=None)[0]
        errors = abs(basis @ found - thrust)
        weights = 1 / np.sqrt(errors + floor)
    return np.asarray(
        errors < _OUTLIER_SIGMAS * (np.percentile(errors, 75) + floor) + 0.1 * abs(basis @ found)
    )


def _rising(basis: Array, thrust: Array) -> Array:
    """The best polynomial that rises all the way, since allocation must invert it."""
    powers, size = np.arange(1, basis.shape[1] + 1), abs(thrust).max() or 1.0
    derivatives = powers * np.linspace(-1, 1, 201)[:, np.newaxis] ** (powers - 1)
    best = np.linalg.lstsq(basis, thrust / size, rcond=None)[0]
    if (derivatives @ best).min() < 0.01:
        rises = {"type": "ineq", "fun": lambda x: derivatives @ x - 0.01, "jac": lambda x: derivatives}
        best = minimize(
            lambda x: np.mean((basis @ x - thrust / size) ** 2), powers == 1, constraints=rises, tol=1e-12
        ).x
    return np.asarray(size * best)


def _refusal(fit: CurveFit, side: int) -> dict[str, str]:
    way, needed = _SIDES[side][0], max(_LEAST_SPEEDS, (fit.degree or 0) // 2 + 2)
    manoeuvre = f"Pull {way} at {needed} or more shaft speeds, up to full."
    if len(speeds := fit.speeds(side)) < needed:
        return {"reason": f"The data have {len(speeds)} shaft speeds {way}.", "manoeuvre": manoeuvre}
    thrust, std = fit.at(np.array([side * speeds[-1] * fit.max_shaft]))
    if not std[0] < _MOST_RELATIVE_STD * side * thrust[0]:
        reason = f"The thrust {way} does not rise clearly with the shaft speed."
        return {"reason": reason, "manoeuvre": f"Check the signs. {manoeuvre}"}
    return {}


def _coefficients(fit: CurveFit, name: str, refusals: dict[int, dict[str, str]]) -> list[Finding]:
    if fit.degree:
        terms = [(f"coefficients.{p - 1}", f"c{p}", p, refusals[1]) for p in range(1, fit.degree + 1)]
    else:
        terms = [(way, f"c {way}", 2, refusals[side]) for side, (way, _) in _SIDES.items()]
    findings = []
    for index, (key, label, power, refusal) in enumerate(terms):
        found = np.array([fit.coefficients[index], math.sqrt(fit.covariance[index, index])])
        value, std = (math.nan, math.nan) if refusal else (found / fit.max_shaft**power).tolist()
        unit = f"N/{fit.pull.unit}{' ²³⁴⁵⁶⁷⁸⁹'[power - 1]}".strip()
        findings.append(
            Finding(f"thrusters.{name}.curve.{key}", value, std, unit, f"{label} of {name}", **refusal)
        )
    return findings


def _full(fit: CurveFit, name: str, side: int, refusal: dict[str, Any]) -> Finding:
    way, key = _SIDES[side]
    blank = Finding(f"thrusters.{name}.{key}", unit="N", label=f"Full thrust {way} of {name}")
    if not refusal and fit.speeds(side)[-1] < _NEARLY_FULL:
        reason = f"The test stopped at {fit.speeds(side)[-1]:.0%} of full shaft speed {way}."
        refusal = {"reason": reason, "manoeuvre": f"Pull {way} at full shaft speed."}
    thrust, std = fit.at(np.array([side * fit.max_shaft]))
    return replace(blank, **refusal) if refusal else replace(blank, value=abs(thrust.item()), std=std.item())
