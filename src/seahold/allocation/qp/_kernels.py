"""One cycle of allocation: bias, targets, a step of each azimuth, and the best thrust at those angles."""

import math
from typing import Any

from seahold.allocation.qp import _start_up
from seahold.allocation.qp._bias import choose_bias, without_passing_peak
from seahold.allocation.qp._solver import solve
from seahold.allocation.qp._targets import force_direction, set_targets, turns_freely
from seahold.allocation.qp._turning import plan_turns
from seahold.allocation.qp._wear import note_travel, set_play
from seahold.compiled import kernel
from seahold.geometry._kernels import add, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import one_force

# Empirical. The control benchmark shows their effect. Weights are relative to the best thruster's.
_LEAD_S = 0.33  # lagging thrust is driven so as to get there in this time
_MOST_LEAD = 4.0  # and at most this many times as hard as it is wanted
_SLACK_WEIGHT = 0.012  # while azimuths turn: the inverse cost of slack, against straying from the targets
_YAW_PRIORITY = 30.0  # how much more yaw's slack costs than that of surge and sway
_MOST_DEMAND = 1.2  # of all thrust together. A larger demand would outweigh yaw's priority
_STRAYING = 0.4  # thrust beyond its target counts this much as a residual, for which an azimuth should turn
_CHEAP = 0.3  # of full thrust: up to this, more thrust costs less than the wear of turning
_BEYOND_TARGET = (
    1.1  # a throttle limit gives way to this much of the target, so that the weather is still met
)
_MOST_SHORT = math.radians(10)  # an azimuth that is further from its order is turning, or stuck
_OFFSET_S = 25.0  # slower than the loop, or making up for a dead band would make it hunt
_SATURATED = 0.02  # the shortfall that counts as saturation, as a share of one thruster's thrust


@kernel
def _limited_demand(units: Any, plan: Any, states: Any, wanted: Array) -> Vector:
    """The demand on the thrusters in use, cut to a size at which the solver still puts heading first."""
    surge, sway, yaw = wanted[0], wanted[1], wanted[2] * plan.controls_yaw
    most = most_yaw = 1e-9
    for index, unit in enumerate(units):
        if unit.out:
            state = states[index]
            stray = one_force(unit, state.thrust + unit.thrust_error, unit.angle + unit.angle_error)
            surge, sway, yaw = surge - stray[0], sway - stray[1], yaw - stray[2]
        else:
            full = _MOST_DEMAND * max(unit.max_thrust, -unit.min_thrust)
            most, most_yaw = most + full, most_yaw + full * math.sqrt(unit.x**2 + unit.y**2)
    shrink = most / max(math.hypot(surge, sway), most)
    return surge * shrink, sway * shrink, min(max(yaw, -most_yaw), most_yaw)


@kernel
def _note_offset(units: Any, plan: Any) -> Vector:
    """The force that steering gear adds for long, by stopping short of its orders. The targets make up for it.

    One that turns freely is simply steered further by the law. At an end stop that cannot be.
    """
    offset = (0.0, 0.0, 0.0)
    for unit in units:
        if 0 < abs(unit.angle_error) < _MOST_SHORT and not (unit.out or turns_freely(unit)):
            given = one_force(unit, unit.target_thrust, unit.angle + unit.angle_error)
            offset = add(offset, subtract(given, one_force(unit, unit.target_thrust, unit.angle)))
    for axis in range(3):
        plan.offset[axis] += (offset[axis] - plan.offset[axis]) * plan.dt / _OFFSET_S
    return plan.offset[0], plan.offset[1], plan.offset[2] * plan.controls_yaw


@kernel
def _bound_to_line(unit: Any, state: Any, angle: float, approach: float) -> None:
    """Confines the force to the thruster's line, and to the thrust that it can reach within the lead time."""
    sense = unit.sense if unit.target_thrust == 0 else math.copysign(1.0, unit.target_thrust)
    x, y = force_direction(unit, angle + unit.angle_error) if sense > 0 or unit.lift == 0 else (1.0, 0.0)
    gain = math.sqrt(x * x + y * y)
    unit.centre_x, unit.centre_y, unit.cos_half, unit.sin_half = x / gain, y / gain, 1.0, 0.0
    low, high = (0.0, unit.max_thrust) if sense > 0 else (unit.min_thrust, 0.0)
    if unit.reverse_time == 0 and unit.lift == 0:
        low, high = unit.min_thrust, unit.max_thrust
    if unit.limit < 1:
        needed = _BEYOND_TARGET * abs(unit.target_thrust)
        low, high = max(low, min(unit.limit * low, -needed)), min(high, max(unit.limit * high, needed))
    pausing = sense * state.direction < 0 and state.idle_time + _LEAD_S < unit.reverse_time
    if pausing:
        low = high = 0.0
    unit.low = gain * (state.thrust + (low - state.thrust) * approach)
    unit.high = gain * (state.thrust + (high - state.thrust) * approach)
    if unit.out:
        unit.low = unit.high = 0.0
    unit.preferred_x, unit.preferred_y = unit.force_x, unit.force_y
    unit.inverse_weight, unit.sense = unit.ahead_inverse_weight, sense


@kernel
def _approach(unit: Any) -> float:
    """The share of a step in its order that thrust covers within the lead time."""
    return max(1 - math.exp(-_LEAD_S / unit.lag), 1 / _MOST_LEAD) if unit.lag > 0 else 1.0


@kernel
def allocate(
    units: Any, arcs: Any, plans: Any, states: Any, wanted: Array, preview: Array, load_n: float, order: Array
) -> bool:
    """Writes thrust and angle to the rows of `order`. Returns whether the demand is beyond the thrusters."""
    plan = plans[0]
    if not math.isfinite(wanted[0] + wanted[1] + wanted[2]):
        order[:] = math.nan
        return False
    force = _limited_demand(units, plan, states, wanted)
    if plan.stage != _start_up.DONE:
        _start_up.note_stage(units, plan, states, force, load_n)
    if plan.stage == _start_up.WAITING:
        force, preview = (0.0, 0.0, 0.0), preview[:0]
    attempted = without_passing_peak(units, plan, force, preview)
    bias, offset = choose_bias(units, plan, attempted, preview), _note_offset(units, plan)
    given = add(set_targets(units, arcs, plan, subtract(attempted, offset), bias), offset)
    if plan.stage >= _start_up.BRAKING:
        _start_up.retarget(units, plan, states, force)
    shortfall = math.hypot(force[0] - given[0], force[1] - given[1])
    shortfall += plan.controls_yaw * abs(force[2] - given[2]) / plan.arm
    holding = set_play(len(units), plan, wanted, preview)
    plan_turns(units, arcs, plan, states, attempted, preview)
    for index, unit in enumerate(units):
        order[1, index] = unit.angle + unit.turn
        _bound_to_line(unit, states[index], order[1, index], _approach(unit))
    yaw_slack = _SLACK_WEIGHT * plan.arm**2 / _YAW_PRIORITY if plan.controls_yaw else 1e9
    slack = solve(units, given, (_SLACK_WEIGHT, _SLACK_WEIGHT, yaw_slack), plan.arm, 1e-6 * plan.thrust_scale)
    straying = 0.0
    for index, unit in enumerate(units):
        thrust = unit.force_x * unit.centre_x + unit.force_y * unit.centre_y
        usual = max(abs(unit.target_thrust), _CHEAP * unit.max_thrust)
        straying = max(straying, unit.slowness * (abs(thrust) - usual))
        if unit.width > 0:
            aside = unit.force_y * unit.centre_x - unit.force_x * unit.centre_y
            order[1, index] += unit.sense * aside / unit.width * unit.turn_rate * plan.dt
        if unit.lift > 0 and unit.sense > 0:
            thrust /= math.hypot(*force_direction(unit, order[1, index] + unit.angle_error))
        present = states[index].thrust
        thrust = present + (thrust - present) / _approach(unit)
        # Rounding must not start a reversal, which costs seconds.
        order[0, index] = thrust if unit.reverse_time == 0 or thrust * unit.sense > 0 else 0.0
    missed = math.hypot(slack[0], slack[1]) + plan.controls_yaw * abs(slack[2]) / plan.arm
    plan.residual_n = max(missed, _STRAYING * straying)
    if holding:
        note_travel(units, plan, order)
    return bool(shortfall > _SATURATED * plan.thrust_scale)
