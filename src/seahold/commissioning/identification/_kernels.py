"""The vessel's own models, run over a whole log."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import add, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import advance_thrusters, resistance, times, total_force

_FASTEST = 50.0
"""A search tries hulls that blow up. Their speeds stop here, so that the residual stays a number."""


@kernel
def follow_orders(specification: Any, states: Any, orders: Array, t: Array) -> tuple[Array, Array]:
    """Thrust and angle at each time. `orders` are rows of the time, every thrust and every angle."""
    thrust, angle = np.empty((len(t), len(states))), np.empty((len(t), len(states)))
    newest = 0
    for row in range(len(t)):
        while newest + 1 < len(orders) and orders[newest + 1, 0] <= t[row]:
            newest += 1
        if row:
            advance_thrusters(specification, states, orders, newest, t[row - 1], t[row] - t[row - 1])
        for index in range(len(states)):
            thrust[row, index], angle[row, index] = states[index].thrust, states[index].angle
    return thrust, angle


@kernel
def forces(specification: Any, thrust: Array, angle: Array) -> Array:
    force = np.empty((len(thrust), 3))
    for row in range(len(thrust)):
        force[row, 0], force[row, 1], force[row, 2] = total_force(specification, thrust[row], angle[row])
    return force


@kernel
def _row(rows: Array, index: int) -> Vector:
    return rows[index, 0], rows[index, 1], rows[index, 2]


@kernel
def _bounded(velocity: Vector) -> Vector:
    size = math.sqrt(velocity[0] ** 2 + velocity[1] ** 2 + velocity[2] ** 2)
    return velocity if size < _FASTEST else scale(velocity, _FASTEST / size)


@kernel
def predict(
    mass: Array,
    inverse_mass: Array,
    damping_terms: Array,
    force: Array,
    measured: Array,
    starts: Any,
    dt: float,
    steps: int,
    pull: Array,
) -> Array:
    """The velocity through the water at each row, by the midpoint rule, in `steps` to a row.

    It begins at the measured velocity where `starts`, and each axis moves the share `pull` back to it after a row.
    """
    predicted = np.empty_like(measured)
    velocity, h = _row(measured, 0), dt / steps
    for row in range(len(measured)):
        if starts[row]:
            velocity = _row(measured, row)
        elif row:
            push = scale(add(_row(force, row - 1), _row(force, row)), 0.5)
            for _ in range(steps):
                rate = times(inverse_mass, subtract(push, resistance(mass, damping_terms, velocity)))
                halfway = _bounded(add(velocity, scale(rate, h / 2)))
                rate = times(inverse_mass, subtract(push, resistance(mass, damping_terms, halfway)))
                velocity = _bounded(add(velocity, scale(rate, h)))
        predicted[row, 0], predicted[row, 1], predicted[row, 2] = velocity
        surge, sway, yaw = subtract(_row(measured, row), velocity)
        velocity = add(velocity, (pull[0] * surge, pull[1] * sway, pull[2] * yaw))
    return predicted
