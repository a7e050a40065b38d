"""The parts of the control laws that run in every cycle, compiled."""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import add, scale, subtract, wrap
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import resistance, times


@kernel
def triple(values: Array) -> Vector:
    return values[0], values[1], values[2]


@kernel
def product(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@kernel
def to_body(heading: float, ned: Vector) -> Vector:
    cos, sin = math.cos(heading), math.sin(heading)
    return cos * ned[0] + sin * ned[1], cos * ned[1] - sin * ned[0], ned[2]


@kernel
def hull_force(mass: Array, damping: Array, velocity: Vector, acceleration: Vector) -> Vector:
    """M dν/dt + C(ν) ν + D(ν) ν."""
    return add(times(mass, acceleration), resistance(mass, damping, velocity))


@kernel
def track(pose: Array, velocity: Array, wanted: Array, rate: Array, change: Array, automatic: Array) -> Array:
    """Rows of the pose error, and the wanted velocity and its rate of change, all in the vessel's own axes.

    An axis that is not automatic has no error, and is wanted to move as it does.
    """
    rows = np.empty((3, 3))
    error = to_body(pose[2], (pose[0] - wanted[0], pose[1] - wanted[1], wrap(pose[2] - wanted[2])))
    speed, turned = to_body(pose[2], triple(rate)), to_body(pose[2], triple(change))
    acceleration = (turned[0] + velocity[2] * speed[1], turned[1] - velocity[2] * speed[0], turned[2])
    for axis in range(3):
        steered = automatic[axis] > 0
        rows[0, axis] = error[axis] if steered else 0.0
        rows[1, axis] = speed[axis] if steered else velocity[axis]
        rows[2, axis] = acceleration[axis] if steered else 0.0
    return rows


@kernel
def brakeable(error: Vector, rate: Vector, braking: Array) -> Vector:
    """The error, cut so that closing it at `rate` times its size asks for no speed that cannot be braked."""
    distance = max(
        math.hypot(error[0] * rate[0] ** 2 / braking[0], error[1] * rate[1] ** 2 / braking[1]), 1.0
    )
    angle = max(abs(error[2]) * rate[2] ** 2 / braking[2], 1.0)
    kept = math.sqrt(2 * distance - 1) / distance
    return error[0] * kept, error[1] * kept, error[2] * math.sqrt(2 * angle - 1) / angle


@kernel
def feedforward(mass: Array, damping: Array, tracking: Array) -> Array:
    """Force that moves the nominal hull along the reference (Sæther 2019, eq. 4.14)."""
    return np.array(hull_force(mass, damping, triple(tracking[1]), triple(tracking[2])))


@kernel
def due(tracking: Array, preview: Array, lead_s: float) -> tuple[Vector, Vector]:
    """The reference's velocity and acceleration by the time that the thrusters have answered."""
    velocity, acceleration, before_s = triple(tracking[1]), triple(tracking[2]), 0.0
    for row in preview:
        if not before_s < min(row[0], lead_s):
            break
        share = min((lead_s - before_s) / (row[0] - before_s), 1.0)
        velocity = add(velocity, scale(subtract((row[2], row[3], row[4]), velocity), share))
        acceleration = add(acceleration, scale(subtract((row[5], row[6], row[7]), acceleration), share))
        before_s = row[0]
    return velocity, acceleration


@kernel
def foresee(
    mass: Array,
    damping: Array,
    preview: Array,
    tracking: Array,
    heading: float,
    load_ned: Array,
    force: Array,
    thrust_gain: float,
    lead_s: float,
) -> Array:
    """Rows of a time ahead and the demand then: today's, changed as the reference and the load's bearing will."""
    rows, count = np.empty((len(preview), 4)), 0
    velocity, acceleration = due(tracking, preview, lead_s)
    now = hull_force(mass, damping, velocity, acceleration)
    load_now = to_body(heading + tracking[1, 2] * lead_s, triple(load_ned))
    for row in preview:
        if row[0] > lead_s:
            then = hull_force(mass, damping, (row[2], row[3], row[4]), (row[5], row[6], row[7]))
            load_then = to_body(row[1], triple(load_ned))
            rows[count, 0] = row[0] - lead_s
            for axis in range(3):
                change = (then[axis] - now[axis]) / thrust_gain - load_then[axis] + load_now[axis]
                rows[count, 1 + axis] = force[axis] + change
            count += 1
    return rows[:count]


@kernel
def limit(force: Array, most: Array) -> bool:
    """Saturates in place (Sæther 2019, eq. 4.49), keeping the direction of surge and sway. Returns whether it did."""
    excess = max(abs(force[0]) / most[0], abs(force[1]) / most[1], 1.0)
    cut = excess > 1 or abs(force[2]) > most[2]
    force[0], force[1], force[2] = force[0] / excess, force[1] / excess, min(max(force[2], -most[2]), most[2])
    return bool(cut)
