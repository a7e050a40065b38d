"""The vessel's IMUs: their samples in the body's axes, and which of them drives the estimators."""

import math
from collections.abc import Iterator

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation.imu import _imu_kernels as kernels
from seahold.navigation.imu.buffer import KEPT, InputBuffer
from seahold.signals import Fault, ImuBatch, ImuSample, SensorStatus, Severity, codes
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings
from seahold.vessel.weather import GRAVITY

EARLY_S = 0.25  # by which a stamp may be ahead of the clock: a step of a busy host's clock

_HANDOVER_S = 0.15  # more than a cycle, and less than the gap that is filled in
_HOLD_OFF_S = 60.0  # before a demoted IMU may be the primary again
_OFFSET_MEMORY_S = 30.0  # long beside waves, short beside a bias's walk
_AGREEMENT = np.repeat([0.3, math.radians(1.0)], 3)  # m/s², rad/s by which two IMUs' offset may change
_AGREEMENT_PER_M = 0.2  # far apart, their accelerometers feel the hull's rolling and turning differently
_MAX_OFFSET = np.repeat([1.5, math.radians(5.0)], 3)  # the switch-on bias of cheap MEMS units
GRAVITY_TOLERANCE = 0.4  # more than waves give in a second; another unit, or removed gravity, gives 0.9
_LEVEL_PROVEN_S = 5.0  # longer than a roll
_UNTESTED = np.full(3, math.nan)
_PROBLEMS = {
    "frozen": "is frozen: it repeats one sample",
    "refused": "gives numbers that no IMU could",
    "mistimed": "has stamps that are far from the vessel's clock",
}


class Imu:
    def __init__(self, name: str, settings: ImuSettings, vessel: Vessel) -> None:
        self.name, self.rows = name, InputBuffer()
        self.position, self.delay_s = settings.position_m, settings.delay_s
        self.states = np.zeros(1, kernels.IMU)
        self.state = state = self.states[0]
        state["body_from_sensor"], state["delay_s"] = settings.body_from_sensor, settings.delay_s
        state["late_s"], state["early_s"] = vessel.navigation.max_delay_s + 2 * vessel.period_s, EARLY_S
        state["wild_step"] = settings.noise.wild_acc, math.radians(settings.noise.wild_gyro_deg)
        state["sample_t"], state["rewritten_t"] = -math.inf, math.inf
        self.offset, self.mean, self._vibration = state["offset"], state["means"][1], state["vibration"]
        """What it reads beyond the first primary is taken off, so that a change of IMU gives no step."""
        self.taken, self.rejected = self.states["taken"], self.states["rejected"]
        self.received_t = self.sample_t = self.steady_since = self.demoted_t = -math.inf
        self.last_gap_s = self.compared_s = 0.0
        self.rewritten_t = math.inf
        """From when the last update's samples replaced time that was taken to be unmeasured."""
        self.disagrees = self.is_out = False
        self._level_s = self._tilted_s = 0.0
        self._singles: list[ImuSample] = []
        self._batches: list[Array] = []
        kernels.take(self.states, np.empty((0, 7)), 0.0, self.rows.buffer, 0)
        kernels.fill(self.rows.buffer, 1, 0.0)
        self.rows.between(0.0, 0.0)

    def receive(self, sample: ImuSample | ImuBatch) -> None:
        if self.is_out:
            return
        if isinstance(sample, ImuBatch):
            self._batches.append(sample.rows)
        elif sample.clipped or len(sample.acc) != 3 or len(sample.gyro) != 3:
            self.state["refused"] += 1
            self.state["rejected"] += 1
        else:
            self._singles.append(sample)

    def update(self, now: float) -> None:
        """Takes in what it has received. Time in which it was silent is marked as unmeasured."""
        rows, self.rewritten_t = self.rows, math.inf
        rows.make_room()
        if self._batches or self._singles:
            rows.count, sample_t = kernels.take(self.states, self._received(), now, rows.buffer, rows.count)
            if sample_t > self.sample_t:
                if now - self.received_t > kernels.LONGEST_STEP_S:
                    self._note_return(now)
                self.received_t, self.sample_t, rows.newest_t = now, sample_t, sample_t
        if rows.count and now - self.received_t > kernels.LONGEST_STEP_S:
            rows.count = kernels.fill(rows.buffer, rows.count, self.sample_t + now - self.received_t)
            rows.newest_t = rows.buffer.item(rows.count - 1, 0)

    def take_over(self, state: np.void, count: int, received_t: float, level_s: float) -> None:
        """From a kernel that has taken in samples with no gap, on a copy of the state, while gravity agreed."""
        self.states[0], self.rows.count, self.received_t = state, count, received_t
        self.sample_t = self.rows.newest_t = float(state["sample_t"])
        self._level_s += level_s

    def vibration(self) -> Vector:
        """The surge, sway and yaw rate that vibration in its last sample adds to the origin's motion."""
        roll, pitch, yaw = self._vibration.tolist()
        x, y, z = self.position
        return yaw * y - pitch * z, roll * z - yaw * x, yaw

    def mounting_problem(self, dt: float, max_tilt: float) -> str:
        """How gravity contradicts its mounting. Once they have agreed, a manoeuvre or a knock-down is likelier."""
        x, y, z = self.mean[:3].tolist()
        size, tilt = math.hypot(x, y, z), math.atan2(math.hypot(x, y), -z)
        was_level = self._level_s > _LEVEL_PROVEN_S
        is_gravity = was_level or abs(size / GRAVITY - 1) < GRAVITY_TOLERANCE
        if is_gravity and tilt < max_tilt * (1 + was_level):
            self._level_s, self._tilted_s = self._level_s + dt, 0.0
            return ""
        self._tilted_s += dt
        if was_level and self._tilted_s < _LEVEL_PROVEN_S:
            return ""
        if not is_gravity:
            return f"reads {size:.1f} m/s², not the 9.8 of gravity. It must give raw accelerations, in m/s²"
        way_out = f"Correct sensors.{self.name}.rotation_deg, or run `trial wiring`"
        return f"reads gravity {math.degrees(tilt):.0f}° from where its mounting puts it. {way_out}"

    def why_silent(self) -> str:
        """Why it gives no samples."""
        if self.is_out:
            return "is out of use"
        for count, problem in _PROBLEMS.items():
            if self.state[count] > 2:
                return problem
        return "is silent" if self.rows.count else "has not been heard"

    def _note_return(self, now: float) -> None:
        self.rewritten_t, self.state["rewritten_t"] = float(self.state["rewritten_t"]), math.inf
        if self.rewritten_t > self.sample_t + kernels.LONGEST_STEP_S:
            self.steady_since, self.last_gap_s = now, now - self.received_t

    def _received(self) -> Array:
        if not self._singles and len(self._batches) == 1 and len(self._batches[0]) <= KEPT:
            return np.ascontiguousarray(self._batches.pop(), np.float64)
        if self._singles:
            parts = [part for sample in self._singles for part in ((sample.t,), sample.acc, sample.gyro)]
            self._batches.append(np.concatenate(parts).reshape(-1, 7))
        samples = np.concatenate(self._batches)
        samples = samples[samples[:, 0].argsort(kind="stable")]
        self._singles, self._batches = [], []
        return np.ascontiguousarray(samples[-KEPT:], np.float64)


class Imus:
    """The first in the vessel file is the primary, until it fails or two others outvote it."""

    def __init__(self, vessel: Vessel) -> None:
        self.all = {name: Imu(name, each, vessel) for name, each in vessel.sensors_of(ImuSettings).items()}
        self.primary = next(iter(self.all.values()), None)
        self._timeout_s = vessel.navigation.imu_timeout_s
        self._period_s, self._max_tilt = vessel.period_s, math.radians(vessel.navigation.checks.max_tilt_deg)

    def is_lost(self, imu: Imu | None, now: float) -> bool:
        return imu is None or now - imu.received_t > self._timeout_s

    def update(self, now: float, blame_primary: bool = False) -> None:
        """`blame_primary` settles a disagreement between two: the estimator does not fit the fixes."""
        for imu in self.all.values():
            imu.update(now)
        if len(self.all) > 1 and (primary := self.primary):
            others = [
                imu for imu in self.all.values() if imu is not primary and now - imu.received_t < _HANDOVER_S
            ]
            if not others:
                return
            if now - primary.received_t > _HANDOVER_S:
                self.primary = min(others, key=lambda imu: imu.disagrees)
                return
            for imu in others:
                self._compare(imu, primary)
            primary.disagrees = False
            if all(imu.disagrees for imu in others) and (blame_primary or self._agree(others)):
                self._demote(primary, others, now)

    def _demote(self, primary: Imu, others: list[Imu], now: float) -> None:
        if successor := next((imu for imu in others if now - imu.demoted_t > _HOLD_OFF_S), None):
            for imu in others:
                imu.disagrees = False
            self.primary, primary.disagrees, primary.demoted_t = successor, True, now

    def _compare(self, imu: Imu, primary: Imu) -> None:
        if min(each.received_t - each.steady_since for each in (imu, primary)) < 4 * kernels.MEAN_S:
            return
        difference = imu.mean - primary.mean
        apart_m = math.dist(imu.position, primary.position)
        limit = _AGREEMENT * np.repeat([1 + _AGREEMENT_PER_M * apart_m, 1], 3)
        limit = limit * (0.5 if imu.disagrees else 1.0) if imu.compared_s > 1 else _MAX_OFFSET
        imu.disagrees = bool((abs(difference) > limit).any())
        if not imu.disagrees:
            imu.compared_s += self._period_s
            primary.compared_s = max(primary.compared_s, imu.compared_s)
            learnt = difference * self._period_s / min(imu.compared_s, _OFFSET_MEMORY_S)
            imu.offset += learnt
            imu.state["means"] -= learnt

    @staticmethod
    def _agree(imus: list[Imu]) -> bool:
        return len(imus) > 1 and bool((abs(imus[0].mean - imus[1].mean) < _AGREEMENT).all())

    def problem(self, imu: Imu, now: float) -> str:
        if self.is_lost(imu, now):
            return imu.why_silent()
        return f"disagrees with {self.primary.name}" if imu.disagrees and self.primary else ""

    def faults(self, now: float, overdue: bool) -> list[Fault]:
        """`overdue` is whether a sensor that has never been received is a fault by now."""
        faults = []
        for imu in self.all.values():
            is_sound = now - imu.received_t <= self._timeout_s and not imu.disagrees
            if not (is_sound or imu.is_out) and (problem := self.problem(imu, now)):
                severity = Severity.ALARM if self.is_lost(self.primary, now) else Severity.WARNING
                severity = severity if imu.rows.count or overdue else Severity.NOTICE
                code = codes.LOST if self.is_lost(imu, now) else codes.DISAGREES
                faults.append(Fault(imu.name, code, severity, f"{imu.name} {problem}."))
        return faults

    def mounting_faults(self, now: float, dt: float) -> Iterator[Fault]:
        for imu in self.all.values():
            if not self.is_lost(imu, now) and (problem := imu.mounting_problem(dt, self._max_tilt)):
                yield Fault(imu.name, codes.MOUNTING, Severity.ALARM, f"{imu.name} {problem}.")

    def statuses(self, now: float) -> Iterator[SensorStatus]:
        for imu in self.all.values():
            problem, is_primary = self.problem(imu, now), imu is self.primary
            received_t = imu.sample_t if imu.rows.count else math.nan
            yield SensorStatus(
                *(imu.name, "imu", is_primary and not problem, problem, received_t),
                fused_t=received_t if is_primary else math.nan,
                innovation=_UNTESTED.copy(),
                innovation_variance=_UNTESTED.copy(),
                fused=imu.taken.item(),
                rejected=imu.rejected.item(),
            )
