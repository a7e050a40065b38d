"""An active test, for when a load and a fault explain the motion alike."""

import math

from seahold.geometry import Array

EASED, ON_SUSPICION, STOP = 0.4, 0.15, 0.0
"""Shares of the thrust. The first is a plain step for the hull to answer, and still a push against a true load."""


class ThrustProbe:
    """Eases all thrusters for a moment. No weather follows that pattern, so the hull's answer is theirs."""

    def __init__(self) -> None:
        self.ends_t = -math.inf
        self._thrust: Array | None = None

    def start(self, t: float, thrust: Array, lasts_s: float) -> None:
        self.ends_t, self._thrust = t + lasts_s, thrust

    def forget(self) -> None:
        self.ends_t = -math.inf

    def thrust(self, t: float) -> Array | None:
        return self._thrust if t < self.ends_t - 1e-3 else None
