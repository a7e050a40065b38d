"""PID control with hybrid integral action (Tutturen 2014, section 5.2.3)."""

import numpy as np

from seahold.control import _kernels
from seahold.control.laws.pid import Pid
from seahold.geometry import Array, ned_from_heading
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel

_FEWEST_SAMPLES = 5  # a fitted line then has three degrees of freedom left to show the noise
_SIGNIFICANT_STD = 4.0  # by which the integral's error must stand out, so that noise gives no jump
_MODEL_ERROR = 0.45  # of the hull's own forces: the 40 % of the theses' tests, and a margin
_LEAST_ERROR = 0.005  # of full thrust: about the resolution of a thruster's feedback
_MOST_JUMP = 1.8  # of the least that x₃ can be: nine tenths of what lowers the Lyapunov function


class HybridPid(Pid):
    """Between jumps it is a backstepping law with the PID controller's gains (eqs. 5.37 and 5.38).

    The states x₁, x₂ and x₃ are the errors in pose, in velocity from the one that closes it, and in the integral.
    """

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        design, settings = self.design, vessel.control.hybrid
        self._k1 = np.minimum(self._kd / design.inertia, np.sqrt(self._kp / design.inertia)) / 2
        self._k2 = self._kd - design.inertia * self._k1
        self.integral_gain: Array = self._ki / self._k1
        """The Kᵢ of eq. 5.48. It is the same in surge and sway, so that it does not depend on the heading."""
        self.integral_gain[:2] = self.integral_gain[:2].mean()
        self._k0 = np.maximum(self._kp - self._k2 * self._k1 - self.integral_gain, 0.05 * self._kp)
        self.jump_ned: Array = np.zeros(3)
        """What `load_ned` jumped by in the last cycle."""
        self._jump_gain = settings.jump_gain * self._kd
        self._dwell_s = settings.dwell_s or 1 / design.bandwidth
        self._threshold = settings.threshold_m * design.per_metre
        self._begin_dwell()

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        super().take_over(motion, load_ned)
        self._begin_dwell()

    def _begin_dwell(self) -> None:
        self._dwelt_s, self._pushed, self._resisted = 0.0, np.zeros(3), np.zeros(3)
        self._samples: list[tuple[float, ...]] = []

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        hull, ned_from_body = self.design.hull, ned_from_heading(motion.pose[2])
        _, wanted, change = self.tracking
        x1, rate = self._near_error(), motion.velocity_body - wanted
        x2 = rate + self._k1 * x1
        self._sample(motion.velocity_body, delivered.force_body, dt)
        self._integrate(self.integral_gain * x2 * dt, motion, delivered)
        self.jump_ned = np.zeros(3)
        if self._dwelt_s >= self._dwell_s and len(self._samples) >= _FEWEST_SAMPLES:
            self.jump_ned = self._integrate(
                self._jump(x1, x2, self.load_ned @ ned_from_body), motion, delivered
            )
            self._begin_dwell()
        closing = np.array([x1, wanted - self._k1 * x1, change - self._k1 * rate])
        force = _kernels.feedforward(hull.mass, hull.damping_terms, closing)
        return np.asarray(force - self._k0 * x1 - self._k2 * x2 - self.load_ned @ ned_from_body)

    def _sample(self, velocity: Array, delivered: Array, dt: float) -> None:
        """Notes the momentum that thrust and drag do not explain. It grows by the load (eqs. 5.64 and 5.92)."""
        hull = self.design.hull
        self._dwelt_s += dt
        self._pushed += delivered * dt
        self._resisted += hull.resistance(velocity) * dt
        self._samples.append((self._dwelt_s, *(hull.mass @ velocity + self._resisted - self._pushed)))

    def _jump(self, x1: Array, x2: Array, integral: Array) -> Array:
        """The jump map and jump set (eqs. 5.47, 5.54 and 5.55), axis by axis.

        A jump lowers the Lyapunov function while it is under twice the true x₃.
        """
        samples = np.array(self._samples)
        samples -= samples.mean(axis=0)
        t, momentum = samples[:, 0], samples[:, 1:]
        load = t @ momentum / (t @ t)
        noise = np.sqrt(np.square(momentum - np.outer(t, load)).sum(axis=0) / (len(t) - 2) / (t @ t))
        bound = _SIGNIFICANT_STD * noise + _LEAST_ERROR * self.design.full_force
        bound += _MODEL_ERROR * np.abs(load + self._pushed / self._dwelt_s)
        x3 = load - integral
        most = np.clip(_MOST_JUMP * (np.abs(x3) - bound), 0.0, np.abs(x3))
        allowed = (np.abs(x1) > self._threshold) & (x2 * x3 > 0)
        return np.asarray(allowed * np.clip(self._jump_gain * x2, -most, most))
