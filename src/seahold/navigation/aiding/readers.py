"""The checks on one sensor's samples, and the variances that those which pass are fused with.

This code, and that of the checks which it uses, is also compiled for long recordings: see `offline/mirror.py`.
"""
# ruff: noqa: FURB136 - a call of min or max takes five times as long as the comparison

import math

from numba.extending import register_jitable

from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array, Vector
from seahold.navigation._kernels import ZERO, moved
from seahold.navigation.aiding.checks import PASSED, FreezeCheck, SampleCheck
from seahold.navigation.aiding.receiver import Receiver
from seahold.navigation.diagnosis import _compass_kernels as compass
from seahold.signals.samples import FLOAT_STD_M
from seahold.vessel.settings.navigation import CheckSettings
from seahold.vessel.settings.sensor_noise import HeadingNoise, PositionNoise

Reading = tuple[SampleCheck, Vector, Vector]
"""The check that a sample has failed, or else PASSED with the value and its variance."""

_POLE = math.pi / 2
_UNSTATED_HEIGHT_VARIANCE = 4.0  # m²: tide and heave
_VELOCITY_FLOOR = 0.005**2  # (m/s)²: the best that Doppler gives
_MAX_HEADING, _MAX_HEADING_VARIANCE = 3 * math.tau, math.pi**2
_FROZEN_HEADING = 0.04  # rad that the bow may turn on one value: two steps of a compass in whole degrees


class PositionReader:
    """Positions, and a receiver's velocities. Level vectors are north + j east."""

    def __init__(
        self, noise: PositionNoise, limits: CheckSettings, is_receiver: bool, is_alone: bool
    ) -> None:
        self.receiver, self.is_receiver, self._is_alone = Receiver(noise, limits), is_receiver, is_alone
        self.height = self.step_variance = 0.0
        """The last that was measured, and the variance of a step that the last fix may have taken."""
        self._floor, self._unstated, self._timing_s = noise.floor_m**2, noise.std_m**2, noise.timing_s
        self._velocity_unstated, self._velocity_timing_s = noise.velocity_std_mps**2, noise.velocity_timing_s
        self._best, self._worst, self._freeze_m = limits.min_std_m**2, limits.max_std_m**2, limits.freeze_m
        self._max_height_m, self._max_speed_mps = limits.max_height_m, limits.max_speed_mps
        self._position_freeze, self._velocity_freeze = FreezeCheck(), FreezeCheck()

    def read_position(self, t: float, place: Vector, stated: Vector, velocity: complex) -> Reading:
        """`stated` has its variances, and `velocity` is the vessel's."""
        (lat, lon, height), (north, east, down), receiver = place, stated, self.receiver
        is_on_earth = -_POLE < lat < _POLE and -math.tau <= lon <= math.tau and (lat != 0.0 or lon != 0.0)
        if not is_on_earth or abs(height) > self._max_height_m:
            return SampleCheck.RANGE, ZERO, ZERO
        floor = max(self._floor, FLOAT_STD_M**2) if receiver.is_float else self._floor
        receiver.unbelievable_m = 0.0
        if self.is_receiver and 0.0 < north + east < 2.0 * self._best:
            receiver.unbelievable_m = math.sqrt((north + east) / 2)
            north = east = down = math.nan
        if not (north >= floor and east >= floor):
            north, east = _floored(north, floor, self._unstated), _floored(east, floor, self._unstated)
        if north + east > self._worst:
            return SampleCheck.ACCURACY, ZERO, ZERO
        if math.isnan(height):  # a surface vessel stays about where it was
            height, down = self.height, _UNSTATED_HEIGHT_VARIANCE
        else:
            self.height, down = height, _floored(down, floor, 2.0 * (north + east))
            down = down if down < self._worst else self._worst
        if self._position_freeze.is_frozen(
            t, complex(lat, lon), velocity, self._freeze_m + 3.0 * math.sqrt(north)
        ):
            return SampleCheck.FREEZE, ZERO, ZERO
        if self.is_receiver:
            variance, wander = north if north > east else east, receiver.wander
            self.step_variance = receiver.take_fix(t, lat, lon, variance, velocity)
            if wander.error:
                lat, lon, _ = moved((lat, lon, height), (-wander.error.real, -wander.error.imag, 0.0))
            # Beside other sources the wander shows in the innovations, so it must stay in the variance.
            if wander.white < variance and self._is_alone:
                north = east = wander.white
        late = self._timing_s * velocity  # Sæther 2019, eq. 7.5
        north, east = north + late.real * late.real, east + late.imag * late.imag
        return PASSED, (lat, lon if -math.pi < lon < math.pi else wrap(lon), height), (north, east, down)

    def read_velocity(self, t: float, velocity_ned: Vector, std: float, acceleration: float) -> Reading:
        north, east, down = velocity_ned
        velocity, receiver, limit = complex(north, east), self.receiver, self._max_speed_mps
        variance = _floored(std * std, _VELOCITY_FLOOR, self._velocity_unstated)
        if not (abs(north) + abs(east) < limit and variance < limit) or abs(down) > limit:
            return SampleCheck.RANGE, ZERO, ZERO
        if not velocity:  # many receivers say zero for any low speed
            return SampleCheck.UNUSED, ZERO, ZERO
        if self._velocity_freeze.is_frozen(t, velocity, 0j, 1.0):
            return SampleCheck.FREEZE, ZERO, ZERO
        if not receiver.take_velocity(t, velocity, variance):
            is_wrong = receiver.course.is_suspect or receiver.held.was_held(t)
            return SampleCheck.COURSE if is_wrong else SampleCheck.UNUSED, ZERO, ZERO
        variance += (self._velocity_timing_s * acceleration) ** 2
        return PASSED, velocity_ned, (variance, variance, 4.0 * variance)


class HeadingReader:
    def __init__(self, noise: HeadingNoise, period_s: float) -> None:
        self.slow_variance = 0.0
        """Of the deviation that is taken off."""
        self._floor, self._unstated = math.radians(noise.floor_deg) ** 2, math.radians(noise.std_deg) ** 2
        self._timing_s, self._period_s, self._freeze = noise.timing_s, period_s, FreezeCheck()

    def read(self, t: float, heading: float, std: float, rate: float, model: Array, gyro: Array) -> Reading:
        """`t` is that of the event, and `rate` the vessel's. The arrays are the compass's Model and the GyroHeading."""
        variance = _floored(std * std, self._floor, self._unstated)
        if not (-_MAX_HEADING < heading < _MAX_HEADING and variance < _MAX_HEADING_VARIANCE):
            return SampleCheck.RANGE, ZERO, ZERO
        if self._freeze.is_frozen(
            t, complex(heading), complex(rate), _FROZEN_HEADING + 2 * math.sqrt(variance)
        ):
            return SampleCheck.FREEZE, ZERO, ZERO
        deviation, self.slow_variance, lag_s, of_turn = compass.take(model, gyro, t, heading, self._period_s)
        late = rate * (lag_s if lag_s > self._timing_s else self._timing_s)
        variance += of_turn + late * late
        return (
            PASSED,
            (wrap(heading - deviation), math.nan, math.nan),
            (variance, math.nan, math.nan),
        )


@register_jitable
def _floored(stated: float, floor: float, unstated: float) -> float:
    return stated if stated > floor else floor if stated >= 0 else unstated
