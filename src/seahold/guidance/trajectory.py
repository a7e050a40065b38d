"""Follows the timed plans of an outside planner (Sæther 2019, section 7.4.3)."""

import math

import numpy as np

from seahold.geometry import Array, wrap
from seahold.guidance.manoeuvre import Hold, Manoeuvre, Situation
from seahold.signals import Trajectory

MAX_POINTS = 100_000
FURTHEST_M = 1e6

_SPEED_UP = 4.0  # of the natural frequency: a smooth plan is then followed with no lag to speak of
_AT_REST_MPS = 0.05  # what differencing the last poses of a plan that stops may leave


def plan_problem(plan: Trajectory) -> str:
    """Why a plan cannot be followed, or nothing."""
    points = plan.points
    if points.ndim != 2 or points.shape[1] != 7 or not 1 <= len(points) <= MAX_POINTS:
        return f"it needs 1 to {MAX_POINTS:,} points, each a time, a pose and its rates"
    if not (np.abs(points[:, :4]) < FURTHEST_M).all() or (np.abs(points[:, 4:]) > FURTHEST_M).any():
        return "it has a time, pose or rate that is not a usable number"
    if not math.isfinite(plan.t) or (np.diff(points[:, 0]) < 1e-4).any():
        return "its times must rise"
    return ""


class TimedPlan:
    """A trajectory as cubic pieces that meet its poses and rates."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.source = trajectory
        self._times = trajectory.points[:, 0]
        self._poses = trajectory.points[:, 1:4].copy()
        self._poses[:, 2] = np.unwrap(self._poses[:, 2])
        rates = trajectory.points[:, 4:]
        # A plan that is sent again and again is sailed only at its start, so the slope there must be true too.
        order = min(len(self._times) - 1, 2)
        slopes = np.gradient(self._poses, self._times, axis=0) if order else np.zeros((1, 3))
        if order == 2:
            slopes[0] = np.gradient(self._poses[:3], self._times[:3], axis=0, edge_order=2)[0]
        self._rates = np.where(np.isnan(rates), slopes, rates)
        self.end_t = trajectory.t + self._times[-1]
        self.end_pose = np.array([*self._poses[-1, :2], wrap(self._poses[-1, 2])])
        self.ends_at_rest = math.hypot(*self._rates[-1, :2]) < _AT_REST_MPS

    def at(self, t: float) -> Array:
        """Rows of pose, velocity and acceleration. Outside its times, it goes straight on."""
        since = t - self.source.t
        index = int(np.searchsorted(self._times, since, side="right")) - 1
        if not 0 <= index < len(self._times) - 1:
            index = max(index, 0)
            rate = self._rates[index]
            return np.array([self._poses[index] + rate * (since - self._times[index]), rate, np.zeros(3)])
        span, s = self._times[index + 1] - self._times[index], since - self._times[index]
        first, last = self._rates[index : index + 2]
        mean = (self._poses[index + 1] - self._poses[index]) / span
        square, cube = (3 * mean - 2 * first - last) / span, (first + last - 2 * mean) / span**2
        powers = np.array([[1, s, s**2, s**3], [0, 1, 2 * s, 3 * s**2], [0, 0, 2, 6 * s]])
        return np.asarray(powers @ (self._poses[index], first, square, cube))


class FollowPlan(Manoeuvre):
    """The reference model chases the plan, so a jump or a wild speed in it never reaches control."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self._plan: TimedPlan | None = None
        self._holding: Hold | None = Hold(situation)

    def steer(self, dt: float) -> None:
        newest, t = self.situation.plan, self.situation.motion.t
        if newest is not None and (self._plan is None or newest is not self._plan.source):
            self._plan = TimedPlan(newest)
        plan = self._plan
        # A plan of one point is where to be now, and stands until the next.
        if plan is not None and (t <= plan.end_t or len(plan.source.points) == 1 or plan.ends_at_rest):
            self.finished = t > plan.end_t and plan.ends_at_rest
            target = np.array([plan.end_pose, np.zeros(3), np.zeros(3)]) if self.finished else plan.at(t)
            self.model.follow(target, dt, haste=_SPEED_UP, turn_haste=_SPEED_UP)
            self.goal, self._holding = plan.end_pose, None
            return
        self._holding = self._holding or Hold(self.situation)
        self._holding.steer(dt)
        self.goal, self.finished = self._holding.goal, False
