"""Turns the samples of aiding sensors into measurements, and refuses those that no estimator should see."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from seahold.geometry import Array, LocalFrame, wrap
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import moved
from seahold.navigation.aiding.checks import FreezeCheck, SampleCheck
from seahold.navigation.aiding.receiver import Receiver
from seahold.navigation.diagnosis.compass import CompassModel
from seahold.navigation.imu.selection import EARLY_S
from seahold.signals import HeadingSample, PoseSample, PositionFix, VelocitySample
from seahold.signals.samples import FLOAT_STD_M
from seahold.vessel import Vessel
from seahold.vessel.settings.sensor_noise import HeadingNoise
from seahold.vessel.settings.sensors import GnssSettings, HeadingSettings, PoseSettings

_MAX_ACCELERATION = 20.0  # m/s²: a planing hull's slam; more is a step of the estimate
_UNSTATED_HEIGHT_VARIANCE = 4.0  # m²: tide and heave
_VELOCITY_FLOOR_MPS = 0.005  # the best that Doppler gives
_FROZEN_HEADING = 0.04  # rad that the bow may turn on one value: two steps of a compass in whole degrees
_GYRO_HOLDS_S = 0.5  # for which the gyros' last rate can carry their heading to the time of a compass
_MAX_LAG_S = 0.4  # beyond the setting: receivers smooth their velocity over less than a second
_MAX_LOCAL_M = 1e7  # a quarter of the way round the earth


class Measurement(NamedTuple):
    """As in an aid, but for the arm, which depends on the estimator."""

    source: "AidingSource"
    t: float
    value: Vector
    variance: Vector


class AidingSource:
    """One kind of measurement from one sensor."""

    def __init__(self, sensor: str, kind: int, vessel: Vessel, receiver: Receiver | None) -> None:
        self.sensor, self.kind = sensor, kind
        self.settings: Any = vessel.sensors[sensor]
        self.received_t = self._newest = -math.inf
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
        self.fixes: deque[Vector] = deque(maxlen=512)
        """Stamps, latitudes and longitudes as they came."""
        self.receiver, self._freeze = receiver, FreezeCheck()
        noise = getattr(self.settings, "noise", None)
        deviation_std = math.radians(noise.deviation_deg) if isinstance(noise, HeadingNoise) else 0.0
        self.compass = CompassModel(deviation_std) if kind == at.HEADING_AID else None
        self._lateness_s = vessel.navigation.max_delay_s + 2 * vessel.period_s
        self._stamps: deque[float] = deque(maxlen=64)

    @property
    def drifts(self) -> bool:
        """Whether its positions part from its own velocity."""
        return self.kind == at.POSITION_AID and self.receiver is not None and self.receiver.drift.drifts

    def add_lag(self, lag_s: float) -> None:
        """Most receivers smooth their velocity, so it has a delay of its own."""
        stated = self.settings.delay_s
        self.delay_s = min(max(self.delay_s + lag_s, stated - _MAX_LAG_S), stated + _MAX_LAG_S)

    def refuse(self, check: SampleCheck, *figures: float) -> None:
        self.problem = check.value.format(*figures)
        self.refused += 1

    def is_timely(self, stamp: float, now: float) -> bool:
        if not -EARLY_S <= now - stamp <= self._lateness_s:
            self.refuse(SampleCheck.STAMP, abs(now - stamp))
        elif stamp <= self._newest and stamp in self._stamps:
            self.refuse(SampleCheck.REPEAT)
        else:
            self._stamps.append(stamp)
            self._newest = max(self._newest, stamp)
            return True
        return False

    def is_frozen(self, stamp: float, value: tuple[float, ...], speed: complex, tolerance: float) -> bool:
        if frozen := self._freeze.is_frozen(stamp, value, speed, tolerance):
            self.refuse(SampleCheck.FREEZE)
        return frozen


class AidingSources:
    """All of them. It needs to be told the local frame, and roughly how the vessel moves."""

    def __init__(self, vessel: Vessel) -> None:
        self.frame: LocalFrame | None = None
        self.velocity = (0.0, 0.0, 0.0)
        """North, east and the rate of turn."""
        self.lag_s = 0.0
        """What has been learnt of the delay of the only position sensor, beyond its setting."""
        self.gyro: deque[Vector] = deque(maxlen=64)
        """For each tick: a time, and the heading by the gyros alone then, with its rate."""
        self._period_s = vessel.period_s
        self._acceleration = self._t = self._height = 0.0
        self.limits = vessel.navigation.checks
        self.all: dict[tuple[str, int], AidingSource] = {}
        self._taken: list[Measurement] = []
        self._readers: dict[type, Callable[[Any, float], None]] = {
            PositionFix: self._read_fix,
            HeadingSample: self._read_heading,
            PoseSample: self._read_pose,
        }
        for name, settings in vessel.sensors.items():
            receiver = Receiver(settings.noise, self.limits) if isinstance(settings, GnssSettings) else None
            for kind in _KINDS.get(type(settings), ()):
                self.all[name, kind] = AidingSource(name, kind, vessel, receiver)
        self._has_one_position = len(self.of_kind(at.POSITION_AID)) == 1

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
        source.step_t, source.step_variance = self._t, step_m**2

    def _hand_over(self, source: AidingSource) -> None:
        """The estimate may have followed it, so the others of its kind are believed at once."""
        for other in self.of_kind(source.kind):
            if other is not source:
                other.step_t, other.step_variance = self._t, math.inf

    def note_motion(self, t: float, north: float, east: float, turn_rate: float) -> None:
        gained = math.hypot(north - self.velocity[0], east - self.velocity[1])
        self._acceleration = min(gained / (t - self._t), _MAX_ACCELERATION) if t > self._t else 0.0
        self._t, self.velocity = t, (north, east, turn_rate)

    def read(self, samples: list[Any], now: float) -> list[Measurement]:
        """Velocities are read first, so that a fix can be compared with the distance travelled until its own time."""
        velocities: list[Measurement] = []
        self._taken = velocities
        for sample in samples:
            if type(sample) is VelocitySample:
                self._read_velocity(sample, now)
        self._taken = []
        for sample in samples:
            if type(sample) is not VelocitySample:
                self._readers[type(sample)](sample, now)
        return self._taken + velocities

    def _timely(self, sample: Any, kind: int, now: float) -> AidingSource | None:
        source = self.all.get((sample.sensor, kind))
        return source if source and not source.is_out and source.is_timely(sample.t, now) else None

    def _take(self, source: AidingSource, stamp: float, now: float, value: Vector, variance: Vector) -> None:
        measurement = Measurement(source, stamp - source.delay_s, value, variance)
        source.received_t, source.problem = now, ""
        source.recent.append(measurement)
        self._taken.append(measurement)

    def _read_fix(self, fix: PositionFix, now: float) -> None:
        if source := self._timely(fix, at.POSITION_AID, now):
            self._position(
                source, fix.t, now, (fix.lat, fix.lon, fix.height), fix.covariance_ned, fix.quality
            )

    def _read_pose(self, pose: PoseSample, now: float) -> None:
        if self.frame and (source := self._timely(pose, at.POSITION_AID, now)):
            north, east, down = pose.position_ned.tolist()
            if abs(north) + abs(east) < _MAX_LOCAL_M and not abs(down) > _MAX_LOCAL_M / 10:
                lat, lon, height = self.frame.geodetic(north, east, None if math.isnan(down) else down)
                self._position(source, pose.t, now, (lat, lon, height + 0 * down), pose.covariance_ned)
            else:
                source.refuse(SampleCheck.RANGE)
        if not math.isnan(pose.heading) and (source := self._timely(pose, at.HEADING_AID, now)):
            self._heading(source, pose.t, now, pose.heading, pose.heading_std, _POSE_HEADING)

    def _position(
        self, source: AidingSource, t: float, now: float, place: Vector, covariance: Array, quality: str = ""
    ) -> None:
        (lat, lon, height), limits = place, self.limits
        is_on_earth = abs(lat) < math.pi / 2 and abs(lon) <= math.tau and not lat == lon == 0
        if not is_on_earth or abs(height) > limits.max_height_m:
            return source.refuse(SampleCheck.RANGE)
        noise = source.settings.noise
        floor, unstated = noise.floor_m**2, noise.std_m**2
        north, east, down = covariance.diagonal().tolist()
        if receiver := source.receiver:
            receiver.quality, receiver.unbelievable_m = quality, 0.0
            floor = max(floor, FLOAT_STD_M**2) if quality == "rtk-float" else floor
            if 0 < north + east < 2 * limits.min_std_m**2:
                receiver.unbelievable_m, north, east, down = math.sqrt((north + east) / 2), *[math.nan] * 3
        north, east = _floored(north, floor, unstated), _floored(east, floor, unstated)
        if north + east > limits.max_std_m**2:
            return source.refuse(SampleCheck.ACCURACY)
        if math.isnan(height):  # a surface vessel stays about where it was
            height, down = self._height, _UNSTATED_HEIGHT_VARIANCE
        else:
            self._height, down = height, min(_floored(down, floor, 2 * (north + east)), limits.max_std_m**2)
        speed_n, speed_e, _ = self.velocity
        if source.is_frozen(t, (lat, lon), complex(speed_n, speed_e), limits.freeze_m + 3 * math.sqrt(north)):
            return None
        source.fixes.append((t, lat, lon))
        if receiver:
            stated, wander = max(north, east), receiver.wander
            if step := receiver.take_fix(t, lat, lon, stated, complex(speed_n, speed_e)):
                source.step_t, source.step_variance = now, step
            source.slow_variance = wander.variance
            if wander.error:
                lat, lon, _ = moved((lat, lon, height), (-wander.error.real, -wander.error.imag, 0.0))
            # Beside other sources the wander shows in the innovations, so it must stay in the variance.
            if wander.white < stated and self._has_one_position:
                north = east = wander.white
        # Sæther 2019, eq. 7.5
        variance = (north + (noise.timing_s * speed_n) ** 2, east + (noise.timing_s * speed_e) ** 2, down)
        return self._take(source, t, now, (lat, wrap(lon), height), variance)

    def _read_velocity(self, sample: VelocitySample, now: float) -> None:
        if not (source := self._timely(sample, at.VELOCITY_AID, now)):
            return
        north, east, down = sample.velocity_ned.tolist()
        noise = source.settings.noise
        variance = _floored(sample.std * sample.std, _VELOCITY_FLOOR_MPS**2, noise.velocity_std_mps**2)
        limit = self.limits.max_speed_mps
        if not (abs(north) + abs(east) < limit and variance < limit) or abs(down) > limit:
            source.refuse(SampleCheck.RANGE)
        # Many receivers say zero for any low speed.
        elif (north or east) and not source.is_frozen(sample.t, (north, east), 0.0, 1.0):
            if (receiver := source.receiver) and not receiver.take_velocity(
                sample.t, complex(north, east), variance
            ):
                if receiver.course.is_suspect or receiver.held.was_held(sample.t):
                    self.all[source.sensor, at.POSITION_AID].misled_t = source.received_t
                    source.refuse(SampleCheck.COURSE)
                return
            variance += (noise.velocity_timing_s * self._acceleration) ** 2
            self._take(source, sample.t, now, (north, east, down), (variance, variance, 4 * variance))

    def _read_heading(self, sample: HeadingSample, now: float) -> None:
        if source := self._timely(sample, at.HEADING_AID, now):
            compass = source.settings if isinstance(source.settings, HeadingSettings) else None
            heading = compass.heading(sample.heading) if compass else sample.heading
            self._heading(
                source, sample.t, now, heading, sample.std, compass.noise if compass else _POSE_HEADING
            )

    def _heading(
        self, source: AidingSource, t: float, now: float, heading: float, std: float, noise: HeadingNoise
    ) -> None:
        variance = _floored(std * std, math.radians(noise.floor_deg) ** 2, math.radians(noise.std_deg) ** 2)
        rate = self.velocity[2]
        if not (abs(heading) < 3 * math.tau and variance < math.pi**2):
            source.refuse(SampleCheck.RANGE)
        elif not source.is_frozen(t, (heading,), rate, _FROZEN_HEADING + 2 * math.sqrt(variance)):
            timing_s, compass = noise.timing_s, source.compass
            if compass and self.gyro:
                event_t, newest = t - source.delay_s, self.gyro[-1][0]
                back = min(max(int((newest - event_t) / self._period_s), 0), len(self.gyro) - 1)
                gyro_t, gyro, gyro_rate = self.gyro[-1 - back]
                if abs(event_t - gyro_t) < _GYRO_HOLDS_S:
                    compass.add(event_t, heading, gyro + gyro_rate * (event_t - gyro_t), gyro_rate)
                heading, source.slow_variance = heading - compass.deviation(heading), compass.variance
                timing_s, variance = max(timing_s, compass.lag_s), variance + compass.turn_variance
            variance += (timing_s * rate) ** 2
            self._take(source, t, now, (wrap(heading), math.nan, math.nan), (variance, math.nan, math.nan))


def _floored(stated: float, floor: float, unstated: float) -> float:
    return stated if stated > floor else floor if stated >= 0 else unstated


_POSE_HEADING = HeadingNoise()
_KINDS = {
    GnssSettings: (at.POSITION_AID, at.VELOCITY_AID),
    HeadingSettings: (at.HEADING_AID,),
    PoseSettings: (at.POSITION_AID, at.HEADING_AID),
}
