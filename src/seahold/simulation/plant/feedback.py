"""What the simulated thrusters report of themselves: late, repeated, noisy or false."""

import math
from collections import deque

import numpy as np

from seahold.simulation.flaws import ThrusterFlaws

# As in the logs of milliAmpere's trials in 2025, whose motors report least while their speed changes.
_STALL_CHANCE = 0.25
_CHANGING = 0.02  # of full shaft speed, since the last report


class Reporter:
    """One thruster's way back. Shaft speed is taken to go as the root of thrust."""

    def __init__(
        self, flaws: ThrusterFlaws, full_thrust: float, turns: bool, random: np.random.Generator
    ) -> None:
        self._flaws, self._full_thrust, self._random = flaws, full_thrust, random
        self._angle_std = math.radians(flaws.feedback_noise_deg) * turns
        self._history: deque[tuple[float, float, float]] = deque()
        self._held = self._true_shaft = self._held_until = 0.0

    def report(self, t: float, thrust: float, angle: float) -> tuple[float, float]:
        history = self._history
        history.append((t, thrust, angle))
        while len(history) > 1 and history[1][0] <= t - self._flaws.feedback_age_s + 1e-6:
            history.popleft()
        _, thrust, angle = history[0]
        if t >= self._held_until - 1e-6:
            self._sample(t, thrust)
        return self._held, angle + (self._random.normal(0, self._angle_std) if self._angle_std else 0.0)

    def _sample(self, t: float, thrust: float) -> None:
        flaws, random = self._flaws, self._random
        shaft = math.copysign(math.sqrt(abs(thrust) / self._full_thrust), thrust)
        least_s, most_s = sorted(flaws.feedback_hold_s)
        if abs(shaft - self._true_shaft) > _CHANGING and random.random() < _STALL_CHANCE:
            most_s = max(most_s, flaws.feedback_stall_s)
        self._true_shaft, self._held_until = shaft, t + random.uniform(least_s, most_s)
        wild = random.random() < flaws.wild_share
        shaft = random.uniform(-1.5, 1.5) if wild else shaft + random.normal(0, flaws.feedback_noise)
        self._held = shaft * abs(shaft) * self._full_thrust
