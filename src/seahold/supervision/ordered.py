"""Where the operator has asked the vessel to be. The reference is no measure of that: in overload it gives way."""

import math

import numpy as np

from seahold.geometry.polyline import Polyline, Projection, as_points
from seahold.signals import Mode, Motion, Reference, Task
from seahold.vessel import Vessel

_ON_TRACK_M = 0.5  # half the distance at which guidance puts the reference back on the vessel
_ARRIVED_M = 0.05  # as for the end of a route
_LONGEST_STEP_S = 0.5  # after a longer gap between references, a step in them says nothing
_WINDOW = 4.0  # times the hull's length and the reference's offset: more than a rounded corner cuts off
ROUTES = (Mode.ROUTE, Mode.DOCKING)


class OrderedTrack:
    """One task's setpoint or legs, and how far along them the reference has come. Points are north + i east."""

    def __init__(self, vessel: Vessel, task: Task, start: complex) -> None:
        self.task = task
        self.legs = Polyline(np.append(start, as_points(task.waypoints)))
        self.reached = Projection(0.0, 0, start, 0.0)
        self._window = _WINDOW * vessel.required_hull().length_m
        self._is_route, self._is_hold = task.mode in ROUTES, task.mode is Mode.HOLD
        self._goal = complex(task.goal[0], task.goal[1])
        self._pose, self._velocity, self._t, self._resets = start, 0j, -math.inf, [0.0] * 3
        self._arrived = False
        self._left_at: complex | None = None
        """Where the reference was when it gave way, until it is back on the track."""

    def note(self, reference: Reference, motion: Motion) -> None:
        """Takes each Reference of the task."""
        pose, velocity = complex(*reference.pose.tolist()[:2]), complex(*reference.velocity_ned.tolist()[:2])
        dt, resets = reference.t - self._t, motion.reset_offset.tolist()
        steady = dt <= _LONGEST_STEP_S and resets == self._resets
        if self._left_at is not None:
            if abs(self._nearest(pose) - pose) < _ON_TRACK_M:
                self._left_at = None
        elif (
            steady
            and (self._is_route or self._is_hold)
            and abs(pose - self._pose - self._velocity * dt) > _ON_TRACK_M
        ):
            self._left_at = self._pose
        self._pose, self._velocity, self._t, self._resets = pose, velocity, reference.t, resets
        self._goal = complex(*reference.goal.tolist()[:2])
        if self._is_route:
            along, window = self.reached.along, self._window + _WINDOW * abs(self.reached.offset)
            # A reference that has given way makes no progress, wherever it has drifted.
            self.reached = self.legs.project(pose, along, along + window * (self._left_at is None))
        elif self._is_hold and not self._arrived:
            self._arrived = abs(pose - self._goal) + abs(velocity) < _ARRIVED_M

    @property
    def gave_way(self) -> bool:
        return self._left_at is not None

    def watch_centre(self, position: complex) -> complex:
        """The setpoint; and on the way there, the place that the vessel should have come to."""
        if self._arrived:
            return self._goal
        return self._pose if self._left_at is None else self._nearest(position)

    def on_route(self, position: complex) -> Projection:
        return self.legs.project(position, *self._span(position))

    def distance(self, position: complex) -> float:
        """From the setpoint, or from the route. NaN where the operator has asked for no place."""
        if self._is_route:
            return abs(self.on_route(position).offset)
        if self.task.mode in (Mode.STANDBY, Mode.MANUAL):
            return math.nan
        return abs(position - (self._goal if self._is_hold else self.watch_centre(position)))

    def _span(self, position: complex) -> tuple[float, float]:
        reach = min(2 * abs(position - self.reached.point), 100 * self._window)
        return max(self.reached.along - reach, 0.0), self.reached.along + reach

    def _nearest(self, position: complex) -> complex:
        if self._is_route:
            return self.on_route(position).point
        start = self._pose if self._left_at is None else self._left_at
        line = Polyline(np.array([start, start if math.isnan(self._goal.real) else self._goal]))
        return line.project(position, 0.0, line.length).point
