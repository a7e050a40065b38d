"""A floating body in six degrees of freedom that moves as the vessel file's hull does in three.

Everything here is forward, left and up, as in Gazebo.
"""

import math
from itertools import combinations_with_replacement, product

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.vessel.settings.hull import HullSettings
from seahold.vessel.weather import GRAVITY, WATER_DENSITY

# The file gives only the sum of rigid and added mass, and only the sum moves the hull.
_RIGID_SHARE = 0.9
_DAMPING_RATIO = 0.5  # of heave, roll and pitch; assumed, so that the hull settles quickly
_CUBIC_MATCHED_AT_MPS = 1.0  # a usual manoeuvring speed


def _mirrored(matrix: Array) -> Array:
    """Sway and yaw are positive the other way in Gazebo."""
    signs = np.array([1.0, -1.0, -1.0])
    return np.asarray(matrix * np.outer(signs, signs))


class Body:
    """It floats on four half-sunk spheres, since Gazebo's buoyancy does not see a shape's tilt."""

    def __init__(self, hull: HullSettings, scale: float = 1.0) -> None:
        self._hull = hull
        self._scale = scale
        total = scale * _mirrored(np.array(hull.mass))
        self._total = (total + total.T) / 2
        self.mass = float(_RIGID_SHARE * min(total[0, 0], total[1, 1]))
        # The proportions of a box that is half as high as it is wide.
        length2, beam2, height2 = hull.length_m**2, hull.beam_m**2, hull.beam_m**2 / 4
        proportions = np.array([beam2 + height2, length2 + height2, length2 + beam2]) / (length2 + beam2)
        self.inertia: Array = _RIGID_SHARE * total[2, 2] * proportions
        self._seakeeping_inertia = np.array([total[1, 1], self.inertia[0], total[2, 2]])
        self.float_radius = (3 * self.mass / (8 * math.pi * WATER_DENSITY)) ** (1 / 3)
        self._float_x = max(hull.length_m / 3, self.float_radius)
        self._float_y = max(hull.beam_m / 2, self.float_radius)

    @property
    def float_centres(self) -> list[Vector]:
        return [(x * self._float_x, y * self._float_y, 0.0) for x, y in product((1, -1), repeat=2)]

    def added_mass(self) -> dict[str, float]:
        """The elements of SDF's fluid_added_mass."""
        added = self._total - np.diag([self.mass, self.mass, self.inertia[2]])
        pairs = combinations_with_replacement(range(3), 2)
        planar = {"xyr"[row] + "xyr"[column]: added[row, column] for row, column in pairs}
        # DART calls the tensor invalid unless heave and pitch are coupled as sway and yaw are.
        heave, _, pitch = self._seakeeping_inertia - (self.mass, *self.inertia[:2])
        vertical = {"zz": heave, "zq": -planar["yr"], "qq": pitch}
        return {name: value for name, value in (planar | vertical).items() if value}

    def derivatives(self) -> dict[str, float]:
        """The parameters of the hydrodynamics system, in which drag is negative."""
        damping = self._hull.damping
        terms = self._scale * np.array([damping.linear, damping.by_surge, damping.by_sway, damping.by_yaw])
        # Gazebo has no cubic drag, so it joins the quadratic.
        speeds = _CUBIC_MATCHED_AT_MPS * np.array([1.0, 1.0, 2 / self._hull.length_m])
        for axis in range(3):
            terms[1 + axis, axis, axis] += self._scale * damping.cubic[axis] * speeds[axis]
        planar = {
            "xyn"[row] + "UVR"[column] + by: -value
            for by, matrix in zip(("", "absU", "absV", "absR"), terms, strict=True)
            for (row, column), value in np.ndenumerate(_mirrored(matrix))
            if value
        }
        return planar | dict(zip(("zW", "kP", "mQ"), -self._seakeeping_damping(), strict=True))

    def natural_frequencies(self) -> Array:
        """Of heave, roll and pitch, in rad/s."""
        waterplane = 4 * math.pi * self.float_radius**2
        stiffness = WATER_DENSITY * GRAVITY * waterplane * np.array([1.0, self._float_y**2, self._float_x**2])
        return np.asarray(np.sqrt(stiffness / self._seakeeping_inertia))

    def _seakeeping_damping(self) -> Array:
        return np.asarray(2 * _DAMPING_RATIO * self.natural_frequencies() * self._seakeeping_inertia)
