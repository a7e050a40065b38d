"""Fits each thruster's lags and delays to its feedback. Any orders will do: they need not be clean steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from seahold.commissioning.findings import Finding
from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.regression import cautious_covariance, fit_percent, in_spans
from seahold.commissioning.log import Series
from seahold.geometry import Array, wrap
from seahold.vessel.thrusters import Thrusters

_LEAST_FIT_PERCENT = 60.0  # below it, lag and delay do not describe the thruster
_MOST_ROWS = 40_000  # bounds the fit's time
_DIFFERENCE_STEP_S = 0.03
"""The model's delays move in steps of 0.01 s, so derivatives are taken over more than that."""


@dataclass(frozen=True)
class _Timing:
    key: str
    field: str
    """Its name in the thrusters' specification."""
    label: str
    longest_s: float
    manoeuvre: str

    def to_model(self, seconds: float) -> float:
        """A turning rate is fitted as the time for a radian."""
        return 1 / max(seconds, 1e-4) if self.field == "turn_rate" else seconds


_STEPS, _TURNS = "Run the step trial.", "Under manual control, order a quarter turn at once."
_TIMINGS = {
    "thrust": (
        _Timing("lag_s", "lag", "Lag", 30.0, _STEPS),
        _Timing("delay_s", "delay", "Dead time", 5.0, _STEPS),
        _Timing(
            "reverse_s",
            "reverse_time",
            "Time to reverse",
            20.0,
            "Under manual control, go from ahead straight to astern.",
        ),
    ),
    "angle": (
        _Timing("turn_rate_deg_s", "turn_rate", "Turning rate", 60.0, _TURNS),
        _Timing("turn_delay_s", "turn_delay", "Dead time in turning", 5.0, _TURNS),
    ),
}


@dataclass(frozen=True)
class Following:
    """How one thruster's `thrust` or `angle` follows its orders."""

    name: str
    field: str
    findings: list[Finding]
    t: Array
    ordered: Array
    measured: Array
    modelled: Array
    problem: str
    """Why the feedback is not to be believed, or nothing."""


def fit_thrusters(data: IdentificationData) -> tuple[list[Finding], list[Following]]:
    findings, fits = [], []
    for index, (name, thruster) in enumerate(data.vessel.thrusters.items()):
        for field, timings in _TIMINGS.items():
            if timings[0].key not in type(thruster).model_fields:
                continue
            if data.is_measured(field)[index] and data.is_ordered(field)[index]:
                fits.append(_Fit(data, index, field).solved())
                findings += fits[-1].findings
                continue
            reason = f"The log lacks the thruster's ordered or its measured {field}."
            way_out = "Log both." + " Without feedback, identify hull fits the lag." * (field == "thrust")
            findings += [replace(_blank(name, each), reason=reason, manoeuvre=way_out) for each in timings]
    return findings, fits


class _Fit:
    def __init__(self, data: IdentificationData, index: int, field: str) -> None:
        self._name, self._field, self._timings = list(data.vessel.thrusters)[index], field, _TIMINGS[field]
        others = {f"thrusters.{name}": None for name in data.vessel.thrusters if name != self._name}
        orders = {key: data.orders[key][:, [index]] for key in _TIMINGS}
        self._data = replace(data, orders=Series({"t": data.orders.t, **orders}))
        self._thrusters = Thrusters(data.vessel.with_values(others))
        measured = data.feedback[field][:, index]
        known = np.flatnonzero(np.isfinite(measured))
        known = known[:: math.ceil(len(known) / _MOST_ROWS)]
        self._t, self._measured = data.feedback.t[known], measured[known]
        written = self._thrusters.specification[0]
        self._written = np.array([each.to_model(written[each.field]) for each in self._timings])
        self._longest = np.array([each.longest_s for each in self._timings])

    def solved(self) -> Following:
        seconds = self._scanned(np.minimum(self._written, self._longest))
        found = least_squares(
            self._errors,
            seconds,
            self._jacobian,
            bounds=(0, self._longest),
            ftol=1e-3,
            xtol=1e-3,
            max_nfev=20,
        )
        covariance = cautious_covariance(found.jac, found.fun, in_spans(len(self._t), 20))
        # Orders and feedback are sampled, so no time is known better than a part of their period.
        std = np.sqrt(
            covariance.diagonal() + (0.1 * np.median(np.diff(self._t))) ** 2 if len(self._t) > 1 else 0
        )
        std[~found.jac.any(axis=0)] = math.inf
        measured = np.unwrap(self._measured) if self._field == "angle" else self._measured
        fit = fit_percent(measured, measured + found.fun)
        wrong = f"The measured {self._field} of {self._name} does not follow its orders."
        problem = (
            wrong if fit < _LEAST_FIT_PERCENT and np.ptp(found.fun + measured) > np.ptp(measured) / 10 else ""
        )
        findings = [
            self._finding(*each, fit, wrong) for each in zip(self._timings, found.x, std, strict=True)
        ]
        ordered = self._data.orders.held(self._field, self._t)[:, 0]
        modelled = self._measured + found.fun
        return Following(
            self._name, self._field, findings, self._t, ordered, self._measured, modelled, problem
        )

    def _finding(self, timing: _Timing, seconds: float, std: float, fit: float, wrong: str) -> Finding:
        blank, is_rate = _blank(self._name, timing), timing.field == "turn_rate"
        if math.isnan(fit) or not std < 0.25 * seconds + 0.1 * (not is_rate):
            return replace(blank, reason="No order was sudden enough to show it.", manoeuvre=timing.manoeuvre)
        if fit < _LEAST_FIT_PERCENT:
            return replace(blank, reason=wrong, manoeuvre="Check the feedback's sign and unit.")
        if is_rate:
            return replace(blank, value=math.degrees(1 / seconds), std=math.degrees(std / seconds**2))
        return replace(blank, value=round(float(seconds), 2), std=float(std))

    def _scanned(self, seconds: Array) -> Array:
        """A delay has a false minimum for every swing of the orders, so each is first tried over its range."""
        for index in [*range(len(seconds))] * 2:
            tried = [seconds[index], 0.0, *np.geomspace(0.1, self._longest[index], 12)]
            options = [np.where(np.arange(len(seconds)) == index, each, seconds) for each in tried]
            seconds = min(options, key=lambda option: float(np.sum(self._errors(option) ** 2)))
        return seconds

    def _errors(self, seconds: Sequence[float] | Array) -> Array:
        for timing, value in zip(self._timings, seconds, strict=True):
            self._thrusters.specification[timing.field] = timing.to_model(value)
        thrust, angle = (each[:, 0] for each in self._data.modelled(self._thrusters, self._t))
        if self._field == "angle":
            return np.asarray(wrap(angle - self._measured))
        # A wrong thrust curve must not pass for a lag.
        gain = np.clip(thrust @ self._measured / (thrust @ thrust + 1e-30), 0.5, 2.0)
        return np.asarray(gain * thrust - self._measured)

    def _jacobian(self, seconds: Array) -> Array:
        columns = []
        for nudge in _DIFFERENCE_STEP_S * np.eye(len(seconds)):
            low, high = np.maximum(seconds - nudge, 0), seconds + nudge
            columns.append((self._errors(high) - self._errors(low)) / (high - low).sum())
        return np.column_stack(columns)


def _blank(name: str, timing: _Timing) -> Finding:
    unit = "°/s" if timing.field == "turn_rate" else "s"
    return Finding(f"thrusters.{name}.{timing.key}", unit=unit, label=f"{timing.label} of {name}")
