"""Magnetic variation by the World Magnetic Model, and the heading that a magnetometer shows."""

import math
import time
from collections.abc import Sequence
from functools import lru_cache

_YEAR_S = 365.2425 * 86_400
_MODEL_YEARS = (
    2010,
    2029,
)  # those that the models in pygeomag cover; beyond them the nearest is extrapolated
_GRID_DEG = 0.05  # the variation changes by less than 0.1° over this, away from the magnetic poles


def variation(lat: float, lon: float, t: float) -> float:
    """East positive, at a UNIX time. A time before 2000 counts from some boot, and stands for today."""
    year = 1970 + (t if 30 * _YEAR_S < t < 130 * _YEAR_S else time.time()) / _YEAR_S
    return _on_grid(
        round(math.degrees(lat) / _GRID_DEG), round(math.degrees(lon) / _GRID_DEG), round(year, 1)
    )


def magnetic_heading(field_body: Sequence[float], roll: float, pitch: float) -> float:
    """From the field in forward-starboard-down axes, levelled by the roll and the pitch."""
    x, y, z = field_body
    starboard, down = y * math.cos(roll) - z * math.sin(roll), y * math.sin(roll) + z * math.cos(roll)
    return math.atan2(-starboard, x * math.cos(pitch) + down * math.sin(pitch))


@lru_cache(maxsize=64)
def _on_grid(row: int, column: int, year: float) -> float:
    from pygeomag import GeoMag

    model = GeoMag(base_year=min(max(int(year), _MODEL_YEARS[0]), _MODEL_YEARS[1]))
    lat_deg = min(max(row * _GRID_DEG, -90.0), 90.0)
    return math.radians(model.calculate(lat_deg, column * _GRID_DEG, 0, year, True).d)
