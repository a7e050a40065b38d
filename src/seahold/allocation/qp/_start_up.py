"""The first seconds after standby, when the azimuths lie wherever they were left.

A stopped propeller can start either way at once, but one that has started takes seconds to reverse. So none starts
until the load has shown itself. Those that point away from the demand push astern until the drift is stopped, and
then go round one after the other.
"""

import math
from typing import Any

from seahold.allocation.qp._targets import turn_to, turns_freely
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Vector

DONE, WAITING, BRAKING, TURNING_ROUND = range(4)

# Empirical. The failsafes benchmark shows their effect.
_WAIT_S = 1.0  # the longest wait for the load to show
_CLEAR_LOAD = 0.2  # the load that ends the wait, as a share of one thruster's thrust
_SHORTEST, _LONGEST = 0.7, 4.0  # bounds on a stage, in the time of half a turn
_POINTS_AWAY = math.radians(115)  # beyond this it is quicker to push astern than to turn
_IN_LINE = 0.5  # how far off the demand's line a thruster may lie and give it alone, over the mean arm
_NEARLY_ROUND_S = 0.5  # the next azimuth starts to turn this long before the last has finished


@kernel
def _may_brake(unit: Any) -> bool:
    return bool(turns_freely(unit) and unit.slowness > 0 and unit.min_thrust < 0 and not unit.out)


@kernel
def note_stage(units: Any, plan: Any, states: Any, force: Vector, load_n: float) -> None:
    half_turn_s, astern_n, running = 0.0, 0.0, False
    for index, unit in enumerate(units):
        astern_n -= unit.min_thrust
        if _may_brake(unit):
            half_turn_s = max(half_turn_s, math.pi / unit.turn_rate)
            running |= states[index].idle_time < unit.reverse_time
    plan.stage_s += plan.dt
    stage, demand_n = plan.stage, math.hypot(force[0], force[1])
    # Once the demand is down to the load, the vessel is on its way back, and coasts through the pause.
    stopped_drifting = demand_n < 1.1 * load_n or load_n > 0.8 * astern_n
    if not 0 <= load_n < math.inf or half_turn_s == 0 or (stage == WAITING and running):
        stage = DONE
    elif stage == WAITING and min(math.sqrt(load_n * demand_n), demand_n) > _CLEAR_LOAD * plan.thrust_scale:
        stage = BRAKING  # a settling estimator hides some of the load, but the drift shows in the demand too
    elif stage == WAITING:
        stage = TURNING_ROUND if plan.stage_s > _WAIT_S else WAITING
    elif plan.stage_s > (_SHORTEST if stage == BRAKING and stopped_drifting else _LONGEST) * half_turn_s:
        stage = TURNING_ROUND if stage == BRAKING else DONE
    if stage != plan.stage:
        plan.stage, plan.stage_s, plan.going = stage, 0.0, -1
    if stage != DONE and demand_n > 0:
        # A bias that this load will soon do away with would send an azimuth round, and back again.
        plan.released |= stage == BRAKING
        plan.load[0], plan.load[1] = force[0] * load_n / demand_n, force[1] * load_n / demand_n
        plan.load[2] = 0.0


@kernel
def _turning_s(unit: Any) -> float:
    return float(abs(turn_to(unit, unit.target_angle)) / unit.turn_rate)


@kernel
def _push_astern(unit: Any, thrust: float, angle: float) -> None:
    unit.target_thrust, unit.target_angle = max(-thrust, unit.min_thrust), angle
    unit.force_x, unit.force_y = unit.target_thrust * math.cos(angle), unit.target_thrust * math.sin(angle)


@kernel
def _brake(units: Any, states: Any) -> None:
    for index, unit in enumerate(units):
        turn, state = abs(turn_to(unit, unit.target_angle)), states[index]
        stopped = state.idle_time >= unit.reverse_time
        away = turn > _POINTS_AWAY if stopped else state.direction < 0 and turn > math.pi / 3
        if _may_brake(unit) and away and unit.target_thrust > 0:
            _push_astern(unit, unit.target_thrust, unit.target_angle + math.pi)


@kernel
def _turn_round(units: Any, plan: Any, force: Vector) -> None:
    """The azimuth with most to gain goes first. Each pushes astern until its pause must begin."""
    furthest, most, turning_s = -1, 0.0, 0.0
    for index, unit in enumerate(units):
        if _may_brake(unit) and (unit.sense > 0 or index == plan.going):
            turning_s = max(turning_s, _turning_s(unit))
        elif _may_brake(unit) and unit.target_thrust * _turning_s(unit) > most:
            furthest, most = index, unit.target_thrust * _turning_s(unit)
    if furthest >= 0 and turning_s < _NEARLY_ROUND_S:
        plan.going, turning_s = furthest, _turning_s(units[furthest])
    size = math.hypot(force[0], force[1])
    for index, unit in enumerate(units):
        if not (_may_brake(unit) and unit.sense < 0 and unit.target_thrust > 0):
            continue
        stray_yaw = unit.x * force[1] - unit.y * force[0] - force[2]
        if index != plan.going and abs(stray_yaw) < _IN_LINE * plan.arm * size:
            _push_astern(unit, size, math.atan2(-force[1], -force[0]))
        elif turning_s > unit.reverse_time:
            goal = unit.target_angle
            _push_astern(unit, unit.target_thrust, unit.angle)
            if index == plan.going or abs(wrap(goal - unit.angle)) > unit.turn_rate * unit.reverse_time:
                unit.target_angle = goal


@kernel
def retarget(units: Any, plan: Any, states: Any, force: Vector) -> None:
    """Changes the targets of the azimuths that are to push astern just now."""
    for unit in units:
        if _may_brake(unit) and unit.target_thrust < 0 and -unit.min_thrust < 0.9 * unit.max_thrust:
            unit.target_thrust, unit.target_angle = -unit.target_thrust, unit.target_angle + math.pi
    if plan.stage == BRAKING:
        _brake(units, states)
    else:
        _turn_round(units, plan, force)
