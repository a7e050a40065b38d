"""The forces of fenders and mooring lines. A horizontal vector is the complex number north + i east."""

import cmath
import math
from typing import NamedTuple

from seahold.geometry.arrays import Vector
from seahold.simulation.scenario import Scenario
from seahold.vessel.hull import Hull

_PERIOD_S, _DAMPING_RATIO = 2.0, 0.15  # of a hull on a rubber fender or a short line
_SHORTEST_PERIOD_STEPS = 30  # a stiffer spring could not be integrated
_SLIDING_MPS = 0.01  # friction is viscous below this speed


class Spring(NamedTuple):
    """A line, or one corner of the hull with a quay that runs `along` from `ashore`, the water to starboard."""

    on_hull: complex
    ashore: complex
    along: complex
    length: float
    stiffness: float
    damping: float
    friction: float = 0.0
    until_s: float = math.inf


def springs_of(scenario: Scenario, hull: Hull, dt: float) -> list[Spring]:
    north, east, heading = scenario.start.pose().tolist()
    start, mass = complex(north, east), hull.mass.item(0)

    def elasticity(stiffness: float | None) -> tuple[float, float]:
        most = mass * (math.tau / (_SHORTEST_PERIOD_STEPS * dt)) ** 2
        stiffness = min(stiffness or mass * (math.tau / _PERIOD_S) ** 2, most)
        return stiffness, 2 * _DAMPING_RATIO * math.sqrt(stiffness * mass)

    springs = []
    for line in scenario.lines:
        fairlead, bollard = complex(*line.fairlead_m), complex(*line.bollard_m)
        length = abs(start + fairlead * cmath.rect(1, heading) - bollard) + line.slack_m
        until_s = math.inf if line.cast_off_s is None else line.cast_off_s
        springs.append(
            Spring(fairlead, bollard, 0j, max(length, 0.0), *elasticity(line.stiffness_n_m), 0.0, until_s)
        )
    for quay in scenario.quays:
        first, last = complex(*quay.from_m), complex(*quay.to_m)
        if ((start - first) / (last - first)).imag < 0:
            first, last = last, first
        for ahead, abeam in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            corner = complex(ahead * hull.settings.length_m, abeam * hull.settings.beam_m) / 2
            edge = first, (last - first) / abs(last - first), abs(last - first)
            springs.append(Spring(corner, *edge, *elasticity(quay.stiffness_n_m), quay.friction))
    return springs


def contact_load(springs: list[Spring], t: float, pose: Vector, rate: Vector) -> Vector:
    """Force north and east, and yaw moment, at this pose and its rate of change."""
    total, moment = 0j, 0.0
    for spring in springs:
        arm = spring.on_hull * cmath.rect(1.0, pose[2])
        place = complex(pose[0], pose[1]) + arm - spring.ashore
        velocity, force = complex(rate[0], rate[1]) + 1j * rate[2] * arm, 0j
        if spring.along:
            place, velocity = place / spring.along, velocity / spring.along
            if 0 <= place.real <= spring.length and -abs(spring.on_hull) < place.imag < 0:
                normal = max(-spring.stiffness * place.imag - spring.damping * velocity.imag, 0.0)
                rubbing = -spring.friction * normal * math.tanh(velocity.real / _SLIDING_MPS)
                force = complex(rubbing, normal) * spring.along
        elif t < spring.until_s and abs(place) > spring.length:
            outwards = place / abs(place)
            stretch, stretching = abs(place) - spring.length, (velocity / outwards).real
            force = -outwards * max(spring.stiffness * stretch + spring.damping * stretching, 0.0)
        total += force
        moment += (arm.conjugate() * force).imag
    return total.real, total.imag, moment
