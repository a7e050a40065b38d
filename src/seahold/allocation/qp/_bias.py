"""How hard slow azimuths push against each other: the least that lets them turn in time.

An azimuth that pushes with T and turns at ω changes its force sideways at T ω. At no thrust it is useless for
seconds, and any small demand sends it half way round. Bias keeps each one's force away from zero, on its own side.
"""

import math
from typing import Any

from seahold.allocation.qp._start_up import BRAKING, WAITING
from seahold.compiled import kernel
from seahold.geometry._kernels import dot
from seahold.geometry.arrays import Array, Vector

# Empirical. The control benchmark shows their effect.
_LEVELS, _LEVEL_RATIO = 8, 1.25  # how many levels are tried in a cycle, and the step between them
_HORIZON_S = 3.0  # of the preview: about a quarter turn of a slow azimuth
_ALLOWED_TURN_S = 0.4  # a turn that takes no longer than this is in time
_BIAS_COST = 0.2  # the error in force that a newton of bias must save
_DECAY_S = 4.0  # the time constant with which a raised bias falls
_LOAD_S = 20.0  # the time constant that parts the steady load from a manoeuvre
_STEADY = 0.25  # the demand is steady while it is within this share of the load
_BRAKING_LOAD = 0.2  # of full thrust: a load this great brakes a move, with no azimuth pointing its way
_LEAST_IF_LIMITED = 0.5  # of `allocation.bias`, under a throttle limit: a held hull needs no quick azimuths
_RELEASE_HYSTERESIS = 0.2  # a share of `allocation.bias_release`


@kernel
def share_of(unit: Any, force: Vector) -> tuple[float, float]:
    return dot(unit.share[0], force), dot(unit.share[1], force)


@kernel
def bias_for(units: Any, force: Vector, level: float) -> float:
    """The least bias that keeps every azimuth `level` of its full thrust along its bias direction."""
    bias = 0.0
    for unit in units:
        size = unit.bias_x**2 + unit.bias_y**2
        if unit.slowness > 0 and size > 0.1:
            x, y = share_of(unit, force)
            floor = level * unit.slowness * unit.max_thrust * math.sqrt(size)
            bias = max(bias, (floor - x * unit.bias_x - y * unit.bias_y) / size)
    return bias


@kernel
def _turning_error(units: Any, plan: Any, force: Vector, preview: Array, level: float) -> float:
    """The force that azimuths would miss by turning too slowly, now and along the preview."""
    error, before_s = 0.0, -_ALLOWED_TURN_S
    for unit in units:
        unit.force_x, unit.force_y = unit.sense * math.cos(unit.angle), unit.sense * math.sin(unit.angle)
    for row in range(-1, len(preview)):
        ahead_s = preview[row, 0] if row >= 0 else 0.0
        if ahead_s > _HORIZON_S:
            break
        due = (preview[row, 1], preview[row, 2], preview[row, 3]) if row >= 0 else force
        bias = bias_for(units, due, level)
        for unit in units:
            if unit.slowness > 0 and not unit.out:
                x, y = share_of(unit, due)
                x, y = x + bias * unit.bias_x, y + bias * unit.bias_y
                length = math.sqrt(x * x + y * y) + 1e-9
                x, y = x / length, y / length
                # The chord stands in for the angle: it saves an arc cosine, and only small angles matter.
                chord = math.sqrt((x - unit.force_x) ** 2 + (y - unit.force_y) ** 2)
                error += length * max(chord - unit.turn_rate * (ahead_s - before_s), 0.0)
                unit.force_x, unit.force_y = x, y
        before_s = ahead_s
    return error


@kernel
def _note_load(units: Any, plan: Any, force: Vector) -> None:
    """Follows the steady part of the demand, and lets go of the bias under a load that no manoeuvre will undo."""
    for axis in range(3):
        plan.load[axis] += (force[axis] - plan.load[axis]) * plan.dt / _LOAD_S
    busiest = 0.0
    for unit in units:
        if unit.slowness > 0:
            x, y = share_of(unit, (plan.load[0], plan.load[1], plan.load[2]))
            busiest = max(busiest, math.sqrt(x * x + y * y) / unit.max_thrust)
    # Letting go sends an azimuth half way round, which must not happen in the middle of a move.
    change = math.hypot(force[0] - plan.load[0], force[1] - plan.load[1])
    steady = plan.released or change < _STEADY * math.hypot(plan.load[0], plan.load[1])
    plan.released = steady and busiest > (1 - _RELEASE_HYSTERESIS * plan.released) * plan.release
    if plan.released:  # however great the load was, the bias is back soon after it has gone
        for axis in range(3):
            plan.load[axis] *= min((1 + _RELEASE_HYSTERESIS) * plan.release / busiest, 1.0)


@kernel
def _busiest(units: Any, force: Vector, level: float, limited: bool) -> tuple[int, float]:
    """The slow azimuth that must push hardest, and by how many newtons that is beyond full thrust, or its limit."""
    bias, busiest, most = bias_for(units, force, level), 0, -math.inf
    for index, unit in enumerate(units):
        x, y = share_of(unit, force)
        allowed = unit.max_thrust * (unit.limit if limited else 1.0)
        excess = math.hypot(x + bias * unit.bias_x, y + bias * unit.bias_y) - allowed
        if unit.slowness > 0 and not unit.out and excess > most:
            busiest, most = index, excess
    return busiest, most


@kernel
def without_passing_peak(units: Any, plan: Any, force: Vector, preview: Array) -> Vector:
    """Cuts off a peak that would send an azimuth round to help, if it will be over before that has got there.

    It would arrive just as the move needs braking, with no azimuth left that points the other way.
    """
    if plan.level == 0 or not len(preview):
        return force
    index, excess = _busiest(units, force, plan.least_level, False)
    if excess <= 0:
        return force
    unit, row = units[index], 0
    while row + 1 < len(preview) and preview[row, 0] < math.pi / unit.turn_rate:
        row += 1
    size = math.hypot(unit.bias_x, unit.bias_y)
    later = (preview[row, 1], preview[row, 2], preview[row, 3])
    if size == 0 or _busiest(units, later, plan.least_level, False)[1] > 0:
        return force
    x, y = unit.bias_x / size, unit.bias_y / size
    if plan.load[0] * x + plan.load[1] * y > _BRAKING_LOAD * unit.max_thrust:
        return force
    cut = min(excess, max(force[0] * x + force[1] * y, 0.0))
    return force[0] - cut * x, force[1] - cut * y, force[2]


@kernel
def choose_bias(units: Any, plan: Any, force: Vector, preview: Array) -> float:
    _note_load(units, plan, force)
    if plan.released or not plan.biased or plan.stage in (WAITING, BRAKING):
        plan.level = 0.0
        return 0.0
    least = min(plan.least_level * (1 + plan.extra_bias), plan.most_level)
    level = max(least, plan.level * (1 - plan.dt / _DECAY_S))
    best_level, best_cost = level, math.inf
    for _ in range(_LEVELS):
        error = _turning_error(units, plan, force, preview, level)
        cost = error + _BIAS_COST * level * plan.thrust_scale
        if cost >= best_cost:
            break
        best_level, best_cost = level, cost
        if error == 0 or level >= plan.most_level:
            break
        level = min(level * _LEVEL_RATIO, plan.most_level)
    if units[0].limit < 1:  # all have one, or none
        index, excess = _busiest(units, force, best_level, True)
        lowered = best_level - max(excess, 0.0) / units[index].max_thrust
        best_level = max(lowered, _LEAST_IF_LIMITED * plan.least_level)
    plan.level = best_level
    return bias_for(units, force, best_level)
