"""Heading comes first in overload, but is not bought by driving the vessel further off, as rudders would have it."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.signals import Delivered
from seahold.vessel.thrusters import Thrusters

# Shares of full thrust. Empirical: a rudder's kick in a gust stays below them.
_URGENT, _AGAINST = 0.25, 0.15
_LEAST_YAW = 0.05
_RESPONSES = 2.0  # the limit moves this much slower than the thrusters answer, so that the two do not hunt


class YawLimit:
    """Shrinks while the thrusters push against an urgent demand in surge, and grows again when they do not."""

    def __init__(self, thrusters: Thrusters, dt: float) -> None:
        self._full_n, _, self._full_nm = thrusters.full_force().tolist()
        self._factor = math.exp(dt / (_RESPONSES * thrusters.response_s() + dt))
        self._most_nm = math.inf

    def limited(self, force: Array, delivered: Delivered) -> Array:
        if not delivered.saturated and self._most_nm == math.inf:
            return force
        (surge, sway, yaw), (x, _, moment) = force.tolist(), delivered.force_body.tolist()
        against = (
            abs(surge) > _URGENT * self._full_n and -math.copysign(1, surge) * x > _AGAINST * self._full_n
        )
        if against and delivered.saturated:
            self._most_nm = max(min(self._most_nm, abs(moment)) / self._factor, _LEAST_YAW * self._full_nm)
        else:
            self._most_nm = self._most_nm * self._factor if self._most_nm < self._full_nm else math.inf
        return (
            np.array([surge, sway, math.copysign(self._most_nm, yaw)]) if abs(yaw) > self._most_nm else force
        )
