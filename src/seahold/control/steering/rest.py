"""When a boat on its spot may stop steering. In a calm it would otherwise circle, chasing the noise in its fixes."""

import math

from seahold.vessel.steerage import Steerage

# Speeds of drift, over that at which an error of the hold radius is closed.
_CALM, WEATHER = 0.3, 0.6  # below the first it may rest, and above the second the bow goes into it

_COMING_ROUND = 2.5  # turning radii by which a loitering boat may overshoot, as it gathers way and turns back
_MOST_WIDENING = 2.0  # of the hold radius, to half the standard deviation of fixes that wander
_ALIGNING_RAD = 20.0  # of the steering rate: by then the bow has found the drift that took it out
_STILL, _RETRY_S = (
    0.1,
    60.0,
)  # a drift under this for so long, and a heading that it has spoilt is tried again


class Rest:
    """It stops steering once it is well inside its radius, and starts again at the edge."""

    def __init__(self, steerage: Steerage, hold_radius_m: float, steering_rate: float) -> None:
        self.resting = True
        self._loiters, self._aligning_s = not steerage.turns_on_the_spot, _ALIGNING_RAD / steering_rate
        drift_radius_m = steerage.loiter_radius_m - _COMING_ROUND * steerage.turning_radius_m
        self.radius_m = self._least_radius_m = drift_radius_m if self._loiters else hold_radius_m
        self._has_rested, self._still_s, self._wait_s, self._spoilt_heading = False, 0.0, 0.0, math.nan

    def may_keep(self, heading: float) -> bool:
        """Whether a heading is asked for, and has not lately let the boat drift off."""
        return math.isfinite(heading) and heading != self._spoilt_heading

    def update(
        self, error_body: complex, std_m: float, moving: bool, weather: float, wished: float, dt: float
    ) -> None:
        radius = min(max(self._least_radius_m, std_m / 2), _MOST_WIDENING * self._least_radius_m)
        self.radius_m, distance = radius, abs(error_body)
        if self._loiters:
            # In weather it has thrust to steer by as it stems it, so it goes on until that takes it too far.
            stemming = weather > WEATHER and distance < radius / 4
            outside = distance > radius
            arrived = error_body.real > 0 and distance < 0.8 * radius and not stemming
        else:
            outside = abs(error_body.imag) > radius or distance > 3 * radius or weather > WEATHER
            self._wait_s = 0.0 if moving else self._wait_s - dt * (distance < radius / 2)
            arrived = distance < radius / 2 and weather < _CALM and self._wait_s <= 0
        if self.resting and outside and self._has_rested:
            self._spoilt_heading, self._wait_s = wished, self._aligning_s
        self.resting = not moving and (not outside if self.resting else arrived)
        self._has_rested = self.resting
        self._still_s = self._still_s + dt if self.resting and weather < _STILL else 0.0
        if moving or self._still_s > _RETRY_S:
            self._spoilt_heading = math.nan
