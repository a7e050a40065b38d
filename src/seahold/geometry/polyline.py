"""Straight legs in the plane. A point is the complex number north + i east."""

import bisect
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seahold.geometry.arrays import Array

Points = NDArray[np.complex128]

_AHEAD_PENALTY = 0.05
"""Metres off the line that a metre along it counts as, so that a line that doubles back is followed in order."""


def as_points(rows: Array) -> Points:
    return np.asarray(rows[:, 0] + 1j * rows[:, 1])


def as_rows(points: Points) -> Array:
    return np.column_stack([points.real, points.imag])


class Projection(NamedTuple):
    along: float
    leg: int
    point: complex
    offset: float
    """The distance from `point`, positive to starboard of the leg."""


class Polyline:
    """Leg k ends at point k + 1. One point alone is a leg of no length."""

    def __init__(self, points: Points) -> None:
        self.points: list[complex] = points.tolist() * (2 if len(points) == 1 else 1)
        self.distances: list[float] = [0.0, *np.cumsum(np.abs(np.diff(self.points))).tolist()]
        self.length = self.distances[-1]

    def leg_at(self, along: float) -> int:
        return max(min(bisect.bisect_right(self.distances, along), len(self.points) - 1) - 1, 0)

    def point_at(self, along: float) -> complex:
        leg = self.leg_at(along)
        start, length = self.points[leg], self.distances[leg + 1] - self.distances[leg]
        share = min(max((along - self.distances[leg]) / length, 0.0), 1.0) if length else 0.0
        return start + (self.points[leg + 1] - start) * share

    def project(self, point: complex, first: float, last: float) -> Projection:
        """The nearest place between two distances along the line."""
        best, least = Projection(first, 0, self.points[0], math.nan), math.inf
        for leg in range(self.leg_at(first), self.leg_at(last) + 1):
            start, begins = self.points[leg], self.distances[leg]
            length = self.distances[leg + 1] - begins
            direction = (self.points[leg + 1] - start) / length if length else 1.0
            relative = (point - start) / direction
            along = min(max(relative.real, first - begins, 0.0), last - begins, length)
            distance = abs(relative - along)
            if (cost := distance + _AHEAD_PENALTY * (begins + along - first) * (begins > first)) < least:
                offset = math.copysign(distance, relative.imag)
                best, least = Projection(begins + along, leg, start + along * direction, offset), cost
        return best


def inside(polygon: Points, point: complex) -> bool:
    a, b = polygon - point, np.roll(polygon, -1) - point
    straddles = (a.imag > 0) != (b.imag > 0)
    to_the_north = ((a.conj() * b).imag > 0) == (b.imag > a.imag)
    return bool(np.count_nonzero(straddles & to_the_north) % 2)


def crossings(polygon: Points, track: Points) -> NDArray[np.intp]:
    """The leg of the track at each of its crossings of the polygon's outline, in order."""
    legs, found = np.diff(track), [np.zeros(0, np.intp)]
    for corner, side in zip(polygon.tolist(), (np.roll(polygon, -1) - polygon).tolist(), strict=True):
        near = np.flatnonzero(np.diff(((track - corner) * side.conjugate()).imag > 0))
        to_corner, leg = corner - track[near], legs[near].conj()
        found.append(near[((to_corner * leg).imag > 0) != (((to_corner + side) * leg).imag > 0)])
    return np.sort(np.concatenate(found))
