"""The state predictor and adaptation laws of L1 control (Sæther 2019, eqs. 4.19, 4.20 and 4.26), compiled."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.control._kernels import to_body, triple
from seahold.geometry._kernels import add, scale, subtract, wrap
from seahold.geometry.arrays import Vector
from seahold.vessel._kernels import resistance, times

PREDICTOR = np.dtype(
    [
        *((name, np.float64) for name in ("l1", "max_model_error", "typical_acceleration", "age_s")),
        *((name, np.float64, 2) for name in ("gains", "information")),
        *((name, np.float64, 3) for name in ("pose", "pose_error", "velocity", "measured", "load_ned")),
        *((name, np.float64, 3) for name in ("frequency", "max_pose_error", "max_load")),
        *((name, np.float64, (3, 3)) for name in ("mass", "inverse_mass", "band_pass", "low_pass")),
        ("damping", np.float64, (5, 3, 3)),
    ]
)
"""`pose_error` is η̃, `velocity` ν̂, `gains` ρ̂ and σ̂, and `load_ned` ω̂ / ρ̂. `measured` is the last ν."""
THRUST, DRAG, EFFECT = range(3)
"""The entries of `gains`, and the rows of the regressors' filter."""

_STEP_S = 0.01  # the thesis's 100 Hz (fig. 4.3)
_DAMPING_RATIO = 0.85  # of the load estimate, which then overshoots a step by under 1 %
_MANOEUVRE_RAD_S = 0.65  # the top of the band that the default reference model excites
_SETTLING_RAD = 8.0  # until then the filter rings with the load that it was started under
_PRIOR_INFORMATION, _MOST_INFORMATION = (
    0.15,
    5.0,
)  # in typical moves: the vessel file's weight, and the past's


@kernel
def _coriolis_and_drag(predictor: Any, velocity: Vector) -> tuple[Vector, Vector]:
    surge, sway, yaw_rate = velocity
    along, across, _ = times(predictor.mass, velocity)
    coriolis = (-across * yaw_rate, along * yaw_rate, across * surge - along * sway)
    return coriolis, subtract(resistance(predictor.mass, predictor.damping, velocity), coriolis)


@kernel
def steady_force(predictor: Any, velocity: Vector) -> Vector:
    """C(ν) ν + σ̂ D(ν) ν."""
    coriolis, drag = _coriolis_and_drag(predictor, velocity)
    return add(coriolis, scale(drag, predictor.gains[DRAG]))


@kernel
def _predict_pose(predictor: Any, pose: Vector, velocity: Vector, dt: float) -> Vector:
    """Eq. 4.19. Returns -L₁ Rᵀ η̃, which rids the measured velocity of bias and slow noise."""
    moved = to_body(-pose[2], scale(add(velocity, triple(predictor.measured)), dt / 2))
    for axis in range(3):
        step = wrap(pose[2] - predictor.pose[2]) if axis == 2 else pose[axis] - predictor.pose[axis]
        error = predictor.pose_error[axis] * math.exp(-predictor.l1 * dt) + moved[axis] - step
        most = predictor.max_pose_error[axis]  # a step in the estimate is no motion
        predictor.pose_error[axis] = min(max(error, -most), most)
        predictor.pose[axis], predictor.measured[axis] = pose[axis], velocity[axis]
    return scale(to_body(pose[2], triple(predictor.pose_error)), -predictor.l1)


@kernel
def _second_order(
    error: float, bias: float, drive: float, frequency: float, dt: float
) -> tuple[float, float]:
    """Eqs. 4.21b and 4.26c on one axis, for ν̃ and the change in ω̂ / m. L₂ is 2 ζ ω, and γ is m ω²."""
    steps = max(round(dt / _STEP_S), 1)
    for _ in range(steps):
        error += (drive + bias - 2 * _DAMPING_RATIO * frequency * error) * dt / steps
        bias -= frequency**2 * error * dt / steps
    return error, bias


@kernel
def _adapt_gains(predictor: Any, forces_ned: Any, excitation: float, dt: float) -> tuple[float, float]:
    """Eqs. 4.26a and b, by least squares: ρ̂ times the first force and σ̂ times the second should be the third.

    Only the band in which manoeuvres lie counts. Below it is the load, and above it noise. Returns their steps.
    """
    frequency, gains = min(predictor.frequency[0], _MANOEUVRE_RAD_S), predictor.gains
    band, low = predictor.band_pass, predictor.low_pass
    for row in range(3):
        for axis in range(3):
            band[row, axis], low[row, axis] = _second_order(
                band[row, axis], low[row, axis], forces_ned[row][axis], frequency, dt
            )
    predictor.age_s += dt
    if predictor.age_s * frequency < _SETTLING_RAD:
        return 0.0, 0.0
    weight = excitation * frequency**3 * dt / (predictor.typical_acceleration**2 * predictor.mass[0, 0])
    rho, sigma, most = gains[THRUST], gains[DRAG], predictor.max_model_error
    for row in (THRUST, DRAG):
        information, gradient = predictor.information[row], 0.0
        for axis in range(3):
            residual = (
                gains[THRUST] * band[THRUST, axis] + gains[DRAG] * band[DRAG, axis] - band[EFFECT, axis]
            )
            information += weight * band[row, axis] ** 2 / predictor.mass[axis, axis]
            gradient += weight * band[row, axis] * residual / predictor.mass[axis, axis]
        gains[row] = min(max(gains[row] - gradient / (_PRIOR_INFORMATION + information), 1 / most), most)
        predictor.information[row] = min(information, _MOST_INFORMATION)
    return gains[THRUST] - rho, gains[DRAG] - sigma


@kernel
def predict(
    predictor: Any, pose: Vector, velocity: Vector, force: Vector, excitation: float, share: Vector, dt: float
) -> Vector:
    """Eq. 4.20c, from the last measurement to this one, under the delivered force. Returns M dν/dt.

    The gains adapt in proportion to `excitation`, from 0 to 1, and the load at `share` of its frequency.
    """
    before, heading = triple(predictor.measured), pose[2] - velocity[2] * dt / 2
    rho, sigma, load = predictor.gains[THRUST], predictor.gains[DRAG], triple(predictor.load_ned)
    correction = _predict_pose(predictor, pose, velocity, dt)
    change = scale(subtract(velocity, before), 1 / dt)
    coriolis, drag = _coriolis_and_drag(predictor, scale(add(before, velocity), 0.5))
    expected = subtract(scale(add(force, to_body(heading, load)), rho), add(coriolis, scale(drag, sigma)))
    drive, bias = subtract(times(predictor.inverse_mass, expected), change), np.empty(3)
    for axis in range(3):
        error = predictor.velocity[axis] - before[axis] - correction[axis]
        error, bias[axis] = _second_order(
            error, 0.0, drive[axis], predictor.frequency[axis] * share[axis], dt
        )
        predictor.velocity[axis] = velocity[axis] + correction[axis] + error
    omega_step = times(predictor.mass, triple(bias))

    omega = add(scale(load, rho), to_body(-heading, omega_step))
    if predictor.max_model_error > 1:
        effect = to_body(-heading, add(times(predictor.mass, change), coriolis))
        forces = (to_body(-heading, force), to_body(-heading, scale(drag, -1.0)), effect)
        for row, step in enumerate(_adapt_gains(predictor, forces, excitation, dt)):
            # The predictor gives back what it had taken up of the error in this gain.
            omega = add(omega, scale(triple(predictor.low_pass[row]), step))
            taken_up = times(predictor.inverse_mass, to_body(heading, triple(predictor.band_pass[row])))
            for axis in range(3):
                predictor.velocity[axis] += step * taken_up[axis]
    # Projection keeps the load where the truth can lie.
    load = scale(omega, 1 / predictor.gains[THRUST])
    horizontal = max(math.hypot(load[0], load[1]) / predictor.max_load[0], 1.0)
    excess = (horizontal, horizontal, max(abs(load[2]) / predictor.max_load[2], 1.0))
    for axis in range(3):
        predictor.load_ned[axis] = load[axis] / excess[axis]
    return add(expected, omega_step)
