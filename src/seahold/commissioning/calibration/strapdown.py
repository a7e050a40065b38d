"""An IMU's samples, integrated once so that the motion between any two times can be looked up."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation

from seahold.geometry import Array


@dataclass(frozen=True)
class Increments:
    """Specific force and angular rate in the body's axes."""

    t: Array
    acc: Array
    gyro: Array

    def shown_noise(self) -> Array:
        """The densities of white noise that would make acc and gyro as rough as they are in quiet moments.

        The least of two counts: between samples, vibration adds to it, and between tenths of a second, motion.
        """
        samples, dt, densities = np.hstack([self.acc, self.gyro]), float(np.median(np.diff(self.t))), []
        for size in (1, max(round(0.1 / dt), 1)):
            means = samples[: len(samples) // size * size].reshape(-1, size, 2, 3).mean(axis=1)
            roughness = uniform_filter1d(np.mean(np.diff(means, 3, axis=0) ** 2, axis=2) / 20, 50, axis=0)
            densities.append(np.sqrt(abs(np.percentile(roughness, 20, axis=0)) * size * dt))
        return np.asarray(np.min(densities, axis=0))


def skews(vectors: Array) -> Array:
    return np.cross(np.eye(3), vectors[:, np.newaxis])


def rotated(rotations: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", rotations, vectors))


def rotations_by(angles: Array) -> Array:
    return np.asarray(Rotation.from_rotvec(angles).as_matrix())


def eulers(rotations: Array) -> Array:
    """Rows of roll, pitch and heading."""
    roll = np.arctan2(rotations[:, 2, 1], rotations[:, 2, 2])
    pitch = -np.arcsin(np.clip(rotations[:, 2, 0], -1, 1))
    return np.column_stack([roll, pitch, np.arctan2(rotations[:, 1, 0], rotations[:, 0, 0])])


def chained(turns: Array) -> Array:
    """The identity, and then the attitude after each turn. Doubling the span keeps the loop short."""
    attitudes = np.concatenate([np.eye(3)[np.newaxis], rotations_by(turns)])
    span = 1
    while span < len(attitudes):
        attitudes[span:] = attitudes[:-span] @ attitudes[span:]
        span *= 2
    return attitudes


def interpolated(t: Array, known_t: Array, values: Array) -> Array:
    """Linearly, for values of any shape. Each column passes over its own NaNs."""
    columns = values.reshape(len(values), -1).T
    found = [
        np.interp(t, known_t[known], column[known]) if known.any() else np.full(len(t), np.nan)
        for column, known in zip(columns, np.isfinite(columns), strict=True)
    ]
    return np.transpose(found).reshape(len(t), *values.shape[1:])


def smoothed(t: Array, values: Array, at: Array, span_s: float, order: int = 0) -> Array:
    """Through a Gaussian filter of that standard deviation, or the first or second derivative of that."""
    even = np.arange(t[0], t[-1], min(span_s / 4, 2 * float(np.median(np.diff(t)))))
    step = even[1] - even[0]
    # Means between the even times, so that no sample is passed over and vibration does not alias.
    sums = interpolated(even, t, cumulative_trapezoid(values - values[0], t, axis=0, initial=0))
    smooth = (
        gaussian_filter1d(np.diff(sums, axis=0) / step, span_s / step, axis=0, mode="nearest") + values[0]
    )
    for _ in range(order):
        smooth = np.gradient(smooth, step, axis=0)
    return interpolated(at, even[1:] - step / 2, smooth)


class Strapdown:
    """Attitude, and the first two integrals of specific force, in the axes that the body had at the start."""

    def __init__(self, imu: Increments) -> None:
        self._t, self._dt = imu.t, np.diff(imu.t)[:, np.newaxis]
        self._attitude = chained((imu.gyro[1:] + imu.gyro[:-1]) / 2 * self._dt)
        self._velocity = cumulative_trapezoid(rotated(self._attitude, imu.acc), imu.t, axis=0, initial=0)
        self._position = cumulative_trapezoid(self._velocity, imu.t, axis=0, initial=0)

    def at(self, t: Array) -> tuple[Array, Array, Array]:
        before = np.clip(np.searchsorted(self._t, t) - 1, 0, len(self._dt) - 1)
        since = (t - self._t[before])[:, np.newaxis]
        share = np.clip(since / self._dt[before], 0, 1)
        attitude, velocity = self._attitude[before], self._velocity[before]
        gained = share * (self._velocity[before + 1] - velocity)
        return (
            attitude + share[..., np.newaxis] * (self._attitude[before + 1] - attitude),
            velocity + gained,
            self._position[before] + since * (velocity + gained / 2),
        )
