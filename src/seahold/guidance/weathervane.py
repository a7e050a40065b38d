"""Finds the heading at which no sway force is needed."""

import cmath
import math

from seahold.geometry import wrap
from seahold.guidance.manoeuvre import Hold, Situation

_AT_THE_SETPOINT_MPS = 0.05  # slower than this, drag is small beside any load that counts


class Weathervane:
    """Turns a held heading slowly towards the mean thrust, which points into the weather."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._mean_thrust_ned = 0j
        self._turning = False

    def turn(self, hold: Hold, dt: float) -> None:
        situation = self._situation
        settings, limits = situation.vessel.guidance.weathervane, situation.model.limits
        if situation.model.speed > _AT_THE_SETPOINT_MPS:
            return  # Thrust that moves the vessel says nothing of the weather.
        surge, sway, _ = situation.delivered_body.tolist()
        thrust_ned = complex(surge, sway) * cmath.exp(1j * situation.motion.pose[2])
        self._mean_thrust_ned += (thrust_ned - self._mean_thrust_ned) * dt / settings.averaging_s
        if abs(self._mean_thrust_ned) < settings.least_load * limits.force[1]:
            return
        off_the_bow = wrap(cmath.phase(self._mean_thrust_ned) - hold.goal[2])
        self._turning = abs(off_the_bow) > math.radians(settings.dead_band_deg) / (4 if self._turning else 1)
        if self._turning:
            # Slower than the average, since the load changes as the hull turns.
            rate = min(abs(off_the_bow) / (2 * settings.averaging_s), limits.turn_rate / 3)
            hold.turn_to(hold.goal[2] + math.copysign(rate * dt, off_the_bow))
