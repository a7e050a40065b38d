"""The driver of one port, for all the sensors on it."""

import math
from collections.abc import Sequence

from seahold.sensors.diagnostics import DriverDiagnostics
from seahold.sensors.protocols import protocol_of
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    Health,
    ImuSample,
    PositionFix,
    Records,
    TurnRateSample,
    VelocitySample,
    WindSample,
)
from seahold.transports import Port
from seahold.transports.port_block import PortBlock
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

_REVIEW_S = 0.1  # diagnostics need not run for each IMU sample


class Driver(PortBlock):
    """`names` is one of the groups that `sensor_ports` gives. Each sensor has a Health of its own."""

    publishes = (
        *(ImuSample, PositionFix, VelocitySample, HeadingSample, TurnRateSample, AttitudeSample, WindSample),
        Health,
    )

    def __init__(self, vessel: Vessel, names: Sequence[str]) -> None:
        sensors = {name: vessel.sensors[name] for name in names}
        super().__init__(Port(Address.parse(sensors[names[0]].source or "")))
        self.decoder = protocol_of(vessel, names).for_sensors(sensors)
        self.diagnostics = {
            name: DriverDiagnostics(name, sensor.type, self.port, self.decoder)
            for name, sensor in sensors.items()
        }
        self.vitals = self.diagnostics  # the released name
        self._reviewed_t = -math.inf

    def receive(self, data: bytes, t: float) -> Records:
        samples = self.decoder.feed(data, t)
        if self.port.is_open and (request := self.decoder.outgoing(t)):
            self.port.write(request)
        for sample in samples:
            self.diagnostics[sample.sensor].note(sample, t)
        if 0 <= t - self._reviewed_t < _REVIEW_S:
            return samples
        self._reviewed_t = t
        return [*samples, *(health for each in self.diagnostics.values() for health in each.report(t))]

    def interrupted(self) -> Records:
        return self.decoder.finish()
