"""Conditions that the operator must know of, but that change no mode."""

import math

from seahold.geometry import wrap
from seahold.guidance import Limits
from seahold.signals import Fault, Mode, Severity, codes
from seahold.supervision.modes import THRUST_OFF, ModeManager
from seahold.supervision.monitors.heartbeats import INTERLOCK
from seahold.supervision.state import SupervisorState
from seahold.vessel import Vessel

_CLEARS_AT = 0.8
"""A limit that has been passed shrinks to this share, so that its alarm does not chatter."""
_OFF_STATION_FACTOR = 3.0
"""Saturation counts this many times as fast once position is being lost, since it is then no passing gust."""


def watch_radii(vessel: Vessel) -> tuple[float, float]:
    """3 and 5 m are the usual limits in DP practice. They grow with a hull that is longer than 15 m."""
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
    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self._state, self._modes = state, modes
        self._position = _WatchCircle(codes.POSITION, " m")
        self._heading = _WatchCircle(codes.HEADING, "°")
        self._limits = Limits.of(state.vessel)
        self._saturated_s, self.overloaded = 0.0, False

    def faults(self, dt: float, doubts_thrust: bool) -> list[Fault]:
        """While the thrust itself is in doubt, a load is not blamed."""
        state, modes = self._state, self._modes
        faults = []
        if modes.stopped_by is not None:
            thrust = modes.zero_not_sent() or THRUST_OFF
            message = f"Emergency stop{' from ' * bool(modes.stopped_by)}{modes.stopped_by}. {thrust}"
            faults.append(Fault("emergency-stop", codes.LATCHED, Severity.EMERGENCY, message))
        if modes.mode is Mode.STANDBY or modes.open_loop:
            self._saturated_s, self.overloaded = 0.0, False
            return faults
        if state.has_estimate:
            faults += self._off_station()
        if modes.mode is not Mode.MANUAL:
            faults += self._short_of_thrust(dt, doubts_thrust)
        return faults

    def _off_station(self) -> list[Fault]:
        state = self._state
        settings = state.vessel.supervision
        north, east, heading = state.motion.pose.tolist()
        wanted_north, wanted_east, wanted_heading = state.reference.pose.tolist()
        position, centre = complex(north, east), complex(wanted_north, wanted_east)
        if state.ordered.task is self._modes.task:
            centre = state.ordered.watch_centre(position)
        steerage = state.steerage.during(self._modes.mode)
        distance, loiter = abs(position - centre), steerage.by_heading * steerage.loiter_radius_m
        warning, alarm = watch_radii(state.vessel)
        faults = self._position.faults(distance, (loiter + warning, loiter + alarm))
        if not state.reference.automatic[2]:
            wanted_heading = heading  # it is free, or a hand steers it
        faults += self._heading.faults(
            math.degrees(abs(wrap(heading - wanted_heading))), settings.watch_heading_deg
        )
        if breach := state.fence.breach(north, east):
            faults.append(Fault("geofence", codes.OUTSIDE, Severity.ALARM, f"The vessel is {breach}."))
        if state.position_lost:
            left_s = settings.dead_reckoning_s - state.motion.dead_reckoning_s
            by_hand = self._modes.mode in (Mode.MANUAL, Mode.JOYSTICK)
            outlook = "" if by_hand else f" Thrust goes off in {left_s:.0f} s unless one returns."
            message = f"No position: dead reckoning.{outlook}"
            faults.append(Fault("navigation", codes.DEAD_RECKONING, Severity.ALARM, message))
        return faults

    def _short_of_thrust(self, dt: float, doubts_thrust: bool) -> list[Fault]:
        state = self._state
        limit_s = state.vessel.supervision.saturation_s
        # A stick or a trial may ask for all that there is.
        short = self._limits.exhausted_by(state.delivered) and state.reference.automatic[0] > 0
        gain_s = _OFF_STATION_FACTOR * dt if self._position.passed else dt
        self._saturated_s = min(max(self._saturated_s + (gain_s if short else -dt), 0.0), limit_s)
        begins = self._saturated_s >= limit_s and not doubts_thrust
        self.overloaded = self._saturated_s > 0 if self.overloaded else begins
        faults = []
        if self.overloaded:
            faults.append(
                Fault(INTERLOCK, codes.SATURATED, Severity.ALARM, "There is more load than thrust.")
            )
        if state.axes < 3 and state.thrusters_out and (state.steerage.steers or state.steerage.trails):
            message = "Heading is given up: the vessel weathervanes to hold its position."
            faults.append(Fault(INTERLOCK, codes.HEADING_GIVEN_UP, Severity.WARNING, message))
        return faults
