"""Two IMUs on one rigid hull: they turn alike, and their specific forces differ by (S² + Ṡ) l.

That is Tutturen 2014, eq. 4.65, in the body's axes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from seahold.commissioning.calibration.arm_observers import Readings
from seahold.commissioning.calibration.initial_estimate import DELAYS
from seahold.commissioning.calibration.strapdown import Increments, interpolated, skews, smoothed
from seahold.geometry import Array

_SPAN_S = 0.15  # smoothing, since the gyros are differentiated
_STEP_S = 0.1  # the grid, finer than the smoothing
_SLOW_S = 15.0
"""What is slower than this is left out, because biases drift."""
_SPANS = 20  # parts of the log, whose scatter gives the standard deviation
_STEPS = 4  # Gauss-Newton iterations; the problem is nearly linear
_ARM, _TURN, _DELAY = slice(0, 3), slice(3, 6), 6
_PRIOR_STD = np.array([100.0] * 3 + [0.5] * 3 + [1.0])


@dataclass(frozen=True)
class Pair:
    """The second IMU against the first."""

    arm: Array
    arm_std: Array
    delay: float
    delay_std: float
    turn: float
    """The angle between their axes that the vessel file does not know of."""
    alike: bool
    """Whether they tell of the same turning at all."""
    readings: Readings


def shared_times(*spans: Array) -> Array:
    """Even times that all of the sensors cover with no gap, whatever their delays."""
    t = np.arange(max(each[0] for each in spans) + 2.5, min(each[-1] for each in spans) - 2.5, _STEP_S)
    for each in spans:
        gaps = np.flatnonzero(np.diff(each) > max(0.2, 3 * np.median(np.diff(each))))
        t = t[np.searchsorted(each[gaps] - 2.5, t) == np.searchsorted(each[gaps + 1] + 2.5, t)]
    return t


def quick(t: Array, values: Array, at: Array, order: int = 0) -> Array:
    """Without noise and drift. It is linear, so equations between signals hold after it as before."""
    smooth = smoothed(t, values, at, _SPAN_S, order)
    return smooth - smoothed(at, smooth, at, _SLOW_S)


def swing(imu: Increments, at: Array) -> Array:
    """S² + Ṡ."""
    turning = skews(imu.gyro)
    return quick(imu.t, turning @ turning, at) + skews(quick(imu.t, imu.gyro, at, order=1))


def compare_imus(first: Increments, second: Increments, t: Array) -> Pair:
    signals = np.hstack([first.acc, first.gyro])
    reference, change = quick(first.t, signals, t), quick(first.t, signals, t, order=1)
    delay, first_from_second = _roughly(first, second, t, reference[:, 3:])
    jacobian, arm = _jacobian(swing(first, t), reference, change), np.zeros(3)
    for _ in range(_STEPS):
        acc, gyro = (first_from_second.apply(each) for each in (second.acc, second.gyro))
        moved, signals = Increments(second.t - delay, acc, gyro), np.hstack([acc, gyro])
        read = quick(moved.t, signals, t)
        # Each IMU's Jacobian is weighed by the other's, or their noise would shrink the result.
        instruments = _jacobian(swing(moved, t), read, quick(moved.t, signals, t, order=1))
        residual = read - reference - jacobian[..., _ARM] @ arm
        step, std, left = solved(jacobian, instruments, residual, _PRIOR_STD)
        arm, delay = arm + step[_ARM], delay + step[_DELAY]
        first_from_second = Rotation.from_rotvec(step[_TURN]) * first_from_second
    alike = np.linalg.norm(left[:, 3:]) < 0.7 * np.linalg.norm(reference[:, 3:])
    readings = Readings(t, jacobian[:, :3, _ARM], (read - reference)[:, :3])
    turn = float(first_from_second.magnitude())
    return Pair(arm, std[_ARM], float(delay), float(std[_DELAY]), turn, bool(alike), readings)


def solved(
    jacobian: Array, instruments: Array, residual: Array, prior_std: Array
) -> tuple[Array, Array, Array]:
    """By instrumental variables. Gives the unknowns, their standard deviation, and what is left over."""
    left = residual
    for _ in range(3):
        weighted = instruments / (np.mean(left**2, axis=0) + 1e-14)[:, np.newaxis]
        covariance = np.linalg.inv(np.einsum("nai,naj->ij", weighted, jacobian) + np.diag(prior_std**-2))
        found = covariance @ np.einsum("nai,na->i", weighted, residual)
        left = residual - jacobian @ found
    # The errors are not white. How far the spans pull the result apart shows what they are worth.
    pulls = [each.sum(axis=0) for each in np.array_split(np.einsum("nai,na->ni", weighted, left), _SPANS)]
    variance = np.sum((np.array(pulls) @ covariance.T) ** 2, axis=0)
    return found, np.sqrt(np.maximum(variance, abs(covariance.diagonal()))), left


def _jacobian(by_arm: Array, signals: Array, change: Array) -> Array:
    jacobian = np.zeros((len(signals), 6, len(_PRIOR_STD)))
    jacobian[:, :3, _ARM] = by_arm
    jacobian[:, :3, _TURN], jacobian[:, 3:, _TURN] = skews(signals[:, :3]), skews(signals[:, 3:])
    jacobian[..., _DELAY] = -change
    return jacobian


def _roughly(first: Increments, second: Increments, t: Array, rates: Array) -> tuple[float, Rotation]:
    """The delay and the rotation, however the second is mounted. Gravity settles what the turning does not."""
    read = quick(second.t, second.gyro, t)
    matches = [rates.T @ interpolated(t + delay, t, read) for delay in DELAYS]
    best = int(np.argmax([np.linalg.norm(match, "nuc") for match in matches]))
    gravity = np.outer(first.acc.mean(axis=0), second.acc.mean(axis=0))
    match = matches[best] / (np.linalg.norm(matches[best]) + 1e-30) + gravity / (
        np.linalg.norm(gravity) + 1e-30
    )
    left, _, right = np.linalg.svd(match + 1e-3 * np.eye(3))
    return float(DELAYS[best]), Rotation.from_matrix(left * (1, 1, np.linalg.det(left @ right)) @ right)
