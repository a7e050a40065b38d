"""How much of their bandwidth the L1 laws use just now, compiled.

Errors within the noise are not worth turning an azimuth for. Large ones, answered in full, outrun thrusters that
can only turn so fast, and the loop then hunts. Each factor acts at once and lets go slowly, so that it does not
follow an oscillation.
"""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry.arrays import Array, Vector

GENTLEST = (0.3, 0.3, 0.7)
_WEARIEST = (0.15, 0.15, 0.7)
"""The least boldness for a large error, and for a loop that hunts.

Yaw keeps more, since wind turns a bow that has begun to fall off, and only a firm loop holds it.
"""
_WAVE_ALLOWANCE = 4.0
"""In waves, errors this many times larger are as good as none."""
_WORST_MISS = 5.0
_MEMORY = 8.0
"""In radians of the bandwidth."""


@kernel
def rouse(
    law: Any, error: Vector, slip: Vector, doubt: Array, busy: float, in_waves: bool, dt: float
) -> None:
    """Raises `pace` to 1 when the reference moves or an error is about to stand out from the noise."""
    stir = np.empty(3)
    for axis in range(3):
        soon = error[axis] / _WAVE_ALLOWANCE if in_waves else error[axis] + slip[axis] / law.bandwidth
        stir[axis] = abs(soon) / max(law.quiet[axis], 2 * doubt[axis])
    roused = min(max(math.hypot(stir[0], stir[1]) - 1, stir[2] - 1, busy), 1.0)
    relaxed = law.pace - (law.pace - law.calmest) * dt * law.bandwidth / _MEMORY
    law.pace = max(law.calmest + (1 - law.calmest) * roused, relaxed)


@kernel
def restrain(
    law: Any,
    error: Vector,
    slip: Vector,
    doubt: Array,
    delivered: Array,
    saturated: bool,
    automatic: Array,
    dt: float,
) -> None:
    """Lowers `boldness` when feedback would ask for much force, or the thrusters keep failing to follow."""
    fading, effort = min(dt * law.bandwidth / _MEMORY, 1.0), np.empty(3)
    for axis in range(3):
        # Thrust that is used up is no sign of hunting.
        missed = (
            (not saturated) * automatic[axis] * (law.asked[axis] - delivered[axis]) / law.tolerable_miss[axis]
        )
        # Nor is a miss one way, where an azimuth may be going round. A hunt misses each way in turn.
        law.too_little[axis] = max(law.too_little[axis] * (1 - fading), min(missed, _WORST_MISS))
        law.too_much[axis] = max(law.too_much[axis] * (1 - fading), min(-missed, _WORST_MISS))
        to_and_fro = min(law.too_little[axis], law.too_much[axis]) if law.azimuths else _WORST_MISS
        law.fatigue[axis] += (min(abs(missed), to_and_fro) ** 2 - law.fatigue[axis]) * fading
        spring = law.kp[axis] * (abs(error[axis]) + doubt[axis])
        effort[axis] = math.hypot(spring, law.kd[axis] * slip[axis]) / law.easy_force[axis]
    # A vessel that swings freely is held on a soft spring.
    sideways = math.hypot(effort[0], effort[1]) if automatic[2] else math.inf
    for axis in range(3):
        strain, fatigue = (
            (effort[2], law.fatigue[2]) if axis == 2 else (sideways, law.fatigue[0] + law.fatigue[1])
        )
        allowed = min(
            max(max(strain, 1.0) ** -0.5, GENTLEST[axis]), max(max(fatigue, 1.0) ** -0.7, _WEARIEST[axis])
        )
        law.boldness[axis] = min(law.boldness[axis] + (1 - law.boldness[axis]) * fading, allowed)
