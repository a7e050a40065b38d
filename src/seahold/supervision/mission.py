"""The route in hand: how far it has come, what is left of it, and the way back."""

import math
from dataclasses import replace

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.geometry.polyline import Polyline, as_rows
from seahold.signals import Mode, Task

_ON_LINE_M = 0.05  # nearer than this, a leg needs no point at which to rejoin it
_JOINING_RUN = 6.0  # it rejoins a leg at 1 in 6, about 10°
_MAX_TRAIL = 5000  # points: half of what a route may have


class Mission:
    """It outlasts a pause, a failsafe and a detour. Points are north + i east."""

    def __init__(self, task: Task, start: complex, returning: bool = False) -> None:
        self.route = task
        """The whole of it, as it was ordered."""
        self.returning = returning
        self.next = 0
        """The index of the waypoint that it steers for."""
        self.speed = math.nan
        """On all legs, in place of the route's own."""
        self.task = task
        """What guidance was last given of it."""
        self._first = 0
        self._leg_start: complex | None = start
        self._left_at = start

    @property
    def count(self) -> int:
        return len(self.route.waypoints)

    def advance(self, leg: int, place: complex) -> list[complex]:
        """Takes the leg of its task that the reference is on. Gives the waypoints that it has newly passed."""
        rows = self.route.waypoints[self.next : max(self._first + leg, 0)].tolist()
        passed = [complex(north, east) for north, east, _ in rows]
        if passed:
            self.next, self._leg_start = self.next + len(passed), passed[-1]
        if self._first + leg >= self.next:
            self._left_at = place
        return passed

    def skip(self) -> None:
        if self.next + 1 >= self.count:
            raise InputError("The next waypoint is the last. To stop here, pause.")
        self.next, self._leg_start = self.next + 1, None

    def rest(self, start: complex, near_m: float) -> Task:
        """What is left from `start`, by way of the present leg, so that a survey's line gets no gap."""
        rows = self.route.waypoints[self.next :].copy()
        if not math.isnan(self.speed):
            rows[:, 2] = self.speed
        if (join := self._join(start, near_m)) is not None:
            rows = np.vstack([[join.real, join.imag, rows[0, 2]], rows])
        return replace(self.route, waypoints=rows)

    def sail(self, task: Task, start: complex) -> None:
        """Guidance has been given this, from `rest`."""
        self.task, self._first = task, self.count - len(task.waypoints)
        if self._leg_start is None:
            self._leg_start = self._left_at = start

    def _join(self, start: complex, near_m: float) -> complex | None:
        if self._leg_start is None:
            return None
        leg = Polyline(np.array([self._leg_start, complex(*self.route.waypoints[self.next, :2])]))
        nearest = leg.project(start, 0.0, leg.length)
        if abs(nearest.offset) > near_m:
            return self._left_at
        along = nearest.along + near_m + _JOINING_RUN * abs(nearest.offset)
        if abs(nearest.offset) < _ON_LINE_M or along > leg.length - near_m:
            return None
        return leg.points[0] + (leg.points[1] - leg.points[0]) * along / leg.length


class Trail:
    """The way that the vessel has come: the waypoints that it passed, and between routes its positions."""

    def __init__(self, spacing_m: float) -> None:
        self.points: list[complex] = []
        self._spacing_m = spacing_m

    def add(self, point: complex) -> None:
        self.points.append(point)
        if len(self.points) > _MAX_TRAIL:
            del self.points[1:-1:2]

    def note(self, position: complex) -> None:
        if not self.points or abs(position - self.points[-1]) > self._spacing_m:
            self.add(position)

    def way_back(self, now: float) -> Task:
        waypoints: Array = np.column_stack(
            [as_rows(np.array(self.points[::-1])), [math.nan] * len(self.points)]
        )
        return Task(now, 0, Mode.ROUTE, np.array([*waypoints[-1, :2], math.nan]), waypoints)
