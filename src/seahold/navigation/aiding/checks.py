"""Failures that show in a sensor's own samples, with no estimator to compare them with."""

import math
from enum import Enum

from seahold.geometry import wrap
from seahold.geometry.earth import radii


class SampleCheck(Enum):
    """What a sample can be refused for, in the words for its sensor. The limits are in `navigation.checks`."""

    STAMP = "has stamps that are {:.1f} s from the vessel's clock"
    REPEAT = "repeats its stamps"
    RANGE = "gives values that cannot be true"
    ACCURACY = "states an accuracy that is of no use"
    FREEZE = "is frozen: it repeats one value"


_FROZEN_LOG_ODDS = 20.0  # against a healthy sensor: one false alarm in 5e8 samples
_MEMORY = 0.05  # the weight of each sample in the shares below
_NOISY_SHARE = 0.2  # white noise flips the sign of most second differences, and smooth motion of none
_FLOATING_POINT = 1e-13
_TRAVEL_MEMORY_S = 5.0  # longer than a wave, so that its to and fro cancels
_DRIFT_MEMORY_S = 30.0  # multipath builds up in tens of seconds, and a velocity's own bias takes longer
_DRIFT_SIGMAS, _DRIFT_HYSTERESIS = 5.0, 0.7  # as the innovation gate, and the share at which it clears
_VELOCITY_LAG_S = 1.5  # three times the half second by which receivers smooth their velocity
_JUMP_SHARE = 0.3  # of the limit: a jump is for the gate to find, and counts here as a fast drift
_MAX_STEP_S = 1.5  # one sample of a 1 Hz receiver has been missed


class FreezeCheck:
    """A value may repeat by rounding. It is frozen if it is too noisy for that, or if the vessel has moved."""

    def __init__(self) -> None:
        self._value: tuple[float, ...] = ()
        self._t = self._difference = self._second = 0.0
        self._resolution = math.inf
        self._jitter = self._repeating = 0.0
        """The shares of second differences that change sign by more than the rounding, and of repeats."""
        self._run, self._travel, self._is_frozen = 0, 0j, False

    def is_frozen(self, t: float, value: tuple[float, ...], speed: complex, tolerance: float) -> bool:
        """`speed` is how fast the value should be changing, and `tolerance` how far it may then fall behind."""
        dt, self._t = t - self._t, t
        if value == self._value:
            self._run += 1
            self._travel += (speed * _TRAVEL_MEMORY_S - self._travel) * min(abs(dt) / _TRAVEL_MEMORY_S, 0.4)
            odds = -self._run * math.log(max(self._repeating, 0.01)) if self._jitter > _NOISY_SHARE else 0.0
            self._is_frozen |= odds > _FROZEN_LOG_ODDS or abs(self._travel) > tolerance
            return self._is_frozen
        difference = value[0] - self._value[0] if self._value else 0.0
        second = difference - self._difference
        if _FLOATING_POINT < abs(second) < self._resolution:
            self._resolution = abs(second)
        flips = second * self._second < 0 and abs(second) > 2.5 * self._resolution
        self._jitter += _MEMORY * (flips - self._jitter)
        if not self._is_frozen:
            self._repeating = (1 - _MEMORY) * (1 - (1 - self._repeating) * (1 - _MEMORY) ** self._run)
        self._value, self._difference, self._second = value, difference, second
        self._run, self._travel, self._is_frozen = 0, 0j, False
        return False


class DriftCheck:
    """A receiver's velocity comes from the carrier's Doppler shift, so it does not drift with the position.

    Vectors are north + j east.
    """

    def __init__(self, tolerance_m: float) -> None:
        self.drifts, self._tolerance_m = False, tolerance_m
        self._fix_t = self._velocity_t = -math.inf
        self._lat = self._lon = self._variance = self._velocity_variance = self._lag_m = 0.0
        self._velocity = self._velocity_at_fix = self._travel = self._drift = 0j

    def note_velocity(self, t: float, velocity: complex, variance: float) -> None:
        if (dt := t - self._velocity_t) <= 0:
            return
        if dt < _MAX_STEP_S:
            self._travel += dt * (velocity + self._velocity) / 2
        else:
            self._fix_t = -math.inf
        self._velocity_t, self._velocity, self._velocity_variance = t, velocity, variance

    def note_fix(self, t: float, lat: float, lon: float, variance: float) -> None:
        """It takes one fix a second."""
        if (dt := t - self._fix_t) < 0.95:
            return
        has_velocity = t - self._velocity_t < _MAX_STEP_S
        ahead = self._velocity * (t - self._velocity_t) if has_velocity else 0j
        if has_velocity and dt < 2 * _MAX_STEP_S:
            north, east = radii(lat)
            step = complex((lat - self._lat) * north, wrap(lon - self._lon) * east * math.cos(lat))
            self._accumulate(step - self._travel - ahead, dt, variance + self._variance)
        else:
            self._drift, self.drifts = 0j, False
        self._fix_t, self._lat, self._lon, self._variance = t, lat, lon, variance
        self._velocity_at_fix, self._travel = self._velocity, -ahead

    def _accumulate(self, residual: complex, dt: float, variance: float) -> None:
        kept = math.exp(-dt / _DRIFT_MEMORY_S)
        self._lag_m = max(kept * self._lag_m, _VELOCITY_LAG_S * abs(self._velocity - self._velocity_at_fix))
        noise = math.sqrt(variance + self._velocity_variance * _DRIFT_MEMORY_S / 2)
        limit = self._tolerance_m + _DRIFT_SIGMAS * noise + self._lag_m
        share = min(1.0, _JUMP_SHARE * limit / max(abs(residual), 1e-9))
        if share < 0.5 and (residual * self._drift.conjugate()).real < 0:
            kept = 0.0  # it has jumped back
        self._drift = kept * self._drift + share * residual
        self.drifts = abs(self._drift) > limit * (_DRIFT_HYSTERESIS if self.drifts else 1.0)
