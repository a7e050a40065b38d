"""The local frame, and the geofence in it."""

import math

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array, LocalFrame
from seahold.geometry.polyline import as_points, crossings, inside
from seahold.guidance.trajectory import FURTHEST_M
from seahold.vessel.settings.supervision import GeofenceSettings


def local_points(frame: LocalFrame, geodetic: Array) -> Array:
    """North and east of rows of latitude and longitude."""
    return np.array([frame.position(lat, lon, frame.height)[:2] for lat, lon in geodetic.tolist()])


def reachable_points(frame: LocalFrame | None, geodetic: Array) -> Array:
    """The same for an order. The far side of the earth would land near the origin, so it is refused."""
    if frame is None:
        raise InputError("The local frame has no latitude and longitude yet. Give north and east.")
    if (np.abs(geodetic[:, 0]) > math.pi / 2).any():
        raise InputError("A latitude is beyond the pole.")
    points = np.array([frame.position(lat, lon, frame.height) for lat, lon in geodetic.tolist()])
    if np.linalg.norm(points, axis=1).max() > FURTHEST_M:
        raise InputError(f"That is over {FURTHEST_M / 1000:.0f} km away. Are latitude and longitude swapped?")
    return points[:, :2]


def frame_at(origin: Array) -> LocalFrame | None:
    lat, lon, height = origin.tolist()
    return LocalFrame(lat, lon, height) if math.isfinite(lat + lon + height) else None


class Geofence:
    """A polygon of any shape, less the keep-out areas. With no corners, all water is inside."""

    def __init__(self, settings: GeofenceSettings, frame: LocalFrame | None) -> None:
        self.corners: Array = np.array(settings.corners_m, dtype=float).reshape(-1, 2)
        self.keep_outs = [np.array(area, dtype=float) for area in settings.keep_out_m]
        if frame is not None:
            self.keep_outs += [local_points(frame, np.radians(area)) for area in settings.keep_out_deg]
            if settings.corners_deg:
                self.corners = local_points(frame, np.radians(settings.corners_deg))
        # Each outline, whether the vessel belongs inside it, and the words for being on the wrong side.
        self._outlines = [(as_points(self.corners), True, "outside the geofence")][: len(self.corners)]
        self._outlines += [
            (as_points(area), False, f"inside keep-out area {number}")
            for number, area in enumerate(self.keep_outs, 1)
        ]

    def __bool__(self) -> bool:
        return bool(self._outlines)

    def breach(self, north: float, east: float) -> str:
        """What is wrong with a place, such as "outside the geofence". Empty if nothing is."""
        point = complex(north, east)
        return next((words for outline, side, words in self._outlines if inside(outline, point) != side), "")

    def contains(self, north: float, east: float) -> bool:
        return not self.breach(north, east)

    def track_breach(self, track: Array) -> str:
        """The same for straight lines through rows of north and east. They may begin on the wrong side."""
        points = as_points(track)
        for outline, side, words in self._outlines:
            if inside(outline, points[-1]) != side or len(crossings(outline, points)) > 1:
                return words
        return ""

    def allows(self, track: Array) -> bool:
        return not self.track_breach(track)

    def route_breach(self, pose: Array, waypoints: Array, path: Array) -> str:
        """Why a route is refused: for its legs, or for the path that rounds their corners."""
        if breach := self.track_breach(np.vstack([pose[:2], waypoints[:, :2]])):
            return f"The route leads {breach}."
        if breach := self.track_breach(np.vstack([pose[:2], path])):
            return f"The route's legs are clear, but a turn leads {breach}. Leave more room at its corners."
        return ""
