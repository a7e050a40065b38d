"""Routes: line-of-sight steering along waypoints, and the slow ends of a dock-to-dock crossing."""

import bisect
import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from seahold.geometry import Array, wrap
from seahold.guidance.manoeuvre import Hold, Manoeuvre, Situation

_SPEED_UP, _TURN_SPEED_UP = 2.0, 4.0  # of the natural frequency: the heading must lead the velocity
_SAME_POINT_M = 0.01  # the resolution of a latitude with seven decimals
_ARRIVED, _LINED_UP = (
    (0.05, math.radians(1)),
    (0.3, math.radians(3)),
)  # the reference's tail after that is slow
_KEEPING_UP_M = 1.5  # more than a gust leaves; the reference stops at twice this lag


class Path:
    """Straight legs, measured by the distance along them. A point is the complex number north + i east."""

    def __init__(self, start: Array, waypoints: Array) -> None:
        self.points = [complex(start[0], start[1])]
        self.speeds: list[float] = []
        for north, east, speed in waypoints.tolist():
            if abs(complex(north, east) - self.points[-1]) > _SAME_POINT_M:
                self.points.append(complex(north, east))
                self.speeds.append(speed)
        legs = [end - begin for begin, end in itertools.pairwise(self.points)]
        self.directions = [leg / abs(leg) for leg in legs]
        self.distances = [0.0, *itertools.accumulate(map(abs, legs))]
        self.length = self.distances[-1]

    def leg_at(self, distance: float) -> int:
        return min(bisect.bisect_right(self.distances, distance), len(self.directions)) - 1

    def point_at(self, distance: float) -> complex:
        distance = min(max(distance, 0.0), self.length)
        leg = self.leg_at(distance)
        return self.points[leg] + self.directions[leg] * (distance - self.distances[leg])

    def nearest(self, point: complex, first: float, last: float) -> float:
        """The distance along the path, between two, at which it is nearest to a point."""
        candidates = []
        for leg in range(self.leg_at(first), self.leg_at(last) + 1):
            along = self.distances[leg] + ((point - self.points[leg]) / self.directions[leg]).real
            candidates.append(min(max(along, first, self.distances[leg]), last, self.distances[leg + 1]))
        return min(candidates, key=lambda distance: abs(self.point_at(distance) - point))


class LineOfSight(Manoeuvre):
    """Heads for the point one look-ahead distance further along, which rounds each corner on its inside.

    It is the reference that is steered so. Control holds the vessel on it, whatever the current.
    """

    def __init__(self, situation: Situation, path: Path, goal: Array) -> None:
        super().__init__(situation)
        self.goal, self._path, self._progress = goal, path, 0.0
        vessel, limits = situation.vessel, self.model.limits
        self._least_lookahead = vessel.guidance.lookahead_m or 1.5 * vessel.required_hull().length_m
        self._response_s = 1 / (_SPEED_UP * limits.natural_frequency)
        self._braking = limits.acceleration / 2
        self._speeds = [
            min(speed, limits.speed) if speed > 0 else limits.cruise_speed for speed in path.speeds
        ]
        self._corner_speeds = self._planned_speeds()

    def steer(self, dt: float) -> None:
        path, model = self._path, self.model
        north, east, heading = model.pose.tolist()
        here = complex(north, east)
        lookahead = max(self._least_lookahead, 4 * self._response_s * model.speed)
        self._progress = path.nearest(here, self._progress, self._progress + lookahead)
        leg = path.leg_at(self._progress)
        sight = path.point_at(self._aim(leg, lookahead)) - here
        if leg + 1 < len(path.directions) and abs(sight) < lookahead / 4:
            self._progress = max(self._progress, self._aim(leg, lookahead) - lookahead / 4)
            if self._doubles_back(leg) and abs(path.points[leg + 1] - here) < lookahead / 4:
                self._progress = path.distances[leg + 1]
        course = cmath.phase(sight)
        # It turns before it gathers way, and waits for a vessel that cannot keep up.
        speed = self._speed(leg, lookahead) * max(math.cos(course - heading), 0.0) ** 2
        speed *= min(max(2 - self.situation.lag / _KEEPING_UP_M, 0.0), 1.0)
        velocity = cmath.rect(speed, course)
        target = np.array([[math.nan, math.nan, course], [velocity.real, velocity.imag, 0.0], [0.0] * 3])
        model.follow(target, dt, haste=_SPEED_UP, turn_haste=_TURN_SPEED_UP)
        self.stage = f"leg {leg + 1} of {len(path.directions)}"
        self.finished = path.length - self._progress < self._run_in(leg)

    def _aim(self, leg: int, lookahead: float) -> float:
        """How far along the path to look: never round a corner so sharp that the leg would be skipped."""
        aim = self._progress + lookahead
        for ahead in range(leg, self._path.leg_at(aim)):
            if self._doubles_back(ahead):
                return self._path.distances[ahead + 1]
        return aim

    def _doubles_back(self, leg: int) -> bool:
        return self._turn_after(leg) > math.radians(135)

    def _turn_after(self, leg: int) -> float:
        return abs(cmath.phase(self._path.directions[leg + 1] / self._path.directions[leg]))

    def _run_in(self, leg: int) -> float:
        """The distance from the end at which a setpoint takes over: the rest must be one straight line."""
        limits, speed = self.model.limits, self.model.speed
        needed = (2 * limits.damping_ratio + 1) * speed / limits.natural_frequency
        last_leg = self._path.length - self._path.distances[-2]
        return max(min(needed, last_leg), self._least_lookahead / 4)

    def _speed(self, leg: int, lookahead: float) -> float:
        """The leg's speed, or less where it must brake for what comes after."""
        early = 0.0 if leg + 1 == len(self._speeds) or self._doubles_back(leg) else lookahead / 2
        room = (
            self._path.distances[leg + 1] - self._progress - early - 2 * self._response_s * self.model.speed
        )
        braked = math.sqrt(self._corner_speeds[leg] ** 2 + 2 * self._braking * max(room, 0.0))
        return min(self._speeds[leg], braked)

    def _planned_speeds(self) -> list[float]:
        """The speed at the end of each leg, worked back from the last."""
        limits, path = self.model.limits, self._path
        crawl = min(self._least_lookahead * limits.natural_frequency / 12, *self._speeds)
        planned = [crawl]
        for leg in reversed(range(len(self._speeds) - 1)):
            radius = self._least_lookahead / max(self._turn_after(leg), 1e-6)
            cornering = min(limits.turn_rate * radius, math.sqrt(self._braking * radius))
            next_length = path.distances[leg + 2] - path.distances[leg + 1]
            can_brake = math.sqrt(planned[-1] ** 2 + 2 * self._braking * next_length)
            planned.append(
                crawl if self._doubles_back(leg) else min(cornering, can_brake, self._speeds[leg + 1])
            )
        return planned[::-1]


class FollowRoute(Manoeuvre):
    """The stages of a route, one after the other. It ends in station keeping."""

    def __init__(self, situation: Situation, waypoints: Array, final_heading: float, docking: bool) -> None:
        super().__init__(situation)
        path = Path(self.model.pose, waypoints)
        if math.isnan(final_heading):
            final_heading = cmath.phase(path.directions[-1]) if path.directions else self.model.pose[2]
        self.goal = np.array([*waypoints[-1, :2], wrap(final_heading)])
        self._stages = (self._crossing if docking and path.directions else self._passage)(path, self.goal)
        self._steering = next(self._stages)

    def steer(self, dt: float) -> None:
        self._steering.steer(dt)
        following = next(self._stages, None)
        self.finished = following is None
        self._steering = following or self._steering

    def _passage(self, path: Path, end: Array, near: tuple[float, float] = _ARRIVED) -> Iterator[Manoeuvre]:
        """Yields what is to steer in each cycle."""
        speed = None
        if path.directions:
            under_way = LineOfSight(self.situation, path, end)
            while not under_way.finished:
                yield under_way
                self.stage = under_way.stage
            stated = path.speeds[-1] if path.speeds[-1] > 0 else self.model.limits.cruise_speed
            speed = min(stated, max(self.model.speed, self.model.limits.setpoint_speed))
        yield from self._move("arriving", end, speed, near)

    def _crossing(self, path: Path, berth: Array) -> Iterator[Manoeuvre]:
        vessel = self.situation.vessel
        slow = vessel.guidance.docking.speed_mps
        stretch = vessel.guidance.docking.distance_m or 1.5 * vessel.required_hull().length_m
        approach = max(path.length - stretch, path.distances[-2])
        # A route starts at its berth, which is never exactly where the vessel lies.
        first = 1 if len(path.directions) > 1 and path.distances[1] < stretch / 4 else 0
        clear = min(path.distances[first] + stretch, path.distances[first + 1], approach)
        if self.model.speed <= slow and clear > 0:
            # It aims at the whole leg, so as to leave the slow stretch still under way.
            aim = path.point_at(min(path.distances[first + 1], approach))
            leaving = np.array([aim.real, aim.imag, self.model.pose[2]])
            yield from self._move("leaving", leaving, slow, (abs(aim - path.point_at(clear)) + 0.3, math.pi))
        gate = path.point_at(approach)
        rest = [
            (point.real, point.imag, speed)
            for point, speed, distance in zip(path.points[1:], path.speeds, path.distances[1:], strict=True)
            if clear < distance < approach
        ]
        rest.append(
            (gate.real, gate.imag, path.speeds[path.leg_at(approach - _SAME_POINT_M)] if approach else slow)
        )
        lined_up = np.array([gate.real, gate.imag, berth[2]])
        yield from self._passage(Path(self.model.pose, np.array(rest)), lined_up, _LINED_UP)
        yield from self._move("final approach", berth, slow, _ARRIVED)

    def _move(
        self, stage: str, pose: Array, speed: float | None, near: tuple[float, float]
    ) -> Iterator[Manoeuvre]:
        hold = Hold(self.situation, pose, speed)
        self.stage = stage
        yield hold
        while not hold.within(*near):
            yield hold
