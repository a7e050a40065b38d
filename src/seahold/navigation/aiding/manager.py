"""Judges between an estimator and all its sources, and resets the estimator when it is the one that is wrong."""

import math
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding import resets
from seahold.navigation.aiding.innovation_gate import LARGE, InnovationGate, Verdict
from seahold.navigation.aiding.sources import AidingSource, AidingSources
from seahold.navigation.estimator import Estimator
from seahold.vessel.settings.navigation import NavigationSettings

_ALWAYS_AGREE = {at.POSITION_AID: 0.3, at.HEADING_AID: math.radians(0.5)}
_VOTE_SIGMAS = 3.0
_CLEARS_AT = 0.6
_DIVERGENCES_COUNTED_S = 30.0
_MOST_DIVERGENCES = 4
_SLOW_MPS = 2.0
_MOST_SCALE_IN_DRIFT = 10.0


class Reset(NamedTuple):
    source: AidingSource
    size: float


class AidingManager:
    def __init__(self, sources: AidingSources, settings: NavigationSettings, now: float = -math.inf) -> None:
        self.gates = {source: InnovationGate(source, settings) for source in sources.all.values()}
        self.now = self.fixed_t = self.aided_t = now
        """The present time, when it last let a position through, and when a position or a velocity."""
        self.diverged_t = -math.inf
        self.divergences = 0
        self.resets: list[Reset] = []
        """Those of the present tick."""
        self.apart: dict[int, list[InnovationGate]] = {}
        """For a kind of aid, the two sources that disagree."""
        self.rivals = [each for kind in _ALWAYS_AGREE if len(each := sources.of_kind(kind)) > 1]
        self._settings = settings

    @property
    def is_hopeless(self) -> bool:
        """Whether resets have failed to mend the estimator."""
        return self.divergences >= _MOST_DIVERGENCES

    def inherit(self, other: "AidingManager") -> None:
        self.gates = {source: gate.twin() for source, gate in other.gates.items()}
        self.now, self.fixed_t, self.aided_t = other.now, other.fixed_t, other.aided_t

    def judge(
        self, gate: InnovationGate, estimator: Estimator, aid: Array, was_reset: Callable[[], None]
    ) -> bool:
        """Whether to fuse the aid."""
        gate.is_drifting = gate.source.drift.drifts and self._velocity_fits(_MOST_SCALE_IN_DRIFT)
        passes, kind = gate.test(estimator.state, aid), gate.source.kind
        if not passes:
            verdict = (
                Verdict.REJECT if self.is_backed(gate) else gate.verdict(self._is_witnessed(estimator, kind))
            )
            if verdict is Verdict.REJECT:
                gate.rejected += 1
                return False
            self._reset(estimator, gate, verdict)
            was_reset()
        elif gate.height_off and kind == at.POSITION_AID and not self.is_backed(gate):
            resets.reset_height(estimator, aid, gate.height_off)
            was_reset()
        if kind != at.HEADING_AID:
            self.aided_t = self.now
            if kind == at.POSITION_AID:
                self.fixed_t = self.now
        return passes

    def is_backed(self, gate: InnovationGate) -> bool:
        """Whether another source of its kind is being fused."""
        since = self.now - self._settings.aiding_timeout_s - self._settings.max_delay_s
        kind = gate.source.kind
        return any(
            source.kind == kind and other is not gate and other.fused_t > since
            for source, other in self.gates.items()
        )

    def vote(self) -> None:
        """Sources of one kind against each other. Their innovations share the estimator's error, so it cancels."""
        for sources in self.rivals:
            kind, since = sources[0].kind, self.now - self._settings.aiding_timeout_s
            heard = [self.gates[source] for source in sources if source.heard_t > since]
            gates = [gate for gate in heard if not math.isnan(gate.last[at.TIME])]
            are_apart = len(gates) == 2 and _is_far(gates[0], gates[1:], bool(self.apart.get(kind)))
            self.apart[kind] = gates if are_apart else []
            far = [len(gates) > 2 and _is_far(gate, gates, gate.outvoted) for gate in gates]
            for gate, is_far in zip(gates, far, strict=True):
                gate.outvoted = is_far and 2 * sum(far) < len(gates)

    def _is_witnessed(self, estimator: Estimator, kind: int) -> bool:
        """The gyros vouch for the heading. A velocity that fits vouches for the position, at low speed."""
        if kind == at.HEADING_AID:
            return estimator.uses_imu and self.now - self.diverged_t > _DIVERGENCES_COUNTED_S
        return math.hypot(*estimator.velocity_ned[:2]) < _SLOW_MPS and self._velocity_fits(2.0)

    def _velocity_fits(self, most_scale: float) -> bool:
        since = self.now - self._settings.aiding_timeout_s
        return any(
            source.kind == at.VELOCITY_AID and gate.fused_t > since and gate.scale < most_scale
            for source, gate in self.gates.items()
        )

    def _reset(self, estimator: Estimator, gate: InnovationGate, verdict: Verdict) -> None:
        aid, kind = gate.last, gate.source.kind
        if kind == at.HEADING_AID:
            size = abs(aid.item(at.INNOVATION))
            resets.reset_heading(estimator, aid)
        else:
            size = math.hypot(*aid[at.INNOVATION : at.INNOVATION + 2])
            if verdict is Verdict.DIVERGED:
                is_again, is_grave = (
                    self.now - self.diverged_t < _DIVERGENCES_COUNTED_S,
                    size > LARGE[kind] / 4,
                )
                self.divergences, self.diverged_t = self.divergences * is_again + is_grave, self.now
                resets.doubt_motion(estimator, min(size, 20.0), doubts_biases=is_again or is_grave)
            resets.reset_position(estimator, aid)
        self.resets.append(Reset(gate.source, size))


def _is_far(gate: InnovationGate, others: list[InnovationGate], was_far: bool) -> bool:
    """From their median."""
    trends = [other.trend for other in others]
    middle = complex(median(trend.real for trend in trends), median(trend.imag for trend in trends))
    variance = gate.last[at.VARIANCE] + median(other.last[at.VARIANCE] for other in others)
    limit = max(_VOTE_SIGMAS * math.sqrt(variance), _ALWAYS_AGREE[gate.source.kind])
    return abs(gate.trend - middle) > limit * (_CLEARS_AT if was_far else 1.0)
