"""The items of an MTData2 message, in the units that the device gives."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from seahold.sensors.refusals import RefusalError


class Item(NamedTuple):
    name: str
    reals: int = 0
    """How many numbers it holds, in the format that its identifier chooses."""
    layout: str = ""
    """Its `struct` format, if it holds whole numbers instead."""
    in_earth_frame: bool = False


ITEMS = {
    0x0810: Item("temperature_c", 1),
    0x1010: Item("utc", layout="IH6B"),
    0x1020: Item("packet_counter", layout="H"),
    0x1060: Item("sample_time_fine", layout="I"),
    0x1070: Item("sample_time_coarse", layout="I"),
    0x2010: Item("quaternion", 4, in_earth_frame=True),
    0x2020: Item("rotation_matrix", 9, in_earth_frame=True),
    0x2030: Item("euler_deg", 3, in_earth_frame=True),
    0x3010: Item("pressure_pa", layout="I"),
    0x4010: Item("delta_v", 3),
    0x4020: Item("acceleration", 3),
    0x4030: Item("free_acceleration", 3),
    0x4040: Item("acceleration_hr", 3),
    0x5020: Item("height_m", 1),
    0x5030: Item("position_ecef", 3),
    0x5040: Item("lat_lon_deg", 2),
    0x7010: Item("gnss_pvt", layout="IH6BIi4B4i2I5i2Ii7H"),
    0x8020: Item("rate_of_turn", 3),
    0x8030: Item("delta_q", 4),
    0x8040: Item("rate_of_turn_hr", 3),
    0xC020: Item("magnetic_field", 3),
    0xD010: Item("velocity", 3, in_earth_frame=True),
    0xE010: Item("status_byte", layout="B"),
    0xE020: Item("status_word", layout="I"),
}
IDENTIFIERS = {item.name: identifier for identifier, item in ITEMS.items()}

Packet = dict[str, Any]
"""By item name, a number or a tuple. An item in an earth frame adds NAME_frame: ENU, NED or NWU."""

_EARTH_FRAMES = {0: "ENU", 4: "NED", 8: "NWU", 12: "unknown"}
_SATELLITES = 0x7020


def read_packet(payload: bytes) -> Packet:
    """Of a payload whose items fit. Unknown items are skipped."""
    packet: Packet = {}
    at = 0
    while at < len(payload):
        identifier, size = payload[at] << 8 | payload[at + 1], payload[at + 2]
        at += 3
        if identifier & 0xFFF0 in ITEMS:
            name, expected, read, earth_frame = _reader(identifier)
            if size != expected:
                raise RefusalError(f"the {name} item has the wrong size")
            values = read(payload, at)
            packet[name] = values if len(values) > 1 else values[0]
            if earth_frame:
                packet[f"{name}_frame"] = earth_frame
        elif identifier & 0xFFF0 == _SATELLITES and size >= 8 and not size % 4:
            packet["gnss_satellites"] = _satellites(payload[at : at + size])
        at += size
    return packet


def write_packet(packet: Packet) -> bytes:
    """With reals as float32."""
    payload = b""
    for name, value in packet.items():
        item = ITEMS[IDENTIFIERS[name]]
        values = value if isinstance(value, tuple) else (value,)
        data = struct.pack(f">{item.layout or f'{item.reals}f'}", *values)
        payload += struct.pack(">HB", IDENTIFIERS[name], len(data)) + data
    return payload


@cache
def _reader(identifier: int) -> tuple[str, int, Callable[[bytes, int], tuple[Any, ...]], str]:
    item, precision = ITEMS[identifier & 0xFFF0], identifier & 3
    numbers = struct.Struct(f">{item.layout or ('f', 'i', 'Ih', 'd')[precision] * item.reals}")

    def fixed_12_20(payload: bytes, at: int) -> tuple[float, ...]:
        return tuple([whole / 2**20 for whole in numbers.unpack_from(payload, at)])

    def fixed_16_32(payload: bytes, at: int) -> tuple[float, ...]:
        parts = numbers.unpack_from(payload, at)  # the fraction comes first, and has no sign
        return tuple([parts[index + 1] + parts[index] / 2**32 for index in range(0, len(parts), 2)])

    fixed_point = {} if item.layout else {1: fixed_12_20, 2: fixed_16_32}
    earth_frame = _EARTH_FRAMES[identifier & 12] if item.in_earth_frame else ""
    return item.name, numbers.size, fixed_point.get(precision, numbers.unpack_from), earth_frame


def _satellites(data: bytes) -> tuple[int, ...]:
    """The time of week and the count, then system, number, signal strength and flags of each."""
    return struct.unpack(f">IB3x{len(data) - 8}B", data)
