"""The mode, and the task that goes with it."""

import json
import math

import numpy as np

from seahold.geometry import Array
from seahold.guidance.trials.wiring import WIRING
from seahold.signals import Directive, Fault, Mode, Reference, Severity, Task, codes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.state import SupervisorState

NAME = "supervisor"
THRUST_OFF = "Thrust is off."
_DRIFTING = "Thrust is off and the vessel is drifting. Arm again, or steer by hand."
_ARMED_AGAIN = "The vessel has since been armed again."
_RESPONSES = {
    Response.WARN: (None, Severity.WARNING, ""),
    Response.WEATHERVANE: (None, Severity.WARNING, " The bow turns into the weather."),
    Response.HOLD: (Mode.HOLD, Severity.ALARM, " The vessel stops and holds."),
    Response.STANDBY: (Mode.STANDBY, Severity.EMERGENCY, ""),
    Response.HAND_OVER: (Mode.STANDBY, Severity.ALARM, " Seahold stays in standby until it is armed again."),
}


class ModeManager:
    """It starts in standby, and only an order takes it out."""

    def __init__(self, state: SupervisorState) -> None:
        self._state = state
        self.task = Task(0.0, 0, Mode.STANDBY)
        self.mode = Mode.STANDBY
        self.began_t = 0.0
        self.began_at: Array = np.zeros(2)
        self.confirmed = False
        """Guidance has confirmed the task."""
        self.stopped_by: str | None = None
        self.releases = 0
        self.released_t = -math.inf
        self.weathervane = False
        self.accepts_plans = False
        """A trajectory may take over from hold, until the operator or a failsafe chooses anything else."""
        self.settings: tuple[str, ...] = ()
        self._thrust_words = _DRIFTING
        """How the alarms of the present standby end."""

    @property
    def open_loop(self) -> bool:
        """The wiring trial steers, and nothing that the vessel file says of the wiring is to be believed."""
        return self.task.trial == WIRING

    @property
    def needs_no_estimate(self) -> bool:
        return self.mode is Mode.MANUAL or self.open_loop

    def begin(self, mode: Mode, now: float, **details: Array | str) -> None:
        goes_on_holding = self.mode is Mode.HOLD and "goal" in details and self.accepts_plans
        self.accepts_plans = mode is Mode.HOLD and (self.mode is Mode.STANDBY or goes_on_holding)
        if mode is Mode.STANDBY:
            self.weathervane = False
        self.task = Task(now, self.task.number + 1, mode, **details)  # type: ignore[arg-type]
        self.mode, self.confirmed = mode, False
        self.began_t, self.began_at = self._state.t, self._state.motion.pose[:2]
        self.update_thrust_words()

    def respond(self, finding: MonitorFinding, now: float) -> None:
        """Does what a monitor has asked for, and announces it."""
        response, source, code, cause = finding
        if response is Response.HOLD and self.mode is Mode.MANUAL and self._state.not_ready_to_hold():
            response = Response.STANDBY
        if response is Response.HOLD and self.open_loop:
            response = Response.STANDBY
        if response is Response.STANDBY and self.mode is Mode.STANDBY:
            return
        mode, severity, outcome = _RESPONSES[response]
        if mode:
            self.begin(mode, now)
        if response is Response.STANDBY:
            outcome = f" {self._thrust_words}"
        self.weathervane |= response is Response.WEATHERVANE
        self._state.alarms.announce(Fault(source, code, severity, cause + outcome), now)

    def zero_not_sent(self) -> str:
        state = self._state
        return state.heartbeats.zero_not_sent(state.t, state.vessel.supervision.command_timeout_s)

    def update_thrust_words(self) -> None:
        """An alarm may stay listed for long, and says that thrust is off only while zero is being sent."""
        words = (self.zero_not_sent() or _DRIFTING) if self.mode is Mode.STANDBY else _ARMED_AGAIN
        if self._thrust_words not in (words, _ARMED_AGAIN):
            for ending in (self._thrust_words, THRUST_OFF):
                self._state.alarms.reword(ending, words)
        self._thrust_words = words

    def emergency_stop(self, source: str, now: float) -> None:
        if self.stopped_by is None:
            self.stopped_by = source
        if self.mode is not Mode.STANDBY:
            self.begin(Mode.STANDBY, now)

    def note_reference(self, reference: Reference, now: float) -> None:
        if reference.task == self.task.number:
            self.confirmed = True
            if reference.finished and self.open_loop:
                self.begin(Mode.STANDBY, now)
            elif reference.finished and self.mode in (Mode.ROUTE, Mode.DOCKING, Mode.TRIAL):
                self.begin(Mode.HOLD, now, goal=reference.goal)
        elif self.confirmed:
            self.confirmed = False
            if self.mode is not Mode.MANUAL:
                cause = "The guidance node has restarted."
                self.respond(MonitorFinding(Response.STANDBY, "guidance", codes.TASK_LOST, cause), now)
        elif self.task.number == 0:
            # Guidance works on a task that this supervisor never gave.
            self.task = Task(now, reference.task, Mode.STANDBY)
            self.begin(Mode.STANDBY, now)
            message = f"The supervisor has restarted, and live settings are undone. {self._thrust_words}"
            self._state.alarms.announce(Fault(NAME, codes.TASK_LOST, Severity.EMERGENCY, message), now)

    def setpoint(self) -> Array:
        """The pose from which a relative goal counts."""
        reference = self._state.reference
        if self.mode is not Mode.HOLD:
            return reference.pose
        held = reference.goal if self.confirmed else self.task.goal
        return np.where(np.isnan(held), reference.pose, held)

    def directive(self, now: float) -> Directive:
        state, settings = self._state, self.settings
        if state.sensors_out or state.vessel.navigation.sensors_out:
            settings += (f"navigation.sensors_out={json.dumps(sorted(state.sensors_out))}",)
        return Directive(
            *(now, self.mode, self.stopped_by is not None, state.thrusters_out),
            *(self.weathervane, settings, state.axes < 3, self.releases),
            state.feedback.nudges,
        )
