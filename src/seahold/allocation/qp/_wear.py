"""Spares the steering gear while the vessel holds: azimuths ignore small errors in force, as if they had play.

The play grows while the busiest turns more than its budget, and shrinks while it turns less. Where all the play is
not enough, the bias of slow azimuths rises too, up to double: one that pushes harder turns less for the same sideways
force. So they cost accuracy and energy only where there is wear to save, and none in a manoeuvre or in heavy weather.
"""

import math
from typing import Any

from seahold.allocation.qp._start_up import DONE
from seahold.compiled import kernel
from seahold.control.design import Design
from seahold.geometry.arrays import Array
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

_MOST_PLAY = 0.03  # of full thrust
_MOST_ERROR = 0.02  # hull lengths: what the play may cost, on a boat with thrust to spare
_STEADY = 0.01  # of one thruster's thrust: the most that the preview differs from the demand while holding
_TRAVEL_S = 10.0  # the time constant of the measured travel
_GROWTH_S, _DECAY_S = 20.0, 40.0  # in which all the play comes at twice the budget, and goes at rest
_LOADS, _LOAD_S = (0.15, 0.2), 30.0  # the RMS demand, over all thrust, at which play starts to go and is gone
_SWINGS = (0.03, 0.05)  # the same for the demand's quick part. Play is a lag, and would keep a loop ringing
_QUICK_S, _SWING_S = 1.5, 4.0  # what is quicker than gusts, and about a period of that
SLOW = 0.5  # in `slowness`. Quicker azimuths chatter, which swings the demand too, and they need the play
_WORTH_BIAS = 1.2  # budgets: bias costs energy, so it is kept for a clear excess
_MOST_EXCESS = 3.0  # budgets: one long turn is no reason for play


def most_play_n(vessel: Vessel, thrusters: Thrusters) -> float:
    by_thrust = _MOST_PLAY * float(thrusters.max_thrust.mean())
    if vessel.hull is None:
        return by_thrust
    design = Design(vessel)
    stiffness = design.inertia.item(0) * design.bandwidth**2 / len(thrusters)
    return min(by_thrust, stiffness * _MOST_ERROR * vessel.hull.length_m)


@kernel
def set_play(count: int, plan: Any, force: Array, preview: Array) -> bool:
    """Returns whether the vessel holds: the demand is expected to stay as it is. With no preview, that is unknown."""
    all_thrust = count * plan.thrust_scale
    holding = len(preview) > 0 and plan.stage == DONE
    for row in preview:
        change = math.hypot(row[1] - force[0], row[2] - force[1]) + abs(row[3] - force[2]) / plan.arm
        holding &= change < _STEADY * plan.thrust_scale
    if holding:
        power = (force[0] ** 2 + force[1] ** 2) / all_thrust**2
        plan.load_power += (power - plan.load_power) * plan.dt / _LOAD_S
    quick_x, quick_y = force[0] - plan.slow_x, force[1] - plan.slow_y
    plan.slow_x += quick_x * min(plan.dt / _QUICK_S, 1.0)
    plan.slow_y += quick_y * min(plan.dt / _QUICK_S, 1.0)
    power = (quick_x**2 + quick_y**2) / all_thrust**2
    plan.swing_power += (power - plan.swing_power) * plan.dt / _SWING_S
    share = min(_faded(plan.load_power, _LOADS), _faded(plan.swing_power, _SWINGS) if plan.has_slow else 1.0)
    plan.play_n = min(plan.sparing, 1.0) * plan.most_play_n * share * holding
    plan.extra_bias = max(plan.sparing - 1, 0.0) * share * holding * plan.has_slow
    return holding


@kernel
def _faded(power: float, span: tuple[float, float]) -> float:
    return min(max((span[1] - math.sqrt(power)) / (span[1] - span[0]), 0.0), 1.0)


@kernel
def note_travel(units: Any, plan: Any, order: Array) -> None:
    busiest = slowness = 0.0
    for index, unit in enumerate(units):
        if unit.turn_rate > 0 and unit.lift == 0 and not unit.out:
            unit.travel += (abs(order[1, index] - unit.angle) - unit.travel * plan.dt) / _TRAVEL_S
            busiest, slowness = max(busiest, unit.travel), max(slowness, unit.slowness**2)
    excess = min(busiest / plan.travel_budget, _MOST_EXCESS) - (_WORTH_BIAS if plan.sparing > 1 else 1.0)
    # Quick azimuths would chatter again as soon as it had gone, so they keep it.
    rate = max(excess / _GROWTH_S, excess * slowness / _DECAY_S)
    plan.sparing = min(max(plan.sparing + rate * plan.dt, 0.0), 2.0)
