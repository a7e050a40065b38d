"""The sentences of a satellite receiver. `f[1]` is the first field after the address."""

import contextlib
import math
from typing import Any

from seahold.sensors.protocols.nmea.fields import (
    KNOT,
    coordinate,
    midnight,
    number,
    required,
    signed,
    time_of_day,
)
from seahold.sensors.protocols.nmea.readings import Date, Dilution, GnssPart
from seahold.sensors.refusals import RefusalError

NO_FIX = "no fix (check the antenna and its view of the sky)"

_QUALITIES = {"R": "rtk-fixed", "F": "rtk-float", "D": "differential", "P": "standalone", "A": "standalone"}
"""By mode letter, best first."""
_NOT_MEASURED = {"E": "a dead-reckoned fix", "M": "a manual fix", "S": "a simulated fix"}
_GGA_MODES = dict(zip("0123456789", "NADPRFEMSD", strict=True))
_MAX_KNOTS = 2000


def gga(f: list[str]) -> list[Any]:
    time, mode = time_of_day(f[1]), _GGA_MODES.get(f[6].removeprefix("0"), "N")
    if mode not in _QUALITIES:
        return _void(time, mode)
    if f[10] not in ("M", "") or f[12] not in ("M", ""):
        raise RefusalError("the height is not in metres")
    return [GnssPart(_solution(f[2:6], mode, f[7], f[8], f[9], f[11]) | _correction_age(f[13:14]), time)]


def gns(f: list[str]) -> list[Any]:
    if not (f[2] or f[6]):
        return []  # one system's corrections, beside the sentence with the combined fix
    time = time_of_day(f[1])
    mode = next((letter for letter in (*_QUALITIES, *_NOT_MEASURED) if letter in f[6]), "N")
    if mode not in _QUALITIES:
        return _void(time, mode)
    return [GnssPart(_solution(f[2:6], mode, f[7], f[8], f[9], f[10]) | _correction_age(f[11:12]), time)]


def rmc(f: list[str]) -> list[Any]:
    time = time_of_day(f[1])
    if f[2] != "A" or (f[12] and f[12] not in _QUALITIES):
        return _void(time, f[12])
    facts = _position(f[3:7]) | _quality(f[12]) | _velocity(f[8], number(f[7], "speed", 0, _MAX_KNOTS) * KNOT)
    return [*_date(midnight(f[9][:2], f[9][2:4], f[9][4:]) + time), GnssPart(facts, time)]


def gll(f: list[str]) -> list[Any]:
    time = time_of_day(f[5])
    oldest_form = f[1] and not (f[5] or f[6])
    if not (f[6] == "A" or oldest_form) or (f[7] and f[7] not in _QUALITIES):
        return _void(time, f[7])
    return [GnssPart(_position(f[1:5]) | _quality(f[7]), time)]


def vtg(f: list[str]) -> list[Any]:
    if f[9] and f[9] not in _QUALITIES:
        return [GnssPart({})]
    four_numbers = f[2] != "T" and f[4] != "M" and f[6] != "N"
    knots, km_h = f[3:5] if four_numbers else (f[5], f[7])
    speed = number(knots, "speed", 0, _MAX_KNOTS) * KNOT if knots else number(km_h, "speed", 0, 3700) / 3.6
    return [GnssPart(_velocity(f[1], speed))]


def gst(f: list[str]) -> list[Any]:
    # Receivers that do not know write zeros.
    major, minor, north, east, down = (number(f[i], "accuracy", 0, 1e10) or math.nan for i in (3, 4, 6, 7, 8))
    angle, across = math.radians(number(f[5], "ellipse's angle", -360, 360)), 0.0
    if not math.isnan(major + minor + angle):
        sin, cos = math.sin(angle), math.cos(angle)
        along_north, along_east = math.hypot(major * cos, minor * sin), math.hypot(major * sin, minor * cos)
        # Makers scale the ellipse as they like, so it gives only the correlation if the sigmas are stated.
        if math.isnan(north + east):
            north, east = along_north, along_east
        across = (major**2 - minor**2) * sin * cos * north * east / (along_north * along_east)
    known = {"accuracy": (north, east, down, across)} if north + east > 0 else {}
    return [GnssPart(known, time_of_day(f[1]))] if f[1] else []


def gsa(f: list[str]) -> list[Any]:
    # One that says "no fix" may speak for one system of several.
    return [Dilution(_dop(f[16]), _dop(f[17]), f[2] == "3")] if f[2] in ("2", "3") else []


def zda(f: list[str]) -> list[Any]:
    return _date(midnight(f[2], f[3], f[4]) + time_of_day(f[1]))


def _void(time: float, mode: str) -> list[Any]:
    return [GnssPart({}, time, _NOT_MEASURED.get(mode, NO_FIX))]


def _date(utc: float) -> list[Any]:
    return [] if math.isnan(utc) else [Date(utc)]


def _position(f: list[str]) -> dict[str, Any]:
    lat = signed(coordinate(f[0], "latitude", 90), f[1], "N", "S")
    lon = signed(coordinate(f[2], "longitude", 180), f[3], "E", "W")
    if not (lat or lon):
        raise RefusalError("the position is all zeros")
    return {"position": (lat, lon)}


def _quality(mode: str) -> dict[str, Any]:
    return {"quality": _QUALITIES[mode]} if mode else {}


def _correction_age(field: list[str]) -> dict[str, Any]:
    """It is only shown, so a bad one costs no fix."""
    with contextlib.suppress(RefusalError):
        if (age_s := number("".join(field), "age of corrections", 0, 9999)) >= 0:
            return {"correction_age": f"{age_s:g}"}
    return {}


def _solution(
    place: list[str], mode: str, satellites: str, hdop: str, height: str, separation: str
) -> dict[str, Any]:
    facts = _position(place) | {
        "quality": _QUALITIES[mode],
        "satellites": number(satellites, "number of satellites", 0, 255),
        "hdop": _dop(hdop),
        "height": number(height, "height", -2000, 100_000),
        "separation": number(separation, "geoid separation", -200, 200),
    }
    # Some receivers coast under a good flag. Some plotters never count satellites, but they send RMC too.
    if facts["satellites"] == 0:
        del facts["position"]
    return facts


def _velocity(course: str, speed: float) -> dict[str, Any]:
    if not course or math.isnan(speed):
        return {}
    angle = math.radians(required(course, "course", 0, 360))
    return {"velocity": (speed * math.cos(angle), speed * math.sin(angle))}


def _dop(text: str) -> float:
    return number(text, "dilution of precision", 0, 10_000) or math.nan
