"""The interface of everything that steers the reference model, and the two simplest cases."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from seahold.geometry import Array, wrap
from seahold.guidance.reference import ReferenceModel
from seahold.guidance.sticks import Sticks
from seahold.signals import Motion, Trajectory
from seahold.vessel import Vessel

_LONGEST_LEAD_M, _LEAST_LEAD_M = (
    3.0,
    1.0,
)  # of the reference: the watch circle's warning, and a small boat's length
_LEAD_RATE = 0.2  # 1/s: the reference then sets off at a creep, and waits for the bow to come round


@dataclass
class Situation:
    """What a manoeuvre may look at. The guidance block keeps it current."""

    vessel: Vessel
    model: ReferenceModel
    motion: Motion = field(default_factory=lambda: Motion(0.0, np.zeros(3), np.zeros(3), valid=False))
    delivered_body: Array = field(default_factory=lambda: np.zeros(3))
    saturated: bool = False
    sticks: Sticks = field(default_factory=Sticks)
    plan: Trajectory | None = None

    @property
    def lag(self) -> float:
        """How far the vessel is from the reference."""
        return math.dist(self.motion.pose.tolist()[:2], self.model.state[0].tolist()[:2])

    def followable_speed(self, course: float, place: complex) -> float:
        """The fastest that the reference may go on from a place, so that it waits for a vessel that cannot keep up."""
        steerage = self.model.limits.steerage
        lead = max(_LEAST_LEAD_M, self.vessel.required_hull().length_m / 2, steerage.loiter_radius_m)
        offset, made_good = self._seen_from(course, place)
        room = (_LONGEST_LEAD_M if steerage.sideways else lead) - abs(offset)
        return max(max(made_good, 0.0) + _LEAD_RATE * room, 0.0)

    def gaining_speed(self, course: float, place: complex) -> float:
        """By how much the reference must hurry, to draw level with a vessel that has passed it."""
        return _LEAD_RATE * max(self._seen_from(course, place)[0].real - _LEAST_LEAD_M, 0.0)

    def _seen_from(self, course: float, place: complex) -> tuple[complex, float]:
        """Where the vessel is, along and across a course, and its speed along it."""
        (north, east, heading), (surge, sway, _) = (
            self.motion.pose.tolist(),
            self.motion.velocity_body.tolist(),
        )
        turn = cmath.rect(1, -course)
        return (complex(north, east) - place) * turn, (
            complex(surge, sway) * cmath.rect(1, heading) * turn
        ).real


class Manoeuvre:
    """Its attributes go into the Reference, under the same names. Arrays are replaced, never changed."""

    goal: Array = np.full(3, math.nan)
    automatic: Array = np.ones(3)
    force_body: Array = np.zeros(3)
    finished = False
    stage = ""
    open_loop: tuple[Array, Array] | None = None
    """A thrust and an angle for each thruster. They go into an OpenLoopThrust."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.model = situation.model

    def steer(self, dt: float) -> None:
        """Moves the model on to the time of the situation's Motion."""
        raise NotImplementedError


class Drift(Manoeuvre):
    """Nothing is steered. The reference rides along, ready for whatever comes next."""

    def steer(self, dt: float) -> None:
        self.model.seat(self.situation.motion)
        self.goal = self.model.pose


class Hold(Manoeuvre):
    """Goes to a pose and stays. Without one, or having just passed it, it stops as soon as it smoothly can."""

    def __init__(self, situation: Situation, goal: Array | None = None, speed: float | None = None) -> None:
        super().__init__(situation)
        rest = self.model.stopping_pose()
        self._speed = speed
        if not self.model.limits.steerage.sideways:
            rest[2] = math.nan  # no heading is asked for
        self.goal = rest if goal is None else np.where(np.isnan(goal), rest, goal)
        to_goal, to_rest = (self.goal - self.model.pose)[:2], (rest - self.model.pose)[:2]
        just_passed = speed is None and to_goal @ to_rest < 0 and to_goal @ to_goal < to_rest @ to_rest
        self._stopping = goal is None or math.isnan(goal[0]) or bool(just_passed)

    def steer(self, dt: float) -> None:
        goal, speed = self.goal, self._speed
        if self.model.limits.steerage.by_heading:
            goal, speed = self._by_heading()
        elif math.isnan(goal[2]):
            goal = np.array([goal[0], goal[1], self.model.pose[2]])
        if self._stopping:
            self.model.brake(goal, dt)
            # After the stop, any way back from a reset or a gust is as gentle as any other move.
            self._stopping = self.model.speed > 0.01
        else:
            self.model.approach(goal, dt, speed)

    def _by_heading(self) -> tuple[Array, float]:
        """With no sideways thrust: bow first if it is far, else either end first. The heading comes last."""
        situation, (north, east, heading) = self.situation, self.goal.tolist()
        place = complex(*self.model.pose.tolist()[:2])
        distance, course = cmath.polar(complex(north, east) - place)
        length = situation.vessel.required_hull().length_m
        if distance > max(self.model.limits.steerage.astern_m, length) and not self._stopping:
            self.model.shift(np.array([0.0, 0.0, (heading := course) - self.model.pose[2]]))
        elif distance > length / 10 or math.isnan(heading):
            self.model.seat(situation.motion, position=False)
            heading = self.model.pose.item(2)
        speed = min(
            self._speed or self.model.limits.setpoint_speed, situation.followable_speed(course, place)
        )
        return np.array([north, east, heading]), max(speed, 1e-6)

    def turn_to(self, heading: float) -> None:
        self.goal = np.array([self.goal[0], self.goal[1], wrap(heading)])

    def within(self, distance: float, angle: float) -> bool:
        """Whether the reference is this near the goal."""
        north, east, heading = (self.goal - self.model.pose).tolist()
        return math.hypot(north, east) <= distance and not abs(wrap(heading)) > angle
