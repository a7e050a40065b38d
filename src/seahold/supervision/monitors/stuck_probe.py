"""Tells a stuck azimuth or rudder from one that has merely been asked for too little to move it."""

import math
from typing import Any

from seahold.allocation.layout import forbidden_sectors
from seahold.vessel.settings.thrusters import ThrusterSettings

STEERING_DEAD_BAND = math.radians(10.0)  # healthy steering gear has been seen to ignore errors of up to 7°
_RESOLUTION = math.radians(0.15)  # just over one step in the angles of the TRC and TRD sentences
_LEAST_PLAY = _RESOLUTION / 2
_SUSPECT_S = 0.8  # how long an order may be ignored, beyond the time that its answer takes


class StuckActuatorProbe:
    """In steady weather the orders hardly change, and a jam would stay hidden until the thruster was needed.

    So one that ignores small orders is ordered further off than any dead band, until it moves or is found stuck.
    """

    def __init__(self, settings: ThrusterSettings, specification: Any) -> None:
        self._stops = float(specification["min_angle"]), float(specification["max_angle"])
        self._forbidden = forbidden_sectors(settings)
        self._play, self._answer_s = _LEAST_PLAY, 0.0
        self.restart(math.nan)

    def restart(self, angle: float) -> None:
        self._still_at, self._ignored_s, self._way, self._ignored = angle, 0.0, 0.0, 0.0
        self._nudge = 0.0

    def nudge(self, ordered: float, angle: float, dt: float, answer_s: float, dead_band: float) -> float:
        """What to add to its order, which has the last nudge in it. An order takes `answer_s` to show in feedback."""
        error, step = math.remainder(ordered - angle, math.tau), 1.5 * dead_band
        if answer_s > self._answer_s + _SUSPECT_S / 2:  # what passed for play was old feedback
            self._play, self._answer_s = _LEAST_PLAY, answer_s
        if not abs(angle - self._still_at) < max(_RESOLUTION, self._play / 8):
            if self._way and self._ignored < dead_band:  # it has play, and is tested less often from now on
                self._play = min(max(8 * self._play, 1.2 * self._ignored), dead_band)
            self.restart(angle)
        elif self._way:
            # Allocation's own order may wander back across the jam, and undo the nudge.
            if self._way * (error - self._nudge) < -step:  # that is test enough
                self._way, self._nudge = -self._way, 0.0
            elif abs(error) < 1.2 * dead_band and abs(self._nudge) < 2 * step:
                self._nudge += self._way * step * dt / _SUSPECT_S
        elif abs(error) > self._play:
            self._ignored_s += dt
            if self._ignored_s > answer_s + _SUSPECT_S:
                first, self._ignored = math.copysign(1.0, error), abs(error)
                self._way = next((way for way in (first, -first) if self._allows(angle + way * step)), 0.0)
                self._nudge = self._way * step - error if self._way and abs(error) < step else 0.0
        return self._nudge

    def _allows(self, angle: float) -> bool:
        free = all((angle - start) % math.tau > width for start, width in self._forbidden)
        return free and self._stops[0] <= angle <= self._stops[1]
