"""A receiver's fixes against its own velocity, and what it says of its accuracy. Vectors are north + j east."""

import cmath
import math

from seahold.navigation._kernels import step_to
from seahold.navigation.aiding.checks import CourseCheck, DriftCheck, HeldCourseCheck
from seahold.navigation.aiding.wander import MIN_STD_M, Wander
from seahold.vessel.settings.navigation import CheckSettings
from seahold.vessel.settings.sensor_noise import PositionNoise

_MAX_STEP_S = 1.5  # one sample of a 1 Hz receiver has been missed
_RTK_VARIANCE = MIN_STD_M**2


class Receiver:
    def __init__(self, noise: PositionNoise, limits: CheckSettings) -> None:
        self.drift, self.wander = DriftCheck(limits.drift_m), Wander()
        self.course, self.held = CourseCheck(), HeldCourseCheck()
        self.quality, self.variance, self.best_variance = "", math.nan, math.inf
        """Of its last fix, and the best that it has stated."""
        self.is_float = self._is_rtk = False
        self.has_had_rtk, self.unbelievable_m = False, 0.0
        """The accuracy that it last stated, if no receiver has it."""
        self.velocity_fits = True
        """Whether the velocity agrees with the IMU."""
        self._lag_s = noise.velocity_timing_s
        self._fix_t = self._velocity_t = -math.inf
        self._lat = self._lon = self._velocity_variance = 0.0
        self._velocity = self._travel = 0j
        self._is_unbroken = False

    def note_quality(self, quality: str) -> None:
        self.quality, self.is_float, self._is_rtk = quality, quality == "rtk-float", quality.startswith("rtk")

    def take_velocity(self, t: float, velocity: complex, variance: float) -> bool:
        """Whether it may be used."""
        if self.held.is_held(t, abs(velocity), cmath.phase(velocity), variance):
            return False
        dt = t - self._velocity_t
        if dt > 0:
            self._is_unbroken &= dt < _MAX_STEP_S
            self._travel += dt * (velocity + self._velocity) / 2 if self._is_unbroken else 0j
            self._velocity_t, self._velocity, self._velocity_variance = t, velocity, variance
        # RTK can do without it for the moment that it takes to check it.
        return not self.course.is_suspect and (self.course.legs > 0 or self.variance > _RTK_VARIANCE)

    def take_fix(self, t: float, lat: float, lon: float, variance: float, estimated: complex) -> float:
        """Gives the variance of a step that the corrected fixes may take here. `estimated` is the vessel's velocity."""
        dt = t - self._fix_t
        if dt <= 0:
            return 0.0
        north, east, _ = step_to((lat, lon, 0.0), (self._lat, self._lon, 0.0))
        step = complex(-north, -east)
        has_velocity = t - self._velocity_t < _MAX_STEP_S
        ahead = self._velocity * (t - self._velocity_t) if has_velocity else 0j
        is_measured = has_velocity and self._is_unbroken and dt < 2.0 * _MAX_STEP_S
        travel, self._travel, self._is_unbroken = self._travel + ahead, -ahead, has_velocity
        self._fix_t, self._lat, self._lon = t, lat, lon

        wander, course, allowed = self.wander, self.course, 0.0
        was_wrong = course.is_wrong
        if variance > _RTK_VARIANCE or variance != self.variance:
            # At speed, the lag of a smoothed velocity would be a larger error than the wander.
            is_slow = (abs(self._velocity) * self._lag_s) ** 2 < variance
            if is_measured and is_slow and self.velocity_fits and not course.is_suspect:
                allowed = wander.update(dt, step - travel, variance, self._velocity_variance, abs(estimated))
            else:
                allowed = wander.update(
                    dt, step - estimated * min(dt, _MAX_STEP_S * 2), variance, math.inf, abs(estimated)
                )
            self.variance, self.best_variance = variance, min(self.best_variance, variance)
            self.has_had_rtk |= variance <= _RTK_VARIANCE or self._is_rtk
        if is_measured and not allowed:
            course.add(dt, step, travel, wander.noise, wander.rate + self._velocity_variance * dt)
        if is_measured and not (allowed or course.is_suspect):
            self.drift.add(dt, step - travel, self._velocity, variance, self._velocity_variance)
        else:
            self.drift.clear()
        if course.is_wrong and not was_wrong:
            wander.forget()
            return variance
        return allowed

    def velocity_problem(self, now: float) -> str:
        if self.held.was_held(now) or (self.course.is_wrong and self.held.is_repeating):
            return "repeats its last course at low speed"
        if not self.course.is_wrong:
            return ""
        return (
            "has north and east exchanged"
            if self.course.is_exchanged
            else "has a course that its fixes do not follow"
        )
