"""Finds Xbus frames in a stream of bytes. Nothing is escaped, so any byte may be a false start."""

import re
from enum import IntEnum

from seahold.sensors.refusals import JUNK, WRONG_CHECKSUM, Refusals

MAX_PAYLOAD_BYTES = 2048

_START = re.compile(rb"\xfa[\xff\x01]")
_EXTENDED = 0xFF


class Message(IntEnum):
    """A reply's identifier is that of its request plus one."""

    GO_TO_MEASUREMENT = 0x10
    GO_TO_CONFIG = 0x30
    OLD_DATA = 0x32
    DATA = 0x36
    WAKE_UP = 0x3E
    ERROR = 0x42
    SET_OUTPUTS = 0xC0


def framed(message: int, payload: bytes = b"") -> bytes:
    size = len(payload)
    length = bytes([size]) if size < _EXTENDED else bytes([_EXTENDED]) + size.to_bytes(2, "big")
    summed = bytes([0xFF, message]) + length + payload
    return b"\xfa" + summed + bytes([-sum(summed) & 0xFF])


def items_fit(payload: bytes) -> bool:
    """Whether the sizes of an MTData2 message's items add up to its own."""
    at, end = 0, len(payload)
    while at + 3 <= end:
        at += 3 + payload[at + 2]
    return at == end


class XbusFramer:
    def __init__(self, refusals: Refusals) -> None:
        self.found = 0
        self._refusals = refusals
        self._rest = b""

    def feed(self, data: bytes, last: bool = False) -> list[tuple[int, bytes]]:
        """The identifier and payload of each frame that is now whole. After the `last` bytes, none waits."""
        data, frames = self._rest + data, []
        done = at = 0
        keep = len(data) - (data.endswith(b"\xfa") and not last)
        while start := _START.search(data, at):
            first = start.start()
            at = first + 1
            if not (span := _payload_span(data, first)):
                continue
            begin, end = span
            if end >= len(data):
                if last:
                    continue
                keep = first
                break
            message, payload = data[first + 2], data[begin:end]
            # One false frame in 256 has a good checksum.
            if sum(data[at : end + 1]) & 0xFF or (message == Message.DATA and not items_fit(payload)):
                self._refusals.add(WRONG_CHECKSUM, message == Message.DATA)
                continue
            frames.append((message, payload))
            self._refusals.add(JUNK, first - done)
            done = at = end + 1
        keep = max(keep, done)
        self._refusals.add(JUNK, keep - done)
        self._rest = data[keep:]
        self.found += len(frames)
        return frames


def _payload_span(data: bytes, first: int) -> tuple[int, int] | None:
    """It reaches past the data while the header is not whole, and is None for a header that cannot be."""
    header = data[first : first + 6]
    if len(header) > 3 and header[3] != _EXTENDED:
        return first + 4, first + 4 + header[3]
    if len(header) < 6:
        return len(data), len(data)
    size = int.from_bytes(header[4:], "big")
    return (first + 6, first + 6 + size) if size <= MAX_PAYLOAD_BYTES and header[2] == Message.DATA else None
