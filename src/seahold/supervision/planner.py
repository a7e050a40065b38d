"""Lets an outside planner take over from hold, for as long as its trajectories are fresh and safe."""

import math

import numpy as np

from seahold.guidance.trajectory import plan_problem
from seahold.signals import Mode, Trajectory, codes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.modes import ModeManager
from seahold.supervision.state import SupervisorState
from seahold.wording import length

_CLOCK_ERROR_S = 10.0
"""A plan that begins or ended further from now than this was stamped by another clock."""


class PlannerOrders:
    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self._state, self._modes = state, modes
        self._plan_t, self._far = -math.inf, False

    def follow(self, plan: Trajectory, now: float) -> MonitorFinding | None:
        modes = self._modes
        if not (modes.mode is Mode.TRAJECTORY or (modes.mode is Mode.HOLD and modes.accepts_plans)):
            return None
        if problem := plan_problem(plan) or self._unsafe(plan, now):
            cause, modes.accepts_plans = f"A trajectory was refused: {problem}.", False
            if modes.mode is Mode.TRAJECTORY:
                return MonitorFinding(Response.HOLD, "planner", codes.REFUSED, cause)
            return MonitorFinding(
                Response.WARN, "planner", codes.REFUSED, f"{cause} Choose trajectory mode to try again."
            )
        self._plan_t, was_far = self._state.t, self._far
        self._far = self._reach_m(plan) > self._state.vessel.supervision.confirm_beyond_m
        if modes.mode is Mode.HOLD:
            modes.weathervane = False
            modes.begin(Mode.TRAJECTORY, plan.t)  # Guidance drops any plan older than its task.
        if self._far and not was_far:
            cause = f"The planner's trajectory leads up to {length(self._reach_m(plan))} away."
            return MonitorFinding(Response.WARN, "planner", codes.FAR, cause)
        return None

    def check(self, now: float) -> MonitorFinding | None:
        state, modes = self._state, self._modes
        timeout_s = state.vessel.supervision.trajectory_timeout_s
        if modes.mode is not Mode.TRAJECTORY or not modes.began_t <= self._plan_t < state.t - timeout_s:
            return None
        if not state.reference.finished:
            cause = f"No trajectory for {timeout_s:g} s (supervision.trajectory_timeout_s)."
            return MonitorFinding(Response.HOLD, "planner", codes.STALE, cause)
        modes.begin(Mode.HOLD, now, goal=state.reference.goal)
        modes.accepts_plans = True
        return None

    def _unsafe(self, plan: Trajectory, now: float) -> str:
        state, track = self._state, plan.points[:, 1:3]
        if not state.steerage.steers or state.position_lost:
            return "the vessel lacks the thrusters or the position to follow it"
        ended_s, begins_s = now - plan.t - plan.points[-1, 0], plan.t + plan.points[0, 0] - now
        if begins_s > _CLOCK_ERROR_S or (ended_s > _CLOCK_ERROR_S and not state.reference.finished):
            return f"its stamp is {plan.t - now:+.0f} s from the vessel's clock"
        settings = state.vessel.supervision
        if settings.refuse_far_orders and self._reach_m(plan) > settings.confirm_beyond_m:
            return f"it leads {length(self._reach_m(plan))} away, and supervision.refuse_far_orders is set"
        joining = np.array([state.motion.pose[:2], track[0]])
        breach = state.fence.track_breach(track) or state.fence.track_breach(joining)
        return breach and f"it leads {breach}"

    def _reach_m(self, plan: Trajectory) -> float:
        return float(np.hypot(*(plan.points[:, 1:3] - self._state.motion.pose[:2]).T).max())
