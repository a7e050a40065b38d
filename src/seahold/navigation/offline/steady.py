"""Runs many ticks of a recording in one compiled call, for as long as nothing is out of the ordinary.

Nearly every tick only reads its samples, fuses them and gives a solution. The kernel does the same on copies of the
navigator's numbers, and stops before a tick in which anything else would happen: a refusal, an outlier, a diagnosis
or a fault. `Navigator.tick` takes that one. The estimate is the same either way, and a test holds the two together.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding import _gate_kernels
from seahold.navigation.aiding.sources import STAMPS_KEPT, Measurement
from seahold.navigation.diagnosis import _compass_kernels
from seahold.navigation.diagnosis.causes import PERIOD_S
from seahold.navigation.eskf.filter import Eskf
from seahold.navigation.imu._imu_kernels import IMU
from seahold.navigation.navigator import Navigator
from seahold.navigation.offline import _steady_kernels as kernels
from seahold.navigation.offline import stretch as columns
from seahold.navigation.offline.stretch import Stretch
from seahold.navigation.output import solution
from seahold.navigation.output.status import UNCERTAIN_HEADING

_MAX_TICKS = 320  # at a time
_WORTH_TICKS, _MAX_PAUSE_TICKS = (
    3,
    32,
)  # a call costs as much as so many ticks; the most between tries that fail
_SPARE_CHECKPOINTS = 48  # the kernel stops if the past grows by more
_RECENT = 3  # measurements: an alignment needs two, and it takes many ticks of trouble to come to one
_FIX = np.array([columns.STAMP, columns.VALUE, columns.VALUE + 1])
_LAST_AID = kernels.SteadySource.index("last_aid")
_NO_AID, _NO_MODEL = np.full(at.AID_SIZE, math.nan), np.zeros(_compass_kernels.Model.size)
_NO_SOURCE = (-2.0, 0.0, 0.0, 0.0, 0.0, *[-math.inf] * 2, 0.0, 0.0, -math.inf, 0.0, 0.0, 0.0, -math.inf)


class Ticks(NamedTuple):
    """What has come of them."""

    rows: Array
    covariances: Array
    """Of every TICKS_BETWEEN_EIGENVALUES-th tick since the replay began."""
    tested: Array
    """The new aids, among rows of NaN."""


def suits(navigator: Navigator) -> bool:
    """The ESKF alone, on one IMU, one receiver and at most one compass."""
    sources = navigator.sources.all.values()
    is_single = len({source.kind for source in sources}) == len(sources) and len(navigator.imus.all) == 1
    is_plain = all(source.settings.type != "pose" for source in sources) and not navigator.compared
    return is_single and is_plain and type(navigator.main.chosen) is Eskf and navigator.main.history is None


def warm_up() -> None:
    """Compiles the kernel, with no ticks to run."""
    row, table = np.zeros(kernels.Cycle.size), np.zeros((0, 1))
    gates, imus = np.zeros(3, _gate_kernels.GATE), np.zeros(1, IMU)
    outputs = table, table, row, table, row
    kernels.run(row, table, gates, imus, (row,) * 4, (table,) * 3, row, table, (table,) * 3, outputs)


class SteadyTicks:
    def __init__(self, navigator: Navigator) -> None:
        self._navigator, (self._imu,) = navigator, navigator.imus.all.values()
        self._sources = {source.kind: source for source in navigator.sources.all.values()}
        self._pause = self._paused = 0

    def run(self, stretch: Stretch, ticks: Array, count: int) -> Ticks | None:
        """As many of the ticks as are ordinary. They are as in `kernels.run`, and `count` have come before."""
        self._paused -= 1
        if self._paused > 0 or self._imu.name not in stretch.imus or not self._is_steady(ticks.item(0, 0)):
            return None
        ticks, fit_t = ticks[:_MAX_TICKS], self._navigator.diagnosis.fit_t
        ticks = ticks[: max(ticks[:, 0].searchsorted(fit_t + 2 * PERIOD_S), 1)]  # the kernel stops there
        call = _Call(self, stretch, ticks, count)
        if call.is_spoilt and call.done >= _WORTH_TICKS:
            call = _Call(self, stretch, ticks[: call.done], count)
        self._pause = 0 if call.done >= _WORTH_TICKS else min(2 * self._pause + 1, _MAX_PAUSE_TICKS)
        self._paused = self._pause
        return None if call.is_spoilt or not call.done else call.keep()

    def _is_steady(self, now: float) -> bool:
        navigator, imu, main = self._navigator, self._imu, self._navigator.main
        if not (
            main.buffer
            and main.estimator is main.chosen
            and navigator.steering is main
            and navigator.row is not None
        ):
            return False
        is_quiet = not (main.aiding.needs_alignment or navigator.sensors_out or navigator.knows_force(now))
        gates_pass = all(
            gate.passes and not source.drift.drifts for source, gate in main.aiding.gates.items()
        )
        is_measured = imu.rows.newest_t == imu.sample_t
        return is_quiet and gates_pass and is_measured and navigator.diagnosis.is_idle(now, main)


class _Call:
    """One call of the kernel. The navigator is untouched until `keep`."""

    def __init__(self, steady: SteadyTicks, stretch: Stretch, ticks: Array, count: int) -> None:
        navigator, self._imu, self._sources = steady._navigator, steady._imu, steady._sources
        self._navigator, self._ticks, main = navigator, ticks.copy(), navigator.main
        first, end = int(ticks.item(0, 3)), int(ticks.item(-1, 4))
        self._samples = stretch.table[first:end]
        self._ticks[:, 3:] -= first
        self._cycle = self._pack_cycle(count)
        self._pack_sources(stretch)
        self._pack_buffer()
        self._imu_state, self._state = self._imu.states.copy(), main.estimator.state.copy()
        self._rows, self._diagnosed = np.empty((len(ticks), solution.SIZE)), np.empty(len(ticks))
        self._covariances = np.empty((len(ticks) // kernels.TICKS_BETWEEN_EIGENVALUES + 1, at.ERRORS**2))
        self._taken, self._tested = np.full(len(self._samples), -1.0), np.full(self._aids.shape, math.nan)
        self.done, self.is_spoilt = kernels.run(
            *(self._cycle.numbers, self._source_rows, self._gates, self._imu_state, self._readers),
            *((self._aids, self._pending, self._past), self._state, self._imu.rows.buffer),
            (self._ticks, stretch.imus[self._imu.name], self._samples),
            (self._rows, self._covariances, self._taken, self._tested, self._diagnosed),
        )

    def keep(self) -> Ticks:
        navigator, c, rows = self._navigator, self._cycle, self._rows[: self.done]
        now, main = c.motion_t, navigator.main
        self._imu.take_over(self._imu_state[0], int(c.imu_count), c.imu_received_t, now - navigator.t)
        navigator.t = main.aiding.now = now
        navigator.row, navigator.diagnosed_t, main.estimator.state[:] = rows[-1], c.diagnosed_t, self._state
        sources = navigator.sources
        sources.t, sources.velocity, sources.acceleration = now, c.motion, c.acceleration
        navigator.diagnosis.note_biases(rows[self._diagnosed[: self.done] > 0, at.GYRO_BIAS : at.RATE])
        self._unpack_sources()
        self._unpack_buffer()
        kept = len(
            range(
                -int(c.ticks) % kernels.TICKS_BETWEEN_EIGENVALUES,
                self.done,
                kernels.TICKS_BETWEEN_EIGENVALUES,
            )
        )
        return Ticks(rows, self._covariances[:kept].reshape(-1, at.ERRORS, at.ERRORS), self._tested)

    def _pack_cycle(self, count: int) -> kernels.Cycle:
        navigator, imu, c = self._navigator, self._imu, kernels.Cycle(np.zeros(kernels.Cycle.size))
        sources, settings, (x, y, z) = navigator.sources, navigator.vessel.navigation, navigator.main.point
        c.to_origin, c.frame[:], c.lag_s, c.antenna_m = (
            (-x, -y, -z),
            navigator.frame_numbers,
            sources.lag_s,
            navigator.antenna_m,
        )
        if compass := self._sources.get(at.HEADING_AID):
            c.heading_offset, c.heading_sign = compass.offset, compass.sign
        c.timeout_s, c.lateness_s = settings.aiding_timeout_s, self._sources[at.POSITION_AID].lateness_s
        c.max_tilt, c.fit_t, c.diagnosed_t = (
            math.radians(settings.checks.max_tilt_deg),
            navigator.diagnosis.fit_t,
            navigator.diagnosed_t,
        )
        c.is_vague = (
            navigator.row is not None and navigator.row[solution.POSE_VARIANCE[2]] > UNCERTAIN_HEADING**2
        )
        c.imu_received_t, c.imu_count, c.newest_t = imu.received_t, imu.rows.count, imu.rows.newest_t
        c.motion_t, c.motion, c.acceleration, c.ticks = (
            sources.t,
            sources.velocity,
            sources.acceleration,
            count,
        )
        return c

    def _pack_sources(self, stretch: Stretch) -> None:
        navigator, aiding, rows = self._navigator, self._navigator.main.aiding, [_NO_SOURCE] * 3
        self._gates = np.zeros(3, _gate_kernels.GATE)
        for kind, source in self._sources.items():
            gate, receiver = aiding.gates[source], source.receiver
            quality = receiver.quality if receiver and kind == at.POSITION_AID else ""
            is_live = navigator.t - source.received_t < self._cycle.timeout_s and not source.problem
            self._gates[kind] = gate.state
            rows[kind] = (
                *(
                    stretch.labels.get((source.sensor, quality), -2),
                    source.delay_s,
                    *navigator.main.arms[source],
                ),
                *(
                    source.newest,
                    source.received_t,
                    is_live,
                    gate.variance_scale > _gate_kernels.NOISY_SCALE,
                    source.step_t,
                    source.slow_variance,
                ),
                *(aiding.slow_variance[kind], kind, -math.inf),
            )
        self._source_rows = np.array(rows, np.float64)
        compass = self._sources.get(at.HEADING_AID)
        self._readers = (
            kernels.Positions.pack(self._sources[at.POSITION_AID].reader),
            kernels.Headings.pack(compass.reader) if compass else _NO_MODEL,
            compass.compass.state.copy() if compass and compass.compass else _NO_MODEL,
            navigator.sources.gyro.copy(),
        )

    def _unpack_sources(self) -> None:
        navigator, aiding = self._navigator, self._navigator.main.aiding
        samples = self._samples[: int(self._ticks.item(self.done - 1, 4))]
        for kind, source in self._sources.items():
            s, gate = kernels.SteadySource(self._source_rows[kind]), aiding.gates[source]
            source.newest, source.received_t, source.slow_variance = s.newest, s.received_t, s.slow_variance
            gate.states[0], gate.last = self._gates[kind], self._aids[int(s.last_aid)]
            gate.variance_scale = float(gate.state["variance_scale"])
            aiding.slow_variance[kind] = s.shared_variance
            (own,) = (samples[:, columns.KIND] == kind).nonzero()
            source.stamps.extend(samples[own[-STAMPS_KEPT:], columns.STAMP].tolist())
            for row in self._taken[own[-_RECENT:]].tolist():
                if row >= 0:
                    z = tuple(self._aids[int(row)].tolist())
                    value, variance = z[at.VALUE : at.VARIANCE], z[at.VARIANCE : at.ARM]
                    source.recent.append(Measurement(source, z[at.TIME], value, variance))
            if kind != at.HEADING_AID:
                aiding.aided_t = max(aiding.aided_t, s.passed_t)
            if kind == at.POSITION_AID:
                aiding.fixed_t = max(aiding.fixed_t, s.passed_t)
                source.fixes.extend(samples.take(own, 0).take(_FIX, 1).ravel().tolist())
                kernels.Positions.unpack(self._readers[0], source.reader)
            elif source.compass:
                kernels.Headings.unpack(self._readers[1], source.reader)
                source.compass.state[:] = self._readers[2]
        navigator.sources.gyro[:] = self._readers[3]

    def _pack_buffer(self) -> None:
        """The first three aids are the last that each gate has tested."""
        buffer, c, gates = self._navigator.main.buffer, self._cycle, self._navigator.main.aiding.gates
        assert buffer
        aids = [gates[self._sources[kind]].last if kind in self._sources else _NO_AID for kind in range(3)]
        rows = {id(aid): row for row, aid in enumerate(aids)}

        def row_of(aid: Array | None) -> int:
            if aid is not None and id(aid) not in rows:
                rows[id(aid)] = len(aids)
                aids.append(aid)
            return rows.get(id(aid), -1)

        count = len(buffer.past)
        self._past = past = np.empty(
            (count + _SPARE_CHECKPOINTS, kernels.PAST_STATE + len(buffer.past[0][2]))
        )
        past[:count, : kernels.PAST_STATE] = [(t, row_of(aid)) for t, aid, _ in buffer.past]
        past[:count, kernels.PAST_STATE :] = [state for _, _, state in buffer.past]
        waiting = sorted(
            ((t, row_of(aid), source is not None) for t, aid, source in buffer.pending),
            key=lambda each: each[0],
        )
        self._aids = np.empty((len(aids) + len(self._samples), at.AID_SIZE))
        self._pending = np.empty((len(self._aids), 3))
        self._aids[: len(aids)] = aids
        if waiting:
            self._pending[: len(waiting)] = waiting
        c.t, c.state_t, c.memory_s = buffer.t, buffer.state_t, buffer.memory_s
        c.end_past, c.pending, c.aids = count, len(waiting), len(aids)

    def _unpack_buffer(self) -> None:
        buffer, c, gates = self._navigator.main.buffer, self._cycle, self._navigator.main.aiding.gates
        assert buffer
        aids: dict[float, Any] = {-1: None}
        aids |= {
            self._source_rows.item(kind, _LAST_AID): gates[each].last for kind, each in self._sources.items()
        }
        past = self._past.take(np.arange(int(c.first_past), int(c.end_past)), axis=0, mode="wrap")
        buffer.t, buffer.state_t = c.t, c.state_t
        buffer.past.clear()
        for (t, row), state in zip(
            past[:, : kernels.PAST_STATE].tolist(), past[:, kernels.PAST_STATE :], strict=True
        ):
            buffer.past.append((t, aids[row] if row in aids else self._aids[int(row)], state))
        buffer.pending = [
            (
                t,
                aid := aids.get(row, self._aids[int(row)]),
                self._sources[int(aid[at.KIND])] if is_new else None,
            )
            for t, row, is_new in self._pending[: int(c.pending)].tolist()
        ]
