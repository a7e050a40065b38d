"""The supervisor block."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from seahold.actuators import interlock
from seahold.errors import InputError
from seahold.signals import (
    Alarm,
    Block,
    Command,
    Delivered,
    Demand,
    Directive,
    EmergencyStop,
    Goal,
    Handler,
    Health,
    HealthReporter,
    Joystick,
    ManualThrust,
    Mode,
    Motion,
    NavigationStatus,
    Records,
    Reference,
    Reply,
    Route,
    Status,
    Task,
    ThrusterFeedback,
    ThrusterOutput,
    Trajectory,
)
from seahold.signals.clock import WatchdogClock
from seahold.supervision.failsafes import Failsafes
from seahold.supervision.modes import NAME, ModeManager
from seahold.supervision.monitors.conditions import ConditionMonitor, watch_radii
from seahold.supervision.monitors.consequence import Consequence
from seahold.supervision.monitors.heartbeats import LOOP
from seahold.supervision.orders import Orders, check_fresh
from seahold.supervision.state import SupervisorState
from seahold.vessel import Vessel

_STATUS_PERIOD_S = 0.5
_SURVEY_PERIOD_S = 0.3
_IN_FLIGHT_S = 0.5
"""For this long after an order, what the gate says may be from before it."""


class Supervisor(Block):
    """Decides the mode, answers orders, and turns faults into alarms."""

    says = (Directive, Task, Status, Alarm, Reply, Health)

    def __init__(self, vessel: Vessel) -> None:
        self.period_s = vessel.period_s
        self._clock = WatchdogClock(longest_step_s=1.5 * vessel.period_s)
        self._picture = SupervisorState(vessel)
        self._helm = ModeManager(self._picture)
        self._orders = Orders(self._picture, self._helm)
        self._failsafes = Failsafes(self._picture, self._helm)
        self._lookout = ConditionMonitor(self._picture, self._helm)
        self._consequence = Consequence(self._picture, self._helm)
        self._health = HealthReporter(
            NAME, lambda: {"mode": self._helm.mode.value, **self._consequence.figures()}
        )
        self._any_faults = self._survey_now = False
        self._surveyed_t = 0.0
        self._shown: tuple[object, ...] = ()
        self._shown_t = -math.inf

    def hears(self) -> Mapping[type, Handler]:
        return {
            Command: self._answering(self._orders.command),
            Goal: self._answering(self._orders.goal),
            Route: self._answering(self._orders.route),
            EmergencyStop: self._stop,
            Joystick: self._failsafes.note_stick,
            ManualThrust: self._failsafes.note_levers,
            Trajectory: self._failsafes.note_plan,
            Health: self._note_health,
            NavigationStatus: self._note_navigation,
            Motion: self._note_motion,
            Reference: self._note_reference,
            Demand: self._note_demand,
            Delivered: self._note_delivered,
            ThrusterOutput: self._note_output,
            ThrusterFeedback: self._note_feedback,
        }

    def tick(self, now: float) -> Records:
        self._picture.t = self._clock.read(now)
        if self._helm.mode is not Mode.STANDBY:
            self._failsafes.check(now)
            self._survey_now |= not self._helm.taken_up
        if self._survey_now or self._picture.t - self._surveyed_t > _SURVEY_PERIOD_S - 1e-3:
            self._survey(now)
        return self._said(now) + self._health.report(now)

    def _survey(self, now: float) -> None:
        """Gathers every condition that holds. These build up over seconds, so not every cycle is needed."""
        picture, armed = self._picture, self._helm.mode is not Mode.STANDBY
        t, dt = picture.t, picture.t - self._surveyed_t
        self._surveyed_t, self._survey_now = t, False
        faults = picture.thruster_watch.check(t, dt, picture.vessel.supervision, armed)
        if faults:
            picture.count_thrusters()
        faults += picture.roll_call.faults(t)
        faults += self._lookout.faults(dt)
        faults += self._consequence.faults()
        if faults or self._any_faults:
            picture.alarms.update(faults, now)
            self._any_faults = bool(faults)

    def _said(self, now: float) -> list[Any]:
        picture, helm = self._picture, self._helm
        said: list[Any] = [helm.directive(now)]
        if helm.task.number and not helm.taken_up:
            said.append(helm.task)
        news = picture.alarms.news()
        not_ready = tuple(self._orders.not_ready()) if helm.mode is Mode.STANDBY else ()
        shown = (
            helm.task.number,
            helm.stopped_by,
            not_ready,
            picture.thrusters_out,
            helm.weathervane,
            helm.settings,
        )
        if news or shown != self._shown or picture.t - self._shown_t > _STATUS_PERIOD_S - 1e-3:
            self._shown, self._shown_t = shown, picture.t
            said += [*news, self._status(now, not_ready)]
        return said

    def _status(self, now: float, not_ready: tuple[str, ...]) -> Status:
        picture, helm = self._picture, self._helm
        return Status(
            now,
            helm.mode,
            stopped=helm.stopped_by is not None,
            not_ready=not_ready,
            alarms=picture.alarms.listed(),
            controller=picture.vessel.control.controller,
            thrusters_out=picture.thrusters_out,
            weathervane=helm.weathervane or picture.axes < 3,
            route=helm.task.waypoints[:, :2],
            geofence=picture.fence.corners,
            watch_radii=np.array(watch_radii(picture.vessel)),
        )

    def _answering(self, carry_out: Callable[[Any, float], None]) -> Handler:
        def answer(order: Command | Goal | Route, now: float) -> Records:
            try:
                check_fresh(order, now)
                carry_out(order, now)
            except InputError as refusal:
                return [Reply(now, order.id, accepted=False, reason=str(refusal))]
            self._survey_now = True
            return [*self._said(now), Reply(now, order.id, accepted=True)]

        return answer

    def _stop(self, stop: EmergencyStop, now: float) -> Records:
        self._helm.emergency_stop(stop.source[:80], now)
        self._survey_now = True
        return self._said(now)

    def _note_health(self, health: Health, now: float) -> None:
        picture, helm = self._picture, self._helm
        picture.roll_call.note(health, picture.t)
        self._survey_now |= bool(health.faults)
        for fault in health.faults if health.block == interlock.NAME else ():
            # The gate's latch outlives a supervisor, as the supervisor's outlives a gate.
            if fault == interlock.STOPPED and picture.t - helm.released_t > _IN_FLIGHT_S:
                helm.emergency_stop("", now)
            elif fault.code == interlock.CUT:
                self._blame_for_cut(fault.message, now)

    def _blame_for_cut(self, cause: str, now: float) -> None:
        picture = self._picture
        block = picture.roll_call.broken_link(picture.t, picture.vessel.supervision.command_timeout_s / 2)
        if block in LOOP.values():
            self._helm.stand_by(block, "stopped", f"The {block} node has stopped answering.", now)
        else:
            self._helm.stand_by(interlock.NAME, interlock.CUT, f"The watchdog has tripped: {cause}.", now)

    def _note_navigation(self, status: NavigationStatus, now: float) -> None:
        self._picture.navigation = status

    def _note_motion(self, motion: Motion, now: float) -> None:
        self._picture.roll_call.heard_t[Motion] = self._picture.t
        before = self._picture.motion
        self._picture.note_motion(motion)
        if motion.reset_offset.tolist() != before.reset_offset.tolist():
            self._failsafes.note_reset(before, motion, now)

    def _note_reference(self, reference: Reference, now: float) -> None:
        self._picture.roll_call.heard_t[Reference] = self._picture.t
        self._picture.reference = reference
        self._helm.note_reference(reference, now)

    def _note_demand(self, demand: Demand, now: float) -> None:
        self._picture.roll_call.heard_t[Demand] = self._picture.t

    def _note_delivered(self, delivered: Delivered, now: float) -> None:
        self._picture.roll_call.heard_t[Delivered] = self._picture.t
        self._picture.delivered = delivered

    def _note_output(self, output: ThrusterOutput, now: float) -> None:
        self._picture.roll_call.heard_t[ThrusterOutput] = self._picture.t
        self._picture.thruster_watch.note_output(output, self._picture.t)

    def _note_feedback(self, feedback: ThrusterFeedback, now: float) -> None:
        self._picture.thruster_watch.note_feedback(feedback, self._picture.t)
