"""A compass against the gyros: its deviation, and whether it has drifted."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.navigation.diagnosis import _compass_kernels as kernels
from seahold.navigation.diagnosis.bias_step import BiasStep

_SCALE_STD, _LAG_STD_S = 0.01, 0.3  # of a cheap gyro, and of a damped compass
_QUADRANTAL_SHARE = 0.5  # soft iron usually gives less than hard iron
_FIRST_NOISE = math.radians(0.5)
_SECTORS_OF_A_SWING = 30  # most of a circle
_STEP_WITHIN = 0.6  # of a gyro's step, as the compass sees it in a second or two
_DEVIATION_SLOPE = 0.2  # of a turn: the most that 7° of deviation changes in it
_MIN_BASELINE_S, _MAX_BASELINE_S = 10.0, 120.0  # shows the gyro's bias to 0.01 °/s; in which that holds
_ONSET_SHARE, _SOUND_SHARE = 0.15, 0.3  # of the disagreement: where it began, and the sound one's part
_IS_PROPOSED, _AGAINST = map(kernels.Model.index, ("is_proposed", "against"))


class CompassModel:
    """`kernels.take` gives it samples. The deviation is applied once it is clearly there."""

    def __init__(self, deviation_std: float) -> None:
        self.state = np.zeros(kernels.Model.size)
        self._m = kernels.Model(self.state)
        deviation = deviation_std * np.array([1, 1, _QUADRANTAL_SHARE, _QUADRANTAL_SHARE])
        self._prior = np.diag([math.tau, kernels.BIAS_STD, _SCALE_STD, _LAG_STD_S, *deviation]) ** 2
        self._m.P[:], self._m.noise, self._m.lag_s = self._prior, _FIRST_NOISE**2, kernels.MAX_LAG_S
        self.size = 0.0
        """About the largest correction."""

    @property
    def proposed(self) -> bool:
        """Whether it has a better correction than the one that is applied."""
        return bool(self.state.item(_IS_PROPOSED))

    @property
    def is_swung(self) -> bool:
        """Until the bow has been nearly all round, a drift of the compass may pass for deviation."""
        return self._m.sectors >= _SECTORS_OF_A_SWING

    @property
    def is_mirrored(self) -> bool:
        return self.state.item(_AGAINST) > kernels.MIRRORED_TURN

    def history(self) -> Array:
        """A row of times, and one of the corrected compass less the gyro heading."""
        kept = int(self._m.kept)
        return self._m.history.take(np.arange(max(kept - kernels.HISTORY, 0), kept), axis=0, mode="wrap").T

    def shows(self, step: BiasStep) -> bool:
        """Whether the gyro has left the compass at that rate since. A light boat's quick turn looks like a step."""
        t, offset = self.history()
        spans = (t > step.t - _MIN_BASELINE_S) & (t < step.t), t > step.t
        if min(span.sum() for span in spans) < 2:
            return False
        before, after = (np.polyfit(t[span] - step.t, offset[span], 1)[0] for span in spans)
        by_deviation = 0.0 if self._m.has_none else _DEVIATION_SLOPE * min(step.turned, math.pi / 2)
        is_clear = abs(before - after) * np.ptp(t[spans[1]]) > by_deviation + kernels.MAX_LAG_S * step.rates
        return bool(is_clear and abs((before - after) / step.size - 1) < _STEP_WITHIN)

    def apply(self) -> None:
        B, C, D, E = self._m.applied = self._m.proposal
        self.size, self._m.is_proposed = math.hypot(B, C) + math.hypot(D, E), 0.0

    def forget(self) -> None:
        """What it has learnt since the gyro went wrong is worthless. What is applied stays, as the new start."""
        m = self._m
        m.x[kernels.DEVIATION :], m.P[:] = m.applied, self._prior
        m.visits[:] = m.sectors = 0.0  # or it would seem to have shown no deviation in all those turns
        m.is_proposed = m.kept = m.has_none = 0.0
        m.variance *= bool(self.size)


def left_the_gyro(one: CompassModel, other: CompassModel, disagreement: float) -> int | None:
    """Of two compasses that have come apart: 0 or 1 for the one that no longer turns as the gyros do."""
    (t, first), (other_t, second) = one.history(), other.history()
    if min(len(t), len(other_t)) < _MIN_BASELINE_S / kernels.BLOCK_S:
        return None
    tracks = np.array([first, np.interp(t, other_t, second)])
    apart = tracks[0] - tracks[1]
    grown = abs(apart - np.median(apart[: round(_MIN_BASELINE_S / kernels.BLOCK_S)]))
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
