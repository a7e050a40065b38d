"""The last rule, which needs no model of the hull: thrust that drives the vessel away, or round, is ended."""

import math

from seahold.supervision.monitors.straying import Straying

_FROM_SHARE = 0.25
"""Of the limit: speed that is gained beyond it counts."""
_THRUST_SHARE = 0.1
"""Less of full thrust than this drives nothing off."""
_TURNS = 1.25
"""Weather swings a hull by half a turn at most, and its momentum adds less than as much again."""
_COMING_ROUND_S = 8.0
"""A boat that cannot push sideways may drive away for this long, while it turns."""
_DRIVING_SHARE = 0.5
"""Of its thrust. Less than this pointing away is what turning leaves over, as a propeller is weaker astern."""
_HARMS, _HELPS = 5.5, -5.0
"""Log odds of a fault, above and below which the motion has shown what the thrust does."""


class DriveOffRule:
    """In overload the thrust points back at the setpoint, and helps. A drive-off lacks one or the other."""

    def __init__(self, full_force_n: float, step_s: float) -> None:
        self._least_n, self._step_s = _THRUST_SHARE * full_force_n, step_s
        self._from_mps = self._pushed_m = self._pushed_s = self._distance_m = 0.0

    def check(self, straying: Straying, share: float, thrust_n: float, odds: float, sideways: bool) -> str:
        """What the vessel does, if it must be stopped. `share` is of the limit, and `thrust_n` the sum of all."""
        moved_m, self._distance_m = straying.distance_m - self._distance_m, straying.distance_m
        self._pushed_m += moved_m if straying.thrust_away_n > self._least_n else -abs(moved_m)
        self._pushed_m = min(max(self._pushed_m, 0.0), self._distance_m)
        drives = straying.thrust_away_n > max(self._least_n, _DRIVING_SHARE * thrust_n)
        self._pushed_s = self._pushed_s + self._step_s if drives else 0.0
        is_far = straying.distance_m > _FROM_SHARE * straying.limit_m
        if not is_far or straying.speed_mps <= 0:
            self._from_mps = max(straying.speed_mps, 0.0)
        if thrust_n < self._least_n or share < 1:
            return ""
        if abs(straying.turn) > _TURNS * math.tau and odds > _HELPS:
            return "The vessel spins under its own thrust."
        pushed = self._pushed_m > self._distance_m / 2 and (sideways or self._pushed_s > _COMING_ROUND_S)
        if is_far and straying.speed_mps > self._from_mps and (pushed or odds > _HARMS):
            return "The vessel gains speed away from its setpoint under its own thrust."
        return ""
