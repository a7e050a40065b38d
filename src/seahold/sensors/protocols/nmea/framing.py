"""Finds sentences in a stream of bytes, however it is cut up and whatever lies between them."""

import re
from functools import reduce
from operator import xor

from seahold.sensors.refusals import JUNK, WRONG_CHECKSUM, Refusals

MAX_SENTENCE_BYTES = 1024
MAX_TAG_BYTES = 256

_TEXT = rb"[^\x00-\x1f\x7f-\xff$!*\\]"
_TOKEN = re.compile(
    rb"(?:\\(%b{1,%d})\*([0-9A-Fa-f]{2})\\)?" % (_TEXT, MAX_TAG_BYTES)
    + rb"[$!]([A-Z0-9]{4}%b{0,%d})" % (_TEXT, MAX_SENTENCE_BYTES - 4)
    + rb"(?:\*([0-9A-Fa-f]{2})|(?:\*([0-9A-Fa-f]?))?[\r\n])"
    + rb"|:([0-9A-F]{6} [ -]\d{4}[A-Za-z?][ -]\d{4} [ -]\d{4})[\r\n]"  # TSS1
    + rb"|UdPbC\x00"  # starts an IEC 61162-450 datagram
)
_SOURCE = re.compile(rb"(?:^|,)s:([^,]{1,20})")
_LONGEST_TOKEN = MAX_SENTENCE_BYTES + MAX_TAG_BYTES + 16


def checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def framed(body: str) -> bytes:
    """The sentence that carries these comma-separated fields."""
    raw = body.encode("ascii")
    return b"$%b*%02X\r\n" % (raw, checksum(raw))


class SentenceFramer:
    """`leniency` is how the user can have sentences with no checksum accepted, or None if they are."""

    def __init__(self, refusals: Refusals, leniency: str | None) -> None:
        self.found = 0
        self._refusals = refusals
        self._no_checksum = leniency and f"missing or one-digit checksum (to accept these, {leniency})"
        self._rest = b""
        self.sources: dict[int, str] = {}
        """By place in the latest list of sentences, the source that its tag block names."""

    def feed(self, data: bytes) -> list[str]:
        """The text between $ and * of each sentence that is now whole."""
        data, bodies, end = self._rest + data, [], 0
        self.sources.clear()
        for token in _TOKEN.finditer(data):
            if token.start() > end:
                self._drop(data[end : token.start()])
            end = token.end()
            tag, tag_sum, body, two_digits, one_digit, tss1 = token.groups()
            if tss1:
                self.found += 1
                bodies.append(f"TSS1,{tss1.decode()}")
            elif body:
                self.found += 1
                stated = two_digits or one_digit
                if not two_digits and self._no_checksum:
                    self._refusals.add(self._no_checksum)
                elif (stated and int(stated, 16) != checksum(body)) or (
                    tag and int(tag_sum, 16) != checksum(tag)
                ):
                    self._refusals.add(WRONG_CHECKSUM)
                else:
                    if tag and (source := _SOURCE.search(tag)):
                        self.sources[len(bodies)] = source[1].decode()
                    bodies.append(body.decode())
        if data[end:] == b"\r\n":  # the usual case
            self._rest = b""
            return bodies
        keep = max(end, data.rfind(b"\n") + 1, len(data) - _LONGEST_TOKEN)
        self._drop(data[end:keep])
        self._rest = data[keep:]
        return bodies

    def interrupt(self) -> None:
        """Drops a sentence that was cut off."""
        self._drop(self._rest)
        self._rest = b""

    def _drop(self, between: bytes) -> None:
        if between != b"\r\n":
            self._refusals.add(JUNK, len(between.translate(None, b"\r\n")))
