"""Tells a stuck azimuth or rudder from one that has merely been asked for too little to move it."""

import math
from typing import Any

from seahold.allocation.layout import forbidden_sectors
from seahold.vessel.settings.thrusters import ThrusterSettings

STEERING_DEAD_BAND = math.radians(10.0)  # healthy steering gear has been seen to ignore errors of up to 7°
_RESOLUTION = math.radians(0.15)  # just over one step in the angles of the TRC and TRD sentences
_SUSPECT_S = 0.8  # how long an order may be ignored, beyond the time that its answer takes


class StuckActuatorProbe:
    """In steady weather the orders hardly change, and a jam would stay hidden until the thruster was needed.

    So one that ignores small orders is nudged by more than any dead band, until it moves or is found stuck.
    """

    def __init__(self, settings: ThrusterSettings, specification: Any) -> None:
        self._stops = float(specification["min_angle"]), float(specification["max_angle"])
        self._forbidden = forbidden_sectors(settings)
        self._play = _RESOLUTION / 2
        self.restart(math.nan)

    def restart(self, angle: float) -> None:
        self._still_at, self._ignored_s, self._nudge, self._ignored = angle, 0.0, 0.0, 0.0

    def nudge(self, ordered: float, angle: float, dt: float, answer_s: float, dead_band: float) -> float:
        """What to add to its order. `answer_s` is how long an order takes to show in the feedback."""
        error = math.remainder(ordered - angle, math.tau)
        if not abs(angle - self._still_at) < max(_RESOLUTION, min(self._play, dead_band) / 8):
            if self._nudge:  # it only has play in its gear, and is tested less often from now on
                self._play = max(min(8 * self._play, dead_band), 1.2 * self._ignored)
            self.restart(angle)
        elif not self._nudge and abs(error) > self._play:
            self._ignored_s += dt
            if self._ignored_s > answer_s + _SUSPECT_S:
                step, self._ignored = math.copysign(1.5 * dead_band, error), abs(error)
                self._nudge = next((way for way in (step, -2 * step) if self._allows(ordered + way)), 0.0)
        return self._nudge

    def _allows(self, angle: float) -> bool:
        free = all((angle - start) % math.tau > width for start, width in self._forbidden)
        return free and self._stops[0] <= angle <= self._stops[1]
