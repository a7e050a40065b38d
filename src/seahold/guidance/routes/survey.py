"""Parallel lines over an area, joined by turns that the hull can make. A point is north + i east."""

import cmath
import itertools
import math
from dataclasses import replace

import numpy as np

from seahold.errors import InputError
from seahold.geometry.polyline import Points, as_rows
from seahold.guidance.limits import Limits
from seahold.guidance.routes.preview import turn_radius
from seahold.guidance.routes.reading import MAX_WAYPOINTS, flattened
from seahold.signals import Route
from seahold.vessel import Vessel

_MAX_LINES = MAX_WAYPOINTS // 4
_RUN_IN = 2.0  # hull lengths of straight line before the area, in which the vessel settles from its turn
_LOOP_DEPTH = 2.05  # turn radii, plus its bulge: the shortest loop whose four corners all have room


def survey_route(vessel: Vessel, area: Route, spacing_m: float, bearing_deg: float | None = None) -> Route:
    """`area`'s waypoints are its corners. The survey begins near the first, and has that one's speed."""
    corners, frame = flattened(area)
    speed = float(area.waypoints[0, 2])
    bearing = None if bearing_deg is None else math.radians(bearing_deg)
    places = as_rows(survey_lines(vessel, corners, spacing_m, bearing, speed))
    if frame:
        places = np.array([frame.geodetic(north, east)[:2] for north, east in places.tolist()])
    waypoints = np.column_stack([places, np.full(len(places), speed)])
    return replace(area, waypoints=waypoints, final_heading=math.nan, docking=False)


def survey_lines(
    vessel: Vessel, corners: Points, spacing_m: float, bearing: float | None, speed: float
) -> Points:
    """The waypoints. Each line runs from where it first enters the area to where it last leaves it."""
    sides = np.roll(corners, -1) - corners
    if len(corners) < 3 or abs(((corners - corners[0]).conj() * sides).imag).sum() < 1e-3:
        raise InputError("A survey's area needs three corners or more, and not all on one line.")
    if not (0 < spacing_m < math.inf and math.isfinite(bearing or 0.0)):
        raise InputError("A survey's spacing must be above zero, and its bearing a number.")
    along = cmath.rect(1, cmath.phase(sides[np.abs(sides).argmax()]) if bearing is None else bearing)
    lines = _spans(corners / along, spacing_m)
    radius = turn_radius(vessel, speed if speed > 0 else Limits.of(vessel).cruise_speed)
    run_in = _RUN_IN * vessel.required_hull().length_m

    first = corners[0] / along
    if abs(first.imag - lines[-1][0].imag) < abs(first.imag - lines[0][0].imag):
        lines.reverse()
    backwards = abs(first - lines[0][1]) < abs(first - lines[0][0])
    lines = [line[::-1] if (index + backwards) % 2 else line for index, line in enumerate(lines)]
    way = -1 if backwards else 1
    points = [lines[0][0] - way * (run_in + radius)]
    for (_, leaves), (enters, _) in itertools.pairwise(lines):
        beyond = way * max(way * leaves.real, way * enters.real) + way * run_in
        # Guidance makes its own loops where it must pass through each waypoint.
        turn = _turn(abs(enters.imag - leaves.imag), 0.0 if vessel.guidance.pass_through else radius)
        side = math.copysign(1, enters.imag - leaves.imag)
        points += [complex(beyond + way * each.real, leaves.imag + side * each.imag) for each in turn]
        way = -way
    return np.array([*points, lines[-1][1] + way * run_in]) * along


def _spans(corners: Points, spacing_m: float) -> list[tuple[complex, ...]]:
    """The ends of each line, where lines run along the real axis. They lie evenly about the area's middle."""
    low, high = corners.imag.min(), corners.imag.max()
    count = max(math.ceil((high - low) / spacing_m - 1e-3), 1)
    if count > _MAX_LINES:
        raise InputError(f"That makes {count:,} lines, and the limit is {_MAX_LINES:,}. Widen the spacing.")
    starts, ends, spans = corners, np.roll(corners, -1), []
    for level in (low + high) / 2 + spacing_m * (np.arange(count) - (count - 1) / 2):
        cut = (starts.imag > level) != (ends.imag > level)
        a, b = starts[cut], ends[cut]
        crossed = a.real + (b - a).real * (level - a.imag) / (b - a).imag
        spans.append(tuple(complex(each, level) for each in (crossed.min(), crossed.max())))
    return spans


def _turn(spacing_m: float, radius: float) -> list[complex]:
    """From a line's end at zero to the next line's start: a U where there is room, else a loop that bulges."""
    if spacing_m >= 2 * radius:
        return [complex(radius, 0), complex(radius, spacing_m)]
    bulge = 0.0
    for _ in range(10):  # each of the far corners takes half of the far side
        depth = _LOOP_DEPTH * radius + bulge
        bulge = radius * math.tan(math.pi / 4 + math.atan(bulge / depth) / 2) - spacing_m / 2
    neck = radius * math.tan(math.atan(bulge / depth) / 2)
    far = neck + depth
    return [complex(neck, 0), complex(far, -bulge), complex(far, spacing_m + bulge), complex(neck, spacing_m)]
