"""Tells a stuck azimuth or rudder from one that has merely been asked for too little to move it."""

import math
from typing import Any

from seahold.allocation.layout import forbidden_sectors
from seahold.vessel.settings.thrusters import ThrusterSettings

_RESOLUTION = math.radians(0.15)
"""Just over one step in the angles of the TRC and TRD sentences."""
_SUSPECT_S = 0.8
"""How long past its stated delay it may ignore an order: a few samples of slow feedback."""


class StuckActuatorProbe:
    """In steady weather the orders hardly change, and a jam would stay hidden until the thruster was needed.

    So one that ignores small orders is nudged by more than the tolerance, until it moves or is found stuck.
    """

    def __init__(self, settings: ThrusterSettings, specification: Any) -> None:
        self._stops = float(specification["min_angle"]), float(specification["max_angle"])
        self._delay_s = float(specification["turn_delay"])
        self._forbidden = forbidden_sectors(settings)
        self._play = _RESOLUTION / 2
        self.restart(math.nan)

    def restart(self, angle: float) -> None:
        self._still_at, self._ignored_s, self._nudge = angle, 0.0, 0.0

    def nudge(self, ordered: float, angle: float, dt: float, tolerance_deg: float) -> float:
        """What to add to its order."""
        if not abs(angle - self._still_at) < _RESOLUTION:
            if self._nudge:  # it only has play in its gear, and is tested less often from now on
                self._play *= 2
            self.restart(angle)
        elif not self._nudge and abs(error := math.remainder(ordered - angle, math.tau)) > self._play:
            self._ignored_s += dt
            if self._ignored_s > self._delay_s + _SUSPECT_S:
                step = math.copysign(2 * math.radians(tolerance_deg), error)
                self._nudge = next((way for way in (step, -step) if self._allows(ordered + way)), 0.0)
        return self._nudge

    def _allows(self, angle: float) -> bool:
        free = all((angle - start) % math.tau > width for start, width in self._forbidden)
        return free and self._stops[0] <= angle <= self._stops[1]
