"""The hull's and the thrusters' equations, compiled."""

import math
from typing import Any

from seahold.compiled import kernel
from seahold.geometry._kernels import add, wrap
from seahold.geometry.arrays import Array, Vector

_LONGEST_STEP_S = 0.0101  # the simulator's step, so that both integrate alike


@kernel
def times(matrix: Array, vector: Vector) -> Vector:
    x, y, z = vector
    return (
        matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2] * z,
        matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2] * z,
        matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2] * z,
    )


@kernel
def _drag_along(terms: Array, velocity: Vector, axis: int) -> float:
    force = terms[4, axis, axis] * velocity[axis] ** 3
    for column in range(3):
        damping = terms[0, axis, column]
        for by in range(3):
            damping += terms[1 + by, axis, column] * abs(velocity[by])
        force += damping * velocity[column]
    return float(force)


@kernel
def resistance(mass: Array, damping_terms: Array, velocity: Vector) -> Vector:
    """C(ν) ν + D(ν) ν."""
    surge, sway, yaw_rate = velocity
    surge_momentum, sway_momentum, _ = times(mass, velocity)
    return (
        _drag_along(damping_terms, velocity, 0) - sway_momentum * yaw_rate,
        _drag_along(damping_terms, velocity, 1) + surge_momentum * yaw_rate,
        _drag_along(damping_terms, velocity, 2) + sway_momentum * surge - surge_momentum * sway,
    )


@kernel
def one_force(thruster: Any, thrust: float, angle: float) -> Vector:
    if thruster.lift == 0:
        surge, sway = thrust * math.cos(angle), thrust * math.sin(angle)
    elif thrust > 0:
        surge, sway = thrust * (1 - thruster.drag * angle**2), thrust * thruster.lift * angle
    else:
        surge, sway = thrust, 0.0  # astern, the wash misses the rudder
    return surge, sway, thruster.x * sway - thruster.y * surge


@kernel
def total_force(specification: Any, thrust: Array, angle: Array) -> Vector:
    force = (0.0, 0.0, 0.0)
    for index in range(len(specification)):
        force = add(force, one_force(specification[index], thrust[index], angle[index]))
    return force


@kernel
def _ordered(orders: Array, newest: int, column: int, t: float) -> float:
    """The order that stood at time t."""
    row = newest
    for _ in range(len(orders) - 1):
        if orders[row, 0] <= t:
            break
        row = (row - 1) % len(orders)
    return float(orders[row, column])


@kernel
def follow_thrust(thruster: Any, state: Any, order: float, dt: float) -> None:
    wanted = 0.0 if state.dead else min(max(order, thruster.min_thrust), thruster.max_thrust)
    if wanted * state.direction < 0 and state.idle_time >= thruster.reverse_time:
        state.direction = -state.direction
    if wanted * state.direction > 0:
        state.idle_time = 0.0
    else:
        wanted = 0.0
        state.idle_time += dt
    change = (wanted - state.thrust) * (1 - math.exp(-dt / thruster.lag) if thruster.lag > 0 else 1.0)
    state.thrust += min(max(change, -thruster.thrust_rate * dt), thruster.thrust_rate * dt)


@kernel
def _follow_angle(thruster: Any, state: Any, order: float, dt: float) -> None:
    reach = thruster.turn_rate * dt
    if math.isinf(thruster.max_angle):
        state.angle = wrap(state.angle + min(max(wrap(order - state.angle), -reach), reach))
    else:
        wanted = min(max(order, thruster.min_angle), thruster.max_angle)
        state.angle += min(max(wanted - state.angle, -reach), reach)


@kernel
def advance_thrusters(
    specification: Any, states: Any, orders: Array, newest: int, t: float, span: float
) -> None:
    if span <= 0:
        return
    count = len(specification)
    steps = min(math.ceil(span / _LONGEST_STEP_S), 1000)
    dt = span / steps
    for step in range(steps):
        middle = t + (step + 0.5) * dt
        for index in range(count):
            thruster, state = specification[index], states[index]
            follow_thrust(thruster, state, _ordered(orders, newest, 1 + index, middle - thruster.delay), dt)
            if not state.stuck:
                angle = _ordered(orders, newest, 1 + count + index, middle - thruster.turn_delay)
                _follow_angle(thruster, state, angle, dt)
