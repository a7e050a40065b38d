"""PX4's ULog files. Format messages in the log give the layout of each topic."""

import math
import re
import struct
from typing import Any, NamedTuple

import numpy as np

from seahold.geometry import euler_from_matrix, matrix_from_quaternion
from seahold.sensors import log_listing as lines
from seahold.sensors.decoder import Line

_MAGIC = b"ULog\x01\x12\x35"
_HEADER_BYTES = 16
_KINDS = b"BFIMPQARDLCSO"
_CODES = {
    **{f"int{bits}_t": code for bits, code in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))},
    **{f"uint{bits}_t": code for bits, code in ((8, "B"), (16, "H"), (32, "I"), (64, "Q"))},
    "float": "f",
    "double": "d",
    "bool": "B",
    "char": "B",
}
_FIELD = re.compile(r"(\w+)(?:\[(\d{1,4})\])? (\w+)")
_RECEIVERS = ("vehicle_gps_position", "sensor_gps")
"""The first that the log has is read."""
_READ = (
    *_RECEIVERS,
    "sensor_combined",
    "vehicle_magnetometer",
    "vehicle_attitude",
    "vehicle_global_position",
    "actuator_outputs",
)
_MAIN_OUTPUTS = 8  # the auxiliary ones follow them
_DEEPEST = 5  # of formats within formats


class _Topic(NamedTuple):
    name: str
    instance: int
    size: int
    """Without the padding at its end, which may be left out."""
    fields: dict[str, tuple[int, struct.Struct]]


class UlogListing(lines.AutopilotListing):
    """`t` counts from the autopilot's start."""

    title = "ULog messages"

    def __init__(self) -> None:
        super().__init__()
        self._formats: dict[str, str] = {}
        self._topics: dict[int, _Topic] = {}
        self._rest, self._to_skip, self._in_step = b"", _HEADER_BYTES, True
        self._pulses = [0.0] * lines.OUTPUTS
        self._receiver = ""

    @staticmethod
    def recognises(head: bytes) -> bool:
        return head.startswith(_MAGIC)

    def feed(self, data: bytes, t: float, last: bool = False) -> list[Line]:
        data, found = self._rest + data, []
        at = min(self._to_skip, len(data))
        self._to_skip -= at
        while at + 5 <= len(data):
            size, kind = data[at] | data[at + 1] << 8, data[at + 2]
            end, topic = at + 3 + size, self._topics.get(data[at + 3] | data[at + 4] << 8)
            is_data = kind == ord("D") and topic is not None and 0 <= size - 2 - topic.size < 8
            # There is no checksum. After damage, only data of a known topic and size can be believed.
            is_sound = is_data or (self._in_step and kind in _KINDS and (kind != ord("D") or not topic))
            if is_sound and end + 3 > len(data) and not last:
                break
            if (
                not is_sound
                or end > len(data)
                or (not is_data and end + 2 < len(data) and data[end + 2] not in _KINDS)
            ):
                at, self.damaged_bytes, self._in_step = at + 1, self.damaged_bytes + 1, False
                continue
            self.found, self._in_step = self.found + 1, True
            if not is_data:
                self._define(chr(kind), data[at + 3 : end])
            elif topic and topic.name in _READ:
                found += self._read(topic, data, at + 5)
            at = end
        self._rest = data[at:]
        return found

    def finish(self) -> list[Line]:
        found = self.feed(b"", math.nan, last=True)
        self.damaged_bytes += len(self._rest)
        return found

    def _define(self, kind: str, payload: bytes) -> None:
        text = payload.decode("latin-1")
        if kind == "F" and len(self._formats) < 2**16:
            name, _, written = text.partition(":")
            self._formats[name] = written
        elif kind == "A" and (name := text[3:]) in self._formats:
            fields, _, unpadded = self._laid_out(name, _DEEPEST)
            self._topics[payload[1] | payload[2] << 8] = _Topic(name, payload[0], unpadded, fields)
        elif kind == "P" and text[1:].startswith("float ") and len(payload) == payload[0] + 5:
            self.note_parameter(text[7:-4], struct.unpack("<f", payload[-4:])[0])

    def _laid_out(self, name: str, depth: int) -> tuple[dict[str, tuple[int, struct.Struct]], int, int]:
        """The plain fields with their offsets, and the size with and without the last padding."""
        fields: dict[str, tuple[int, struct.Struct]] = {}
        size = unpadded = 0
        for kind, count, field in _FIELD.findall(self._formats.get(name, "") if depth else ""):
            if kind not in _CODES:
                size += int(count or 1) * self._laid_out(kind, depth - 1)[1]
            else:
                layout = struct.Struct(f"<{count}{_CODES[kind]}")
                fields |= {} if field.startswith("_padding") else {field: (size, layout)}
                size += layout.size
            unpadded = unpadded if field.startswith("_padding") else size
        return fields, size, unpadded

    def _read(self, topic: _Topic, data: bytes, at: int) -> list[Line]:
        values = {
            name: layout.unpack_from(data, at + offset) for name, (offset, layout) in topic.fields.items()
        }
        m: dict[str, Any] = {name: each[0] if len(each) == 1 else each for name, each in values.items()}
        try:
            return [
                {"type": line["type"], "t": m["timestamp"] / 1e6, **line} for line in self._lines_of(topic, m)
            ]
        except (KeyError, TypeError, ValueError):  # a version with other fields, or damaged numbers
            return []

    def _lines_of(self, topic: _Topic, m: dict[str, Any]) -> list[Line]:
        name = topic.name
        if topic.instance > (name == "actuator_outputs"):
            return []
        if name in _RECEIVERS:
            logged = {each.name for each in self._topics.values()}
            self._receiver = self._receiver or next(each for each in _RECEIVERS if each in logged)
            if name != self._receiver:
                return []
        self.counts[name] += 1
        if name == "sensor_combined":
            return lines.imu_lines(m["accelerometer_m_s2"], m["gyro_rad"]) + lines.field_lines(
                *m.get("magnetometer_ga", ())
            )
        if name == "vehicle_magnetometer":
            return lines.field_lines(*m["magnetometer_ga"])
        if name == "vehicle_attitude":
            angles = euler_from_matrix(matrix_from_quaternion(np.array(m["q"])))
            return [lines.attitude_line(*map(math.degrees, angles))]
        if name == "vehicle_global_position":
            return lines.estimate_lines(m["lat"], m["lon"])
        if name == "actuator_outputs":
            first = _MAIN_OUTPUTS * topic.instance
            pulses = m["output"][: min(m["noutputs"], lines.OUTPUTS - first)]
            self._pulses[first : first + len(pulses)] = pulses
            return [lines.outputs_line(self._pulses)]
        return _fix(m)


def _fix(m: dict[str, Any]) -> list[Line]:
    if "latitude_deg" in m:
        place = (
            m["latitude_deg"],
            m["longitude_deg"],
            m["altitude_ellipsoid_m"] or math.nan,
            m["altitude_msl_m"],
        )
    else:
        place = m["lat"] * 1e-7, m["lon"] * 1e-7, m["alt_ellipsoid"] / 1e3 or math.nan, m["alt"] / 1e3
    found = lines.position_lines(
        m["fix_type"], place, (m["eph"], m["epv"]), m["satellites_used"], m["hdop"], m["time_utc_usec"] / 1e6
    )
    if found and m["vel_ned_valid"]:  # s_variance_m_s is a standard deviation, whatever its name
        found.append(lines.velocity_line(m["vel_n_m_s"], m["vel_e_m_s"], m["vel_d_m_s"], m["s_variance_m_s"]))
    if found and math.isfinite(heading := m.get("heading", math.nan)):
        found.append(lines.heading_line(math.degrees(heading), math.degrees(m.get("heading_accuracy", 0.0))))
    return found
