"""All that Xsens packets say, as the lines of `seahold decode`."""

from collections.abc import Iterator
from typing import Any

from seahold.sensors.decoder import Line, ListingOptions, ProtocolListing
from seahold.sensors.protocols.xsens.inertial import Inertial, InertialReader
from seahold.sensors.protocols.xsens.items import Packet
from seahold.sensors.protocols.xsens.reader import XsensReader

_ORIENTATIONS = ("quaternion", "euler_deg", "rotation_matrix")
_OTHERS = ("free_acceleration", "magnetic_field", "temperature_c", "pressure_pa", "position_ecef")
_UTC_VALID = 0b11


class XsensListing(ProtocolListing):
    def __init__(self, options: ListingOptions) -> None:
        self.reader = XsensReader()
        self._inertial = InertialReader(self.reader.refusals)
        self._has_fix = True

    def feed(self, data: bytes, t: float, last: bool = False) -> list[Line]:
        lines = []
        for packet in self.reader.feed(data, last):
            lines += [_imu_line(each, t) for each in self._inertial.read(packet) if each.acc or each.gyro]
            lines += [{"type": kind, **_when(packet, t), **fields} for kind, fields in self._others(packet)]
        self.found = self.reader.framer.found
        return lines

    def finish(self) -> list[Line]:
        return self.feed(b"", float("nan"), last=True)

    def summary(self) -> list[str]:
        lines = [f"Xsens frames: {self.found:,}. Lost packets: {self.reader.lost:,}."]
        lines += self.reader.refusals.sentences()
        if missing := self._inertial.missing:
            lines.append(f"To use it as an IMU, enable the outputs {' and '.join(missing)}.")
        return lines

    def _others(self, packet: Packet) -> Iterator[tuple[str, dict[str, Any]]]:
        if (status := packet.get("status_word", packet.get("status_byte"))) is not None:
            self._has_fix = bool(status & 0b100)
        for name in _ORIENTATIONS:
            if name in packet:
                yield "orientation", {name: packet[name], "frame": packet[f"{name}_frame"]}
        if "lat_lon_deg" in packet and self._has_fix:
            lat, lon = packet["lat_lon_deg"]
            if abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon):
                yield "position", {"lat_deg": lat, "lon_deg": lon, "height_m": packet.get("height_m")}
        if "velocity" in packet and self._has_fix:
            x, y, z = packet["velocity"]
            ned = {"ENU": (y, x, -z), "NED": (x, y, z), "NWU": (x, -y, -z)}.get(packet["velocity_frame"])
            if ned:
                yield "velocity", dict(zip(("vn", "ve", "vd"), ned, strict=True))
        yield from ((name, {name: packet[name]}) for name in _OTHERS if name in packet)


def _imu_line(reading: Inertial, t: float) -> dict[str, Any]:
    measured = {"acc": reading.acc, "gyro": reading.gyro, "clipped": reading.clipped}
    increments = {name: reading.packet.get(name) for name in ("delta_v", "delta_q")}
    return {"type": "imu", **_when(reading.packet, t), **measured, **increments}


def _when(packet: Packet, t: float) -> dict[str, Any]:
    when = {"t": t, "device_t": packet["device_t"], "counter": packet.get("packet_counter")}
    if "utc" in packet and packet["utc"][-1] & _UTC_VALID == _UTC_VALID:
        nanoseconds, year, month, day, hour, minute, second, _ = packet["utc"]
        when["utc"] = (
            f"{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{nanoseconds // 10**5:04}Z"
        )
    return when
