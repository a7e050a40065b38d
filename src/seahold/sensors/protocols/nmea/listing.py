"""All that NMEA sentences say, as the lines of `seahold decode`."""

import math
from datetime import datetime, timezone
from typing import Any

from seahold.sensors.decoder import Line, ListingOptions, ProtocolListing
from seahold.sensors.protocols.nmea import readings
from seahold.sensors.protocols.nmea.epochs import EpochAssembler
from seahold.sensors.protocols.nmea.reader import NmeaReader, Parsed
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.nmea.stamps import split_stamp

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
_LONGEST_STAMP = 320
"""A tag block may hold the time."""


class NmeaListing(ProtocolListing):
    """Unless `live`, a line's time is the one that a logger wrote before it."""

    def __init__(self, options: ListingOptions) -> None:
        self.reader = NmeaReader(options.leniency)
        self._variation_deg, self._live = options.variation_deg, options.live
        self._epochs = EpochAssembler(self.reader.refusals, lambda _, arrival: arrival, eager=self._live)
        self._line_start: bytes | None = b""
        self._logged_t = math.nan

    def feed(self, data: bytes, t: float) -> list[Line]:
        if self._live:
            return [*map(_line, self._epochs.poll(t)), *self._lines(data, t)]
        return [line for piece in data.splitlines(keepends=True) for line in self._logged(piece)]

    def finish(self) -> list[Line]:
        lines = self._logged(b"\n")
        return [*lines, *map(_line, self._epochs.finish())]

    def summary(self) -> list[str]:
        unread = [f"Not read: {', '.join(kinds)}."] if (kinds := self.reader.unread()) else []
        return [f"NMEA sentences: {self.reader.framer.found:,}.", *self.reader.refusals.sentences(), *unread]

    def _logged(self, piece: bytes) -> list[Line]:
        ends = piece.endswith((b"\r", b"\n"))
        if self._line_start is not None:
            piece = self._line_start = self._line_start + piece
            if not ends and len(piece) < _LONGEST_STAMP:
                return []
            stamp, piece = split_stamp(piece)
            self._logged_t = math.nan if stamp is None else stamp
        self._line_start = b"" if ends else None
        return self._lines(piece, self._logged_t)

    def _lines(self, data: bytes, t: float) -> list[Line]:
        lines = []
        for parsed in self.reader.feed(data):
            if "gnss" in SENTENCES[parsed.kind].feeds:
                lines += [_line(reading) for reading in self._epochs.add(parsed, t)]
            else:
                lines.append(_line(self._made_true(parsed), t=t) | {"sentence": parsed.talker + parsed.kind})
        self.found = self.reader.framer.found
        return lines

    def _made_true(self, parsed: Parsed) -> Any:
        if isinstance(parsed.reading, readings.MagneticHeading):
            return parsed.reading.made_true(self._variation_deg) or parsed.reading
        return parsed.reading


def _line(reading: Any, **first: float) -> dict[str, Any]:
    # Rounded, so that 4.67 less 2.76 reads 1.91.
    values = ((name, getattr(reading, name)) for name in reading.__slots__)
    fields = {key: round(v, 12) if isinstance(v, float) else v for key, v in values}
    line: dict[str, Any] = {"type": _TYPES[type(reading)], **first, **fields}
    if not math.isnan(utc := line.get("utc", math.nan)):
        moment = datetime.fromtimestamp(round(utc, 3), timezone.utc)
        line["utc"] = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if "time" in line:
        line["time_of_day_s"] = line.pop("time")
    if line.get("satellites", math.nan) >= 0:
        line["satellites"] = int(line["satellites"])
    return line
