"""The reference model's step and preview. A horizontal vector is the complex number north + i east."""

import cmath
import math

from seahold.compiled import kernel
from seahold.geometry import Array

Axis = tuple[complex, complex, complex]
"""Position, velocity and acceleration."""

Tuning = tuple[float, float, float, float]
"""Natural frequency, damping ratio, and the limits on speed and acceleration."""

PREVIEW_ROWS = 12
PREVIEW_STEP_S = 0.5


@kernel
def _capped(vector: complex, limit: float) -> complex:
    squared = vector.real**2 + vector.imag**2
    return vector * (limit / math.sqrt(squared)) if squared > limit**2 else vector


@kernel
def _step(state: Axis, target: Axis, tuning: Tuning, t: float, dt: float) -> Axis:
    """Sæther 2019, eq. 4.1, as three nested loops so that a speed limit brings no overshoot.

    The target moves on with its own velocity and acceleration, and `t` is the time since it was given.
    """
    position, velocity, acceleration = state
    frequency, damping, max_speed, max_acceleration = tuning
    spread = 2 * damping + 1

    wanted_velocity = target[1] + target[2] * t
    error = target[0] + (target[1] + target[2] * (t / 2)) * t - position
    if not cmath.isnan(error):
        can_stop_from = math.sqrt(max_acceleration * math.sqrt(error.real**2 + error.imag**2))
        wanted_velocity += _capped(error * (frequency / spread), can_stop_from)
    wanted_acceleration = target[2] + frequency * (_capped(wanted_velocity, max_speed) - velocity)
    jerk = spread * frequency * (wanted_acceleration - acceleration)

    new_acceleration = _capped(acceleration + jerk * dt, max_acceleration)
    new_velocity = velocity + (acceleration + new_acceleration) * (dt / 2)
    # A vessel that is already too fast is slowed by the loop, not at a stroke.
    allowed = _capped(new_velocity, max(max_speed, math.sqrt(velocity.real**2 + velocity.imag**2)))
    if allowed != new_velocity:
        new_acceleration = _capped((allowed - velocity) * (1 / dt), max_acceleration)
    return position + (velocity + allowed) * (dt / 2), allowed, new_acceleration


@kernel
def advance(
    state: Array, target: Array, moving: Tuning, turning: Tuning, dt: float, after: Array, preview: Array
) -> None:
    """Fills in the state `dt` later, when the target is as given, and the preview from then on.

    Both have rows of pose, velocity and acceleration.
    """
    place = (state[0, 0] + 1j * state[0, 1], state[1, 0] + 1j * state[1, 1], state[2, 0] + 1j * state[2, 1])
    aim = (
        target[0, 0] + 1j * target[0, 1],
        target[1, 0] + 1j * target[1, 1],
        target[2, 0] + 1j * target[2, 1],
    )
    heading = (state[0, 2] + 0j, state[1, 2] + 0j, state[2, 2] + 0j)
    short_way = (target[0, 2] - state[0, 2] + math.pi) % math.tau - math.pi
    bearing = (state[0, 2] + short_way + 0j, target[1, 2] + 0j, target[2, 2] + 0j)

    fastest = max(moving[0], turning[0]) * (2 * moving[1] + 1)
    t = -dt
    for row in range(-1, PREVIEW_ROWS):
        span, fineness = (dt, 0.01) if row < 0 else (PREVIEW_STEP_S, 0.4)
        steps = math.ceil(span * fastest / fineness)
        for _ in range(steps):
            place = _step(place, aim, moving, t, span / steps)
            heading = _step(heading, bearing, turning, t, span / steps)
            t += span / steps
        angle, rate = (heading[0].real + math.pi) % math.tau - math.pi, heading[1].real
        if row < 0:
            for order in range(3):
                after[order, 0], after[order, 1] = place[order].real, place[order].imag
            after[0, 2], after[1, 2], after[2, 2] = angle, rate, heading[2].real
            continue
        body_from_ned = complex(math.cos(angle), -math.sin(angle))
        velocity = place[1] * body_from_ned
        acceleration = place[2] * body_from_ned - 1j * rate * velocity
        ahead = preview[row]
        ahead[0], ahead[1] = (row + 1) * PREVIEW_STEP_S, angle
        ahead[2], ahead[3], ahead[4] = velocity.real, velocity.imag, rate
        ahead[5], ahead[6], ahead[7] = acceleration.real, acceleration.imag, heading[2].real
