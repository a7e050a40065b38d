"""Tells a stuck azimuth or rudder from one that has merely been asked for too little to move it."""

import math
from typing import Any

from seahold.allocation.layout import forbidden_sectors
from seahold.vessel.feedback import SLOT_S
from seahold.vessel.settings.thrusters import ThrusterSettings

STEERING_DEAD_BAND = math.radians(10.0)  # healthy steering gear has been seen to ignore errors of up to 7°
_RESOLUTION = math.radians(0.15)  # just over one step in the angles of the TRC and TRD sentences
_FINEST = math.radians(
    0.04
)  # where the reports show finer steps: orders waver by more within a second or two
_LEAST_PLAY = _FINEST / 2
_SUSPECT_S = 0.8  # how long an order may be ignored, beyond the time that its answer takes
_NOISE_S = 5.0  # the time in which the estimate of the sensor's noise can grow by e
_BEYOND_NOISE = 6.0  # median steps of the noise: four standard deviations of such a step


class StuckActuatorProbe:
    """In steady weather the orders hardly change, and a jam would stay hidden until the thruster was needed.

    So one that ignores small orders is ordered further off than any dead band, until it moves or is found stuck.
    """

    def __init__(self, settings: ThrusterSettings, specification: Any) -> None:
        self._stops = float(specification["min_angle"]), float(specification["max_angle"])
        self._forbidden = forbidden_sectors(settings)
        self._play, self._answer_s = _LEAST_PLAY, 0.0
        self._quantum = _RESOLUTION
        self._noise, self._last = 0.0, (math.nan, math.nan)
        self.restart(math.nan)

    def restart(self, angle: float) -> None:
        self._still_at, self._ignored_s, self._way, self._ignored = angle, 0.0, 0.0, 0.0
        self._nudge = 0.0

    @property
    def resolution(self) -> float:
        """The least change in the reported angle that is surely a turn."""
        return max(self._quantum, _BEYOND_NOISE * self._noise)

    def nudge(self, ordered: float, channel: Any, dt: float, dead_band: float, provoked: bool) -> float:
        """What to add to its order, which has the last nudge in it. `channel` is the tracker's, for its angle.

        `provoked` says that the order has moved by a dead band since the azimuth stopped.
        Suspicion comes from the residual against the model. Unlike the error from the order, that is nothing in sound
        gear, however the orders waver. So sound gear is not tested, and is not taken to have play.
        """
        angle, residual = float(channel["value"]), float(channel["error"])
        hold_s = 2 * float(channel["news_s"]) if channel["held"] else 0.0
        answer_s = float(channel["age"]) * SLOT_S + hold_s
        self._note_noise(angle, residual, dt)
        error, step = math.remainder(ordered - angle, math.tau), 1.5 * dead_band
        if answer_s > self._answer_s + _SUSPECT_S / 2:  # what passed for play was old feedback
            self._play, self._answer_s = _LEAST_PLAY, answer_s
        if not abs(angle - self._still_at) < max(self.resolution, self._play / 8):
            if self._way and self._ignored < dead_band:  # it has play, and is tested less often from now on
                self._play = min(max(8 * self._play, 2 * self.resolution, 1.2 * self._ignored), dead_band)
            self.restart(angle)
        elif self._way:
            too_near = abs(error) < 1.2 * dead_band or (not provoked and self._ignored < step)
            # Allocation's own order may wander back across the jam, and undo the nudge.
            if self._way * (error - self._nudge) < -step:  # that is test enough
                self._way, self._nudge = -self._way, 0.0
            elif too_near and abs(self._nudge) < 2 * step:
                self._nudge += self._way * step * dt / _SUSPECT_S
        elif min(abs(residual), abs(error)) > max(self._play, self.resolution / 2):
            self._ignored_s += dt
            if self._ignored_s > _SUSPECT_S + hold_s:
                self._still_at = (
                    angle  # or an old step would pass for an answer, once the noise is known better
                )
                first, self._ignored = math.copysign(1.0, error), abs(error)
                self._way = next((way for way in (first, -first) if self._allows(angle + way * step)), 0.0)
                self._nudge = self._way * step - error if self._way and abs(error) < step else 0.0
        return self._nudge

    def _note_noise(self, angle: float, residual: float, dt: float) -> None:
        """A step of the report is noise if it is neither a turn with the model, nor the model turning alone."""
        turn = abs(math.remainder(angle - self._last[0], math.tau))
        if 0 < turn < _FINEST:
            self._quantum = _FINEST
        step = min(turn, abs(residual - self._last[1]))
        self._last = angle, residual
        # This follows the median, which neither a wild value nor a late turn can move far.
        change = (self._noise + _RESOLUTION) * dt / _NOISE_S
        self._noise = self._noise + change if step > self._noise else max(self._noise - change, 0.0)

    def _allows(self, angle: float) -> bool:
        free = all((angle - start) % math.tau > width for start, width in self._forbidden)
        return free and self._stops[0] <= angle <= self._stops[1]
