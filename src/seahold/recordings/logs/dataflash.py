"""ArduPilot's DataFlash logs (.BIN). FMT messages in the log give the layout of all others."""

import math
import re
import struct
from typing import Any, NamedTuple

from seahold.sensors import log_listing as lines
from seahold.sensors.decoder import Line

_SYNC = b"\xa3\x95"
_FMT = 0x80
_FIELDS = {
    **{code: (code, 1) for code in "bBhHiIqQfd"},
    "c": ("h", 0.01),
    "C": ("H", 0.01),
    "e": ("i", 0.01),
    "E": ("I", 0.01),
    "L": ("i", 1e-7),
    "M": ("B", 1),
    "g": ("e", 1),
    "n": ("4s", 1),
    "N": ("16s", 1),
    "Z": ("64s", 1),
    "a": ("64s", 1),
}
"""By format character, its `struct` code and its scale."""
_READ = ("FMT", "PARM", "IMU", "GPS", "GPA", "MAG", "ATT", "POS", "RCOU")
_GPS_EPOCH_S = 315_964_800 - 18  # in UNIX time, less the leap seconds since 2017
_WEEK_S = 604_800


class _Layout(NamedTuple):
    name: str
    size: int
    fields: struct.Struct | None = None
    """None for a message that is not read."""
    columns: tuple[tuple[str, float], ...] = ()


def _layout(name: str, size: int, codes: str, columns: str) -> _Layout:
    names = columns.split(",")
    if name not in _READ or not {*codes} <= _FIELDS.keys() or len(names) != len(codes):
        return _Layout(name, size)
    fields = struct.Struct("<" + "".join(_FIELDS[code][0] for code in codes))
    scales = [_FIELDS[code][1] for code in codes]
    return _Layout(
        name, size, fields if fields.size == size - 3 else None, tuple(zip(names, scales, strict=True))
    )


class DataFlashListing(lines.AutopilotListing):
    """`t` counts from the autopilot's start."""

    title = "DataFlash messages"

    def __init__(self) -> None:
        super().__init__()
        self._layouts = {_FMT: _layout("FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")}
        self._rest = b""
        self._fix: dict[str, Any] = {}

    @staticmethod
    def recognises(head: bytes) -> bool:
        return re.search(rb"\xa3\x95\x80..[A-Z][A-Z0-9_\0]{3}[A-Za-z]", head, re.DOTALL) is not None

    def feed(self, data: bytes, t: float, last: bool = False) -> list[Line]:
        data, at, found = self._rest + data, 0, []
        while at + 3 <= len(data):
            layout = self._layouts.get(data[at + 2]) if data.startswith(_SYNC, at) else None
            end = at + layout.size if layout else at
            if layout and end + 2 > len(data) and not last:
                break
            # There is no checksum. A message that was cut off shows by the next one starting inside it.
            if (
                layout
                and end <= len(data)
                and (data.startswith(_SYNC, end) or _SYNC not in data[at + 3 : end])
            ):
                self.found += 1
                found += self._read(layout, data, at + 3) if layout.fields else []
            else:
                end = next_at if (next_at := data.find(_SYNC, at + 1)) >= 0 else len(data) - 1
                self.damaged_bytes += end - at
            at = end
        self._rest = data[at:]
        return found

    def finish(self) -> list[Line]:
        found = self.feed(b"", math.nan, last=True) + self._fix_lines({})
        self.damaged_bytes += len(self._rest)
        return found

    def _read(self, layout: Any, data: bytes, at: int) -> list[Line]:
        values = zip(layout.columns, layout.fields.unpack_from(data, at), strict=True)
        m: dict[str, Any] = {name: value * scale for (name, scale), value in values}
        try:
            return self._lines_of(layout.name, m)
        except KeyError:  # firmware so old that it has other columns
            return []

    def _lines_of(self, name: str, m: dict[str, Any]) -> list[Line]:
        if name == "FMT":
            if m["Type"] != _FMT and m["Length"] >= 3:
                self._layouts[m["Type"]] = _layout(
                    _text(m["Name"]), m["Length"], _text(m["Format"]), _text(m["Columns"])
                )
            return []
        if name == "PARM":
            self.note_parameter(_text(m["Name"]), m["Value"])
            return []
        if m.get("I", 0):  # of two receivers, either may measure the heading
            return _timed(m, _heading(m, {})) if name == "GPS" else []
        self.counts[name] += 1
        if name in ("GPS", "GPA"):  # the accuracy follows its fix
            found = self._fix_lines(m if name == "GPA" and m.get("TimeUS") == self._fix.get("TimeUS") else {})
            self._fix = m if name == "GPS" else {}
            return found
        return _timed(m, _plain_lines(name, m))

    def _fix_lines(self, accuracy: dict[str, Any]) -> list[Line]:
        m, self._fix = self._fix, {}
        if not m.keys() >= {"Status", "Lat", "Lng", "Alt", "NSats", "HDop", "Spd", "GCrs"}:
            return []
        height = accuracy.get("AEl") or m["Alt"] - (accuracy.get("Und") or math.nan)
        utc = _GPS_EPOCH_S + m["GWk"] * _WEEK_S + m.get("GMS", 0) / 1e3 if m.get("GWk") else math.nan
        stds = accuracy.get("HAcc", 0.0), accuracy.get("VAcc", 0.0)
        found = lines.position_lines(
            m["Status"], (m["Lat"], m["Lng"], height, m["Alt"]), stds, m["NSats"], m["HDop"], utc
        )
        if found and abs(m["GCrs"]) <= 360:
            course, down = (
                math.radians(m["GCrs"]),
                m.get("VZ", math.nan) if accuracy.get("VV", 1) else math.nan,
            )
            north, east = m["Spd"] * math.cos(course), m["Spd"] * math.sin(course)
            found.append(lines.velocity_line(north, east, down, accuracy.get("SAcc", 0.0)))
        return _timed(m, found + _heading(m, accuracy))


def _plain_lines(name: str, m: dict[str, Any]) -> list[Line]:
    if name == "IMU":
        return lines.imu_lines((m["AccX"], m["AccY"], m["AccZ"]), (m["GyrX"], m["GyrY"], m["GyrZ"]))
    if name == "MAG":
        return lines.field_lines(m["MagX"], m["MagY"], m["MagZ"]) if m.get("Health", 1) else []
    if name == "ATT":
        return [lines.attitude_line(m["Roll"], m["Pitch"], m["Yaw"])]
    if name == "POS":
        return lines.estimate_lines(m["Lat"], m["Lng"])
    return [lines.outputs_line([value for key, value in m.items() if key.startswith("C")])]


def _heading(m: dict[str, Any], accuracy: dict[str, Any]) -> list[Line]:
    is_given = m["Status"] in lines.QUALITIES and 0 < abs(m.get("Yaw", 0)) <= 360
    return [lines.heading_line(m["Yaw"], accuracy.get("YAcc", 0.0))] if is_given else []


def _timed(m: dict[str, Any], found: list[Line]) -> list[Line]:
    t = m["TimeUS"] / 1e6 if "TimeUS" in m else m.get("T", m.get("TimeMS", math.nan)) / 1e3
    return [{"type": line["type"], "t": t, **line} for line in found]


def _text(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode("ascii", "replace")
