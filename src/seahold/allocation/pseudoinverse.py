"""The weighted pseudoinverse (Sæther 2019, eq. 4.52): a baseline that is only cut to the limits afterwards."""

import math

import numpy as np

from seahold.allocation.allocator import Allocator
from seahold.geometry import Array
from seahold.vessel import Vessel


class PseudoinverseAllocator(Allocator):
    """Azimuths point along their share of the force. Rudders stay amidships."""

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        self._idle = vessel.allocation.turn_deadband * self.thrusters.max_thrust
        self._turns = (self._units["turn_rate"] > 0) & (self._units["lift"] == 0)
        self.use()

    def solve(self, force: Array, preview: Array, order: Array) -> bool:
        units, thrusters = self._units, self.thrusters
        with np.errstate(all="ignore"):
            x, y = (units["share"] @ force).T
            size = np.hypot(x, y)
            ahead = np.arctan2(y, x)
            beyond = (ahead < units["min_angle"]) | (ahead > units["max_angle"])
            aim = np.where(beyond, ahead - np.copysign(math.pi, ahead), ahead)
            order[1] = np.where(
                self._turns, np.where(size > self._idle, aim, units["angle"]), thrusters.rest_angle
            )
            # Only the part along its present line is of use, and it does not reverse while it turns.
            along = x * np.cos(self._model.angle) + y * np.sin(self._model.angle)
            thrust = np.where(self._turns & ((along < 0) != beyond), 0.0, along)
            full = np.where(thrust < 0, -thrusters.min_thrust, thrusters.max_thrust)
            excess = max(np.max(np.abs(thrust) / full, where=full > 0, initial=0.0), 1.0)
            order[0] = thrust / excess
        return bool(excess > 1)
