"""Bytes to readings, sentence by sentence."""

import math
from collections import Counter
from typing import Any, NamedTuple

from seahold.sensors.protocols.nmea.framing import SentenceFramer
from seahold.sensors.protocols.nmea.readings import Attitude, Heading, SeapathQuality
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.refusals import RefusalError, Refusals

_MISSING_FIELDS = [""] * 18
_MOST_ADDRESSES = 200
_WITH_SUBTYPES = {kind.split(",")[0] for kind in SENTENCES if "," in kind}


class Parsed(NamedTuple):
    talker: str
    kind: str
    """A key of SENTENCES."""
    reading: Any


class NmeaReader:
    """`leniency` is how the user can have sentences with no checksum accepted, or None if they are."""

    def __init__(self, leniency: str | None) -> None:
        self.refusals = Refusals()
        self.framer = SentenceFramer(self.refusals, leniency)
        self.seen: Counter[tuple[str, str]] = Counter()
        """By talker and kind, whether Seahold reads them or not."""
        self._seapath = SeapathQuality()

    def feed(self, data: bytes) -> list[Parsed]:
        parsed = []
        for body in self.framer.feed(data):
            fields = body.split(",") + _MISSING_FIELDS
            talker, kind = address = _address(fields)
            if len(self.seen) < _MOST_ADDRESSES or address in self.seen:
                self.seen[address] += 1
            if sentence := SENTENCES.get(kind):
                try:
                    readings = sentence.read(fields)
                except RefusalError as reason:
                    self.refusals.add(f"{kind}: {reason}", concerns=sentence.feeds)
                    continue
                if kind.startswith("PSXN"):
                    readings = self._validated(readings)
                for reading in readings:
                    parsed.append(Parsed(talker, kind, reading))  # noqa: PERF401 - quicker, for one or two
        return parsed

    def unread(self) -> list[str]:
        """The kinds of sentence that have come and that Seahold has no use for."""
        return sorted({kind for _, kind in self.seen} - SENTENCES.keys())

    def _validated(self, readings: list[Any]) -> list[Any]:
        """A Seapath says in one sentence whether the next is valid."""
        valid = []
        for reading in readings:
            if isinstance(reading, SeapathQuality):
                self._seapath = reading
            elif self._seapath.heading if isinstance(reading, Heading) else self._seapath.attitude:
                if isinstance(reading, Attitude) and not self._seapath.heave:
                    reading.heave_m = math.nan
                valid.append(reading)
            else:
                self.refusals.add("PSXN,23: marked invalid by PSXN,20", concerns=SENTENCES["PSXN,23"].feeds)
        return valid


def _address(fields: list[str]) -> tuple[str, str]:
    first = fields[0]
    if first[0] != "P" and len(first) == 5:
        return first[:2], first[2:]
    return "", f"{first},{fields[1][:4]}" if first in _WITH_SUBTYPES else first[:12]
