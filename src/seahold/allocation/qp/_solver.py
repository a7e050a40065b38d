"""The quadratic programme of allocation (Sæther 2019, eq. 4.53), solved through its dual.

    minimise  Σ |fᵢ - preferredᵢ|² wᵢ + sᵀ Q s   with   Σ Bᵢ fᵢ + s = τ,   each fᵢ in a sector

Given the Lagrange multipliers λ, each thruster's best force is a projection onto its sector. So there are
three unknowns however many thrusters there are, and every iterate is within all limits, converged or not.
"""

import math
from typing import Any

from seahold.compiled import kernel
from seahold.geometry._kernels import add, dot, scale, subtract
from seahold.geometry.arrays import Vector

_MOST_STEPS = 30  # of Newton's method, to bound the cycle's time
_MOST_TRIES = 30  # of its line search


@kernel
def _project(unit: Any, x: float, y: float) -> tuple[float, float, float, float, float]:
    """The nearest force in the sector, and the projection's Jacobian as a direction and a gain along it.

    A zero direction stands for the identity. A line with a `width` is a rectangle.
    """
    length = math.sqrt(x * x + y * y)
    along, across = x * unit.centre_x + y * unit.centre_y, y * unit.centre_x - x * unit.centre_y
    if unit.width > 0:
        ahead, aside = min(max(along, unit.low), unit.high), min(max(across, -unit.width), unit.width)
        x, y = ahead * unit.centre_x - aside * unit.centre_y, ahead * unit.centre_y + aside * unit.centre_x
        if aside != across:
            return x, y, unit.centre_x, unit.centre_y, 1.0 if ahead == along else 0.0
        return (x, y, 0.0, 0.0, 1.0) if ahead == along else (x, y, -unit.centre_y, unit.centre_x, 1.0)
    if along > length * unit.cos_half and unit.cos_half < 1:
        if length <= unit.high:
            return x, y, 0.0, 0.0, 1.0
        shrink = unit.high / length
        return x * shrink, y * shrink, -y / length, x / length, shrink
    sin_half = math.copysign(unit.sin_half, across)
    edge_x = unit.centre_x * unit.cos_half - unit.centre_y * sin_half
    edge_y = unit.centre_y * unit.cos_half + unit.centre_x * sin_half
    reach = x * edge_x + y * edge_y
    kept = min(max(reach, unit.low), unit.high)
    return kept * edge_x, kept * edge_y, edge_x, edge_y, 1.0 if kept == reach else 0.0


@kernel
def _slack(Q_inverse: Vector, multiplier: Vector) -> Vector:
    return Q_inverse[0] * multiplier[0], Q_inverse[1] * multiplier[1], Q_inverse[2] * multiplier[2]


@kernel
def _dual_derivatives(
    units: Any, force: Vector, Q_inverse: Vector, multiplier: Vector
) -> tuple[Vector, Vector, Vector]:
    """Sets each force for this multiplier. Returns the dual's gradient, and its Hessian's diagonal and the rest."""
    surge, sway, yaw = subtract(force, _slack(Q_inverse, multiplier))
    h00, h11, h22 = Q_inverse
    h01 = h02 = h12 = 0.0
    for unit in units:
        x = unit.preferred_x + unit.inverse_weight * (multiplier[0] - unit.y * multiplier[2])
        y = unit.preferred_y + unit.inverse_weight * (multiplier[1] + unit.x * multiplier[2])
        unit.force_x, unit.force_y, free_x, free_y, gain = _project(unit, x, y)
        surge -= unit.force_x
        sway -= unit.force_y
        yaw -= unit.x * unit.force_y - unit.y * unit.force_x
        gain *= unit.inverse_weight
        if free_x == 0 and free_y == 0:
            xx, xy, yy = gain, 0.0, gain
        else:
            xx, xy, yy = gain * free_x * free_x, gain * free_x * free_y, gain * free_y * free_y
        x_yaw, y_yaw = unit.x * xy - unit.y * xx, unit.x * yy - unit.y * xy
        h00, h11, h22 = h00 + xx, h11 + yy, h22 + unit.x * y_yaw - unit.y * x_yaw
        h01, h02, h12 = h01 + xy, h02 + x_yaw, h12 + y_yaw
    return (surge, sway, yaw), (h00, h11, h22), (h01, h02, h12)


@kernel
def _newton_step(gradient: Vector, diagonal: Vector, rest: Vector) -> Vector:
    (h00, h11, h22), (h01, h02, h12) = diagonal, rest
    l10, l20 = h01 / h00, h02 / h00
    d1 = max(h11 - l10 * h01, 1e-14 * h11)
    l21 = (h12 - l20 * h01) / d1
    d2 = max(h22 - l20 * h02 - l21 * l21 * d1, 1e-14 * h22)
    y1 = gradient[1] - l10 * gradient[0]
    x2 = (gradient[2] - l20 * gradient[0] - l21 * y1) / d2
    x1 = y1 / d1 - l21 * x2
    return gradient[0] / h00 - l10 * x1 - l20 * x2, x1, x2


@kernel
def solve(units: Any, force: Vector, Q_inverse: Vector, arm: float, tolerance: float) -> Vector:
    """Leaves the answer in each unit's `force_x` and `force_y`, and returns the slack. `Q_inverse` is a diagonal."""
    multiplier = (0.0, 0.0, 0.0)
    gradient, diagonal, rest = _dual_derivatives(units, force, Q_inverse, multiplier)
    for _ in range(_MOST_STEPS):
        if abs(gradient[0]) + abs(gradient[1]) + abs(gradient[2]) / arm <= tolerance:
            break
        step = _newton_step(gradient, diagonal, rest)
        first_slope = dot(gradient, step)
        start, length, short, long = multiplier, 1.0, 0.0, 1.0
        for _ in range(_MOST_TRIES):
            multiplier = add(start, scale(step, length))
            gradient, diagonal, rest = _dual_derivatives(units, force, Q_inverse, multiplier)
            slope = dot(gradient, step)
            if -1e-9 * first_slope <= slope and (length == 1 or slope <= 0.5 * first_slope):
                break
            short, long = (length, long) if slope > 0 else (short, length)
            # With thrusters at their limits the dual is nearly flat, and a step can be 1e6 times too long.
            length = long / 8 if short == 0 else (short + long) / 2
    return add(gradient, _slack(Q_inverse, multiplier))
