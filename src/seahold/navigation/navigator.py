"""From samples to a solution, whichever estimator is chosen and whichever sensors are working."""

import contextlib
import math
from typing import Any

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array, LocalFrame, wrap
from seahold.navigation import layout as at
from seahold.navigation.aiding.sources import AidingSources, Measurement
from seahold.navigation.dead_reckoning.hull_aid import HullAid
from seahold.navigation.diagnosis import causes
from seahold.navigation.diagnosis._compass_kernels import integrate
from seahold.navigation.estimators import build_estimator
from seahold.navigation.imu.buffer import ForceBuffer
from seahold.navigation.imu.selection import Imu, Imus
from seahold.navigation.instance import EstimatorInstance
from seahold.navigation.output import solution
from seahold.navigation.warm_up import warm_up
from seahold.signals import (
    Delivered,
    Directive,
    HeadingSample,
    ImuBatch,
    ImuSample,
    PoseSample,
    PositionFix,
    VelocitySample,
)
from seahold.vessel import Vessel
from seahold.vessel.settings.common import ZEROS
from seahold.vessel.settings.sensors import GnssSettings

INPUTS = (ImuSample, ImuBatch, PositionFix, VelocitySample, HeadingSample, PoseSample, Delivered, Directive)
LONGEST_PAUSE_S = 60.0  # between ticks; by then the IMU's drift is worse than a new alignment

_FALLBACK = "model-kf"
_STALE_FORCE_S = 1.0  # about a thruster's lag, after which its last force says little
_BRIDGED_IMU_GAP_S = 5.0  # after this the tilt could be anything, and gravity mends it sooner than fixes
_PROBATION_S = 2.0  # for which an IMU must be back before it steers, so that a loose plug does not toggle
_NO_FORCE = np.zeros(3)
_TURN_RATE = solution.TURN_RATE


class Navigator:
    """It takes samples in any order, and does all its work in `tick`."""

    def __init__(self, vessel: Vessel) -> None:
        self.vessel, settings = vessel, vessel.navigation
        self.imus, self.sources = Imus(vessel), AidingSources(vessel)
        self.main = self.steering = self._instance(settings.estimator, "navigation.estimator")
        others = dict.fromkeys(name for name in settings.compare if name != settings.estimator)
        self.compared = [self._instance(name, "navigation.compare") for name in others]
        self._instances = [self.main, *self.compared]
        self._aiding_timeout_s = settings.aiding_timeout_s
        self._check_sensors()
        has_model = vessel.hull is not None and bool(vessel.thrusters) and self.main.chosen.uses_imu
        self._fallback = self._instance(_FALLBACK, "navigation.estimator") if has_model else None
        self._hull_aid = HullAid(vessel, self.main.chosen.imu_noise) if has_model else None
        self._runs_on_forces = not all(instance.chosen.uses_imu for instance in self._instances)
        self._needs_forces = has_model or self._runs_on_forces
        self._positions = self.sources.of_kind(at.POSITION_AID)
        receiver = self._positions[0].receiver if len(self._positions) == 1 else None
        self._wander = receiver.wander if receiver and settings.hull_aiding else None
        warm_up()

        self.row: Array | None = None
        """The steering estimator's solution at the last tick."""
        self.t = -math.inf
        self.force_body = _NO_FORCE
        self.reset_offset = np.zeros(3)
        """The sum of the steps that the pose has taken but the vessel has not."""
        self.frame: LocalFrame | None = None
        self.frame_numbers = np.zeros(12)
        self._forces = ForceBuffer()
        self._delivered = Delivered(-math.inf, _NO_FORCE, np.zeros(0), np.zeros(0))
        self._samples: list[Any] = []
        self._velocities: list[VelocitySample] = []
        self.diagnosis, self.diagnosed_t = causes.SensorDiagnosis(self.sources), -math.inf
        self._has_compass = bool(self.sources.of_kind(at.HEADING_AID))
        self.antenna_m = min(math.hypot(*each.settings.position_m[:2]) for each in self.diagnosis.fits)
        self._live_settings: tuple[str, ...] = ()
        self._take_out(settings.sensors_out)
        if vessel.origin or not vessel.sensors_of(GnssSettings):
            self._place(vessel.origin.frame() if vessel.origin else LocalFrame(0.0, 0.0))

    def receive(self, record: Any) -> None:
        """Takes a record of one of the types in INPUTS."""
        kind = type(record)
        if kind is ImuSample or kind is ImuBatch:
            if imu := self.imus.all.get(record.sensor):
                imu.receive(record)
        elif kind is VelocitySample:
            self._velocities.append(record)
        elif kind is Directive:
            self._obey(record.settings)
        elif kind is not Delivered:
            self._samples.append(record)
        elif record.force_body.shape == (3,) and abs(sum(record.force_body.tolist())) < 1e12:
            self._delivered = record

    def tick(self, now: float) -> None:
        """Time must not go back: for that, build another."""
        if now - self.t > LONGEST_PAUSE_S:
            self._stop()
        self.t, last_row = now, self.row
        fixed_t, started_t = self.steering.aiding.fixed_t, self.steering.started_t
        self.imus.update(now, blame_primary=now - self.main.aiding.diverged_t < 1)
        imu = self.imus.primary if self.main.buffer and self.main.chosen.uses_imu else None
        if imu and self._has_compass and imu.received_t == now:
            integrate(self.sources.gyro, self.main.estimator.state, imu.rows.buffer, imu.rows.count)
        velocities, samples, self._velocities, self._samples = self._velocities, self._samples, [], []
        measurements = self.sources.read(velocities, samples, now)
        knows_force = self._needs_forces and self.knows_force(now)
        self.force_body = self._delivered.force_body if knows_force else _NO_FORCE
        if self._runs_on_forces or not (imu and imu.received_t == now and self.steering is self.main):
            self._forces.add(now, self.force_body)
            if self._fallback:
                self._choose(self._fallback, knows_force)
        self._update_instances(measurements)
        if now - self.diagnosed_t > causes.PERIOD_S - 1e-3:
            self.diagnosed_t = now
            self._diagnose(imu)

        instance = self.steering
        self.row = row = self.solve(instance)
        if row is None:
            return
        aiding, buffer = instance.aiding, instance.buffer
        if knows_force and self._hull_aid and instance is self.main and buffer and not instance.not_ready():
            unaided_s = now - aiding.aided_t
            self._hull_aid.update(row, instance.estimator.state, buffer.rows, self.force_body, unaided_s)
            if (wander := self._wander) and wander.is_hidden and not aiding.resets:
                gate = aiding.gates[self._positions[0]]
                self._hull_aid.show_wander(wander, complex(gate.state["residual"]) if gate.passes else 0j)
        self.sources.note_motion(now, row.item(at.VELOCITY), row.item(at.VELOCITY + 1), row.item(_TURN_RATE))
        is_fixed_again = aiding.fixed_t - fixed_t > self._aiding_timeout_s
        if last_row is not None and (aiding.resets or is_fixed_again or instance.started_t != started_t):
            self._announce(last_row, row)

    def solve(
        self, instance: EstimatorInstance, state: Array | None = None, t: float | None = None
    ) -> Array | None:
        """An instance's solution at the last tick, or that of another state and time."""
        if instance.buffer is None:
            return None
        x, y, z = instance.point
        state, row = instance.estimator.state if state is None else state, np.empty(solution.SIZE)
        t = self.t if t is None else t
        solution.solve(state, (-x, -y, -z), t, self.frame_numbers, row, self.sources.lag_s)
        if self.frame is None:
            self._place(LocalFrame(*row[at.GEODETIC : at.VELOCITY].tolist()))
            return self.solve(instance, state, t)
        if len(self.imus.all) > 1 and self.imus.primary and instance.chosen.uses_imu:
            row[at.ACC_BIAS : at.RATE] += self.imus.primary.offset
        position, _, heading = instance.aiding.slow_variance
        if position or heading:
            solution.add_slow_errors(row, position, heading, self.antenna_m)
        return row

    def compared_rows(self) -> list[tuple[str, Array]]:
        """The name and solution of each estimator that runs beside the steering one."""
        return [(each.name, row) for each in self.compared if (row := self.solve(each)) is not None]

    def not_ready(self) -> str:
        """Why there is no solution to steer by, if there is none."""
        imu, instance = self.imus.primary, self.steering
        if instance.buffer is None and instance.chosen.uses_imu and imu and self.imus.is_lost(imu, self.t):
            return f"{imu.name} {imu.why_silent()}"
        return instance.not_ready()

    def knows_force(self, now: float) -> bool:
        return abs(now - self._delivered.t) < _STALE_FORCE_S

    def _instance(self, name: str, key: str) -> EstimatorInstance:
        return EstimatorInstance(name, build_estimator(self.vessel, name, key), self.vessel, self.sources)

    def _check_sensors(self) -> None:
        if not self.sources.of_kind(at.POSITION_AID):
            raise self.vessel.refusal(
                "sensors", "has no position to navigate by. Add one of type gnss or pose."
            )
        for instance in self._instances:
            if instance.chosen.uses_imu and not self.imus.all:
                way_out = f"Add one of type imu, or choose {_FALLBACK}."
                raise self.vessel.refusal("sensors", f"has no IMU, and {instance.name} needs one. {way_out}")

    def _obey(self, settings: tuple[str, ...]) -> None:
        if (own := tuple(each for each in settings if each.startswith("navigation."))) != self._live_settings:
            self._live_settings = own
            with contextlib.suppress(InputError):  # the supervisor has checked them
                self._take_out(self.vessel.with_settings(own).navigation.sensors_out)

    def _take_out(self, sensors: tuple[str, ...]) -> None:
        for name in sensors:
            self.vessel.choose("navigation.sensors_out", name, self.vessel.sensors)
        self.sensors_out = sensors
        self.sources.take_out(sensors)
        for imu in self.imus.all.values():
            imu.is_out = imu.name in sensors

    def _diagnose(self, imu: Imu | None) -> None:
        for source, gate in self.steering.aiding.gates.items():
            if source.receiver and source.kind == at.VELOCITY_AID:
                source.receiver.velocity_fits = gate.passes and gate.variance_scale < causes.FITS_SCALE
        if imu and self.main.buffer and self.main.buffer.rows is imu.rows:
            self.diagnosis.update(self.t, self.main, imu)

    def _place(self, frame: LocalFrame) -> None:
        self.frame = self.sources.frame = frame
        self.frame_numbers = solution.frame_numbers(frame)

    def _stop(self) -> None:
        self.steering, self.row = self.main, None
        for instance in self._instances:
            instance.stop()

    def _update_instances(self, measurements: list[Measurement]) -> None:
        imu, now = self.imus.primary, self.t
        for instance in self._instances if self.steering is self.main else [*self._instances, self.steering]:
            if not (imu and instance.chosen.uses_imu):
                instance.update(now, measurements, self._forces, ZEROS)
                continue
            if imu.rewritten_t < now and instance.buffer:
                instance.buffer.rewind(imu.rewritten_t - 1e-4)
            instance.update(now, measurements, imu.rows, imu.position)
            has_had_gap = instance.started_t < imu.steady_since and imu.last_gap_s > _BRIDGED_IMU_GAP_S
            if has_had_gap and instance.buffer:
                instance.realign(now, imu.rows, imu.position)

    def _choose(self, fallback: EstimatorInstance, knows_force: bool) -> None:
        """The model-based filter steers while the chosen estimator has no IMU, if it knows the thrust."""
        main, imu = self.main, self.imus.primary
        is_lost = self.imus.is_lost(imu, self.t)
        if self.steering is main:
            if is_lost and knows_force and self.row is not None and self._hull_aid and not main.not_ready():
                load_ned = self._hull_aid.load_ned(self.row.item(solution.EULER + 2), self.force_body)
                fallback.take_over(main, self._forces, load_ned)
                self.steering = fallback
        elif imu and not is_lost and self.t - imu.steady_since > _PROBATION_S and not main.not_ready():
            self.steering = main

    def _announce(self, last_row: Array, row: Array) -> None:
        pose, rate = solution.POSE, [at.VELOCITY, at.VELOCITY + 1, _TURN_RATE]
        step = row[pose] - last_row[pose] - last_row[rate] * (row[at.TIME] - last_row[at.TIME])
        step[2] = wrap(step[2])
        self.reset_offset = self.reset_offset + step
