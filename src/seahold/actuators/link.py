"""The thruster link: a port, a protocol and a watchdog."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from seahold.actuators.links import LinkProtocol, link_protocol
from seahold.sensors import Driver
from seahold.signals import Fault, Handler, Health, Records, Severity, ThrusterFeedback, ThrusterOutput, codes
from seahold.signals.health import THRUSTER_LINK
from seahold.transports import Port
from seahold.transports.network import WatchedUdp
from seahold.transports.output_block import OutputBlock
from seahold.transports.port_block import Trouble
from seahold.transports.sharing import ANY_HOST
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of

_WATCH_S = 0.02  # the most that the watchdog adds to its timeout
_NEUTRAL_EVERY_S = 0.1  # the slowest control cycle
_SILENCE_S = 1.2  # a board that answers does so at least once a second


class ThrusterLink(OutputBlock):
    """Each order is sent at once. While none comes, its watchdog sends zero thrust and leaves azimuths be.

    The watchdog has its own thread and clock, and never waits for the host. `key` is the link's setting, where the
    vessel has several. Sensors whose source is the link's own address are read here too.
    """

    publishes = (ThrusterFeedback, Health)

    def __init__(self, vessel: Vessel, key: str = "", port: Any = None) -> None:
        if not (key := key or next(iter(vessel.outputs.all_links), "")):
            raise vessel.refusal(
                "outputs.link", "is missing, and this needs it. Give a protocol and an address."
            )
        self.protocol = link_protocol(vessel, key)
        super().__init__(link_name(self.protocol), port or _port_of(self.protocol), Severity.ALARM)
        self.driver = _driver_beside(self.protocol, self.port)
        self.refusals = self.protocol.refusals
        self._names = tuple(vessel.thrusters)
        self._own = [self._names.index(name) for name in self.protocol.names]
        self._neutral = same_order(self.protocol, 0.0, math.nan)
        self._timeout_s = vessel.outputs.thruster_timeout_s
        self._ordering = threading.RLock()
        self._order_t = self._neutral_t = self._t = -math.inf
        self._timeouts = 0

    def subscribes(self) -> Mapping[type, Handler]:
        return {ThrusterOutput: self._order}

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None:
        super().start(say, now)
        self._spawn(self._watch)

    def stop(self) -> None:
        with self._ordering:
            self.send(self.protocol.encode(self._neutral))
            self.send(self.protocol.farewell())
            self._stopping.set()
        super().stop()
        if self.driver:
            self.driver.stop()

    def receive(self, data: bytes, t: float) -> Records:
        samples = self.driver.receive(data, t) if self.driver else ()
        with self._ordering:
            self._t = t
            feedback = self.protocol.decode(data, t) if data else ()
            self.send(self.protocol.outgoing(t))
            return [*samples, *feedback, *super().receive(data, t)]

    def interrupted(self) -> Records:
        with self._ordering:
            self.protocol.interrupt()
        return self.driver.interrupted() if self.driver else ()

    def trouble(self) -> Trouble | None:
        """Of the connection."""
        place = self.port.address.place
        if trouble := super().trouble():
            return trouble
        if not self.getting_through:
            message = f"Orders do not get through {place}. Is the thrusters' controller on?"
            return codes.BLOCKED, Severity.ALARM, message
        if self.protocol.expects_answers and self._t - self.protocol.answered_t > _SILENCE_S:
            refused = f" {self.refusals.summary()}" if self.refusals.counts else ""
            return (
                codes.NO_DATA,
                Severity.ALARM,
                f"No answer comes from {place}. Check its power and cable.{refused}",
            )
        return None

    def faults(self, t: float) -> list[Fault]:
        if faults := super().faults(t):
            troubles = (
                [] if self.has_worked else [(codes.STARTING, Severity.NOTICE, "The link is not up yet.")]
            )
        else:
            troubles = [trouble] if (trouble := self.protocol.trouble(t)) else []
        return faults + [Fault(self.name, *each) for each in troubles + self.protocol.board.troubles(t)]

    @property
    def has_worked(self) -> bool:
        return self.protocol.answered_t > -math.inf if self.protocol.expects_answers else super().has_worked

    def figures(self) -> dict[str, str]:
        own = {"watchdog_cuts": str(self._timeouts), **self.refusals.figures()}
        return super().figures() | self.protocol.figures() | self.protocol.board.figures(self._t) | own

    def _order(self, output: ThrusterOutput, now: float) -> None:
        rows = output.thrust, output.angle, output.shaft
        whole = tuple(output.names) == self._names and all(row.shape == (len(self._names),) for row in rows)
        if not (whole and np.isfinite(rows).all()):
            self.refusals.add("an order that is not whole")
            return
        order = ThrusterOutput(now, self.protocol.names, *(row[self._own] for row in rows))
        with self._ordering:
            if not self._stopping.is_set():
                self._order_t = time.monotonic()
                self.send(
                    self.protocol.encode(self._neutral if self.protocol.board.taken_over(now) else order)
                )

    def _watch(self) -> None:
        while not self._stopping.wait(_WATCH_S):
            with self._ordering:
                t = time.monotonic()
                if self._stopping.is_set():
                    return
                if t - self._order_t > self._timeout_s and t - self._neutral_t >= _NEUTRAL_EVERY_S:
                    self._timeouts += self._neutral_t < self._order_t
                    self._neutral_t = t
                    self.send(self.protocol.encode(self._neutral))
                else:
                    self.send(self.protocol.repeat(t))


def link_name(protocol: LinkProtocol) -> str:
    """In alarms and diagnostics."""
    return (
        f"{THRUSTER_LINK}-{protocol.key.rpartition('.')[2]}"
        if protocol.vessel.outputs.links
        else THRUSTER_LINK
    )


def same_order(protocol: LinkProtocol, shaft: float, angle: float) -> ThrusterOutput:
    """To each of a link's thrusters."""
    return ThrusterOutput(0.0, protocol.names, *np.outer([shaft, angle, shaft], np.ones(len(protocol.names))))


def sensors_beside(protocol: LinkProtocol) -> tuple[str, ...]:
    """Those whose source is the link's own address, so that they share its connection."""
    url, sensors = protocol.settings.address, protocol.vessel.sensors
    if not url or protocol.key == "outputs.thrusters":
        return ()
    address = Address.parse(url)
    # For a plain source, a UDP address is where to listen, and the link would only hear itself.
    if address.scheme == "udp" and address.host not in ANY_HOST and protocol.sensor_protocol == "auto":
        return ()
    on_ports = {
        name: each.source for name, each in sensors.items() if each.source and not topics_of(each.source)
    }
    return tuple(name for name, source in on_ports.items() if Address.parse(source) == address)


def with_protocols(vessel: Vessel, protocols: Mapping[str, str]) -> Vessel:
    """With these sensors' protocols, where they name none."""
    unsaid = {
        name: each for name, each in protocols.items() if vessel.sensors[name].protocol == "auto" != each
    }
    return (
        vessel.with_values({f"sensors.{name}.protocol": each for name, each in unsaid.items()})
        if unsaid
        else vessel
    )


def _port_of(protocol: LinkProtocol) -> Port:
    if not protocol.settings.address:
        raise protocol.refusal("address", "is missing, and this needs it. Give a port's URL.")
    address = Address.parse(protocol.settings.address)
    if address.scheme != "udp":
        return Port(address, output=True)
    return Port(address, output=address.host not in ANY_HOST, opener=WatchedUdp)


def _driver_beside(protocol: LinkProtocol, port: Port) -> Driver | None:
    if not (names := sensors_beside(protocol)):
        return None
    return Driver(
        with_protocols(protocol.vessel, dict.fromkeys(names, protocol.sensor_protocol)), names, port
    )
