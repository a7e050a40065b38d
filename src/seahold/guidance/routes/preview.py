"""The path that a route will take, worked out before it is sailed: for the geofence, replies and the chart."""

import cmath
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from seahold.geometry import Array
from seahold.geometry.polyline import as_points, as_rows
from seahold.guidance.limits import Limits
from seahold.guidance.routes.path import Path, Piece, corner_reach
from seahold.vessel import Vessel

_CHORD_RAD = math.radians(12)  # a chord is then within 0.6 % of the radius of its arc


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
    speed: float | complex = 0.0,
    without: Collection[str] = (),
) -> SailedPath:
    """`waypoints` are rows of north, east and speed, as in a Task, and the thrusters in `without` are out.

    `speed` is along the heading, or else north + i east.
    """
    limits, start = Limits.of(vessel, without), complex(*start_pose[:2])
    velocity = speed if isinstance(speed, complex) else cmath.rect(speed, start_pose[2])
    path = Path(vessel, limits, start_pose, velocity, waypoints)
    points, times, speed = [start], [0.0], abs(velocity)
    for piece in path.pieces:
        if piece.length:
            seconds, speed = _sail(piece, speed, path.acceleration)
            count, begins = math.ceil(abs(piece.turn) / _CHORD_RAD) or 1, times[-1]
            points += [piece.at(piece.length * step / count)[0] for step in range(1, count + 1)]
            times += [begins + seconds * step / count for step in range(1, count + 1)]
        else:
            times[-1] += abs(piece.turn) / limits.turn_rate
    if docking and path.pieces:
        slow = vessel.guidance.docking
        stretch = min(
            2 * (slow.distance_m or 1.5 * vessel.required_hull().length_m), abs(np.diff(points)).sum()
        )
        times[-1] += stretch * max(1 / slow.speed_mps - 1 / path.pieces[-1].speed, 0.0)
    return SailedPath(as_rows(np.array(points)), np.array(times))


def turn_radius(vessel: Vessel, speed_mps: float) -> float:
    """Of the right-angled corners of a route at this speed."""
    return corner_reach(vessel, Limits.of(vessel), speed_mps)


def _sail(piece: Piece, speed: float, acceleration: float) -> tuple[float, float]:
    """The time that it takes from this speed, and the speed at its end."""
    first, gain = min(speed, piece.speed), 2 * acceleration * piece.length
    last = min(piece.end_speed, math.sqrt(first**2 + gain))
    peak = max(min(piece.speed, math.sqrt((first**2 + last**2 + gain) / 2)), first)
    cruising = max(gain - 2 * peak**2 + first**2 + last**2, 0.0) / (2 * acceleration)
    return (2 * peak - first - last) / acceleration + cruising / peak, last
