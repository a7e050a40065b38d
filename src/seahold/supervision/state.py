"""What the supervisor knows of the vessel."""

import math

import numpy as np

from seahold.geometry import LocalFrame
from seahold.signals import Delivered, Fault, Mode, Motion, NavigationStatus, Reference, Severity, Task, codes
from seahold.supervision.alarms import AlarmList
from seahold.supervision.geofence import Geofence, frame_at
from seahold.supervision.monitors.heartbeats import INTERLOCK, HeartbeatMonitor
from seahold.supervision.monitors.thruster_feedback import FeedbackMonitor
from seahold.supervision.ordered import OrderedTrack
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage
from seahold.vessel.thrusters import Thrusters

_NO_POSITION_S = 5.0
"""A shorter gap in the fixes is navigation's to bridge."""
_BARS_ARMING = (codes.MOUNTING, codes.HEADING_CONFLICT)
"""While these last, the estimate may steer the vessel away, so acknowledging them is not enough."""
_NO_HEADING_S = 3.0
"""Three samples of the slowest usual compass."""


class SupervisorState:
    """The latest of its inputs, and what follows for arming. Monitors only read it."""

    def __init__(self, vessel: Vessel) -> None:
        self.vessel = vessel
        """With the live changes."""
        self.t = 0.0
        """On the steady clock."""
        self.thrusters = Thrusters(vessel)
        self.alarms = AlarmList()
        self.heartbeats = HeartbeatMonitor()
        self.feedback = FeedbackMonitor(vessel, self.thrusters)
        self.motion = Motion(0.0, np.zeros(3), np.zeros(3), valid=False)
        self.reference = Reference(0.0, np.zeros(3), np.zeros(3), np.zeros(3))
        self.navigation = NavigationStatus(0.0, "", ready=False)
        self.heading_lost = False
        """Neither a gyro nor a compass tells how the hull turns. The hull's model alone soon has it backwards."""
        self.demand_body = np.zeros(3)
        self.delivered = Delivered(0.0, np.zeros(3), np.zeros(0), np.zeros(0))
        self.ordered = OrderedTrack(vessel, Task(0.0, 0, Mode.STANDBY), 0j)
        """Where the last task that guidance took up has the vessel."""
        self.frame: LocalFrame | None = None
        self.fence = Geofence(vessel.supervision.geofence, None)
        self.disabled: set[str] = set()
        self.sensors_out = set(vessel.navigation.sensors_out)
        """Navigation does not use these. The directive tells it so."""
        self.taken_out: dict[str, Fault] = {}
        """Thrusters that the motion has shown to be faulty."""
        self.runaways: dict[str, float] = {}
        """The thrust of those that are out, but still push."""
        self.trip: tuple[str, str] | None = None
        """The source and code of the alarm with which the consistency monitor last ended thrust."""
        self.thrusters_out: tuple[str, ...] = ()
        self.axes = self.thrusters.controllable_axes()
        """How many of surge, sway and yaw the thrusters that are left can drive."""
        self.steerage = Steerage.of(vessel)
        self._origin: list[float] = []

    def note_motion(self, motion: Motion) -> None:
        self.motion = motion
        origin = motion.origin.tolist()
        if origin != self._origin and math.isfinite(origin[0]):
            self._origin, self.frame = origin, frame_at(motion.origin)
            self.use(self.vessel)

    def note_navigation(self, status: NavigationStatus) -> None:
        self.navigation = status
        fused = [one.fused_t for one in status.sensors if one.kind in ("imu", "heading")]
        self.heading_lost = bool(fused) and not any(t > status.t - _NO_HEADING_S for t in fused)

    def use(self, vessel: Vessel) -> None:
        self.vessel, self.steerage = vessel, Steerage.of(vessel, self.thrusters_out)
        self.fence = Geofence(vessel.supervision.geofence, self.frame)

    def count_thrusters(self) -> None:
        found = {*self.feedback.faults, *self.taken_out}
        out = tuple(name for name in self.thrusters.names if name in found or name in self.disabled)
        if out != self.thrusters_out:
            self.thrusters_out, self.axes = out, self.thrusters.controllable_axes(out)
            self.steerage = Steerage.of(self.vessel, out)

    @property
    def has_estimate(self) -> bool:
        return self.motion.valid and math.isfinite(sum(self.motion.pose.tolist()))

    @property
    def position_lost(self) -> bool:
        return self.motion.dead_reckoning_s > _NO_POSITION_S

    def not_ready_for_levers(self) -> list[str]:
        settings = self.vessel.supervision
        if self.heartbeats.interlock_silent(self.t, settings.command_timeout_s):
            return [f"The {INTERLOCK} node is not running."]
        if reasons := self.heartbeats.links_not_ready():
            return reasons
        expected = {*self.vessel.reporting_thrusters} - {*self.thrusters_out}
        if silent := [name for name in self.feedback.silent(self.t) if name in expected]:
            way_out = "If they give none, set supervision.thruster_feedback to false."
            return [f"No feedback from {', '.join(silent)}. {way_out}"]
        return []

    def not_ready_to_hold(self) -> list[str]:
        reasons = self.not_ready_for_levers()
        block = self.heartbeats.first_silent(self.t, self.vessel.supervision.command_timeout_s)
        if block and block != INTERLOCK:
            reasons.append(f"The {block} node is not running.")
        elif not (self.has_estimate and self.navigation.ready):
            reasons.append(
                f"Navigation is not ready: {self.navigation.reason.rstrip('.') or 'it is starting'}."
            )
        elif self.position_lost:
            reasons.append("There is no position fix.")
        elif self.heading_lost:
            reasons.append("There is neither an IMU nor a compass to steer by.")
        if self.trip and (alarm := self.alarms.unacknowledged(*self.trip)):
            reasons.append(f"Thrust was ended for a fault. Check it, and acknowledge alarm {alarm.id}.")
        if not (self.steerage.steers or self.steerage.trails):
            reasons.append(f"Too few thrusters are left without {', '.join(self.thrusters_out)}.")
        for fault in self.heartbeats.faults(self.t):
            if fault.code in _BARS_ARMING:
                reasons += [fault.message] * (fault.message not in reasons)
            elif fault.severity in (Severity.ALARM, Severity.EMERGENCY) and not self.alarms.acknowledged(
                fault
            ):
                reasons.append(f"Mend or acknowledge the alarm from {fault.source}: {fault.message}")
        return reasons
