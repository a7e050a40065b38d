"""The interface of a sensor protocol. `seahold.sensors.protocols` has the table of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from seahold.sensors.refusals import Refusals
from seahold.signals import Sample
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

Line = dict[str, Any]
"""One line of `seahold decode`."""


class ListingOptions(NamedTuple):
    leniency: str | None = None
    """How the user can have sentences with no checksum accepted, or None if they are."""
    variation_deg: float | None = None
    live: bool = False
    pashr: str | None = None


class ProtocolListing(ABC):
    """All that a stream holds in one protocol, in the units that people read."""

    found = 0
    """The number of whole messages so far."""

    @abstractmethod
    def feed(self, data: bytes, t: float) -> list[Line]: ...

    def finish(self) -> list[Line]:
        return []

    @abstractmethod
    def summary(self) -> list[str]: ...


class Decoder(ABC):
    """Bytes to samples, for all the sensors on one port. No input makes it raise, and its memory is bounded."""

    messages: ClassVar[str]
    """What to call them, such as "NMEA sentences"."""
    sensor_types: ClassVar[tuple[str, ...]]
    listing: ClassVar[Any] = None
    """A ProtocolListing class, built from ListingOptions, if `seahold decode` is to read the protocol."""
    refusals: Refusals
    found = 0
    """The number of whole messages so far."""

    @classmethod
    @abstractmethod
    def for_sensors(cls, sensors: Mapping[str, Any]) -> "Decoder":
        """For these sensors of a vessel file, by name."""

    @classmethod  # noqa: B027 - most protocols have nothing to refuse
    def check(cls, vessel: Vessel, names: Sequence[str], address: Address) -> None:
        """Raises `vessel.refusal` if the last of these sensors cannot work on a port with the others."""

    @classmethod
    def recognises(cls, data: bytes) -> bool:
        """Whether these bytes hold a whole message."""
        if cls.listing is None:
            return False
        listing = cls.listing(ListingOptions(live=True))
        listing.feed(data, 0.0)
        listing.finish()
        return bool(listing.found)

    @abstractmethod
    def feed(self, data: bytes, t: float) -> list[Sample]:
        """The samples that these bytes complete, which arrived at `t`. With no bytes, it only notes the time."""

    def finish(self) -> list[Sample]:
        """At the end of the stream: drops a half message, and gives what waited. It may be fed again."""
        return []

    def outgoing(self, t: float) -> bytes:
        """What to send to the device now."""
        return b""

    def corrections(self, rtcm: bytes) -> bytes:
        """What to send to the device, so that its receiver gets these whole RTCM 3 frames."""
        return rtcm

    def locate(self, position: tuple[float, float] | None) -> None:  # noqa: B027 - few protocols need it
        """The vessel's latitude and longitude, for the magnetic variation. None says that they are to come."""

    def missing_outputs(self, sensor: str) -> str:
        """Which outputs to enable, if that is why whole messages give this sensor nothing."""
        return ""

    def lack(self, sensor: str) -> str:
        return self.missing_outputs(sensor)  # the released name

    def remark(self, sensor: str) -> str:
        """What should be put right although samples come."""
        return ""

    def figures(self, sensor: str) -> dict[str, str]:
        """Counts and values for the sensor's diagnostics."""
        return {}
