"""What the thruster link and the NMEA output share: a port to write to, and its health."""

from seahold.signals import Fault, HealthReporter, Records, Severity, codes
from seahold.transports import Port
from seahold.transports.port_block import FaultDebounce, PortBlock, Trouble


class OutputBlock(PortBlock):
    """`severity` is that of losing the port."""

    def __init__(self, name: str, port: Port, severity: Severity) -> None:
        super().__init__(port)
        self.name = name
        self.getting_through = True
        self._severity = severity
        self._sent = self._dropped = 0
        self._debounce = FaultDebounce()
        self._health = HealthReporter(name, self.figures)

    def send(self, sentences: bytes) -> None:
        if sentences:
            self.getting_through = self.port.write(sentences)
            self._sent += self.getting_through
            self._dropped += not self.getting_through

    def receive(self, data: bytes, t: float) -> Records:
        return self._health.report(t, self.faults(t))

    @property
    def has_worked(self) -> bool:
        return self._sent > 0

    def faults(self, t: float) -> list[Fault]:
        self._debounce.has_worked = self.has_worked
        return self._debounce.faults(t, self.name, self.trouble())

    def trouble(self) -> Trouble | None:
        return (codes.PORT, self._severity, self.port.problem) if self.port.problem else None

    def figures(self) -> dict[str, str]:
        return {
            "port": self.port.address.place,
            "sent": str(self._sent),
            "dropped": str(self._dropped),
            "reconnections": str(max(self.port.openings - 1, 0)),
        }
