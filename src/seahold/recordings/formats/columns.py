"""Seahold's columns from a table that has other names, units or axes: by the user's mapping, or as ROS has them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.formats.cells import column_name

_FACTOR = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_UNITS = {"deg": math.pi / 180, "rad": 180 / math.pi, "g": 9.80665, "kn": 1852 / 3600}
"""Factors by name: from degrees, from radians, from g and from knots."""


class Derived(NamedTuple):
    sources: tuple[str, ...]
    compute: Callable[..., Array]
    """From a column of each source."""


def _scaled(source: str, factor: float) -> Derived:
    return Derived((source,), lambda column: factor * column)


def from_mapping(mapping: Mapping[str, str], names: Sequence[str]) -> dict[str, Derived]:
    """Those entries whose columns the table has. An entry is a sum of terms such as -acc_z*g or nanosec*1e-9."""
    found = {}
    for target, written in mapping.items():
        terms = [
            _term(text, names)
            for text in ([written] if _term(written, names) else re.split(r"(?<![eE])\+|\+(?!\d)", written))
        ]
        if known := [term for term in terms if term] * all(terms):
            sources, factors = zip(*known, strict=True)
            found[column_name(target)] = Derived(sources, lambda *columns, f=factors: np.dot(f, columns))
    return found


def _term(text: str, names: Sequence[str]) -> tuple[str, float] | None:
    parts = re.fullmatch(rf"\s*(-?)(.+?)(?:\s*([*/])\s*(-?{_FACTOR}|{'|'.join(_UNITS)}))?\s*", text)
    if not parts or not (name := column_name(parts[2])) or name not in names:
        return (column_name(text), 1.0) if text.strip() and column_name(text) in names else None
    factor = _UNITS.get(parts[4]) or float(parts[4] or 1)
    if parts[3] == "/" and not factor:
        raise InputError(f"The column {text} is divided by zero.")
    return name, (-1 if parts[1] else 1) * (1 / factor if parts[3] == "/" else factor)


def _fields(prefix: str, *names: Any) -> list[str]:
    return [f"{prefix}{name}" for name in names]


_HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
ROS2_ECHO = {
    len(names): names
    for names in (
        [
            *_HEADER,
            *_fields("orientation.", *"xyzw"),
            *_fields("orientation_covariance", *range(9)),
            *_fields("angular_velocity.", *"xyz"),
            *_fields("angular_velocity_covariance", *range(9)),
            *_fields("linear_acceleration.", *"xyz"),
            *_fields("linear_acceleration_covariance", *range(9)),
        ],
        [
            *_HEADER,
            *("status.status", "status.service", "latitude", "longitude", "altitude"),
            *_fields("position_covariance", *range(9), "_type"),
        ],
        [*_HEADER, *_fields("quaternion.", *"xyzw")],
    )
}
"""`ros2 topic echo --csv` writes no header. By their number, the columns of Imu, NavSatFix and QuaternionStamped."""


def from_ros(names: Sequence[str]) -> dict[str, Derived]:
    """For the fields of those messages, as rostopic, ros2 topic, PlotJuggler and bagpy name them."""

    def find(*fields: str) -> str:
        patterns = [r"(?:^|[./_])" + re.sub(r"[./]", "[./_]?", field) + "$" for field in fields]
        return next((name for pattern in patterns for name in names if re.search(pattern, name)), "")

    found = {}
    for letter, vector in (("a", "linear_acceleration"), ("g", "angular_velocity")):
        for axis, sign in zip("xyz", (1, -1, -1), strict=True):  # from forward-left-up
            if source := find(f"{vector}.{axis}"):
                found[letter + axis] = _scaled(source, sign)
    if find("position_covariance.0", "status.status") and find("latitude") and find("longitude"):
        status = find("status.status")
        for target, field in (("lat_deg", "latitude"), ("lon_deg", "longitude"), ("height_m", "altitude")):
            if source := find(field):
                found[target] = Derived((source, status), _if_fixed) if status else _scaled(source, 1)
        for target, place in (("std_e", 0), ("std_n", 4), ("std_d", 8)):
            if source := find(f"position_covariance.{place}"):
                found[target] = Derived((source,), lambda variance: np.sqrt(np.maximum(variance, 0)))
    for target, field in (("yaw", "orientation"), ("heading_deg", "quaternion")):
        if all(parts := tuple(find(f"{field}.{axis}") for axis in "xyzw")) and (found or target != "yaw"):
            found[target] = Derived(
                parts, yaw_of if target == "yaw" else lambda *q: 90 - np.degrees(yaw_of(*q))
            )
    return found | _ros_time(names, find) if found else {}


def yaw_of(x: Any, y: Any, z: Any, w: Any) -> Any:
    return np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _if_fixed(values: Array, status: Array) -> Array:
    return np.where(status == -1, np.nan, values)


def _ros_time(names: Sequence[str], find: Callable[..., str]) -> dict[str, Derived]:
    whole, part = find("stamp.sec", "stamp.secs"), find("stamp.nanosec", "stamp.nsecs")
    is_merged = (
        sum("stamp" in name for name in names) > 2 or sum(name.endswith("stamp") for name in names) > 1
    )
    stamp, received = (
        _seconds(source) if source else None for source in (find("header.stamp"), find("time", "timestamp"))
    )
    if whole and part:
        stamp = Derived((whole, part), lambda seconds, nanoseconds: seconds + 1e-9 * nanoseconds)
    times = {"t": stamp, "received": received} if stamp and not is_merged else {"t": received}
    return {name: each for name, each in times.items() if each}


def _seconds(source: str) -> Derived:
    """rostopic writes nanoseconds, and its fields start with `field.`. Other tools' show by their size."""
    return Derived((source,), lambda t: np.where((t > 1e17) | source.startswith("field."), t * 1e-9, t))
