"""What a stream says, in whichever protocol it turns out to speak."""

import json
import math
from typing import Any

from seahold.sensors.decoder import ListingOptions, ProtocolListing
from seahold.sensors.protocols import PROTOCOLS

_PROOF = 20
"""This many messages settle the protocol. One that has a smaller share of them has found false frames."""


class Listing:
    """It tries every protocol, unless it is given the `only` listing to use."""

    def __init__(
        self,
        leniency: str | None,
        variation_deg: float | None = None,
        live: bool = False,
        pashr: str | None = None,
        only: ProtocolListing | None = None,
    ) -> None:
        options = ListingOptions(leniency, variation_deg, live, pashr)
        self._open = (
            [only] if only else [each.listing(options) for each in PROTOCOLS.working() if each.listing]
        )
        self.bytes_read = self.lines = 0

    def feed(self, data: bytes, t: float = math.nan) -> list[str]:
        """JSON lines, each with only the fields that are known."""
        self.bytes_read += len(data)
        lines = [line for listing in self._open for line in listing.feed(data, t)]
        if len(self._open) > 1 and self.messages >= _PROOF:
            self._open = [listing for listing in self._open if _PROOF * listing.found >= self.messages]
        return self._written(lines)

    def finish(self) -> list[str]:
        lines = [line for listing in self._open for line in listing.finish()]
        return self._written(lines)

    @property
    def messages(self) -> int:
        """Those that were whole, whether they gave a sample or not."""
        return sum(listing.found for listing in self._open)

    def summary(self) -> list[str]:
        if not self.messages:
            return [
                f"{self.bytes_read:,} bytes, with no NMEA sentence and no Xsens frame, nor UBX or MAVLink."
            ]
        lines = [line for listing in self._open if listing.found for line in listing.summary()]
        return [*lines, f"Samples: {self.lines:,}."]

    def _written(self, lines: list[dict[str, Any]]) -> list[str]:
        self.lines += len(lines)
        return [json.dumps({key: value for key, value in line.items() if _known(value)}) for line in lines]


def _known(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(math.isfinite, value))
    return math.isfinite(value) if isinstance(value, float) else value not in (None, "")
