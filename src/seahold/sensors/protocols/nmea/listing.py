"""All that NMEA sentences say, as the lines of `seahold decode`."""

import math
from collections.abc import Callable
from datetime import datetime, timezone
from typing import Any

from seahold.sensors.decoder import Line, ListingOptions, ProtocolListing
from seahold.sensors.protocols.nmea import readings
from seahold.sensors.protocols.nmea.epochs import EpochAssembler
from seahold.sensors.protocols.nmea.reader import NmeaReader, Parsed
from seahold.sensors.protocols.nmea.receivers import ReceiverChoice
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.sensors.protocols.nmea.variation import VariationChoice

_TYPES = {
    readings.Position: "position",
    readings.Velocity: "velocity",
    readings.Heading: "heading",
    readings.MagneticHeading: "magnetic_heading",
    readings.TurnRate: "turn_rate",
    readings.Attitude: "attitude",
    readings.WindReading: "wind",
    readings.Thruster: "thruster",
}
_MOST_RECEIVERS = 16
_LONGEST_STAMP = 320
"""A tag block may hold the time."""


class NmeaListing(ProtocolListing):
    """Unless `live`, a line's time is the one that a logger wrote before it."""

    def __init__(self, options: ListingOptions) -> None:
        self.reader = NmeaReader(options.leniency, options.pashr)
        self._variation, self._live = VariationChoice(options.variation_deg), options.live
        self._epochs: dict[str, tuple[ReceiverChoice, EpochAssembler]] = {}
        """By the source that tag blocks name."""
        self._line_start: bytes | None = b""
        self._logged_t = math.nan

    def feed(self, data: bytes, t: float) -> list[Line]:
        if self._live:
            return [*self._of_epochs(lambda each: each.poll(t)), *self._lines(self.reader.feed(data), t)]
        return [line for piece in data.splitlines(keepends=True) for line in self._logged(piece)]

    def finish(self) -> list[Line]:
        lines = self._logged(b"\n")
        return [*lines, *self._of_epochs(EpochAssembler.finish)]

    def summary(self) -> list[str]:
        unread = [f"Not read: {', '.join(kinds)}."] if (kinds := self.reader.unread()) else []
        remarks = [choice.remark("NAME", lasting=True) for choice, _ in self._epochs.values()]
        if len(self._epochs) > 1:
            remarks.append(f"Receivers: {', '.join(self._epochs)}. A sensor names one with source_id.")
        counted = [f"NMEA sentences: {self.reader.framer.found:,}."] * bool(self.reader.framer.found)
        remarks.append(self._variation.remark("NAME"))
        return [*counted, *self.reader.refusals.sentences(), *unread, *filter(None, remarks)]

    def _logged(self, piece: bytes) -> list[Line]:
        ends = piece.endswith((b"\r", b"\n"))
        if self._line_start is not None:
            piece = self._line_start = self._line_start + piece
            if not ends and len(piece) < _LONGEST_STAMP:
                return []
            stamp, piece = split_stamp(piece)
            self._logged_t = math.nan if stamp is None else stamp
        self._line_start = b"" if ends else None
        return self._lines(self.reader.feed(piece), self._logged_t)

    def _lines(self, messages: list[Parsed], t: float) -> list[Line]:
        lines = []
        for parsed in messages:
            reading = parsed.reading
            if "gnss" in SENTENCES[parsed.kind].feeds:
                lines += [_line(each, parsed.source) for each in self._of_receiver(parsed, t)]
            elif by := getattr(reading, "voided_by", ""):
                self.reader.refusals.add(f"{parsed.kind}: {by} says that the compass has no heading")
            else:
                if isinstance(reading, readings.MagneticHeading):
                    reading = self._variation.made_true(reading, t) or reading
                lines.append(_line(reading, parsed.source, t=t) | {"sentence": parsed.talker + parsed.kind})
        self.found = self.reader.found
        return lines

    def _of_receiver(self, parsed: Parsed, t: float) -> list[Any]:
        if parsed.source not in self._epochs:
            if len(self._epochs) == _MOST_RECEIVERS:
                return []
            epochs = EpochAssembler(self.reader.refusals, lambda _, arrival: arrival, eager=self._live)
            self._epochs[parsed.source] = ReceiverChoice(), epochs
        if place := getattr(parsed.reading, "facts", {}).get("position"):
            self._variation.position = math.radians(place[0]), math.radians(place[1])
        choice, epochs = self._epochs[parsed.source]
        return epochs.add(parsed, t) if choice.accepts(parsed) else []

    def _of_epochs(self, ended: Callable[[EpochAssembler], list[Any]]) -> list[Line]:
        return [_line(each, source) for source, (_, epochs) in self._epochs.items() for each in ended(epochs)]


def utc_text(utc: float) -> str:
    if not 0 < utc < 2**33:
        return ""
    moment = datetime.fromtimestamp(round(utc, 3), timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _line(reading: Any, source: str, **first: float) -> dict[str, Any]:
    # Rounded, so that 4.67 less 2.76 reads 1.91.
    values = ((name, getattr(reading, name)) for name in reading.__slots__)
    fields = {key: round(v, 12) if isinstance(v, float) else v for key, v in values}
    line: dict[str, Any] = {"type": _TYPES[type(reading)], **first, **fields, "source": source}
    if "utc" in line:
        line["utc"] = utc_text(line["utc"])
    if "time" in line:
        line["time_of_day_s"] = line.pop("time")
    if line.get("satellites", math.nan) >= 0:
        line["satellites"] = int(line["satellites"])
    return line
