"""Follows a route's path, and takes the ends of a dock-to-dock crossing slowly."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from seahold.geometry import Array, wrap
from seahold.geometry.polyline import Polyline, as_points
from seahold.guidance.manoeuvre import Hold, Manoeuvre, Situation
from seahold.guidance.routes.path import SAME_POINT_M, Path

_SPEED_UP = 4.0  # of the natural frequency: the reference then strays a few centimetres where an arc begins
_ARRIVED = 0.05, math.radians(1)  # the reference's tail after that is slow
_LINED_UP = 0.3, math.radians(3)  # near enough for the final approach to take up the rest
_TURNED = math.radians(15)  # the rest of a turn on the spot is done while it gathers way
_CRAWL_MPS = 0.02  # the least planned speed, so that a stop is reached
_SATURATED_SHARE = 0.25  # of the time: at half, the supervisor would raise its alarm
_SATURATED_S = 1.5  # longer than it takes a hull that has gathered way to draw level
_EASING, _REGAINING = 0.5, 0.03  # of the acceleration: the speed then settles where thrust is seldom used up


class FollowPath(Manoeuvre):
    """Moves a point along the path at the planned speed. The reference model chases it, and so smooths it."""

    def __init__(self, situation: Situation, waypoints: Array, goal: Array) -> None:
        super().__init__(situation)
        model, self.goal, self._legs = self.model, goal, len(waypoints)
        self.path = Path(situation.vessel, model.limits, model.pose, complex(*model.state[1, :2]), waypoints)
        self._index, self._along, self._speed, self._most_speed = 0, 0.0, model.speed, math.inf
        self._saturated_s, self.finished = 0.0, not self.path.pieces

    def steer(self, dt: float) -> None:
        pieces, model, limits = self.path.pieces, self.model, self.model.limits
        before, self._speed = self._speed, self._next_speed(dt)
        self._along += (before + self._speed) * dt / 2
        while self._index + 1 < len(pieces) and self._has_passed():
            self._along, self._index = self._along - pieces[self._index].length, self._index + 1
        piece = pieces[self._index]
        if not piece.length:
            self._along = self._speed = before = 0.0
        point, course = piece.at(min(self._along, piece.length))
        ahead = cmath.rect(1, course)
        across = self._speed**2 * piece.turn / piece.length if piece.length else 0.0
        velocity, change = (
            self._speed * ahead,
            complex((self._speed - before) / max(dt, 1e-3), across) * ahead,
        )
        lag_s = (2 * limits.damping_ratio + 1) / (_SPEED_UP * limits.natural_frequency)
        target = (
            [point.real, point.imag, self._heading(self._speed * lag_s)],
            [velocity.real, velocity.imag, 0.0],
            [change.real, change.imag, 0.0],
        )
        top = max(1.05 * max(piece.speed, self._speed), min(limits.setpoint_speed, 0.25))
        model.follow(np.array(target), dt, top, _SPEED_UP, _SPEED_UP)
        self.stage = f"leg {piece.leg + 1} of {self._legs}"
        # On the last line, a setpoint takes over where its own gentle braking would begin.
        run_in = lag_s * self._speed * (_SPEED_UP if limits.steerage.sideways else 0.0)
        self.finished = piece is pieces[-1] and piece.length - self._along <= run_in + SAME_POINT_M

    def _next_speed(self, dt: float) -> float:
        piece, situation, acceleration = self.path.pieces[self._index], self.situation, self.path.acceleration
        point, course = piece.at(min(self._along, piece.length))
        self._saturated_s += dt * (situation.saturated - _SATURATED_SHARE)
        self._saturated_s = min(max(self._saturated_s, 0.0), 1.1 * _SATURATED_S)
        if self._saturated_s > _SATURATED_S:  # the plan asks for more than this hull can do
            slower = min(self._most_speed, self._speed) - _EASING * acceleration * dt
            self._most_speed = max(slower, self.model.limits.speed / 2)
        else:
            self._most_speed += _REGAINING * acceleration * dt
        left = max(piece.length - self._along - self._speed * dt, 0.0)
        planned = max(min(piece.speed, math.sqrt(piece.end_speed**2 + 2 * acceleration * left)), _CRAWL_MPS)
        wanted = min(planned, self._most_speed, situation.followable_speed(course, point))
        if situation.saturated and self._speed > self.model.limits.speed / 2:
            wanted = min(wanted, self._speed)
        if not self.model.limits.steerage.turns_on_the_spot:
            # It needs thrust to steer, so it cannot wait for the reference, and would have to circle.
            wanted += min(situation.gaining_speed(course, point), piece.speed)
        return min(max(wanted, self._speed - 1.5 * acceleration * dt), self._speed + acceleration * dt)

    def _has_passed(self) -> bool:
        piece = self.path.pieces[self._index]
        if piece.length:
            return self._along >= piece.length
        return abs(wrap(piece.heading + piece.turn - self.model.pose.item(2))) < _TURNED

    def _heading(self, lead_m: float) -> float:
        """That of the path further on, which makes up for the reference model's lag."""
        pieces, index, along = self.path.pieces, self._index, self._along + lead_m
        while 0 < pieces[index].length < along and index + 1 < len(pieces) and pieces[index + 1].length:
            along, index = along - pieces[index].length, index + 1
        return pieces[index].at(min(along, pieces[index].length))[1]


class FollowRoute(Manoeuvre):
    """The stages of a route, one after the other. It ends in station keeping."""

    def __init__(self, situation: Situation, waypoints: Array, final_heading: float, docking: bool) -> None:
        super().__init__(situation)
        points = np.append(complex(*self.model.pose[:2]), as_points(waypoints))
        apart = np.abs(np.diff(points)) > SAME_POINT_M
        legs = Polyline(points[np.append(True, apart)])
        if math.isnan(final_heading):
            final_heading = (
                cmath.phase(legs.points[-1] - legs.points[-2]) if apart.any() else self.model.pose[2]
            )
        self.goal = np.array([*waypoints[-1, :2], wrap(final_heading)])
        if docking and apart.any():
            self._stages = self._crossing(legs, waypoints[apart, 2].tolist(), self.goal)
        else:
            self._stages = self._passage(waypoints, self.goal)
        self._steering = next(self._stages)

    def steer(self, dt: float) -> None:
        self._steering.steer(dt)
        following = next(self._stages, None)
        self.finished = following is None
        self._steering = following or self._steering

    def _passage(
        self, waypoints: Array, end: Array, near: tuple[float, float] = _ARRIVED
    ) -> Iterator[Manoeuvre]:
        """Yields what is to steer in each cycle."""
        under_way, speed = FollowPath(self.situation, waypoints, end), None
        while not under_way.finished:
            yield under_way
            self.stage = under_way.stage
        if under_way.path.pieces:
            speed = min(
                under_way.path.pieces[-1].speed, max(self.model.speed, self.model.limits.setpoint_speed)
            )
        if not self.model.limits.steerage.sideways:
            near = _LINED_UP[0], math.pi  # the heading is the weather's to decide
        yield from self._move("arriving", end, speed, near)

    def _crossing(self, path: Polyline, speeds: list[float], berth: Array) -> Iterator[Manoeuvre]:
        vessel = self.situation.vessel
        slow = vessel.guidance.docking.speed_mps
        stretch = vessel.guidance.docking.distance_m or 1.5 * vessel.required_hull().length_m
        approach = max(path.length - stretch, path.distances[-2])
        # A route starts at its berth, which is never exactly where the vessel lies.
        first = 1 if len(speeds) > 1 and path.distances[1] < stretch / 4 else 0
        clear = min(path.distances[first] + stretch, path.distances[first + 1], approach)
        if self.model.speed <= slow and clear > 0:
            # It aims at the whole leg, so as to leave the slow stretch still under way.
            aim = path.point_at(min(path.distances[first + 1], approach))
            leaving = np.array([aim.real, aim.imag, self.model.pose[2]])
            yield from self._move("leaving", leaving, slow, (abs(aim - path.point_at(clear)) + 0.3, math.pi))
        gate = path.point_at(approach)
        rest = [
            (point.real, point.imag, speed)
            for point, speed, distance in zip(path.points[1:], speeds, path.distances[1:], strict=True)
            if clear < distance < approach
        ]
        rest.append(
            (gate.real, gate.imag, speeds[path.leg_at(approach - SAME_POINT_M)] if approach else slow)
        )
        lined_up = np.array([gate.real, gate.imag, berth[2]])
        yield from self._passage(np.array(rest), lined_up, _LINED_UP)
        yield from self._move("final approach", berth, slow, _ARRIVED)

    def _move(
        self, stage: str, pose: Array, speed: float | None, near: tuple[float, float]
    ) -> Iterator[Manoeuvre]:
        hold = Hold(self.situation, pose, speed)
        self.stage = stage
        yield hold
        while not hold.within(*near):
            yield hold
