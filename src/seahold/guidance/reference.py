"""The third-order pose reference model (Sæther 2019, section 4.1)."""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading, wrap
from seahold.guidance import _kernels
from seahold.guidance.limits import Limits
from seahold.signals import Motion, Reference

_NO_PREVIEW = np.zeros((0, 8))
_STOPPING_SPEED_UP = 2.0  # of the natural frequency, which halves the run-out of a stop


class ReferenceModel:
    """A virtual vessel that moves smoothly and within limits, and that control makes the real one follow.

    Every mode steers this one state, which is why a change of mode gives no bump.
    """

    def __init__(self, limits: Limits, pose: Array | None = None) -> None:
        self.limits = limits
        self.state: Array = np.zeros((3, 3))
        """Rows of pose, velocity and acceleration, in the local frame. Replaced, never changed."""
        if pose is not None:
            self.state[0] = pose
        self.preview: Array = _NO_PREVIEW
        self._at_rest = np.zeros((3, 3))
        self.follow(self.state, 0.0)

    @property
    def pose(self) -> Array:
        """North, east and heading."""
        return np.asarray(self.state[0])

    @property
    def speed(self) -> float:
        """Over the ground."""
        return math.hypot(self.state[1, 0], self.state[1, 1])

    def reference(self, t: float) -> Reference:
        """The present state, as the record that a controller takes."""
        return Reference(t, self.state[0], self.state[1], self.state[2], preview=self.preview)

    def approach(self, goal: Array, dt: float, speed: float | None = None, haste: float = 1.0) -> None:
        """One step towards a pose, turning the short way round. `haste` multiplies the natural frequency."""
        self._at_rest[0] = goal
        self.follow(self._at_rest, dt, speed or self.limits.setpoint_speed, haste, haste)

    def follow(
        self, target: Array, dt: float, speed: float = math.inf, haste: float = 1.0, turn_haste: float = 1.0
    ) -> None:
        """One step after a moving target, laid out like `state`. Where its pose is NaN, only rates count."""
        limits = self.limits
        frequency, damping = limits.natural_frequency, limits.damping_ratio
        moving = (haste * frequency, damping, min(float(speed), limits.speed), limits.acceleration)
        turning = (turn_haste * frequency, damping, limits.turn_rate, limits.turn_acceleration)
        before = self.state  # it has been published, so it must not change
        self.state, self.preview = np.empty((3, 3)), np.empty((_kernels.PREVIEW_ROWS, 8))
        _kernels.advance(before, target, moving, turning, float(dt), self.state, self.preview)

    def brake(self, goal: Array, dt: float) -> None:
        """One step towards `stopping_pose`."""
        self.approach(goal, dt, self.limits.speed, _STOPPING_SPEED_UP)

    def stopping_pose(self) -> Array:
        """The nearest pose at which `brake` can come to rest without coming back."""
        limits, (pose, velocity, acceleration) = self.limits, self.state
        lag = 1 / (_STOPPING_SPEED_UP * limits.natural_frequency)
        along = self.speed / (2 * limits.acceleration)
        braking_s = np.array([along, along, abs(velocity[2]) / (2 * limits.turn_acceleration)])
        rest: Array = pose + velocity * (braking_s + 2 * limits.damping_ratio * lag) + acceleration * lag**2
        rest[2] = wrap(rest[2])
        return rest

    def seat(self, motion: Motion, position: bool = True, heading: bool = True) -> None:
        """Puts the reference on the vessel, moving as it moves."""
        columns = slice(0 if position else 2, 3 if heading else 2)
        state = self.state.copy()
        state[0, columns] = motion.pose[columns]
        state[1, columns] = (ned_from_heading(motion.pose[2]) @ motion.velocity_body)[columns]
        state[2, columns] = 0.0
        self.state = state
        if position:
            self.preview = _NO_PREVIEW

    def slow_to_stop_within(self, distance_m: float) -> None:
        most = math.sqrt(self.limits.acceleration * distance_m)  # at half its braking, as it brakes smoothly
        if self.speed > most:
            share, self.state = most / self.speed, self.state.copy()
            self.state[1, :2] *= share

    def shift(self, step: Array) -> None:
        """Moves the reference with a step in the estimate, so that control sees none."""
        self.state = self.state.copy()
        self.state[0] += step
