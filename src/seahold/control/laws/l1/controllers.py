"""L1 adaptive control (Sæther 2019, sections 4.2.4, 4.3.2 and 4.3.3), made to suit slow thrusters."""

import math

import numpy as np

from seahold.control.controller import Controller
from seahold.control.laws.l1 import _adaptation, _laws
from seahold.geometry import Array
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel
from seahold.vessel.weather import wind_load, windage

_BY_AXIS = np.array([1.0, 1.0, 1.2])
"""Yaw is made quicker, as allocation serves it first."""
_DAMPING_RATIO = 0.65
"""Low, since feedback looks ahead by the thrusters' delay and so loses no damping to it."""
_QUIET = 0.004
_CALMEST = 0.2
"""An error of this many hull lengths is as good as none, and gets this share of the bandwidth."""
_FIRST_BOLDNESS = (0.55, 0.55, 0.7)
"""An estimator that has just started or been reset is still settling."""
_EASY_SHARE = np.array([0.6, 0.6, 0.15])
_TOLERABLE_MISS = np.array([0.1, 0.1, 0.05])
_LOAD_BOUND = 2.0
"""The largest load that is believed. Like the two above, it is over what the thrusters can give."""
_STRONG_LOAD = 0.3
"""The share of the surge force above which a load is taken for a wind that could take the bow."""
_NO_PREVIEW = np.zeros((0, 8))


class L1Backstepping(Controller):
    """Its predictor is fed the force that the thrusters deliver, so their lag is never taken for a load."""

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        design, settings = self.design, vessel.control.l1
        hull, full = design.hull, design.full_force
        quiet = _QUIET * hull.settings.length_m * design.per_metre
        self.lead_s = design.response_s

        self._state = law = np.zeros(1, _laws.LAW)
        law["k1"], law["kp"], law["kd"] = self._feedback_gains()
        law["calmest"] = _CALMEST
        law["azimuths"] = any(thruster.type == "azimuth" for thruster in vessel.thrusters.values())
        law["filter_rate"] = settings.filter_rad_s or 12 * design.adaptation
        law["lead_s"], law["braking"], law["bandwidth"] = self.lead_s, design.braking, design.bandwidth
        law["quiet"], law["easy_force"], law["tolerable_miss"] = (
            quiet,
            _EASY_SHARE * full,
            _TOLERABLE_MISS * full,
        )

        self._model = model = np.zeros(1, _adaptation.PREDICTOR)
        model["mass"], model["inverse_mass"] = hull.mass, hull.inverse_mass
        model["damping"], model["frequency"] = hull.damping_terms, design.adaptation * _BY_AXIS
        model["pose_rate"] = min(1.4 * design.bandwidth, 1.0)
        model["max_load"] = _LOAD_BOUND * np.array([full[:2].max(), full[:2].max(), full[2]])
        model["max_pose_error"], model["gains"] = 2 * quiet, 1.0
        model["max_model_error"] = settings.max_model_error if settings.law == "full" else 1.0
        model["brisk_acceleration"] = min(*design.braking[:2], 0.04)
        self.load_ned, self.model_gains = model["load_ned"][0], model["gains"][0]
        self._reset_offset: list[float] | None = None

        surge, _, yaw = wind_load(hull.settings, windage(hull.settings), 1.0, 0.01)
        self._wind_stiffness = float(1.5 * abs(yaw / 0.01 / surge))
        self._strong_load, self._most_stiffness = float(_STRONG_LOAD * full[0]), float(1.5 * law["kp"][0, 2])

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        self._state["started"], self._state["pace"], self._state["boldness"] = 0.0, 1.0, _FIRST_BOLDNESS
        model = self._model
        model["velocity"] = model["measured"] = motion.velocity_body
        model["pose"], model["pose_error"], model["load_ned"] = motion.pose, 0.0, load_ned
        model["age_s"] = 0.0
        self._reset_offset = motion.reset_offset.tolist()

    def _feedback_gains(self) -> tuple[Array, Array, Array]:
        """K₁, and the gains on the errors in pose and in velocity."""
        frequency, inertia = self.design.bandwidth * _BY_AXIS, self.design.inertia
        return _DAMPING_RATIO * frequency, inertia * frequency**2, 2 * _DAMPING_RATIO * inertia * frequency

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        if motion.reset_offset.tolist() != self._reset_offset:
            self.take_over(motion, self.load_ned)
        force = _laws.l1_force(
            self._model,
            self._state,
            motion.pose,
            motion.velocity_body,
            motion.pose_std,
            self._tracking,
            reference.preview if reference.preview.shape[1:] == (8,) else _NO_PREVIEW,
            reference.automatic,
            delivered.force_body,
            bool(delivered.saturated or self.limited),
            self.in_waves,
            dt,
        )
        self._hold_the_bow(force, motion)
        return force

    def _hold_the_bow(self, force: Array, motion: Motion) -> None:
        """Wind from ahead turns the bow the harder the further it has fallen off. This outweighs that."""
        (north, east, _), heading = self.load_ned.tolist(), motion.pose.item(2)
        surge = north * math.cos(heading) + east * math.sin(heading) + self.wind_surge
        excess = abs(surge) - self._strong_load
        if excess > 0:
            error, wanted, _ = self._tracking[:, 2]
            soon = error + (motion.velocity_body[2] - wanted) * 0.85 / self.design.bandwidth
            force[2] -= min(self._wind_stiffness * excess, self._most_stiffness) * soon


class PdL1Feedforward(L1Backstepping):
    """The PID controller's own P and D gains, with the adapted load in place of its integral (eq. 4.48)."""

    def _feedback_gains(self) -> tuple[Array, Array, Array]:
        kp, _, kd = self.design.pid_gains()
        return np.zeros(3), kp, kd
