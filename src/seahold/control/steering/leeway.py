"""Estimates the sideways load that wind and current put on the hull, and how a turn would change it."""

import cmath

import numpy as np

from seahold.geometry import Array
from seahold.signals import Motion
from seahold.vessel.hull import Hull

_USUAL_MPS = 0.1  # the speed of a drift, at which drag is taken to be linear
_AT_REST_MPS = 0.2  # much faster than this, the surge load is mostly error in the drag
_MEAN_RATE = 1 / 3  # of the observer's rate: slow enough that steering does not feed back through a mean
_LEAST_RATIO = 0.3  # of the surge load, which is too high by all the thrust that a dead band swallows
_MODEL_ERROR = 0.4  # of the drag, as in the theses' tests


class LeewayObserver:
    """The load is kept in north and east, so that it stays right in a turn.

    Its part across the hull is the sway momentum that known forces do not explain. Its part along the hull is the
    side force that each radian of turn would give, and only a turn shows it.
    """

    def __init__(self, hull: Hull, motion: Motion, load_ned: Array) -> None:
        self._hull, self._last = hull, motion
        self.load = self.mean_load = complex(*load_ned[:2])
        self.surge_load = (self.load * cmath.rect(1, -motion.pose.item(2))).real
        self.drag = self._surge_drag = (
            hull.resistance(np.array([_USUAL_MPS, 0, 0])).item(0) / _USUAL_MPS + 1e-9
        )
        """In sway, for each m/s. It grows with the speed ahead, as the hull gives lift."""
        self._helm_force = self._mean_speed = 0.0

    @property
    def weather_n(self) -> float:
        """The mean load, less what a wrong hull model could have made of the vessel's own motion."""
        return abs(self.mean_load) - _MODEL_ERROR * self._surge_drag * self._mean_speed

    def turning_force(self, surge: float, turn_rate: float) -> float:
        """The side force that the hull must give by slipping, in a steady turn."""
        return self._hull.resistance(np.array([surge, 0.0, turn_rate])).item(1) - self._helm_force

    def update(self, motion: Motion, delivered: Array, rate: float, dt: float) -> None:
        hull, last, self._last = self._hull, self._last, motion
        surge, sway, yaw_rate = ((motion.velocity_body + last.velocity_body) / 2).tolist()
        self.drag = hull.resistance(np.array([surge, _USUAL_MPS, 0.0])).item(1) / _USUAL_MPS + 1e-9
        if motion.reset_offset.tolist() != last.reset_offset.tolist():
            return
        gained = hull.mass @ (motion.velocity_body - last.velocity_body) / dt - delivered
        along, across, _ = (gained + hull.resistance(np.array([surge, 0.0, yaw_rate]))).tolist()
        bow, share = cmath.rect(1, motion.pose.item(2)), min(rate * dt, 1.0)
        load = self.load / bow
        self.surge_load += share * (along - hull.mass.item(1, 1) * sway * yaw_rate - self.surge_load)
        # Projection. A pull gives as much side force for each radian as it has, and a current the most.
        low, high = sorted(
            self.surge_load * ratio for ratio in (_LEAST_RATIO, max(self.drag / self._surge_drag, 1.0))
        )
        excess = (min(max(load.real, low), high) - load.real) / (1 + (surge / _AT_REST_MPS) ** 4)
        self.load += share * complex(excess / 2, across + self.drag * sway - load.imag) * bow
        share *= _MEAN_RATE
        self.mean_load += share * (self.load - self.mean_load)
        self._helm_force += share * (delivered.item(1) - self._helm_force)
        self._mean_speed = max(abs(surge), self._mean_speed * (1 - share / 2))
