"""Where the thrusters should end up: the cheapest way to give a force, with time to turn and reverse."""

import math
from typing import Any

from seahold.allocation.qp._solver import solve
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Vector

_GIVE = 1e-5
_YAW_PRIORITY = 300.0
_PATIENCE_S = 10.0
"""An arc that takes this long to reach must halve the effort."""
_PAYBACK_S = 120.0
"""Short of thrust, other arcs must make up within this time for the force that is lost in changing to them."""
_LEAST_GIVE = 0.4
"""Of the other axis's. Any less, and a lone rudder would never get the kicks ahead that it needs."""


@kernel
def push(unit: Any, angle: float) -> tuple[float, float]:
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
def _pose_problem(unit: Any, arc: Any, bias: float) -> None:
    unit.preferred_x, unit.preferred_y, unit.ease = bias * unit.home_x, bias * unit.home_y, unit.full_ease
    way = -1.0 if arc.sense < 0 else 1.0
    unit.centre_x, unit.centre_y = way * math.cos(arc.centre), way * math.sin(arc.centre)
    unit.low = unit.min_thrust if arc.sense == 0 else 0.0
    unit.high, unit.width = unit.max_thrust, 0.0
    edge_x, edge_y = push(unit, arc.half)
    edge = math.sqrt(edge_x**2 + edge_y**2)
    unit.cos_half, unit.sin_half = edge_x / edge, edge_y / edge
    if arc.sense < 0:
        unit.high = -unit.min_thrust
        unit.ease *= 0.9 * min(unit.high / unit.max_thrust, 1.0) ** 1.5
    elif unit.lift > 0:
        x, y = push(unit, unit.target_angle)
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
        x, y = push(unit, angle)
        return size / math.sqrt(x * x + y * y), angle
    return arc.sense * size, arc.centre + math.atan2(across, along)


@kernel
def _time_to(unit: Any, thrust: float, angle: float) -> float:
    turning = abs(turn_to(unit, angle)) / unit.turn_rate if unit.turn_rate > 0 else 0.0
    reversing = unit.reverse_time + abs(thrust - unit.thrust) / unit.thrust_rate
    return max(turning, reversing if thrust * unit.sense < 0 else 0.0)


@kernel
def _give(plan: Any, force: Vector) -> Vector:
    """How readily each axis is missed. Surge and sway give way in proportion to what is asked of them.

    Otherwise a hopeless demand on one would buy its last newtons with a push the wrong way on the other.
    """
    if not plan.yaw_counts:
        return _GIVE, _GIVE, 1e9
    floor = _LEAST_GIVE * max(abs(force[0]), abs(force[1])) + 1e-9
    surge, sway = max(abs(force[0]), floor), max(abs(force[1]), floor)
    per_newton = _GIVE / min(surge, sway)
    return surge * per_newton, sway * per_newton, _GIVE * plan.arm**2 / _YAW_PRIORITY


@kernel
def _try_arcs(
    units: Any, arcs: Any, plan: Any, force: Vector, bias: float
) -> tuple[float, float, float, Vector]:
    """Solves within each unit's `trial_arc`. Returns the cost, the miss, the time to get there, and the slack.

    The cost counts that time, and the miss is in newtons of the axis that gives way most readily.
    """
    for unit in units:
        _pose_problem(unit, arcs[unit.first_arc + unit.trial_arc], bias)
    give = _give(plan, force)
    slack = solve(units, force, give, plan.arm, 1e-6 * plan.thrust_scale)
    effort = time = 0.0
    for unit in units:
        effort += (
            (unit.force_x - unit.preferred_x) ** 2 + (unit.force_y - unit.preferred_y) ** 2
        ) / unit.ease
        if unit.trial_arc != unit.arc:
            thrust, angle = _setting(unit, arcs[unit.first_arc + unit.trial_arc])
            time = max(time, _time_to(unit, thrust, angle))
    readiest = max(give[0], give[1])
    miss = math.sqrt(readiest * (slack[0] ** 2 / give[0] + slack[1] ** 2 / give[1] + slack[2] ** 2 / give[2]))
    # The force is lost on the way. Arcs that meet the demand are worth that, however little they add.
    lost = min(miss, math.hypot(force[0] - slack[0], force[1] - slack[1])) * time / _PAYBACK_S
    return effort * (1 + time / _PATIENCE_S) + (miss + lost) ** 2 / readiest, miss, time, slack


@kernel
def _propose(units: Any, plan: Any, one_change: bool) -> None:
    """Takes turns: the rival with one thruster's arc changed, or the next of all combinations."""
    count = plan.trials // 2
    plan.trials += 1
    if one_change:
        count %= plan.arc_total
        for unit in units:
            unit.trial_arc = count if 0 <= count < unit.arc_count else unit.rival_arc
            count -= unit.arc_count
    else:
        count *= 1_000_003  # a prime stride meets every combination, and scatters them
        for unit in units:
            unit.trial_arc = count % unit.arc_count
            count //= unit.arc_count


@kernel
def _choose_arcs(units: Any, arcs: Any, plan: Any, force: Vector, bias: float) -> None:
    """Searches a little each cycle, and changes arcs once a rival has led for long enough to be worth the wait."""
    for unit in units:
        unit.trial_arc = unit.arc
    present, present_miss, _, _ = _try_arcs(units, arcs, plan, force, bias)
    best, best_miss, wait = math.inf, 0.0, 0.0
    for trial in range(5):
        if trial == 0:
            for unit in units:
                unit.trial_arc = unit.rival_arc
        else:
            _propose(units, plan, trial % 2 == 1)
        cost, miss, time, _ = _try_arcs(units, arcs, plan, force, bias)
        if cost < 0.999 * best:
            best, best_miss, wait = cost, miss, time
            for unit in units:
                unit.rival_arc = unit.trial_arc
    # What neither can give is no reason to hurry.
    urgency = (present_miss - best_miss) / (plan.deadband * plan.thrust_scale + best_miss / 4 + 1e-9)
    plan.lead_s = plan.lead_s + plan.dt * max(urgency, 0.3) if best < 0.999 * present else 0.0
    if plan.lead_s > 0 and plan.lead_s >= wait:
        plan.lead_s = 0.0
        for unit in units:
            unit.arc = unit.rival_arc


@kernel
def _turn_or_reverse(unit: Any) -> None:
    """A free azimuth reverses where that is quicker than turning, by more than running astern is worth."""
    if -unit.min_thrust < unit.target_thrust * (1.0 if unit.sense < 0 else 1.2) or unit.target_thrust == 0:
        return
    half_turn_s = math.pi / unit.turn_rate
    handicap_s = 2 * half_turn_s * max(1 + unit.min_thrust / unit.max_thrust, 0.0)
    astern_s = _time_to(unit, -unit.target_thrust, unit.target_angle + math.pi) + handicap_s
    if astern_s + unit.sense * 0.15 * half_turn_s < _time_to(unit, unit.target_thrust, unit.target_angle):
        unit.target_thrust, unit.target_angle = -unit.target_thrust, unit.target_angle + math.pi


@kernel
def _settle(units: Any, arcs: Any, plan: Any, force: Vector, bias: float) -> tuple[float, Vector]:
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
        power, slack = _settle(units, arcs, plan, asked, bias * max(kept - 2, 0.0))
        low, high = (kept, high) if power <= plan.max_power else (low, kept)
        if low == high:
            break
        kept = (low + high) / 2 if halving < 11 else low
    return asked[0] - slack[0], asked[1] - slack[1], asked[2] - slack[2]
