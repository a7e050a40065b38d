"""The tests on one source's aids against one estimator, and when to stop believing the estimator instead."""

import math
from copy import copy
from enum import Enum

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding import _gate_kernels as kernels
from seahold.navigation.aiding.sources import AidingSource
from seahold.signals import SensorStatus
from seahold.vessel.settings.navigation import NavigationSettings

LARGE = {at.POSITION_AID: 2.0, at.VELOCITY_AID: 1.0, at.HEADING_AID: math.radians(10)}
"""A jump of this size gets all of `jump_patience_s`, and a smaller one its share."""

_LEAST_PATIENCE_S = 0.45
_REPORTED_AFTER_S = 1.0
_DRIFT_PATIENCE = 2.5
_FOLLOWED_MEMORY_S = 600.0


class Verdict(Enum):
    REJECT = "reject"
    MOVED = "moved"
    """The source jumped, and has stayed there long enough to be believed."""
    DIVERGED = "diverged"
    """The estimator has slid away from the source."""


def amount(kind: int, size: float) -> str:
    return (f"{size:.2f} m", f"{size:.2f} m/s", f"{math.degrees(size):.1f}°")[kind]


class InnovationGate:
    """A source that jumps is doubted for long. One that the estimate slides away from is soon believed."""

    def __init__(self, source: AidingSource, settings: NavigationSettings) -> None:
        self.source, self._settings = source, settings
        self.last = np.full(at.AID_SIZE, math.nan)
        """The last aid that was tested."""
        self.rejected = 0
        self.outvoted = False
        self.is_drifting = False
        """Whether its positions part from its velocity, and the velocity is the one that fits the IMU."""
        self.height_off = 0.0
        """The innovation of a height that has been left out for long."""
        self._memory = memory = np.zeros(kernels.SIZE)
        memory[: kernels.TESTED_T] = settings.gate_sigma, settings.aiding_timeout_s, LARGE[source.kind], 1.0
        memory[kernels.TESTED_T : kernels.JUMP] = -math.inf, -math.inf, math.inf, math.inf, math.inf
        self.passes, self._is_noisy = True, False
        self._drifting_since = math.inf
        self._followed, self._followed_t = 0j, -math.inf
        """How far resets have followed the source. A jump back from there is believed at once."""

    def twin(self) -> "InnovationGate":
        twin = copy(self)
        twin._memory = self._memory.copy()
        return twin

    @property
    def fused_t(self) -> float:
        return float(self._memory[kernels.FUSED_T])

    @property
    def scale(self) -> float:
        """How much more variance the source shows than it states."""
        return float(self._memory[kernels.SCALE])

    @property
    def trend(self) -> complex:
        """Its innovations, smoothed: north and east, or the heading."""
        return complex(*self._memory[kernels.TREND : kernels.TREND + 2].tolist())

    def test(self, state: Array, aid: Array) -> bool:
        """Compares the aid with the state. True if it passes."""
        self.last = aid
        is_barred = self._is_barred(aid.item(at.TIME))
        self.passes, self._is_noisy, self.height_off = kernels.check(state, aid, self._memory, is_barred)
        return self.passes

    def verdict(self, is_witnessed: bool) -> Verdict:
        """For an aid that did not pass, with no other source to go by. A witness vouches for the estimator."""
        memory, t, large = self._memory, self.last.item(at.TIME), LARGE[self.source.kind]
        if self.source.kind == at.VELOCITY_AID or self._is_barred(t):
            return Verdict.REJECT
        off, since = self._residual(), memory[kernels.REJECTED_SINCE]
        has_jumped = memory[kernels.JUMP] > abs(off) / 2
        followed = self._followed if t - self._followed_t < _FOLLOWED_MEMORY_S else 0j
        back = -off / followed if abs(followed) > large / 4 else 0j
        is_back = has_jumped and 0.7 < back.real < 8 and abs(back.imag) < back.real / 2
        doubt = (abs(off) if is_witnessed else memory[kernels.JUMP]) / large
        # The larger a compass's jump, the longer it takes before the gyros could have drifted as far.
        if not (has_jumped and is_witnessed and self.source.kind == at.HEADING_AID):
            doubt = min(doubt, 1.0)
        # A source that was hardly ever trusted may have been wrong from the first.
        patience = min(doubt * self._settings.jump_patience_s, since - memory[kernels.FIRST_FUSED_T])
        if not is_back and t - since < max(patience, _LEAST_PATIENCE_S):
            return Verdict.REJECT
        self._followed, self._followed_t = 0j if is_back else followed + off, t
        memory[kernels.RESIDUAL : kernels.FUSED] = 0.0
        kernels.note_fused(memory, t)
        return Verdict.MOVED if has_jumped else Verdict.DIVERGED

    def problem(self) -> tuple[str, str]:
        """A code and the words for it, or two empty strings."""
        if self.source.drift.drifts:
            return "drifts", "has positions that do not follow its own velocity"
        if not self.passes and self.last[at.TIME] - self._memory[kernels.REJECTED_SINCE] >= _REPORTED_AFTER_S:
            distance = amount(self.source.kind, abs(self._residual()))
            return "rejected", f"is {'outvoted' if self.outvoted else 'rejected'}: it is {distance} off"
        if self._is_noisy:
            return "noisy", f"is {math.sqrt(self.scale):.0f} times as noisy as it is said to be"
        return "", ""

    def status(self, is_sound: bool, problem: str) -> SensorStatus:
        source, last, fused = self.source, self.last, int(self._memory[kernels.FUSED])
        return SensorStatus(
            *(source.sensor, at.KIND_NAMES[source.kind], is_sound and fused > 0, problem, last.item(at.TIME)),
            fused_t=self.fused_t if fused else math.nan,
            innovation=last[at.INNOVATION : at.INNOVATION + 3].copy(),
            innovation_variance=last[at.INNOVATION_VARIANCE : at.INNOVATION_VARIANCE + 3].copy(),
            test_ratio=last.item(at.MISFIT) / self._settings.gate_sigma,
            fused=fused,
            rejected=self.rejected + source.refused,
        )

    def _residual(self) -> complex:
        return complex(*self._memory[kernels.RESIDUAL : kernels.RESIDUAL + 2].tolist())

    def _is_barred(self, t: float) -> bool:
        """A position that drifts is believed in the end, since the velocity may be what is wrong."""
        if not self.is_drifting or self._memory[kernels.JUMP] > LARGE[at.POSITION_AID] / 2:
            self._drifting_since = math.inf
            return self.outvoted
        self._drifting_since = min(self._drifting_since, t)
        return self.outvoted or t - self._drifting_since < _DRIFT_PATIENCE * self._settings.jump_patience_s
