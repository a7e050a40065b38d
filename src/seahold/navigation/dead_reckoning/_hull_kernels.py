"""The hull aid's Kalman filters, compiled. Each is for one of north, east and yaw, and one guess at what happened.

A filter reckons the vessel's place twice, from the thrust and from the level acceleration. The gap between each
and the estimator's place, less its drift, can only be the waves' to and fro.
"""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import add, scale
from seahold.geometry.arrays import Array, Vector
from seahold.navigation.baselines._model_kernels import hull_acceleration
from seahold.navigation.dead_reckoning import _hull_log as log
from seahold.vessel.weather import GRAVITY

# The states. A load, and gravity along a deck that is out of level, are given as accelerations.
GAP, SPEED, LOAD, LEVEL_GAP, LEVEL_SPEED, TRIM = range(6)
EFFECT = 6  # of the thrust, beyond the model's
DRIFT, DRIFT_SPEED, _DRIFT_ACCELERATION, _DRIFT_JERK, _N = range(7, 12)
_P = _N
_SCORE = _P + _N * _N  # the log of the guess's weight
_UNREST = _SCORE + 1  # the density of the walk that each upset has left

_UPSETS = (
    (LOAD, 2e-3, 1.0, -5.0),  # a step, as of a line that comes taut
    (TRIM, 2e-2, 1.0, -5.0),  # a step, as of people who cross the deck
    (TRIM, 3e-5, 30.0, -4.0),  # a slow change
)
"""What may start to walk at any time: the walk's density, the seconds in which it fades, and the log of its odds."""
SIZE = _UNREST + len(_UPSETS)

# An axis's noise. For the load and then the trim: the density of its walk, and the variance of the waves in the gap.
LOAD_WALK, SWING, TRIM_WALK, LEVEL_SWING, GYRO_NOISE = range(5)

GUESSES = 24
_FIRST_STD = (1.0, 0.5, 0.2, 1.0, 0.5, 0.2, 0.3)
_GUESS_EVERY = 4
_SWING_ALIKE_S = 2.0
_SPEED_ALIKE_S = 1.0
_DRAG_ERROR = 0.3
_DRAG_STEPS = 5


@kernel
def _carry(x: Array, first: int, stride: int, thrust: float, dt: float) -> None:
    """Φ, on the state or on one row or column of the covariance."""
    drift = first + stride * DRIFT
    speed, acceleration, jerk = x[drift + stride], x[drift + 2 * stride], x[drift + 3 * stride]
    drifted = dt * (speed + dt / 2 * (acceleration + dt / 3 * jerk))
    x[drift] += drifted
    x[drift + stride] += dt * (acceleration + dt / 2 * jerk)
    x[drift + 2 * stride] += dt * jerk
    for gap, pushed in ((first, thrust * x[first + stride * EFFECT]), (first + stride * LEVEL_GAP, 0.0)):
        gained = dt * (x[gap + 2 * stride] + pushed)
        x[gap] += dt * (x[gap + stride] + gained / 2) + drifted
        x[gap + stride] += gained


@kernel
def _predict(x: Array, entry: Array, axis: int, drag: float, noise: Array) -> None:
    dt, thrust = entry[log.SPAN_S], entry[log.THRUST + axis]
    _carry(x, 0, 1, thrust, dt)
    for line in range(_N):
        _carry(x, _P + line, _N, thrust, dt)
    for line in range(_N):
        _carry(x, _P + _N * line, 1, thrust, dt)
    for gap, acceleration, speed in (
        (GAP, thrust + drag, entry[log.SPEED + axis]),
        (LEVEL_GAP, entry[log.LEVEL + axis], entry[log.IMU_SPEED + axis]),
    ):
        x[gap] += dt * (acceleration * dt / 2 - speed)
        x[gap + 1] += dt * acceleration
    for state, density in (
        (SPEED, (1e-3 + _DRAG_ERROR * abs(drag)) ** 2),
        (LOAD, noise[LOAD_WALK]),
        (LEVEL_SPEED, 1e-6 + entry[log.IS_BROKEN]),
        (TRIM, noise[TRIM_WALK]),
        (EFFECT, 1e-5),
        (_DRIFT_ACCELERATION, (GRAVITY * noise[GYRO_NOISE]) ** 2),
    ):
        x[_P + state * (_N + 1)] += dt * density
    for index, (state, _, fades_s, _) in enumerate(_UPSETS):
        x[_P + state * (_N + 1)] += dt * x[_UNREST + index]
        x[_UNREST + index] *= math.exp(-dt / fades_s)


@kernel
def _close_gap(x: Array, gap: int, variance: float, column: Array) -> None:
    for i in range(_N):
        column[i] = x[_P + _N * i + gap]
    innovation, total = -x[gap], column[gap] + variance
    x[_SCORE] -= (innovation**2 / total + math.log(total)) / 2
    for i in range(_N):
        gain = column[i] / total
        x[i] += gain * innovation
        for j in range(_N):
            x[_P + _N * i + j] -= gain * column[j]


@kernel
def _pin_drift(x: Array, entry: Array, gyro_noise: float) -> None:
    for state in range(DRIFT, _N):
        x[state] = 0.0
        for other in range(_N):
            x[_P + _N * state + other] = x[_P + _N * other + state] = 0.0
    speed_variance = entry[log.SPEED_VARIANCE]
    x[_P + DRIFT_SPEED * (_N + 1)] = speed_variance * _SPEED_ALIKE_S / log.ENTRY_S
    x[_P + _DRIFT_ACCELERATION * (_N + 1)] = speed_variance / 9 + (GRAVITY * gyro_noise) ** 2
    x[_P + _DRIFT_JERK * (_N + 1)] = GRAVITY**2 * entry[log.GYRO_BIAS_VARIANCE]


@kernel
def _guess_upsets(guesses: Array) -> None:
    """The least likely guesses give way to copies of the likeliest, in each of which an upset begins."""
    ranks = np.argsort(guesses[:, _SCORE])
    for rank, (_, density, _, score) in enumerate(_UPSETS):
        x = guesses[ranks[rank]]
        for index in range(SIZE):
            x[index] = guesses[ranks[-1], index]
        x[_UNREST + rank] = density
        x[_SCORE] += score


@kernel
def _weigh(guesses: Array, mean: Array) -> None:
    top, total = guesses[:, _SCORE].max(), 0.0
    mean[:] = 0.0
    for x in guesses:
        x[_SCORE] -= top
        weight = math.exp(x[_SCORE])
        total += weight
        for state in range(_N):
            mean[state] += weight * x[state]
    for state in range(_N):
        mean[state] /= total


@kernel
def _drag(model: Array, entry: Array, means: Array) -> Vector:
    """Its mean over an entry, in short steps for the sake of light hulls."""
    heading, nothing = math.atan2(entry[log.BOW + 1], entry[log.BOW]), (0.0, 0.0, 0.0)
    speed, total = (means[0, SPEED], means[1, SPEED], means[2, SPEED]), nothing
    pushed = (
        means[0, LOAD] + (1 + means[0, EFFECT]) * entry[log.THRUST],
        means[1, LOAD] + (1 + means[1, EFFECT]) * entry[log.THRUST + 1],
        means[2, LOAD] + (1 + means[2, EFFECT]) * entry[log.THRUST + 2],
    )
    for _ in range(_DRAG_STEPS):
        drag = hull_acceleration(model, heading, speed, nothing, nothing)
        speed = add(speed, scale(add(pushed, drag), entry[log.SPAN_S] / _DRAG_STEPS))
        total = add(total, drag)
    return scale(total, 1 / _DRAG_STEPS)


def start(axes: Array, means: Array, entry: Array) -> None:
    axes[:], means[:] = 0.0, 0.0
    axes[:, 1:, _SCORE] = -math.inf
    axes[:, 0, _P : _P + DRIFT * (_N + 1) : _N + 1] = np.square(_FIRST_STD)
    axes[:, 0, SPEED] = means[:, SPEED] = entry[log.SPEED : log.SPEED + 3]
    axes[:2, 0, LEVEL_SPEED] = entry[log.IMU_SPEED : log.IMU_SPEED + 2]


@kernel
def follow(
    axes: Array, means: Array, model: Array, noises: Array, entries: Array, count: int, drags: Array
) -> int:
    """Goes through entries, and writes down the drag of each. Guessing starts as `count` comes up to zero."""
    column = np.empty(_N)
    for index, entry in enumerate(entries):
        drag, alike = _drag(model, entry, means), _SWING_ALIKE_S / entry[log.SPAN_S]
        for axis, guesses in enumerate(axes):
            noise, drags[index, axis] = noises[axis], drag[axis]
            if count >= 0 and count % _GUESS_EVERY == 0:
                _guess_upsets(guesses)
            for x in guesses:
                if x[_SCORE] == -math.inf:
                    continue
                _predict(x, entry, axis, drag[axis], noise)
                _close_gap(x, GAP, noise[SWING] * alike, column)
                if axis < 2:
                    _close_gap(x, LEVEL_GAP, noise[LEVEL_SWING] * alike, column)
                if axis == 2 or entry[log.UNAIDED_S] == 0:
                    _pin_drift(x, entry, noise[GYRO_NOISE])
            _weigh(guesses, means[axis])
        count += 1
    return count
