"""The nonlinear observer's estimates of the IMU's biases (Østrem 2014, 4.3.2 and 4.3.4)."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, dot, inverse, quaternion_from_euler, rotate, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, put, vector
from seahold.navigation.nlo import _layout as own

_SETTLING_S = 20.0
"""How long the estimate of specific force takes to be of use."""
_SMOOTHING_S = 10.0
_PLAUSIBLE_SIGMAS = 4.0


@kernel
def _projected(value: Vector, limit: float) -> Vector:
    size = math.sqrt(dot(value, value))
    return scale(value, limit / size) if size > limit else value


@kernel
def learn_gyro_bias(state: Array, tuning: Array, change_ned: Vector) -> None:
    """Eq. 4.48."""
    bias = add(vector(state, at.GYRO_BIAS), rotate(inverse(attitude(state)), change_ned))
    put(state, at.GYRO_BIAS, _projected(bias, tuning[own.GYRO_BIAS_LIMIT]))


@kernel
def _mean_filter(state: Array, tuning: Array, acc: Vector, force_ned: Vector, dt: float) -> Vector:
    """Eq. 4.49, less the vessel's own acceleration: the mean of what the IMU reads beyond a level one."""
    ned_from_body = attitude(state)
    north, east, _ = rotate(ned_from_body, (1.0, 0.0, 0.0))
    at_rest = quaternion_from_euler(tuning[own.TRIM_ROLL], tuning[own.TRIM_PITCH], math.atan2(east, north))
    forward, starboard, _ = rotate(inverse(at_rest), force_ned)
    excess = subtract(acc, (forward, starboard, rotate(inverse(ned_from_body), force_ned)[2]))

    cutoff = max(2 / (state[at.TIME] - state[own.STARTED_T] + _SETTLING_S), tuning[own.MEAN_CUTOFF])
    mean = vector(state, own.MEAN)
    mean = add(mean, scale(subtract(excess, mean), cutoff * dt))
    put(state, own.MEAN, mean)
    # More than this IMU could have is a list or a tilted mounting, and belongs to the attitude.
    implausible = (mean[0] ** 2 + mean[1] ** 2) / (_PLAUSIBLE_SIGMAS * tuning[own.ACC_BIAS_STD]) ** 2
    share = min(max(2 - implausible, 0.0), 1.0)
    bias = vector(state, at.ACC_BIAS)
    return add(bias, scale(subtract((share * mean[0], share * mean[1], mean[2]), bias), dt / _SMOOTHING_S))


@kernel
def _vector_bias(state: Array, tuning: Array, acc: Vector, force_ned: Vector, dt: float) -> Vector:
    """Eq. 4.29-4.33: least squares on |f|² - |f_imu|² = |b|² - 2 f_imu·b.

    The estimate of f shows a wrong bias only through the vertical chain, whose lag at the waves' frequency can
    turn the sign. So the regressor goes through that chain too.
    """
    bias = vector(state, at.ACC_BIAS)
    for axis in range(3):
        chain = own.ECHO + 3 * axis
        state[chain] += dt * state[chain + 1]
        state[chain + 1] += dt * (state[chain + 2] - acc[axis])
    echo = (state[own.ECHO + 2], state[own.ECHO + 5], state[own.ECHO + 8])
    if state[at.TIME] - state[own.STARTED_T] < _SETTLING_S:
        return bias
    misfit = dot(force_ned, force_ned) - dot(acc, acc) - state[own.VECTOR_NORM] + 2 * dot(acc, bias)
    first = own.VECTOR_GAIN
    along = (
        state[first] - 2 * dot(vector(state, first + 1), echo),
        state[first + 4] - 2 * dot(vector(state, first + 5), echo),
        state[first + 8] - 2 * dot(vector(state, first + 9), echo),
        state[first + 12] - 2 * dot(vector(state, first + 13), echo),
    )
    step = dt / (1 + dt * (along[0] - 2 * dot(along[1:], echo)))
    # With nothing to excite it, forgetting would raise the gain without end.
    trace = state[first] + state[first + 5] + state[first + 10] + state[first + 15]
    growth = 1 + tuning[own.VECTOR_FORGETTING] * dt if trace < 4 * tuning[own.FIRST_VECTOR_GAIN] else 1.0
    for row in range(4):
        for column in range(4):
            entry = first + 4 * row + column
            state[entry] = growth * (state[entry] - step * (along[row] * along[column]))
    limit = _PLAUSIBLE_SIGMAS * tuning[own.ACC_BIAS_STD]
    state[own.VECTOR_NORM] = min(max(state[own.VECTOR_NORM] + step * misfit * along[0], 0.0), limit**2)
    return _projected(add(bias, scale(along[1:], step * misfit)), limit)


@kernel
def correct_echo(state: Array, seen: int, gains: Vector) -> None:
    for chain in range(own.ECHO, own.ECHO + 9, 3):
        put(state, chain, subtract(vector(state, chain), scale(gains, state[chain + seen])))


@kernel
def learn_acc_bias(state: Array, tuning: Array, acc: Vector, force_ned: Vector, dt: float) -> None:
    """ξ takes up the change, so that the estimate of specific force stays as it is (eq. 4.45)."""
    if tuning[own.ACC_BIAS_METHOD] == own.MEAN_FILTER:
        bias = _mean_filter(state, tuning, acc, force_ned, dt)
    elif tuning[own.ACC_BIAS_METHOD] == own.VECTOR_BIAS:
        bias = _vector_bias(state, tuning, acc, force_ned, dt)
    else:
        return
    change_ned = rotate(attitude(state), subtract(bias, vector(state, at.ACC_BIAS)))
    put(state, own.XI, add(vector(state, own.XI), change_ned))
    put(state, at.ACC_BIAS, bias)
