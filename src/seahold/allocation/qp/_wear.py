"""Spares the steering gear while the vessel holds: azimuths ignore small errors in force, as if they had play.

The play grows while they turn more than their budget, and shrinks while they turn less. So it costs accuracy only
where there is wear to save, and none in a manoeuvre or in heavy weather.
"""

import math
from typing import Any

from seahold.allocation.qp._start_up import DONE
from seahold.compiled import kernel
from seahold.geometry.arrays import Array
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

_MOST_PLAY = 0.03  # of full thrust
_MOST_ERROR = (
    0.02  # hull lengths: what the play may cost at the usual bandwidth, on a boat with thrust to spare
)
_STEADY = 0.01  # of one thruster's thrust: the most that the preview differs from the demand while holding
_TRAVEL_S, _PLAY_S = 10.0, 40.0  # time constants of the measured travel, and of the play's growth
_LOADS, _LOAD_S = (0.15, 0.2), 30.0  # the RMS demand, over all thrust, at which play starts to go and is gone
_SWINGS = (0.03, 0.05)  # the same for the demand's quick part. Play is a lag, and would keep a loop ringing
_QUICK_S, _SWING_S = 1.5, 4.0  # what is quicker than gusts, and about a period of that
SLOW = 0.5  # in `slowness`. Quicker azimuths chatter, which swings the demand too, and they need the play
_MOST_EXCESS = 3.0  # budgets: one long turn is no reason for play


def most_play_n(vessel: Vessel, thrusters: Thrusters) -> float:
    by_thrust = _MOST_PLAY * float(thrusters.max_thrust.mean())
    if vessel.hull is None:
        return by_thrust
    bandwidth = min(0.5 / (thrusters.response_s() + 0.25), 1.0)
    stiffness = vessel.hull.mass[0][0] * bandwidth**2 / len(thrusters)
    return min(by_thrust, stiffness * _MOST_ERROR * vessel.hull.length_m)


@kernel
def set_play(units: Any, plan: Any, force: Array, preview: Array) -> bool:
    """Returns whether the vessel holds: the demand is expected to stay as it is. With no preview, that is unknown."""
    count, slow = len(units), False
    for unit in units:
        slow |= unit.slowness > SLOW
    holding = len(preview) > 0 and plan.stage == DONE
    for row in preview:
        change = math.hypot(row[1] - force[0], row[2] - force[1]) + abs(row[3] - force[2]) / plan.arm
        holding &= change < _STEADY * plan.thrust_scale
    if holding:
        power = (force[0] ** 2 + force[1] ** 2) / (count * plan.thrust_scale) ** 2
        plan.load_power += (power - plan.load_power) * plan.dt / _LOAD_S
    quick_x, quick_y = force[0] - plan.slow_x, force[1] - plan.slow_y
    plan.slow_x += quick_x * min(plan.dt / _QUICK_S, 1.0)
    plan.slow_y += quick_y * min(plan.dt / _QUICK_S, 1.0)
    power = (quick_x**2 + quick_y**2) / (count * plan.thrust_scale) ** 2
    plan.swing_power += (power - plan.swing_power) * plan.dt / _SWING_S
    share = min(_faded(plan.load_power, _LOADS), _faded(plan.swing_power, _SWINGS) if slow else 1.0)
    plan.play_n = plan.play * plan.most_play_n * share * holding
    return holding


@kernel
def _faded(power: float, span: tuple[float, float]) -> float:
    return min(max((span[1] - math.sqrt(power)) / (span[1] - span[0]), 0.0), 1.0)


@kernel
def note_travel(units: Any, plan: Any, order: Array) -> None:
    turned = count = slowness = 0.0
    for index, unit in enumerate(units):
        if unit.turn_rate > 0 and unit.lift == 0 and not unit.out:
            turned, count = turned + abs(order[1, index] - unit.angle), count + 1
            slowness = max(slowness, unit.slowness**2)
    plan.travel += (turned / max(count, 1.0) - plan.travel * plan.dt) / _TRAVEL_S
    excess = min(plan.travel / plan.travel_budget, _MOST_EXCESS) - 1
    # Quick azimuths would chatter again as soon as it had gone, so they keep it.
    plan.play = min(max(plan.play + max(excess, excess * slowness) * plan.dt / _PLAY_S, 0.0), 1.0)
