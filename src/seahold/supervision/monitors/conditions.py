"""Conditions that the operator must know of, but that change no mode."""

import math

from seahold.geometry import wrap
from seahold.guidance import Limits
from seahold.signals import Fault, Mode, Severity
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.heartbeats import GATE
from seahold.supervision.state import NO_POSITION_S, SupervisorState
from seahold.vessel import Vessel

_CLEARS_AT = 0.8
"""A limit that has been passed shrinks to this share, so that its alarm does not chatter."""


def watch_radii(vessel: Vessel) -> tuple[float, float]:
    size = max(1.0, vessel.required_hull().length_m / 15)
    return vessel.supervision.watch_radii_m or (3.0 * size, 5.0 * size)


class _WatchCircle:
    def __init__(self, what: str, unit: str) -> None:
        self._what, self._unit = what, unit
        self.passed = 0

    def faults(self, error: float, limits: tuple[float, float]) -> list[Fault]:
        if error < _CLEARS_AT * limits[0]:
            self.passed = 0
            return []
        self.passed = sum(
            error > limit * (_CLEARS_AT if level < self.passed else 1.0) for level, limit in enumerate(limits)
        )
        if not self.passed:
            return []
        severity = (Severity.WARNING, Severity.ALARM)[self.passed - 1]
        message = f"More than {limits[self.passed - 1]:g}{self._unit} off {self._what}."
        return [Fault("watch-circle", self._what, severity, message)]


class ConditionMonitor:
    def __init__(self, picture: SupervisorState, helm: ModeManager) -> None:
        self._picture, self._helm = picture, helm
        self._position = _WatchCircle("position", " m")
        self._heading = _WatchCircle("heading", "°")
        self._limits = Limits.of(picture.vessel)
        self._saturated_s = 0.0

    def faults(self, dt: float) -> list[Fault]:
        picture, helm = self._picture, self._helm
        faults = []
        if helm.stopped_by is not None:
            message = f"Emergency stop{' from ' * bool(helm.stopped_by)}{helm.stopped_by}. Thrust is off."
            faults.append(Fault("emergency-stop", "latched", Severity.EMERGENCY, message))
        if helm.mode is Mode.STANDBY:
            self._saturated_s, picture.overpowered = 0.0, False
            return faults
        if picture.has_estimate:
            faults += self._off_station()
        if helm.mode is not Mode.MANUAL:
            faults += self._short_of_thrust(dt)
        return faults

    def _off_station(self) -> list[Fault]:
        picture = self._picture
        settings = picture.vessel.supervision
        north, east, heading = picture.motion.pose.tolist()
        wanted_north, wanted_east, wanted_heading = picture.reference.pose.tolist()
        distance = math.hypot(north - wanted_north, east - wanted_east)
        faults = self._position.faults(distance, watch_radii(picture.vessel))
        faults += self._heading.faults(
            math.degrees(abs(wrap(heading - wanted_heading))), settings.watch_heading_deg
        )
        if picture.fence and not picture.fence.contains(north, east):
            faults.append(Fault("geofence", "outside", Severity.ALARM, "The vessel is outside the geofence."))
        if picture.motion.dead_reckoning_s > NO_POSITION_S:
            left_s = settings.dead_reckoning_s - picture.motion.dead_reckoning_s
            by_hand = self._helm.mode in (Mode.MANUAL, Mode.JOYSTICK)
            outlook = "" if by_hand else f" Thrust goes off in {left_s:.0f} s unless one returns."
            faults.append(
                Fault(
                    "navigation", "dead-reckoning", Severity.ALARM, f"No position: dead reckoning.{outlook}"
                )
            )
        return faults

    def _short_of_thrust(self, dt: float) -> list[Fault]:
        picture = self._picture
        limit_s = picture.vessel.supervision.saturation_s
        # A stick or a trial may ask for all that there is.
        short = self._limits.exhausted_by(picture.delivered) and picture.reference.automatic[0] > 0
        gain_s = 3 * dt if self._position.passed else dt  # there is less doubt once position is being lost
        self._saturated_s = min(max(self._saturated_s + (gain_s if short else -dt), 0.0), limit_s)
        picture.overpowered = self._saturated_s > 0 if picture.overpowered else self._saturated_s >= limit_s
        faults = []
        if picture.overpowered:
            faults.append(Fault(GATE, "saturated", Severity.ALARM, "There is more load than thrust."))
        if picture.axes < 3:
            message = "Heading is given up: the vessel weathervanes to hold its position."
            faults.append(Fault(GATE, "heading-given-up", Severity.WARNING, message))
        return faults
