"""The two control laws that stand on the state predictor, compiled."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.control._kernels import brakeable, due, to_body, triple
from seahold.control.laws.l1._adaptation import predict, steady_force
from seahold.control.laws.l1._schedule import restrain, rouse
from seahold.geometry._kernels import add, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import times

LAW = np.dtype(
    [
        *(
            (name, np.float64)
            for name in ("filter_rate", "lead_s", "bandwidth", "calmest", "pace", "started", "azimuths")
        ),
        *((name, np.float64, 3) for name in ("k1", "kp", "kd", "braking")),
        *((name, np.float64, 3) for name in ("quiet", "easy_force", "tolerable_miss", "boldness", "fatigue")),
        *((name, np.float64, 3) for name in ("too_little", "too_much", "filtered", "asked")),
    ]
)
"""With K₁ zero the law is PD control. Otherwise Kp = K₀ + K₂ K₁ and Kd = K₂ + M K₁, where K₀ weighs z₁."""

_IN_WAVES = 0.66


@kernel
def _feedback(model: Any, law: Any, error: Vector, wanted: Vector, gaining: Vector) -> Vector:
    """The terms of eq. 4.39 that vanish on the reference, for the errors as they will be when thrust answers.

    `gaining` is the force that now moves the vessel off its reference.
    """
    share = np.ones(3)  # gains that the user has tuned for PID control are left as they are
    for axis in range(3):
        if law.k1[axis] > 0:
            share[axis] = min(law.pace, law.boldness[axis])
    kp, kd, k1 = law.kp, law.kd, law.k1
    closing = (share[0] * kp[0] / kd[0], share[1] * kp[1] / kd[1], share[2] * kp[2] / kd[2])
    z1 = brakeable(error, closing, law.braking)
    alpha = subtract(wanted, (share[0] * k1[0] * z1[0], share[1] * k1[1] * z1[1], share[2] * k1[2] * z1[2]))
    detour, force = subtract(steady_force(model, alpha), steady_force(model, wanted)), np.empty(3)
    for axis in range(3):
        slip = model.velocity[axis] - wanted[axis]
        spring = kp[axis] * share[axis] ** 2 * (z1[axis] + slip * law.lead_s)
        damper = kd[axis] * share[axis] * (slip + gaining[axis] / model.mass[axis, axis] * law.lead_s)
        force[axis] = detour[axis] - spring - damper
    return triple(force)


@kernel
def l1_force(
    models: Any,
    laws: Any,
    pose: Array,
    measured: Array,
    doubt: Array,
    tracking: Array,
    preview: Array,
    automatic: Array,
    delivered: Array,
    saturated: bool,
    in_waves: bool,
    dt: float,
) -> Array:
    """Sæther 2019, eqs. 4.39 to 4.42 and 4.48. What the reference calls for goes round the low-pass filter."""
    model, law = models[0], laws[0]
    wanted, heading = triple(tracking[1]), pose[2]
    velocity, acceleration = due(tracking, preview, law.lead_s)
    at_the_ends = acceleration[2] * law.quiet[0] / law.quiet[2]
    busy = math.hypot(math.hypot(acceleration[0], acceleration[1]), at_the_ends) / model.brisk_acceleration
    # Held still, thrust only answers the load, and would seem to have no effect at all.
    trust = min(3 * busy, 1.0) * automatic[0] * automatic[1] * automatic[2]
    # The wave filter's lag leaves less room for an error in the model, so the load is followed more slowly.
    most = min(law.pace, _IN_WAVES * law.bandwidth / model.frequency[0]) if in_waves else law.pace
    sideways = min(most, math.sqrt(law.boldness[0]))
    pace = (sideways, sideways, min(law.pace, math.sqrt(law.boldness[2])))
    accelerating = predict(model, triple(pose), triple(measured), triple(delivered), trust, pace, dt)

    error = add(triple(tracking[0]), to_body(heading, triple(model.pose_error)))
    slip = subtract(triple(model.velocity), wanted)
    rouse(law, error, slip, doubt, 10 * busy + 3 - automatic[0] - automatic[1] - automatic[2], in_waves, dt)
    restrain(law, error, slip, doubt, delivered, saturated, automatic, dt)
    feedback = _feedback(
        model, law, error, wanted, subtract(accelerating, times(model.mass, triple(tracking[2])))
    )

    load = to_body(heading + wanted[2] * law.lead_s, triple(model.load_ned))
    ahead = add(times(model.mass, acceleration), steady_force(model, velocity))
    force, smoothing = np.empty(3), -math.expm1(-law.filter_rate * dt) if law.started else 1.0
    for axis in range(3):
        law.filtered[axis] += smoothing * (feedback[axis] / model.gains[0] - load[axis] - law.filtered[axis])
        law.asked[axis] = force[axis] = law.filtered[axis] + ahead[axis] / model.gains[0]
    law.started = 1.0
    return force
