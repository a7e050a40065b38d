"""What RViz draws of a run: the way that the vessel has come, and its thrust."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from seahold.gazebo.shapes import placement
from seahold.geometry.arrays import Array, Vector
from seahold.geometry.enu import swap_body
from seahold.signals import Motion
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

_TRAIL_POINTS = 500


class TrailMarker:
    """The latest poses, spaced so that a vessel at rest does not use them up."""

    def __init__(self, vessel: Vessel) -> None:
        self.points: deque[Motion] = deque(maxlen=_TRAIL_POINTS)
        self._spacing = vessel.required_hull().length_m / 25

    def add(self, motion: Motion) -> None:
        if self.points and motion.t < self.points[-1].t:
            self.points.clear()
        if not (motion.valid and np.isfinite(motion.pose).all()):
            return
        if not self.points or math.dist(motion.pose[:2], self.points[-1].pose[:2]) >= self._spacing:
            self.points.append(motion)


@dataclass(frozen=True)
class Arrow:
    """Forward, left and up from the vessel's origin."""

    tail: Vector
    tip: Vector


class ThrustArrows:
    """Each thruster's force. That of the strongest at full thrust is half as long as the hull."""

    def __init__(self, vessel: Vessel) -> None:
        hull = vessel.required_hull()
        self._thrusters = Thrusters(vessel)
        self._metres_per_newton = hull.length_m / 2 / self._thrusters.max_thrust.max()
        # Above the deck, where the hull does not hide them.
        self._tails = [(*placement(it).xyz[:2], hull.beam_m / 4) for it in vessel.thrusters.values()]

    def of(self, thrust: Array, angle: Array) -> list[Arrow]:
        """Empty for figures that do not fit the vessel."""
        if not (len(thrust) == len(angle) == len(self._tails) and np.isfinite([thrust, angle]).all()):
            return []
        arrows = []
        for (x, y, z), alone in zip(self._tails, np.diag(thrust), strict=True):
            surge, sway, _ = self._thrusters.force(alone, angle) * self._metres_per_newton
            forward, left, _ = swap_body((surge, sway, 0.0))
            arrows.append(Arrow((x, y, z), (x + forward, y + left, z)))
        return arrows
