"""What all estimators share, compiled: reading the state, and comparing an aid with it."""

import math

from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry._kernels import (
    add,
    cross,
    dot,
    inverse,
    normalised,
    product,
    quaternion_from_rotation_vector,
    radii,
    rotate,
    scale,
    subtract,
    wrap,
)
from seahold.geometry.arrays import Array, Quaternion, Vector
from seahold.navigation import layout as at
from seahold.navigation.layout import Aid, InertialState

Jacobian = tuple[int, Vector, Vector]
"""One row of H, which is sparse: the error for which it has a 1, then its parts for attitude and gyro bias."""

ZERO = (0.0, 0.0, 0.0)
UNIT = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_ACCELERATION_HOLDS_S = 0.05  # one sample of acceleration says little about more than the next few

# What takes an index is only jitable: njit would compile it once more for each constant that it is given.


@register_jitable
def vector(numbers: Array, first: int) -> Vector:
    return numbers[first], numbers[first + 1], numbers[first + 2]


@register_jitable
def put(numbers: Array, first: int, value: Vector) -> None:
    numbers[first], numbers[first + 1], numbers[first + 2] = value


@kernel
def metres_per_radian(lat: float, height: float) -> tuple[float, float]:
    """Of latitude and of longitude."""
    north_radius, east_radius = radii(lat)
    return north_radius + height, (east_radius + height) * max(math.cos(lat), 1e-6)


@kernel
def moved(geodetic: Vector, step_ned: Vector) -> Vector:
    lat, lon, height = geodetic
    north, east = metres_per_radian(lat, height)
    lon += step_ned[1] / east
    return lat + step_ned[0] / north, wrap(lon) if abs(lon) > math.pi else lon, height - step_ned[2]


@kernel
def move(state: Array, step_ned: Vector) -> None:
    x = InertialState(state)
    x.geodetic = moved(x.geodetic, step_ned)


@kernel
def turn(state: Array, angle_ned: Vector) -> None:
    """Turns the attitude about north, east and down."""
    x = InertialState(state)
    x.attitude = turned(x.attitude, angle_ned)


@kernel
def turned(ned_from_body: Quaternion, angle_ned: Vector) -> Quaternion:
    """q{δθ} ⊗ q: an attitude after a turn about north, east and down."""
    return normalised(product(quaternion_from_rotation_vector(angle_ned), ned_from_body))


@kernel
def heading(ned_from_body: Quaternion) -> float:
    north, east, _ = rotate(ned_from_body, (1.0, 0.0, 0.0))
    return math.atan2(east, north)


@kernel
def step_to(start: Vector, end: Vector) -> Vector:
    """North, east and down from one geodetic position to another nearby."""
    north, east = metres_per_radian(start[0], start[2])
    return (end[0] - start[0]) * north, wrap(end[1] - start[1]) * east, start[2] - end[2]


@register_jitable
def jacobian(ned_from_body: Quaternion, rate: Vector, kind: float, arm: Vector, axis: int) -> Jacobian:
    """How one axis of a measurement follows the errors (Sæther 2019, eq. 3.47-3.52 with 3.56-3.58)."""
    if kind == at.HEADING_AID:
        north, east, down = rotate(ned_from_body, UNIT[0])
        by_tilt = -down / max(north * north + east * east, 1e-4)
        return at.HEADING_ERROR, (by_tilt * north, by_tilt * east, 0.0), ZERO
    if kind == at.POSITION_AID:
        return at.POSITION_ERROR + axis, cross(rotate(ned_from_body, arm), UNIT[axis]), ZERO
    by_attitude = cross(rotate(ned_from_body, cross(rate, arm)), UNIT[axis])
    return at.VELOCITY_ERROR + axis, by_attitude, cross(rotate(inverse(ned_from_body), UNIT[axis]), arm)


@kernel
def h_times(H: Jacobian, error: Array) -> float:
    """H δx."""
    index, by_attitude, by_bias = H
    attitude_part = dot(by_attitude, vector(error, at.ATTITUDE_ERROR))
    return float(error[index] + attitude_part + dot(by_bias, vector(error, at.GYRO_BIAS_ERROR)))


@kernel
def _h_p_h(left: Jacobian, x: InertialState, right: Jacobian) -> float:
    """One entry of H P Hᵀ."""
    index, by_attitude, by_bias = left
    total = h_times(right, x.P[index])
    for axis in range(3):
        total += by_attitude[axis] * h_times(right, x.P[at.ATTITUDE_ERROR + axis])
        total += by_bias[axis] * h_times(right, x.P[at.GYRO_BIAS_ERROR + axis])
    return float(total)


@kernel
def carried(state: Array, arm: Vector, ahead: float) -> tuple[Vector, Vector, Quaternion]:
    """The step to a point on the hull a moment later, and its velocity and attitude then."""
    x = InertialState(state)
    ned_from_body = product(x.attitude, quaternion_from_rotation_vector(scale(x.rate, ahead)))
    step = add(scale(x.velocity, ahead), rotate(ned_from_body, arm))
    velocity = add(x.velocity, scale(x.acceleration, min(ahead, _ACCELERATION_HOLDS_S)))
    return step, add(velocity, rotate(ned_from_body, cross(x.rate, arm))), ned_from_body


@kernel
def compare(state: Array, aid: Array) -> float:
    """Writes z - h(x), its variance S = H P Hᵀ + V and the NIS (Sæther 2019, eq. 6.2) into the aid. Gives `sigmas`."""
    x, z = InertialState(state), Aid(aid)
    step, velocity, ned_from_body = carried(state, z.arm, z.t - x.t)
    if z.kind == at.POSITION_AID:
        z.innovation = subtract(step_to(x.geodetic, z.value), step)
    elif z.kind == at.VELOCITY_AID:
        z.innovation = subtract(z.value, velocity)
    else:
        z.innovation = wrap(z.value[0] - heading(ned_from_body)), math.nan, math.nan

    north, east, down = z.innovation
    H_n = jacobian(x.attitude, x.rate, z.kind, z.arm, 0)
    S_nn, S_ee, S_dd = _h_p_h(H_n, x, H_n) + z.variance[0], math.nan, math.nan
    level = z.nis = north * north / S_nn
    if z.kind != at.HEADING_AID:
        # S is not inverted: each axis counts in turn, less what the ones before it explain.
        H_e = jacobian(x.attitude, x.rate, z.kind, z.arm, 1)
        S_ne, S_ee = _h_p_h(H_n, x, H_e), _h_p_h(H_e, x, H_e) + z.variance[1]
        east_left, ee_left = east - S_ne / S_nn * north, max(S_ee - S_ne * S_ne / S_nn, 1e-12)
        level = z.nis = level + east_left * east_left / ee_left
        if not math.isnan(down):
            H_d = jacobian(x.attitude, x.rate, z.kind, z.arm, 2)
            S_nd, S_dd = _h_p_h(H_n, x, H_d), _h_p_h(H_d, x, H_d) + z.variance[2]
            ed_left = _h_p_h(H_e, x, H_d) - S_ne * S_nd / S_nn
            down_left = down - S_nd / S_nn * north - ed_left / ee_left * east_left
            z.nis += down_left**2 / max(S_dd - S_nd * S_nd / S_nn - ed_left * ed_left / ee_left, 1e-12)
    z.innovation_variance, z.sigmas = (S_nn, S_ee, S_dd), math.sqrt(level)
    return z.sigmas
