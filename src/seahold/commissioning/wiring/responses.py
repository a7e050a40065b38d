"""The acceleration that each pulse gave, as each sensor saw it in its own axes. No estimator is used.

Level vectors are complex numbers: north + j east, or forward + j starboard.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.transform import Rotation

from seahold.commissioning.fixes import places, sampled
from seahold.commissioning.log import Log, Series
from seahold.commissioning.wiring.pulses import STEP_S, Pulses
from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import add, product, quaternion_from_rotation_vector, rotate, scale
from seahold.navigation._kernels import heading, vector
from seahold.signals import PoseSample, PositionFix, VelocitySample
from seahold.vessel.settings.sensors import ImuSettings

_GRAVITY = 9.81
_LIST = math.radians(10)  # a smaller tilt may be the boat's own list or trim
_WINDOW, _HOP = np.hanning(43)[1:-1], 10  # steps. Shorter waves are averaged out before they can bend the fit
_WEATHER_S = 20.0  # the weather's load is a line between knots this far apart: longer than a pair of pulses
_MEMORY, _ROUNDS = 4, 4  # smoothed samples that the whitening looks back, and how often it is fitted
_WHITE_FLOOR = 0.01  # of the residual's power, so that no band that the sensor cannot see is trusted
_OUTLIER_MEDIANS = 4.5  # three sigmas
_UNDERSTATED = 1.4  # the fit takes up part of the slow noise, which the whitening then misses
_LEAST_NOISE = 1e-6


@dataclass(frozen=True)
class PulseResponse:
    """An entry for each row of Pulses.parts."""

    value: Any
    std: Array
    residual_cost: float
    """Twice the negative log-likelihood of what the pulses do not explain."""

    @property
    def clarity(self) -> float:
        """The signal over the noise."""
        return float(np.linalg.norm(self.value / self.std))


@dataclass(frozen=True)
class Witness:
    """A sensor of level acceleration, whose axes may be turned about the vertical."""

    name: str
    arm: complex
    response: PulseResponse


class Regression:
    """Fits an acceleration by the pulses, a slowly changing load, and whatever else is known to act.

    Waves, gusts and the sensor's noise each fill their own band. So the least squares are generalised: both sides
    pass through the filter that makes the residual white (the method of Cochrane and Orcutt).
    """

    def __init__(self, pulses: Pulses, shapes: Array) -> None:
        t, self._shapes = pulses.t, shapes @ np.linalg.pinv(pulses.parts)
        knots = np.linspace(t[0], t[-1], max(round(np.ptp(t) / _WEATHER_S), 1) + 1)
        self._weather = np.column_stack([np.interp(t, knots, each) for each in np.eye(len(knots))])

    def fit(self, acceleration: Any, axes: Any, others: Sequence[Any]) -> PulseResponse | None:
        """`axes` turns the response into the acceleration's frame. There is none if too little was measured."""
        columns = [self._shapes * np.reshape(axes, (-1, 1)), self._weather, *map(np.nan_to_num, others)]
        table, count = smoothed(np.column_stack([*columns, acceleration])), self._shapes.shape[1]
        sizes = np.sqrt(np.nansum(np.abs(table[:, :-1]) ** 2, axis=0)) + _LEAST_NOISE
        table[:, :-1] /= sizes
        whitening, fitted = np.eye(_MEMORY + 1)[-1], None
        for _ in range(_ROUNDS):
            white = sliding_window_view(table, _MEMORY + 1, axis=0) @ whitening
            white = white[np.isfinite(white).all(axis=1)]
            X, y, weights = white[:, :-1], white[:, -1], np.ones(len(white))
            if len(y) < max(len(table) / 2, 1.5 * X.shape[1]):
                return None
            if fitted is not None:  # Huber's weights, against a fix that jumps
                miss = np.abs(y - X @ fitted) + _LEAST_NOISE
                weights = np.minimum(_OUTLIER_MEDIANS * np.median(miss) / miss, 1.0)
            spread = np.linalg.inv(X.conj().T @ (weights[:, None] * X) + 1e-9 * np.eye(X.shape[1]))
            fitted = spread @ X.conj().T @ (weights * y)
            whitening = _whitening(table[:, -1] - table[:, :-1] @ fitted)
        components = 2 if np.iscomplexobj(y) else 1
        squares = np.sum((weights * np.abs(y - X @ fitted)) ** 2) + _LEAST_NOISE**2
        variance = squares / components / (len(y) - X.shape[1])
        std = _UNDERSTATED * np.sqrt(variance * spread.diagonal().real) / sizes
        cost = components * len(y) * math.log(variance) / _UNDERSTATED**2
        return PulseResponse((fitted / sizes)[:count], std[:count], cost)


def _whitening(residual: Any) -> Array:
    """The filter, oldest sample first, that leaves what the samples before could not predict."""
    rows = sliding_window_view(residual, _MEMORY + 1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    moments = (rows.conj().T @ rows).real
    moments += moments[::-1, ::-1] + (_WHITE_FLOOR * moments[0, 0] + _LEAST_NOISE**2) * np.eye(_MEMORY + 1)
    return np.append(-np.linalg.solve(moments[:-1, :-1], moments[:-1, -1]), 1.0)


def smoothed(values: Any) -> Any:
    """Weighted means over four seconds, once a second."""
    return sliding_window_view(values, len(_WINDOW), axis=0)[::_HOP] @ _WINDOW / _WINDOW.sum()


def rate(values: Any) -> Any:
    return np.gradient(values, STEP_S)


def integral(values: Any) -> Any:
    return np.cumsum(np.nan_to_num(values)) * STEP_S


class LevelledImu:
    """An IMU's samples in axes that gravity has levelled. Where they point is still unknown."""

    def __init__(self, settings: ImuSettings, samples: Series, t: Array) -> None:
        samples = samples.where(np.isfinite(samples["acc"] + samples["gyro"]).all(axis=1))
        force = samples["acc"].mean(axis=0)
        self.arm, self.gravity = complex(*settings.position_m[:2]), float(np.linalg.norm(force))
        down, mounting = -force / max(self.gravity, _LEAST_NOISE), settings.body_from_sensor
        self.tilt = math.acos(np.clip((mounting @ down)[2], -1, 1))
        self.is_tilted = self.tilt > _LIST
        if self.is_tilted:  # most often by quarter turns
            turns = Rotation.create_group("O").as_matrix() @ mounting
            mounting = turns[np.argmax((turns @ down)[:, 2])]
        axis = np.cross(mounting @ down, (0, 0, 1))
        left = math.atan2(np.linalg.norm(axis), (mounting @ down)[2])
        level = Rotation.from_rotvec(axis / np.sinc(left / math.pi)).as_matrix() @ mounting
        self.mounting: Array = level if self.is_tilted and left > _LIST / 2 else mounting
        """body_from_sensor, but for its turn about the vertical."""

        def mean_in_each_step(values: Any) -> Any:
            total = np.cumsum(values * np.gradient(samples.t))
            return rate(sampled(t, samples.t - settings.delay_s, total))

        acc, gyro = samples["acc"] @ level.T, samples["gyro"] @ level.T
        self.turn_rate: Array = mean_in_each_step(gyro[:, 2])
        gyro[:, :2] -= gyro[:, :2].mean(axis=0)  # a boat stays upright, so this is their bias
        self.acceleration = mean_in_each_step(_level_acceleration(samples.t, acc, gyro))
        """In level axes that turn with the IMU. What is left of gravity in it changes slowly."""

    @property
    def feels_gravity(self) -> bool:
        return abs(self.gravity / _GRAVITY - 1) < 0.25


@kernel
def _level_acceleration(t: Array, acc: Array, gyro: Array) -> Any:
    """The gyros carry the attitude from a level start."""
    attitude, level = (1.0, 0.0, 0.0, 0.0), np.zeros(len(t), np.complex128)
    for row in range(1, len(t)):
        turn = scale(add(vector(gyro[row - 1], 0), vector(gyro[row], 0)), (t[row] - t[row - 1]) / 2)
        attitude = product(attitude, quaternion_from_rotation_vector(turn))
        north, east, _ = rotate(attitude, vector(acc[row], 0))
        level[row] = complex(north, east) * np.exp(-1j * heading(attitude))
    return level


def velocities(log: Log, t: Array) -> list[tuple[str, Any]]:
    """Of each position reference over the ground, from its positions and then as it measured it."""
    found = []
    for kind in (PositionFix, PoseSample, VelocitySample):
        for name, rows in log.by_sensor(kind).items():
            own_t = rows.t - log.vessel.sensors[name].delay_s
            if kind is VelocitySample:
                found.append((name, sampled(t, own_t, rows["velocity_ned"][:, :2] @ (1, 1j))))
            else:
                found.append((name, rate(sampled(t, own_t, places(rows)))))
    return found
