"""A log of NMEA sentences, each with the time at which it was received. One log can feed several sensors."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from seahold.errors import InputError
from seahold.recordings.formats.source import Channel, Notes, Source, Stream
from seahold.recordings.formats.whole_seconds import Line, within_their_seconds
from seahold.recordings.ordering import records_in_order
from seahold.sensors.protocols.nmea import NmeaDecoder
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.signals import AttitudeSample, HeadingSample, WindSample
from seahold.text import log_blocks
from seahold.vessel import Vessel

_MAX_LINE_BYTES = 4096
"""Anything longer is cut into pieces, which the decoder counts as junk."""
_SENSOR_TYPES = {HeadingSample: "heading", AttitudeSample: "mru", WindSample: "wind"}
_PREVIEW_LINES = 5000


class NmeaSource(Source):
    def __init__(self, path: Path, notes: Notes) -> None:
        self._path = path
        self._notes = notes
        self._sensors: dict[str, Any] = {}
        self._whole_seconds = all(t.is_integer() for t, _ in self._stamped(_PREVIEW_LINES))
        preview = self._decoded(NmeaDecoder(require_checksum=False, variation=0.0), _PREVIEW_LINES)
        kinds = {type(sample) for _, sample in preview}
        # A receiver may need longer than the preview to find its first fix.
        head = itertools.islice(_lines(path), _PREVIEW_LINES)
        types = {"gnss" for line, _ in head if re.search(rb"\$..(GGA|GNS|RMC|GLL),", line)}
        types |= {_SENSOR_TYPES[kind] for kind in kinds & _SENSOR_TYPES.keys()}
        self.channels = [Channel(str(path), kind, path.stem, shares_file=True) for kind in sorted(types)]

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = list(itertools.islice(_lines(path), 50))
        sentences = sum(re.search(rb"[$!][A-Z0-9]{4,6},", line) is not None for line, _ in head)
        return 10 * sentences >= len(head) > 0 and path.suffix.lower() not in (
            ".html",
            ".json",
            ".yaml",
            ".md",
        )

    @classmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
        return [cls(path, notes) for path in files]

    def contents(self) -> str:
        types = ", ".join(channel.type for channel in self.channels)
        return f"{self._path.name} (NMEA: {types or 'no samples'})"

    def use(self, vessel: Vessel) -> None:
        self._sensors = {c.sensor: vessel.sensors[c.sensor] for c in self.channels if c.sensor}

    def stream(self, kinds: Collection[type]) -> Stream:
        if self._sensors:
            if self._whole_seconds:
                self._notes.add(
                    f"{self._path} is stamped in whole seconds. A sentence with no time of its own, such as "
                    "HDT, is timed by its place among the others of its second."
                )
            decoder = NmeaDecoder.for_sensors(self._sensors)
            yield from records_in_order(each for each in self._decoded(decoder) if type(each[1]) in kinds)
            if decoder.refusals.counts:
                self._notes.add(f"{self._path}: {decoder.refusals.summary()}", f"refusals in {self._path}")

    def _decoded(self, decoder: NmeaDecoder, most_lines: int | None = None) -> Iterator[tuple[float, Any]]:
        t = None
        lines = self._stamped(most_lines)
        for t, sentence in within_their_seconds(lines) if self._whole_seconds else lines:
            yield from ((t, sample) for sample in decoder.feed(sentence + b"\n", t))
        if t is None:
            raise InputError(
                f"{self._path} has no time before its sentences, so they cannot be lined up with the IMU. "
                "Log each line with one, in UNIX seconds or as in '2026-05-01T12:00:00.125Z $GPGGA,...'."
            )
        yield from ((t, sample) for sample in decoder.finish())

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
