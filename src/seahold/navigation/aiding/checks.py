"""Failures that show in a sensor's own samples, with no estimator to compare them with.

Vectors are north + j east.
"""

import math
from enum import IntEnum


class SampleCheck(IntEnum):
    """What a sample can be refused for. The limits are in `navigation.checks`."""

    PASSED, UNUSED, STAMP, REPEAT, RANGE, ACCURACY, FREEZE, COURSE = range(8)


PASSED = SampleCheck.PASSED  # an enum's member is slow to look up

PROBLEMS = {
    SampleCheck.STAMP: "has stamps that are {:.1f} s from the vessel's clock",
    SampleCheck.REPEAT: "repeats its stamps",
    SampleCheck.RANGE: "gives values that cannot be true",
    SampleCheck.ACCURACY: "states an accuracy that is of no use",
    SampleCheck.FREEZE: "is frozen: it repeats one value",
    SampleCheck.COURSE: "has a wrong course",
}

_FROZEN_LOG_ODDS = 20.0  # against a healthy sensor: one false alarm in 5e8 samples
_MEMORY = 0.05  # the weight of each sample in the shares below
_KEPT = 1 - _MEMORY
_NOISY_SHARE = 0.2  # white noise flips the sign of most second differences, and smooth motion of none
_FLOATING_POINT = 1e-13
_TRAVEL_MEMORY_S = 5.0  # longer than a wave, so that its to and fro cancels
_DRIFT_MEMORY_S = 30.0  # multipath builds up in tens of seconds, and a velocity's own bias takes longer
_DRIFT_SIGMAS, _DRIFT_HYSTERESIS = 5.0, 0.7  # as the innovation gate, and the share at which it clears
_VELOCITY_LAG_S = 1.5  # three times the half second by which receivers smooth their velocity
_JUMP_SHARE = 0.3  # of the limit: a jump is for the gate to find, and counts here as a fast drift
_SAME_COURSE, _COURSE_RESOLUTION = 1e-6, 0.02  # rad: a repeat; ten times the 0.1° to which NMEA rounds
_HELD_RUN = 6  # repeats: a course that scatters by ten steps of its rounding gives so many once in 1e9
_HELD_MEMORY_S = 600.0  # for which a held course is remembered, so that the warning does not flicker
_LEG_S, _LEG_NOISE_MPS = (0.35, 8.0), 0.05  # a leg ends when its noise is this low, but between these times
_LEG_KEPT, _LEGS_WRONG = 0.6, 2  # of the sums at each leg; in a row, so that one bad fix does not count
_COURSE_SIGMAS = 2.5  # over both axes and a few legs: noise passes it less than once in 1e6
_APART_SHARE, _SPEED_SHARE = 0.2, 0.15  # 26° between the courses; the most of that which speed may explain
_JUMP_RATIO = 3.0  # a step so many times the distance travelled is a jump, for the innovation gate
_AGREED_S = 120.0  # under way, before the velocity is used again: an exchanged one fits on two courses


class FreezeCheck:
    """A value may repeat by rounding. It is frozen if it is too noisy for that, or if the vessel has moved."""

    def __init__(self) -> None:
        self._value = complex(math.nan)
        self._t = self._difference = self._second = 0.0
        self._resolution = math.inf
        self._jitter = self._repeating = 0.0
        """The shares of second differences that change sign by more than the rounding, and of repeats."""
        self._run, self._travel, self._is_frozen = 0, 0j, False

    def is_frozen(self, t: float, value: complex, speed: complex, tolerance: float) -> bool:
        """`speed` is how fast the value should be changing, and `tolerance` how far it may then fall behind."""
        last = self._value
        if value == last:
            dt, self._t, self._run = t - self._t, t, self._run + 1
            self._travel += (speed * _TRAVEL_MEMORY_S - self._travel) * min(abs(dt) / _TRAVEL_MEMORY_S, 0.4)
            odds = -self._run * math.log(max(self._repeating, 0.01)) if self._jitter > _NOISY_SHARE else 0.0
            self._is_frozen |= odds > _FROZEN_LOG_ODDS or abs(self._travel) > tolerance
            return self._is_frozen
        difference = (value - last).real if last == last else 0.0
        second = difference - self._difference
        size = second if second > 0.0 else -second
        if size < self._resolution and size > _FLOATING_POINT:
            self._resolution = size
        flips = 1.0 if second * self._second < 0.0 and size > 2.5 * self._resolution else 0.0
        self._jitter += _MEMORY * (flips - self._jitter)
        self._t, self._value = t, value
        self._difference, self._second = difference, second
        if not self._run:
            self._repeating *= _KEPT
            return False
        if not self._is_frozen:
            self._repeating = _KEPT * (1 - (1 - self._repeating) * _KEPT**self._run)
        self._run, self._travel, self._is_frozen = 0, 0j, False
        return False


class DriftCheck:
    """A receiver's velocity comes from the carrier's Doppler shift, so it does not drift with the position."""

    def __init__(self, tolerance_m: float) -> None:
        self._tolerance_m, self._velocity, self._lag_m = tolerance_m, 0j, 0.0
        self.clear()

    def clear(self) -> None:
        self.drifts, self._drift, self._residual, self._dt = False, 0j, 0j, 0.0

    def add(
        self, dt: float, residual: complex, velocity: complex, variance: float, of_velocity: float
    ) -> None:
        """The residual is a fix's step less the distance that the velocity gives. It decides once a second."""
        self._dt += dt
        self._residual += residual
        if self._dt < 0.95:
            return
        kept, residual, self._residual, self._dt = (
            math.exp(-self._dt / _DRIFT_MEMORY_S),
            self._residual,
            0j,
            0.0,
        )
        self._lag_m = max(kept * self._lag_m, _VELOCITY_LAG_S * abs(velocity - self._velocity))
        noise, self._velocity = math.sqrt(2 * variance + of_velocity * _DRIFT_MEMORY_S / 2), velocity
        limit = self._tolerance_m + _DRIFT_SIGMAS * noise + self._lag_m
        share = min(1.0, _JUMP_SHARE * limit / max(abs(residual), 1e-9))
        if share < 0.5 and (residual * self._drift.conjugate()).real < 0:
            kept = 0.0  # it has jumped back
        self._drift = kept * self._drift + share * residual
        self.drifts = abs(self._drift) > limit * (_DRIFT_HYSTERESIS if self.drifts else 1.0)


class HeldCourseCheck:
    """At low speed, noise scatters a true course by degrees. One that stands while the speed changes is held."""

    def __init__(self) -> None:
        self._speed = self._course = self._change = 0.0
        self._run, self._has_jitter, self._held_t = 0, False, -math.inf

    @property
    def is_repeating(self) -> bool:
        return self._run > 1

    def was_held(self, now: float) -> bool:
        return now - self._held_t < _HELD_MEMORY_S

    def is_held(self, t: float, speed: float, course: float, variance: float) -> bool:
        turn, change = course - self._course, speed - self._speed
        self._speed, self._course = speed, course
        if not -_SAME_COURSE < turn < _SAME_COURSE or (speed * _COURSE_RESOLUTION) ** 2 > variance:
            self._run, self._has_jitter = 0, False
            return False
        if change != 0:
            self._run, self._has_jitter = self._run + 1, self._has_jitter or change * self._change < 0
            self._change = change
        if (self._run >= _HELD_RUN and (self._has_jitter or self._run >= 3 * _HELD_RUN)) or self.was_held(t):
            self._held_t = t
        return self._held_t == t


class CourseCheck:
    """A velocity with the fixes' speed but another direction is wrong: a drift of the fixes changes both."""

    def __init__(self) -> None:
        self.is_wrong = self.is_exchanged = False
        self.is_suspect = False
        """The velocity is left out at the first sign, since fusing it would soon shut the fixes out."""
        self._dt, self._step, self._travel = 0.0, 0j, 0j
        self._motion = self._apart = self._slower = self._exchanged = self._noise = 0.0
        """Fading sums of squares: of the steps, of the residuals of three explanations, and of the noise."""
        self.legs, self._legs_wrong, self._agreed_s = 0, 0, 0.0

    def add(self, dt: float, step: complex, travel: complex, white: float, rate: float) -> None:
        """A fix's step, the distance that the velocity gives, and the noise of their difference, in m² and m²/s."""
        self._dt = dt = self._dt + dt
        self._step = step = self._step + step
        self._travel = travel = self._travel + travel
        if dt < _LEG_S[0]:
            return
        noise, apart = 2 * white + rate * dt, abs(step - travel) ** 2
        is_plain_or_precise = apart > 8 * _COURSE_SIGMAS**2 * noise or noise < (_LEG_NOISE_MPS * dt) ** 2
        if dt < _LEG_S[1] and not is_plain_or_precise:
            return
        self._dt, self._step, self._travel = 0.0, 0j, 0j
        stepped, travelled = abs(step), abs(travel)
        if stepped > _JUMP_RATIO * (travelled + _COURSE_SIGMAS * math.sqrt(noise)):
            return
        self.legs += 1
        self._motion = _LEG_KEPT * self._motion + stepped**2
        self._apart = _LEG_KEPT * self._apart + apart
        self._slower = _LEG_KEPT * self._slower + (stepped - travelled) ** 2
        self._exchanged = _LEG_KEPT * self._exchanged + abs(step - 1j * travel.conjugate()) ** 2
        self._noise = _LEG_KEPT * self._noise + 2 * noise
        clear = _COURSE_SIGMAS**2 * self._noise
        is_apart = self._apart > clear and self._apart > _APART_SHARE * self._motion
        self._legs_wrong = (
            self._legs_wrong + 1 if is_apart and self._slower < _SPEED_SHARE * self._apart else 0
        )
        if self._legs_wrong >= _LEGS_WRONG:
            self.is_exchanged = self._exchanged < _SPEED_SHARE * self._apart
            self.is_wrong, self._agreed_s = True, 0.0
        elif self.is_wrong and self._motion > clear:
            self._agreed_s = 0.0 if is_apart else self._agreed_s + dt
            self.is_wrong = self._agreed_s < _AGREED_S
        self.is_suspect = self.is_wrong or self._legs_wrong > 0
