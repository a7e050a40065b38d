"""Failures that show in a sensor's own samples, with no estimator to compare them with."""

import math

from seahold.geometry import wrap
from seahold.geometry.earth import radii

_SURE = 20.0
"""The log of the odds against a healthy sensor at which it is called frozen."""
_FLOATING_POINT = 1e-13
_TRAVEL_MEMORY_S = 5.0
_DRIFT_MEMORY_S = 30.0
_LAG_DOUBT_S = 0.5
_LONGEST_STEP_S = 1.5


class FreezeTest:
    """A value may repeat by rounding. It is frozen if it is too noisy for that, or if the vessel has moved."""

    def __init__(self) -> None:
        self._value: tuple[float, ...] = ()
        self._change = self._bend = 0.0
        self._finest = math.inf
        self._jitter = 0.0
        """The share of second differences that change sign, by more than the rounding."""
        self._repeating = 0.0
        """The share of samples that repeat the one before."""
        self._run = 0
        self._travel: complex = 0
        self._is_frozen = False
        self._t = 0.0

    def is_frozen(self, t: float, value: tuple[float, ...], speed: complex, tolerance: float) -> bool:
        """`speed` is how fast the value should be changing, and `tolerance` how far it may then fall behind."""
        dt, self._t = t - self._t, t
        if value == self._value:
            self._run += 1
            self._travel += (speed * _TRAVEL_MEMORY_S - self._travel) * min(abs(dt) / _TRAVEL_MEMORY_S, 0.4)
            odds = -self._run * math.log(max(self._repeating, 0.01)) if self._jitter > 0.2 else 0.0
            self._is_frozen |= odds > _SURE or abs(self._travel) > tolerance
            return self._is_frozen
        change = value[0] - self._value[0] if self._value else 0.0
        bend = change - self._change
        if _FLOATING_POINT < abs(bend) < self._finest:
            self._finest = abs(bend)
        self._jitter += 0.05 * ((bend * self._bend < 0 and abs(bend) > 2.5 * self._finest) - self._jitter)
        self._bend = bend
        if not self._is_frozen:
            self._repeating = 0.95 * (1 - (1 - self._repeating) * 0.95**self._run)
        self._value, self._change, self._run, self._travel, self._is_frozen = value, change, 0, 0, False
        return False


class DriftTest:
    """A receiver's velocity comes from the carrier's Doppler shift, so it does not drift with the position."""

    def __init__(self) -> None:
        self.drifts = False
        self._fix = (-math.inf, 0.0, 0.0, 0.0)
        self._velocity = (-math.inf, 0.0, 0.0)
        self._travel_n = self._travel_e = self._velocity_variance = 0.0
        self._drift_n = self._drift_e = self._doubt = 0.0
        self._velocity_at_fix = (0.0, 0.0)

    def note_velocity(self, t: float, north: float, east: float, variance: float) -> None:
        last_t, last_north, last_east = self._velocity
        if (dt := t - last_t) <= 0:
            return
        if dt < _LONGEST_STEP_S:
            self._travel_n += dt * (north + last_north) / 2
            self._travel_e += dt * (east + last_east) / 2
        else:
            self._fix = (-math.inf, 0.0, 0.0, 0.0)
        self._velocity, self._velocity_variance = (t, north, east), variance

    def note_fix(self, t: float, lat: float, lon: float, variance: float) -> None:
        last_t, last_lat, last_lon, last_variance = self._fix
        if (dt := t - last_t) < 0.95:
            return
        velocity_t, north, east = self._velocity
        has_velocity = t - velocity_t < _LONGEST_STEP_S
        ahead_n, ahead_e = (north * (t - velocity_t), east * (t - velocity_t)) if has_velocity else (0.0, 0.0)
        if has_velocity and dt < 2 * _LONGEST_STEP_S:
            north_radius, east_radius = radii(lat)
            missed_n = (lat - last_lat) * north_radius - self._travel_n - ahead_n
            missed_e = wrap(lon - last_lon) * east_radius * math.cos(lat) - self._travel_e - ahead_e
            swerve = math.dist((north, east), self._velocity_at_fix)
            self._judge(missed_n, missed_e, dt, swerve, variance + last_variance)
        else:
            self._drift_n = self._drift_e = 0.0
            self.drifts = False
        self._fix, self._velocity_at_fix = (t, lat, lon, variance), (north, east)
        self._travel_n, self._travel_e = -ahead_n, -ahead_e

    def _judge(self, missed_n: float, missed_e: float, dt: float, swerve: float, variance: float) -> None:
        kept = math.exp(-dt / _DRIFT_MEMORY_S)
        self._doubt = max(kept * self._doubt, 3 * _LAG_DOUBT_S * swerve)
        noise = math.sqrt(variance + self._velocity_variance * _DRIFT_MEMORY_S / 2)
        limit = 0.5 + 5 * noise + self._doubt
        # A jump is for the gate to find, and counts here as no more than a fast drift.
        share = min(1.0, 0.3 * limit / max(math.hypot(missed_n, missed_e), 1e-9))
        if share < 0.5 and missed_n * self._drift_n + missed_e * self._drift_e < 0:
            kept = 0.0  # it has jumped back
        self._drift_n = kept * self._drift_n + share * missed_n
        self._drift_e = kept * self._drift_e + share * missed_e
        self.drifts = math.hypot(self._drift_n, self._drift_e) > limit * (0.7 if self.drifts else 1.0)
