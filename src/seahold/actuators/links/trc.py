"""The thruster driver: TRC out and TRD back."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from seahold.sensors.output_block import OutputBlock
from seahold.sensors.protocols.nmea.thrusters import Setting, ThrusterSentences
from seahold.signals import Handler, Health, Records, Severity, ThrusterFeedback, ThrusterOutput
from seahold.signals.health import THRUSTER_LINK
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel

_WATCH_S = 0.02
_ZEROS_EVERY_S = 0.1


class ThrusterLink(OutputBlock):
    """Each order is sent at once. While none comes, its watchdog sends zero thrust and leaves azimuths be.

    The watchdog has its own thread and clock, and never waits for the host.
    """

    says = (ThrusterFeedback, Health)

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(THRUSTER_LINK, vessel, "thrusters", Severity.ALARM)
        self._sentences = ThrusterSentences(vessel)
        self.refusals = self._sentences.reader.refusals
        self._names = self._sentences.names
        self._zeros = self._sentences.commands([0.0] * len(self._names), [math.nan] * len(self._names))
        self._timeout_s = vessel.outputs.thruster_timeout_s
        self._ordering = threading.Lock()
        self._order_t = self._zeros_t = -math.inf
        self._round: dict[int, Setting] = {}
        self._responses = self._timeouts = 0

    def hears(self) -> Mapping[type, Handler]:
        return {ThrusterOutput: self._order}

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None:
        super().start(say, now)
        self._spawn(self._watch)

    def stop(self) -> None:
        with self._ordering:
            self.send(self._zeros)
            self._stopping.set()
        super().stop()

    def receive(self, data: bytes, t: float) -> Records:
        said = []
        for setting in self._sentences.read(data, "response") if data else ():
            self._responses += 1
            # A round ends when all have answered, or when one answers again before the others.
            if setting.place in self._round:
                said.append(self._feedback(t))
            self._round[setting.place] = setting
            if len(self._round) == len(self._names):
                said.append(self._feedback(t))
        return [*said, *super().receive(data, t)]

    def interrupted(self) -> Records:
        self._sentences.reader.framer.interrupt()
        self._round.clear()
        return ()

    def trouble(self) -> Trouble | None:
        blocked = f"Orders do not get through {self.port.address.place}. Is the thrusters' controller on?"
        trouble = super().trouble() or (
            None if self.getting_through else ("blocked", Severity.ALARM, blocked)
        )
        if trouble is None and (wrong := self._sentences.wrong_unit):
            return (
                "unit",
                Severity.WARNING,
                f"The feedback gives {wrong}, so a dead thruster would go unseen.",
            )
        return trouble

    def figures(self) -> dict[str, str]:
        return super().figures() | {
            "responses": str(self._responses),
            "watchdog_cuts": str(self._timeouts),
            **self.refusals.figures(),
        }

    def _order(self, output: ThrusterOutput, now: float) -> None:
        shaft, angle = output.shaft.tolist(), output.angle.tolist()
        whole = tuple(output.names) == self._names and len(shaft) == len(angle) == len(self._names)
        if not (whole and math.isfinite(sum(shaft + angle))):
            self.refusals.add("an order that is not whole")
            return
        with self._ordering:
            if not self._stopping.is_set():
                self._order_t = time.monotonic()
                self.send(self._sentences.commands(shaft, angle))

    def _watch(self) -> None:
        while not self._stopping.wait(_WATCH_S):
            with self._ordering:
                t = time.monotonic()
                if t - self._order_t > self._timeout_s and t - self._zeros_t >= _ZEROS_EVERY_S:
                    self._timeouts += self._zeros_t < self._order_t
                    self._zeros_t = t
                    self.send(self._zeros)

    def _feedback(self, t: float) -> ThrusterFeedback:
        thrust, angle = np.full((2, len(self._names)), math.nan)
        for place, setting in self._round.items():
            thrust[place], angle[place] = setting.thrust, setting.angle
        self._round.clear()
        return ThrusterFeedback(t, self._names, thrust, angle)
