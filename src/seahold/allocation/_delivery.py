"""What the thrusters give: their model, corrected by their feedback."""

import math
from typing import Any

from seahold.allocation.qp._targets import power_of
from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array
from seahold.vessel._kernels import advance_thrusters, follow_thrust, one_force
from seahold.vessel.feedback import ANGLE, SHAFT, SLOT_S, model_then, shaft_of, thrust_of

_BLIND_TURN_RATE = (
    0.7  # of the stated rate: an azimuth that is a quarter slower still keeps up with its orders
)
_BEHIND = math.radians(10)  # more than a dead band
_SLOWING_S, _QUICKENING_S = 4.0, 30.0  # of turning, for the whole rate to go and to come back
_MOST_DEAD_BAND = 0.35  # of the throttle
_DEAD_BAND_GAIN = 0.8  # over the time from an order to its feedback, which leaves 45° of phase margin
_RUNNING = 0.05  # of full shaft speed: under this, feedback tells nothing of a dead band


@kernel
def _note_pace(unit: Any, steering: Any, past: Array, slot: int) -> None:
    """One that falls behind in a long turn is ordered more slowly, or it would turn on long after its order."""
    turn = wrap(model_then(steering, past, slot) - model_then(steering, past, slot - 1))
    if abs(turn) > unit.turn_rate * SLOT_S / 2:
        excess = min(max(-steering.error * math.copysign(1.0, turn) / _BEHIND - 1, -1.0), 1.0)
        change = max(excess / _SLOWING_S, excess / _QUICKENING_S) * min(steering.message_s, 1.0)
        unit.slowed = min(max(unit.slowed + change, 0.0), 1 - _BLIND_TURN_RATE)


@kernel
def compare(
    units: Any,
    specification: Any,
    channels: Any,
    past: Array,
    slot: int,
    thrust: Array,
    angle: Array,
    t: float,
) -> None:
    """Notes what feedback says, less what the model said when it was true. Zero where it is unknown."""
    for index, unit in enumerate(units):
        shaft, steering = channels[index, SHAFT], channels[index, ANGLE]
        then = model_then(shaft, past[index, SHAFT], slot)
        plausible = abs(thrust[index]) <= 2 * max(unit.max_thrust, -unit.min_thrust)
        # A held speed is too old to steer by, but still tells what a thruster that is out does.
        believed = plausible and (unit.out or not shaft.held)
        unit.thrust_error = thrust_of(unit, then + shaft.error) - thrust_of(unit, then) if believed else 0.0
        if unit.out or not math.isfinite(thrust[index]):
            unit.dead_band = 0.0
        elif plausible and abs(then) > _RUNNING and (shaft.news_t == t or not shaft.held):
            dt = min(shaft.news_s if shaft.held else shaft.message_s, 1.0)
            answer_s = 1.0 + unit.delay + unit.lag + shaft.age * SLOT_S + 2 * shaft.held
            shortfall = min(max(-shaft.error * math.copysign(1.0, then), -_MOST_DEAD_BAND), _MOST_DEAD_BAND)
            unit.dead_band = min(
                max(unit.dead_band + _DEAD_BAND_GAIN * shortfall * dt / answer_s, 0.0), _MOST_DEAD_BAND
            )
        seen = unit.turn_rate > 0 and math.isfinite(angle[index])
        unit.angle_error = steering.error if seen else 0.0
        blind = unit.slowness > 0 and (not seen or steering.held)
        if seen and unit.slowness > 0 and not steering.held:
            _note_pace(unit, steering, past[index, ANGLE], slot)
        unit.turn_rate = specification[index].turn_rate * (_BLIND_TURN_RATE if blind else 1 - unit.slowed)


@kernel
def over_dead_band(units: Any, thrust: Array) -> Array:
    """The orders that give this thrust, in spite of the dead bands that feedback has shown."""
    orders = thrust.copy()
    for index, unit in enumerate(units):
        shaft = shaft_of(unit, thrust[index])
        if unit.dead_band > 1e-6:
            # It fades in, so that an order that wavers round zero does not chatter.
            jump = unit.dead_band * (1 - abs(shaft)) * min(max(shaft / _RUNNING, -1.0), 1.0)
            orders[index] = thrust_of(unit, shaft + jump)
    return orders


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
        turn, rate = wrap(state.angle - given[count + index]), specification[index].turn_rate
        angle = state.angle - (turn * abs(turn) / (2 * rate * dt) if rate > 0 else 0.0)
        thrust, angle = thrust + unit.thrust_error, angle + unit.angle_error
        given[index], given[count + index] = thrust, angle
        for axis, part in enumerate(one_force(unit, thrust, angle)):
            given[2 * count + axis] += part
        given[-1] += power_of(unit, max(thrust, unit.min_thrust))
