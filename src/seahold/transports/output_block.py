"""What the thruster link and the NMEA output share: a port to write to, and its health."""

from seahold.signals import HealthReporter, Records, Severity, codes
from seahold.transports import Port
from seahold.transports.port_block import FaultDebounce, PortBlock, Trouble
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address


class OutputBlock(PortBlock):
    """`key` is its setting in `outputs`, and `severity` that of losing the port."""

    def __init__(self, name: str, vessel: Vessel, key: str, severity: Severity) -> None:
        if not (url := getattr(vessel.outputs, key)):
            raise vessel.refusal(f"outputs.{key}", "is missing, and this needs it. Give a port's URL.")
        super().__init__(Port(Address.parse(url), output=True))
        self.name = name
        self.getting_through = True
        self._severity = severity
        self._sent = self._dropped = 0
        self._debounce = FaultDebounce()
        self._health = HealthReporter(name, self.figures)

    def send(self, data: bytes) -> None:
        self.getting_through = self.port.write(data)
        self._debounce.has_worked |= self.getting_through
        self._sent += self.getting_through
        self._dropped += not self.getting_through

    def receive(self, data: bytes, t: float) -> Records:
        return self._health.report(t, self._debounce.faults(t, self.name, self.trouble()))

    def trouble(self) -> Trouble | None:
        return (codes.PORT, self._severity, self.port.problem) if self.port.problem else None

    def figures(self) -> dict[str, str]:
        return {
            "port": self.port.address.place,
            "sent": str(self._sent),
            "dropped": str(self._dropped),
            "reconnections": str(max(self.port.openings - 1, 0)),
        }
