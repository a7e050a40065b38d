"""A first state from the latest samples, at rest or moving (Sæther 2019, 7.2.2)."""

import math
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array, matrix_from_euler
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import moved, step_to
from seahold.navigation.aiding.sources import AidingSource, AidingSources, Measurement
from seahold.navigation.imu.buffer import InputBuffer
from seahold.vessel.settings.common import ZEROS
from seahold.vessel.weather import GRAVITY

UNKNOWN_HEADING_STD = math.pi

_FRESH_S = 3.0  # three samples of a 1 Hz sensor
_SAME_EPOCH_S = 0.6  # over half the time between them
_LEVELLING_S = 0.25  # averages an engine's vibration, and is short beside a wave
_TILT_STD, _MAX_TILT_STD = math.radians(5), math.radians(30)  # from waves; the error model's range
_MOUNTING_STD, _ARM_STD_M = math.radians(2), 0.1  # of a compass and an antenna that were placed by eye
_TURN_RATE_STD, _ACCELERATION_STD = 0.2, 0.5  # rad/s and m/s², of a small boat between two samples
_MAX_STD_MPS = 10.0  # fixes that show the velocity less well say no more than zero does


class Start(NamedTuple):
    """The arguments of Estimator.start."""

    t: float
    geodetic: Vector
    velocity_ned: Vector
    euler: Vector
    position_std: float
    velocity_std: float
    tilt_std: float
    heading_std: float


def align(sources: AidingSources, imu: InputBuffer | None, point: Vector, now: float) -> Start | str:
    """For a point on the hull, or else what is missing. With no compass, the heading is the course."""
    positions = [source for source in _fresh(sources, at.POSITION_AID, now) if len(source.recent) > 1]
    if not positions:
        return "there is no position"
    source = min(positions, key=lambda each: each.recent[-1].variance[0])
    fix = _nearest(source, imu.newest_t) if imu else source.recent[-1]
    t = min(fix.t, imu.newest_t) if imu else fix.t
    velocity, velocity_std = _velocity(sources, source, t, now)
    if not math.hypot(*velocity) < sources.limits.max_speed_mps:
        return "the fixes are far apart"

    roll, pitch, tilt_std = 0.0, 0.0, _TILT_STD
    if imu:
        samples = imu.between(t - _LEVELLING_S, t)
        if len(samples) < 2 or np.isnan(samples).any() or abs(t - fix.t) > 0.5:
            return "the IMU has no samples from the time of a fix"
        roll, pitch, tilt_std = _level(samples[:, 1:].mean(axis=0), math.hypot(*velocity))

    heading, heading_std = math.atan2(velocity[1], velocity[0]), UNKNOWN_HEADING_STD
    if compasses := [_nearest(each, t) for each in _fresh(sources, at.HEADING_AID, now)]:
        best = min(compasses, key=lambda measurement: measurement.variance[0])
        heading = best.value[0]
        heading_std = math.hypot(math.sqrt(best.variance[0]), _MOUNTING_STD, _TURN_RATE_STD * (best.t - t))

    arm = np.subtract(source.settings.position_m, point)
    north, east, down = (-matrix_from_euler(roll, pitch, heading) @ arm).tolist()
    arm_std = float(np.linalg.norm(arm)) * min(tilt_std + heading_std, 1.5)
    position_std = math.hypot(math.sqrt(max(fix.variance)), arm_std, _ARM_STD_M)
    geodetic, euler = moved(fix.value, (north, east, down)), (roll, pitch, heading)
    return Start(t, geodetic, velocity, euler, position_std, velocity_std, tilt_std, heading_std)


def _fresh(sources: AidingSources, kind: int, now: float) -> list[AidingSource]:
    return [
        source
        for source in sources.of_kind(kind)
        if now - source.received_t < _FRESH_S and not source.outvoted_by
    ]


def _nearest(source: AidingSource, t: float) -> Measurement:
    return min(source.recent, key=lambda measurement: abs(measurement.t - t))


def _velocity(sources: AidingSources, positions: AidingSource, t: float, now: float) -> tuple[Vector, float]:
    earlier, fix = positions.recent[-2], positions.recent[-1]
    interval = max(fix.t - earlier.t, 1e-3, key=abs)
    north, east, _ = (step / interval for step in step_to(earlier.value, fix.value))
    std = math.sqrt(fix.variance[0] + earlier.variance[0]) / abs(interval) + _ACCELERATION_STD * abs(interval)
    if math.hypot(north, east) > sources.limits.max_speed_mps + 5 * std:
        return (north, east, 0.0), std
    for source in _fresh(sources, at.VELOCITY_AID, now):
        if abs((measured := _nearest(source, t)).t - t) < _SAME_EPOCH_S:
            return (measured.value[0], measured.value[1], 0.0), math.sqrt(measured.variance[0] + 1)
    return ((north, east, 0.0), math.hypot(std, 1.0)) if std < _MAX_STD_MPS else (ZEROS, _MAX_STD_MPS)


def _level(mean: Array, speed: float) -> tuple[float, float, float]:
    """Roll and pitch from gravity (eq. 3.3-3.4), and how far acceleration may have misled them."""
    x, y, z = mean[:3].tolist()
    acceleration = 3 * abs(math.hypot(x, y, z) - GRAVITY) + speed * float(np.linalg.norm(mean[3:]))
    std = min(math.hypot(_TILT_STD, acceleration / GRAVITY), _MAX_TILT_STD)
    return math.atan2(-y, -z), math.atan2(x, math.hypot(y, z)), std
