"""Steadies a hull that trails behind its last azimuth, with heading given up.

It swings like a pendulum. Wind pushes it sideways the harder the further it has swung, and a thruster that answers
late then feeds the swing, until the hull lies broadside and is blown away. So some sideways thrust damps it.
"""

import cmath
import math
from collections.abc import Collection

import numpy as np

from seahold.control.design import Design
from seahold.geometry import Array
from seahold.signals import Motion
from seahold.vessel.thrusters import Thrusters

_SHARE_OF_BANDWIDTH = 0.75
_STIFFNESS, _DAMPING, _BRAKING, _MEMORY = 1.2, 3.8, 2.1, 6.0
"""With time in radians of the swing. The spring pulls towards the heading of late, so it needs no wind vane."""
_VARIATION = 0.3
"""A load that changes by this share as the hull swings gets the whole of the steadying."""
_MOST_PULL = 1.1
"""Of full thrust. Asking for more along the hull would only crowd out what is asked across it."""


class SwingDamper:
    def __init__(self, design: Design, thrusters: Thrusters, without: Collection[str]) -> None:
        left = thrusters.specification[[name not in without for name in thrusters.names]]
        self._pivot, self._full_thrust = thrusters.pivot(without) or 0j, float(left["max_thrust"].sum())
        self._inertia = design.inertia.item(2)
        pendulum = math.sqrt(self._full_thrust * abs(self._pivot) / self._inertia)
        self._frequency = min(pendulum, _SHARE_OF_BANDWIDTH * design.bandwidth)
        # An azimuth must turn as fast as the hull, just to keep its force where it is.
        self._fastest = float(left["turn_rate"].max(initial=0.0)) / 2 or math.inf
        self._angle = self._variation = 0.0
        self._mean_load: complex | None = None

    def steadied(self, force: Array, load_ned: Array, motion: Motion, dt: float) -> Array:
        if not self._frequency:
            return force
        rate, frequency, lever = motion.velocity_body.item(2), self._frequency, abs(self._pivot)
        forward, load, fading = self._pivot / lever, complex(*load_ned[:2]), dt * frequency / _MEMORY
        self._angle += rate * dt - self._angle * fading
        self._follow(load, fading)
        tension = -(load * cmath.exp(-1j * motion.pose.item(2)) / forward).real
        steadying = self._gain(tension) * (_STIFFNESS * frequency * self._angle + _DAMPING * rate)
        braking = _BRAKING * (rate - min(max(rate, -self._fastest), self._fastest))
        pull = complex(*force[:2]) / forward - 1j * self._inertia * frequency * (steadying + braking) / lever
        pull = complex(min(pull.real, _MOST_PULL * self._full_thrust), pull.imag) * forward
        return np.array([pull.real, pull.imag, force[2]])

    def _follow(self, load: complex, fading: float) -> None:
        mean = load if self._mean_load is None else self._mean_load
        self._mean_load = mean + (load - mean) * fading
        change = abs(load - mean) / (abs(mean) + 0.05 * self._full_thrust)
        self._variation = max(change, self._variation * (1 - fading / 4))

    def _gain(self, tension: float) -> float:
        """From 0 to 1. Steadying costs position, so a light load gets little, and so does one that feeds no swing."""
        taut = min(max(tension * abs(self._pivot) / (self._inertia * self._frequency**2), 0.0), 1.0)
        return math.pow(taut, 1.4) * min(self._variation / _VARIATION + taut**4, 1.0)
