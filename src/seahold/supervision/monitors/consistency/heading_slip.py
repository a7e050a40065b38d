"""How far the heading has parted from the gyro. Navigation follows a compass that drifts, as if by the gyro's bias."""

import math

from seahold.geometry import wrap

_SETTLES_S, _HOLDS_S = 10.0, 600.0
"""Navigation has learnt a gyro's bias after the first time. The true bias then changes little within the second."""
_LEAST = math.radians(15)
"""A cheap gyro that warms up gives as much."""


class HeadingSlip:
    """It proves nothing, as the gyro may be what drifts. It tells which compass errors to expect."""

    def __init__(self) -> None:
        self._angle = self._bias = self._heading = self._lasted_s = 0.0

    def note(self, heading: float, turn_rate: float, bias: float, dt: float) -> None:
        """`turn_rate` has had navigation's `bias` taken off. `dt` is 0 after a gap."""
        turned, self._heading = wrap(heading - self._heading), heading
        self._lasted_s += dt
        if self._lasted_s < _SETTLES_S:
            self._bias = bias
        elif dt:
            self._angle += turned - (turn_rate + bias - self._bias + self._angle / _HOLDS_S) * dt
            self._bias += (bias - self._bias) * dt / _HOLDS_S

    def fits(self, compass_error: float) -> bool:
        """The error may be larger, since the slip is slowly forgotten."""
        return abs(self._angle) > _LEAST and 0.7 < compass_error / self._angle < 3
