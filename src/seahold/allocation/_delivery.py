"""What the thrusters give: their model, corrected by their feedback."""

import math
from typing import Any

from seahold.allocation.qp._targets import power_of
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array
from seahold.vessel._kernels import advance_thrusters, follow_thrust, one_force


@kernel
def compare(units: Any, states: Any, thrust: Array, angle: Array) -> None:
    """Notes what feedback says, less what the model says. Zero where it is unknown."""
    for index, unit in enumerate(units):
        plausible = abs(thrust[index]) <= 2 * max(unit.max_thrust, -unit.min_thrust)
        unit.thrust_error = thrust[index] - states[index].thrust if plausible else 0.0
        turns = unit.turn_rate > 0 and math.isfinite(angle[index])
        unit.angle_error = wrap(angle[index] - states[index].angle) if turns else 0.0


@kernel
def deliver(
    units: Any,
    specification: Any,
    states: Any,
    predicted: Any,
    orders: Array,
    newest: int,
    dt: float,
    given: Array,
) -> None:
    """Runs the cycle that the newest order begins, and writes its mean thrusts, angles, force and power to `given`.

    `predicted` is what `states` will be once the dead time has passed.
    """
    count = len(units)
    for index in range(count):
        given[index], given[count + index] = states[index].thrust, states[index].angle
    advance_thrusters(specification, states, orders, newest, orders[newest, 0], dt)
    given[2 * count :] = 0.0
    for index, unit in enumerate(units):
        follow_thrust(specification[index], predicted[index], unit.thrust, dt)
        state = states[index]
        thrust = state.thrust - (state.thrust - given[index]) * unit.lag / (2 * unit.lag + dt / 3)
        turn = wrap(state.angle - given[count + index])
        angle = state.angle - (turn * abs(turn) / (2 * unit.turn_rate * dt) if unit.turn_rate > 0 else 0.0)
        thrust, angle = thrust + unit.thrust_error, angle + unit.angle_error
        given[index], given[count + index] = thrust, angle
        for axis, part in enumerate(one_force(unit, thrust, angle)):
            given[2 * count + axis] += part
        given[-1] += power_of(unit, max(thrust, unit.min_thrust))
