"""Evidence that lasts. A sudden load can pass for a fault in a few weighings, but not in many."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.supervision.monitors.consistency.hypotheses import Hypothesis

_ALLOWED, _MOST = 1.0, 7.0
"""Log odds in one weighing: those above the first count, up to the second."""
_ENOUGH = ((0.3, 0.8, 1.3, 3.0), (25.0, 13.0, 13.0, 50.0))
"""By the share of its limit that the vessel will soon have strayed. Far beyond it, haste gains nothing."""


class Suspicion:
    """A cumulative sum (CUSUM) of the log odds against each suspect, bin by bin."""

    def __init__(self, bin_s: float) -> None:
        self._bin_s, self._t = bin_s, -math.inf
        self._sums: dict[tuple[int, ...], float] = {}

    def forget(self) -> None:
        self._sums = {}

    def add(self, t: float, faults: list[Hypothesis], odds: Array) -> None:
        bins, self._t = min(max(t - self._t, 0.0) / self._bin_s, 1.0), t
        best = {faults[index].thrusters: odds.item(index) for index in np.argsort(odds).tolist()}
        self._sums = {
            suspect: max(self._sums.get(suspect, 0.0) + (min(max(own, -1e9), _MOST) - _ALLOWED) * bins, 0.0)
            for suspect, own in best.items()
        }

    def is_enough(self, fault: Hypothesis, share: float) -> bool:
        return self._sums.get(fault.thrusters, 0.0) > float(np.interp(share, *_ENOUGH))
