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
        *((name, np.float64) for name in ("pose_rate", "max_model_error", "brisk_acceleration", "age_s")),
        *((name, np.float64, 2) for name in ("gains", "evidence")),
        *((name, np.float64, 3) for name in ("pose", "pose_error", "velocity", "measured", "load_ned")),
        *((name, np.float64, 3) for name in ("frequency", "max_pose_error", "max_load")),
        *((name, np.float64, (3, 3)) for name in ("mass", "inverse_mass", "passed", "blocked")),
        ("damping", np.float64, (5, 3, 3)),
    ]
)
"""`gains` are the thesis's ρ and σ, on thrust and on drag, and `load_ned` is its ω / ρ.

`passed` and `blocked` are the states of a band-pass filter, with rows for thrust, drag and their effect.
"""

_STEP_S = 0.01
_DAMPING_RATIO = 0.85
_MANOEUVRE_RAD_S = 0.65
_LEAST_EVIDENCE = 0.15
_MOST_EVIDENCE = 5.0
"""One brisk move gives evidence of about 1. These weigh the vessel file's model, and all that went before."""


@kernel
def _coriolis_and_drag(model: Any, velocity: Vector) -> tuple[Vector, Vector]:
    surge, sway, yaw_rate = velocity
    along, across, _ = times(model.mass, velocity)
    coriolis = (-across * yaw_rate, along * yaw_rate, across * surge - along * sway)
    return coriolis, subtract(resistance(model.mass, model.damping, velocity), coriolis)


@kernel
def steady_force(model: Any, velocity: Vector) -> Vector:
    """C(ν) ν + σ D(ν) ν."""
    coriolis, drag = _coriolis_and_drag(model, velocity)
    return add(coriolis, scale(drag, model.gains[1]))


@kernel
def _follow_pose(model: Any, pose: Vector, velocity: Vector, dt: float) -> Vector:
    """Eq. 4.19. Returns its correction, which rids the measured velocity of bias and slow noise."""
    moved = to_body(-pose[2], scale(add(velocity, triple(model.measured)), dt / 2))
    for axis in range(3):
        step = wrap(pose[2] - model.pose[2]) if axis == 2 else pose[axis] - model.pose[axis]
        error = model.pose_error[axis] * math.exp(-model.pose_rate * dt) + moved[axis] - step
        # A step in the estimate is no motion.
        model.pose_error[axis] = min(max(error, -model.max_pose_error[axis]), model.max_pose_error[axis])
        model.pose[axis], model.measured[axis] = pose[axis], velocity[axis]
    return scale(to_body(pose[2], triple(model.pose_error)), -model.pose_rate)


@kernel
def _run_axis(
    error: float, unexplained: float, drive: float, frequency: float, dt: float
) -> tuple[float, float]:
    """Eqs. 4.21b and 4.26c at 100 Hz: the velocity's error, and the acceleration that it is put down to."""
    steps = max(round(dt / _STEP_S), 1)
    for _ in range(steps):
        error += (drive + unexplained - 2 * _DAMPING_RATIO * frequency * error) * dt / steps
        unexplained -= frequency**2 * error * dt / steps
    return error, unexplained


@kernel
def _learn(
    model: Any, forces_ned: tuple[Vector, Vector, Vector], trust: float, dt: float
) -> tuple[float, float]:
    """Eqs. 4.26a and b, by least squares: ρ times the first force and σ times the second should be the third.

    Only the band in which manoeuvres lie counts. Below it is the load, and above it noise. Returns their steps.
    """
    frequency, passed, blocked = min(model.frequency[0], _MANOEUVRE_RAD_S), model.passed, model.blocked
    for row in range(3):
        for axis in range(3):
            passed[row, axis], blocked[row, axis] = _run_axis(
                passed[row, axis], blocked[row, axis], forces_ned[row][axis], frequency, dt
            )
    model.age_s += dt
    if model.age_s * frequency < 8:
        return 0.0, 0.0  # the filter still rings with the load that it was started under
    weight = trust * frequency**3 * dt / (model.brisk_acceleration**2 * model.mass[0, 0])
    thrust_gain, drag_gain = model.gains[0], model.gains[1]
    for row in range(2):
        evidence, slope = model.evidence[row], 0.0
        for axis in range(3):
            miss = model.gains[0] * passed[0, axis] + model.gains[1] * passed[1, axis] - passed[2, axis]
            evidence += weight * passed[row, axis] ** 2 / model.mass[axis, axis]
            slope += weight * passed[row, axis] * miss / model.mass[axis, axis]
        gain, most = model.gains[row] - slope / (_LEAST_EVIDENCE + evidence), model.max_model_error
        model.gains[row], model.evidence[row] = min(max(gain, 1 / most), most), min(evidence, _MOST_EVIDENCE)
    return model.gains[0] - thrust_gain, model.gains[1] - drag_gain


@kernel
def predict(
    model: Any, pose: Vector, velocity: Vector, force: Vector, trust: float, pace: Vector, dt: float
) -> Vector:
    """From the last measurement to this one, under the force that the thrusters delivered. Returns M dν/dt.

    The gains learn in proportion to `trust`, from 0 to 1, and `pace` scales the load's adaptation.
    """
    before, bearing = triple(model.measured), pose[2] - velocity[2] * dt / 2
    correction = _follow_pose(model, pose, velocity, dt)
    change = scale(subtract(velocity, before), 1 / dt)
    coriolis, drag = _coriolis_and_drag(model, scale(add(before, velocity), 0.5))
    net = scale(add(force, to_body(bearing, triple(model.load_ned))), model.gains[0])
    expected = subtract(net, add(coriolis, scale(drag, model.gains[1])))
    drive, unexplained = subtract(times(model.inverse_mass, expected), change), np.empty(3)
    for axis in range(3):
        error = model.velocity[axis] - before[axis] - correction[axis]
        error, unexplained[axis] = _run_axis(error, 0.0, drive[axis], model.frequency[axis] * pace[axis], dt)
        model.velocity[axis] = velocity[axis] + correction[axis] + error
    surprise = times(model.mass, triple(unexplained))

    load = add(scale(triple(model.load_ned), model.gains[0]), to_body(-bearing, surprise))
    if model.max_model_error > 1:
        effect = to_body(-bearing, add(times(model.mass, change), coriolis))
        forces = (to_body(-bearing, force), to_body(-bearing, scale(drag, -1.0)), effect)
        for row, step in enumerate(_learn(model, forces, trust, dt)):
            # The predictor gives back what it had taken up of the error in this gain.
            load = add(load, scale(triple(model.blocked[row]), step))
            slip = times(model.inverse_mass, to_body(bearing, triple(model.passed[row])))
            for axis in range(3):
                model.velocity[axis] += step * slip[axis]
    # Projection keeps the load where the truth can lie.
    load = scale(load, 1 / model.gains[0])
    sideways = max(math.hypot(load[0], load[1]) / model.max_load[0], 1.0)
    excess = (sideways, sideways, max(abs(load[2]) / model.max_load[2], 1.0))
    for axis in range(3):
        model.load_ned[axis] = load[axis] / excess[axis]
    return add(expected, surprise)
