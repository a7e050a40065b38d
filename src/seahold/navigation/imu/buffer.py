"""The last stretch of what drives an estimator: an IMU's samples, or the thrusters' force."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.navigation.imu._imu_kernels import span

KEPT = 8192
"""Rows. At 1 kHz they reach further back than any measurement may be late."""


class InputBuffer:
    """Rows of a time and six numbers, in order of time."""

    def __init__(self) -> None:
        self.buffer = np.zeros((3 * KEPT, 7))
        self.count = 0
        self.newest_t = -math.inf

    def make_room(self) -> None:
        """For KEPT more."""
        if self.count > 2 * KEPT:
            self.buffer[:KEPT] = self.buffer[self.count - KEPT : self.count]
            self.count = KEPT

    def between(self, after: float, until: float) -> Array:
        start, end = span(self.buffer, self.count, after, until)
        return self.buffer[start:end]


class ForceBuffer(InputBuffer):
    """Each row has the force that acted until its time, so a step can end anywhere."""

    def add(self, t: float, force_body: Array) -> None:
        if t > self.newest_t:
            self.make_room()
            self.buffer[self.count, 0], self.buffer[self.count, 1:4] = t, force_body
            self.count, self.newest_t = self.count + 1, t

    def between(self, after: float, until: float) -> Array:
        start, end = span(self.buffer, self.count, after, until)
        rows = self.buffer[start : min(end + 1, self.count)].copy()
        if end < self.count:
            rows[-1, 0] = until
        return rows
