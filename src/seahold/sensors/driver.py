"""The driver of one port, for all the sensors on it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from seahold.sensors.diagnostics import DriverDiagnostics
from seahold.sensors.ntrip import NtripClient
from seahold.sensors.protocols import detected, protocol_of
from seahold.signals import (
    AttitudeSample,
    Handler,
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
from seahold.vessel.settings.sensors import GnssSettings

_REVIEW_S = 0.1  # diagnostics need not run for each IMU sample


class Driver(PortBlock):
    """`names` is one of the groups that `sensor_ports` gives. Each sensor has a Health of its own."""

    publishes = (
        *(ImuSample, PositionFix, VelocitySample, HeadingSample, TurnRateSample, AttitudeSample, WindSample),
        Health,
    )

    def __init__(self, vessel: Vessel, names: Sequence[str], port: Port | None = None) -> None:
        """With the `port` of another block, that block calls `receive`, `interrupted` and `stop`."""
        self._sensors = sensors = {name: vessel.sensors[name] for name in names}
        super().__init__(port or Port(Address.parse(sensors[names[0]].source or "")))
        self.decoder = protocol_of(vessel, names).for_sensors(sensors)
        self._ntrip: NtripClient | None = None
        self._corrected = next((n for n, each in sensors.items() if getattr(each, "ntrip", None)), "")
        magnetic = any(getattr(each, "variation_deg", 0.0) is None for each in sensors.values())
        receivers = {*vessel.sensors_of(GnssSettings)}
        self._needs_position = magnetic and bool(receivers) and receivers.isdisjoint(names)
        if vessel.origin and not receivers:
            self.decoder.locate((math.radians(vessel.origin.lat_deg), math.radians(vessel.origin.lon_deg)))
        elif self._needs_position:
            self.decoder.locate(None)
        self.diagnostics = {
            name: DriverDiagnostics(name, sensor.type, self.port, self.decoder)
            for name, sensor in sensors.items()
        }
        self.vitals = self.diagnostics  # the released name
        self._reviewed_t = -math.inf

    def subscribes(self) -> Mapping[type, Handler]:
        """A magnetic compass needs the position from another port, for the variation."""
        return (
            {PositionFix: lambda fix, _: self.decoder.locate((fix.lat, fix.lon))}
            if self._needs_position
            else {}
        )

    def stop(self) -> None:
        super().stop()
        if self._ntrip:
            self._ntrip.stop()

    def receive(self, data: bytes, t: float) -> Records:
        samples = self.decoder.feed(data, t)
        if self.port.is_open and (request := self.decoder.outgoing(t)):
            self.port.write(request)
        for sample in samples:
            self.diagnostics[sample.sensor].note(sample, t)
        if self._corrected:
            self._send_corrections(samples)
        if 0 <= t - self._reviewed_t < _REVIEW_S:
            return samples
        self._reviewed_t = t
        if data and not self.decoder.found:
            self._detect_protocol()
        return [*samples, *(health for each in self.diagnostics.values() for health in each.report(t))]

    def interrupted(self) -> Records:
        return self.decoder.finish()

    def _detect_protocol(self) -> None:
        protocol = detected(self.port.latest_bytes, self._sensors)
        if protocol and not isinstance(self.decoder, protocol):
            self.decoder = protocol.for_sensors(self._sensors)
            for each in self.diagnostics.values():
                each.decoder = self.decoder

    def _send_corrections(self, samples: Records) -> None:
        if self._ntrip is None:
            receiver: Any = self._sensors[self._corrected]
            self._ntrip = self.diagnostics[self._corrected].ntrip = NtripClient(receiver.ntrip)
        self._ntrip.fix = next((each for each in samples if isinstance(each, PositionFix)), self._ntrip.fix)
        # Until a message has come, it is not known how the device takes them.
        frames = self._ntrip.waiting() if self.decoder.found else []
        if frames and self.port.write(b"".join(map(self.decoder.corrections, frames))):
            self._ntrip.sent()
