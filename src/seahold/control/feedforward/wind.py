"""Feed-forward of the wind's load, from an anemometer."""

import cmath
import math

from seahold.control import _kernels
from seahold.control.feedforward.vane import VaneCheck
from seahold.geometry import Array
from seahold.signals import Fault, Motion, Severity, WindSample, codes
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import WindSettings
from seahold.vessel.weather import wind_load, windage

_STALE_S = 3.0  # three samples of the slowest usual anemometer
_FASTEST_MPS = 75.0  # the end of an anemometer's range
_GUST_MPS = 10.0  # a gust counts once it has covered the hull, which it does at about this speed


class WindFeedforward:
    """Smooths the true wind in north and east, so that the load follows the vessel's turns with no lag."""

    def __init__(self, vessel: Vessel, force_limit: Array) -> None:
        self._hull = vessel.required_hull()
        self._areas = windage(self._hull)
        self._offsets = {
            name: math.radians(s.offset_deg) for name, s in vessel.sensors_of(WindSettings).items()
        }
        self.faults: tuple[Fault, ...] = ()
        self._vanes = {name: VaneCheck() for name in self._offsets}
        self._measured = self._smoothed = 0j
        """Where the wind comes from, times its speed, as north + j east."""
        self._received_t = -math.inf
        self._weight = 0.0
        self.tune(vessel, force_limit)

    @property
    def active(self) -> bool:
        return self._received_t > -math.inf

    def tune(self, vessel: Vessel, force_limit: Array) -> None:
        self._settings = vessel.control.wind
        self._filter_s = self._settings.filter_s or self._hull.length_m / _GUST_MPS
        self._limit = self._settings.limit * force_limit

    def hear(self, sample: WindSample, motion: Motion, now: float) -> None:
        if not (0 <= sample.speed <= _FASTEST_MPS and math.isfinite(sample.angle)):
            return
        if self._is_stuck(sample, motion, now):
            return
        wind = cmath.rect(sample.speed, sample.angle - self._offsets.get(sample.sensor, 0.0))
        if sample.apparent:
            wind -= complex(*motion.velocity_body[:2])
        self._measured, self._received_t = wind * cmath.rect(1, motion.pose[2]), now

    def _is_stuck(self, sample: WindSample, motion: Motion, now: float) -> bool:
        if not (vane := self._vanes.get(name := sample.sensor)):
            return False
        before = vane.symptom
        vane.note(sample, motion, now)
        if vane.symptom != before:
            self.faults = tuple(fault for fault in self.faults if fault.source != name)
        if vane.symptom and not before:
            reads = f"it reads {math.degrees(sample.angle) % 360:.0f}° {vane.symptom}"
            message = f"Wind sensor {name} is stuck: {reads}. It is not used. Check its vane."
            self.faults += (Fault(name, codes.WIND_STUCK, Severity.WARNING, message),)
        return bool(vane.symptom)

    def start(self, now: float) -> None:
        """At the start of steering, when no law has learnt the load yet, there is nothing to fade from."""
        self._weight, self._smoothed = float(now - self._received_t < _STALE_S), self._measured

    def load(self, motion: Motion, now: float, dt: float) -> tuple[Array, Array]:
        """The load to feed forward, in the vessel's axes, and the part of it that has just faded in.

        The hull's damping already holds the drag of moving through still air.
        """
        fade, before = dt / self._settings.fade_s, self._weight
        self._weight = min(max(before + (fade if now - self._received_t < _STALE_S else -fade), 0.0), 1.0)
        self._smoothed += (self._measured - self._smoothed) * -math.expm1(-dt / self._filter_s)
        wind = self._smoothed * cmath.rect(1, -motion.pose[2])
        load = self._settings.gain * wind_load(self._hull, self._areas, *cmath.polar(wind))
        _kernels.limit(load, self._limit)
        return self._weight * load, (self._weight - before) * load
