"""An attitude and delays that are near enough to start a fit from, whatever the vessel was doing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seahold.commissioning.calibration.measurements import MeasuredAid
from seahold.commissioning.calibration.strapdown import (
    Strapdown,
    chained,
    eulers,
    interpolated,
    rotated,
    rotations_by,
)
from seahold.geometry import Array

DELAYS = np.arange(-1.0, 2.01, 0.05)

_BASE_S = 0.7
"""Acceleration is taken over this time before and after."""
_HIGHER_M = (0.0, 1.0, 2.5, 5.0, 10.0, 20.0, -1.0, -2.5, -5.0)
"""Heights to try for an antenna. Its swing on a mast can outweigh the hull's own motion, and oppose it."""
_SLOW_NODES = 10  # smoothing over 5 s, about a wave period
_COHERENT = 0.3  # the least correlation of the IMU's acceleration with the fixes'
_FASTEST_DRIFT = math.radians(5)  # per second: the largest gyro bias that is searched for


@dataclass(frozen=True)
class InitialEstimate:
    ned_from_body: Array
    delays: dict[str, float]


def initial_estimate(strapdown: Strapdown, t: Array, aids: Sequence[MeasuredAid]) -> InitialEstimate:
    """Gravity levels the gyros' attitude. Heading turns the IMU's accelerations onto those of the fixes."""
    start_from_body = strapdown.at(t)[0]
    level_from_start = _levelling(_acceleration(strapdown, t, np.zeros(3)))
    level_from_body = level_from_start @ start_from_body
    angles = np.unwrap(eulers(level_from_body), axis=0)

    delays, heading, offset, matches = {}, None, 0.0, []
    for aid in aids:
        if aid.kind == "position":
            arms = aid.arm - np.outer(_HIGHER_M, (0, 0, 1))
            felt = [rotated(level_from_start, _acceleration(strapdown, t, arm)) for arm in arms]
            delays[aid.sensor], match = _matched(t, felt, aid)
            matches.append(match)
        elif aid.kind == "attitude":
            delays[aid.sensor], turned = _matched_angles(t, angles, aid)
            if heading is None and aid.is_compass:
                heading = gaussian_filter1d(turned[:, 2], _SLOW_NODES, mode="nearest")
    if heading is None:
        heading = _drifting_heading(t, matches[0])[1] if matches else np.zeros(len(t))
    elif matches and abs(agreement := np.sum(matches[0] * np.exp(-1j * heading))) > _COHERENT:
        offset = -float(np.angle(agreement))
    return InitialEstimate(rotations_by(np.outer(heading - offset, (0, 0, 1))) @ level_from_body, delays)


def _acceleration(strapdown: Strapdown, t: Array, arm: Array) -> Array:
    moments = (strapdown.at(t + shift) for shift in (-_BASE_S, 0.0, _BASE_S))
    return _second_difference([position + attitude @ arm for attitude, _, position in moments])


def _second_difference(places: Sequence[Array]) -> Array:
    return (places[0] - 2 * places[1] + places[2]) / _BASE_S**2


def _levelling(specific_force: Array) -> Array:
    """Each is reached from the last by the least turn, so that the heading drifts only as the gyros do."""
    down = -gaussian_filter1d(specific_force, _SLOW_NODES, axis=0, mode="nearest")
    down = np.vstack([(0, 0, 1), down / np.maximum(np.linalg.norm(down, axis=1, keepdims=True), 1e-9)])
    axes = np.cross(down[1:], down[:-1])
    sines = np.maximum(np.linalg.norm(axes, axis=1), 1e-12)
    return chained(axes * (np.arctan2(sines, np.sum(down[1:] * down[:-1], axis=1)) / sines)[:, np.newaxis])[
        1:
    ]


def _quick(values: Array) -> Array:
    """Without what is slow, which the IMU's biases spoil, and with outliers cut down."""
    quick = np.nan_to_num(values - gaussian_filter1d(values, _SLOW_NODES, axis=0, mode="nearest"))
    limit = 2 * np.percentile(abs(quick), 90, axis=0)
    return np.clip(quick, -limit, limit)


def _drifting_heading(t: Array, match: Array) -> tuple[float, Array]:
    """A steady gyro bias makes the match turn steadily, and so a line in its spectrum. Gives its height too."""
    rates = math.tau * np.fft.fftfreq(8 * len(t), (t[-1] - t[0]) / (len(t) - 1))
    spectrum = np.fft.fft(match, len(rates)) * (abs(rates) < _FASTEST_DRIFT)
    line = np.argmax(abs(spectrum))
    return abs(spectrum[line]), np.angle(spectrum[line]) + rates[line] * (t - t[0])


def _matched(t: Array, candidates: Sequence[Array], aid: MeasuredAid) -> tuple[float, Array]:
    """The delay, and complex numbers whose angle is the heading's error and whose sum is 1 at best."""
    candidates, best = [_quick(felt) for felt in candidates], (-1.0, 0.0, np.zeros(len(t)))
    for delay in DELAYS:
        places = [interpolated(t + delay + shift, aid.t, aid.value) for shift in (-_BASE_S, 0.0, _BASE_S)]
        seen = _quick(_second_difference(places))
        for felt in candidates:
            size = np.linalg.norm(seen) * np.linalg.norm(felt) + 1e-12
            match = (seen[:, 0] + 1j * seen[:, 1]) * (felt[:, 0] - 1j * felt[:, 1]) / size
            score = _drifting_heading(t, match)[0] + seen[:, 2] @ felt[:, 2] / size
            if score > best[0]:
                best = score, float(delay), match
    return best[1] if best[0] > _COHERENT else 0.0, best[2]


def _matched_angles(t: Array, angles: Array, aid: MeasuredAid) -> tuple[float, Array]:
    """The delay, and what the sensor reads beyond the gyros."""
    read = np.unwrap(aid.value, axis=0)
    residuals = [np.sum(_quick(interpolated(t + delay, aid.t, read) - angles) ** 2) for delay in DELAYS]
    delay = float(DELAYS[np.argmin(residuals)]) if min(residuals) < 0.5 * max(residuals) else 0.0
    return delay, np.unwrap(interpolated(t + delay, aid.t, read) - angles, axis=0)
