"""The limits that every order passes through, whichever allocator made it."""

import math
from typing import Any

from seahold.allocation.qp._targets import power_of, turn_to
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array

_STOPPED = 0.03  # share of full thrust under which the wash is harmless, and it may enter a forbidden sector
_PULSE_S = 0.25  # the impulse that may be owed, in seconds of the least thrust. A pulse lasts twice this


@kernel
def _sweeps_forbidden(sectors: Array, index: int, start: float, turn: float) -> bool:
    """`sectors` has rows of a thruster's index, a start and a width."""
    for row in range(len(sectors)):
        if sectors[row, 0] == index:
            into = (min(start, start + turn) - sectors[row, 1]) % math.tau
            if into < sectors[row, 2] or into + abs(turn) > math.tau:
                return True
    return False


@kernel
def _reduced(unit: Any, thrust: float, kept: float) -> float:
    """This share of the way up from the least thrust that its rate allows."""
    least = min(max(0.0, unit.low), unit.high)
    return float(thrust if kept == 1 else least + kept * (thrust - least))


@kernel
def _power(units: Any, order: Array, kept: float) -> float:
    power = 0.0
    for index, unit in enumerate(units):
        power += power_of(unit, _reduced(unit, order[0, index], kept))
    return power


@kernel
def _pulsed(unit: Any, thrust: float, dt: float) -> float:
    """Under its least shaft speed a thruster runs in pulses, whose mean is the thrust that is asked for."""
    if thrust == 0 or not unit.least_astern < thrust < unit.least_ahead:
        unit.impulse_owed = 0.0
        return thrust
    least = unit.least_ahead if thrust > 0 else unit.least_astern
    running = unit.thrust * thrust > 0
    given = least if unit.impulse_owed / least > (-_PULSE_S if running else _PULSE_S) else 0.0
    unit.impulse_owed += (thrust - given) * dt
    return float(given)


@kernel
def enforce(units: Any, sectors: Array, states: Any, max_power: float, dt: float, order: Array) -> bool:
    """Cuts the order to what is allowed, and records it. Returns False if it held something that is no number."""
    sound = True
    for index, unit in enumerate(units):
        state, thrust, angle = states[index], order[0, index], order[1, index]
        if not (math.isfinite(thrust) and math.isfinite(angle)):
            sound, thrust, angle = False, 0.0, unit.angle
        reach = unit.turn_rate * dt
        turn = min(max(turn_to(unit, min(max(angle, unit.min_angle), unit.max_angle)), -reach), reach)
        if _sweeps_forbidden(sectors, index, unit.angle, turn):
            thrust = 0.0
            if unit.thrust != 0 or abs(state.thrust) > _STOPPED * unit.max_thrust:
                turn = 0.0
        if unit.out or _sweeps_forbidden(sectors, index, state.angle, turn_to(unit, state.angle) * -1):
            thrust = 0.0
        unit.angle = wrap(unit.angle + turn) if math.isinf(unit.max_angle) else unit.angle + turn
        step = unit.thrust_rate * dt
        if unit.least_astern <= unit.thrust <= unit.least_ahead:  # it starts and stops at once
            step = max(step, unit.least_ahead, -unit.least_astern)
        unit.low = max(unit.thrust - step, unit.min_thrust)
        unit.high = min(unit.thrust + step, unit.max_thrust)
        order[0, index], order[1, index] = min(max(thrust, unit.low), unit.high), unit.angle
    kept, low, high = 1.0, 0.0, 1.0
    for _ in range(16):
        low, high = (kept, high) if _power(units, order, kept) <= max_power else (low, kept)
        if low == high:
            break
        kept = (low + high) / 2
    for index, unit in enumerate(units):
        order[0, index] = unit.thrust = _pulsed(unit, _reduced(unit, order[0, index], low), dt)
    return sound
