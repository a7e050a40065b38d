"""Smooths a wanted heading and speed into a reference that any control law can follow in surge and yaw."""

import cmath
import math

import numpy as np

from seahold.control.design import Design
from seahold.geometry import wrap
from seahold.guidance.limits import Limits, steady_speed
from seahold.signals import Motion, Reference

_SURGE_AND_YAW = np.array([1.0, 0.0, 1.0])
_MARGIN = 2.0  # over the limits of guidance, so that steering can catch up with it
_TURN_SHARE = 0.6  # of the moment, against drag in the fastest turn: a heavier hull then still has some left
_FASTEST_TURN = math.radians(35)  # a second: an autopilot's filtered gyro then lags the compass by 2°
_TURN_RATE_RATIO, _SPEED_RATIO = 4.0, 2.0  # over the heading's rate. The first damps the heading critically
_MOST_TURN_LEAD = 1.0  # radians by which the command may run ahead of a hull that cannot follow


class SteeringCommand:
    """It runs along the vessel's own axis, so its position error is the integral of the error in speed."""

    def __init__(self, design: Design, limits: Limits) -> None:
        steady = steady_speed(design.hull, 2, _TURN_SHARE * limits.steerage.moment_nm)
        self._most_rate = max(min(_MARGIN * limits.turn_rate, steady, _FASTEST_TURN), limits.turn_rate)
        self._most_turning, self._most_change = (
            _MARGIN * limits.turn_acceleration,
            _MARGIN * limits.acceleration,
        )
        self._most_lead_m = limits.steerage.ahead_n / design.inertia.item(0) / design.steering_rate**2 / 2
        self.seat(Motion(0.0, np.zeros(3), np.zeros(3)))

    def seat(self, motion: Motion) -> None:
        self.heading, self._turn_rate = motion.pose.item(2), motion.velocity_body.item(2)
        self._speed, self._lead, self._reset = motion.velocity_body.item(0), 0.0, motion.reset_offset.item(2)

    def follow(
        self,
        motion: Motion,
        heading: tuple[float, float],
        speed: tuple[float, float],
        rate: float,
        effort: float,
        saturated: bool,
        dt: float,
    ) -> Reference:
        """`heading` and `speed` each come with their rate of change.

        `rate` is how quickly it follows, in 1/s, and `effort` the share of its limits on turning that it may use.
        """
        (north, east, now), (surge, _, yaw_rate) = motion.pose.tolist(), motion.velocity_body.tolist()
        turn = wrap(heading[0] - self.heading)
        most_rate, most_turning = effort * self._most_rate, effort * self._most_turning
        closing = math.copysign(min(rate * abs(turn), math.sqrt(most_turning * abs(turn))), turn)
        turning = _within(heading[1] + closing, most_rate) - self._turn_rate
        turning = _within(turning * min(_TURN_RATE_RATIO * rate, 1 / dt), most_turning)
        change = _within(
            speed[1] + (speed[0] - self._speed) * min(_SPEED_RATIO * rate, 1 / dt), self._most_change
        )
        self._turn_rate += turning * dt
        self._speed += change * dt
        # Anti-windup.
        self.heading = wrap(now + _within(wrap(self.heading + self._turn_rate * dt - now), _MOST_TURN_LEAD))
        self._lead = _within(
            self._lead + (self._speed - surge) * dt, abs(self._lead) if saturated else self._most_lead_m
        )
        bow = cmath.rect(1, now)
        place, velocity = complex(north, east) + self._lead * bow, self._speed * bow
        acceleration = complex(change, self._speed * yaw_rate) * bow
        return Reference(
            motion.t,
            np.array([place.real, place.imag, self.heading]),
            np.array([velocity.real, velocity.imag, self._turn_rate]),
            np.array([acceleration.real, acceleration.imag, turning]),
            automatic=_SURGE_AND_YAW,
        )

    def note_reset(self, motion: Motion) -> None:
        """A step in the estimate is no turn."""
        reset = motion.reset_offset.item(2)
        self.heading, self._reset = self.heading + reset - self._reset, reset


def _within(value: float, most: float) -> float:
    return min(max(value, -most), most)
