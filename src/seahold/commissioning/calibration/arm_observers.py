"""Tutturen's observers for lever arms (2014, 4.2 and 4.3), for y = x₀ + C(t) l with the change of x₀ known.

He tunes their gains by hand. Here each is the inverse of the recording's own Gramian, so that every axis that
shows converges alike. A recording is short for that, so they run through it forwards and backwards in turn.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seahold.geometry import Array

_MOST_ROUNDS = 20  # passes over the log, as a bound on the time
_SETTLED_M = 1e-5  # far below what a tape measure shows
_TIME_CONSTANTS_A_PASS = 3.0  # so that one pass removes 95 % of the error
_FOLLOWING = 2.0
"""L of eq. 4.42, in 1/s."""
_DRIFT_GAIN = 0.02
"""In 1/s. It lets x₀ shed what a bias in the velocity adds up to."""
_UNSEEN = 1e-9  # of the Gramian's largest eigenvalue: below it a direction is unobservable


@dataclass(frozen=True)
class Readings:
    """One sensor's. An axis that it does not measure is zero in both arrays."""

    t: Array
    by_arm: Array
    """C: R for a position (eq. 4.12), S² + Ṡ for an acceleration (eq. 4.76)."""
    beyond_origin: Array
    """The measurement, less the known change of x₀."""


@dataclass(frozen=True)
class Convergence:
    t: Array
    """It goes on rising from pass to pass."""
    arm: Array
    last_round: int
    """How many rows that has."""

    @property
    def value(self) -> Array:
        return np.asarray(self.arm[-self.last_round :].mean(axis=0))

    @property
    def std(self) -> Array:
        return np.asarray(self.arm[-self.last_round :].std(axis=0))


def luenberger(
    sensors: Sequence[Readings], first_arms: Array, origin_known: bool = False
) -> list[Convergence]:
    """Eq. 4.26 and 4.81, by the implicit Euler rule, with each reading taken at its own time."""
    blocks = []
    for index, sensor in enumerate(sensors):
        C = np.zeros((len(sensor.t), 3, 1 + len(sensors), 3))
        C[:, :, 0] = 0.0 if origin_known else np.diag(sensor.by_arm.any(axis=(0, 2)))
        C[:, :, 1 + index] = sensor.by_arm
        blocks.append(C.reshape(len(C), 3, -1))
    t = np.concatenate([sensor.t for sensor in sensors])
    order = np.argsort(t, kind="stable")
    t, C, y = (
        t[order],
        np.concatenate(blocks)[order],
        np.concatenate([s.beyond_origin for s in sensors])[order],
    )

    W = _gain(C)
    W[:3, :3] += _DRIFT_GAIN * (t[-1] - t[0]) / len(t) * np.eye(3)
    spread = W @ C.swapaxes(1, 2)
    gains = spread @ np.linalg.inv(np.eye(3) + C @ spread)
    x = np.r_[np.zeros(3), np.ravel(first_arms)]
    x[:3] = y[0] - C[0] @ x

    def update(k: int) -> Array:
        x[:] += gains[k] @ (y[k] - C[k] @ x)
        return x[3:].copy()

    whole = _until_settled(t, update)
    return [replace(whole, arm=arm) for arm in np.hsplit(whole.arm, len(sensors))]


def adaptive(sensor: Readings, first_arm: Array) -> Convergence:
    """Eq. 4.42 and 4.48, by the implicit Euler rule. Over a step, Ω dt is the change of R."""
    dt, steps = float(np.median(np.diff(sensor.t))), np.diff(sensor.by_arm, axis=0)
    # The position's error is Ω φ̃ through a first-order filter, which is what the arm learns from.
    passed, errors = np.zeros((3, 3)), []
    for step in steps:
        passed = (passed + step) / (1 + _FOLLOWING * dt)
        errors.append(passed)
    learning = np.mean(steps.swapaxes(1, 2) @ errors, axis=0)
    gamma = _inverse((learning + learning.T) / 2) * _TIME_CONSTANTS_A_PASS / len(steps)
    solvers = np.linalg.inv((1 + _FOLLOWING * dt) * np.eye(3) + steps @ gamma @ steps.swapaxes(1, 2))

    position, arm, last = sensor.beyond_origin[0], np.array(first_arm, float), 0

    def update(k: int) -> Array:
        nonlocal position, arm, last
        step = sensor.by_arm[k] - sensor.by_arm[last]
        error = solvers[min(k, last, len(steps) - 1)] @ (sensor.beyond_origin[k] - position - step @ arm)
        position, arm, last = sensor.beyond_origin[k] - error, arm + gamma @ (error @ step), k
        return arm

    return _until_settled(sensor.t, update)


def _gain(C: Array) -> Array:
    """W dt. The sum of CᵀC is the observability Gramian of eq. 4.13."""
    return _inverse(np.mean(C.swapaxes(1, 2) @ C, axis=0)) * _TIME_CONSTANTS_A_PASS / len(C)


def _inverse(gramian: Array) -> Array:
    return np.asarray(np.linalg.pinv(gramian, _UNSEEN, hermitian=True), np.float64)


def _until_settled(t: Array, update: Callable[[int], Array]) -> Convergence:
    """Goes there and back, until one round gives what the last one did."""
    order = [*range(len(t)), *reversed(range(len(t)))]
    rounds = [np.array([update(k) for k in order])]
    while len(rounds) < _MOST_ROUNDS:
        rounds.append(np.array([update(k) for k in order]))
        if np.all(abs(rounds[-1][-1] - rounds[-2][-1]) < _SETTLED_M + 0.1 * rounds[-1].std(axis=0)):
            break
    elapsed = np.cumsum(np.tile(abs(np.diff(t[order], prepend=t[0])), len(rounds)))
    return Convergence(elapsed, np.concatenate(rounds), len(order))
