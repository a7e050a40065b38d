"""Steering by hand: a stick that gives force, or one that gives velocity as cmd_vel does."""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading, wrap
from seahold.guidance.manoeuvre import Hold, Manoeuvre, Situation
from seahold.guidance.sticks import Sticks
from seahold.signals import Joystick

_FADE_S = 3.0  # slow enough for a hand to take over the holding force
_SPEED_UP = 4.0  # of the natural frequency: a stick is then answered in about a second
_MOST_LEAD = np.array([0.5, 0.0, math.radians(8)])  # anti-windup: what a hull that falls behind must make up


class Stick(Manoeuvre):
    """It holds until the stick first sends. The force that held the vessel then fades, rather than drops."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        situation.sticks = Sticks()
        self._waiting = Hold(situation)
        self._fading = np.zeros(3)

    def steer(self, dt: float) -> None:
        stick = self.situation.sticks.steering
        if stick is None:
            self._waiting.steer(dt)
            self.goal = self._waiting.goal
            return
        if stick.velocity:
            self._sail(stick.axes, dt)
        else:
            self._push(stick, dt)
        self.goal = self.model.stopping_pose()

    def _sail(self, velocity_body: Array, dt: float) -> None:
        limits = self.model.limits
        bounds = np.array([limits.speed, limits.setpoint_speed, limits.turn_rate])
        steerage = limits.steerage
        bounds[1] *= not steerage.by_heading
        if steerage.by_heading and not steerage.turns_on_the_spot:
            bounds[2] = min(bounds[2], max(velocity_body[0], 0.0) / steerage.turning_radius_m)
        north, east, rate = ned_from_heading(self.model.pose[2]) @ np.clip(velocity_body, -bounds, bounds)
        turning = self.model.state[1, 2]
        target = np.array([[math.nan] * 3, [north, east, rate], [-turning * east, turning * north, 0.0]])
        self.model.follow(target, dt, haste=_SPEED_UP, turn_haste=_SPEED_UP)
        self.automatic, self.force_body = Manoeuvre.automatic, Manoeuvre.force_body
        if steerage.by_heading:
            self._keep_near(steers=steerage.turns_on_the_spot or velocity_body[0] > 0)

    def _keep_near(self, steers: bool) -> None:
        """As on a wheeled robot, the speed along the bow and the rate of turn are kept, and not the drift."""
        model, motion = self.model, self.situation.motion
        ned_from_body = ned_from_heading(model.pose[2])
        offset = (motion.pose - model.pose) @ ned_from_body
        offset[2] = wrap(offset[2])
        model.shift(ned_from_body @ (offset - np.clip(offset, -_MOST_LEAD, _MOST_LEAD)))
        if not steers:
            model.seat(motion, position=False)
        self.automatic = np.array([1.0, 0.0, float(steers)])

    def _push(self, stick: Joystick, dt: float) -> None:
        axes, limits = np.clip(stick.axes, -1.0, 1.0), self.model.limits
        if stick.auto_heading:
            # The yaw axis turns the heading that is held.
            target = np.array([[math.nan] * 3, [0.0, 0.0, axes[2] * limits.turn_rate], [0.0] * 3])
            self.model.follow(target, dt, turn_haste=_SPEED_UP)
        self.model.seat(self.situation.motion, heading=not stick.auto_heading)
        # An axis that was automatic until now starts from the force that it had.
        held = np.where(self.automatic, self.situation.delivered_body, self._fading)
        self._fading = held * math.exp(-dt / _FADE_S)
        self.automatic = np.array([0.0, 0.0, float(stick.auto_heading)])
        full = np.array(limits.force)
        if limits.steerage.by_heading and axes[0] > 0:
            full[0] = limits.steerage.ahead_n
        force = np.clip(axes + self._fading / full, -1.0, 1.0) * full
        if limits.steerage.by_heading and limits.steerage.pivot:
            force[2] += limits.steerage.pivot.real * force[1]  # one thruster gives the two together
        self.force_body = force * (1 - self.automatic)
