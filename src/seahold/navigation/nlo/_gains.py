"""The nonlinear observer's gains, and the uncertainty that they leave.

With ξ in the state, the errors of each axis are a chain of integrators that the attitude does not enter
(Østrem 2014, eq. 4.24). So three small covariances, carried through the gains really used, describe them.
"""

import math

from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry._kernels import dot, rotate
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation.nlo._state import DRIFT, DYNAMIC, FORCE, POSITION, VELOCITY, ObserverState, Tuning

Gains = tuple[float, float, float, float]
"""What a unit of innovation adds to each link of a chain."""

GRAVITY = 9.81
_K_PP, _K_VP, _K_XI_P = 0.6, 0.11, 0.006  # eq. 4.58
_LEAST_K_P = 0.25  # 1/s; the chain is unstable under 0.09
_GYRO_SCALE_ERROR, _ACC_SCALE_ERROR = 0.002, 0.01  # assumed for a MEMS unit
_UNSEEN_ACCELERATION, _UNSEEN_RATE = 1.0, 0.15  # m/s² and rad/s per √Hz, assumed for a small boat with no IMU
_TILT_INTO_VERTICAL = 0.01  # the share of a level force's variance that a tilt of 0.1 rad turns vertical


@kernel
def start_boost(x: ObserverState, k: Tuning) -> float:
    """The attitude gains' factor. Falling as 1/t, it averages all that has been seen so far."""
    return min(max(k.start_s / max(x.t - x.started_t, 1e-3), 1.0), k.start_factor)


@kernel
def thesis_gains(k: Tuning, interval: float, variance: float) -> Gains:
    """Eq. 4.59 and 4.65, over the time since the last fix. No fix may move the position past itself."""
    weight = max(k.chi if k.gnss_gain == DYNAMIC else k.constant_gain * interval, _LEAST_K_P * interval)
    theta = min(k.theta * min(k.good_fix_m**2 / variance, 1.0) ** (1 / 6), 1 / (_K_PP * weight))
    return _K_PP * weight * theta, _K_VP * weight * theta**2, _K_XI_P * weight * theta**3, 0.0


@register_jitable
def riccati_gains(P: Array, link: int, variance: float) -> Gains:
    """The gains that leave the least error, where that link of the chain is measured."""
    S = P[link, link] + variance
    return P[link, 0] / S, P[link, 1] / S, P[link, 2] / S, P[link, 3] / S


@register_jitable
def update(P: Array, link: int, K: Gains, variance: float) -> None:
    """A chain's covariance after a correction. Joseph's form holds for any gains."""
    PHt, S = (P[link, 0], P[link, 1], P[link, 2], P[link, 3]), P[link, link] + variance
    for i in range(4):
        for j in range(i, 4):
            P[i, j] = P[j, i] = P[i, j] + (K[i] * (K[j] * S - PHt[j]) - PHt[i] * K[j])


@kernel
def _integrate(error: Array, dt: float, lever: float) -> None:
    error[POSITION] += dt * (error[VELOCITY] + dt / 2 * error[FORCE] + lever * error[DRIFT])
    error[VELOCITY] += dt * (error[FORCE] + dt / 2 * error[DRIFT])
    error[FORCE] += dt * error[DRIFT]


@register_jitable(inline="always")  # so that the compiler knows the shape of P
def _propagate_chain(P: Array, dt: float, lever: float, Q: Gains) -> None:
    """P ← Φ P Φᵀ + Q. An error of specific force is one of tilt, which moves the antenna by `lever` times as much."""
    for link in range(4):
        _integrate(P[:, link], dt, lever)
    for link in range(4):
        _integrate(P[link], dt, lever)
        P[link, link] += Q[link] * dt
    P[POSITION, POSITION] += lever * lever * Q[FORCE] * dt
    P[POSITION, FORCE] += lever * Q[FORCE] * dt
    P[FORCE, POSITION] += lever * Q[FORCE] * dt


@kernel
def propagate(x: ObserverState, k: Tuning, dt: float, has_sample: bool) -> None:
    acc = max(k.acc_noise**2, x.acc_vibration) + _ACC_SCALE_ERROR**2 * dot(x.acceleration, x.acceleration)
    gyro = max(k.gyro_noise**2, x.gyro_vibration) + _GYRO_SCALE_ERROR**2 * dot(x.rate, x.rate)
    factor = x.noise_factor
    if not has_sample:
        acc, gyro, factor = _UNSEEN_ACCELERATION**2, _UNSEEN_RATE**2, 1.0
    drift = k.gyro_bias_walk**2
    bias = k.acc_bias_walk**2 + (k.acc_bias_std * x.rate[2]) ** 2  # it turns with the hull
    force, lever = GRAVITY**2 * gyro * factor + bias, -rotate(x.attitude, x.antenna)[2] / GRAVITY
    _propagate_chain(x.P_level, dt, lever, (0.0, factor * acc, force, GRAVITY**2 * drift))
    _propagate_chain(x.P_vertical, dt, 0.0, (0.0, factor * acc, bias + _TILT_INTO_VERTICAL * force, 0.0))
    _propagate_chain(x.P_heading, dt, 0.0, (gyro, drift, 0.0, 0.0))


@register_jitable
def _put_variances(x: ObserverState, first: int, variances: Vector) -> None:
    for axis in range(3):
        x.P[first + axis, first + axis] = variances[axis]


@kernel
def publish_covariance(state: Array, tuning: Array) -> None:
    """Writes the variances that the innovation gates and the reports read."""
    x, k = ObserverState(state), Tuning(tuning)
    level, by_heading, heading = x.P_level, x.by_heading, min(x.P_heading[0, 0], math.pi**2)
    tilt = min((level[FORCE, FORCE] + (x.xi[0] ** 2 + x.xi[1] ** 2) + k.acc_bias_std**2) / GRAVITY**2, 1.0)
    position = level[POSITION, POSITION] + x.antenna[2] ** 2 * tilt
    position += heading * (by_heading[POSITION, 0] ** 2 + by_heading[POSITION, 1] ** 2)
    velocity = level[VELOCITY, VELOCITY] + heading * (
        by_heading[VELOCITY, 0] ** 2 + by_heading[VELOCITY, 1] ** 2
    )
    drift = level[DRIFT, DRIFT] / GRAVITY**2
    _put_variances(x, at.POSITION_ERROR, (position, position, x.P_vertical[POSITION, POSITION]))
    _put_variances(x, at.VELOCITY_ERROR, (velocity, velocity, x.P_vertical[VELOCITY, VELOCITY]))
    _put_variances(x, at.ATTITUDE_ERROR, (tilt, tilt, heading))
    _put_variances(x, at.GYRO_BIAS_ERROR, (drift, drift, x.P_heading[1, 1]))
