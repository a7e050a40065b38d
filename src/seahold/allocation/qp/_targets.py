"""Where the thrusters should end up: the cheapest way to give a force, with time to turn and reverse."""

import math
from typing import Any

from seahold.allocation.qp._solver import solve
from seahold.compiled import kernel
from seahold.geometry._kernels import subtract, wrap
from seahold.geometry.arrays import Vector

# Empirical. The control benchmark shows their effect. Weights are relative to the best thruster's.
_SLACK_WEIGHT = 1e-5  # the inverse of the slack's cost: so small that any demand that can be met is met
_YAW_PRIORITY = 300.0  # how much more yaw's slack costs than that of surge and sway
_LEAST_SLACK_RATIO = 0.4  # between surge and sway. With less, a lone rudder never gets its kicks ahead
_SWITCH_COST_S = 10.0  # an arc that takes this long to reach must halve the effort
_PAYBACK_S = 120.0  # short of thrust, other arcs must make up in this time for the force lost in the change
_ASTERN_WEIGHT = 0.9  # so that ahead wins where both ways are equally strong
_LEAST_URGENCY = 0.3  # arcs that only save power must lead for the time of the change over this
_REVERSE_MARGIN = 1.2  # thrust astern must be this many times the target, for an azimuth to start reversing
_REVERSE_HYSTERESIS = 0.15  # in the time of half a turn


@kernel
def force_direction(unit: Any, angle: float) -> tuple[float, float]:
    """Surge and sway force for each newton of thrust ahead."""
    if unit.lift == 0:
        return math.cos(angle), math.sin(angle)
    return 1 - unit.drag * angle**2, unit.lift * angle


@kernel
def turns_freely(unit: Any) -> bool:
    """Whether it can go all the way round, with no stop and no forbidden sector."""
    return bool(math.isinf(unit.max_angle) and unit.arc_count == 1)


@kernel
def turn_to(unit: Any, angle: float) -> float:
    return float(wrap(angle - unit.angle) if math.isinf(unit.max_angle) else angle - unit.angle)


@kernel
def power_of(unit: Any, thrust: float) -> float:
    share = thrust / (unit.min_thrust if thrust < 0 else unit.max_thrust)
    return float(unit.max_power * share * math.sqrt(share))


@kernel
def _bound_to_arc(unit: Any, arc: Any, bias: float) -> None:
    unit.preferred_x, unit.preferred_y, unit.inverse_weight = (
        bias * unit.bias_x,
        bias * unit.bias_y,
        unit.ahead_inverse_weight,
    )
    way = -1.0 if arc.sense < 0 else 1.0
    unit.centre_x, unit.centre_y = way * math.cos(arc.centre), way * math.sin(arc.centre)
    unit.low = unit.min_thrust if arc.sense == 0 else 0.0
    unit.high, unit.width = unit.max_thrust, 0.0
    edge_x, edge_y = force_direction(unit, arc.half)
    edge = math.sqrt(edge_x**2 + edge_y**2)
    unit.cos_half, unit.sin_half = edge_x / edge, edge_y / edge
    if arc.sense < 0:
        unit.high = -unit.min_thrust
        unit.inverse_weight *= _ASTERN_WEIGHT * min(unit.high / unit.max_thrust, 1.0) ** 1.5
    elif unit.lift > 0:
        x, y = force_direction(unit, unit.target_angle)
        unit.high *= math.sqrt(x * x + y * y)
    if unit.out:
        unit.low = unit.high = 0.0


@kernel
def _setting(unit: Any, arc: Any) -> tuple[float, float]:
    """The thrust and angle that give the unit's force. With no force, the nearest angle in the arc."""
    along = unit.force_x * unit.centre_x + unit.force_y * unit.centre_y
    across = unit.force_y * unit.centre_x - unit.force_x * unit.centre_y
    size = math.sqrt(along**2 + across**2)
    if arc.half == 0:
        return (-along if arc.sense < 0 else along), (unit.angle if unit.lift > 0 else arc.centre)
    if size < 1e-9 * unit.max_thrust:
        return 0.0, unit.angle + turn_to(unit, arc.centre) + min(
            max(-turn_to(unit, arc.centre), -arc.half), arc.half
        )
    if unit.lift > 0:
        lift = unit.lift * along
        angle = 2 * across / (lift + math.sqrt(lift**2 + 4 * unit.drag * across**2))
        x, y = force_direction(unit, angle)
        return size / math.sqrt(x * x + y * y), angle
    return arc.sense * size, arc.centre + math.atan2(across, along)


@kernel
def _time_to(unit: Any, thrust: float, angle: float) -> float:
    turning = abs(turn_to(unit, angle)) / unit.turn_rate if unit.turn_rate > 0 else 0.0
    reversing = unit.reverse_time + abs(thrust - unit.thrust) / unit.thrust_rate
    return max(turning, reversing if thrust * unit.sense < 0 else 0.0)


@kernel
def _slack_weights(plan: Any, force: Vector) -> Vector:
    """The diagonal of Q⁻¹. Surge and sway take slack in proportion to what is asked of them.

    Otherwise a hopeless demand on one would buy its last newtons with a push the wrong way on the other.
    """
    if not plan.controls_yaw:
        return _SLACK_WEIGHT, _SLACK_WEIGHT, 1e9
    floor = _LEAST_SLACK_RATIO * max(abs(force[0]), abs(force[1])) + 1e-9
    surge, sway = max(abs(force[0]), floor), max(abs(force[1]), floor)
    per_newton = _SLACK_WEIGHT / min(surge, sway)
    return surge * per_newton, sway * per_newton, _SLACK_WEIGHT * plan.arm**2 / _YAW_PRIORITY


@kernel
def _try_arcs(
    units: Any, arcs: Any, plan: Any, force: Vector, bias: float
) -> tuple[float, float, float, Vector]:
    """Solves within each unit's `trial_arc`. Returns the cost, the residual, the time to get there, and the slack.

    The cost counts that time, and the residual is in newtons of the axis whose slack is cheapest.
    """
    for unit in units:
        _bound_to_arc(unit, arcs[unit.first_arc + unit.trial_arc], bias)
    Q_inverse = _slack_weights(plan, force)
    slack = solve(units, force, Q_inverse, plan.arm, 1e-6 * plan.thrust_scale)
    effort = time = 0.0
    for unit in units:
        effort += (
            (unit.force_x - unit.preferred_x) ** 2 + (unit.force_y - unit.preferred_y) ** 2
        ) / unit.inverse_weight
        if unit.trial_arc != unit.arc:
            thrust, angle = _setting(unit, arcs[unit.first_arc + unit.trial_arc])
            time = max(time, _time_to(unit, thrust, angle))
    softest = max(Q_inverse[0], Q_inverse[1])
    penalty = slack[0] ** 2 / Q_inverse[0] + slack[1] ** 2 / Q_inverse[1] + slack[2] ** 2 / Q_inverse[2]
    residual = math.sqrt(softest * penalty)
    # The force is lost on the way. Arcs that meet the demand are worth that, however little they add.
    lost = min(residual, math.hypot(force[0] - slack[0], force[1] - slack[1])) * time / _PAYBACK_S
    return effort * (1 + time / _SWITCH_COST_S) + (residual + lost) ** 2 / softest, residual, time, slack


@kernel
def _propose(units: Any, plan: Any, one_change: bool) -> None:
    """Takes turns: the best set so far with one thruster's arc changed, or the next of all combinations."""
    count = plan.trials // 2
    plan.trials += 1
    if one_change:
        count %= plan.arc_total
        for unit in units:
            unit.trial_arc = count if 0 <= count < unit.arc_count else unit.best_arc
            count -= unit.arc_count
    else:
        count *= 1_000_003  # a prime stride meets every combination, and scatters them
        for unit in units:
            unit.trial_arc = count % unit.arc_count
            count //= unit.arc_count


@kernel
def _choose_arcs(units: Any, arcs: Any, plan: Any, force: Vector, bias: float) -> None:
    """Searches a little each cycle, and changes arcs once another set has led for long enough to be worth the wait."""
    for unit in units:
        unit.trial_arc = unit.arc
    present, present_residual, _, _ = _try_arcs(units, arcs, plan, force, bias)
    best, best_residual, wait = math.inf, 0.0, 0.0
    for trial in range(5):
        if trial == 0:
            for unit in units:
                unit.trial_arc = unit.best_arc
        else:
            _propose(units, plan, trial % 2 == 1)
        cost, residual, time, _ = _try_arcs(units, arcs, plan, force, bias)
        if cost < 0.999 * best:
            best, best_residual, wait = cost, residual, time
            for unit in units:
                unit.best_arc = unit.trial_arc
    # What neither can give is no reason to hurry.
    urgency = (present_residual - best_residual) / (
        plan.deadband * plan.thrust_scale + best_residual / 4 + 1e-9
    )
    plan.lead_s = plan.lead_s + plan.dt * max(urgency, _LEAST_URGENCY) if best < 0.999 * present else 0.0
    if plan.lead_s > 0 and plan.lead_s >= wait:
        plan.lead_s = 0.0
        for unit in units:
            unit.arc = unit.best_arc


@kernel
def _turn_or_reverse(unit: Any) -> None:
    """A free azimuth reverses where that is quicker than turning, by more than running astern is worth."""
    if (
        -unit.min_thrust < unit.target_thrust * (1.0 if unit.sense < 0 else _REVERSE_MARGIN)
        or unit.target_thrust == 0
    ):
        return
    half_turn_s = math.pi / unit.turn_rate
    handicap_s = 2 * half_turn_s * max(1 + unit.min_thrust / unit.max_thrust, 0.0)
    astern_s = _time_to(unit, -unit.target_thrust, unit.target_angle + math.pi) + handicap_s
    if astern_s + unit.sense * _REVERSE_HYSTERESIS * half_turn_s < _time_to(
        unit, unit.target_thrust, unit.target_angle
    ):
        unit.target_thrust, unit.target_angle = -unit.target_thrust, unit.target_angle + math.pi


@kernel
def _solve_targets(units: Any, arcs: Any, plan: Any, force: Vector, bias: float) -> tuple[float, Vector]:
    """Sets the targets in the present arcs. Returns their power and the slack."""
    for unit in units:
        unit.trial_arc = unit.arc
    _, _, _, slack = _try_arcs(units, arcs, plan, force, bias)
    power = 0.0
    for unit in units:
        arc = arcs[unit.first_arc + unit.arc]
        unit.target_thrust, unit.target_angle = _setting(unit, arc)
        if arc.half == math.pi and plan.max_power == math.inf:
            _turn_or_reverse(unit)
        power += power_of(unit, unit.target_thrust)
    return power, slack


@kernel
def set_targets(units: Any, arcs: Any, plan: Any, force: Vector, bias: float) -> Vector:
    """Returns the force that the targets give."""
    if plan.arc_total > len(units):
        _choose_arcs(units, arcs, plan, force, bias)
    # Short of power, bias goes first (from 3 down to 2), then surge and sway (to 1), and yaw last.
    kept, low, high = 3.0, 0.0, 3.0
    for halving in range(13):
        sideways, yaw = min(max(kept - 1, 0.0), 1.0), min(kept, 1.0)
        asked = (force[0] * sideways, force[1] * sideways, force[2] * yaw)
        power, slack = _solve_targets(units, arcs, plan, asked, bias * max(kept - 2, 0.0))
        low, high = (kept, high) if power <= plan.max_power else (low, kept)
        if low == high:
            break
        kept = (low + high) / 2 if halving < 11 else low
    return subtract(asked, slack)
