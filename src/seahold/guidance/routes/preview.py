"""The path that a route will take, worked out before it is sailed: for the geofence, replies and the chart."""

import math
from dataclasses import dataclass

import numpy as np

from seahold.geometry import Array
from seahold.geometry.polyline import Points, as_points, as_rows
from seahold.guidance.limits import Limits
from seahold.vessel import Vessel

_SAME_POINT_M = 0.01
_DOUBLES_BACK = math.radians(135)  # line-of-sight steering stops at a sharper corner, and turns there
_CORNER_STEPS = np.linspace(-1, 1, 9)  # in look-ahead distances: chords are within 1 % of that of the curve


@dataclass(frozen=True)
class SailedPath:
    points: Array
    """Rows of north and east, from the vessel on."""
    times_s: Array

    @property
    def length_m(self) -> float:
        return float(np.abs(np.diff(as_points(self.points))).sum())

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])


def sailed_path(
    vessel: Vessel,
    start_pose: Array,
    waypoints: Array,
    final_heading: float = math.nan,
    docking: bool = False,
    speed: float = 0.0,
) -> SailedPath:
    """`waypoints` are rows of north, east and speed, as in a Task."""
    limits, points = Limits.of(vessel), np.array([complex(*start_pose[:2]), *as_points(waypoints)])
    speeds = np.where(waypoints[:, 2] > 0, np.minimum(waypoints[:, 2], limits.speed), limits.cruise_speed)
    apart = np.abs(np.diff(points)) > _SAME_POINT_M
    points, speeds = points[np.append(True, apart)], speeds[apart]
    if len(points) == 1:
        return SailedPath(as_rows(points), np.zeros(1))
    legs = np.diff(points)
    path = _rounded(points, np.abs(np.angle(legs[1:] * legs[:-1].conj())), turn_radius(vessel, speed))
    distances = np.append(0.0, np.cumsum(np.abs(np.diff(path))))
    return SailedPath(as_rows(path), distances / distances[-1] * (np.abs(legs) / speeds).sum())


def turn_radius(vessel: Vessel, speed_mps: float) -> float:
    return vessel.guidance.lookahead_m or 1.5 * vessel.required_hull().length_m


def _rounded(points: Points, turns: Array, reach: float) -> Points:
    """Each place is the mean of the legs within `reach` of it, which is how looking ahead rounds a corner."""
    distances = np.append(0.0, np.cumsum(np.abs(np.diff(points))))
    stops = distances[np.concatenate([[True], turns > _DOUBLES_BACK, [True]])]
    step = reach * (_CORNER_STEPS[1] - _CORNER_STEPS[0])
    near_corners = np.round(np.add.outer(distances[1:-1], reach * _CORNER_STEPS) / step) * step
    along = np.unique(np.clip(np.append(near_corners, stops), 0.0, distances[-1]))
    after = np.clip(np.searchsorted(stops, along), 1, len(stops) - 1)
    half = np.clip(np.minimum(along - stops[after - 1], stops[after] - along), 1e-3, reach)
    areas = np.append(0j, np.cumsum((points[1:] + points[:-1]) / 2 * np.diff(distances)))

    def integral(upto: Array) -> Points:
        leg = np.clip(np.searchsorted(distances, upto) - 1, 0, len(points) - 2)
        mean = (points[leg] + np.interp(upto, distances, points)) / 2
        return np.asarray(areas[leg] + mean * (upto - distances[leg]))

    means = (integral(along + half) - integral(along - half)) / (2 * half)
    return np.where(half > 1e-3, means, np.interp(along, distances, points))
