"""The habits of real receivers and IMUs, which the stack is never told of."""

import cmath
import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.simulation.events import Failure
from seahold.simulation.plant._kernels import ANGULAR_ACCELERATION, RATE, SPECIFIC_FORCE
from seahold.vessel.settings.simulated import SimulatedGnss, SimulatedImu

_EPISODES = {"float": ("rtk-float", 0.4), "standalone": ("standalone", 1.5)}
"""For each kind of fault, the quality of the fixes and their usual wander in metres."""
_AXES = np.array([1.0, 1.0, 2.0])  # all satellites are above the antenna, so the height is twice as bad


class ReceiverHabits:
    def __init__(self, unit: SimulatedGnss, random: np.random.Generator) -> None:
        self._unit, self._random = unit, random
        self.quality, self.wander_m = "", 0.0
        self._error, self._t, self._course = np.zeros(3), 0.0, 0.0

    def wander(self, t: float, failures: list[Failure]) -> Array:
        """A Gauss-Markov error north, east and down. It is drawn anew when the kind of fix changes."""
        quality, size = str(self._unit.quality), self._unit.wander_m
        for failure in failures:
            if failure.kind in _EPISODES:
                quality, usual = _EPISODES[failure.kind]
                size = abs(failure.size_m or usual)
        is_same = (quality, size) == (self.quality, self.wander_m)
        if size or not is_same:
            kept = math.exp((self._t - t) / self._unit.wander_s) * is_same
            fresh = size * math.sqrt(1 - kept**2) * _AXES * self._random.standard_normal(3) if size else 0.0
            self._error = kept * self._error + fresh
        self.quality, self.wander_m, self._t = quality, size, t
        return self._error

    def covariance(self) -> Array:
        """What it states, which is honest."""
        unit = self._unit
        return np.diag(np.square([unit.std_m, unit.std_m, unit.height_std_m]) + (self.wander_m * _AXES) ** 2)

    def velocity(self, true: complex, failures: list[Failure]) -> complex:
        """North + j east, as the receiver gives it."""
        held_below, is_exchanged = self._unit.course_held_below_mps, self._unit.velocity_exchanged
        for failure in failures:
            held_below = (failure.size_m or 1.0) if failure.kind == "course-held" else held_below
            is_exchanged |= failure.kind == "exchanged"
        if abs(true) >= held_below:
            self._course = cmath.phase(true)
        else:
            true = cmath.rect(abs(true), self._course)
        return complex(true.imag, true.real) if is_exchanged else true


class ImuResponse:
    """What reaches an IMU's output of the hull's motion: vibration is added, and its low-pass filters take away."""

    def __init__(self, unit: SimulatedImu, dt: float, random: np.random.Generator) -> None:
        self._frequency = math.tau * unit.vibration_hz
        gyro, acc = (
            math.tan(min(math.pi * hz * dt, 1.5)) for hz in (unit.gyro_filter_hz, unit.acc_filter_hz)
        )
        parts = ((RATE, math.radians(unit.vibration_deg), gyro), (SPECIFIC_FORCE, unit.vibration_mps2, acc))
        self._channels = np.array(
            [
                (first + axis, math.sqrt(2) * rms, random.uniform(0, math.tau), step, 0.0, math.nan)
                for first, rms, step in (*parts, (ANGULAR_ACCELERATION, 0.0, acc))
                for axis in range(3)
            ]
        )

    def of(self, rows: Array) -> Array:
        sensed = rows.copy()
        _respond(sensed, self._channels, self._frequency)
        return sensed


@kernel
def _respond(rows: Array, channels: Array, frequency: float) -> None:
    """A channel is a column, the vibration's amplitude and phase, and a Butterworth filter's step and two states."""
    for channel in channels:
        column, amplitude, phase, step = int(channel[0]), channel[1], channel[2], channel[3]
        for row in rows:
            if math.isnan(channel[5]):
                channel[5] = row[column]
            row[column] += amplitude * math.sin(frequency * row[0] + phase)
            if step:
                band = (channel[4] + step * (row[column] - channel[5])) / (1 + step * (step + math.sqrt(2)))
                row[column] = channel[5] + step * band
                channel[4], channel[5] = 2 * band - channel[4], 2 * row[column] - channel[5]
