"""The sensors in a DataFlash log, a tlog or a ULog."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from seahold.geometry import wrap
from seahold.geometry.magnetic import magnetic_heading, variation
from seahold.recordings import logs
from seahold.recordings.autopilot import AutopilotEstimate, MotorOutputs
from seahold.recordings.formats.source import Channel, Notes, Source, Stream, Use
from seahold.recordings.ordering import records_in_order
from seahold.sensors.decoder import Line
from seahold.sensors.device_clock import DeviceClock
from seahold.sensors.log_listing import OUTPUTS
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample
from seahold.vessel import Vessel

_CHANNELS = {
    "imu": ("imu", "imu"),
    "position": ("gnss", "gnss"),
    "heading": ("heading", "heading"),
    "magnetic_field": ("heading", "compass"),
}
"""By type of line, the sensor's type and name."""
_SLOWEST_IMU_HZ = 8.0  # slower snapshots miss a boat's roll, and cannot be integrated
_COMPASS_STD = math.radians(5)  # a magnetometer among motors and batteries
_MOST_LATENCY_S = 2.0  # a stamp that is further from its arrival is on another clock
_LEAP_S = 2.5  # every autopilot logs something more often
_MOST_HELD = 100  # lines of one time
_BLOCK_BYTES = 1 << 16


class AutopilotLogSource(Source):
    def __init__(self, path: Path, notes: Notes) -> None:
        self._path, self._notes = path, notes
        self._variation = math.nan
        self._modelled = 0.0
        self._listing: Any = None
        self._offsets: dict[str, float] = {}
        self._channels: dict[str, Channel] = {}
        self._survey()
        self.channels = list(self._channels.values())

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return logs.listing_for(logs.head_of(path)) is not None

    @classmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
        return [cls(path, notes) for path in files]

    def contents(self) -> str:
        return f"{self._path.name} ({self._listing.summary()[0].rstrip('.')})"

    def use(self, vessel: Vessel) -> None:
        self._variation = self._modelled
        self._offsets = {name: sensor.clock_offset_s for name, sensor in vessel.sensors.items()}
        if (compass := self._channels.get("magnetic_field")) and compass.sensor:
            given_deg = getattr(vessel.sensors[compass.sensor], "variation_deg", None)
            self._variation = self._modelled if given_deg is None else math.radians(given_deg)
            if given_deg is None:
                self.variations = {compass.sensor: (math.degrees(self._modelled), "model")}

    def stream(self, kinds: Collection[type]) -> Stream:
        return records_in_order((t, record) for t, record in self._records() if type(record) in kinds)

    def _survey(self) -> None:
        counts: Counter[str] = Counter()
        steps: Counter[bool] = Counter()
        imu_t = math.nan
        for line in self._lines():
            counts[kind := line["type"]] += 1
            if kind == "imu":
                t = line["device_t" if "device_t" in line else "t"]
                steps[t - imu_t < 1 / _SLOWEST_IMU_HZ] += 1
                imu_t = t
            elif kind == "position" and counts[kind] == 1:
                utc = (
                    datetime.fromisoformat(line["utc"].replace("Z", "+00:00")).timestamp()
                    if line["utc"]
                    else line["t"]
                )
                self._modelled = variation(math.radians(line["lat_deg"]), math.radians(line["lon_deg"]), utc)
                if math.isnan(line["height_m"]):
                    self._notes.add(
                        f"{self._path} has heights above sea level only. They stand for height_m."
                    )
        for kind, (sensor_type, name) in _CHANNELS.items():
            if counts[kind]:
                self._channels[kind] = Channel(f"{self._path}:{name}", sensor_type, name)
        if counts["position"] and any(self._listing.antenna_m):
            self._channels["position"].mounting = {"position_m": self._listing.antenna_m}
        if counts["imu"]:
            self._channels["imu"].mounting = {"position_m": [0.0, 0.0, 0.0]}
        if counts["magnetic_field"] and (
            counts["heading"] > counts["position"] / 2 or not counts["position"]
        ):
            self._channels["magnetic_field"].use = Use.IF_ASKED
        if steps[False] > steps[True]:
            self._channels["imu"].use = Use.IF_ASKED
            self._notes.add(
                f"{self._path} has its IMU at under {_SLOWEST_IMU_HZ:g} Hz, too seldom to navigate by, so it is "
                "left out. The autopilot's own log on its SD card has it faster."
            )
        if damaged := self._listing.damaged_bytes:
            self._notes.add(
                f"{self._path} has {damaged:,} bytes that are damaged or cut short. All that is whole is read."
            )

    def _lines(self) -> Iterator[Line]:
        listing = self._listing = logs.listing_for(logs.head_of(self._path))
        size = max(1, self._path.stat().st_size)
        with self._path.open("rb") as stream:
            while listing and (block := stream.read(_BLOCK_BYTES)):
                self.share_read = stream.tell() / size
                yield from listing.feed(block, math.nan)
        yield from listing.finish() if listing else ()

    def _records(self) -> Iterator[tuple[float, Any]]:
        """A tlog's are stamped by the autopilot's clock, mapped to the ground station's."""
        clock, tilt = DeviceClock(), (math.nan, math.nan)
        latest: dict[str, float] = {}
        for line in _without_spikes(self._lines()):
            kind, arrival = line["type"], line["t"]
            stamp = t = line["device_t" if "device_t" in line else "t"]
            if stamp == latest.get(kind) or not 0 <= arrival < 2**33:  # the last fix is sent again and again
                continue
            latest[kind] = stamp
            if "device_t" in line:
                if kind == "autopilot_attitude" or (kind == "imu" and "autopilot_attitude" not in latest):
                    clock.observe(stamp, arrival)
                t = next(
                    (each for each in (stamp + clock.offset, stamp) if abs(arrival - each) < _MOST_LATENCY_S),
                    arrival,
                )
            if kind == "autopilot_attitude":
                tilt = math.radians(line["roll_deg"]), math.radians(line["pitch_deg"])
            if record := self._record(kind, line, t, tilt):
                # What is no sensor's is on the IMU's clock.
                owner = getattr(record, "sensor", self.channels[0].sensor if self.channels else "")
                record.t += self._offsets.get(owner, 0.0)
                yield arrival, record

    def _record(self, kind: str, line: Line, t: float, tilt: tuple[float, float]) -> Any:
        if kind == "motor_outputs":
            return MotorOutputs(t, np.array([*line["pwm_us"], *[None] * OUTPUTS][:OUTPUTS], dtype=float))
        if kind.startswith("autopilot"):
            angles = {
                key.removesuffix("_deg"): math.radians(value)
                for key, value in line.items()
                if key.endswith("_deg")
            }
            return AutopilotEstimate(t, **angles)
        if not (sensor := self._channels["position" if kind == "velocity" else kind].sensor):
            return None
        if kind == "imu":
            return ImuSample(t, sensor, np.array(line["acc"]), np.array(line["gyro"]))
        if kind == "position":
            height = line["height_above_geoid_m"] if math.isnan(line["height_m"]) else line["height_m"]
            covariance = np.diag([line["std_n"], line["std_e"], line["std_d"]]) ** 2
            lat, lon = math.radians(line["lat_deg"]), math.radians(line["lon_deg"])
            return PositionFix(t, sensor, lat, lon, height, covariance, line["quality"])
        if kind == "velocity":
            return VelocitySample(t, sensor, np.array([line["vn"], line["ve"], line["vd"]]), line["std"])
        if kind == "heading":
            return HeadingSample(
                t, sensor, wrap(math.radians(line["heading_deg"])), math.radians(line["std_deg"])
            )
        heading = magnetic_heading(line["magnetic_field"], *tilt) if math.isfinite(sum(tilt)) else math.nan
        return (
            None
            if math.isnan(heading)
            else HeadingSample(t, sensor, wrap(heading + self._variation), _COMPASS_STD)
        )


def _without_spikes(lines: Iterator[Line]) -> Iterator[Line]:
    """With no checksum, a damaged time shows only by standing alone. After a real leap, the next ones follow it."""
    t, held = math.nan, list[Line]()
    for line in lines:
        if abs(line["t"] - t) < _LEAP_S:
            t, held = line["t"], []
            yield line
        elif held and 0 < abs(line["t"] - held[0]["t"]) < _LEAP_S:
            yield from (*held, line)
            t, held = line["t"], []
        else:
            held = [*held, line] if held and line["t"] == held[0]["t"] and len(held) < _MOST_HELD else [line]
