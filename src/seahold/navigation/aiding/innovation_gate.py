"""The outlier tests on one source against one estimator, and when to stop believing the estimator instead."""

import math
from copy import copy
from enum import Enum
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding import _gate_kernels as kernels
from seahold.navigation.aiding.sources import AidingSource
from seahold.signals import SensorStatus
from seahold.vessel.settings.navigation import NavigationSettings

LARGE_JUMP = {at.POSITION_AID: 2.0, at.VELOCITY_AID: 1.0, at.HEADING_AID: math.radians(10)}
"""In m, m/s and rad: what would alarm an operator. It gets all of `jump_patience_s`, and a smaller one its share."""

_MIN_PATIENCE_S = 0.45  # three fixes at 5 Hz, so that one outlier never resets
_REPORTED_AFTER_S = 1.0  # shorter rejections are ordinary outliers
_DRIFT_PATIENCE = 2.5  # times `jump_patience_s`: longer than multipath lasts under a bridge
_FOLLOWED_MEMORY_S = 600.0  # a receiver that jumped comes back within minutes, or not at all
_JUMP_BACK = (0.7, 8.0)  # a jump undoes the resets if it is between so many times their sum


class Decision(Enum):
    FUSE, REJECT = "fuse", "reject"
    RESET_HEIGHT = "the height alone has stayed off, and the rest is fused"
    RESET_JUMPED = "the source jumped, and has stayed there long enough to be believed"
    RESET_STEPPED = "the source has stepped for a known reason, such as the return of RTK"
    RESET_MISLED = "the estimator has followed a velocity that was then found wrong"
    RESET_DIVERGED = "the estimator has slid away from the source"

    def __init__(self, meaning: str) -> None:
        self.is_reset = meaning not in ("fuse", "reject")
        self.is_fused = meaning.endswith(("fuse", "fused"))


FUSE = Decision.FUSE  # an enum's member is slow to look up


def amount(kind: int, size: float) -> str:
    return (f"{size:.2f} m", f"{size:.2f} m/s", f"{math.degrees(size):.1f}°")[kind]


class InnovationGate:
    """A source that jumps is rejected for long. One that the estimate slides away from is soon believed."""

    def __init__(self, source: AidingSource, settings: NavigationSettings) -> None:
        self.source, self._patience_s = source, settings.jump_patience_s
        self.last = np.full(at.AID_SIZE, math.nan)
        """The last aid that was tested."""
        self.passes, self.outvoted, self.rejected, self.variance_scale = True, False, 0, 1.0
        self.is_drifting = False
        """Whether its positions part from its velocity, and the velocity is the one that fits the IMU."""
        self.height_off = 0.0
        """The innovation of a height that has been left out for long."""
        self._hold(np.zeros(1, kernels.GATE))
        state, self._sigmas = self.state, settings.gate_sigma
        state["sigmas"], state["timeout_s"] = settings.gate_sigma, settings.aiding_timeout_s
        state["large_jump"], state["variance_scale"] = LARGE_JUMP[source.kind], 1.0
        state["tested_t"] = state["fused_t"] = state["before_t"] = state["last_t"] = -math.inf
        state["first_fused_t"] = state["rejected_t"] = state["height_t"] = self._drifting_t = math.inf
        self._followed, self._followed_t = 0j, -math.inf
        """How far resets have followed the source. A jump back from there is believed at once."""

    def copy(self) -> "InnovationGate":
        other = copy(self)
        other._hold(self.states.copy())
        return other

    def _hold(self, states: Any) -> None:
        """A record is slow to pass to a kernel, and its fields are slow to read. Arrays of one are not."""
        self.states, self.state = states, states[0]
        self._fused, self._fused_t = states["fused"], states["fused_t"]

    def test(self, state: Array, aid: Array) -> bool:
        """Compares the aid with the estimator's state. True if it passes."""
        self.last, is_excluded = aid, self.outvoted
        if self.is_drifting or self._drifting_t < math.inf:
            is_excluded = self._is_excluded(aid.item(at.TIME))
        self.passes, self.variance_scale, self.height_off = kernels.check(
            self.states, state, aid, is_excluded
        )
        return self.passes

    def reject_or_reset(self, is_corroborated: bool) -> Decision:
        """For an aid that failed, with no other source of its kind. Another kind may corroborate the estimate."""
        state, t, large = self.state, self.last.item(at.TIME), LARGE_JUMP[self.source.kind]
        if self.source.kind == at.VELOCITY_AID or self._is_excluded(t):
            return Decision.REJECT
        residual, since = complex(state["residual"]), state["rejected_t"]
        has_jumped = state["jump"] > abs(residual) / 2
        followed = self._followed if t - self._followed_t < _FOLLOWED_MEMORY_S else 0j
        back = -residual / followed if abs(followed) > large / 4 else 0j
        is_back = has_jumped and _JUMP_BACK[0] < back.real < _JUMP_BACK[1] and abs(back.imag) < back.real / 2
        share = (abs(residual) if is_corroborated else state["jump"]) / large
        # The larger a compass's jump, the longer it takes before the gyros could have drifted as far.
        if not (has_jumped and is_corroborated and self.source.kind == at.HEADING_AID):
            share = min(share, 1.0)
        # A source that was hardly ever trusted may have been wrong from the first.
        patience = min(share * self._patience_s, since - state["first_fused_t"])
        if not is_back and t - since < max(patience, _MIN_PATIENCE_S):
            return Decision.REJECT
        self._followed, self._followed_t = 0j if is_back else followed + residual, t
        self.accept()
        return Decision.RESET_JUMPED if has_jumped else Decision.RESET_DIVERGED

    def accept(self) -> None:
        """The estimate is reset to its last aid."""
        self.state["residual"] = self.state["trend"] = 0.0
        kernels.note_fused(self.state, self.last.item(at.TIME))

    def apart_from(self, other: "InnovationGate") -> float:
        apart = float(abs(self.state["trend"] - other.state["trend"]))
        return abs(math.remainder(apart, math.tau)) if self.source.kind == at.HEADING_AID else apart

    def problem(self) -> tuple[str, str]:
        """The end of a fault code and the words for it, or two empty strings."""
        if self.source.drift.drifts:
            return "drifts", "has positions that do not follow its own velocity"
        if not self.passes and self.last[at.TIME] - self.state["rejected_t"] >= _REPORTED_AFTER_S:
            distance = amount(self.source.kind, abs(self.state["residual"]))
            how = f"outvoted by {self.source.outvoted_by or 'the others'}" if self.outvoted else "rejected"
            return "rejected", f"is {how}: it is {distance} off"
        if self.variance_scale > kernels.NOISY_SCALE:
            times = math.sqrt(self.variance_scale)
            return "noisy", f"is {times:.0f} times as noisy as it is said to be"
        return "", ""

    def status(self, is_sound: bool, problem: str) -> SensorStatus:
        source, last, fused = self.source, self.last.copy(), self._fused.item()
        return SensorStatus(
            *(source.sensor, at.KIND_NAMES[source.kind], is_sound and fused > 0, problem, last.item(at.TIME)),
            fused_t=self._fused_t.item() if fused else math.nan,
            innovation=last[at.INNOVATION : at.INNOVATION_VARIANCE],
            innovation_variance=last[at.INNOVATION_VARIANCE : at.NIS],
            test_ratio=last.item(at.SIGMAS) / self._sigmas,
            fused=fused,
            rejected=self.rejected + source.refused,
        )

    def _is_excluded(self, t: float) -> bool:
        """A position that drifts is believed in the end, since the velocity may be what is wrong."""
        if not self.is_drifting or self.state["jump"] > LARGE_JUMP[at.POSITION_AID] / 2:
            self._drifting_t = math.inf
            return self.outvoted
        self._drifting_t = min(self._drifting_t, t)
        return self.outvoted or t - self._drifting_t < _DRIFT_PATIENCE * self._patience_s
