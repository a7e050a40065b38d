"""Finds UBX frames in a stream of bytes, and passes on the text between them."""

import re
from itertools import accumulate
from typing import NamedTuple

from seahold.sensors.refusals import WRONG_CHECKSUM, Refusals

MAX_PAYLOAD_BYTES = 4608  # raw measurements of 140 signals

_SYNC = b"\xb5\x62"
_START = re.compile(_SYNC + rb"[\x01-\x29]")
_HEADER_BYTES = 6


class UbxFrame(NamedTuple):
    identifier: int
    """The class in the high byte."""
    payload: bytes


def framed(identifier: int, payload: bytes) -> bytes:
    body = identifier.to_bytes(2, "big") + len(payload).to_bytes(2, "little") + payload
    return _SYNC + body + _fletcher(body)


def _fletcher(body: bytes) -> bytes:
    return bytes((sum(body) & 0xFF, sum(accumulate(body)) & 0xFF))


class UbxFramer:
    def __init__(self, refusals: Refusals) -> None:
        self.found = 0
        self._refusals = refusals
        self._rest = b""

    def feed(self, data: bytes, last: bool = False) -> list[UbxFrame | bytes]:
        """Whole frames and the bytes between them, in order. After the `last` bytes, none waits."""
        if not self._rest and 0xB5 not in data:
            return [data]
        data = self._rest + data
        pieces: list[UbxFrame | bytes] = []
        done = at = 0
        keep = len(data) - (0 if last else 2 if data.endswith(_SYNC) else data.endswith(_SYNC[:1]))
        while start := _START.search(data, at):
            first, at = start.start(), start.start() + 1
            size = int.from_bytes(data[first + 4 : first + _HEADER_BYTES], "little")
            end = first + _HEADER_BYTES + size + 2
            if size > MAX_PAYLOAD_BYTES or (last and end > len(data)):
                continue
            if end > len(data):
                keep = first
                break
            if _fletcher(data[first + 2 : end - 2]) != data[end - 2 : end]:
                self._refusals.add(WRONG_CHECKSUM)
                continue
            identifier = int.from_bytes(data[first + 2 : first + 4], "big")
            pieces += [data[done:first], UbxFrame(identifier, data[first + _HEADER_BYTES : end - 2])]
            self.found += 1
            done = at = end
        keep = max(keep, done)
        self._rest = data[keep:]
        return [piece for piece in (*pieces, data[done:keep]) if piece]
