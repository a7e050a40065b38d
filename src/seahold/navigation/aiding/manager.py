"""Decides between an estimator and all its sources, and resets the estimator when it is the one that is wrong."""

import math
from statistics import median

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding import resets
from seahold.navigation.aiding.innovation_gate import LARGE_JUMP, Decision, InnovationGate
from seahold.navigation.aiding.sources import AidingSource, AidingSources
from seahold.navigation.estimator import Estimator
from seahold.vessel.settings.navigation import NavigationSettings

_ALWAYS_AGREE = {at.POSITION_AID: 0.3, at.HEADING_AID: math.radians(0.5)}  # m, rad: errors of mounting
_VOTE_SIGMAS, _VOTE_HYSTERESIS = 3.0, 0.6  # the usual limit of a median test, and the share that clears it
_MAX_DIVERGENCES, _DIVERGENCE_WINDOW_S = 4, 30.0  # so many, so close together, and resets do not help
_SLOW_MPS = 2.0  # above this, an error of timing can pass for a jump
_FITS_SCALE, _FITS_SCALE_IN_DRIFT = 2.0, 10.0  # a velocity fits the IMU below this variance scale


class AidingManager:
    def __init__(self, sources: AidingSources, settings: NavigationSettings, now: float = -math.inf) -> None:
        self.gates = {source: InnovationGate(source, settings) for source in sources.all.values()}
        self.now = self.fixed_t = self.aided_t = now
        """The present time, when it last let a position through, and when a position or a velocity."""
        self.diverged_t, self.divergences = -math.inf, 0
        self.resets: list[tuple[AidingSource, float]] = []
        """Those of the present tick, with their sizes."""
        self.apart: dict[int, list[InnovationGate]] = {}
        """For a kind of aid, the two sources that disagree."""
        self.redundant = [each for kind in _ALWAYS_AGREE if len(each := sources.of_kind(kind)) > 1]
        self._settings = settings

    @property
    def needs_alignment(self) -> bool:
        return self.divergences >= _MAX_DIVERGENCES

    def inherit(self, other: "AidingManager") -> None:
        self.gates = {source: gate.copy() for source, gate in other.gates.items()}
        self.now, self.fixed_t, self.aided_t = other.now, other.fixed_t, other.aided_t

    def decide(self, source: AidingSource, estimator: Estimator, aid: Array) -> Decision:
        gate, kind, decision = self.gates[source], source.kind, Decision.FUSE
        gate.is_drifting = source.drift.drifts and self._velocity_fits(_FITS_SCALE_IN_DRIFT)
        if not gate.test(estimator.state, aid):
            is_corroborated = self._is_corroborated(estimator, kind)
            decision = Decision.REJECT if self.has_backup(gate) else gate.reject_or_reset(is_corroborated)
        elif gate.height_off and kind == at.POSITION_AID and not self.has_backup(gate):
            decision = Decision.RESET_HEIGHT
        if decision is Decision.REJECT:
            gate.rejected += 1
        elif kind != at.HEADING_AID:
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
            resets.reset_heading(estimator, aid)
            self.resets.append((source, abs(aid.item(at.INNOVATION))))
        else:
            size = math.hypot(*aid[at.INNOVATION : at.INNOVATION + 2])
            if decision is Decision.RESET_DIVERGED:
                is_again = self.now - self.diverged_t < _DIVERGENCE_WINDOW_S
                is_large = size > LARGE_JUMP[at.POSITION_AID] / 4
                self.divergences, self.diverged_t = self.divergences * is_again + is_large, self.now
                resets.inflate_motion(estimator, size, with_biases=is_again or is_large)
            resets.reset_position(estimator, aid)
            self.resets.append((source, size))
        estimator.was_reset()

    def has_backup(self, gate: InnovationGate) -> bool:
        """Whether another source of its kind is being fused."""
        since = self.now - self._settings.aiding_timeout_s - self._settings.max_delay_s
        return any(other is not gate for other in self._fused_since(gate.source.kind, since))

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
                gate.outvoted = is_far and 2 * sum(far) < len(gates)

    def _fused_since(self, kind: int, t: float) -> list[InnovationGate]:
        return [gate for each, gate in self.gates.items() if each.kind == kind and gate.state["fused_t"] > t]

    def _is_corroborated(self, estimator: Estimator, kind: int) -> bool:
        """The gyros vouch for the heading. A velocity that fits vouches for the position, at low speed."""
        if kind == at.HEADING_AID:
            return estimator.uses_imu and self.now - self.diverged_t > _DIVERGENCE_WINDOW_S
        return math.hypot(*estimator.velocity_ned[:2]) < _SLOW_MPS and self._velocity_fits(_FITS_SCALE)

    def _velocity_fits(self, max_scale: float) -> bool:
        gates = self._fused_since(at.VELOCITY_AID, self.now - self._settings.aiding_timeout_s)
        return any(gate.state["variance_scale"] < max_scale for gate in gates)


def _is_far(gate: InnovationGate, others: list[InnovationGate], was_far: bool) -> bool:
    """From their median."""
    trends = [complex(other.state["trend"]) for other in others]
    middle = complex(median(trend.real for trend in trends), median(trend.imag for trend in trends))
    variance = gate.last[at.VARIANCE] + median(other.last[at.VARIANCE] for other in others)
    limit = max(_VOTE_SIGMAS * math.sqrt(variance), _ALWAYS_AGREE[gate.source.kind])
    return bool(abs(gate.state["trend"] - middle) > limit * (_VOTE_HYSTERESIS if was_far else 1.0))
