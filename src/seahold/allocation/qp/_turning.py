"""How far each thruster turns in this cycle, on its way to its target."""

import math
from typing import Any

from seahold.allocation.qp._bias import bias_for, share_of
from seahold.allocation.qp._targets import turn_to, turns_freely
from seahold.allocation.qp._wear import SLOW
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array, Vector

# Empirical. The control benchmark shows their effect.
_CREEP_S = 1.0  # the time constant of a turn while little force is at stake
_PLAY_CREEP_S = 10.0  # the same within the play, so that no steady error stays
_EITHER_WAY = math.radians(135)  # a target this far off is no reason to turn back: it may only waver
_PREVIEW_RATE_FACTOR = 2.0  # turning early costs force as turning late does, so half is made up in advance


@kernel
def _look_ahead(units: Any, plan: Any, force: Vector, preview: Array) -> None:
    """Sets each `aim` to the angle from which an azimuth could nearly keep up with the preview, or to NaN.

    It works back from the last force in the preview to the present one.
    """
    later_s = 0.0
    for row in range(len(preview) - 1, -2, -1):
        ahead_s = preview[row, 0] if row >= 0 else 0.0
        due = (preview[row, 1], preview[row, 2], preview[row, 3]) if row >= 0 else force
        bias = bias_for(units, due, plan.level) if plan.level > 0 else 0.0
        for unit in units:
            x, y = share_of(unit, due)
            x, y = x + bias * unit.bias_x, y + bias * unit.bias_y
            if unit.slowness > 0 and x * x + y * y > (2 * plan.deadband * unit.max_thrust) ** 2:
                angle, reach = math.atan2(y, x), _PREVIEW_RATE_FACTOR * unit.turn_rate * (later_s - ahead_s)
                early = 0.0 if math.isnan(unit.aim) else wrap(unit.aim - angle)
                unit.aim = angle + early - min(max(early, -reach), reach)
                if row < 0:
                    # The target may differ from this simple share, so only the head start is passed on.
                    unit.aim += unit.target_angle - angle
        later_s = ahead_s


@kernel
def _step(unit: Any, plan: Any) -> float:
    """It creeps while little force is at stake, so that noise does not make it hunt."""
    turn, size = turn_to(unit, unit.target_angle), abs(unit.target_thrust)
    under_way = turns_freely(unit) and abs(unit.turn) == unit.turn_rate * plan.dt
    if under_way and unit.slowness > 0 and turn * unit.turn < 0 and abs(turn) > _EITHER_WAY:
        return float(turn - math.copysign(math.tau, turn))
    if plan.play_n > 0 and unit.lift == 0:
        x, y = share_of(unit, (plan.load[0], plan.load[1], plan.load[2]))
        loaded = math.hypot(x, y) > plan.deadband * unit.max_thrust or unit.slowness > SLOW
        turn *= max(1 - plan.play_n / (plan.residual_n + 1e-9), loaded * plan.dt / _PLAY_CREEP_S)
    deadband = plan.deadband * unit.max_thrust * unit.slowness
    gain = 1.0
    if deadband > 0:
        gain = min(max((size * min(abs(turn), 1.0) / deadband) ** 2, plan.dt / _CREEP_S), 1.0)
        # A demand that only wavers round zero hardly moves it at all.
        gain *= min(size / deadband, 1.0) ** 2
    if unit.arc_count == 1 and unit.sense > 0 and abs(wrap(unit.aim - unit.target_angle)) > 1e-6:
        return turn_to(unit, min(max(wrap(unit.aim), unit.min_angle), unit.max_angle))
    return float(turn * gain)


@kernel
def plan_turns(units: Any, arcs: Any, plan: Any, states: Any, force: Vector, preview: Array) -> None:
    """Sets each `turn`. An azimuth with time to spare gets a `width` instead, to make up for the slowest."""
    for unit in units:
        unit.aim = math.nan
    _look_ahead(units, plan, force, preview)
    longest_s = 0.0
    for unit in units:
        unit.turn = 0.0 if unit.out else _step(unit, plan)
        if unit.turn_rate > 0:
            longest_s = max(longest_s, abs(unit.turn) / unit.turn_rate)
    for index, unit in enumerate(units):
        reach, arc = unit.turn_rate * plan.dt, arcs[unit.first_arc + unit.arc]
        has_room = arc.half == math.pi or abs(turn_to(unit, arc.centre)) + reach < arc.half
        has_time = abs(unit.turn) < unit.turn_rate * (longest_s - plan.dt / 2)
        pushing = states[index].thrust * unit.sense - plan.deadband * unit.max_thrust
        if unit.slowness > 0 and has_room and has_time and pushing > 0 and not unit.out:
            unit.turn, unit.width = 0.0, abs(states[index].thrust) * reach
        else:
            unit.turn, unit.width = min(max(unit.turn, -reach), reach), 0.0
