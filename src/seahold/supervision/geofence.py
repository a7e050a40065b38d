"""The local frame, and the geofence in it."""

import math

import numpy as np

from seahold.geometry import Array, LocalFrame
from seahold.vessel.settings.supervision import GeofenceSettings


def local_points(frame: LocalFrame, geodetic: Array) -> Array:
    """North and east of rows of latitude and longitude."""
    return np.array([frame.position(lat, lon, frame.height)[:2] for lat, lon in geodetic.tolist()])


class Geofence:
    """A polygon of any shape. With no corners, all water is inside."""

    def __init__(self, settings: GeofenceSettings, frame: LocalFrame | None) -> None:
        self.corners: Array = np.array(settings.corners_m, dtype=float).reshape(-1, 2)
        if settings.corners_deg and frame is not None:
            self.corners = local_points(frame, np.radians(settings.corners_deg))
        points = self.corners.tolist()
        self._sides = list(zip(points, points[1:] + points[:1], strict=True))

    def __bool__(self) -> bool:
        return bool(self._sides)

    def contains(self, north: float, east: float) -> bool:
        inside = not self._sides
        for (north_a, east_a), (north_b, east_b) in self._sides:
            if (east_a > east) != (east_b > east):
                inside ^= north < north_a + (east - east_a) * (north_b - north_a) / (east_b - east_a)
        return inside

    def allows(self, track: Array) -> bool:
        """Whether straight lines through rows of north and east stay inside, or lead in from outside."""
        if not self._sides:
            return True
        points = track[:, 0] + 1j * track[:, 1]
        starts, legs = points[:-1], np.diff(points)
        crossings = 0
        for a, b in self._sides:
            corner, side = complex(*a), complex(*b) - complex(*a)
            straddles_side = np.diff(((points - corner) * side.conjugate()).imag > 0)
            straddles_leg = (((corner - starts) * legs.conj()).imag > 0) != (
                ((corner + side - starts) * legs.conj()).imag > 0
            )
            crossings += int(np.count_nonzero(straddles_side & straddles_leg))
        return crossings <= 1 and self.contains(*track[-1, :2])


def frame_at(origin: Array) -> LocalFrame | None:
    lat, lon, height = origin.tolist()
    return LocalFrame(lat, lon, height) if math.isfinite(lat + lon + height) else None
