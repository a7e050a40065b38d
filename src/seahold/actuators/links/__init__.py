"""The protocols in which orders reach the thrusters: their interface and their table."""

from seahold.plugins import Family
from seahold.sensors.refusals import Refusals
from seahold.signals import Records, ThrusterOutput
from seahold.transports.port_block import Trouble


class LinkProtocol:
    """Orders to bytes, and bytes to feedback. The link has the port, the watchdog and the alarms."""

    refusals: Refusals

    def encode(self, order: ThrusterOutput) -> bytes:
        """Neutral is an order too: no thrust, and angles of NaN, which leave azimuths where they are."""
        raise NotImplementedError

    def decode(self, data: bytes, t: float) -> Records:
        return ()

    def interrupt(self) -> None:
        """The port has been lost, perhaps in the middle of a message."""

    def trouble(self) -> Trouble | None:
        return None

    def figures(self) -> dict[str, str]:
        return {}


LINKS = Family(LinkProtocol, "seahold.links", {"trc": "seahold.actuators.links.trc:Trc"})
