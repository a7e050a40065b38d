"""Gains from a bandwidth, the hull and the thrusters' speed."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.steerage import Steerage
from seahold.vessel.thrusters import Thrusters

_PHASE_LAG_RAD = (
    0.48  # what delay may cost at the bandwidth: it leaves room for a hull of 0.6 times its model
)
_LATENCY_S = 0.15  # allowed for the estimator, the middleware and the link to the thrusters
_MOST_BANDWIDTH_RAD_S, _MOST_ADAPTATION_RAD_S = 1.0, 4.0  # above these, noise and waves reach the thrusters
_BRAKING_SHARE = 0.12  # of the force limit, for a return from far off: azimuths must first turn round
_STEERING_BRAKING_SHARE = 0.4  # the same under steering, which asks for no speed that cannot be braked
_STEERING_MARGIN = 1.8  # in gain: with sway free, L1 cannot learn that the hull is lighter than its model
_USUAL_SPEED = 0.1  # m/s at the hull's ends, in a small correction
_INTEGRAL_TIME_RAD = 6.0  # of the PID's natural frequency: the integral then costs 10° of phase


class Design:
    """What every law is tuned from. Arrays are for surge, sway and yaw, and frequencies are in rad/s."""

    def __init__(self, vessel: Vessel) -> None:
        settings, thrusters = vessel.control, Thrusters(vessel)
        self.settings = settings
        self.hull = Hull(vessel.required_hull())
        self.inertia: Array = np.diag(self.hull.mass).copy()
        self.per_metre: Array = np.array([1.0, 1.0, 2 / self.hull.settings.length_m])
        """The error on each axis that puts the hull's ends a metre off."""
        self.full_force = thrusters.full_force()
        steerage = Steerage.of(vessel)
        self._underactuated = not steerage.sideways
        if self._underactuated:
            self.full_force[1] = self.full_force[0]  # only a scale, since no sway force is asked for
        self.force_limit: Array = np.array(settings.force_limit or self.full_force)
        self.response_s = thrusters.response_s() + vessel.period_s / 2
        """How long a small change in demand takes to reach the hull."""
        delay_s = self.response_s + vessel.period_s / 2 + _estimator_lag_s(vessel) + steerage.helm_s / 4
        margin = _STEERING_MARGIN if self._underactuated else 1.0
        usual = min(_PHASE_LAG_RAD / (delay_s + _LATENCY_S), self._by_force(), _MOST_BANDWIDTH_RAD_S) / margin
        self.bandwidth = settings.bandwidth_rad_s or usual
        self.steering_rate = margin * self.bandwidth
        """What steering by the heading is tuned from. Its commands are fed forward, so it may be the quicker."""
        # The predictor knows what the thrusters deliver, so it is bounded by what they can use, not by stability.
        useful = min(_PHASE_LAG_RAD / delay_s, _MOST_ADAPTATION_RAD_S) * self.bandwidth / usual
        self.adaptation = settings.l1.adaptation_rad_s or min(useful, 10.0)
        """The natural frequency of the L1 laws' load estimate."""
        share = _STEERING_BRAKING_SHARE if self._underactuated else _BRAKING_SHARE
        self.braking: Array = share * np.minimum(self.full_force, self.force_limit) / self.inertia
        """The deceleration that a return from far off may count on."""

    def _by_force(self) -> float:
        """The bandwidth at which a small error would take all the thrust."""
        small_error_m = 0.1 * math.sqrt(self.hull.settings.length_m)
        return math.sqrt(min(self.full_force[:2] / self.inertia[:2]) / small_error_m)

    def pid_gains(self) -> tuple[Array, Array, Array]:
        """Kp, Ki and Kd that place each axis's poles."""
        pid = self.settings.pid
        stiffness = self.inertia * np.square(pid.bandwidth_rad_s or self.bandwidth / 2)
        if self._underactuated and not pid.bandwidth_rad_s:
            # Steering commands these loops, so they must be quick. A small boat's drag outweighs its inertia.
            drag = np.diag(self.hull.damping(_USUAL_SPEED * self.per_metre))
            stiffness = self.steering_rate * (self.inertia * self.bandwidth + drag)
        kp = np.array(pid.kp or stiffness)
        frequency = np.sqrt(kp / self.inertia)
        ki = np.array(pid.ki or kp / (pid.integral_time_s or _INTEGRAL_TIME_RAD / frequency))
        kd = np.array(pid.kd or 2 * self.inertia * frequency * pid.damping_ratio)
        return kp, ki, kd


def _estimator_lag_s(vessel: Vessel) -> float:
    """The other estimators predict, and so have none."""
    navigation = vessel.navigation
    return navigation.lowpass.time_constant_s if navigation.estimator == "lowpass" else 0.0
