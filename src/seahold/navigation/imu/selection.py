"""The vessel's IMUs: their samples in the body's axes, and which of them drives the estimators."""

import math
from collections.abc import Iterator

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation.imu import _imu_kernels as kernels
from seahold.navigation.imu.buffer import KEPT, InputBuffer
from seahold.signals import Fault, ImuBatch, ImuSample, SensorStatus, Severity
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings

EARLY_S = 0.25
"""How far ahead of the clock a stamp may be."""

_HANDOVER_S = 0.15
_DISGRACE_S = 60.0
_OFFSET_MEMORY_S = 30.0
_AGREEMENT = np.repeat([0.3, math.radians(1.0)], 3)
"""How far the mean difference between two IMUs may leave its usual value."""
_MOST_OFFSET = np.repeat([1.5, math.radians(5.0)], 3)
_PROBLEMS = {
    kernels.FROZEN: "is frozen: it repeats one sample",
    kernels.REFUSED: "gives numbers that no IMU could",
    kernels.MISTIMED: "has stamps that are far from the vessel's clock",
}


class Imu:
    def __init__(self, name: str, settings: ImuSettings, vessel: Vessel) -> None:
        self.name, self.position, self.rows = name, settings.position_m, InputBuffer()
        noise = settings.noise
        lateness = vessel.navigation.max_delay_s + 2 * vessel.period_s
        self.mounting = np.zeros((7, 3))
        self.mounting[:3] = settings.body_from_sensor
        self.mounting[3] = settings.delay_s, lateness, EARLY_S
        self.mounting[4, :2] = noise.wild_acc, math.radians(noise.wild_gyro_deg)
        self.offset = self.mounting[5:].reshape(6)
        """What it reads beyond the IMU that drove first. Taken off, so that a change of IMU gives no step."""
        self.memory = np.zeros(kernels.SIZE)
        self.memory[[kernels.SAMPLE_T, kernels.REWRITTEN_T]] = -math.inf, math.inf
        self.heard_t = self.sample_t = self.steady_since = self.deposed_t = -math.inf
        self.last_gap_s = 0.0
        self.rewritten_t = math.inf
        """From when the last update's samples replaced time that was taken to be unmeasured."""
        self.disagrees = False
        self.compared_s = 0.0
        self._counts_when_sound = self.memory.copy()
        self._singles: list[ImuSample] = []
        self._batches: list[Array] = []
        kernels.take(np.empty((0, 7)), 0.0, self.mounting, self.memory, self.rows.buffer, 0)
        kernels.fill(self.rows.buffer, 1, 0.0)
        self.rows.between(0.0, 0.0)

    def hear(self, sample: ImuSample | ImuBatch) -> None:
        if isinstance(sample, ImuBatch):
            self._batches.append(sample.rows)
        elif sample.clipped or len(sample.acc) != 3 or len(sample.gyro) != 3:
            self.memory[kernels.REFUSED] += 1
        else:
            self._singles.append(sample)

    def update(self, now: float) -> None:
        """Takes in what has been heard. Time in which it was silent is marked as unmeasured."""
        rows, memory, self.rewritten_t = self.rows, self.memory, math.inf
        rows.make_room()
        if self._singles or self._batches:
            rows.count = kernels.take(self._heard(), now, self.mounting, memory, rows.buffer, rows.count)
            if (sample_t := memory.item(kernels.SAMPLE_T)) > self.sample_t:
                if now - self.heard_t > kernels.LONGEST_STEP_S:
                    self._note_return(now)
                self.heard_t, self.sample_t, rows.newest_t = now, sample_t, sample_t
                self._counts_when_sound = memory.copy()
        if rows.count and now - self.heard_t > kernels.LONGEST_STEP_S:
            rows.count = kernels.fill(rows.buffer, rows.count, self.sample_t + now - self.heard_t)
            rows.newest_t = rows.buffer.item(rows.count - 1, 0)

    @property
    def mean(self) -> Array:
        return self.memory[kernels.MEAN + 6 : kernels.MEAN + 12]

    def shake(self) -> Vector:
        """The surge, sway and yaw rate that vibration in its last sample adds to the origin's motion."""
        roll, pitch, yaw = self.memory[kernels.SHAKE : kernels.SHAKE + 3].tolist()
        x, y, z = self.position
        return yaw * y - pitch * z, roll * z - yaw * x, yaw

    def silence(self) -> str:
        """Why it gives no samples."""
        for count, problem in _PROBLEMS.items():
            if self.memory[count] > self._counts_when_sound[count] + 2:
                return problem
        return "is silent" if self.rows.count else "has not been heard"

    def _note_return(self, now: float) -> None:
        self.rewritten_t, self.memory[kernels.REWRITTEN_T] = self.memory.item(kernels.REWRITTEN_T), math.inf
        if self.rewritten_t > self.sample_t + kernels.LONGEST_STEP_S:
            self.steady_since, self.last_gap_s = now, now - self.heard_t

    def _heard(self) -> Array:
        if self._singles:
            parts = [part for sample in self._singles for part in ((sample.t,), sample.acc, sample.gyro)]
            self._batches.append(np.concatenate(parts).reshape(-1, 7))
        samples = self._batches[0]
        if self._singles or len(self._batches) > 1:
            samples = np.concatenate(self._batches)
            samples = samples[samples[:, 0].argsort(kind="stable")]
        self._singles, self._batches = [], []
        return np.ascontiguousarray(samples[-KEPT:] if len(samples) > KEPT else samples, np.float64)


class Imus:
    """The first in the vessel file drives, until it fails or two others outvote it."""

    def __init__(self, vessel: Vessel) -> None:
        self.all = {name: Imu(name, each, vessel) for name, each in vessel.sensors_of(ImuSettings).items()}
        self.driver = next(iter(self.all.values()), None)
        self._timeout_s = vessel.navigation.imu_timeout_s
        self._period_s = vessel.period_s

    def is_lost(self, imu: Imu | None, now: float) -> bool:
        return imu is None or now - imu.heard_t > self._timeout_s

    def update(self, now: float, blame_driver: bool = False) -> None:
        """`blame_driver` settles a disagreement between two: the estimator does not fit the fixes."""
        for imu in self.all.values():
            imu.update(now)
        if len(self.all) > 1 and (driver := self.driver):
            others = [
                imu for imu in self.all.values() if imu is not driver and now - imu.heard_t < _HANDOVER_S
            ]
            if not others:
                return
            if now - driver.heard_t > _HANDOVER_S:
                self.driver = min(others, key=lambda imu: imu.disagrees)
                return
            for imu in others:
                self._compare(imu, driver)
            driver.disagrees = False
            if all(imu.disagrees for imu in others) and (blame_driver or self._agree(others)):
                self._depose(driver, others, now)

    def _depose(self, driver: Imu, others: list[Imu], now: float) -> None:
        if heir := next((imu for imu in others if now - imu.deposed_t > _DISGRACE_S), None):
            for imu in others:
                imu.disagrees = False
            self.driver, driver.disagrees, driver.deposed_t = heir, True, now

    def _compare(self, imu: Imu, driver: Imu) -> None:
        if min(imu.heard_t - imu.steady_since, driver.heard_t - driver.steady_since) < 4 * kernels.MEAN_S:
            return
        difference = imu.mean - driver.mean
        # Far apart, they feel the hull's rolling and turning differently.
        limit = _AGREEMENT * np.repeat([1 + 0.2 * math.dist(imu.position, driver.position), 1], 3)
        limit = limit * (0.5 if imu.disagrees else 1.0) if imu.compared_s > 1 else _MOST_OFFSET
        imu.disagrees = bool((abs(difference) > limit).any())
        if not imu.disagrees:
            imu.compared_s += self._period_s
            driver.compared_s = max(driver.compared_s, imu.compared_s)
            learnt = difference * self._period_s / min(imu.compared_s, _OFFSET_MEMORY_S)
            imu.offset += learnt
            imu.memory[kernels.MEAN : kernels.MEAN + 12] -= np.tile(learnt, 2)

    @staticmethod
    def _agree(imus: list[Imu]) -> bool:
        return len(imus) > 1 and bool((abs(imus[0].mean - imus[1].mean) < _AGREEMENT).all())

    def problem(self, imu: Imu, now: float) -> str:
        if self.is_lost(imu, now):
            return imu.silence()
        return f"disagrees with {self.driver.name}" if imu.disagrees and self.driver else ""

    def faults(self, now: float, overdue: bool) -> list[Fault]:
        """`overdue` is whether a sensor that has never been heard is a fault by now."""
        faults = []
        for imu in self.all.values():
            if problem := self.problem(imu, now):
                severity = Severity.ALARM if self.is_lost(self.driver, now) else Severity.WARNING
                severity = severity if imu.rows.count or overdue else Severity.NOTICE
                code = "lost" if self.is_lost(imu, now) else "disagrees"
                faults.append(Fault(imu.name, code, severity, f"{imu.name} {problem}."))
        return faults

    def statuses(self, now: float) -> Iterator[SensorStatus]:
        for imu in self.all.values():
            problem, driving = self.problem(imu, now), imu is self.driver
            heard_t = imu.sample_t if imu.rows.count else math.nan
            yield SensorStatus(
                *(imu.name, "imu", driving and not problem, problem, heard_t),
                fused_t=heard_t if driving else math.nan,
                fused=int(imu.memory[kernels.TAKEN]),
                rejected=int(imu.memory[kernels.REFUSED : kernels.FROZEN + 1].sum()),
            )
