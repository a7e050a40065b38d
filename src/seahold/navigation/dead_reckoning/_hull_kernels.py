"""The hull aid's Kalman filters, compiled: for each of north, east and yaw, a bank of hypotheses.

A filter integrates the vessel's place twice, from the thrust and from the level acceleration. The offset between
each and the estimator's place, less its drift, can only be the waves' to and fro.
"""

import math
from typing import Annotated

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import add, scale
from seahold.geometry.arrays import Array, Vector
from seahold.navigation.baselines._model_kernels import hull_acceleration
from seahold.navigation.dead_reckoning import _hull_log as log
from seahold.navigation.dead_reckoning._hull_log import LogEntry
from seahold.navigation.named import Named
from seahold.vessel.weather import GRAVITY

# The states. A load, and gravity along a deck that is out of level, are given as accelerations.
OFFSET, SPEED, LOAD, LEVEL_OFFSET, LEVEL_SPEED, TRIM, THRUST_ERROR = range(7)
DRIFT, DRIFT_SPEED, _DRIFT_ACCELERATION, _DRIFT_JERK, N = range(7, 12)
_INITIAL_STD = (1.0, 0.5, 0.2, 1.0, 0.5, 0.2, 0.3)  # in SI: a rough sea, and a thrust that is 30 % wrong

_CHANGES = (
    (LOAD, 2e-3, 1.0, -5.0),  # a step, as of a line that comes taut
    (TRIM, 2e-2, 1.0, -5.0),  # a step, as of people who cross the deck
    (TRIM, 3e-5, 30.0, -4.0),  # a slow change
)
"""What may start to walk at any time: the walk's density, the seconds in which it fades, and the log of its odds."""

# An axis's noise. For the load and then the trim: the density of its walk, and the waves' variance in the offset.
LOAD_WALK, WAVE_VARIANCE, TRIM_WALK, LEVEL_WAVE_VARIANCE, GYRO_NOISE = range(5)

HYPOTHESES, _BRANCH_EVERY = 24, 4  # entries: with three changes each time, a new one has 16 s to prove itself
_WAVE_CORRELATION_S, _SPEED_CORRELATION_S = 2.0, 1.0  # half a short wave, and the estimator's own bandwidth
_DRAG_ERROR, _DRAG_STEPS = 0.3, 5  # of a model that nobody identified; steps of 0.1 s, for light hulls
_MIN_ACCELERATION_NOISE, _THRUST_ERROR_WALK = 1e-3, 1e-5  # m/s² per √Hz, as a MEMS unit's; 3 % in 100 s


class LoadHypothesis(Named):
    x: Annotated[Array, N]
    P: Annotated[Array, N, N]
    log_weight: float
    change_walk: Annotated[Array, len(_CHANGES)]  # the density of the walk that each change has left


_LOG_WEIGHT = LoadHypothesis.index("log_weight")


@kernel
def _transition(x: Array, thrust: float, dt: float) -> None:
    """x ← Φ x, for the state or for one row or column of the covariance."""
    speed, acceleration, jerk = x[DRIFT_SPEED], x[_DRIFT_ACCELERATION], x[_DRIFT_JERK]
    drifted = dt * (speed + dt / 2 * (acceleration + dt / 3 * jerk))
    x[DRIFT] += drifted
    x[DRIFT_SPEED] += dt * (acceleration + dt / 2 * jerk)
    x[_DRIFT_ACCELERATION] += dt * jerk
    for offset, pushed in ((OFFSET, thrust * x[THRUST_ERROR]), (LEVEL_OFFSET, 0.0)):
        gained = dt * (x[offset + 2] + pushed)
        x[offset] += dt * (x[offset + 1] + gained / 2) + drifted
        x[offset + 1] += gained


@kernel
def _predict(h: LoadHypothesis, entry: LogEntry, axis: int, drag: float, noise: Array) -> None:
    dt, thrust, x, P = entry.span_s, entry.thrust[axis], h.x[:], h.P[:]
    _transition(x, thrust, dt)
    for line in range(2 * N):
        _transition(P[:, line] if line < N else P[line - N], thrust, dt)
    level, imu_speed = (*entry.level, 0.0)[axis], (*entry.imu_speed, 0.0)[axis]
    for offset, acceleration, speed in (
        (OFFSET, thrust + drag, entry.speed[axis]),
        (LEVEL_OFFSET, level, imu_speed),
    ):
        x[offset] += dt * (acceleration * dt / 2 - speed)
        x[offset + 1] += dt * acceleration
    P[SPEED, SPEED] += dt * (_MIN_ACCELERATION_NOISE + _DRAG_ERROR * abs(drag)) ** 2
    P[LOAD, LOAD] += dt * noise[LOAD_WALK]
    P[LEVEL_SPEED, LEVEL_SPEED] += dt * (_MIN_ACCELERATION_NOISE**2 + entry.is_broken)
    P[TRIM, TRIM] += dt * noise[TRIM_WALK]
    P[THRUST_ERROR, THRUST_ERROR] += dt * _THRUST_ERROR_WALK
    P[_DRIFT_ACCELERATION, _DRIFT_ACCELERATION] += dt * (GRAVITY * noise[GYRO_NOISE]) ** 2
    for index, (state, _, fades_s, _) in enumerate(_CHANGES):
        P[state, state] += dt * h.change_walk[index]
        h.change_walk[index] *= math.exp(-dt / fades_s)


@kernel
def _update(h: LoadHypothesis, offset: int, variance: float, column: Array) -> None:
    """With the measurement that an offset is zero."""
    for i in range(N):
        column[i] = h.P[i, offset]
    innovation, S = -h.x[offset], column[offset] + variance
    h.log_weight -= (innovation**2 / S + math.log(S)) / 2
    for i in range(N):
        gain = column[i] / S
        h.x[i] += gain * innovation
        for j in range(N):
            h.P[i, j] -= gain * column[j]


@kernel
def _reset_drift(h: LoadHypothesis, entry: LogEntry, gyro_noise: float) -> None:
    for state in range(DRIFT, N):
        h.x[state] = 0.0
        for other in range(N):
            h.P[state, other] = h.P[other, state] = 0.0
    h.P[DRIFT_SPEED, DRIFT_SPEED] = entry.speed_variance * _SPEED_CORRELATION_S / log.ENTRY_S
    h.P[_DRIFT_ACCELERATION, _DRIFT_ACCELERATION] = entry.speed_variance / 9 + (GRAVITY * gyro_noise) ** 2
    h.P[_DRIFT_JERK, _DRIFT_JERK] = GRAVITY**2 * entry.gyro_bias_variance


@kernel
def _branch(bank: Array) -> None:
    """The least likely hypotheses give way to copies of the likeliest, in each of which a change begins."""
    ranks = np.argsort(bank[:, _LOG_WEIGHT])
    for rank, (_, density, _, log_odds) in enumerate(_CHANGES):
        for index in range(bank.shape[1]):
            bank[ranks[rank], index] = bank[ranks[-1], index]
        h = LoadHypothesis(bank[ranks[rank]])
        h.change_walk[rank] = density
        h.log_weight += log_odds


@kernel
def _weighted_mean(bank: Array, mean: Array) -> None:
    top, total = bank[:, _LOG_WEIGHT].max(), 0.0
    mean[:] = 0.0
    for h in bank:
        h[_LOG_WEIGHT] -= top
        weight = math.exp(h[_LOG_WEIGHT])
        total += weight
        for state in range(N):
            mean[state] += weight * h[state]
    for state in range(N):
        mean[state] /= total


@kernel
def _mean_drag(model: Array, entry: LogEntry, means: Array) -> Vector:
    heading, zeros = math.atan2(entry.bow[1], entry.bow[0]), (0.0, 0.0, 0.0)
    speed, total = (means[0, SPEED], means[1, SPEED], means[2, SPEED]), zeros
    pushed = (
        means[0, LOAD] + (1 + means[0, THRUST_ERROR]) * entry.thrust[0],
        means[1, LOAD] + (1 + means[1, THRUST_ERROR]) * entry.thrust[1],
        means[2, LOAD] + (1 + means[2, THRUST_ERROR]) * entry.thrust[2],
    )
    for _ in range(_DRAG_STEPS):
        drag = hull_acceleration(model, heading, speed, zeros, zeros)
        speed, total = add(speed, scale(add(pushed, drag), entry.span_s / _DRAG_STEPS)), add(total, drag)
    return scale(total, 1 / _DRAG_STEPS)


def start(banks: Array, means: Array, entry: LogEntry) -> None:
    banks[:], means[:], banks[:, 1:, _LOG_WEIGHT] = 0.0, 0.0, -math.inf
    means[:, SPEED] = entry.speed
    for bank, speed, imu_speed in zip(banks, entry.speed, (*entry.imu_speed, 0.0), strict=True):
        h = LoadHypothesis(bank[0])
        h.P[:DRIFT, :DRIFT], h.x[SPEED], h.x[LEVEL_SPEED] = np.diag(_INITIAL_STD) ** 2, speed, imu_speed


def wander(banks: Array, fading: float, variance: float) -> None:
    """For the next entry, the drift's speed is white noise of this variance, less `fading` times the drift."""
    Phi = np.diag(np.arange(N) <= DRIFT).astype(np.float64)
    Phi[DRIFT_SPEED, DRIFT] = -fading
    x, P = banks[..., :N], banks[..., N:_LOG_WEIGHT].reshape(*banks.shape[:2], N, N)
    x[:], P[:] = x @ Phi.T, Phi @ P @ Phi.T
    P[..., DRIFT_SPEED, DRIFT_SPEED] += variance


@kernel
def follow(
    banks: Array, means: Array, model: Array, noises: Array, entries: Array, count: int, drags: Array
) -> int:
    """Goes through entries, and writes down the drag of each. Branching starts as `count` comes up to zero."""
    column = np.empty(N)
    for index in range(len(entries)):
        entry = LogEntry(entries[index])
        drag, correlated = _mean_drag(model, entry, means), _WAVE_CORRELATION_S / entry.span_s
        for axis, bank in enumerate(banks):
            noise, drags[index, axis] = noises[axis], drag[axis]
            if count >= 0 and count % _BRANCH_EVERY == 0:
                _branch(bank)
            for numbers in bank:
                h = LoadHypothesis(numbers)
                if h.log_weight == -math.inf:
                    continue
                _predict(h, entry, axis, drag[axis], noise)
                for offset, wave in ((OFFSET, WAVE_VARIANCE), (LEVEL_OFFSET, LEVEL_WAVE_VARIANCE)):
                    if axis < 2 or offset == OFFSET:
                        _update(h, offset, noise[wave] * correlated, column)
                if axis == 2 or entry.unaided_s == 0:
                    _reset_drift(h, entry, noise[GYRO_NOISE])
            _weighted_mean(bank, means[axis])
        count += 1
    return count
