"""Fits a receiver's fixes to the track that the IMU alone gives, a few seconds at a time.

A cubic takes up the unknown place, velocity, tilt and gyro bias. What is left shows the errors of the heading, of the
lever arm and of the delay. No reset of the estimator can hide them. Vectors are north + j east.
"""

import cmath
import math

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation.diagnosis import _track_kernels as kernels
from seahold.navigation.diagnosis._track_kernels import ARM, BIAS, CUBIC, DELAY, SCALE, TURN, UNKNOWNS
from seahold.navigation.layout import HEADING_ERROR, InertialState

WINDOW_S = 10.0  # two or three waves; a MEMS gyro's noise bends the track by under a centimetre
MIN_FIXES = 10  # for the cubic's 4 unknowns, and 4 more on each axis

_SCALE_STD, _MIN_TURN_STD, _BIAS_STD = 0.03, math.radians(3), 0.1  # a cheap IMU, and a compass set by eye
_ARM_STD_M, _DELAY_STD_S = 3.0, 0.3  # how wrong a vessel file may be
_FOR_HEADING_STD = np.array([3.0, 3.0, _BIAS_STD, _BIAS_STD, 0.2, 0.2, 0.2, 0.05])
_WINDOWS = 18  # three minutes
_CLEAR_TURN_STD, _MAX_SCALE_ERROR = math.radians(10), 0.35  # a fit that is worse has not seen the heading


class TrackFit:
    def __init__(self) -> None:
        self.turn = self.turn_std = math.nan
        """By how much the estimator's heading was too small at the start of the last window, if that showed it."""
        self.estimate, self.std = np.zeros(4), np.array([*[_ARM_STD_M] * 3, _DELAY_STD_S])
        """What the lever arm and the delay lack."""
        self._prior = np.eye(4, 5) / self.std[:, np.newaxis] ** 2
        self._windows = np.empty((0, 4, 5))
        """Of each, the information matrix, and beside it the information vector."""
        kernels.invert_each(self._windows)
        _solved(
            _products(
                np.zeros(InertialState.size), np.zeros((0, 7)), (0.0, 0.0, 0.0), np.ones(2), np.ones(2)
            ),
            MIN_FIXES,
            _FOR_HEADING_STD,
        )

    def add(
        self, state: Array, rows: Array, arm: Vector, times: Array, places: Array, delay_s: float
    ) -> None:
        """One window, from the estimator's state at its start. `delay_s` has been taken off the times already."""
        self.turn, products = math.nan, _products(state, rows, arm, times, places)
        if not np.isfinite(products).all():
            return
        P = _solved(products, len(times), _FOR_HEADING_STD)
        gain = complex(1 + P.item(SCALE, -1), P.item(TURN, -1))
        if P[TURN, TURN] < _CLEAR_TURN_STD**2 and abs(abs(gain) - 1) < _MAX_SCALE_ERROR:
            self.turn, self.turn_std = cmath.phase(gain), math.sqrt(P[TURN, TURN])

        turn_std = math.sqrt(InertialState(state).P[HEADING_ERROR, HEADING_ERROR] + _MIN_TURN_STD**2)
        if turn_std > _CLEAR_TURN_STD * 2 or abs(self.turn) > _CLEAR_TURN_STD * 2:
            return  # the other columns point the wrong way
        std = np.array([_SCALE_STD, turn_std, _BIAS_STD, _BIAS_STD, *[_ARM_STD_M] * 3, _DELAY_STD_S])
        window = _solved(products, len(times), std)[np.newaxis, ARM:, ARM:].copy()
        window[0, -1, -1] += delay_s
        kernels.invert_each(window)
        window -= self._prior
        window[0, -1, -1] -= delay_s / _DELAY_STD_S**2
        self._windows = np.concatenate([self._windows[1 - _WINDOWS :], window])
        self._combine()

    def _combine(self) -> None:
        """By the jackknife, so that one window with another fault in it proves nothing."""
        if (count := len(self._windows)) < 2:
            return
        others = self._windows.sum(axis=0) + self._prior - self._windows
        kernels.invert_each(others)
        estimates, formal = others[..., 4], abs(others.diagonal(axis1=1, axis2=2)).max(axis=0)
        self.estimate = estimates.sum(axis=0) / count
        apart = estimates - self.estimate
        self.std = np.sqrt(np.maximum(formal, (count - 1) / count * (apart * apart).sum(axis=0)))


def _products(state: Array, rows: Array, arm: Vector, times: Array, places: Array) -> Array:
    track = np.full((7, len(times)), math.nan, np.complex128)
    kernels.inertial_track(state, rows, arm, times, track.T)
    table, s = (
        np.empty((CUBIC + UNKNOWNS + 1, len(times)), np.complex128),
        (times - times[len(times) // 2]) / WINDOW_S,
    )
    table[0], table[1], table[2], table[3] = 1.0, s, s * s, s * s * s
    table[CUBIC + SCALE], table[CUBIC + TURN], table[CUBIC + BIAS : CUBIC + DELAY] = (
        track[0],
        1j * track[0],
        track[1:6],
    )
    table[CUBIC + DELAY], table[-1] = -track[6], places - track[0]
    products = np.empty((2, UNKNOWNS + 1, UNKNOWNS + 1))
    kernels.normal_equations(table, products)
    return products


def _solved(products: Array, count: int, std: Array) -> Array:
    """The covariance, and beside it the estimate."""
    out = np.empty((UNKNOWNS, UNKNOWNS + 1))
    kernels.solve(products, count, std, out)
    return out
