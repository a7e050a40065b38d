"""All that NMEA sentences say, as the lines of `seahold decode`."""

import math
from datetime import datetime, timezone
from typing import Any

from seahold.sensors.protocols.nmea import readings
from seahold.sensors.protocols.nmea.epochs import EpochAssembler
from seahold.sensors.protocols.nmea.reader import Heard, NmeaReader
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


class NmeaListing:
    """Unless `live`, a line's time is the one that a logger wrote before it."""

    def __init__(self, leniency: str | None, variation_deg: float | None, live: bool) -> None:
        self.reader = NmeaReader(leniency)
        self._variation_deg = variation_deg
        self._live = live
        self._epochs = EpochAssembler(self.reader.refusals, lambda _, arrival: arrival, eager=live)
        self._line_start: bytes | None = b""
        self._logged_t = math.nan

    def feed(self, data: bytes, t: float) -> list[dict[str, Any]]:
        if self._live:
            return [*map(_line, self._epochs.poll(t)), *self._lines(data, t)]
        return [line for piece in data.splitlines(keepends=True) for line in self._logged(piece)]

    def finish(self) -> list[dict[str, Any]]:
        lines = self._logged(b"\n")
        return [*lines, *map(_line, self._epochs.finish())]

    def _logged(self, piece: bytes) -> list[dict[str, Any]]:
        ends = piece.endswith((b"\r", b"\n"))
        if self._line_start is not None:
            piece = self._line_start = self._line_start + piece
            if not ends and len(piece) < _LONGEST_STAMP:
                return []
            stamp, piece = split_stamp(piece)
            self._logged_t = math.nan if stamp is None else stamp
        self._line_start = b"" if ends else None
        return self._lines(piece, self._logged_t)

    def _lines(self, data: bytes, t: float) -> list[dict[str, Any]]:
        lines = []
        for heard in self.reader.feed(data):
            if "gnss" in SENTENCES[heard.kind].feeds:
                lines += [_line(reading) for reading in self._epochs.add(heard, t)]
            else:
                lines.append(_line(self._made_true(heard), t=t) | {"sentence": heard.talker + heard.kind})
        return lines

    def _made_true(self, heard: Heard) -> Any:
        if isinstance(heard.reading, readings.MagneticHeading):
            return heard.reading.made_true(self._variation_deg) or heard.reading
        return heard.reading


def _fields(reading: Any) -> list[tuple[str, Any]]:
    return [(name, getattr(reading, name)) for name in reading.__slots__]


def _line(reading: Any, **first: float) -> dict[str, Any]:
    # Rounded, so that 4.67 less 2.76 reads 1.91.
    said = {key: round(v, 12) if isinstance(v, float) else v for key, v in _fields(reading)}
    line: dict[str, Any] = {"type": _TYPES[type(reading)], **first, **said}
    if not math.isnan(utc := line.get("utc", math.nan)):
        moment = datetime.fromtimestamp(round(utc, 3), timezone.utc)
        line["utc"] = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if "time" in line:
        line["time_of_day_s"] = line.pop("time")
    if line.get("satellites", math.nan) >= 0:
        line["satellites"] = int(line["satellites"])
    return line
