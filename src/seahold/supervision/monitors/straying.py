"""How far the vessel has moved away from where it should be. One that is only held back has not."""

import cmath
import math

from seahold.geometry import Array, wrap
from seahold.signals import Delivered, Mode, Motion, Reference

_LIMIT_LENGTHS, _LEAST_LIMIT_M = 1.5, 5.0
"""No fault may take the vessel further than this under its own thrust."""
_LIMIT_TURN = math.tau
_ON_TRACK = 0.03
"""Within this share of its length from the reference, the vessel is where it should be."""


class Straying:
    def __init__(self, length_m: float, time_scale_s: float) -> None:
        self.limit_m = max(_LIMIT_LENGTHS * length_m, _LEAST_LIMIT_M)
        self.distance_m = self.turn = 0.0
        self.speed_mps = 0.0
        """Away, smoothed against waves and noise."""
        self.thrust_away_n = 0.0
        """The part of the delivered force that points away, smoothed alike."""
        self._near_m, self._smoothing_s = _ON_TRACK * length_m, time_scale_s / 3
        self._task, self._t, self._outward = -1, -math.inf, 0j
        self._left_at, self._nearest_m, self._heading = 0j, math.inf, 0.0

    def share(self, ahead_s: float = 0.0) -> float:
        """Of the limit in distance or in spin, now or some time ahead."""
        distance_m = self.distance_m + max(self.speed_mps, 0.0) * ahead_s
        return max(distance_m / self.limit_m, abs(self.turn) / _LIMIT_TURN)

    def points_back(self, force_body: Array) -> bool:
        return (complex(*force_body.tolist()[:2]) * self._outward).real < 0

    def restart(self) -> None:
        self._task, self.distance_m, self.turn, self.speed_mps = -1, 0.0, 0.0, 0.0

    def note(
        self,
        motion: Motion,
        reference: Reference,
        delivered: Delivered,
        mode: Mode,
        free_m: float,
        unseen: complex,
    ) -> None:
        """`free_m` is how far it may go in any case, as when it loiters.

        `unseen` is the velocity that the receiver shows and the estimate lacks, north + j east.
        """
        north, east, heading = motion.pose.tolist()
        surge, sway, yaw = reference.automatic.tolist()
        dt, self._t = min(max(motion.t - self._t, 0.0), self._smoothing_s), motion.t
        turned, self._heading = wrap(heading - self._heading), heading
        if reference.task != self._task or not (surge and sway):
            # A new setpoint does not undo the straying from the last one. Coming nearer to it does.
            strayed_m = self.distance_m + free_m if self.distance_m and surge and sway else 0.0
            from_goal_m = abs(complex(north, east) - complex(*reference.goal.tolist()[:2]))
            self._left_at = complex(north, east)
            self._nearest_m = max(from_goal_m - strayed_m, 0.0) if mode is Mode.HOLD else math.inf
        away = self._away(complex(north, east), reference, mode)
        self._task, self.distance_m = reference.task, max(abs(away) - free_m, 0.0)
        self._outward = outward = cmath.exp(1j * (heading - cmath.phase(away))) if away else 0j
        speed, force = (
            complex(*part.tolist()[:2]) * outward for part in (motion.velocity_body, delivered.force_body)
        )
        speed += unseen * outward * cmath.exp(-1j * heading)
        self.speed_mps += (speed.real - self.speed_mps) * dt / self._smoothing_s
        self.thrust_away_n += (force.real - self.thrust_away_n) * dt / self._smoothing_s
        if yaw:
            self._turn_from(wrap(heading - reference.pose.item(2)), turned)
        elif surge and turned * delivered.force_body.item(2) < 0:
            self.turn += turned  # The heading is free, but the hull turns against its thrust.
        else:
            self.turn *= 1 - dt / self._smoothing_s

    def _away(self, place: complex, reference: Reference, mode: Mode) -> complex:
        """From the stretch that the reference has run since the vessel was last on it."""
        wanted = complex(*reference.pose.tolist()[:2])
        if abs(place - wanted) < self._near_m:
            self._left_at = wanted
        stretch, away = wanted - self._left_at, place - self._left_at
        if stretch:
            away -= stretch * min(max((away / stretch).real, 0.0), 1.0)
        from_goal = place - complex(*reference.goal.tolist()[:2])
        if mode is Mode.HOLD and abs(from_goal) > 0:  # In overload, the reference follows the vessel.
            self._nearest_m = min(self._nearest_m, abs(from_goal))
            return max(away, from_goal * (1 - self._nearest_m / abs(from_goal)), key=abs)
        return away

    def _turn_from(self, error: float, turned: float) -> None:
        """Whole turns count for as long as the hull goes on round."""
        self.turn += turned
        if abs(self.turn) < math.pi / 2:
            self.turn = min(max(self.turn, min(error, 0.0)), max(error, 0.0))
        elif abs(error) < math.pi / 2 and turned * self.turn <= 0:
            self.turn = error
