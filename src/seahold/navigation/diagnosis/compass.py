"""A compass against the gyros: its deviation, and whether it has drifted."""

import cmath
import math
from collections import deque

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import rotate
from seahold.navigation.diagnosis.bias_step import BiasStep
from seahold.navigation.layout import State
from seahold.navigation.named import Named

# The states: compass less gyro heading, the gyro's bias and scale error, the compass's lag, and the deviation's
# coefficients B, C, D and E, which go with the sine and cosine of the heading and of twice the heading.
_OFFSET, _BIAS, _SCALE, _LAG, _DEVIATION = range(5)
_BIAS_STD, _SCALE_STD, _LAG_STD_S = math.radians(0.5), 0.01, 0.3  # of a cheap gyro, and of a damped compass
_OFFSET_WALK, _BIAS_WALK = math.radians(0.03), math.radians(0.015)  # for each √s: a cheap gyro as it warms up
_QUADRANTAL_SHARE = 0.5  # soft iron usually gives less than hard iron

_BLOCK_S = 0.45  # samples are averaged for this long, in which a boat turns by a few degrees
_MIN_NOISE, _NOISE_MEMORY = math.radians(0.1), 30  # of a block; blocks
_JUMP_NIS = 25.0  # beyond this the compass or the gyro has stepped, which says nothing of deviation
_CLEAR_CHI_SQUARE = 16.0  # four coefficients pass it by chance 3 times in 1000
_MIN_DEVIATION = math.radians(1.2)  # a gyro's errors pass for less
_MAX_DEVIATION = math.radians(25)  # iron gives no more
_SECTOR, _SECTORS_TO_CLEAR = math.radians(10), 12  # a compass that shows none in a third of a circle has none
_SECTORS_OF_A_SWING = 30  # most of a circle
_MAX_LAG_S = 0.15  # allowed for: an autopilot's gyro filter gives 0.06 s
_SETTLING = 0.1  # for each block, so that a turn is remembered for the 5 s that learning takes
_MIN_CHANGE = math.radians(0.5)  # of the correction, so that the heading does not step all the time
_MIN_TURN_RATE, _MIRRORED_TURN = math.radians(2), math.radians(15)  # above a gyro's bias; no noise gives it
_STEP_WITHIN = 0.6  # of a gyro's step, as the compass sees it in a second or two
_HISTORY = 800  # blocks: some six minutes
_MIN_BASELINE_S, _MAX_BASELINE_S = 10.0, 120.0  # shows the gyro's bias to 0.01 °/s; in which that holds
_ONSET_SHARE, _SOUND_SHARE = 0.15, 0.3  # of the disagreement: where it began, and the sound one's part


class GyroHeading(Named):
    """The heading by the gyros alone, from any start and with their bias in it."""

    t: float
    heading: float
    rate: float
    by_pitch_rate: float
    by_yaw_rate: float


@kernel
def integrate(gyro: Array, state: Array, rows: Array, count: int) -> tuple[float, float, float]:
    """Through the new rows, at the estimator's tilt. Gives the time, the heading and its rate."""
    g, attitude, first = GyroHeading(gyro), State(state).attitude, count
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
    return g.t, g.heading, g.rate


class CompassModel:
    """A Kalman filter on the compass less the gyro heading. The deviation is applied once it is clearly there."""

    def __init__(self, deviation_std: float) -> None:
        self.history: deque[tuple[float, float]] = deque(maxlen=_HISTORY)
        """Times, and the corrected compass less the gyro heading."""
        self.variance = 0.0
        """Of the correction at the present heading."""
        self.proposed: tuple[complex, complex] | None = None
        """A better correction than the one that is applied."""
        self.lag_s, self.turn_variance, self._settled = _MAX_LAG_S, 0.0, 0.0
        """How far it may lag or lead the gyro, and the variance of what a turn has just done to its deviation."""
        self._seen: set[int] | None = set()
        """The sectors that the bow has been in, until it is known to have no deviation."""
        self._applied = (0j, 0j)
        deviation = deviation_std * np.array([1, 1, _QUADRANTAL_SHARE, _QUADRANTAL_SHARE])
        self._prior = np.diag([math.tau, _BIAS_STD, _SCALE_STD, _LAG_STD_S, *deviation]) ** 2
        self._x, self._P = np.zeros(8), self._prior.copy()
        self._noise, self._difference, self._blocks = math.radians(0.5) ** 2, 0.0, 0
        self._t, self._gyro, self._offset, self._last_offset, self._against = math.nan, 0.0, 0.0, 0.0, 0.0
        self._block: list[tuple[float, float, float, float]] = []

    @property
    def size(self) -> float:
        """About the largest correction."""
        return abs(self._applied[0]) + abs(self._applied[1])

    @property
    def is_swung(self) -> bool:
        """Until the bow has been nearly all round, a drift of the compass may pass for deviation."""
        return len(self._seen or ()) >= _SECTORS_OF_A_SWING

    @property
    def is_mirrored(self) -> bool:
        return self._against > _MIRRORED_TURN

    def deviation(self, heading: float) -> float:
        once, twice = self._applied
        if not once:
            return 0.0
        bow = cmath.rect(1, heading)
        return ((once + twice * bow) * bow).real

    def add(self, t: float, heading: float, gyro: float, rate: float) -> None:
        self._offset += math.remainder(heading - gyro - self._offset, math.tau)
        block = self._block
        block.append((t, self._offset, gyro, rate))
        if t - block[0][0] < _BLOCK_S:
            return
        self._block = []
        t, offset, gyro, rate = (sum(column) / len(block) for column in zip(*block, strict=True))
        if t <= self._t:
            return
        heading = gyro + offset
        self._update(t, offset, gyro, np.array([1.0, 0.0, 0.0, -rate, *_harmonics(heading)]))
        self.history.append((t, offset - self.deviation(heading)))
        self._propose(heading)
        self.lag_s = min(math.sqrt(self._x[_LAG] ** 2 + self._P[_LAG, _LAG]), _MAX_LAG_S)
        self._settled += math.remainder(heading - self._settled, math.tau) * max(_SETTLING, 1 / self._blocks)
        self.turn_variance = 0.0
        if self._seen is not None:
            H = np.subtract(_harmonics(heading + 2 * _BLOCK_S * rate), _harmonics(self._settled))
            unapplied = (
                self._x[_DEVIATION:] @ H
                - self.deviation(heading + 2 * _BLOCK_S * rate)
                + self.deviation(self._settled)
            )
            self.turn_variance = float(H @ self._P[_DEVIATION:, _DEVIATION:] @ H + unapplied**2)

    def _update(self, t: float, offset: float, gyro: float, H: Array) -> None:
        x, P = self._x, self._P
        dt, turned = (0.0, 0.0) if math.isnan(self._t) else (t - self._t, gyro - self._gyro)
        if _MIN_TURN_RATE * dt < abs(turned) and dt < 4 * _BLOCK_S:
            is_against = abs(offset - self._last_offset + 2 * turned) < abs(turned) / 2
            self._against = min(
                max(self._against + abs(turned) * (1 if is_against else -1), 0.0), 2 * _MIRRORED_TURN
            )
        self._t, self._gyro, self._last_offset, Phi = t, gyro, offset, np.array([1.0, -dt, -turned])
        x[_OFFSET] = Phi @ x[:_LAG]
        P[_OFFSET] = Phi @ P[:_LAG]
        P[:, _OFFSET] = P[:, :_LAG] @ Phi
        P[_OFFSET, _OFFSET] += _OFFSET_WALK**2 * dt
        P[_BIAS, _BIAS] += _BIAS_WALK**2 * dt
        PHt, innovation = P @ H, offset - float(H @ x)
        S = float(H @ PHt) + max(self._noise, _MIN_NOISE**2)
        # White noise shows in the change between one innovation and the next.
        self._blocks += 1
        shown = min((innovation - self._difference) ** 2 / 2, _JUMP_NIS * max(self._noise, _MIN_NOISE**2))
        self._noise += (shown - self._noise) / min(self._blocks, _NOISE_MEMORY) * (self._blocks > 2)
        self._difference = innovation
        if innovation**2 > _JUMP_NIS * S:
            x[_OFFSET] += innovation
            P[_OFFSET, _OFFSET] += innovation**2
            P[_BIAS, _BIAS] += _BIAS_STD**2
        else:
            x += PHt * (innovation / S)
            P -= PHt[:, np.newaxis] * (PHt / S)

    def _propose(self, heading: float) -> None:
        B, C, D, E = coefficients = self._x[_DEVIATION:].tolist()
        size, self.proposed = math.hypot(*coefficients), None
        if self._seen is not None:
            self._seen.add(int(heading % math.tau / _SECTOR))
            if len(self._seen) > _SECTORS_TO_CLEAR and size < _MIN_DEVIATION * 0.7:
                self._seen, self._x[_DEVIATION:] = None, 0.0
                for P in (self._P, self._prior):
                    P[_DEVIATION:] = P[:, _DEVIATION:] = 0.0
        if not _MIN_DEVIATION / (1 + bool(self.size)) < size < _MAX_DEVIATION:
            self.proposed, self.variance = (0j, 0j) if self.size else None, 0.0
            return
        P, H = self._P[_DEVIATION:, _DEVIATION:], np.array(_harmonics(heading))
        if self.size or coefficients @ np.linalg.solve(P, coefficients) > _CLEAR_CHI_SQUARE:
            self.variance = float(H @ P @ H) + (_MIN_CHANGE / 2) ** 2
            if abs(H @ coefficients - self.deviation(heading)) > _MIN_CHANGE:
                self.proposed = complex(C, -B), complex(E, -D)

    def shows(self, step: BiasStep) -> bool:
        """Whether the gyro has left the compass at that rate since. A light boat's quick turn looks like a step."""
        t, offset = np.reshape(self.history, (-1, 2)).T
        spans = (t > step.t - _MIN_BASELINE_S) & (t < step.t), t > step.t
        if min(span.sum() for span in spans) < 2:
            return False
        before, after = (np.polyfit(t[span] - step.t, offset[span], 1)[0] for span in spans)
        return bool(abs((before - after) / step.size - 1) < _STEP_WITHIN)

    def apply(self) -> None:
        self._applied, self.proposed = self.proposed or self._applied, None

    def forget(self) -> None:
        """What it has learnt since the gyro went wrong is worthless. What is applied stays, as the new start."""
        once, twice = self._applied
        self._x[_DEVIATION:], self._P = (-once.imag, once.real, -twice.imag, twice.real), self._prior.copy()
        self.proposed, self.variance = None, self.variance * bool(self.size)
        self.history.clear()


def _harmonics(heading: float) -> tuple[float, float, float, float]:
    return math.sin(heading), math.cos(heading), math.sin(2 * heading), math.cos(2 * heading)


def left_the_gyro(one: CompassModel, other: CompassModel, disagreement: float) -> int | None:
    """Of two compasses that have come apart: 0 or 1 for the one that no longer turns as the gyros do."""
    if min(len(one.history), len(other.history)) < _MIN_BASELINE_S / _BLOCK_S:
        return None
    (t, first), (other_t, second) = np.transpose(one.history), np.transpose(other.history)
    tracks = np.array([first, np.interp(t, other_t, second)])
    apart = tracks[0] - tracks[1]
    grown = abs(apart - np.median(apart[: round(_MIN_BASELINE_S / _BLOCK_S)]))
    if grown[-3:].min() < disagreement / 2:
        return None  # the gyro has not seen them come apart: they always were, or it is too new
    onset = t[np.flatnonzero(grown <= _ONSET_SHARE * grown[-3:].mean()).max(initial=0)]
    onset -= _ONSET_SHARE * 2 * (t[-1] - onset)
    before = (t < onset) & (t > onset - _MAX_BASELINE_S)
    if not before.any() or np.ptp(t[before]) < max(_MIN_BASELINE_S, (t[-1] - onset) / 2):
        return None
    _, start = np.polyfit(t[before] - t[-3:].mean(), tracks[:, before].T, 1)
    left = abs(tracks[:, -3:].mean(axis=1) - start)
    return int(left.argmax()) if left.min() < _SOUND_SHARE * left.max() else None
