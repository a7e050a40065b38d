"""The guidance block: a Reference for each Motion."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seahold.errors import InputError
from seahold.guidance.joystick import Stick
from seahold.guidance.limits import Limits
from seahold.guidance.manoeuvre import Drift, Hold, Manoeuvre, Situation
from seahold.guidance.reference import ReferenceModel
from seahold.guidance.routes.follow import FollowRoute
from seahold.guidance.trajectory import FollowPlan, plan_problem
from seahold.guidance.trials.programmes import TRIALS, Trial
from seahold.guidance.trials.wiring import WIRING, WiringTrial
from seahold.guidance.weathervane import Weathervane
from seahold.signals import (
    Block,
    Delivered,
    Directive,
    Handler,
    Health,
    HealthReporter,
    Joystick,
    Mode,
    Motion,
    OpenLoopThrust,
    Records,
    Reference,
    Task,
    Trajectory,
)
from seahold.vessel import Vessel

_LONGEST_STEP_S = 0.5  # a longer gap counts as one cycle
_PLAN_TO_TASK_S = 0.5  # a plan that no task has followed within this time is one that the supervisor refused
_SATURATED_S, _PUSHED_OFF_M = 3.0, 1.0  # longer than a gust, and further than a gust moves a hull that holds
_POSITION_ONLY = np.array([1.0, 1.0, 0.0])


class Guidance(Block):
    publishes = (OpenLoopThrust, Reference, Health)

    def __init__(self, vessel: Vessel) -> None:
        self._original = vessel
        self._limits = Limits.of(vessel)
        self._model = ReferenceModel(self._limits)
        self._situation = Situation(vessel, self._model)
        self._manoeuvre: Manoeuvre = Drift(self._situation)
        self._weathervane = Weathervane(self._situation)
        self._directive = Directive(0.0)
        self._task = Task(0.0, 0, Mode.STANDBY)
        self._reset_offset = [0.0, 0.0, 0.0]
        self._plan_received_t = -math.inf
        self._saturated_s = 0.0
        self._health = HealthReporter("guidance", lambda: {"stage": self._manoeuvre.stage})

    def subscribes(self) -> Mapping[type, Handler]:
        return {
            Motion: self._guide,
            Task: self._begin,
            Directive: self._obey,
            Delivered: self._note_thrust,
            Joystick: self._note_stick,
            Trajectory: self._note_plan,
        }

    def _guide(self, motion: Motion, now: float) -> Records:
        situation, model, manoeuvre = self._situation, self._model, self._manoeuvre
        dt = motion.t - situation.motion.t
        if not 0 <= dt <= _LONGEST_STEP_S:
            dt = self._original.period_s
        offset = motion.reset_offset.tolist()
        if math.isfinite(sum(motion.pose.tolist() + motion.velocity_body.tolist() + offset, motion.t)):
            situation.motion = motion
            if offset != self._reset_offset:
                model.shift(motion.reset_offset - self._reset_offset)
                self._reset_offset = offset
            self._recover(dt)
            self._steer(dt)
        state, automatic = model.state, manoeuvre.automatic
        if model.limits.steerage.trails:
            automatic = automatic * _POSITION_ONLY
        elif automatic[1] and not model.limits.steerage.sideways:
            automatic = _POSITION_ONLY  # control chooses the heading
        reference = Reference(
            motion.t,
            state[0],
            state[1],
            state[2],
            manoeuvre.goal,
            model.preview,
            automatic,
            manoeuvre.force_body,
            self._task.number,
            manoeuvre.finished,
            manoeuvre.stage,
        )
        if manoeuvre.open_loop:
            thrust = OpenLoopThrust(motion.t, tuple(self._original.thrusters), *manoeuvre.open_loop)
            return [thrust, reference, *self._health.report(now)]
        return [reference, *self._health.report(now)]

    def _steer(self, dt: float) -> None:
        manoeuvre = self._manoeuvre
        if isinstance(manoeuvre, Hold) and self._directive.weathervane:
            if self._model.limits.steerage.sideways:
                self._weathervane.turn(manoeuvre, dt)
            else:
                manoeuvre.turn_to(math.nan)
        manoeuvre.steer(dt)
        if self._model.limits.steerage.trails:
            self._model.seat(self._situation.motion, position=False)

    def _recover(self, dt: float) -> None:
        """Once an overpowered vessel gains, its way back is planned as a move, so as not to overshoot."""
        if self._saturated_s < _SATURATED_S:
            self._saturated_s = self._saturated_s + dt if self._situation.saturated else 0.0
            return
        motion = self._situation.motion
        if self._situation.lag < _PUSHED_OFF_M:
            self._saturated_s *= self._situation.saturated
            return
        north, east, _ = self._model.pose - motion.pose
        bearing = math.atan2(east, north) - motion.pose[2]
        if motion.velocity_body[0] * math.cos(bearing) + motion.velocity_body[1] * math.sin(bearing) > 0:
            self._model.seat(motion, heading=False)
            if isinstance(self._manoeuvre, Hold):
                # Or it would lead a hull that was flung far past the setpoint.
                self._model.slow_to_stop_within(math.dist(self._manoeuvre.goal[:2], motion.pose[:2]))
            self._saturated_s = 0.0

    def _begin(self, task: Task, now: float) -> None:
        if (task.number, task.t) != (self._task.number, self._task.t):
            if now - self._plan_received_t > _PLAN_TO_TASK_S:
                self._situation.plan = None
            if not self._model.limits.steerage.sideways:
                self._set_limits(task.mode)
                loitering = task.mode is not Mode.HOLD and not self._limits.steerage.turns_on_the_spot
                self._model.seat(self._situation.motion, position=loitering)
            self._manoeuvre, self._task = self._manoeuvre_for(task), task

    def _manoeuvre_for(self, task: Task) -> Manoeuvre:
        situation = self._situation
        if task.mode in (Mode.STANDBY, Mode.MANUAL):
            return Drift(situation)
        if task.mode is Mode.JOYSTICK:
            return Stick(situation)
        if task.mode is Mode.TRAJECTORY:
            if situation.plan is not None and situation.plan.t < task.t:
                situation.plan = None
            return FollowPlan(situation)
        if task.mode is Mode.TRIAL and task.trial == WIRING:
            return WiringTrial(situation)
        if task.mode is Mode.TRIAL and task.trial in TRIALS:
            return Trial(situation, task.trial)
        if len(task.waypoints) and np.isfinite(task.waypoints[:, :2]).all():
            return FollowRoute(situation, task.waypoints, task.goal[2], docking=task.mode is Mode.DOCKING)
        return Hold(situation, task.goal)

    def _obey(self, directive: Directive, now: float) -> None:
        before, self._directive = self._directive, directive
        if (directive.settings, directive.thrusters_out) == (before.settings, before.thrusters_out):
            return
        situation, model, could = self._situation, self._model, self._model.limits.steerage.sideways
        with contextlib.suppress(InputError):  # the supervisor has checked them
            situation.vessel = self._original.with_settings(directive.settings)
        self._limits = Limits.of(situation.vessel, directive.thrusters_out)
        self._set_limits(self._task.mode)
        if model.limits.steerage.sideways != could:
            model.seat(situation.motion, position=False)
            if isinstance(self._manoeuvre, Hold):
                self._manoeuvre.turn_to(math.nan if could else model.pose[2])

    def _set_limits(self, mode: Mode) -> None:
        self._model.limits = replace(self._limits, steerage=self._limits.steerage.during(mode))

    def _note_thrust(self, delivered: Delivered, now: float) -> None:
        if math.isfinite(sum(delivered.force_body.tolist())):
            self._situation.delivered_body = delivered.force_body
            self._situation.saturated = self._model.limits.exhausted_by(delivered)

    def _note_stick(self, stick: Joystick, now: float) -> None:
        self._situation.sticks.note(stick, now)

    def _note_plan(self, plan: Trajectory, now: float) -> None:
        if not plan_problem(plan):
            self._situation.plan, self._plan_received_t = plan, now
