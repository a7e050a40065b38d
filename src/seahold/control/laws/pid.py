"""PID control, with and without feed-forward (Sæther 2019, eqs. 4.11 to 4.14)."""

import numpy as np

from seahold.control import _kernels
from seahold.control.controller import Controller
from seahold.geometry import Array, ned_from_heading
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel

_LOAD_FILTER_S = 20.0  # longer than the waves and a move, so that only the steady load is left


class Pid(Controller):
    """The integral is kept as a load in north and east, so that it stays right when the vessel turns."""

    backs_off = True

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        self._kp, self._ki, self._kd = self.design.pid_gains()
        self._closing_rate = tuple(self._kp / self._kd)
        self._far_off = False

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        force = self._pd(motion) - self.load_ned @ ned_from_heading(motion.pose[2])
        self._integrate(self._ki * self.tracking[0] * (dt * self.loop.share**3), motion, delivered)
        return force

    def _integrate(self, growth: Array, motion: Motion, delivered: Delivered) -> Array:
        """Adds to the integral, and returns what it added, in north and east."""
        ned_from_body = ned_from_heading(motion.pose[2])
        returning = False
        if self._far_off:  # at half the speed that P and D ask for, it needs no help from the integral
            pull = self.loop.share * self._kp * self._near_error()
            returning = pull @ (self._kd * (self.tracking[1] - motion.velocity_body)) > 0.5 * pull @ pull
        if delivered.saturated or self.limited or returning:
            # Anti-windup: the integral may shrink, but not grow.
            growth = growth * (growth * (self.load_ned @ ned_from_body) < 0)
        growth = ned_from_body @ growth
        self.load_ned = self.load_ned + growth
        return growth

    def _near_error(self) -> Array:
        error = tuple(self.tracking[0].tolist())
        near = _kernels.brakeable(error, self._closing_rate, self.design.braking)
        self._far_off = near != error
        return np.array(near)

    def _pd(self, motion: Motion) -> Array:
        rate, share = motion.velocity_body - self.tracking[1], self.loop.share
        return np.asarray(-share * (share * self._kp * self._near_error() + self._kd * rate))

    def _feedforward(self) -> Array:
        return _kernels.feedforward(self.design.hull.mass, self.design.hull.damping_terms, self.tracking)


class PidFeedforward(Pid):
    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        return super().law(motion, reference, delivered, dt) + self._feedforward()


class PdFeedforward(Pid):
    """With no integral, a steady load leaves a steady error. Its load estimate is only for others to use."""

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        feedforward = self._feedforward()
        load_ned = ned_from_heading(motion.pose[2]) @ (feedforward - delivered.force_body)
        self.load_ned = self.load_ned + (load_ned - self.load_ned) * dt / _LOAD_FILTER_S
        return self._pd(motion) + feedforward
