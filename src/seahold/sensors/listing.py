"""What a stream says, in whichever protocol it turns out to speak."""

import json
import math
from typing import Any

from seahold.sensors.protocols.nmea.listing import NmeaListing
from seahold.sensors.protocols.xsens.listing import XsensListing

_PROOF = 20
"""This many messages in one protocol, and none in the other, settle which it is."""


class Listing:
    def __init__(self, leniency: str | None, variation_deg: float | None = None, live: bool = False) -> None:
        self._nmea, self._xsens = NmeaListing(leniency, variation_deg, live), XsensListing()
        self._open: list[NmeaListing | XsensListing] = [self._nmea, self._xsens]
        self.bytes_read = self.lines = 0

    def feed(self, data: bytes, t: float = math.nan) -> list[str]:
        """JSON lines, each with only the fields that are known."""
        self.bytes_read += len(data)
        lines = [line for listing in self._open for line in listing.feed(data, t)]
        if self.messages >= _PROOF:
            self._open = [listing for listing in self._open if listing.reader.framer.found]
        return self._written(lines)

    def finish(self) -> list[str]:
        return self._written([line for listing in self._open for line in listing.finish()])

    @property
    def messages(self) -> int:
        """Those that were whole, whether they gave a sample or not."""
        return self._nmea.reader.seen.total() + self._xsens.reader.framer.found

    def summary(self) -> list[str]:
        nmea, xsens = self._nmea.reader, self._xsens.reader
        if not (nmea.framer.found or xsens.framer.found):
            return [f"{self.bytes_read:,} bytes, with no NMEA sentence and no Xsens frame."]
        lines = []
        if nmea.framer.found:
            lines += [f"NMEA sentences: {nmea.framer.found:,}.", *_refused(nmea.refusals.lines())]
            if unread := nmea.unread():
                lines.append(f"Not read: {', '.join(unread)}.")
        if xsens.framer.found:
            lines.append(f"Xsens frames: {xsens.framer.found:,}. Lost packets: {xsens.lost:,}.")
            lines += _refused(xsens.refusals.lines())
            if missing := self._xsens.missing:
                lines.append(f"To use it as an IMU, enable the outputs {' and '.join(missing)}.")
        return [*lines, f"Samples: {self.lines:,}."]

    def _written(self, lines: list[dict[str, Any]]) -> list[str]:
        self.lines += len(lines)
        return [json.dumps({key: value for key, value in line.items() if _known(value)}) for line in lines]


def _refused(reasons: list[str]) -> list[str]:
    return [f"Refused {reason}." for reason in reasons] or ["Refused nothing."]


def _known(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(math.isfinite, value))
    return math.isfinite(value) if isinstance(value, float) else value not in (None, "")
