"""UBX's navigation messages as parts of an epoch, so that they join the NMEA sentences of the same time."""

import math
import struct
from typing import Any

from seahold.sensors.protocols.nmea.fields import DAY_S, midnight
from seahold.sensors.protocols.nmea.gnss_sentences import NO_FIX
from seahold.sensors.protocols.nmea.readings import Date, GnssPart, Heading
from seahold.sensors.refusals import RefusalError

PVT, HPPOSLLH, COV, RELPOSNED = 0x0107, 0x0114, 0x0136, 0x013C
LAYOUTS = {
    PVT: ("NAV-PVT", struct.Struct("<IH6BIi4B4i2I5i2IHB")),
    HPPOSLLH: ("NAV-HPPOSLLH", struct.Struct("<3xBI4i4b2I")),
    COV: ("NAV-COV", struct.Struct("<Ix2B9x12f")),
    RELPOSNED: ("NAV-RELPOSNED", struct.Struct("<4xI12x2i7xb16xI4xI")),
}
"""Each as far as it is read. Later firmware may add to the end."""

FIX_OK, DIFFERENTIAL = 0b01, 0b10
DATE_AND_TIME_VALID = 0b11
RELATIVE_VALID, RELATIVE_FIXED, MOVING_BASE, HEADING_VALID = 0x005, 0x010, 0x020, 0x100
_USELESS_MM_S = 10_000  # a velocity that is no surer says nothing of a boat
_WEEK_S = 7 * DAY_S
_CORRECTION_AGES = (*(f"under {age_s}" for age_s in (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120)), "over 120")
"""In seconds, by NAV-PVT's lastCorrectionAge."""
_LONGEST_EPOCH_S = 5.0  # beyond it, the latest NAV-PVT is too old to give the time


class UbxMessages:
    """Only NAV-PVT has UTC. The others have the GPS time of week, and take their time of day from it."""

    def __init__(self) -> None:
        self._week_s = self._time = math.nan

    def read(self, identifier: int, payload: bytes) -> list[Any]:
        layout = LAYOUTS[identifier][1]
        if len(payload) < layout.size:
            raise RefusalError(
                "it is of an old version, with no heading" if identifier == RELPOSNED else "it is too short"
            )
        reader: Any = {
            PVT: self._pvt,
            HPPOSLLH: self._precise,
            COV: self._covariance,
            RELPOSNED: self._heading,
        }
        return reader[identifier](*layout.unpack_from(payload))

    def _time_of_day(self, week_ms: int) -> float:
        since = math.remainder(week_ms / 1e3 - self._week_s, _WEEK_S)
        return round((self._time + since) % DAY_S, 3) if abs(since) < _LONGEST_EPOCH_S else math.nan

    def _pvt(self, week_ms: int, *fields: int) -> list[Any]:
        year, month, day, hour, minute, second, valid, _, nano, fix_type, flags, _, satellites = fields[:13]
        lon, lat, height, above_geoid, horizontal, vertical, vn, ve, vd, _, _, speed_std = fields[13:25]
        seconds = 3600 * hour + 60 * minute + second + nano / 1e9
        self._week_s, self._time = week_ms / 1e3, round(seconds, 3) % DAY_S
        if fix_type not in (2, 3, 4) or not flags & FIX_OK or fields[-1] & 1:
            return [GnssPart({}, self._time, "a dead-reckoned fix" if fix_type == 1 else NO_FIX)]
        carrier = {1: "rtk-float", 2: "rtk-fixed"}.get(flags >> 6)
        facts = _place(
            lat * 1e-7, lon * 1e-7, height / 1e3, above_geoid / 1e3, horizontal / 1e3, vertical / 1e3
        )
        facts |= {
            "quality": carrier or ("differential" if flags & DIFFERENTIAL else "standalone"),
            "satellites": satellites,
            "velocity": (
                vn / 1e3,
                ve / 1e3,
                math.nan if fix_type == 2 else vd / 1e3,
                speed_std / 1e3 or math.nan,
            ),
        }
        if 0 < (age := fields[-1] >> 1 & 0xF) <= len(_CORRECTION_AGES):
            facts["correction_age"] = _CORRECTION_AGES[age - 1]
        if speed_std > _USELESS_MM_S:
            del facts["velocity"]
        if fix_type == 2:
            facts["height"] = math.nan
        utc = midnight(str(day), str(month), str(year)) + seconds
        dated = valid & DATE_AND_TIME_VALID == DATE_AND_TIME_VALID and not math.isnan(utc)
        return [*([Date(utc)] if dated else []), GnssPart(facts, self._time)]

    def _precise(self, flags: int, week_ms: int, *fields: int) -> list[Any]:
        lon, lat, height, above_geoid = (
            whole + fine / parts
            for whole, fine, parts in zip(fields[:4], fields[4:8], (100, 100, 10, 10), strict=True)
        )
        # It has no flag for a valid fix, so it only refines the NAV-PVT of its own epoch.
        if flags & 1 or week_ms / 1e3 != self._week_s:
            return []
        facts = _place(
            lat * 1e-7, lon * 1e-7, height / 1e3, above_geoid / 1e3, fields[8] / 1e4, fields[9] / 1e4
        )
        return [GnssPart(facts, self._time)]

    def _covariance(self, week_ms: int, has_position: int, _: int, *covariances: float) -> list[Any]:
        north, across, _nd, east, _ed, down = covariances[:6]
        time = self._time_of_day(week_ms)
        is_sound = min(north, east, down) > 0 and north + east + down < 1e12 and across**2 <= north * east
        if math.isnan(time) or not (has_position and is_sound):
            return []
        return [GnssPart({"covariance": (math.sqrt(north), math.sqrt(east), math.sqrt(down), across)}, time)]

    def _heading(self, week_ms: int, length: int, heading: int, fine: int, std: int, flags: int) -> list[Any]:
        wanted = RELATIVE_VALID | RELATIVE_FIXED | HEADING_VALID
        if not flags & MOVING_BASE:
            raise RefusalError("it is the bearing from a fixed base, not from a second antenna")
        if flags & wanted != wanted:
            raise RefusalError("the heading is not valid, or its solution is not fixed")
        length_m = length / 100 + fine / 1e4
        return [Heading(heading * 1e-5 % 360, std * 1e-5 or math.nan, self._time_of_day(week_ms), length_m)]


def _place(
    lat: float, lon: float, height: float, above_geoid: float, horizontal: float, vertical: float
) -> dict[str, Any]:
    if not (abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon) and abs(height) < 1e5):
        raise RefusalError("the position is out of range or all zeros")
    # hAcc is the root of the sum of both horizontal variances.
    each = horizontal / math.sqrt(2)
    accuracy = {"accuracy": (each, each, vertical or math.nan, 0.0)} if horizontal else {}
    return {
        "binary": True,
        "position": (lat, lon),
        "height": above_geoid,
        "separation": height - above_geoid,
        **accuracy,
    }
