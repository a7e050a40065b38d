"""L1 adaptive control (Sæther 2019, sections 4.2.4, 4.3.2 and 4.3.3), made to suit slow thrusters."""

import numpy as np

from seahold.control.controller import Controller
from seahold.control.laws.l1 import _adaptation, _law, _schedule
from seahold.geometry import Array
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel

_BY_AXIS = np.array([1.0, 1.0, 1.2])  # of the bandwidth: yaw is made quicker, as allocation serves it first
_DAMPING_RATIO = 0.65  # low, since feedback looks ahead by the thrusters' delay and loses no damping to it
_FILTER_RATIO = 12.0  # the corner k over the adaptation's frequency, where it then costs 5° of phase
_L1_RATIO, _MOST_L1_RAD_S = 1.4, 1.0  # L₁ over the bandwidth; above 1 rad/s it lets the fixes' noise in
_LOAD_BOUND = 2.0  # of full force: the projection's bound, beyond any load that can be held
_TYPICAL_ACCELERATION_MPS2 = 0.04  # the peak of a move of one hull length on milliAmpere
_LATE_RAD = 0.48  # the phase that delay may cost. Looking ahead wins back a part of any more
_UNSEEN_LAG = 0.4  # of a lag that no feedback shows: as a delay, most of what twice that lag would cost
_MARGIN_S = 0.3  # the gains have margin for less delay than this
_NO_PREVIEW = np.zeros((0, 8))


class L1Backstepping(Controller):
    """Its predictor is fed the force that the thrusters deliver, so their lag is never taken for a load."""

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        design, settings = self.design, vessel.control.l1
        hull, full = design.hull, design.full_force
        self.lead_s, self.backs_off = design.response_s, settings.gain_schedule
        azimuths = any(thruster.type == "azimuth" for thruster in vessel.thrusters.values())
        self._schedule = _schedule.build_schedule(design, azimuths)

        self._gains = law = np.zeros(1, _law.LAW)
        law["k1"], law["kp"], law["kd"] = self._feedback_gains()
        law["filter_rate"] = settings.filter_rad_s or _FILTER_RATIO * design.adaptation
        law["lead_s"], law["braking"], law["half_length"] = (
            self.lead_s,
            design.braking,
            1 / design.per_metre[2],
        )

        self._predictor = predictor = np.zeros(1, _adaptation.PREDICTOR)
        predictor["mass"], predictor["inverse_mass"] = hull.mass, hull.inverse_mass
        predictor["damping"], predictor["frequency"] = hull.damping_terms, design.adaptation * _BY_AXIS
        predictor["l1"] = min(_L1_RATIO * design.bandwidth, _MOST_L1_RAD_S)
        predictor["max_load"] = _LOAD_BOUND * np.array([full[:2].max(), full[:2].max(), full[2]])
        predictor["max_pose_error"], predictor["gains"] = 2 * self._schedule["small_error"], 1.0
        predictor["max_model_error"] = settings.max_model_error if settings.law == "full" else 1.0
        predictor["typical_acceleration"] = min(*design.braking[:2], _TYPICAL_ACCELERATION_MPS2)
        self.load_ned, self.model_gains = predictor["load_ned"][0], predictor["gains"][0]
        self._loop = 1.0, 0.0
        unseen = vessel.thrusters.keys() - vessel.reporting_thrusters
        assumed_s = _UNSEEN_LAG * max((vessel.thrusters[name].lag_s for name in unseen), default=0.0)
        self._least_late_s = assumed_s if assumed_s >= _MARGIN_S else 0.0
        self._reset_offset: list[float] | None = None

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        schedule, predictor = self._schedule, self._predictor
        schedule["small_error_factor"], schedule["rate_limit_factor"] = 1.0, _schedule.FIRST_FACTOR
        schedule["holding_factor"] = 1.0
        predictor["velocity"] = predictor["measured"] = motion.velocity_body
        predictor["pose"], predictor["pose_error"], predictor["load_ned"] = motion.pose, 0.0, load_ned
        self._gains["started"] = predictor["age_s"] = 0.0
        self._reset_offset = motion.reset_offset.tolist()

    def _feedback_gains(self) -> tuple[Array, Array, Array]:
        """K₁, and the gains on the errors in pose and in velocity."""
        frequency, inertia = self.design.bandwidth * _BY_AXIS, self.design.inertia
        return _DAMPING_RATIO * frequency, inertia * frequency**2, 2 * _DAMPING_RATIO * inertia * frequency

    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        if motion.reset_offset.tolist() != self._reset_offset:
            self.take_over(motion, self.load_ned)
        if (loop := (self.loop.share, max(self.loop.late_s, self._least_late_s))) != self._loop:
            self._loop, (share, late_s) = loop, loop
            self._gains["lead_s"] = self.lead_s = self.design.response_s + late_s
            self._schedule["loop_factor"] = share * (1 + late_s * self.design.bandwidth / _LATE_RAD) ** -0.7
        force: Array = _law.l1_force(
            *(self._predictor, self._gains, self._schedule),
            *(motion.pose, motion.velocity_body, motion.pose_std, self.tracking),
            reference.preview if reference.preview.shape[1:] == (8,) else _NO_PREVIEW,
            *(reference.automatic, delivered.force_body),
            (bool(delivered.saturated or self.limited), self.in_waves, self.wind_surge),
            dt,
        )
        return force


class PdL1Feedforward(L1Backstepping):
    """The PID controller's own P and D gains, with the adapted load in place of its integral (eq. 4.48)."""

    def _feedback_gains(self) -> tuple[Array, Array, Array]:
        kp, _, kd = self.design.pid_gains()
        return np.zeros(3), kp, kd
