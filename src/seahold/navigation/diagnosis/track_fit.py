"""Fits a receiver's fixes to the track that the IMU alone gives, a few seconds at a time.

A cubic takes up the unknown place, velocity, tilt and gyro bias. What is left shows the errors of the heading, of the
lever arm and of the delay. No reset of the estimator can hide them. Vectors are north + j east.
"""

import cmath
import math
from collections import deque

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import (
    add,
    cross,
    product,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Quaternion, Vector
from seahold.navigation._kernels import UNIT, vector
from seahold.navigation.layout import HEADING_ERROR, State

WINDOW_S = 10.0  # two or three waves; a MEMS gyro's noise bends the track by under a centimetre
MIN_FIXES = 10  # for the cubic's 4 unknowns, and 4 more on each axis

# The unknowns: the track's scale and turn, the level accelerometers' biases, the lever arm, and the delay.
_SCALE, _TURN, _BIAS, _ARM, _DELAY, _UNKNOWNS = 0, 1, 2, 4, 7, 8
_SCALE_STD, _MIN_TURN_STD, _BIAS_STD = 0.03, math.radians(3), 0.1  # a cheap IMU, and a compass set by eye
_ARM_STD_M, _DELAY_STD_S = 3.0, 0.3  # how wrong a vessel file may be
_FOR_HEADING_STD = np.array([3.0, 3.0, _BIAS_STD, _BIAS_STD, 0.2, 0.2, 0.2, 0.05])
_LEAST_TURN, _LEAST_MPS = math.radians(0.3), 0.02  # RMS: five times what a MEMS gyro's noise gives
_LEAST_MOTION = np.array([*[_LEAST_TURN] * 3, _LEAST_MPS])
_MIN_NOISE_M = 0.005
_WINDOWS = 18  # three minutes
_CLEAR_TURN_STD, _MAX_SCALE_ERROR = math.radians(10), 0.35  # a fit that is worse has not seen the heading


@kernel
def _level(attitude: Quaternion, body: Vector) -> complex:
    north, east, _ = rotate(attitude, body)
    return complex(north, east)


@kernel
def inertial_track(state: Array, rows: Array, arm: Vector, times: Array, out: Array) -> None:
    """At each time: the antenna's place, what a bias of x and of y adds to it, the body's axes, and its velocity."""
    x = State(state)
    t, attitude, done = x.t, x.attitude, 0
    place, velocity, acceleration, now, last = np.zeros((5, 7), np.complex128)
    for index in range(len(rows)):
        dt, before = rows[index, 0] - t, rows[max(index - 1, 0)]
        rate = subtract(scale(add(vector(before, 4), vector(rows[index], 4)), 0.5), x.gyro_bias)
        t, attitude = rows[index, 0], product(attitude, quaternion_from_rotation_vector(scale(rate, dt)))
        for column, body in enumerate((subtract(vector(rows[index], 1), x.acc_bias), UNIT[0], UNIT[1])):
            level = _level(attitude, body)
            gained, acceleration[column] = (acceleration[column] + level) / 2 * dt, level
            place[column] += (velocity[column] + gained / 2) * dt
            velocity[column] += gained
            now[column], now[3 + column] = place[column], _level(attitude, UNIT[column])
        now[0], now[6] = now[0] + _level(attitude, arm), velocity[0] + _level(attitude, cross(rate, arm))
        while index > 1 and done < len(times) and times[done] <= t:
            for column in range(7):
                out[done, column] = now[column] + (last[column] - now[column]) * (t - times[done]) / dt
            done += 1
        for column in range(7):
            last[column] = now[column]


class TrackFit:
    def __init__(self) -> None:
        self.turn = math.nan
        """By how much the estimator's heading was too small at the start of the last window, if that showed it."""
        self.estimate, self.std = np.zeros(4), np.array([*[_ARM_STD_M] * 3, _DELAY_STD_S])
        """What the lever arm and the delay lack."""
        self._prior = np.diag(self.std**-2)
        self._windows: deque[Array] = deque(maxlen=_WINDOWS)
        """Of each, the information matrix, and beside it the information vector."""
        self._track(np.zeros(State.size), np.zeros((0, 7)), (0.0, 0.0, 0.0), np.zeros(0))

    @staticmethod
    def _track(state: Array, rows: Array, arm: Vector, times: Array) -> Array:
        track = np.full((len(times), 7), math.nan, np.complex128)
        inertial_track(state, rows, arm, times, track)
        return track  # type: ignore[return-value]

    def add(
        self, state: Array, rows: Array, arm: Vector, times: Array, places: Array, delay_s: float
    ) -> None:
        """One window, from the estimator's state at its start. `delay_s` has been taken off the times already."""
        self.turn, track = math.nan, self._track(state, rows, arm, times)
        if not np.isfinite(track).all():
            return
        table = np.column_stack(
            [track[:, 0], 1j * track[:, 0], track[:, 1:6], -track[:, 6], places - track[:, 0]]
        )
        cubic, _ = np.linalg.qr(np.vander((times - times.mean()) / WINDOW_S, 4))
        table -= cubic @ (cubic.T @ table)
        # The gyros' noise bends both the track and these columns, which would pass for an arm or a delay.
        table[:, _ARM:_UNKNOWNS] *= np.mean(abs(table[:, _ARM:_UNKNOWNS]) ** 2, axis=0) > _LEAST_MOTION**2
        normal = (table.conj().T @ table).real

        x, P = _solved(table, normal, _FOR_HEADING_STD)
        gain = complex(1 + x[_SCALE], x[_TURN])
        if P[_TURN, _TURN] < _CLEAR_TURN_STD**2 and abs(abs(gain) - 1) < _MAX_SCALE_ERROR:
            self.turn = cmath.phase(gain)

        turn_std = math.sqrt(State(state).P[HEADING_ERROR, HEADING_ERROR] + _MIN_TURN_STD**2)
        if turn_std > _CLEAR_TURN_STD * 2 or abs(self.turn) > 3 * _CLEAR_TURN_STD:
            return  # the other columns point the wrong way
        std = np.array([_SCALE_STD, turn_std, _BIAS_STD, _BIAS_STD, *[_ARM_STD_M] * 3, _DELAY_STD_S])
        x, P = _solved(table, normal, std)
        x[_DELAY] += delay_s
        information = np.linalg.inv(P[_ARM:, _ARM:])
        evidence = information @ x[_ARM:] - self._prior[-1] * delay_s
        self._windows.append(np.column_stack([information - self._prior, evidence]))
        self._combine()

    def _combine(self) -> None:
        """By the jackknife, so that one window with another fault in it proves nothing."""
        if (count := len(self._windows)) < 2:
            return
        others = np.sum(self._windows, axis=0) - np.array(self._windows)
        covariances = np.linalg.inv(others[..., :4] + self._prior)
        estimates = (covariances @ others[..., 4:])[..., 0]
        formal = abs(covariances.diagonal(axis1=1, axis2=2)).max(axis=0)
        self.estimate, self.std = (
            estimates.mean(axis=0),
            np.sqrt(np.maximum(formal, (count - 1) * estimates.var(axis=0))),
        )


def _solved(table: Array, normal: Array, std: Array) -> tuple[Array, Array]:
    """Least squares with a prior. The noise is that of the residuals, and counts for more where they are smooth."""
    noise, prior, count = _MIN_NOISE_M**2, np.diag(std**-2), len(table)
    for _ in range(3):
        P = np.linalg.inv(normal[:-1, :-1] / noise + prior)
        x = P @ normal[:-1, -1] / noise
        residual = table[:, -1] - table[:, :-1] @ x
        power = np.vdot(residual, residual).real + 1e-12
        alike = min(max(np.vdot(residual[1:], residual[:-1]).real / power, 0.0), 1 - 4 / count)
        noise = max(power / (2 * count - 8 - _UNKNOWNS), _MIN_NOISE_M**2) * (1 + alike) / (1 - alike)
    return x, np.asarray(P, np.float64)
