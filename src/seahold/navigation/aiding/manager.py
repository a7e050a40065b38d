"""Decides between an estimator and all its sources, and resets the estimator when it is the one that is wrong."""

import math
from statistics import median
from typing import NamedTuple

from seahold.geometry import Array, wrap
from seahold.navigation import layout as at
from seahold.navigation.aiding import resets
from seahold.navigation.aiding.innovation_gate import FUSE, LARGE_JUMP, Decision, InnovationGate
from seahold.navigation.aiding.sources import AidingSource, AidingSources
from seahold.navigation.estimator import Estimator
from seahold.vessel.settings.navigation import NavigationSettings

_ALWAYS_AGREE = {at.POSITION_AID: 0.3, at.HEADING_AID: math.radians(0.5)}  # m, rad: errors of mounting
_VOTE_SIGMAS, _VOTE_HYSTERESIS = 3.0, 0.6  # the usual limit of a median test, and the share that clears it
_MAX_DIVERGENCES, _DIVERGENCE_WINDOW_S = 4, 30.0  # so many, so close together, and resets do not help
STEP_LASTS_S, STEP_SIGMAS = 1.5, 2.0  # until a 1 Hz sensor's next sample; a smaller step is simply fused
_SLOW_MPS = 2.0  # above this, an error of timing can pass for a jump
_FITS_SCALE, _FITS_SCALE_IN_DRIFT = 2.0, 10.0  # a velocity fits the IMU below this variance scale


class Reset(NamedTuple):
    source: AidingSource
    size: float
    decision: Decision

    @property
    def is_large_slide(self) -> bool:
        has_slid = self.decision in (Decision.RESET_DIVERGED, Decision.RESET_MISLED)
        return has_slid and self.size > LARGE_JUMP[self.source.kind]


class AidingManager:
    def __init__(self, sources: AidingSources, settings: NavigationSettings, now: float = -math.inf) -> None:
        self.gates = {source: InnovationGate(source, settings) for source in sources.all.values()}
        self.now = self.fixed_t = self.aided_t = now
        """The present time, when it last let a position through, and when a position or a velocity."""
        self.diverged_t, self.divergences, self.needs_alignment = -math.inf, 0, False
        self.resets: list[Reset] = []
        """Those of the present tick."""
        self.slow_variance = [0.0, 0.0, 0.0]
        """For each kind of aid: of the error that the estimate shares with its best source, and knows nothing of."""
        self.apart: dict[int, list[InnovationGate]] = {}
        """For a kind of aid, the two sources that disagree."""
        self.redundant = [each for kind in _ALWAYS_AGREE if len(each := sources.of_kind(kind)) > 1]
        self._settings = settings

    def inherit(self, other: "AidingManager") -> None:
        self.gates = {source: gate.copy() for source, gate in other.gates.items()}
        self.now, self.fixed_t, self.aided_t = other.now, other.fixed_t, other.aided_t
        self.slow_variance = list(other.slow_variance)

    def decide(self, source: AidingSource, estimator: Estimator, aid: Array) -> Decision:
        gate, kind, decision = self.gates[source], source.kind, FUSE
        gate.is_drifting = source.drift.drifts and self._velocity_fits(_FITS_SCALE_IN_DRIFT)
        passes = gate.test(estimator.state, aid)
        may_step = self.now - source.step_t < STEP_LASTS_S or self.slow_variance[kind] > source.slow_variance
        if may_step and self._has_stepped(gate):
            gate.accept()
            decision = Decision.RESET_STEPPED
        elif not passes and self.now - source.misled_t < STEP_LASTS_S and not self.has_backup(gate):
            gate.accept()
            decision = Decision.RESET_MISLED
        elif not passes:
            is_corroborated = self._is_corroborated(estimator, kind)
            decision = Decision.REJECT if self.has_backup(gate) else gate.reject_or_reset(is_corroborated)
        elif gate.height_off and kind == at.POSITION_AID and not self.has_backup(gate):
            decision = Decision.RESET_HEIGHT
        if not passes and decision is Decision.REJECT:
            gate.rejected += 1
            return decision
        if source.slow_variance != self.slow_variance[kind]:
            fused = self._fused_since(kind, self.now - self._settings.aiding_timeout_s)
            self.slow_variance[kind] = min(each.source.slow_variance for each in (gate, *fused))
        if kind != at.HEADING_AID:
            self.aided_t = self.now
            if kind == at.POSITION_AID:
                self.fixed_t = self.now
        return decision

    def reset(self, source: AidingSource, estimator: Estimator, decision: Decision) -> None:
        """To the source's last aid."""
        aid = self.gates[source].last
        if decision is Decision.RESET_HEIGHT:
            resets.reset_height(estimator, aid, self.gates[source].height_off)
        elif source.kind == at.HEADING_AID:
            fixes = [gate.last for gate in self._fused_since(at.POSITION_AID, -math.inf)]
            resets.reset_heading(estimator, aid, at.Aid(fixes[0]).arm if fixes else (0.0, 0.0, 0.0))
            self.resets.append(Reset(source, abs(aid.item(at.INNOVATION)), decision))
        else:
            size = math.hypot(*aid[at.INNOVATION : at.INNOVATION + 2])
            if decision is Decision.RESET_DIVERGED:
                is_again = self.now - self.diverged_t < _DIVERGENCE_WINDOW_S
                is_large = size > LARGE_JUMP[at.POSITION_AID] / 4
                self.divergences, self.diverged_t = self.divergences * is_again + is_large, self.now
                self.needs_alignment = self.divergences >= _MAX_DIVERGENCES
                resets.inflate_motion(estimator, size, with_biases=is_again or is_large)
            elif decision is Decision.RESET_MISLED:
                resets.inflate_motion(estimator, max(size, LARGE_JUMP[at.VELOCITY_AID]), with_biases=False)
            resets.reset_position(estimator, aid)
            self.resets.append(Reset(source, size, decision))
        estimator.was_reset()

    def has_backup(self, gate: InnovationGate) -> bool:
        """Whether another source of its kind is being fused."""
        since = self.now - self._settings.aiding_timeout_s - self._settings.max_delay_s
        fused = self._fused_since(gate.source.kind, since)
        return any(not (other is gate or other.outvoted or other.source.is_out) for other in fused)

    def vote(self) -> None:
        """Sources of one kind against each other. Their innovations share the estimator's error, so it cancels."""
        for sources in self.redundant:
            kind, since = sources[0].kind, self.now - self._settings.aiding_timeout_s
            live = [self.gates[source] for source in sources if source.received_t > since]
            gates = [gate for gate in live if not math.isnan(gate.last[at.TIME])]
            are_apart = len(gates) == 2 and _is_far(gates[0], gates[1:], bool(self.apart.get(kind)))
            self.apart[kind] = gates if are_apart else []
            far = [len(gates) > 2 and _is_far(gate, gates, gate.outvoted) for gate in gates]
            for gate, is_far in zip(gates, far, strict=True):
                gate.outvoted = (is_far and 2 * sum(far) < len(gates)) or bool(
                    are_apart and gate.source.outvoted_by
                )

    def _has_stepped(self, gate: InnovationGate) -> bool:
        """Whether the last aid is off by what its own step explains, or the error of a worse source before it."""
        source, aid = gate.source, gate.last
        if not aid.item(at.SIGMAS) > STEP_SIGMAS or gate.outvoted:
            return False
        variance = self.slow_variance[source.kind] - source.slow_variance
        if self.now - source.step_t < STEP_LASTS_S:
            variance = max(variance, source.step_variance)
        if source.kind == at.VELOCITY_AID or variance < aid.item(at.VARIANCE):
            return False
        others = self._fused_since(source.kind, self.now - self._settings.aiding_timeout_s)
        if any(_is_better(other, gate) for other in others):
            return False
        return bool(abs(gate.state["residual"]) ** 2 < self._settings.gate_sigma**2 * variance)

    def _fused_since(self, kind: int, t: float) -> list[InnovationGate]:
        return [gate for each, gate in self.gates.items() if each.kind == kind and gate.state["fused_t"] > t]

    def _is_corroborated(self, estimator: Estimator, kind: int) -> bool:
        """The gyros vouch for the heading. A velocity that fits vouches for the position, at low speed."""
        if kind == at.HEADING_AID:
            return estimator.uses_imu and self.now - self.diverged_t > _DIVERGENCE_WINDOW_S
        return math.hypot(*estimator.velocity_ned[:2]) < _SLOW_MPS and self._velocity_fits(_FITS_SCALE)

    def _velocity_fits(self, max_scale: float) -> bool:
        gates = self._fused_since(at.VELOCITY_AID, self.now - self._settings.aiding_timeout_s)
        return any(gate.variance_scale < max_scale and not gate.source.problem for gate in gates)


def _is_better(other: InnovationGate, gate: InnovationGate) -> bool:
    is_in_use = other is not gate and not (other.source.is_out or other.source.outvoted_by)
    return is_in_use and bool(
        other.last[at.VARIANCE] + other.source.slow_variance
        <= gate.last[at.VARIANCE] + gate.source.slow_variance
    )


def _is_far(gate: InnovationGate, others: list[InnovationGate], was_far: bool) -> bool:
    """From their median."""
    trends = [complex(other.state["trend"]) for other in others]
    middle = complex(median(trend.real for trend in trends), median(trend.imag for trend in trends))
    variance = gate.last[at.VARIANCE] + median(other.last[at.VARIANCE] for other in others)
    limit = max(_VOTE_SIGMAS * math.sqrt(variance), _ALWAYS_AGREE[gate.source.kind])
    apart = abs(gate.state["trend"] - middle)
    return bool(
        (abs(wrap(apart)) if gate.source.kind == at.HEADING_AID else apart)
        > limit * (_VOTE_HYSTERESIS if was_far else 1.0)
    )
