"""Simulated sensors: lever arms, noise, bias, delay and failures."""

import cmath
import math
import zlib
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from seahold.geometry import Array, matrix_from_euler, wrap
from seahold.geometry.earth import radii
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    ImuBatch,
    PoseSample,
    PositionFix,
    Sample,
    VelocitySample,
    WindSample,
)
from seahold.simulation.events import Failure
from seahold.simulation.plant import _kernels
from seahold.simulation.plant._kernels import EULER, GEODETIC, LOCAL, VELOCITY
from seahold.simulation.plant.world import World
from seahold.simulation.sensors.flaws import ImuResponse, ReceiverHabits
from seahold.vessel.settings import sensors as settings

_Settings = TypeVar("_Settings", bound=settings.SensorSettings)


class SimulatedSensor(Generic[_Settings]):
    def __init__(
        self, name: str, sensor: _Settings, world: World, failures: list[Failure], seed: int
    ) -> None:
        self.name = name
        self.sensor = sensor
        self.world = world
        # Its own stream of noise, so that adding a sensor leaves the others' as they were.
        self.random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        self.latency_s = max(sensor.delay_s, 0.0) + sensor.simulated.latency_s
        """From the event until its sample arrives."""
        self.failures = failures
        self._due = 0.0
        self._last: list[Any] = []
        self.prepare()
        _kernels.mounted(world.latest, sensor.position_m)

    def prepare(self) -> None:
        """For what a kind of sensor sets up once."""

    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        """The samples of one row of kinematics. `failures` are those that last just now."""
        raise NotImplementedError

    def sample(self, rows: Array, start: float) -> list[Sample]:
        """The samples that fall due in these steps. `start` is the host's time at the world's zero."""
        samples: list[Sample] = []
        first, dt = rows.item(0, 0), self.world.dt
        while (index := max(math.ceil((self._due - first) / dt - 1e-3), 0)) < len(rows):
            t = first + index * dt
            rate, stamp = self.sensor.simulated.rate_hz, start + t + self.sensor.delay_s
            if failures := self.failures and [each for each in self.failures if each.lasts_at(t + 1e-9)]:
                rate = next((failure.rate_hz for failure in failures if failure.rate_hz), rate)
                samples += self._with_failures(rows[index], stamp, failures)
            else:
                self._last = self.measure(rows[index], stamp, failures)
                samples += self._last
            self._due += max(1 / rate, dt)
        return samples

    def _with_failures(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        kinds = [failure.kind for failure in failures]
        if "dropout" in kinds:
            return []
        if "freeze" in kinds and self._last:
            return [_restamped(sample, stamp) for sample in self._last]
        self._last = self.measure(row, stamp, failures)
        return self._last


def _restamped(sample: Sample, stamp: float) -> Sample:
    if isinstance(sample, ImuBatch):
        return ImuBatch(stamp, sample.sensor, np.array([[stamp, *sample.rows[-1, 1:]]]))
    return replace(sample, t=stamp)


def _shift_ned(failures: list[Failure], row: Array) -> tuple[float, float, float]:
    shift = sum(
        (
            cmath.rect((f.size_m or 0.0) * f.share_at(row[0]), math.radians(f.towards_deg))
            for f in failures
            if f.kind in ("jump", "drift")
        ),
        0j,
    )
    return shift.real, shift.imag, 0.0


def _misread(angle: float, failures: list[Failure], row: Array) -> float:
    """The angle as a sensor with these faults gives it."""
    if not failures:
        return angle
    for failure in failures:
        angle = -angle if failure.kind == "mirrored" else angle
    return angle + sum(failure.angle_at(float(row[0])) for failure in failures)


class ImuModel(SimulatedSensor[settings.ImuSettings]):
    def prepare(self) -> None:
        unit = self.sensor.simulated
        root_rate = math.sqrt(unit.rate_hz)
        self._sensor_from_body = self.sensor.body_from_sensor.T.copy()
        self._errors = np.repeat(
            [
                [unit.acc_bias, math.radians(unit.gyro_bias_deg)],
                [unit.acc_bias_walk / root_rate, math.radians(unit.gyro_bias_walk_deg) / root_rate],
                [unit.acc_noise * root_rate, math.radians(unit.gyro_noise_deg) * root_rate],
            ],
            3,
            axis=1,
        )
        self._errors[0] *= self.random.standard_normal(6)
        self._errors[0] += (*unit.acc_offset, *np.radians(unit.gyro_offset_deg))
        self._stride = round(1 / (unit.rate_hz * self.world.dt), 6)
        """Steps of the world for each sample."""
        is_flawed = unit.vibration_mps2 or unit.vibration_deg or unit.acc_filter_hz or unit.gyro_filter_hz
        self._response = ImuResponse(unit, self.world.dt, self.random) if is_flawed else None
        if self._response:
            self._response.of(np.empty((0, _kernels.COLUMNS)))
        self._measured(np.empty((0, _kernels.COLUMNS)), 0.0)

    @property
    def bias(self) -> Array:
        """The true biases of the accelerometers and the gyros."""
        return self._errors[0].copy()

    def sample(self, rows: Array, start: float) -> list[Sample]:
        first, last = rows.item(0, 0), rows.item(-1, 0)
        failing = self.failures and any(
            f.t_s <= last + 1e-9 and f.lasts_at(max(first, f.t_s)) for f in self.failures
        )
        rows = self._response.of(rows) if self._response else rows
        if self._stride.is_integer() and not failing:
            skipped = round((self._due - first) / self.world.dt) % int(self._stride)
            due = rows[skipped :: int(self._stride)]
            if not len(due):
                return []
            measured = self._measured(np.ascontiguousarray(due), start + self.sensor.delay_s)
            self._due = due.item(-1, 0) + self._stride * self.world.dt
        elif batches := [batch.rows for batch in super().sample(rows, start) if isinstance(batch, ImuBatch)]:
            measured = np.concatenate(batches)
        else:
            return []
        self._last = [ImuBatch(measured.item(-1, 0), self.name, measured)]
        return self._last

    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        measured = self._measured(row[np.newaxis], stamp - row[0])
        measured[0, 1:4] += _shift_ned(failures, row)
        for failure in failures:
            measured[0, 4 + "xyz".index(failure.axis)] += failure.angle_at(row[0])
            if failure.rotation_deg:
                stated_from_true = matrix_from_euler(*np.radians(failure.rotation_deg))
                measured[0, 1:7] = (measured[0, 1:7].reshape(2, 3) @ stated_from_true).ravel()
        return [ImuBatch(stamp, self.name, measured)]

    def _measured(self, rows: Array, start: float) -> Array:
        noise = self.random.standard_normal((len(rows), 12))
        arm, samples = self.sensor.position_m, np.empty((len(rows), 7))
        _kernels.inertial(rows, arm, self._sensor_from_body, self._errors, noise, start, samples)
        return samples


class Gnss(SimulatedSensor[settings.GnssSettings]):
    def prepare(self) -> None:
        unit = self.sensor.simulated
        self._habits = ReceiverHabits(unit, self.random)
        self._covariance = self._habits.covariance()
        self._has_habits = bool(unit.wander_m or unit.course_held_below_mps or unit.velocity_exchanged)

    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        arm_ned, velocity = _kernels.mounted(row, self.sensor.position_m)
        unit, noise = self.sensor.simulated, self.random.standard_normal(6).tolist()
        north, east = noise[0] * unit.std_m + arm_ned[0], noise[1] * unit.std_m + arm_ned[1]
        down, std_mps = noise[2] * unit.height_std_m + arm_ned[2], unit.velocity_std_mps
        ground = complex(noise[3] * std_mps + velocity[0], noise[4] * std_mps + velocity[1])
        quality: str = unit.quality
        if self.failures or self._has_habits:
            error = self._habits.wander(row.item(0), failures) + _shift_ned(failures, row)
            north, east, down = np.add((north, east, down), error).tolist()
            ground, quality = self._habits.velocity(ground, failures), self._habits.quality
            self._covariance = self._habits.covariance()
        lat, lon, height = row[GEODETIC : GEODETIC + 3].tolist()
        north_radius, east_radius = radii(lat)
        lon = wrap(lon + east / ((east_radius + height) * math.cos(lat)))
        lat += north / (north_radius + height)
        fix = PositionFix(stamp, self.name, lat, lon, height - down, self._covariance, quality)
        if not unit.velocity:
            return [fix]
        # NMEA gives speed and course, and nothing vertical.
        measured = np.array([ground.real, ground.imag, math.nan])
        return [fix, VelocitySample(stamp, self.name, measured, std_mps)]


class Compass(SimulatedSensor[settings.HeadingSettings]):
    def prepare(self) -> None:
        self._deviation = (0j, 0j)
        """Semicircular, from hard iron, and quadrantal, from soft iron, which is usually the smaller."""
        if size_deg := self.sensor.simulated.deviation_deg:
            parts = np.exp(1j * self.random.uniform(0, math.tau, 2)) * (1.0, 0.4)
            bows = np.exp(1j * np.radians(np.arange(360)))
            parts *= size_deg / abs((parts[0] * bows + parts[1] * bows**2).real).max()
            self._deviation = complex(parts[0]), complex(parts[1])

    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        error_deg = self.sensor.simulated.std_deg * self.random.standard_normal()
        true = row.item(EULER + 2)
        bow = cmath.rect(1, true)
        error_deg += ((self._deviation[0] + self._deviation[1] * bow) * bow).real
        heading = self.sensor.reading(_misread(true, failures, row))
        heading += math.radians(error_deg)
        return [HeadingSample(stamp, self.name, wrap(heading))]  # HDT states no accuracy


class PoseReference(SimulatedSensor[settings.PoseSettings]):
    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        unit = self.sensor.simulated
        std = np.array([unit.std_m, unit.std_m, unit.height_std_m])
        arm_ned, _ = _kernels.mounted(row, self.sensor.position_m)
        error = self.random.standard_normal(3) * std + _shift_ned(failures, row)
        return [PoseSample(stamp, self.name, row[LOCAL : LOCAL + 3] + arm_ned + error, np.diag(std**2))]


class Anemometer(SimulatedSensor[settings.WindSettings]):
    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        unit = self.sensor.simulated
        speed, angle = self.world.loads.apparent_wind(row[EULER + 2], row[VELOCITY : VELOCITY + 3])
        speed += self.random.normal(0, unit.std_mps) + math.hypot(*_shift_ned(failures, row))
        angle = _misread(angle, failures, row) + math.radians(
            self.random.normal(self.sensor.offset_deg, unit.std_deg)
        )
        for stuck in (
            failure for failure in failures if failure.kind == "stuck"
        ):  # the vane, while the cups turn
            angle = self._last[0].angle if self._last and stuck.size_deg is None else stuck.angle_at(row[0])
        return [WindSample(stamp, self.name, wrap(float(angle)), abs(speed))]


class Mru(SimulatedSensor[settings.MruSettings]):
    def measure(self, row: Array, stamp: float, failures: list[Failure]) -> list[Sample]:
        noise = np.radians(self.random.normal(0, self.sensor.simulated.std_deg, 2))
        roll, pitch = (row[EULER : EULER + 2] + noise + _misread(0.0, failures, row)).tolist()
        arm_ned, _ = _kernels.mounted(row, self.sensor.position_m)
        heave = self.world.frame.height - float(row[GEODETIC + 2]) + arm_ned[2] - self.sensor.position_m[2]
        return [AttitudeSample(stamp, self.name, roll, pitch, heave)]


SENSORS: dict[str, type[SimulatedSensor[Any]]] = {
    "imu": ImuModel,
    "gnss": Gnss,
    "heading": Compass,
    "pose": PoseReference,
    "wind": Anemometer,
    "mru": Mru,
}
