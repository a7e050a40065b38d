"""Navigation's ordinary tick, compiled. `steady.py` says when it stands in for `Navigator.tick`."""

import math
from typing import Annotated, NamedTuple

from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare, vector
from seahold.navigation.aiding import _gate_kernels as gate_kernels
from seahold.navigation.aiding.checks import SampleCheck
from seahold.navigation.aiding.delayed_fusion import BETWEEN_ROWS_S, ROUNDING_S
from seahold.navigation.aiding.manager import STEP_LASTS_S, STEP_SIGMAS
from seahold.navigation.aiding.readers import HeadingReader, PositionReader, Reading
from seahold.navigation.aiding.sources import MAX_ACCELERATION
from seahold.navigation.diagnosis import _compass_kernels as compass
from seahold.navigation.diagnosis import causes
from seahold.navigation.eskf._correction import correct
from seahold.navigation.eskf._prediction import predict
from seahold.navigation.imu import _imu_kernels as imu_kernels
from seahold.navigation.imu.buffer import KEPT
from seahold.navigation.imu.selection import GRAVITY_TOLERANCE
from seahold.navigation.instance import LOST_VARIANCE
from seahold.navigation.named import Named
from seahold.navigation.offline import stretch
from seahold.navigation.offline.mirror import Mirror
from seahold.navigation.output import solution
from seahold.navigation.output.status import UNCERTAIN_HEADING
from seahold.vessel.settings.navigation import CheckSettings
from seahold.vessel.settings.sensor_noise import HeadingNoise, PositionNoise
from seahold.vessel.weather import GRAVITY

Positions = Mirror(PositionReader(PositionNoise(), CheckSettings(), True, True))
Headings = Mirror(HeadingReader(HeadingNoise(), 0.1))

TICKS_BETWEEN_EIGENVALUES = 20  # they cost as much as ten ticks, and change slowly
PENDING_T, PENDING_AID, IS_NEW = range(3)
PAST_T, PAST_AID, PAST_STATE = range(3)


class SteadySource(Named):
    """As in AidingSource and its InnovationGate. One that the vessel lacks has a label that no sample has."""

    label: float
    delay_s: float
    arm: Vector
    newest: float
    received_t: float
    is_live: float
    is_noisy: float
    step_t: float
    slow_variance: float
    shared_variance: float  # the aiding manager's `slow_variance`
    last_aid: float
    passed_t: float  # the tick at which an aid last passed


class Cycle(Named):
    """The settings and the single numbers of the navigator and its parts."""

    to_origin: Vector
    frame: Annotated[Array, 12]
    lag_s: float
    antenna_m: float
    heading_offset: float
    heading_sign: float
    timeout_s: float
    lateness_s: float
    memory_s: float
    max_tilt: float
    fit_t: float
    is_vague: float
    ticks: float
    diagnosed_t: float
    imu_received_t: float
    imu_count: float
    newest_t: float
    motion_t: float
    motion: Vector  # north, east and the rate of turn
    acceleration: float
    # Of the delayed-fusion buffer:
    t: float
    state_t: float
    first_past: float
    end_past: float
    pending: float
    aids: float


class Tables(NamedTuple):
    """Those of the delayed-fusion buffer. Aids are known by their row."""

    aids: Array
    pending: Array  # in order of time
    past: Array  # a ring of checkpoints


@register_jitable
def _copy(source: Array, target: Array) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@register_jitable
def _queue(c: Cycle, pending: Array, t: float, aid: float, is_new: float) -> None:
    """Of aids with the same time, those that have been fused before come first."""
    index, c.pending = int(c.pending), c.pending + 1
    while index and (
        pending[index - 1, PENDING_T] > t or (pending[index - 1, PENDING_T] == t and not is_new)
    ):
        _copy(pending[index - 1], pending[index])
        index -= 1
    pending[index, PENDING_T], pending[index, PENDING_AID], pending[index, IS_NEW] = t, aid, is_new


@register_jitable
def _checkpoint(c: Cycle, past: Array, state: Array, aid: float) -> None:
    row, c.end_past = past[int(c.end_past) % len(past)], c.end_past + 1
    row[PAST_T], row[PAST_AID] = c.t, aid
    _copy(state, row[PAST_STATE:])


@register_jitable
def _rewind(c: Cycle, tables: Tables, state: Array, until: float) -> None:
    past = tables.past
    row = past[int(c.end_past - 1) % len(past)]
    while c.end_past - c.first_past > 1 and row[PAST_T] > until + ROUNDING_S:
        if row[PAST_AID] >= 0:
            _queue(c, tables.pending, row[PAST_T], row[PAST_AID], 0.0)
        c.end_past -= 1
        row = past[int(c.end_past - 1) % len(past)]
    _copy(row[PAST_STATE:], state)
    c.t, c.state_t = row[PAST_T], state[at.TIME]


@register_jitable
def _predict(c: Cycle, state: Array, rows: Array, until: float) -> None:
    start, end = imu_kernels.span(rows, int(c.imu_count), c.state_t, until)
    if until - c.state_t > ROUNDING_S and end > start:
        predict(state, rows[start:end])
        c.state_t = rows[end - 1, 0]
        c.t = max(c.t, c.state_t)


@register_jitable
def _read(c: Cycle, s: SteadySource, sample: Array, readers: tuple[Array, Array, Array, Array]) -> Reading:
    t, kind, value, stated = sample[stretch.STAMP], sample[stretch.KIND], vector(sample, 2), vector(sample, 5)
    positions, headings = Positions(readers[0]), Headings(readers[1])
    if kind == at.VELOCITY_AID:
        return positions.read_velocity(t, value, stated[0], c.acceleration)
    if kind == at.POSITION_AID:
        reading = positions.read_position(t, value, stated, complex(c.motion[0], c.motion[1]))
        s.slow_variance = positions.receiver.wander.variance
    else:
        heading = (value[0] - c.heading_offset) * c.heading_sign
        reading = headings.read(t - s.delay_s, heading, stated[0], c.motion[2], readers[2], readers[3])
        s.slow_variance = headings.slow_variance
    return reading


@register_jitable
def _take(
    c: Cycle,
    sources: Array,
    tables: Tables,
    readers: tuple[Array, ...],
    samples: Array,
    taken: Array,
    now: float,
) -> bool:
    """As AidingSources.read. `taken` gets each sample's row among the aids. False if one is out of the ordinary."""
    for velocities in range(1, -1, -1):
        for index, sample in enumerate(samples):
            stamp, kind = sample[stretch.STAMP], int(sample[stretch.KIND])
            if kind == stretch.OTHER:
                return False
            if (kind == at.VELOCITY_AID) != velocities:
                continue
            s = SteadySource(sources[kind])
            if sample[stretch.LABEL] != s.label or stamp <= s.newest or now - stamp > c.lateness_s:
                return False
            s.newest = stamp
            check, value, variance = _read(c, s, sample, readers)
            if check == SampleCheck.UNUSED:
                continue
            if check != SampleCheck.PASSED or not s.is_live or Positions(readers[0]).step_variance:
                return False
            z, taken[index], c.aids, s.received_t = at.Aid(tables.aids[int(c.aids)]), c.aids, c.aids + 1, now
            z.t, z.kind, z.value, z.variance, z.arm = stamp - s.delay_s, kind, value, variance, s.arm
    oldest_t = tables.past[int(c.first_past) % len(tables.past), PAST_T]
    for velocities in range(2):
        for aid in taken:
            z = at.Aid(tables.aids[max(int(aid), 0)])
            if aid >= 0 and (z.kind == at.VELOCITY_AID) == velocities and z.t > oldest_t - BETWEEN_ROWS_S:
                _queue(c, tables.pending, z.t, aid, 1.0)
    return True


@register_jitable
def _passes(s: SteadySource, gates: Array, state: Array, aid: Array, now: float) -> bool:
    """Whether AidingManager.decide would simply fuse it."""
    z = at.Aid(aid)
    passes, scale, height_off = gate_kernels.check(gates[int(z.kind) :], state, aid, False)
    is_noisy = scale > gate_kernels.NOISY_SCALE
    may_step = now - s.step_t < STEP_LASTS_S or s.shared_variance - s.slow_variance >= z.variance[0]
    s.shared_variance, s.passed_t = s.slow_variance, now
    return bool(
        passes and is_noisy == s.is_noisy and not (height_off or (may_step and z.sigmas > STEP_SIGMAS))
    )


@register_jitable
def _fuse_due(
    c: Cycle,
    sources: Array,
    gates: Array,
    tables: Tables,
    state: Array,
    rows: Array,
    tested: Array,
    now: float,
) -> bool:
    """As EstimatorInstance._fuse_due. `tested` gets each new aid as it was tested."""
    pending, past, done = tables.pending, tables.past, 0
    if c.pending and pending[0, PENDING_T] < c.t - ROUNDING_S:
        _rewind(c, tables, state, pending[0, PENDING_T])
    while done < c.pending and pending[done, PENDING_T] <= c.newest_t + BETWEEN_ROWS_S:
        t, row, is_new = vector(pending[done], 0)
        aid, done = tables.aids[int(row)], done + 1
        _predict(c, state, rows, t)
        if is_new:
            s = SteadySource(sources[int(aid[at.KIND])])
            if not _passes(s, gates, state, aid, now):
                return False
            s.last_aid = row
            _copy(aid, tested[int(row)])
        else:
            compare(state, aid)
        correct(state, aid)
        c.t = max(c.t, t)
        _checkpoint(c, past, state, row)
        if c.end_past - c.first_past + 1 >= len(past):
            return False
    c.pending -= done
    for index in range(int(c.pending)):
        _copy(pending[done + index], pending[index])
    _predict(c, state, rows, c.newest_t)
    if c.t > past[int(c.end_past - 1) % len(past), PAST_T]:
        _checkpoint(c, past, state, -1.0)
    while (
        c.end_past - c.first_past > 1 and past[int(c.first_past + 1) % len(past), PAST_T] < c.t - c.memory_s
    ):
        c.first_past += 1
    return bool(state[at.COVARIANCE] < LOST_VARIANCE and abs(state[at.GEODETIC]) < math.pi / 2)


@register_jitable
def _needs_diagnosis(
    sources: Array, gates: Array, aids: Array, readers: tuple[Array, ...], state: Array, now: float
) -> bool:
    """Whether Diagnosis.update would do more than look."""
    receivers = sliding = 0
    for kind in range(3):
        s = SteadySource(sources[kind])
        if now - s.received_t < causes.LIVE_S:
            slides = causes.slides(gates[kind], kind, aids[int(s.last_aid), at.SIGMAS])
            if kind == at.HEADING_AID and slides:
                return True
            receivers, sliding = receivers + (kind != at.HEADING_AID), sliding + slides
    velocity = gates[at.VELOCITY_AID :]
    Positions(readers[0]).receiver.velocity_fits = velocity[0].variance_scale < causes.FITS_SCALE
    lag_s = gate_kernels.take_lag(velocity, at.InertialState(state).P[at.HEADING_ERROR, at.HEADING_ERROR])
    return bool(0 < receivers == sliding or lag_s or compass.Model(readers[2]).is_proposed)


@register_jitable
def _needs_report(c: Cycle, sources: Array, mean: Array, row: Array, now: float) -> bool:
    """Whether a fault may have come or gone."""
    for kind in range(3):
        s = SteadySource(sources[kind])
        if s.is_live and now - s.received_t >= c.timeout_s:
            return True
    x, y, z = vector(mean, 0)
    level = math.hypot(x, y)
    is_tilted = (
        math.atan2(level, -z) >= c.max_tilt or abs(math.hypot(level, z) / GRAVITY - 1) >= GRAVITY_TOLERANCE
    )
    is_vague = solution.Solution(row).P[at.HEADING_ERROR, at.HEADING_ERROR] > UNCERTAIN_HEADING**2
    return bool((is_tilted and c.diagnosed_t == now) or is_vague != c.is_vague)


@kernel
def run(
    cycle: Array,
    sources: Array,
    gates: Array,
    imus: Array,
    readers: tuple[Array, Array, Array, Array],
    buffer: tuple[Array, Array, Array],
    state: Array,
    rows: Array,
    inputs: tuple[Array, Array, Array],
    outputs: tuple[Array, Array, Array, Array, Array],
) -> tuple[int, bool]:
    """Gives how many ticks were ordinary, and whether the next has been begun, which spoils the arguments.

    `ticks` has rows of a time, and of where the tick's IMU samples and other samples start and end.
    """
    c, tables, imu = Cycle(cycle), Tables(*buffer), imus[0]
    (ticks, imu_samples, samples), (solutions, covariances, taken, tested, diagnosed) = inputs, outputs
    for index in range(len(ticks)):
        now, first, end = ticks[index, 0], int(ticks[index, 3]), int(ticks[index, 4])
        is_diagnosed = diagnosed[index] = now - c.diagnosed_t > causes.PERIOD_S - 1e-3
        has_gap = now - c.imu_received_t > imu_kernels.LONGEST_STEP_S
        if has_gap or c.imu_count > 2 * KEPT or (is_diagnosed and now > c.fit_t):
            return index, False
        batch = imu_samples[int(ticks[index, 1]) : int(ticks[index, 2])][-KEPT:]
        c.imu_count, sample_t = imu_kernels.take(imus, batch, now, rows, int(c.imu_count))
        if sample_t > c.newest_t:
            c.imu_received_t, c.newest_t = now, sample_t
            compass.integrate(readers[3], state, rows, int(c.imu_count))
        if not (
            _take(c, sources, tables, readers, samples[first:end], taken[first:end], now)
            and _fuse_due(c, sources, gates, tables, state, rows, tested, now)
        ):
            return index, True
        if is_diagnosed:
            c.diagnosed_t = now
            if _needs_diagnosis(sources, gates, tables.aids, readers, state, now):
                return index, True

        row = solutions[index]
        slow = (
            SteadySource(sources[at.POSITION_AID]).shared_variance,
            SteadySource(sources[at.HEADING_AID]).shared_variance,
        )
        solution.solve(state, c.to_origin, now, cycle[_FRAME : _FRAME + 12], row, c.lag_s)
        solution.add_slow_errors(row, slow[0], slow[1], c.antenna_m)
        north, east, _ = vector(row, at.VELOCITY)
        gained = abs(complex(north - c.motion[0], east - c.motion[1]))
        c.acceleration = min(gained / (now - c.motion_t), MAX_ACCELERATION)
        c.motion_t, c.motion = now, (north, east, row[solution.TURN_RATE])
        if Positions(readers[0]).receiver.drift.drifts or _needs_report(c, sources, imu.means[1], row, now):
            return index, True
        if (c.ticks + index) % TICKS_BETWEEN_EIGENVALUES == 0:
            _copy(state[at.COVARIANCE :], covariances[index // TICKS_BETWEEN_EIGENVALUES])
    return len(ticks), False


_FRAME = Cycle.index("frame")
