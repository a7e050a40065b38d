"""An IMU's noise and bias stability from its Allan deviation (IEEE Std 952), as the estimators' tuning."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import nnls

from seahold.commissioning.calibration import measurements
from seahold.commissioning.calibration.outcome import AXES, Outcome
from seahold.commissioning.calibration.strapdown import Increments
from seahold.commissioning.findings import Finding
from seahold.commissioning.log import Log
from seahold.geometry import Array

if TYPE_CHECKING:
    from seahold.reports.page import Page

_LEAST_REST_S = 20  # any shorter, and the curve ends before the bias shows
# How far one second's mean may be from the last one's at rest, in m/s² and rad/s, beyond the noise.
_STILL = np.repeat([0.03, math.radians(0.15)], 3)
_SHORTEST_S = 0.3
"""Vibration and the IMU's own filter shape the curve below this, and average out before they matter."""
_LEAST_CLUSTERS = 8  # at the longest averaging time; the deviation is then good to about 27 %
_FLICKER_FLOOR = 0.664  # √(2 ln 2 / π), from IEEE Std 952
_HUMP = 2.0  # over the fitted curve; beyond it the vessel is taken to have rocked
_LIE_STILL = "Record it lying still, ashore or on a desk, for three hours or more."


@dataclass(frozen=True)
class _Triad:
    name: str
    columns: slice
    factor: float
    unit: str
    noise_key: str
    walk_key: str


_TRIADS = (
    _Triad("accelerometers", slice(0, 3), 1.0, "m/s²", "acc_noise", "acc_bias_walk"),
    _Triad("gyros", slice(3, 6), math.degrees(1), "°/s", "gyro_noise_deg", "gyro_bias_walk_deg"),
)


@dataclass(frozen=True)
class _AllanCurve:
    """Of three axes, and the estimators' model N²/τ + K²τ/3 fitted to the mean of their variances."""

    tau: Array
    deviation: Array
    squares: Array
    """N² and K²."""
    squares_std: Array
    rocks: bool
    """Whether the curve has a hump that no IMU's own noise has."""


def imu_noise(log: Log) -> Outcome:
    outcome = Outcome(summary={"imus": {}})
    for name, imu in measurements.imus(log).items():
        t, samples = _at_rest(imu)
        rest_s = float(t[-1] - t[0]) if len(t) else 0.0
        figures: dict[str, Any] = {"rest_s": rest_s}
        outcome.summary["imus"][name] = figures
        curves = []
        if rest_s >= _LEAST_REST_S:
            curves = [_curve(triad.factor * samples[:, triad.columns], rest_s) for triad in _TRIADS]
            outcome.evidence.append(partial(_show, name, curves, rest_s))
        for index, triad in enumerate(_TRIADS):
            noise = Finding(f"sensors.{name}.noise.{triad.noise_key}", unit=f"{triad.unit}/√Hz")
            walk = Finding(f"sensors.{name}.noise.{triad.walk_key}", unit=f"{triad.unit}/√s")
            pair = [
                replace(noise, label=f"{name} {triad.name}' noise"),
                replace(walk, label=f"{name} {triad.name}' drift"),
            ]
            if not curves or any(curve.rocks for curve in curves):
                reason = (
                    f"{name} was rocking." if curves else f"{name} never lay still for {_LEAST_REST_S} s."
                )
                outcome.findings += [replace(each, reason=reason, manoeuvre=_LIE_STILL) for each in pair]
            else:
                outcome.findings += [
                    _term(each, curves[index], term, rest_s) for term, each in enumerate(pair)
                ]
                figures[triad.name] = {"unit": triad.unit, **_stability(curves[index])}
    return outcome


def _at_rest(imu: Increments) -> tuple[Array, Array]:
    """The longest stretch in which the mean of no second differs much from that of the one before."""
    samples = np.hstack([imu.acc, imu.gyro])
    seconds, firsts, counts = np.unique(np.floor(imu.t - imu.t[0]), return_index=True, return_counts=True)
    means = np.add.reduceat(samples, firsts) / counts[:, np.newaxis]
    rough = np.add.reduceat(
        np.diff(samples, 2, axis=0, prepend=samples[:1], append=samples[-1:]) ** 2, firsts
    )
    noise = np.median(np.sqrt(rough / 6) / counts[:, np.newaxis], axis=0)
    moved = (abs(np.diff(means, axis=0)) > _STILL + 7 * noise).any(axis=1) | (np.diff(seconds) > 2)
    rest = max(np.split(firsts, np.flatnonzero(moved) + 1), key=len)[1:]
    kept = slice(rest[0], rest[-1]) if len(rest) else slice(0)
    return imu.t[kept], samples[kept]


def _curve(samples: Array, lasting_s: float) -> _AllanCurve:
    import allantools  # it takes long to import

    rate = (len(samples) - 1) / lasting_s
    taus = np.geomspace(1 / rate, lasting_s / _LEAST_CLUSTERS, 40)
    axes = [allantools.oadev(axis - axis.mean(), rate, "freq", taus) for axis in samples.T]
    tau, deviation = axes[0][0], np.transpose([axis[1] for axis in axes])

    used = tau >= _SHORTEST_S
    variance = np.mean(deviation[used] ** 2, axis=1) + 1e-30
    terms = np.column_stack([1 / tau[used], tau[used] / 3])
    # Points within an octave of each other share their errors, and no real IMU fits to better than 5 %.
    share = np.hypot(np.sqrt(2 * tau[used] / (3 * lasting_s)), 0.05) * math.sqrt(
        len(tau) / math.log2(tau[-1] / tau[0])
    )
    fitted = variance
    for _ in range(4):
        weighted = terms / (share * fitted)[:, np.newaxis]
        sizes = np.linalg.norm(weighted, axis=0)
        squares = nnls(weighted / sizes, variance / (share * fitted))[0] / sizes
        fitted = terms @ squares
    residual = max(math.sqrt(np.mean(((variance / fitted - 1) / share) ** 2)), 1.0)
    std = residual * np.sqrt(np.linalg.inv((weighted / sizes).T @ (weighted / sizes)).diagonal()) / sizes
    short = deviation[(tau >= _SHORTEST_S / 3) & (tau < 10)]
    # An IMU's own curve falls and then rises. One that rises and then falls is of something that swings.
    hump = np.minimum(short / (np.minimum.accumulate(short) + 1e-30), short / (short[-1] + 1e-30))
    return _AllanCurve(tau, deviation, squares, std, bool(hump.max() > _HUMP))


def _term(finding: Finding, curve: _AllanCurve, term: int, rest_s: float) -> Finding:
    square, std = curve.squares[term], curve.squares_std[term]
    if square < 1e-24 and term == 0:
        return replace(finding, reason="The samples have no noise.", manoeuvre="Record the IMU's raw output.")
    if square < max(2 * std, 1e-24):
        return replace(finding, reason=f"It does not show in {rest_s:.0f} s at rest.", manoeuvre=_LIE_STILL)
    return replace(finding, value=math.sqrt(square), std=float(std / (2 * math.sqrt(square))))


def _stability(curve: _AllanCurve) -> dict[str, Any]:
    """Where the curve is still falling at its end, the stability is at most this."""
    lowest = curve.deviation.argmin(axis=0)
    return {
        "bias_stability": curve.deviation.min(axis=0) / _FLICKER_FLOOR,
        "at_s": curve.tau[lowest],
        "is_upper_bound": curve.tau[lowest] > curve.tau[-1] / 2,
        "tau_s": curve.tau,
        "allan_deviation": curve.deviation,
    }


def _show(name: str, curves: list[_AllanCurve], rest_s: float, page: "Page") -> None:
    from seahold.reports.plots import GREY, figure, legend_above

    page.section(f"Allan deviation of {name}", f"From the longest rest in the recording, of {rest_s:.0f} s.")
    drawing, rows = figure(3.8), []
    for panel, triad, curve in zip(drawing.subplots(1, 2), _TRIADS, curves, strict=True):
        panel.loglog(curve.tau, curve.deviation + 1e-12, label=AXES)
        model = np.sqrt(curve.squares[0] / curve.tau + curve.squares[1] * curve.tau / 3)
        panel.loglog(curve.tau, model + 1e-12, "--", color=GREY, label="fit")
        panel.set(xlabel="Averaging time (s)", ylabel=f"{triad.name.capitalize()} ({triad.unit})")
        for scale in (panel.xaxis, panel.yaxis):
            scale.set_major_formatter("{x:g}")
            scale.set_minor_formatter("")
        legend_above(panel)
        stable = _stability(curve)
        for axis, value, at_s, bound in zip(
            AXES, *(stable[key].tolist() for key in list(stable)[:3]), strict=True
        ):
            rows.append(
                [f"{triad.name.capitalize()}, {axis}", value, triad.unit, at_s, "at most" if bound else ""]
            )
    page.plot(drawing, "White noise falls to the right, and the bias's drift rises.")
    page.table(["Axis", "Bias stability", "Unit", "At (s)", "Note"], rows)
