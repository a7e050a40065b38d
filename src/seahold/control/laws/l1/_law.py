"""The control law that stands on the state predictor, compiled. docs/control.md has the equations."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.control._kernels import brakeable, due, product, to_body, triple
from seahold.control.laws.l1._adaptation import THRUST, predict, steady_force
from seahold.control.laws.l1._schedule import adaptation_share, feedback_share, following, wind_moment
from seahold.geometry._kernels import add, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import times

LAW = np.dtype(
    [
        *((name, np.float64) for name in ("filter_rate", "lead_s", "half_length", "started")),
        *((name, np.float64, 3) for name in ("k1", "kp", "kd", "braking", "filtered", "force")),
    ]
)
"""With K₁ zero the law is PD control. Otherwise Kp = K₀ + K₂ K₁ and Kd = K₂ + M K₁, where K₀ weighs z₁."""

_FULL_EXCITATION = 1 / 3  # of the typical acceleration: a move this strong stands clear of gusts


@kernel
def _feedback(predictor: Any, law: Any, share: Vector, error: Vector, wanted: Vector, net: Vector) -> Vector:
    """The terms of eq. 4.39 that vanish on the reference, at `share` of the bandwidth.

    The errors are taken as they will be when thrust answers. `net` is the force that now makes them grow.
    """
    kp, kd, force = product(product(share, share), law.kp), product(share, law.kd), np.empty(3)
    z1 = brakeable(error, (kp[0] / kd[0], kp[1] / kd[1], kp[2] / kd[2]), law.braking)
    alpha = subtract(wanted, product(product(share, law.k1), z1))  # eq. 4.34
    resisted = subtract(steady_force(predictor, alpha), steady_force(predictor, wanted))
    for axis in range(3):
        rate, acceleration = predictor.velocity[axis] - wanted[axis], net[axis] / predictor.mass[axis, axis]
        spring = kp[axis] * (z1[axis] + rate * law.lead_s)
        force[axis] = resisted[axis] - spring - kd[axis] * (rate + acceleration * law.lead_s)
    return triple(force)


@kernel
def l1_force(
    predictors: Any,
    laws: Any,
    schedules: Any,
    pose: Array,
    measured: Array,
    pose_std: Array,
    tracking: Array,
    preview: Array,
    automatic: Array,
    delivered: Array,
    circumstances: tuple[bool, bool, float],
    dt: float,
) -> Array:
    """One cycle of eqs. 4.39 to 4.42 and 4.48 of Sæther (2019). Feed-forward goes round the low-pass filter."""
    predictor, law, schedule = predictors[0], laws[0], schedules[0]
    schedule.saturated, schedule.in_waves, schedule.wind_surge = circumstances
    wanted, heading = triple(tracking[1]), pose[2]
    velocity, acceleration = due(tracking, preview, law.lead_s)
    moving = math.hypot(math.hypot(acceleration[0], acceleration[1]), acceleration[2] * law.half_length)
    moving /= predictor.typical_acceleration
    # Held still, thrust only answers the load, and would seem to have no effect at all.
    excitation = min(moving / _FULL_EXCITATION, 1.0) * automatic.prod()
    excitation *= following(schedule, subtract(law.force, delivered))
    share = adaptation_share(schedule)
    net = predict(predictor, triple(pose), triple(measured), triple(delivered), excitation, share, dt)
    net = subtract(net, times(predictor.mass, triple(tracking[2])))

    error = add(triple(tracking[0]), to_body(heading, triple(predictor.pose_error)))
    rate, shortfall = subtract(triple(predictor.velocity), wanted), subtract(law.force, delivered)
    schedule.load = math.hypot(predictor.load_ned[0], predictor.load_ned[1])
    share = feedback_share(schedule, law, (error, rate, shortfall), pose_std, moving, automatic, dt)
    feedback = _feedback(predictor, law, share, error, wanted, net)

    rho, load = predictor.gains[THRUST], to_body(heading + wanted[2] * law.lead_s, triple(predictor.load_ned))
    feedforward = add(times(predictor.mass, acceleration), steady_force(predictor, velocity))
    force, smoothing = np.empty(3), -math.expm1(-law.filter_rate * dt) if law.started else 1.0
    for axis in range(3):
        law.filtered[axis] += smoothing * (feedback[axis] / rho - load[axis] - law.filtered[axis])  # eq. 4.42
        law.force[axis] = force[axis] = law.filtered[axis] + feedforward[axis] / rho
    law.started, surge_load = 1.0, to_body(heading, triple(predictor.load_ned))[0]
    force[2] += wind_moment(schedule, law, surge_load, tracking[0, 2], measured[2] - wanted[2])
    return force
