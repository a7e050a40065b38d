"""A ground station's telemetry log: each MAVLink message follows the UNIX time of its arrival, in µs."""

import math
import re

from seahold.sensors.decoder import Line
from seahold.sensors.protocols.mavlink.framing import MavlinkFramer
from seahold.sensors.protocols.mavlink.listing import READ, MavlinkListing
from seahold.sensors.refusals import Refusals

_STAMP_BYTES = 8
_RECORD = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.DOTALL)  # a time before the year 2112
_LONGEST_BYTES = 2 * _STAMP_BYTES + 281  # a signed message, and the start of the next record
_LEAST_RECORDS = 3


def _end(data: bytes, at: int) -> int:
    magic, size, flags = data[at + _STAMP_BYTES : at + _STAMP_BYTES + 3].ljust(3, b"\0")
    return at + _STAMP_BYTES + size + (12 + 13 * (flags & 1) if magic == 0xFD else 8)


class TlogListing(MavlinkListing):
    title = "MAVLink messages in a tlog"

    def __init__(self) -> None:
        super().__init__()
        self._checker = MavlinkFramer(Refusals(), READ)
        self._rest = b""

    @staticmethod
    def recognises(head: bytes) -> bool:
        for first in _RECORD.finditer(head):
            at, count = first.start(), 0
            while _RECORD.match(head, at) and head[at : at + 3] == first[0][:3] and count < _LEAST_RECORDS:
                at, count = _end(head, at), count + 1
            if count == _LEAST_RECORDS:
                return True
        return False

    def feed(self, data: bytes, t: float, last: bool = False) -> list[Line]:
        data, at, found = self._rest + data, 0, []
        limit = len(data) - (0 if last else _LONGEST_BYTES)
        while at < limit:
            end = _end(data, at)
            messages = self._checked(data, at, end) if _RECORD.match(data, at) else None
            if messages is None:
                end = following.start() if (following := _RECORD.search(data, at + 1)) else limit
                self.damaged_bytes += end - at
            else:
                self.found += 1
                t = int.from_bytes(data[at : at + _STAMP_BYTES], "big") / 1e6
                found += [line for message in messages for line in self.lines_of(message, t)]
            at = end
        self._rest = data[at:]
        return found

    def finish(self) -> list[Line]:
        return self.feed(b"", math.nan, last=True)

    def _checked(self, data: bytes, at: int, end: int) -> list[object] | None:
        """None if it is damaged. One of another dialect cannot be checked, but the next record vouches for it."""
        before = self._checker.found
        messages = self._checker.feed(data[at + _STAMP_BYTES : end] + bytes(2))
        self._checker.interrupt()
        is_followed = data[end : end + 3] == data[at : at + 3] and _RECORD.match(data, end)
        return messages if self._checker.found > before or is_followed else None
