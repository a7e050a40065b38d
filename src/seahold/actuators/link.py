"""The thruster link: a port, a protocol and a watchdog."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from seahold.actuators.links import LINKS, LinkProtocol
from seahold.signals import Handler, Health, Records, Severity, ThrusterFeedback, ThrusterOutput, codes
from seahold.signals.health import THRUSTER_LINK
from seahold.transports.output_block import OutputBlock
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel

_WATCH_S = 0.02  # the most that the watchdog adds to its timeout
_NEUTRAL_EVERY_S = 0.1  # the slowest control cycle


class ThrusterLink(OutputBlock):
    """Each order is sent at once. While none comes, its watchdog sends zero thrust and leaves azimuths be.

    The watchdog has its own thread and clock, and never waits for the host.
    """

    publishes = (ThrusterFeedback, Health)

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(THRUSTER_LINK, vessel, "thrusters", Severity.ALARM)
        self.protocol: LinkProtocol = LINKS.build("trc", vessel, "outputs.thrusters", {})
        self.refusals = self.protocol.refusals
        self._names = tuple(vessel.thrusters)
        self._timeout_s = vessel.outputs.thruster_timeout_s
        self._ordering = threading.Lock()
        self._order_t = self._neutral_t = -math.inf
        self._timeouts = 0

    def subscribes(self) -> Mapping[type, Handler]:
        return {ThrusterOutput: self._order}

    def order_bytes(self) -> int:
        """The length of a long order."""
        return len(self._encoded(-100.0, 3.0))

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None:
        super().start(say, now)
        self._spawn(self._watch)

    def stop(self) -> None:
        with self._ordering:
            self.send(self._encoded(0.0, math.nan))
            self._stopping.set()
        super().stop()

    def receive(self, data: bytes, t: float) -> Records:
        return [*self.protocol.decode(data, t), *super().receive(data, t)]

    def interrupted(self) -> Records:
        self.protocol.interrupt()
        return ()

    def trouble(self) -> Trouble | None:
        blocked = f"Orders do not get through {self.port.address.place}. Is the thrusters' controller on?"
        own = None if self.getting_through else (codes.BLOCKED, Severity.ALARM, blocked)
        return super().trouble() or own or self.protocol.trouble()

    def figures(self) -> dict[str, str]:
        own = {"watchdog_cuts": str(self._timeouts), **self.refusals.figures()}
        return super().figures() | self.protocol.figures() | own

    def _order(self, output: ThrusterOutput, now: float) -> None:
        shaft, angle = output.shaft.tolist(), output.angle.tolist()
        whole = tuple(output.names) == self._names and len(shaft) == len(angle) == len(self._names)
        if not (whole and math.isfinite(sum(shaft + angle))):
            self.refusals.add("an order that is not whole")
            return
        with self._ordering:
            if not self._stopping.is_set():
                self._order_t = time.monotonic()
                self.send(self.protocol.encode(output))

    def _watch(self) -> None:
        while not self._stopping.wait(_WATCH_S):
            with self._ordering:
                t = time.monotonic()
                if t - self._order_t > self._timeout_s and t - self._neutral_t >= _NEUTRAL_EVERY_S:
                    self._timeouts += self._neutral_t < self._order_t
                    self._neutral_t = t
                    self.send(self._encoded(0.0, math.nan))

    def _encoded(self, shaft: float, angle: float) -> bytes:
        """The same order to every thruster."""
        rows = np.outer([shaft, angle, shaft], np.ones(len(self._names)))
        return self.protocol.encode(ThrusterOutput(0.0, self._names, *rows))
