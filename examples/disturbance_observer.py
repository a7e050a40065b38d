"""A control law from outside Seahold: PD control with a disturbance observer.

PYTHONPATH=examples seahold sim four-corner --controller disturbance_observer:ObserverPd --out runs/mine
"""

import numpy as np

from seahold.control import Controller
from seahold.geometry import Array, ned_from_heading
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel


class ObserverPd(Controller):
    """Whatever accelerates the hull, and is not thrust, is taken for a load and cancelled."""

    def __init__(self, vessel: Vessel, observer_rad_s: float = 0.2) -> None:
        super().__init__(vessel)
        self.observer_rad_s = observer_rad_s
        self.mass = self.design.hull.mass
        self.kp, _, self.kd = self.design.pid_gains()
        self.last_velocity = np.zeros(3)

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        super().take_over(motion, load_ned)
        self.last_velocity = motion.velocity_body

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        error, wanted_velocity, wanted_acceleration = self.tracking
        ned_from_body, velocity = ned_from_heading(motion.pose[2]), motion.velocity_body
        load = self.mass @ (velocity - self.last_velocity) / dt - delivered.force_body
        self.load_ned += self.observer_rad_s * dt * (ned_from_body @ load - self.load_ned)
        self.last_velocity = velocity
        feedback = self.kp * error + self.kd * (velocity - wanted_velocity)
        return self.mass @ wanted_acceleration - feedback - ned_from_body.T @ self.load_ned
