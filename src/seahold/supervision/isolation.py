"""What is done about a fault that the motion has shown: take the part out and hold, or else end thrust."""

import math

import numpy as np

from seahold.geometry import wrap
from seahold.signals import Fault, Mode, PinnedThrust, Severity, codes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.consistency.diagnosis import RUN_THE_TRIAL, Diagnosis, names_of
from seahold.supervision.monitors.consistency.history import BINS, SAMPLES_A_BIN
from seahold.supervision.monitors.consistency.hypotheses import Kind
from seahold.supervision.monitors.consistency.monitor import ConsistencyMonitor
from seahold.supervision.monitors.heartbeats import INTERLOCK
from seahold.supervision.state import SupervisorState
from seahold.vessel.steerage import Steerage

_COMPASS_AGREES = math.radians(25)
"""With the motion: one step between hypotheses, and the error of the estimate."""
_HEARD_S = 3.0
_PROBATION_WINDOWS = 2
"""For so many of the monitor's windows, the thrusters that are left must show that they hold the vessel."""
_STOPPED = 0.05
"""A runaway that gives less than this share of its thrust has had its power cut."""


class FaultIsolation:
    """A part that it takes out stays out until the operator puts it back."""

    def __init__(self, state: SupervisorState, modes: ModeManager, monitor: ConsistencyMonitor) -> None:
        self._state, self._modes, self._monitor = state, modes, monitor
        self._compasses: dict[str, Fault] = {}
        self._estimated: dict[str, float] = {}
        """The thrust of each runaway that only the motion shows."""
        self._pushed_t: dict[str, float] = {}
        """When it last showed."""
        self._on_probation, self._probation_ends_t = "", -math.inf
        self._is_pinned = False

    def step(self, now: float) -> bool:
        """Once a cycle. Returns whether something was found."""
        state, found = self._state, self._monitor.check()
        finding = self._isolate(found) if isinstance(found, Diagnosis) else found or self._failed_probation()
        if finding:
            self._modes.respond(finding, now)
            if self._modes.mode is Mode.STANDBY:
                state.trip = finding.source, finding.code
                self._monitor.note_trip()
        if state.thrusters_out or state.runaways:
            state.runaways = self._runaways()
        return found is not None

    def pinned(self, now: float) -> list[PinnedThrust]:
        """While there is any, and once more to end it."""
        state, thrust = self._state, self._monitor.test_thrust()
        was_pinned, self._is_pinned = self._is_pinned, thrust is not None or bool(state.runaways)
        if not (self._is_pinned or was_pinned):
            return []
        if thrust is None or state.runaways:
            thrust = np.array([state.runaways.get(name, math.nan) for name in state.thrusters.names])
        else:
            thrust = np.where(
                [name in state.thrusters_out for name in state.thrusters.names], math.nan, thrust
            )
        return [PinnedThrust(now, state.thrusters.names, thrust)]

    def faults(self) -> list[Fault]:
        state, suspect = self._state, self._monitor.suspect
        faults = [*state.taken_out.values()]
        faults += [fault for name, fault in self._compasses.items() if name in state.sensors_out]
        if suspect:
            name = names_of(suspect.fault, state.vessel)[0]
            faults.append(Fault(name, codes.SUSPECT, Severity.WARNING, suspect.words(state.vessel)))
        if (found := self._monitor.runs_away) and not state.runaways:
            name, suspects = names_of(found.fault, state.vessel)[0], found.suspects(state.vessel)
            message = f"The vessel moves as if {suspects} runs away. Unless someone steers it, cut its power."
            faults.append(Fault(name, codes.RUNAWAY, Severity.ALARM, message))
        return faults

    def _isolate(self, found: Diagnosis) -> MonitorFinding | None:
        state, (kind, thrusters, size) = self._state, found.fault
        name, message = names_of(found.fault, state.vessel)[0], found.words(state.vessel)
        if len(thrusters) == 1 and name in state.thrusters_out and not found.rival:
            if kind is Kind.RUNAWAY:
                state.taken_out[name] = Fault(name, found.code, Severity.ALARM, message)
                self._probation_ends_t = -math.inf
                self._estimated[name], self._pushed_t[name] = size, state.t
            return None
        if kind is Kind.COMPASS and not found.rival and (compass := self._outvoted_compass(size)):
            message = f"{found.words(state.vessel, compass)} Another compass steers."
            self._compasses[compass] = Fault(compass, found.code, Severity.ALARM, message)
            state.sensors_out.add(compass)
            return None
        if (
            len(thrusters) != 1
            or found.rival
            or state.t < self._probation_ends_t
            or not self._rest_can_hold(name, kind)
        ):
            return MonitorFinding(
                Response.STANDBY,
                name,
                found.code,
                message if kind is Kind.RUNAWAY else f"{message} {RUN_THE_TRIAL}",
            )
        if kind is Kind.RUNAWAY:
            self._estimated[name], self._pushed_t[name] = size, state.t
        else:
            message += " It is taken out."
            self._on_probation = name
            self._probation_ends_t = (
                state.t + _PROBATION_WINDOWS * BINS * SAMPLES_A_BIN * self._monitor.history.step_s
            )
        state.taken_out[name] = Fault(name, found.code, Severity.ALARM, message)
        state.count_thrusters()
        if self._modes.mode in (Mode.HOLD, Mode.JOYSTICK):
            return None
        return MonitorFinding(Response.HOLD, INTERLOCK, codes.BROKEN_OFF, f"Thruster {name} is faulty.")

    def _rest_can_hold(self, name: str, kind: Kind) -> bool:
        """Fixed thrusters that must swing the hull to hold it are not trusted beside one that is miswired."""
        vessel, out = self._state.vessel, (*self._state.thrusters_out, name)
        rest = Steerage.of(vessel, out)
        azimuth = any(one.type == "azimuth" for each, one in vessel.thrusters.items() if each not in out)
        holds = rest.sideways or rest.trails or (rest.steers and (azimuth or kind is Kind.LOST))
        return holds or (kind is Kind.RUNAWAY and len(out) < len(vessel.thrusters))

    def _failed_probation(self) -> MonitorFinding | None:
        name = self._on_probation
        if self._state.t > self._probation_ends_t:
            return None
        if self._modes.mode is Mode.STANDBY or name not in self._state.taken_out:
            self._probation_ends_t = -math.inf
        elif self._monitor.is_at_limit:
            return self._monitor.drive_off(f"The other thrusters do not hold the vessel without {name}.")
        return None

    def _outvoted_compass(self, error: float) -> str:
        """The one compass that does not agree with the motion, if another does."""
        navigation = self._state.navigation
        agrees = {
            one.sensor: abs(wrap(one.innovation.item(0) + error)) < _COMPASS_AGREES
            for one in navigation.sensors
            if one.kind == "heading" and one.heard_t > navigation.t - _HEARD_S
            if one.sensor not in self._state.sensors_out
        }
        wrong = [name for name, sound in agrees.items() if not sound]
        return wrong[0] if len(wrong) == 1 and len(agrees) > 1 else ""

    def _runaways(self) -> dict[str, float]:
        state = self._state
        for name, size in list(self._estimated.items()):
            if name in state.taken_out and self._monitor.still_pushes(
                state.thrusters.names.index(name), size
            ):
                self._pushed_t[name] = state.t
            elif name not in state.taken_out or state.t - self._pushed_t[name] > self._monitor.reaction_s:
                del self._estimated[name]  # Its power has been cut.
        thrust = dict(self._estimated)
        delivered = dict(zip(state.thrusters.names, state.delivered.thrust.tolist(), strict=False))
        for name, fault in state.feedback.faults.items():
            if fault.code == codes.RUNAWAY:
                thrust[name] = delivered.get(name, 0.0)
        least = dict(zip(state.thrusters.names, _STOPPED * state.thrusters.max_thrust, strict=True))
        return {name: size for name, size in thrust.items() if abs(size) > least[name]}
