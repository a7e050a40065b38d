"""Which of several sticks steers. Guidance and the supervisor must agree on it."""

import math
from dataclasses import replace

import numpy as np

from seahold.signals import Joystick

_QUIET_S = 0.5  # several messages of the slowest stick, and half the time that stops the vessel


class Sticks:
    """The first to send steers. Another takes over by being moved while that one is centred or quiet.

    So an idle gamepad neither fights the stick that steers nor hides its loss.
    """

    def __init__(self) -> None:
        self.steering: Joystick | None = None
        self.heard_t = -math.inf

    def note(self, stick: Joystick, t: float) -> None:
        if not stick.usable:
            return
        steering = self.steering
        if steering is None or steering.source == stick.source:
            if not stick.released:
                self.steering, self.heard_t = stick, t
            elif steering:
                self.steering = replace(steering, axes=np.zeros(3))
        elif stick.axes.any() and not (
            stick.released or (steering.axes.any() and t - self.heard_t < _QUIET_S)
        ):
            self.steering, self.heard_t = stick, t
