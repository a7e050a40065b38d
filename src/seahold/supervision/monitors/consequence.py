"""The live capability check: would the vessel keep its position if one thruster failed now?"""

import cmath
import math

import numpy as np

from seahold.allocation.envelope import ThrustEnvelope
from seahold.signals import Fault, Mode, Severity, codes
from seahold.supervision.modes import ModeManager
from seahold.supervision.state import SupervisorState

SOURCE = "capability"

_AVERAGING_S = 30.0
"""Several gusts and waves long."""
_SAMPLE_S, _SAMPLES_A_CASE = 0.9, 3
"""Each case is a linear programme, so they are spread out in time."""
_AT_REST = 0.02
"""In m/s and rad/s. While the reference moves faster, thrust is not a measure of the load."""
_CLEARS_AT = 0.9
"""Hysteresis, as a share of the thrust that would be left."""
_NEGLIGIBLE = 0.02
"""A load this small a share of the intact thrust, left unmet, moves the vessel too slowly to warn of."""


class ConsequenceAnalysis:
    """Takes the mean thrust that holds the vessel as the load, and tries one failure at a time against it."""

    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self._state, self._modes = state, modes
        self._negligible = _NEGLIGIBLE * state.thrusters.full_force()
        self._envelopes = {name: ThrustEnvelope(state.vessel, [name]) for name in state.thrusters.names}
        self._shares: dict[str, float] = {}
        self._force_ned, self._moment, self._samples = 0j, 0.0, 0
        self._sampled_t = -math.inf
        self._faults: list[Fault] = []

    def figures(self) -> dict[str, str]:
        return {f"thrust needed without {name}": f"{share:.0%}" for name, share in self._shares.items()}

    def faults(self) -> list[Fault]:
        state = self._state
        if state.t - self._sampled_t < _SAMPLE_S - 1e-3:
            return self._faults
        self._sampled_t = state.t
        # With a thruster out already, its own alarm has said that the reserve is gone.
        holding = self._modes.mode is Mode.HOLD and not state.thrusters_out and state.has_estimate
        holding &= state.steerage.sideways  # a boat with two propellers has no reserve to lose
        if not (holding and state.vessel.supervision.capability_warning):
            self._samples, self._shares, self._faults = 0, {}, []
        elif np.abs(state.reference.velocity_ned).max() < _AT_REST:
            self._average()
            if self._samples * _SAMPLE_S >= _AVERAGING_S and self._samples % _SAMPLES_A_CASE == 0:
                self._try_next_failure()
        return self._faults

    def _average(self) -> None:
        surge, sway, moment = self._state.delivered.force_body.tolist()
        if math.isfinite(surge + sway + moment):
            self._samples += 1
            weight = max(1 / self._samples, _SAMPLE_S / _AVERAGING_S)
            force_ned = complex(surge, sway) * cmath.exp(1j * self._state.motion.pose[2])
            self._force_ned += weight * (force_ned - self._force_ned)
            self._moment += weight * (moment - self._moment)

    def _try_next_failure(self) -> None:
        names, vessel = self._state.thrusters.names, self._state.vessel
        name = names[self._samples // _SAMPLES_A_CASE % len(names)]
        self._envelopes[name].max_power_w = vessel.allocation.max_power_w
        self._shares[name] = self._share(self._envelopes[name])
        limit = _CLEARS_AT if self._faults else 1.0
        vital = " or ".join(name for name in names if self._shares.get(name, 0.0) > limit)
        message = f"Under this load, a failure of {vital} would lose position."
        self._faults = [Fault(SOURCE, codes.ONE_FAILURE, Severity.WARNING, message)] if vital else []

    def _share(self, envelope: ThrustEnvelope) -> float:
        """On this heading, or else weathervaning, which is what the failsafes would fall back on."""
        if envelope.axes < 3:
            if abs(self._force_ned) < self._negligible[:2].min():
                return 0.0
            return envelope.share_trailing(cmath.rect(abs(self._force_ned), cmath.phase(envelope.pivot or 1)))
        force = self._force_ned * cmath.exp(-1j * self._state.motion.pose[2])
        share = envelope.share(np.array([force.real, force.imag, self._moment]), self._negligible)
        if share < _CLEARS_AT:
            return share
        return min(share, envelope.share(np.array([abs(force), 0.0, 0.0]), self._negligible))
