"""The WGS 84 ellipsoid, its gravity, and a local tangent frame."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seahold.geometry.arrays import Array, Vector

EQUATORIAL_RADIUS = 6378137.0  # m; these constants are WGS 84's
FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
EARTH_RATE = 7.292115e-5  # rad/s
_GRAVITY_AT_EQUATOR = 9.7803253359  # m/s²
_SOMIGLIANA = 1.93185265241e-3  # k
_CENTRIFUGAL_RATIO = 3.44978650684e-3  # m = ω²a²b / GM


def gravity(lat: float, height: float = 0.0) -> float:
    """Normal gravity, the centrifugal part included, by Somigliana's formula."""
    sin2 = math.sin(lat) ** 2
    at_surface = _GRAVITY_AT_EQUATOR * (1 + _SOMIGLIANA * sin2) / math.sqrt(1 - ECCENTRICITY_SQUARED * sin2)
    h = height / EQUATORIAL_RADIUS
    return at_surface * (1 - 2 * (1 + FLATTENING + _CENTRIFUGAL_RATIO - 2 * FLATTENING * sin2) * h + 3 * h**2)


def radii(lat: float) -> tuple[float, float]:
    """The radii of curvature towards north and towards east."""
    w_squared = 1 - ECCENTRICITY_SQUARED * math.sin(lat) ** 2
    east = EQUATORIAL_RADIUS / math.sqrt(w_squared)
    return east * (1 - ECCENTRICITY_SQUARED) / w_squared, east


def ecef_from_geodetic(lat: float, lon: float, height: float) -> Vector:
    normal = EQUATORIAL_RADIUS / math.sqrt(1 - ECCENTRICITY_SQUARED * math.sin(lat) ** 2)
    from_axis = (normal + height) * math.cos(lat)
    along_axis = (normal * (1 - ECCENTRICITY_SQUARED) + height) * math.sin(lat)
    return from_axis * math.cos(lon), from_axis * math.sin(lon), along_axis


def geodetic_from_ecef(x: float, y: float, z: float) -> Vector:
    """Latitude, longitude and height, by Bowring's formula: good to 1 µm within 10 km of the surface."""
    from_axis = math.hypot(x, y)
    reduced = math.atan2(z, from_axis * (1 - FLATTENING))
    bulge = ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS
    lat = math.atan2(
        z + bulge / (1 - FLATTENING) * math.sin(reduced) ** 3, from_axis - bulge * math.cos(reduced) ** 3
    )
    sin = math.sin(lat)
    surface = EQUATORIAL_RADIUS * math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin)
    return lat, math.atan2(y, x), from_axis * math.cos(lat) + z * sin - surface


def ned_from_ecef(lat: float, lon: float) -> Array:
    sin_lat, cos_lat, sin_lon, cos_lon = math.sin(lat), math.cos(lat), math.sin(lon), math.cos(lon)
    return np.array(
        [
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [-sin_lon, cos_lon, 0.0],
            [-cos_lat * cos_lon, -cos_lat * sin_lon, -sin_lat],
        ]
    )


@dataclass(frozen=True)
class LocalFrame:
    """North, east and down at an origin: a plane tangent to the ellipsoid, exact at any distance."""

    lat: float
    lon: float
    height: float = 0.0

    @cached_property
    def origin_ecef(self) -> Array:
        return np.array(ecef_from_geodetic(self.lat, self.lon, self.height))

    @cached_property
    def local_from_ecef(self) -> Array:
        return ned_from_ecef(self.lat, self.lon)

    def position(self, lat: float, lon: float, height: float) -> Array:
        """North, east and down of a point."""
        return self.local_from_ecef @ (ecef_from_geodetic(lat, lon, height) - self.origin_ecef)

    def geodetic(self, north: float, east: float, down: float | None = None) -> Vector:
        """Latitude, longitude and height of a point. Without `down`, of the one at the origin's height."""
        if down is None:
            north_radius, east_radius = radii(self.lat)
            down = (north**2 / north_radius + east**2 / east_radius) / 2
        return geodetic_from_ecef(*(self.origin_ecef + (north, east, down) @ self.local_from_ecef).tolist())
