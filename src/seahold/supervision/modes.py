"""The mode, and the task that goes with it."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.signals import Directive, Fault, Mode, Reference, Severity, Task
from seahold.supervision.state import SupervisorState

NAME = "supervisor"


class ModeManager:
    """It starts in standby, and only an order takes it out."""

    def __init__(self, picture: SupervisorState) -> None:
        self._picture = picture
        self.task = Task(0.0, 0, Mode.STANDBY)
        self.mode = Mode.STANDBY
        self.began_t = 0.0
        self.began_at: Array = np.zeros(2)
        self.taken_up = False
        """Guidance has confirmed the task."""
        self.stopped_by: str | None = None
        self.releases = 0
        self.released_t = -math.inf
        self.weathervane = False
        self.planner_welcome = False
        """A trajectory may take over from hold, until the operator or a failsafe chooses anything else."""
        self.settings: tuple[str, ...] = ()

    def begin(self, mode: Mode, now: float, **details: Array | str) -> None:
        goes_on_holding = self.mode is Mode.HOLD and "goal" in details and self.planner_welcome
        self.planner_welcome = mode is Mode.HOLD and (self.mode is Mode.STANDBY or goes_on_holding)
        if mode is Mode.STANDBY:
            self.weathervane = False
        self.task = Task(now, self.task.number + 1, mode, **details)  # type: ignore[arg-type]
        self.mode, self.taken_up = mode, False
        self.began_t, self.began_at = self._picture.t, self._picture.motion.pose[:2]

    def stand_by(self, source: str, code: str, cause: str, now: float) -> None:
        """The safe state of last resort. The vessel drifts in it, so it is always announced."""
        if self.mode is not Mode.STANDBY:
            self.begin(Mode.STANDBY, now)
            message = f"{cause} Thrust is off and the vessel is drifting. Arm again, or steer by hand."
            self._picture.alarms.announce(Fault(source, code, Severity.EMERGENCY, message), now)

    def stop_and_hold(self, source: str, code: str, cause: str, now: float) -> None:
        if self.mode is Mode.MANUAL and self._picture.not_ready_to_hold():
            self.stand_by(source, code, cause, now)
            return
        self.begin(Mode.HOLD, now)
        message = f"{cause} The vessel stops and holds."
        self._picture.alarms.announce(Fault(source, code, Severity.ALARM, message), now)

    def emergency_stop(self, source: str, now: float) -> None:
        if self.stopped_by is None:
            self.stopped_by = source
        if self.mode is not Mode.STANDBY:
            self.begin(Mode.STANDBY, now)

    def note_reference(self, reference: Reference, now: float) -> None:
        if reference.task == self.task.number:
            self.taken_up = True
            if reference.finished and self.mode in (Mode.ROUTE, Mode.DOCKING, Mode.TRIAL):
                self.begin(Mode.HOLD, now, goal=reference.goal)
        elif self.taken_up:
            self.taken_up = False
            if self.mode is not Mode.MANUAL:
                self.stand_by("guidance", "task-lost", "The guidance node has restarted.", now)
        elif self.task.number == 0:
            # Guidance works on a task that this supervisor never gave.
            self.task = Task(now, reference.task, Mode.STANDBY)
            self.begin(Mode.STANDBY, now)
            message = "The supervisor has restarted. Thrust is off, and live changes of settings are undone."
            self._picture.alarms.announce(Fault(NAME, "task-lost", Severity.EMERGENCY, message), now)

    def setpoint(self) -> Array:
        """The pose from which a relative goal counts."""
        reference = self._picture.reference
        if self.mode is not Mode.HOLD:
            return reference.pose
        held = reference.goal if self.taken_up else self.task.goal
        return np.where(np.isnan(held), reference.pose, held)

    def directive(self, now: float) -> Directive:
        picture = self._picture
        return Directive(
            *(now, self.mode, self.stopped_by is not None, picture.thrusters_out),
            *(self.weathervane, self.settings, picture.axes < 3, self.releases),
            picture.thruster_watch.nudges,
        )
