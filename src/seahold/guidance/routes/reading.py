"""What a route file holds, with all that is doubtful in it."""

import math
from dataclasses import dataclass, field

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array, LocalFrame
from seahold.geometry.earth import EQUATORIAL_RADIUS, ecef_from_geodetic
from seahold.geometry.polyline import Points, as_points
from seahold.signals import Frame, Route

MAX_WAYPOINTS = 10_000
MAX_SPEED_MPS = 20.0

Point = tuple[float, float, float]
"""Latitude and longitude in degrees, and the speed on the leg that ends there, or NaN."""


@dataclass
class RouteReading:
    route: Route
    ignored: list[str] = field(default_factory=list)
    """What the file holds that is not used."""
    doubts: list[str] = field(default_factory=list)
    """Why it may not be what was meant. A person must confirm such a route."""

    @classmethod
    def of(
        cls, points: list[Point], title: str, name: str, ignored: list[str], doubts: list[str]
    ) -> "RouteReading":
        """`name` is what errors call the file."""
        if len(points) > MAX_WAYPOINTS:
            raise InputError(f"{name} has more than the limit of {MAX_WAYPOINTS:,} points. Simplify it.")
        rows = np.array(points)
        rows[:, :2] = np.radians(rows[:, :2])
        return cls(Route(0.0, rows, Frame.GEODETIC, name=title.strip()[:200]), ignored, doubts)

    @property
    def notes(self) -> list[str]:
        return self.doubts + self.ignored

    @property
    def length_m(self) -> float:
        """Of the straight legs, from the first waypoint to the last."""
        places = self.route.waypoints[:, :2]
        if self.route.frame is Frame.GEODETIC:
            return float(ground_distances(places).sum())
        return float(np.hypot(*np.diff(places, axis=0).T).sum())


def ground_distances(geodetic: Array) -> Array:
    """From each row of latitude and longitude to the next: the arc over the chord through the ellipsoid."""
    ecef = np.array([ecef_from_geodetic(lat, lon, 0.0) for lat, lon in geodetic.tolist()])
    chords = np.linalg.norm(np.diff(ecef, axis=0), axis=1)
    return np.asarray(2 * EQUATORIAL_RADIUS * np.arcsin(np.minimum(chords / (2 * EQUATORIAL_RADIUS), 1.0)))


def flattened(route: Route) -> tuple[Points, LocalFrame | None]:
    """The waypoints as north + i east. Latitudes and longitudes get a frame of their own, at the first."""
    if route.frame is not Frame.GEODETIC:
        return as_points(route.waypoints), None
    frame = LocalFrame(*route.waypoints[0, :2].tolist())
    return as_points(
        np.array([frame.position(lat, lon, 0.0) for lat, lon, _ in route.waypoints.tolist()])
    ), frame


def number(written: object) -> float:
    """NaN if it is none. Programs in some locales write a decimal comma, which here can mean nothing else."""
    try:
        return float(str(written).replace(",", "."))
    except ValueError:
        return math.nan
