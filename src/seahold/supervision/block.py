"""The supervisor block."""

import math
from collections.abc import Callable, Iterable, Mapping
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
    Estimate,
    Goal,
    Handler,
    Health,
    HealthReporter,
    Joystick,
    ManualThrust,
    Mode,
    Motion,
    NavigationStatus,
    PinnedThrust,
    PoseSample,
    PositionFix,
    Progress,
    Records,
    Reference,
    Reply,
    Route,
    Status,
    Task,
    ThrusterFeedback,
    ThrusterOutput,
    Trajectory,
    Truth,
    VelocitySample,
    codes,
)
from seahold.signals.clock import WatchdogClock
from seahold.signals.orders import vessel_label
from seahold.supervision.failsafes import Failsafes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.isolation import FaultIsolation
from seahold.supervision.modes import NAME, ModeManager
from seahold.supervision.monitors.conditions import ConditionMonitor, watch_radii
from seahold.supervision.monitors.consequence import ConsequenceAnalysis
from seahold.supervision.monitors.consistency.monitor import ConsistencyMonitor
from seahold.supervision.monitors.heartbeats import LOOP, node_stopped
from seahold.supervision.moves import Moves
from seahold.supervision.orders import Orders, check_fresh
from seahold.supervision.planner import PlannerOrders
from seahold.supervision.state import SupervisorState
from seahold.vessel import Vessel
from seahold.vessel.wiring import Wiring

_STATUS_PERIOD_S = 0.5
_SCAN_PERIOD_S = 0.3
"""Conditions build up over seconds, so they are not checked in every cycle."""
_IN_FLIGHT_S = 0.5
"""For this long after an order, what the interlock reports may be from before it."""


class Supervisor(Block):
    """Decides the mode, answers orders, and turns faults into alarms."""

    publishes = (Directive, PinnedThrust, Task, Status, Progress, Alarm, Reply, Health)

    def __init__(self, vessel: Vessel, world: str = "") -> None:
        """`world` is as in Progress. Left out, it is simulated if the simulator's truth is on the same bus."""
        self._world, self._world_is_told = world, bool(world)
        self.period_s = vessel.period_s
        self._clock = WatchdogClock(longest_step_s=1.5 * vessel.period_s)
        self._state = SupervisorState(vessel)
        self._modes = ModeManager(self._state)
        self._moves = Moves(self._state, self._modes)
        self._orders = Orders(self._state, self._modes, self._moves)
        self._planner = PlannerOrders(self._state, self._modes)
        self._failsafes = Failsafes(self._state, self._modes)
        self._conditions = ConditionMonitor(self._state, self._modes)
        self._consequence = ConsequenceAnalysis(self._state, self._modes)
        self.consistency = ConsistencyMonitor(self._state, self._modes)
        self._isolation = FaultIsolation(self._state, self._modes, self.consistency)
        self._state.feedback.hull_says = self.consistency.pushes
        self._health = HealthReporter(
            NAME, lambda: {"mode": self._modes.mode.value, **self._consequence.figures()}
        )
        self._any_faults = self._scan_now = False
        self._scanned_t = 0.0
        self._shown: tuple[object, ...] = ()
        self._shown_t = -math.inf

    def subscribes(self) -> Mapping[type, Handler]:
        unwiring = Wiring(self._state.vessel).unwiring
        return {
            Command: self._answering(self._orders.command),
            Goal: self._answering(self._moves.goal),
            Route: self._answering(self._moves.route),
            EmergencyStop: self._stop,
            Joystick: self._failsafes.note_stick,
            ManualThrust: self._failsafes.note_levers,
            Trajectory: lambda plan, now: self._respond([self._planner.follow(plan, now)], now),
            Health: self._note_health,
            NavigationStatus: self._note_navigation,
            Motion: self._note_motion,
            Estimate: self.consistency.note_estimate,
            **dict.fromkeys((PositionFix, VelocitySample, PoseSample), self.consistency.note_fix),
            Reference: self._note_reference,
            Demand: self._note_demand,
            Delivered: self._note_delivered,
            ThrusterOutput: unwiring(self._note_output),
            ThrusterFeedback: unwiring(self._note_feedback),
            **({} if self._world_is_told else {Truth: self._note_truth}),
        }

    def tick(self, now: float) -> Records:
        self._state.t = self._clock.read(now)
        self._scan_now |= self._isolation.step(now)
        if self._modes.mode is not Mode.STANDBY:
            self._respond(self._failsafes.check(self._conditions.overloaded), now)
            self._respond([self._planner.check(now)], now)
            self._scan_now |= not self._modes.confirmed
        if self._scan_now or self._state.t - self._scanned_t > _SCAN_PERIOD_S - 1e-3:
            self._scan(now)
        return self._outputs(now) + self._isolation.pinned(now) + self._health.report(now)

    def _respond(self, findings: Iterable[MonitorFinding | None], now: float) -> None:
        for finding in findings:
            if finding:
                self._modes.respond(finding, now)

    def _scan(self, now: float) -> None:
        """Gathers every condition that holds."""
        state, armed = self._state, self._modes.mode is not Mode.STANDBY and not self._modes.open_loop
        t, dt = state.t, state.t - self._scanned_t
        self._scanned_t, self._scan_now = t, False
        faults = state.feedback.check(t, dt, state.vessel.supervision, armed)
        if faults:
            state.count_thrusters()
        self._respond([self._moves.check()], now)
        self._modes.update_thrust_words()
        faults = self._isolation.faults() + faults + state.heartbeats.faults(t)
        faults += self._conditions.faults(dt, self.consistency.doubts_thrust)
        faults += self._consequence.faults()
        if faults or self._any_faults:
            state.alarms.update(faults, now)
            self._any_faults = bool(faults)

    def _outputs(self, now: float) -> list[Any]:
        state, modes = self._state, self._modes
        records: list[Any] = [modes.directive(now)]
        if modes.task.number and not modes.confirmed:
            records.append(modes.task)
        changes = state.alarms.changes()
        not_ready = tuple(self._orders.not_ready()) if modes.mode is Mode.STANDBY else ()
        shown = (
            modes.task.number,
            modes.stopped_by,
            not_ready,
            state.thrusters_out,
            modes.weathervane,
            modes.settings,
        )
        if changes or shown != self._shown or state.t - self._shown_t > _STATUS_PERIOD_S - 1e-3:
            self._shown, self._shown_t = shown, state.t
            records += [
                *changes,
                self._moves.progress(now, self._world or "real"),
                self._status(now, not_ready),
            ]
        return records

    def _status(self, now: float, not_ready: tuple[str, ...]) -> Status:
        state, modes = self._state, self._modes
        return Status(
            now,
            modes.mode,
            stopped=modes.stopped_by is not None,
            not_ready=not_ready,
            alarms=state.alarms.listed(),
            controller=state.vessel.control.controller,
            thrusters_out=state.thrusters_out,
            weathervane=modes.weathervane or state.axes < 3,
            route=modes.task.waypoints[:, :2],
            geofence=state.fence.corners,
            watch_radii=np.array(watch_radii(state.vessel)) + state.steerage.loiter_radius_m,
        )

    def _answering(self, carry_out: Callable[[Any, float], str]) -> Handler:
        def answer(order: Command | Goal | Route, now: float) -> Records:
            label = vessel_label(self._state.vessel.name, self._world or "real")
            try:
                check_fresh(order, now)
                words = carry_out(order, now) or f"The mode is {self._modes.mode.value}."
            except InputError as refusal:
                return [Reply(now, order.id, accepted=False, reason=f"{label}: {refusal}")]
            self._scan_now = True
            return [*self._outputs(now), Reply(now, order.id, accepted=True, reason=f"{label}: {words}")]

        return answer

    def _stop(self, stop: EmergencyStop, now: float) -> Records:
        self._modes.emergency_stop(stop.source[:80], now)
        self._scan_now = True
        return self._outputs(now)

    def _note_health(self, health: Health, now: float) -> None:
        state, modes = self._state, self._modes
        state.heartbeats.note(health, state.t)
        self._scan_now |= bool(health.faults)
        for fault in health.faults if health.block == interlock.NAME else ():
            # The interlock's latch outlives a supervisor, and the other way round.
            if fault == interlock.STOPPED and state.t - modes.released_t > _IN_FLIGHT_S:
                modes.emergency_stop("", now)
            elif fault.code == codes.CUT:
                self._blame_for_cut(fault.message, now)

    def _blame_for_cut(self, cause: str, now: float) -> None:
        state = self._state
        block = state.heartbeats.first_silent(state.t, state.vessel.supervision.command_timeout_s / 2)
        cut = MonitorFinding(
            Response.STANDBY, interlock.NAME, codes.CUT, f"The watchdog has tripped: {cause}."
        )
        self._modes.respond(node_stopped(block) if block in LOOP.values() else cut, now)

    def _note_navigation(self, status: NavigationStatus, now: float) -> None:
        self._state.note_navigation(status)

    def _note_motion(self, motion: Motion, now: float) -> None:
        self._state.heartbeats.received_t[Motion] = self._state.t
        before = self._state.motion
        self._state.note_motion(motion)
        if motion.reset_offset.tolist() != before.reset_offset.tolist():
            self._respond(self._failsafes.check_reset(before, motion), now)

    def _note_reference(self, reference: Reference, now: float) -> None:
        self._state.heartbeats.received_t[Reference] = self._state.t
        self._state.reference = reference
        self._moves.note_reference(reference)
        self._modes.note_reference(reference, now)

    def _note_truth(self, truth: Truth, now: float) -> None:
        self._world = "simulated"

    def _note_demand(self, demand: Demand, now: float) -> None:
        self._state.heartbeats.received_t[Demand] = self._state.t
        if demand.force_body.shape == (3,):
            self._state.demand_body = demand.force_body

    def _note_delivered(self, delivered: Delivered, now: float) -> None:
        self._state.heartbeats.received_t[Delivered] = self._state.t
        self._state.delivered = delivered

    def _note_output(self, output: ThrusterOutput, now: float) -> None:
        self._state.heartbeats.received_t[ThrusterOutput] = self._state.t
        self._state.feedback.note_output(output, self._state.t)
        self.consistency.note_output(output, now)

    def _note_feedback(self, feedback: ThrusterFeedback, now: float) -> None:
        self._state.feedback.note_feedback(feedback, self._state.t)
