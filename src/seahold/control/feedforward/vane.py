"""Finds an anemometer that is stuck. Its false load would turn with the hull, where the true one does not."""

import math

from seahold.geometry import wrap
from seahold.signals import Motion, WindSample

_PLAY = math.radians(2)  # a jammed vane still rattles by a step or two of its sensor
_TURN = math.radians(20)  # of the hull: ten times the play
_LEAST_WIND_MPS = 2.0  # twice what starts a common vane
_OWN_SPEEDS = 3.0  # a wind this many times the vessel's speed is not its own headwind, which turns with it
_UNCHANGED_S = 60.0  # turbulence never leaves a reading the very same for this long


class VaneCheck:
    """One anemometer. It is stuck if its angle stays put while the hull turns, or never changes at all."""

    def __init__(self) -> None:
        self.symptom = ""
        """Empty while it is believed."""
        self._angle = self._heading = self._last_angle = self._changed_t = math.nan

    def note(self, sample: WindSample, motion: Motion, now: float) -> None:
        surge, sway, _ = motion.velocity_body.tolist()
        heading = motion.pose.item(2)
        blows = sample.speed > _LEAST_WIND_MPS + _OWN_SPEEDS * math.hypot(surge, sway)
        if sample.angle != self._last_angle or not blows:
            self._last_angle, self._changed_t = sample.angle, now
        if not abs(wrap(sample.angle - self._angle)) < _PLAY:
            self._angle, self._heading, self.symptom = sample.angle, heading, ""
        elif not blows:
            self._heading = heading
        elif abs(wrap(heading - self._heading)) > _TURN:
            self.symptom = self.symptom or "although the vessel has turned"
        elif now - self._changed_t > _UNCHANGED_S:
            self.symptom = self.symptom or f"with no change for {_UNCHANGED_S:g} s"
