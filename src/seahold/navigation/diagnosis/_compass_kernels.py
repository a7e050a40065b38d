"""The heading by the gyros alone, and a Kalman filter on a compass less that heading, compiled."""

import math
from typing import Annotated

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import rotate, wrap
from seahold.navigation.layout import InertialState
from seahold.navigation.named import Named

# The states: compass less gyro heading, the gyro's bias and scale error, the compass's lag, and the deviation's
# coefficients B, C, D and E, which go with the sine and cosine of the heading and of twice the heading.
OFFSET, BIAS, SCALE, LAG, DEVIATION, STATES = 0, 1, 2, 3, 4, 8
BIAS_STD = math.radians(0.5)  # of a cheap gyro
BLOCK_S = 0.45  # samples are averaged for this long, in which a boat turns by a few degrees
HISTORY = 800  # blocks: some six minutes
MAX_LAG_S = 0.15  # allowed for: an autopilot's gyro filter gives 0.06 s
MIRRORED_TURN = math.radians(15)  # against the gyro: no noise gives it

_TICKS = 64  # further back than a sample may be late
_GYRO_HOLDS_S = 0.5  # for which the gyros' last rate can carry their heading to the time of a compass
_OFFSET_WALK, _BIAS_WALK = math.radians(0.03), math.radians(0.015)  # for each √s: a cheap gyro as it warms up
_MIN_NOISE, _NOISE_MEMORY = math.radians(0.1), 30  # of a block; blocks
_JUMP_NIS = 25.0  # beyond this the compass or the gyro has stepped, which says nothing of deviation
_CLEAR_CHI_SQUARE = 16.0  # four coefficients pass it by chance 3 times in 1000
_MIN_DEVIATION = math.radians(1.2)  # a gyro's errors pass for less
_MAX_DEVIATION = math.radians(25)  # iron gives no more
_SECTORS, _SECTORS_TO_CLEAR = 36, 12  # a compass that shows none in a third of a circle has none
_SETTLING = 0.1  # for each block, so that a turn is remembered for the 5 s that learning takes
_MIN_CHANGE = math.radians(0.5)  # of the correction, so that the heading does not step all the time
_LEAST_TURN = math.radians(4)  # in a smaller one, the compass's own noise would be learnt as deviation
_MAX_VISITS = 10  # to a sector: some five turns through it show its deviation
_MIN_TURN_RATE = math.radians(2)  # above a gyro's bias

Four = tuple[float, float, float, float]


class GyroHeading(Named):
    """From any start, and with the gyros' bias in it."""

    t: float
    heading: float
    rate: float
    by_pitch_rate: float
    by_yaw_rate: float
    ticks: float
    past: Annotated[Array, _TICKS, 3]  # a ring: the time, the heading and its rate at each tick


class Model(Named):
    applied: Four  # the coefficients in use
    proposal: Four
    is_proposed: float
    variance: float  # of the correction at the present heading
    lag_s: float  # how far the compass may lag or lead the gyro
    turn_variance: float  # of what a turn has just done to its deviation
    settled: float  # the heading before that turn
    anchor: float  # the heading that the deviation is learnt at
    against: float  # how far it has turned against the gyro
    sectors: float  # in how many the bow has been
    has_none: float  # whether it is known to have no deviation
    noise: float
    innovation: float
    blocks: float
    last: tuple[float, float, float]  # the last block's time, offset and gyro heading
    offset: float
    block_t: float
    samples: float
    sums: Four  # over the present block: time, offset, gyro heading and rate
    kept: float
    visits: Annotated[Array, _SECTORS]  # how often the anchor has come to each
    x: Annotated[Array, STATES]
    P: Annotated[Array, STATES, STATES]
    work: Annotated[Array, 4, STATES]  # room, so that nothing is allocated
    history: Annotated[Array, HISTORY, 2]  # a ring: the time, and the corrected compass less the gyro heading


@kernel
def integrate(gyro: Array, state: Array, rows: Array, count: int) -> None:
    """Through the new rows, at the estimator's tilt."""
    g, attitude, first = GyroHeading(gyro), InertialState(state).attitude, count
    sin, cos = rotate(attitude, (0.0, 1.0, 0.0))[2], rotate(attitude, (0.0, 0.0, 1.0))[2]
    level = max(sin * sin + cos * cos, 0.1)
    by_pitch_rate, by_yaw_rate = (g.by_pitch_rate + sin / level) / 2, (g.by_yaw_rate + cos / level) / 2
    g.by_pitch_rate, g.by_yaw_rate, t, heading = sin / level, cos / level, g.t, g.heading
    while first and rows[first - 1, 0] > t:
        first -= 1
    for index in range(max(first, 1), count):
        rate = by_pitch_rate * rows[index, 5] + by_yaw_rate * rows[index, 6]
        g.t = rows[index, 0]
        g.heading += (g.t - rows[index - 1, 0]) * (g.rate if math.isnan(rate) else rate)
    if g.t > t:
        g.rate = (g.heading - heading) / (g.t - t)
    slot, g.ticks = int(g.ticks) % _TICKS, g.ticks + 1
    g.past[slot, 0], g.past[slot, 1], g.past[slot, 2] = g.t, g.heading, g.rate


@kernel
def _harmonics(heading: float) -> Four:
    sin, cos = math.sin(heading), math.cos(heading)
    return sin, cos, 2 * sin * cos, cos * cos - sin * sin


@kernel
def _sector(heading: float) -> int:
    return int(heading % math.tau / math.tau * _SECTORS) % _SECTORS


@kernel
def _dot(a: Four, b: Four) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@kernel
def _error(m: Model, H: Four) -> tuple[float, float]:
    """What the applied coefficients lack along H, and its variance."""
    lacking = variance = 0.0
    for i in range(4):
        lacking += H[i] * (m.x[DEVIATION + i] - m.applied[i])
        for j in range(4):
            variance += H[i] * m.P[DEVIATION + i, DEVIATION + j] * H[j]
    return lacking, variance


@kernel
def _update(m: Model, t: float, offset: float, gyro: float, rate: float) -> None:
    x, P, H, PHt, (last_t, last_offset, last_gyro) = m.x, m.P, m.work[0], m.work[1], m.last
    dt, turned = (t - last_t, gyro - last_gyro) if m.blocks else (0.0, 0.0)
    if _MIN_TURN_RATE * dt < abs(turned) and dt < 4 * BLOCK_S:
        is_against = abs(offset - last_offset + 2 * turned) < abs(turned) / 2
        m.against = min(max(m.against + abs(turned) * (1 if is_against else -1), 0.0), 2 * MIRRORED_TURN)
    m.last, m.blocks = (t, offset, gyro), m.blocks + 1
    x[OFFSET] -= dt * x[BIAS] + turned * x[SCALE]
    for i in range(STATES):
        P[OFFSET, i] -= dt * P[BIAS, i] + turned * P[SCALE, i]
    for i in range(STATES):
        P[i, OFFSET] -= dt * P[i, BIAS] + turned * P[i, SCALE]
    P[OFFSET, OFFSET] += _OFFSET_WALK**2 * dt
    P[BIAS, BIAS] += _BIAS_WALK**2 * dt

    if m.blocks == 1 or abs(gyro + offset - m.anchor) > _LEAST_TURN:
        m.anchor = gyro + offset
        m.sectors += not m.visits[_sector(m.anchor)]
        m.visits[_sector(m.anchor)] += 1
    noise = max(m.noise, _MIN_NOISE**2)
    S, innovation = noise, offset
    for i, slope in enumerate((1.0, 0.0, 0.0, -rate, *_harmonics(m.anchor))):
        H[i] = slope
    for i in range(STATES):
        PHt[i] = 0.0
        for j in range(STATES):
            PHt[i] += P[i, j] * H[j]
        S, innovation = S + H[i] * PHt[i], innovation - H[i] * x[i]
    if m.blocks > 2:  # white noise shows in the change between one innovation and the next
        shown = min((innovation - m.innovation) ** 2 / 2, _JUMP_NIS * noise)
        m.noise += (shown - m.noise) / min(m.blocks, _NOISE_MEMORY)
    m.innovation = innovation
    if innovation**2 > _JUMP_NIS * S:
        x[OFFSET] += innovation
        P[OFFSET, OFFSET] += innovation**2
        P[BIAS, BIAS] += BIAS_STD**2
        return
    # Hours of yawing about one heading would turn the model's own small errors into a large deviation.
    learnt = STATES if m.visits[_sector(m.anchor)] <= _MAX_VISITS else DEVIATION
    for i in range(STATES):
        x[i] += PHt[i] * innovation / S * (i < learnt)
        for j in range(STATES):
            P[i, j] -= PHt[i] * PHt[j] / S * (min(i, j) < learnt)


@kernel
def _chi_square(m: Model) -> float:
    """Of the deviation's coefficients against zero: each in turn, less what the ones before it explain."""
    table, total = m.work, 0.0
    for i in range(4):
        for j in range(5):
            table[i, j] = m.P[DEVIATION + i, DEVIATION + j] if j < 4 else m.x[DEVIATION + i]
    for i in range(4):
        pivot = max(table[i, i], 1e-18)
        total += table[i, 4] ** 2 / pivot
        for later in range(i + 1, 4):
            for j in range(i + 1, 5):
                table[later, j] -= table[later, i] / pivot * table[i, j]
    return total


@kernel
def _propose(m: Model, heading: float) -> None:
    x, m.is_proposed = m.x, 0.0
    found = x[DEVIATION], x[DEVIATION + 1], x[DEVIATION + 2], x[DEVIATION + 3]
    size, is_applied = math.sqrt(_dot(found, found)), _dot(m.applied, m.applied) > 0
    if not m.has_none and m.sectors > _SECTORS_TO_CLEAR and size < _MIN_DEVIATION * 0.7:
        m.has_none = 1.0
        for i in range(DEVIATION, STATES):
            x[i] = 0.0
            for j in range(STATES):
                m.P[i, j] = m.P[j, i] = 0.0
    if m.has_none or not _MIN_DEVIATION / (1 + is_applied) < size < _MAX_DEVIATION:
        m.proposal, m.is_proposed, m.variance = (0.0, 0.0, 0.0, 0.0), is_applied, 0.0
    elif is_applied or _chi_square(m) > _CLEAR_CHI_SQUARE:
        lacking, variance = _error(m, _harmonics(heading))
        m.proposal, m.is_proposed = found, abs(lacking) > _MIN_CHANGE
        m.variance = variance + (_MIN_CHANGE / 2) ** 2


@kernel
def _end_block(m: Model, t: float, offset: float, gyro: float, rate: float) -> None:
    heading, slot = gyro + offset, int(m.kept) % HISTORY
    _update(m, t, offset, gyro, rate)
    m.history[slot, 0], m.history[slot, 1] = t, offset - _dot(m.applied, _harmonics(heading))
    m.kept += 1
    _propose(m, heading)
    m.lag_s = min(math.sqrt(m.x[LAG] ** 2 + m.P[LAG, LAG]), MAX_LAG_S)
    m.settled += wrap(heading - m.settled) * max(_SETTLING, 1 / m.blocks)
    to, start = _harmonics(heading + 2 * BLOCK_S * rate), _harmonics(m.settled)
    lacking, variance = _error(m, (to[0] - start[0], to[1] - start[1], to[2] - start[2], to[3] - start[3]))
    m.turn_variance = 0.0 if m.has_none else variance + lacking**2


@kernel
def take(model: Array, gyro: Array, t: float, heading: float, period_s: float) -> Four:
    """Learns from a sample. Gives its deviation, and the model's `variance`, `lag_s` and `turn_variance`."""
    m, g = Model(model), GyroHeading(gyro)
    if not g.ticks:
        return 0.0, 0.0, 0.0, 0.0
    back = min(max((g.t - t) / period_s, 0.0), min(g.ticks, _TICKS) - 1)
    slot = (int(g.ticks) - 1 - int(back)) % _TICKS
    ahead, rate = t - g.past[slot, 0], g.past[slot, 2]
    if abs(ahead) < _GYRO_HOLDS_S:
        by_gyro = g.past[slot, 1] + rate * ahead
        m.offset += wrap(heading - by_gyro - m.offset)
        m.block_t, count = m.block_t if m.samples else t, m.samples + 1
        sums = m.sums[0] + t, m.sums[1] + m.offset, m.sums[2] + by_gyro, m.sums[3] + rate
        m.sums, m.samples = (sums, count) if t - m.block_t < BLOCK_S else ((0.0, 0.0, 0.0, 0.0), 0.0)
        if not m.samples and (not m.blocks or sums[0] / count > m.last[0]):
            _end_block(m, sums[0] / count, sums[1] / count, sums[2] / count, sums[3] / count)
    return _dot(m.applied, _harmonics(heading)), m.variance, m.lag_s, m.turn_variance
