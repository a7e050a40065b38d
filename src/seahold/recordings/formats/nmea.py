"""A log of NMEA sentences or UBX frames. One log can feed several sensors."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from seahold.errors import InputError
from seahold.recordings.formats.own_time import by_own_time
from seahold.recordings.formats.source import Channel, Notes, Source, Stream
from seahold.recordings.formats.whole_seconds import Line, within_their_seconds
from seahold.recordings.logs import head_of
from seahold.recordings.ordering import records_in_order
from seahold.sensors.protocols.nmea import NmeaDecoder
from seahold.sensors.protocols.nmea.reader import NmeaReader, Parsed
from seahold.sensors.protocols.nmea.readings import (
    Attitude,
    Date,
    GnssPart,
    Heading,
    MagneticHeading,
    WindReading,
)
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.sensors.protocols.ubx.decoder import UbxDecoder, UbxReader
from seahold.text import log_blocks
from seahold.vessel import Vessel

_MAX_LINE_BYTES = 4096
"""Anything longer is cut into pieces, which the decoder counts as junk."""
_SENSOR_TYPES = {
    GnssPart: "gnss",
    Heading: "heading",
    MagneticHeading: "heading",
    Attitude: "mru",
    WindReading: "wind",
}
_PREVIEW_LINES = 5000
_PREVIEW_BLOCKS = 64  # a megabyte: a minute and more, even with raw measurements


class NmeaSource(Source):
    """Its times are those that a logger wrote before each line, or else the UTC of its own fixes."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self._path = path
        self._notes = notes
        self._sensors: dict[str, Any] = {}
        stamps = [] if UbxDecoder.recognises(head_of(path)) else [t for t, _ in self._stamped(_PREVIEW_LINES)]
        self._has_stamps, self._whole_seconds = bool(stamps), all(t.is_integer() for t in stamps)
        preview = list(self._parsed(UbxReader(None), _PREVIEW_BLOCKS))
        readings = [each.reading for each in preview if each.kind not in ("VTG", "GST")]
        types = {_SENSOR_TYPES[kind] for kind in {*map(type, readings)} & _SENSOR_TYPES.keys()}
        self._date = next((each.utc for each in readings if type(each) is Date), None)
        self._first_time = next((r.time for r in readings if type(r) is GnssPart and r.time >= 0), None)
        if not stamps and self._first_time is None:
            raise InputError(
                f"{path} has no time before its sentences, nor in a fix. "
                "Log each line with one, in UNIX seconds or as in '2026-05-01T12:00:00.125Z $GPGGA,...'."
            )
        self.needs_position = "gnss" not in types and any(type(each) is MagneticHeading for each in readings)
        self.channels = [Channel(str(path), kind, path.stem, shares_file=True) for kind in sorted(types)]

    @classmethod
    def recognises(cls, path: Path) -> bool:
        if path.suffix.lower() in (".html", ".json", ".yaml", ".md"):
            return False
        head = list(itertools.islice(_lines(path), 50))
        sentences = sum(re.search(rb"[$!](?!PDGY)[A-Z0-9]{4,6},", line) is not None for line, _ in head)
        return 10 * sentences >= len(head) > 0 or UbxDecoder.recognises(head_of(path))

    @classmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
        return [cls(path, notes) for path in files]

    def contents(self) -> str:
        types = ", ".join(channel.type for channel in self.channels)
        return f"{self._path.name} (NMEA: {types or 'no samples'})"

    def use(self, vessel: Vessel) -> None:
        self._sensors = {c.sensor: vessel.sensors[c.sensor] for c in self.channels if c.sensor}

    def stream(self, kinds: Collection[type]) -> Stream:
        if not self._sensors:
            return
        if self._has_stamps and self._whole_seconds:
            self._notes.add(
                f"{self._path} is stamped in whole seconds. A sentence with no time of its own, such as "
                "HDT, is timed by its place among the others of its second."
            )
        elif not self._has_stamps and self._date is None:
            self._notes.add(f"{self._path} has no date, so its times count from midnight UTC.")
        decoder = UbxDecoder.for_sensors(self._sensors)
        if self.position:
            decoder.locate(self.position)
        yield from records_in_order(each for each in self._decoded(decoder) if type(each[1]) in kinds)
        if decoder.refusals.counts:
            self._notes.add(f"{self._path}: {decoder.refusals.summary()}", f"refusals in {self._path}")
        for name, listener in decoder.listeners.items():
            self._notes.add(
                f"{name}: {remark}" if (remark := listener.remark(lasting=True)) else "", f"remark on {name}"
            )
            if listener.variation.origin in ("model", "compass"):
                self.variations = {
                    **self.variations,
                    name: (listener.variation.used_deg, listener.variation.origin),
                }

    def _decoded(self, decoder: NmeaDecoder) -> Iterator[tuple[float, Any]]:
        if self._has_stamps:
            lines = within_their_seconds(self._stamped(None)) if self._whole_seconds else self._stamped(None)
            batches = ((t, decoder.feed(sentence + b"\n", t)) for t, sentence in lines)
        else:
            timed = by_own_time(self._parsed(decoder.reader), self._date or self._first_time or 0.0)
            batches = ((t, decoder.take([parsed], t)) for t, parsed in timed)
        for t, samples in itertools.chain(batches, ((0.0, last()) for last in [decoder.finish])):
            for sample in samples:
                sample.t += self._sensors[sample.sensor].clock_offset_s
                yield t or sample.t, sample

    def _parsed(self, reader: NmeaReader, most_blocks: int | None = None) -> Iterator[Parsed]:
        size = max(1, self._path.stat().st_size)
        with self._path.open("rb") as stream:
            for block in itertools.islice(log_blocks(stream), most_blocks):
                self.share_read = stream.tell() / size
                yield from reader.feed(block)
        yield from reader.feed(b"\n")

    def _stamped(self, most_lines: int | None) -> Iterator[Line]:
        unstamped = 0
        for line, self.share_read in itertools.islice(_lines(self._path), most_lines):  # noqa: B020
            stamp, sentence = split_stamp(line)
            if stamp is None:
                unstamped += b"$" in line
            else:
                yield stamp, sentence
        if unstamped and most_lines is None:
            self._notes.add(
                f"{self._path}: {unstamped:,} sentences have no time, and are left out.", str(self._path)
            )


def _lines(path: Path) -> Iterator[tuple[bytes, float]]:
    """Each line, and the share of the file that has been read."""
    size, rest = max(1, path.stat().st_size), b""
    with path.open("rb") as stream:
        for block in log_blocks(stream):
            *lines, rest = re.split(rb"[\r\n]+", rest + block)
            if len(rest) > _MAX_LINE_BYTES:
                lines, rest = [*lines, rest], b""
            share = stream.tell() / size
            yield from ((line, share) for line in lines if line)
    if rest:
        yield rest, 1.0
