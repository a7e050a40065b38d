"""Bytes to IMU samples, stamped by the unit's own clock."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seahold.geometry.enu import swap_body
from seahold.sensors.decoder import Decoder
from seahold.sensors.device_clock import DeviceClock
from seahold.sensors.protocols.xsens.inertial import Inertial, InertialReader
from seahold.sensors.protocols.xsens.listing import XsensListing
from seahold.sensors.protocols.xsens.reader import XsensReader
from seahold.sensors.protocols.xsens.setup import FRAME_BYTES, Setup
from seahold.signals import ImuSample, Sample
from seahold.transports.sharing import check_capacity
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

_UNKNOWN = (math.nan,) * 3
_HOST_CLOCK_SET_BACK_S = 1.0  # more than threads can disorder arrivals
_SLEW = 0.02  # the share by which an interval may shrink while stamps close up
_MOST_LEAD_S = 0.003  # how far a stamp may then lie after its arrival
_LEAST_STEP_S = 1e-5  # keeps stamps rising, at the precision of UNIX time in a float
_UNSET_AFTER_S = 3.0  # of silence, after which the setup starts again


class XsensDecoder(Decoder):
    """A unit's z points up, so one that lies flat with x forward is unrotated, as it is for a ROS driver.

    A force or a rate that the unit does not give is NaN.
    `rate_hz` is what `configure` asks for, and spaces the samples of a unit that sends no time.
    """

    messages, sensor_types, listing = "Xsens frames", ("imu",), XsensListing

    def __init__(self, sensor: str = "imu", rate_hz: int = 100, configure: bool = False) -> None:
        self._sensor = sensor
        self._period_s = 1 / rate_hz
        self._setup = Setup(rate_hz) if configure else None
        self.reader = XsensReader(self._setup.receive if self._setup else None)
        self.refusals = self.reader.refusals
        self._inertial = InertialReader(self.refusals)
        self._clock = DeviceClock()
        self._restarts = self._clock_restarts = self._clipped = 0
        self._device_t = self._stamp = self._arrival = self._fed_t = self._working_t = -math.inf
        self._untimed = False

    @classmethod
    def for_sensors(cls, sensors: Mapping[str, Any]) -> "XsensDecoder":
        name, imu = next(iter(sensors.items()))
        return cls(name, imu.rate_hz, imu.configure)

    @classmethod
    def check(cls, vessel: Vessel, names: Sequence[str], address: Address) -> None:
        imu: Any = vessel.sensors[names[-1]]
        key = f"sensors.{names[-1]}.source"
        if len(names) > 1:
            raise vessel.refusal(key, f"is also the port of {names[0]}, but an IMU needs a port of its own.")
        check_capacity(vessel, key, address, imu.configure * imu.rate_hz * FRAME_BYTES)

    def feed(self, data: bytes, t: float) -> list[Sample]:
        if not data:
            return []
        self._fed_t = t
        return self._samples(data, t, last=False)

    def finish(self) -> list[Sample]:
        samples = self._samples(b"", self._fed_t, last=True)
        if self._setup:
            self._setup.begin()
        return samples

    def outgoing(self, t: float) -> bytes:
        if self._setup is None:
            return b""
        if not self._setup.done:
            self._working_t = t
        elif t - max(self._working_t, self._arrival) > _UNSET_AFTER_S:
            self._setup.begin()  # it may have been left in the configuration state
        return self._setup.outgoing(t)

    def missing_outputs(self, sensor: str) -> str:
        if not self._inertial.missing:
            return ""
        way_out = "" if self._setup else f", or set sensors.{sensor}.configure to true"
        return f"Enable the outputs {' and '.join(self._inertial.missing)}{way_out}."

    def remark(self, sensor: str) -> str:
        untimed = "It sends no time, so its stamps jitter. Enable the output Sample Time Fine."
        return (self._setup and self._setup.problem) or (untimed if self._untimed else "")

    def figures(self, sensor: str) -> dict[str, str]:
        return {
            "lost_packets": str(self.reader.lost),
            "clipped": str(self._clipped),
            "restarts": str(self.reader.restarts),
            "clock_drift_ppm": str(round(-1e6 * self._clock.drift)),
        }

    def _samples(self, data: bytes, t: float, last: bool) -> list[Sample]:
        readings = [each for packet in self.reader.feed(data, last) for each in self._inertial.read(packet)]
        self.found = self.reader.framer.found
        if not readings:
            return []
        if t < self._arrival - _HOST_CLOCK_SET_BACK_S:
            self._stamp = -math.inf
        self._arrival = t
        # Only the last of a burst tells the time: the others have waited for it.
        newest = readings[-1].packet
        self._untimed = math.isnan(newest["device_t"])
        if not self._untimed:
            if newest["restarts"] != self._clock_restarts:
                self._clock, self._clock_restarts = DeviceClock(), newest["restarts"]
            self._clock.observe(newest["device_t"], t)
        samples: list[Sample] = []
        for after, reading in zip(range(len(readings) - 1, -1, -1), readings, strict=True):
            if self._is_new(reading):
                samples.append(self._sample(reading, t - after * self._period_s))
        return samples

    def _is_new(self, reading: Inertial) -> bool:
        if reading.packet["restarts"] != self._restarts:
            self._restarts, self._device_t = reading.packet["restarts"], -math.inf
        if reading.packet["device_t"] <= self._device_t:
            self.refusals.add("a repeated packet (the time stands still)")
            return False
        return True

    def _sample(self, reading: Inertial, by_arrival: float) -> ImuSample:
        device_t = reading.packet["device_t"]
        stamp, interval = device_t + self._clock.offset, device_t - self._device_t
        if math.isnan(stamp) or self._restarts != self._clock_restarts:
            stamp, interval = by_arrival, self._period_s
        self._device_t = device_t
        # When the link proves quicker than was thought, stamps close up gradually instead of stepping back.
        slewed = self._stamp + (1 - _SLEW) * interval if interval < 1 else -math.inf
        earliest = min(slewed, self._arrival + _MOST_LEAD_S)
        self._stamp = max(stamp, earliest, self._stamp + _LEAST_STEP_S)
        self._clipped += reading.clipped
        acc, gyro = swap_body(reading.acc or _UNKNOWN), swap_body(reading.gyro or _UNKNOWN)
        return ImuSample(self._stamp, self._sensor, np.array(acc), np.array(gyro), reading.clipped)
