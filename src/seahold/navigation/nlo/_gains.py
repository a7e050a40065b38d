"""The nonlinear observer's gains, and the uncertainty that they leave.

With ξ in the state, the errors of each axis are a chain of integrators that the attitude does not enter
(Østrem 2014, eq. 4.24). So three small covariances, carried through the gains really used, describe them.
"""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import dot, rotate
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, vector
from seahold.navigation.nlo import _layout as own

Gains = tuple[float, float, float, float]

GRAVITY = 9.81
_GYRO_SCALE_ERROR = 0.002
_ACC_SCALE_ERROR = 0.01
# What a small boat may do unseen, in m/s² and rad/s per √Hz.
_UNSEEN_ACCELERATION = 1.0
_UNSEEN_RATE = 0.15


@kernel
def start_boost(state: Array, tuning: Array) -> float:
    """The attitude gains' factor. Falling as 1/t, it averages all that has been seen so far."""
    age = max(state[at.TIME] - state[own.STARTED_T], 1e-3)
    return float(min(max(tuning[own.START_TIME] / age, 1.0), tuning[own.START_FACTOR]))


@kernel
def thesis_gains(tuning: Array, interval: float, variance: float) -> Gains:
    """What one fix adds to position, velocity and ξ for each metre (Østrem 2014, eq. 4.59 and 4.65)."""
    weight = tuning[own.CHI] if tuning[own.GNSS_GAIN] == own.DYNAMIC else tuning[own.CONSTANT_GAIN] * interval
    # The chain is unstable for k_p under 0.09, and overshoots where a fix moves the position past itself.
    weight = max(weight, 0.25 * interval)
    theta = tuning[own.THETA] * min(tuning[own.GOOD_FIX] ** 2 / variance, 1.0) ** (1 / 6)
    theta = min(theta, 1 / (0.6 * weight))
    return 0.6 * weight * theta, 0.11 * weight * theta**2, 0.006 * weight * theta**3, 0.0


@kernel
def riccati_gains(state: Array, chain: int, seen: int, variance: float) -> Gains:
    """The gains that leave the least error, where link `seen` of the chain is measured."""
    row = chain + 4 * seen
    total = state[row + seen] + variance
    return state[row] / total, state[row + 1] / total, state[row + 2] / total, state[row + 3] / total


@kernel
def narrow(state: Array, chain: int, seen: int, gains: Gains, variance: float) -> None:
    """A chain's covariance after a correction. Joseph's form holds for any gains."""
    first = chain + 4 * seen
    shared = (state[first], state[first + 1], state[first + 2], state[first + 3])
    total = shared[seen] + variance
    for row in range(4):
        for column in range(row, 4):
            change = gains[row] * (gains[column] * total - shared[column]) - shared[row] * gains[column]
            state[chain + 4 * row + column] += change
            state[chain + 4 * column + row] = state[chain + 4 * row + column]


@kernel
def _integrate(state: Array, first: int, stride: int, dt: float, lever: float) -> None:
    a, b, c, d = first, first + stride, first + 2 * stride, first + 3 * stride
    state[a] += dt * (state[b] + dt / 2 * state[c] + lever * state[d])
    state[b] += dt * (state[c] + dt / 2 * state[d])
    state[c] += dt * state[d]


@kernel
def _widen(state: Array, chain: int, dt: float, lever: float, noise: Gains) -> None:
    """An error of specific force is one of tilt, which moves the antenna by `lever` times as much."""
    for link in range(4):
        _integrate(state, chain + link, 4, dt, lever)
    for link in range(4):
        _integrate(state, chain + 4 * link, 1, dt, lever)
        state[chain + 5 * link] += noise[link] * dt
    state[chain] += lever * lever * noise[2] * dt
    state[chain + 2] += lever * noise[2] * dt
    state[chain + 8] += lever * noise[2] * dt


@kernel
def spread(state: Array, tuning: Array, dt: float, has_sample: bool) -> None:
    """Widens the covariances by one step."""
    rate, acceleration = vector(state, at.RATE), vector(state, at.ACCELERATION)
    acc = max(tuning[own.ACC_NOISE] ** 2, state[own.SHOWN_NOISE])
    acc = state[own.DOUBT] * (acc + _ACC_SCALE_ERROR**2 * dot(acceleration, acceleration))
    gyro = max(tuning[own.GYRO_NOISE] ** 2, state[own.SHOWN_NOISE + 1]) + _GYRO_SCALE_ERROR**2 * dot(
        rate, rate
    )
    if not has_sample:
        acc, gyro = _UNSEEN_ACCELERATION**2, _UNSEEN_RATE**2
    drift = tuning[own.GYRO_BIAS_WALK] ** 2
    # The accelerometers' bias turns with the hull.
    bias = tuning[own.ACC_BIAS_WALK] ** 2 + (tuning[own.ACC_BIAS_STD] * rate[2]) ** 2
    force = GRAVITY**2 * gyro * (state[own.DOUBT] if has_sample else 1.0) + bias
    lever = -rotate(attitude(state), vector(state, own.ANTENNA))[2] / GRAVITY
    _widen(state, own.LEVEL, dt, lever, (0.0, acc, force, GRAVITY**2 * drift))
    _widen(state, own.VERTICAL, dt, 0.0, (0.0, acc, bias + 0.01 * force, 0.0))
    _widen(state, own.HEADING, dt, 0.0, (gyro, drift, 0.0, 0.0))


@kernel
def _variances(state: Array, first: int) -> Vector:
    start, stride = at.COVARIANCE + first * (at.ERRORS + 1), at.ERRORS + 1
    return state[start], state[start + stride], state[start + 2 * stride]


@kernel
def _put_variances(state: Array, first: int, variances: Vector) -> None:
    for axis in range(3):
        state[at.COVARIANCE + (first + axis) * (at.ERRORS + 1)] = variances[axis]


@kernel
def adopt_covariance(state: Array) -> None:
    """Starts the chains from the shared covariance, of which only the diagonal is kept from then on."""
    position, velocity = _variances(state, at.POSITION_ERROR), _variances(state, at.VELOCITY_ERROR)
    angle, drift = _variances(state, at.ATTITUDE_ERROR), _variances(state, at.GYRO_BIAS_ERROR)
    bias = _variances(state, at.ACC_BIAS_ERROR)
    state[at.COVARIANCE : at.OWN] = 0.0
    _put_variances(state, at.ACC_BIAS_ERROR, bias)
    state[own.BY_HEADING : own.VECTOR_NORM] = 0.0
    level = (
        max(position[0], position[1]),
        max(velocity[0], velocity[1]),
        GRAVITY**2 * max(angle[0], angle[1]) + bias[0],
        GRAVITY**2 * max(drift[0], drift[1]),
    )
    vertical = (position[2], velocity[2], bias[2] + (GRAVITY * max(angle[0], angle[1]) / 2) ** 2, 0.0)
    heading = (angle[2], drift[2], 0.0, 0.0)
    for link in range(4):
        state[own.LEVEL + 5 * link] = level[link]
        state[own.VERTICAL + 5 * link] = vertical[link]
        state[own.HEADING + 5 * link] = heading[link]


@kernel
def publish_covariance(state: Array, tuning: Array) -> None:
    """Writes the variances that the gates and the reports read."""
    heading, arm = min(state[own.HEADING], math.pi**2), vector(state, own.ANTENNA)
    lag = state[own.XI] ** 2 + state[own.XI + 1] ** 2
    tilt = min((state[own.LEVEL + 10] + lag + tuning[own.ACC_BIAS_STD] ** 2) / GRAVITY**2, 1.0)
    by_position, by_velocity = own.BY_HEADING, own.BY_HEADING + 2
    position = state[own.LEVEL] + arm[2] ** 2 * tilt
    position += heading * (state[by_position] ** 2 + state[by_position + 1] ** 2)
    velocity = state[own.LEVEL + 5] + heading * (state[by_velocity] ** 2 + state[by_velocity + 1] ** 2)
    drift = state[own.LEVEL + 15] / GRAVITY**2
    _put_variances(state, at.POSITION_ERROR, (position, position, state[own.VERTICAL]))
    _put_variances(state, at.VELOCITY_ERROR, (velocity, velocity, state[own.VERTICAL + 5]))
    _put_variances(state, at.ATTITUDE_ERROR, (tilt, tilt, heading))
    _put_variances(state, at.GYRO_BIAS_ERROR, (drift, drift, state[own.HEADING + 5]))
