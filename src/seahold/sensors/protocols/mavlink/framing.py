"""Finds MAVLink messages in a stream of bytes, and frames those that are sent. pymavlink has their layouts."""

import re
from collections.abc import Collection
from functools import cache
from importlib import import_module
from typing import Any

from seahold.sensors.refusals import JUNK, WRONG_CHECKSUM, Refusals

Message = Any
"""One of pymavlink's."""

_START = re.compile(rb"[\xfd\xfe]")
_V2, _SIGNED, _SIGNATURE_BYTES = 0xFD, 0x01, 13
COMPANION = 191
"""The component id of an onboard computer."""


@cache
def dialect() -> Any:
    """Loaded on first use, as it takes 10 MB."""
    return import_module("pymavlink.dialects.v20.ardupilotmega")


class MavlinkFramer:
    """Versions 1 and 2. It checks every message, but unpacks only those whose names are `wanted`.

    After damage it goes on from the next byte, so a false start swallows no whole message.
    """

    def __init__(self, refusals: Refusals, wanted: Collection[str] | None = None) -> None:
        self.found = 0
        self._refusals, self._rest = refusals, b""
        self._kinds, self._crc = dialect().mavlink_map, dialect().x25crc
        self._unpack = dialect().MAVLink(None).decode
        self._wanted = {
            number for number, kind in self._kinds.items() if wanted is None or kind.msgname in wanted
        }

    def feed(self, data: bytes) -> list[Message]:
        data, messages = self._rest + data, []
        end = search = 0
        while (start := found.start() if (found := _START.search(data, search)) else len(data)) + 10 <= len(
            data
        ):
            size, search = data[start + 1], start + 1
            if data[start] == _V2:
                flags, body = data[start + 2], start + 10 + size
                number = int.from_bytes(data[start + 7 : start + 10], "little")
            else:
                flags, body, number = 0, start + 6 + size, data[start + 5]
            if flags & ~_SIGNED or (kind := self._kinds.get(number)) is None:
                continue
            if (stop := body + 2 + _SIGNATURE_BYTES * flags) > len(data):
                break
            summed = self._crc(data[start + 1 : body] + bytes([kind.crc_extra])).crc
            if summed != int.from_bytes(data[body : body + 2], "little"):
                self._refusals.add(WRONG_CHECKSUM, start == end)
                continue
            self._refusals.add(JUNK, start - end)
            self.found += 1
            if number in self._wanted:
                messages += self._unpacked(data[start:stop])
            end = search = stop
        self._refusals.add(JUNK, start - end)
        self._rest = data[start:]
        return messages

    def interrupt(self) -> None:
        """Drops a message that was cut off."""
        self._refusals.add(JUNK, len(self._rest))
        self._rest = b""

    def _unpacked(self, frame: bytes) -> list[Message]:
        try:
            return [self._unpack(bytearray(frame))]
        except dialect().MAVError:
            self._refusals.add("a message that cannot be unpacked")
            return []


class Sender:
    """Frames messages as MAVLink 2, from one component."""

    def __init__(self, system: int, component: int) -> None:
        self._mav = dialect().MAVLink(None, system, component)

    def frame(self, name: str, *fields: Any, system: int | None = None, **named: Any) -> bytes:
        """`name` is the message's, such as HEARTBEAT. `system` is the id to send it as from now on."""
        mav = self._mav
        mav.srcSystem = mav.srcSystem if system is None else system
        data = bytes(getattr(mav, f"{name.lower()}_encode")(*fields, **named).pack(mav))
        mav.seq = (mav.seq + 1) % 256
        return data
