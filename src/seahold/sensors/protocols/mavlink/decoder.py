"""An autopilot's IMU, receivers and compass as Seahold's sensors."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

from seahold.errors import suggestion
from seahold.geometry import wrap
from seahold.geometry.magnetic import variation
from seahold.sensors.decoder import Decoder
from seahold.sensors.device_clock import DeviceClock
from seahold.sensors.protocols.mavlink import samples
from seahold.sensors.protocols.mavlink.connection import Autopilot
from seahold.sensors.protocols.mavlink.framing import COMPANION, MavlinkFramer, Message
from seahold.sensors.protocols.mavlink.listing import MavlinkListing
from seahold.sensors.protocols.mavlink.samples import GNSS_MESSAGES, IMU_MESSAGES, boot_s
from seahold.sensors.refusals import Refusals
from seahold.signals import AttitudeSample, HeadingSample, Sample
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

SOURCES = {
    "imu": IMU_MESSAGES,
    "gnss": GNSS_MESSAGES,
    "heading": (*GNSS_MESSAGES, "RAW_IMU", "ATTITUDE"),
    "mru": ("ATTITUDE",),
}
"""The messages that a sensor of each type can name in `sentences`."""

_SLOW_HZ = 10.0  # ArduPilot reads its compass at this rate, and few receivers are faster
_PREFERRED_FOR_S = 1.0  # RAW_IMU stands in for HIGHRES_IMU after this long
_YAW_AWAITED_S = 2.5  # both receivers have been asked for and heard by then
_LEVEL_FRESH_S = 0.5  # a boat's roll is too different after that
_OLDEST_FIX_S = 2.0  # a stamp that maps to earlier is on another clock
_RESTART_S = 1.0  # a smaller step back is a message out of order: no autopilot boots that fast
_ROUND_TRIPS = 30  # one a second
_RTCM_BYTES = 180


class MavlinkDecoder(Decoder):
    messages = "MAVLink messages"
    sensor_types = tuple(SOURCES)

    def __init__(self, sensors: Mapping[str, Any]) -> None:
        self.refusals = Refusals()
        self._sensors = sensors
        self._autopilot = Autopilot(
            self.refusals, {*IMU_MESSAGES, *SOURCES["heading"], "TIMESYNC"}, COMPANION
        )
        self._clock = DeviceClock()
        self._boot_s = self._first_t = math.nan
        self._latest: dict[str, tuple[float, Message]] = {}
        self._stamps: dict[str, float] = {}
        self._yaw_from = ""
        self._place: tuple[float, float] | None = None
        self._round_trips: deque[float] = deque(maxlen=_ROUND_TRIPS)
        self._asked_ns = self._restarts = self._rtcm_count = 0

    listing = MavlinkListing

    @classmethod
    def for_sensors(cls, sensors: Mapping[str, Any]) -> "MavlinkDecoder":
        return cls(sensors)

    @classmethod
    def check(cls, vessel: Vessel, names: Sequence[str], address: Address) -> None:
        *others, sensor = (vessel.sensors[name] for name in names)
        known = SOURCES[sensor.type]
        for name in _chosen(sensor):
            if name not in known:
                cause = f"cannot be {name} over MAVLink. {suggestion(name, known)}"
                raise vessel.refusal(f"sensors.{names[-1]}.sentences", cause)
        if any(other.type == sensor.type and _chosen(other) == _chosen(sensor) for other in others):
            way_out = "" if sensor.type == "imu" else f" Give it `sentences` from {', '.join(known)}."
            cause = f"has another {sensor.type} on it, which would get the same messages.{way_out}"
            raise vessel.refusal(f"sensors.{names[-1]}.source", cause)

    @classmethod
    def recognises(cls, data: bytes) -> bool:
        if b"\xfd" not in data and b"\xfe" not in data:
            return False
        framer = MavlinkFramer(Refusals(), ())
        framer.feed(data + bytes(280))  # the padding ends a false start that would wait for more
        return framer.found > 1

    def feed(self, data: bytes, t: float) -> list[Sample]:
        found: list[Sample | None] = []
        for message in self._autopilot.feed(data) if data else ():
            kind = message.get_type()
            if kind == "TIMESYNC":
                if message.tc1 and message.ts1 == self._asked_ns:
                    self._round_trips.append(max(t - message.ts1 * 1e-9, 0.0))
            elif kind != "HEARTBEAT" and self._is_new(kind, message, t):
                stamp = self._stamp(kind, message, t)
                for name, sensor in self._sensors.items():
                    if self._takes(sensor, kind, t):
                        found += self._samples(name, sensor, message, stamp)
        self.found = self._autopilot.framer.found
        return [sample for sample in found if sample]

    def finish(self) -> list[Sample]:
        self._autopilot.interrupt()
        return []

    def outgoing(self, t: float) -> bytes:
        rates = dict.fromkeys(("ATTITUDE", *GNSS_MESSAGES, "RAW_IMU"), _SLOW_HZ)
        for sensor in self._sensors.values():
            if sensor.type == "imu":
                rates["HIGHRES_IMU"] = sensor.rate_hz
                rates["RAW_IMU"] = (
                    _SLOW_HZ if self._has("HIGHRES_IMU", t, _PREFERRED_FOR_S) else sensor.rate_hz
                )
        data = self._autopilot.outgoing(t, rates)
        if self._autopilot.address and not 0 <= t - self._asked_ns * 1e-9 < 1:
            self._asked_ns = round(t * 1e9)
            data += self._autopilot.frame("TIMESYNC", 0, self._asked_ns)
        return data

    def locate(self, place: tuple[float, float] | None) -> None:
        self._place = place

    def corrections(self, rtcm: bytes) -> bytes:
        """The autopilot passes the bytes on as they come, so each piece goes as a whole, unfragmented message."""
        frames = []
        for start in range(0, len(rtcm), _RTCM_BYTES):
            piece, self._rtcm_count = rtcm[start : start + _RTCM_BYTES], (self._rtcm_count + 1) % 32
            padded = piece.ljust(_RTCM_BYTES, b"\0")
            frames.append(self._autopilot.frame("GPS_RTCM_DATA", self._rtcm_count << 3, len(piece), padded))
        return b"".join(frames)

    def missing_outputs(self, sensor: str) -> str:
        settings = self._sensors[sensor]
        if not self._autopilot.address:
            return "MAVLink comes, but no autopilot's heartbeat."
        if settings.type == "gnss" and self._receiver(settings):
            return "The autopilot's receiver has no 3D fix."
        if settings.type == "heading" and self._yaw_from and not _chosen(settings):
            return "The receivers have lost their two-antenna heading."
        if settings.type == "heading" and "RAW_IMU" in self._latest:
            return "It needs the autopilot's compass, and a fix or `variation_deg`."
        return f"The autopilot does not send {' or '.join(_chosen(settings) or SOURCES[settings.type])}."

    def figures(self, sensor: str) -> dict[str, str]:
        figures = {"restarts": str(self._restarts), "clock_drift_ppm": f"{1e6 * self._clock.drift:.0f}"}
        if self._round_trips:
            figures["round_trip_ms"] = f"{1e3 * min(self._round_trips):.1f}"
        if self._sensors[sensor].type == "gnss" and (message := self._receiver(self._sensors[sensor])):
            figures["fix"] = samples.FIX_TYPES.get(message.fix_type, "none")
            figures |= {"satellites": str(message.satellites_visible), "hdop": f"{message.eph / 100:.1f}"}
        return figures

    def _receiver(self, sensor: Any) -> Message | None:
        return self._latest.get((_chosen(sensor) or GNSS_MESSAGES)[0], (0.0, None))[1]

    def _has(self, kind: str, t: float, within_s: float) -> bool:
        return kind in self._latest and 0 <= t - self._latest[kind][0] < within_s

    def _is_new(self, kind: str, message: Message, t: float) -> bool:
        """The last fix is sent again and again. Of several IMUs, the first that is heard is kept to."""
        before = self._latest[kind][1] if self._has(kind, t, _PREFERRED_FOR_S) else None
        if before and getattr(before, "id", 0) != getattr(message, "id", 0) and kind in IMU_MESSAGES:
            return False
        self._latest[kind] = t, message
        if math.isnan(self._first_t):
            self._first_t = t
        if kind in GNSS_MESSAGES and message.yaw and not self._yaw_from:
            self._yaw_from = kind
        last, stamp = self._stamps.get(kind, -math.inf), boot_s(message)
        if -_RESTART_S < stamp - last <= 0:
            return False
        self._stamps[kind] = stamp
        return True

    def _stamp(self, kind: str, message: Message, t: float) -> float:
        """A fix is stamped when it reaches the autopilot. The others are when sent, so they set the clock."""
        stamp = boot_s(message)
        if kind not in GNSS_MESSAGES and not -_RESTART_S < stamp - self._boot_s <= 0:
            self._restarts += stamp < self._boot_s
            self._boot_s = stamp
            # ATTITUDE's whole milliseconds are rounded down, which only makes it seem late.
            self._clock.observe(stamp, t)
        mapped = stamp + self._clock.offset - min(self._round_trips, default=0.0) / 2
        return min(mapped, t) if abs(t - mapped) < _OLDEST_FIX_S else t

    def _takes(self, sensor: Any, kind: str, t: float) -> bool:
        if chosen := _chosen(sensor):
            return kind in chosen
        if sensor.type == "imu":
            return kind == "HIGHRES_IMU" or (
                kind == "RAW_IMU" and not self._has("HIGHRES_IMU", t, _PREFERRED_FOR_S)
            )
        if sensor.type == "heading":
            # Never first one and then the other: each has an offset of its own.
            return kind == (self._yaw_from or ("RAW_IMU" if t - self._first_t > _YAW_AWAITED_S else ""))
        return kind == SOURCES[sensor.type][0]

    def _samples(self, name: str, sensor: Any, message: Message, t: float) -> list[Sample | None]:
        kind = message.get_type()
        if sensor.type == "imu":
            return [samples.imu(message, t, name)]
        if sensor.type == "gnss":
            fix = samples.fix(message, t, name)
            return [fix, samples.velocity(message, t, name)] if fix else []
        if kind in GNSS_MESSAGES:
            return [samples.gnss_yaw(message, t, name)]
        if kind == "RAW_IMU":
            return [self._compass(name, sensor, message, t)]
        if not math.isfinite(message.roll + message.pitch + message.yaw):
            return []
        if sensor.type == "mru":
            return [AttitudeSample(t, name, message.roll, message.pitch)]
        return [HeadingSample(t, name, wrap(message.yaw))]

    def _compass(self, name: str, sensor: Any, message: Message, t: float) -> HeadingSample | None:
        """RAW_IMU may come faster than the compass is read, and a repeat is no new measurement."""
        if 0 <= t - self._stamps.get(f"compass {name}", -math.inf) < 0.9 / _SLOW_HZ:
            return None
        if "ATTITUDE" not in self._latest or abs(t - self._latest["ATTITUDE"][0]) > _LEVEL_FRESH_S:
            return None
        if (receiver := self._receiver(None)) and (fix := samples.fix(receiver, t, name)):
            self._place = fix.lat, fix.lon
        by_model = variation(*self._place, t) if self._place else math.nan
        east = by_model if sensor.variation_deg is None else math.radians(sensor.variation_deg)
        heading = samples.magnetic_heading(message, self._latest["ATTITUDE"][1]) + east
        self._stamps[f"compass {name}"] = t
        return HeadingSample(t, name, wrap(heading)) if math.isfinite(heading) else None


def _chosen(sensor: Any) -> tuple[str, ...]:
    return tuple(getattr(sensor, "sentences", ()))
