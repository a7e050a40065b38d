"""Bytes to readings, sentence by sentence."""

import math
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

from seahold.sensors.protocols.nmea import sentences
from seahold.sensors.protocols.nmea.framing import SentenceFramer
from seahold.sensors.protocols.nmea.readings import Attitude, Heading, SeapathQuality
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.refusals import RefusalError, Refusals

_MISSING_FIELDS = [""] * 18
_MOST_ADDRESSES = 200
_OF_HEADING_VALIDITY = frozenset({"HDT", "THS", "PSAT,HPR", "PSXN,20", "PSXN,23"})
_VOID_LASTS = 150  # HDT sentences: 3 s at 50 Hz, and so longer than the gap between two that state validity
_WITH_SUBTYPES = {kind.split(",")[0] for kind in SENTENCES if "," in kind}


class Parsed(NamedTuple):
    talker: str
    kind: str
    """A key of SENTENCES."""
    reading: Any
    source: str = ""
    """The device, as the tag block names it."""


class NmeaReader:
    """`leniency` is how the user can have sentences with no checksum accepted, or None if they are."""

    def __init__(self, leniency: str | None, pashr: str | None = None) -> None:
        self.refusals = Refusals()
        self.framer = SentenceFramer(self.refusals, leniency)
        self.seen: Counter[tuple[str, str]] = Counter()
        """By talker and kind, whether Seahold reads them or not."""
        self._seapath = SeapathQuality()
        self._sentences = SENTENCES | {
            "PASHR": SENTENCES["PASHR"]._replace(read=partial(sentences.pashr, sbg=pashr == "sbg"))
        }
        self._no_heading: dict[tuple[str, str], tuple[str, int]] = {}
        """By source and talker: the sentence that says so, and the count of HDT at which that lapses."""
        self._hdt_count = 0

    @property
    def found(self) -> int:
        return self.framer.found

    def interrupt(self) -> None:
        """Drops a message that was cut off."""
        self.framer.interrupt()

    def feed(self, data: bytes) -> list[Parsed]:
        parsed = []
        sources = self.framer.sources
        for place, body in enumerate(self.framer.feed(data)):
            fields = body.split(",") + _MISSING_FIELDS
            talker, kind = address = _address(fields)
            if len(self.seen) < _MOST_ADDRESSES or address in self.seen:
                self.seen[address] += 1
            if sentence := self._sentences.get(kind):
                source = sources.get(place, "") if sources else ""
                try:
                    readings = sentence.read(fields)
                except RefusalError as reason:
                    self.refusals.add(f"{kind}: {reason}", concerns=sentence.feeds)
                    readings = []
                if kind in _OF_HEADING_VALIDITY:
                    readings = self._with_validity(source, talker, kind, readings)
                for reading in readings:
                    parsed.append(Parsed(talker, kind, reading, source))  # noqa: PERF401 - quicker, for one or two
        return parsed

    def unread(self) -> list[str]:
        """The kinds of sentence that have come and that Seahold has no use for."""
        return sorted({kind for _, kind in self.seen} - SENTENCES.keys())

    def _with_validity(self, source: str, talker: str, kind: str, readings: list[Any]) -> list[Any]:
        """HDT has no flag, and a compass that coasts goes on sending it. Its other sentences tell."""
        if kind == "HDT":
            self._hdt_count += 1
            for key in ((source, talker), (source, "")) if self._no_heading and readings else ():
                by, lapses = self._no_heading.get(key, ("", 0))
                if self._hdt_count <= lapses:
                    readings[0].voided_by = by
            return readings
        if kind.startswith("PSXN"):
            readings = self._validated(readings)
        if self._seapath.heading if kind.startswith("PSXN") else readings:
            self._no_heading.pop((source, talker), None)
        elif len(self._no_heading) < _MOST_ADDRESSES:
            by = talker + kind.replace("PSXN,23", "PSXN,20")
            self._no_heading[source, talker] = by, self._hdt_count + _VOID_LASTS
        return readings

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
