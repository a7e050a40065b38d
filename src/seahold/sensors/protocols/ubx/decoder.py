"""UBX and NMEA on one port. Both go into the same epochs, so each epoch gives one fix."""

import math

from seahold.sensors.decoder import Line, ListingOptions
from seahold.sensors.protocols.nmea.decoder import NmeaDecoder
from seahold.sensors.protocols.nmea.listing import NmeaListing
from seahold.sensors.protocols.nmea.reader import NmeaReader, Parsed
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.ubx.framing import UbxFrame, UbxFramer
from seahold.sensors.protocols.ubx.messages import LAYOUTS, UbxMessages
from seahold.sensors.refusals import RefusalError, Refusals


class UbxFrameReader:
    """It keeps its counts with those of the port's `text`."""

    def __init__(self, text: NmeaReader) -> None:
        self.refusals, self.seen = text.refusals, text.seen
        self._messages = UbxMessages()

    def read(self, frame: UbxFrame) -> list[Parsed]:
        if frame.identifier not in LAYOUTS:
            self.seen["", "other UBX"] += 1
            return []
        kind = LAYOUTS[frame.identifier][0]
        self.seen["", kind] += 1
        try:
            return [Parsed("", kind, reading) for reading in self._messages.read(*frame)]
        except RefusalError as reason:
            self.refusals.add(f"{kind}: {reason}", concerns=SENTENCES[kind].feeds)
            return []


class UbxReader(NmeaReader):
    def __init__(self, leniency: str | None, pashr: str | None = None) -> None:
        super().__init__(leniency, pashr)
        self.binary = UbxFramer(self.refusals)
        self._frames = UbxFrameReader(self)

    @property
    def found(self) -> int:
        return self.framer.found + self.binary.found

    def feed(self, data: bytes) -> list[Parsed]:
        parsed = []
        for piece in self.binary.feed(data):
            parsed += (
                self._frames.read(piece) if isinstance(piece, UbxFrame) else NmeaReader.feed(self, piece)
            )
        return parsed

    def interrupt(self) -> None:
        for piece in self.binary.feed(b"", last=True):
            if isinstance(piece, bytes):
                self.framer.feed(piece)
        super().interrupt()


class UbxListing(NmeaListing):
    def __init__(self, options: ListingOptions) -> None:
        super().__init__(options)
        self._ubx = UbxFrameReader(self.reader)
        self._framer = UbxFramer(self.reader.refusals)

    def feed(self, data: bytes, t: float, last: bool = False) -> list[Line]:
        lines = []
        for piece in self._framer.feed(data, last):
            if isinstance(piece, UbxFrame):
                lines += self._lines(self._ubx.read(piece), t)
            else:
                lines += super().feed(piece, t)
        self.found = self.reader.found + self._framer.found
        return lines

    def finish(self) -> list[Line]:
        lines = [*self.feed(b"", math.nan, last=True), *super().finish()]
        self.found = self.reader.found + self._framer.found
        return lines

    def summary(self) -> list[str]:
        counts = [
            f"{self.reader.seen['', kind]:,} {kind}"
            for kind, _ in LAYOUTS.values()
            if self.reader.seen["", kind]
        ]
        counted = f"UBX frames: {self._framer.found:,}, with {', '.join(counts) or 'no NAV-PVT'}."
        return [counted] * bool(self._framer.found) + super().summary()


class UbxDecoder(NmeaDecoder):
    """It only listens: the receiver's outputs are set with the maker's tools."""

    messages, listing = "NMEA sentences or UBX frames", UbxListing
    reader_class = UbxReader

    @classmethod
    def recognises(cls, data: bytes) -> bool:
        return any(isinstance(piece, UbxFrame) for piece in UbxFramer(Refusals()).feed(data, last=True))
