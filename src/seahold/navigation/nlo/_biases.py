"""The nonlinear observer's estimates of the IMU's biases (Østrem 2014, 4.3.2 and 4.3.4)."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, dot, inverse, quaternion_from_euler, rotate, scale, subtract
from seahold.geometry.arrays import Vector
from seahold.navigation._kernels import heading, vector
from seahold.navigation.nlo._state import (
    FORCE,
    MEAN_FILTER,
    POSITION,
    VECTOR_BIAS,
    VELOCITY,
    ObserverState,
    Tuning,
)

_SETTLING_S = 20.0  # how long the estimate of specific force takes to be of use
_SMOOTHING_S = 10.0  # a long wave's period, so that the mean filter's ripple stays out of the bias
_PLAUSIBLE_SIGMAS = 4.0  # of the IMU's stated bias


@kernel
def _projected(value: Vector, limit: float) -> Vector:
    size = math.sqrt(dot(value, value))
    return scale(value, limit / size) if size > limit else value


@kernel
def learn_gyro_bias(x: ObserverState, k: Tuning, change_ned: Vector) -> None:
    """b_g ← Proj(b_g - kI σ dt) (eq. 4.48)."""
    x.gyro_bias = _projected(add(x.gyro_bias, rotate(inverse(x.attitude), change_ned)), k.gyro_bias_limit)


@kernel
def _mean_filter(x: ObserverState, k: Tuning, acc: Vector, force_ned: Vector, dt: float) -> Vector:
    """Eq. 4.49, less the vessel's own acceleration: the mean of what the IMU reads beyond a level one."""
    at_rest = quaternion_from_euler(k.trim[0], k.trim[1], heading(x.attitude))
    forward, starboard, _ = rotate(inverse(at_rest), force_ned)
    excess = subtract(acc, (forward, starboard, rotate(inverse(x.attitude), force_ned)[2]))
    omega_c = max(2 / (x.t - x.started_t + _SETTLING_S), k.omega_c)
    forward, starboard, down = x.mean = add(x.mean, scale(subtract(excess, x.mean), omega_c * dt))
    # More than this IMU could have is a list or a tilted mounting, and belongs to the attitude.
    implausible = (forward**2 + starboard**2) / (_PLAUSIBLE_SIGMAS * k.acc_bias_std) ** 2
    share = min(max(2 - implausible, 0.0), 1.0)
    change = subtract((share * forward, share * starboard, down), x.acc_bias)
    return add(x.acc_bias, scale(change, dt / _SMOOTHING_S))


@kernel
def _vector_bias(x: ObserverState, k: Tuning, acc: Vector, force_ned: Vector, dt: float) -> Vector:
    """Eq. 4.29-4.33: least squares on |f|² - |f_imu|² = p - 2 f_imu·b = φᵀw.

    The estimate of f shows a wrong bias only through the vertical chain, whose lag at the waves' frequency can
    turn the sign. So the regressor goes through that chain too.
    """
    for axis in range(3):
        chain = x.regressor[axis]
        chain[POSITION] += dt * chain[VELOCITY]
        chain[VELOCITY] += dt * (chain[FORCE] - acc[axis])
    if x.t - x.started_t < _SETTLING_S:
        return x.acc_bias
    residual = dot(force_ned, force_ned) - dot(acc, acc) - x.p + 2 * dot(acc, x.acc_bias)
    U, phi = x.Upsilon, scale(vector(x.regressor[:, FORCE], 0), -2.0)  # φ, less its leading 1
    U_phi = (
        U[0, 0] + dot(vector(U[0], 1), phi),
        U[1, 0] + dot(vector(U[1], 1), phi),
        U[2, 0] + dot(vector(U[2], 1), phi),
        U[3, 0] + dot(vector(U[3], 1), phi),
    )
    step = dt / (1 + dt * (U_phi[0] + dot(U_phi[1:], phi)))
    # With nothing to excite it, forgetting would raise the gain without end.
    growth = 1 + k.alpha * dt if U[0, 0] + U[1, 1] + U[2, 2] + U[3, 3] < 4 * k.vector_gain else 1.0
    for i in range(4):
        for j in range(4):
            U[i, j] = growth * (U[i, j] - step * (U_phi[i] * U_phi[j]))
    limit = _PLAUSIBLE_SIGMAS * k.acc_bias_std
    x.p = min(max(x.p + step * residual * U_phi[0], 0.0), limit**2)
    return _projected(add(x.acc_bias, scale(U_phi[1:], step * residual)), limit)


@kernel
def learn_acc_bias(x: ObserverState, k: Tuning, acc: Vector, force_ned: Vector, dt: float) -> None:
    """ξ takes up the change, so that the estimate of specific force stays as it is (eq. 4.45)."""
    if k.acc_bias_method == MEAN_FILTER:
        bias = _mean_filter(x, k, acc, force_ned, dt)
    elif k.acc_bias_method == VECTOR_BIAS:
        bias = _vector_bias(x, k, acc, force_ned, dt)
    else:
        return
    x.xi, x.acc_bias = add(x.xi, rotate(x.attitude, subtract(bias, x.acc_bias))), bias
