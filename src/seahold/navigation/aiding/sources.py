"""Turns the samples of aiding sensors into measurements, and refuses those that no estimator should see."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from seahold.geometry import Array, LocalFrame
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.aiding.checks import PASSED, PROBLEMS, DriftCheck, SampleCheck
from seahold.navigation.aiding.readers import HeadingReader, PositionReader, Reading
from seahold.navigation.aiding.receiver import Receiver
from seahold.navigation.diagnosis._compass_kernels import GyroHeading
from seahold.navigation.diagnosis.compass import CompassModel
from seahold.navigation.imu.selection import EARLY_S
from seahold.signals import HeadingSample, PoseSample, PositionFix, VelocitySample
from seahold.vessel import Vessel
from seahold.vessel.settings.sensor_noise import HeadingNoise
from seahold.vessel.settings.sensors import GnssSettings, HeadingSettings, PoseSettings

MAX_ACCELERATION = 20.0  # m/s²: a planing hull's slam; more is a step of the estimate
STAMPS_KEPT = 64  # to find repeats: as many as may be late at 50 Hz

_MAX_LAG_S = 0.4  # beyond the setting: receivers smooth their velocity over less than a second
_MAX_LOCAL_M = 1e7  # a quarter of the way round the earth
_new = tuple.__new__  # a named tuple's own constructor takes twice as long


class Measurement(NamedTuple):
    """As in an aid, but for the arm, which depends on the estimator."""

    source: "AidingSource"
    t: float
    value: Vector
    variance: Vector


class AidingSource:
    """One kind of measurement from one sensor."""

    def __init__(self, sensor: str, kind: int, vessel: Vessel, positions: PositionReader | None) -> None:
        self.sensor, self.kind = sensor, kind
        self.settings: Any = vessel.sensors[sensor]
        self.received_t = self.newest = -math.inf
        """When it last gave a sample that could be used."""
        self.problem, self.refused = "", 0
        """The words of the check that its last sample failed, and how many have failed."""
        self.recent: deque[Measurement] = deque(maxlen=64)
        self.is_out, self.outvoted_by = False, ""
        """Whether it is out of use by order, and the witnesses that have found it wrong."""
        self.delay_s = self.settings.delay_s
        self.slow_variance = 0.0
        """Of the error that all its recent measurements share."""
        self.step_t, self.step_variance = -math.inf, 0.0
        """When its measurements may last have stepped for a good reason, and by how much."""
        self.misled_t = -math.inf
        """Of a receiver's positions: until when its velocity was used, if that has since been found wrong."""
        self.fixes: deque[float] = deque(maxlen=3 * 512)
        """A stamp, a latitude and a longitude for each, as they came."""
        self.reader: Any = positions
        self.receiver: Receiver | None = positions.receiver if positions and positions.is_receiver else None
        self.drift = self.receiver.drift if self.receiver and kind == at.POSITION_AID else DriftCheck(0.0)
        """Of a receiver's positions from its own velocity. That of any other source never drifts."""
        self.compass: CompassModel | None = None
        if kind == at.HEADING_AID:
            own = self.settings
            noise = own.noise if isinstance(own, HeadingSettings) else HeadingNoise(deviation_deg=0)
            self.reader, self.compass = (
                HeadingReader(noise, vessel.period_s),
                CompassModel(math.radians(noise.deviation_deg)),
            )
        self.offset, self.sign = 0.0, 1.0
        """Of a compass's readings."""
        if isinstance(self.settings, HeadingSettings):
            self.offset, self.sign = self.settings.reading(0.0), 1.0 - 2 * self.settings.mirrored
        self.lateness_s = vessel.navigation.max_delay_s + 2 * vessel.period_s
        self.stamps: deque[float] = deque(maxlen=STAMPS_KEPT)

    def add_lag(self, lag_s: float) -> None:
        """Most receivers smooth their velocity, so it has a delay of its own."""
        stated = self.settings.delay_s
        self.delay_s = min(max(self.delay_s + lag_s, stated - _MAX_LAG_S), stated + _MAX_LAG_S)

    def refuse(self, check: SampleCheck, *figures: float) -> None:
        self.problem = PROBLEMS[check].format(*figures)
        self.refused += 1

    def takes(self, stamp: float, now: float) -> bool:
        """Whether it is in use, and the stamp is timely and new."""
        if self.is_out:
            return False
        if not -EARLY_S <= now - stamp <= self.lateness_s:
            self.refuse(SampleCheck.STAMP, abs(now - stamp))
            return False
        if stamp > self.newest:
            self.newest = stamp
        elif stamp in self.stamps:
            self.refuse(SampleCheck.REPEAT)
            return False
        self.stamps.append(stamp)
        return True


class AidingSources:
    """All of them. It needs to be told the local frame, and roughly how the vessel moves."""

    def __init__(self, vessel: Vessel) -> None:
        self.frame: LocalFrame | None = None
        self.velocity = (0.0, 0.0, 0.0)
        """North, east and the rate of turn."""
        self.lag_s = 0.0
        """What has been learnt of the delay of the only position sensor, beyond its setting."""
        self.gyro = np.zeros(GyroHeading.size)
        self.acceleration = self.t = 0.0
        self.limits = vessel.navigation.checks
        self.all: dict[tuple[str, int], AidingSource] = {}
        self._taken: list[Measurement] = []
        self._readers: dict[type, Callable[[Any, float], None]] = {
            PositionFix: self._read_fix,
            HeadingSample: self._read_heading,
            PoseSample: self._read_pose,
        }
        placed = [
            name for name, each in vessel.sensors.items() if isinstance(each, GnssSettings | PoseSettings)
        ]
        for name, settings in vessel.sensors.items():
            positions = None
            if isinstance(settings, GnssSettings | PoseSettings):
                positions = PositionReader(
                    settings.noise, self.limits, settings.type == "gnss", len(placed) == 1
                )
            for kind in _KINDS.get(type(settings), ()):
                self.all[name, kind] = AidingSource(name, kind, vessel, positions)
        self._positions, self._velocities, self._headings = (
            {source.sensor: source for source in self.of_kind(kind)} for kind in range(3)
        )
        self._height = 0.0

    def of_kind(self, kind: int) -> list[AidingSource]:
        return [source for source in self.all.values() if source.kind == kind]

    def take_out(self, sensors: tuple[str, ...]) -> None:
        """These, and no others."""
        for source in self.all.values():
            was_out, source.is_out = source.is_out, source.sensor in sensors
            if source.is_out and not was_out:
                source.received_t = -math.inf
                self._hand_over(source)

    def outvote(self, source: AidingSource, witnesses: str) -> None:
        source.outvoted_by = witnesses
        self._hand_over(source)

    def set_lag(self, source: AidingSource, lag_s: float) -> None:
        step_m, self.lag_s = math.hypot(*self.velocity[:2]) * (lag_s - self.lag_s), lag_s
        source.delay_s = source.settings.delay_s + lag_s
        source.step_t, source.step_variance = self.t, step_m**2

    def _hand_over(self, source: AidingSource) -> None:
        """The estimate may have followed it, so the others of its kind are believed at once."""
        for other in self.of_kind(source.kind):
            if other is not source:
                other.step_t, other.step_variance = self.t, math.inf

    def note_motion(self, t: float, north: float, east: float, turn_rate: float) -> None:
        last, dt = self.velocity, t - self.t
        gained = abs(complex(north - last[0], east - last[1]))  # math.hypot would round unlike the kernels
        acceleration = gained / dt if dt > 0.0 else 0.0
        self.acceleration = min(acceleration, MAX_ACCELERATION)
        self.t, self.velocity = t, (north, east, turn_rate)

    def read(self, velocities: list[VelocitySample], others: list[Any], now: float) -> list[Measurement]:
        """Velocities are read first, so that a fix can be compared with the distance travelled until its own time."""
        last = self._taken = []
        for velocity in velocities:
            self._read_velocity(velocity, now)
        self._taken = []
        for sample in others:
            self._readers[type(sample)](sample, now)
        return self._taken + last

    def _take(self, source: AidingSource, stamp: float, now: float, reading: Reading) -> bool:
        check, value, variance = reading
        if check is PASSED:
            measurement = _new(Measurement, (source, stamp - source.delay_s, value, variance))
            source.received_t, source.problem = now, ""
            source.recent.append(measurement)
            self._taken.append(measurement)
            return True
        if check is not SampleCheck.UNUSED:
            source.refuse(check)
        return False

    def _read_fix(self, fix: PositionFix, now: float) -> None:
        if (source := self._positions.get(fix.sensor)) and source.takes(fix.t, now):
            if source.receiver and fix.quality != source.receiver.quality:
                source.receiver.note_quality(fix.quality)
            self._position(
                source, fix.t, now, (float(fix.lat), float(fix.lon), float(fix.height)), fix.covariance_ned
            )

    def _read_pose(self, pose: PoseSample, now: float) -> None:
        if self.frame and (source := self._positions.get(pose.sensor)) and source.takes(pose.t, now):
            north, east, down = pose.position_ned.tolist()
            if abs(north) + abs(east) < _MAX_LOCAL_M and not abs(down) > _MAX_LOCAL_M / 10:
                lat, lon, height = self.frame.geodetic(north, east, None if math.isnan(down) else down)
                self._position(source, pose.t, now, (lat, lon, height + 0 * down), pose.covariance_ned)
            else:
                source.refuse(SampleCheck.RANGE)
        source = None if math.isnan(pose.heading) else self._headings.get(pose.sensor)
        if source and source.takes(pose.t, now):
            self._heading(source, pose.t, now, pose.heading, pose.heading_std)

    def _position(self, source: AidingSource, t: float, now: float, place: Vector, covariance: Array) -> None:
        reader, (north, east, _) = source.reader, self.velocity
        reader.height = self._height
        reading = reader.read_position(t, place, covariance.diagonal().tolist(), complex(north, east))
        self._height = reader.height
        if self._take(source, t, now, reading):
            source.fixes.extend((t, place[0], place[1]))
            source.slow_variance = reader.receiver.wander.variance
            if reader.step_variance:
                source.step_t, source.step_variance, reader.step_variance = now, reader.step_variance, 0.0

    def _read_velocity(self, sample: VelocitySample, now: float) -> None:
        if (source := self._velocities.get(sample.sensor)) and source.takes(sample.t, now):
            velocity = tuple(sample.velocity_ned.tolist())
            reading = source.reader.read_velocity(sample.t, velocity, sample.std, self.acceleration)
            if not self._take(source, sample.t, now, reading) and reading[0] is SampleCheck.COURSE:
                self._positions[source.sensor].misled_t = source.received_t

    def _read_heading(self, sample: HeadingSample, now: float) -> None:
        if (source := self._headings.get(sample.sensor)) and source.takes(sample.t, now):
            heading = (sample.heading - source.offset) * source.sign
            self._heading(source, sample.t, now, heading, sample.std)

    def _heading(self, source: AidingSource, t: float, now: float, heading: float, std: float) -> None:
        assert source.compass
        reader, model, rate = source.reader, source.compass.state, self.velocity[2]
        if self._take(
            source, t, now, reader.read(t - source.delay_s, float(heading), std, rate, model, self.gyro)
        ):
            source.slow_variance = reader.slow_variance


_KINDS = {
    GnssSettings: (at.POSITION_AID, at.VELOCITY_AID),
    HeadingSettings: (at.HEADING_AID,),
    PoseSettings: (at.POSITION_AID, at.HEADING_AID),
}
