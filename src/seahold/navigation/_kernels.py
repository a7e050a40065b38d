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
from seahold.navigation.layout import State

Sensitivity = tuple[int, float, Vector, Vector]
"""One row of H, which is sparse: an error's index and its factor, then the attitude and gyro-bias parts."""

_NOTHING = (0.0, 0.0, 0.0)

# What takes an index is only jitable: njit would compile it once more for each constant that it is given.


@register_jitable
def vector(numbers: Array, first: int) -> Vector:
    return numbers[first], numbers[first + 1], numbers[first + 2]


@register_jitable
def put(numbers: Array, first: int, value: Vector) -> None:
    numbers[first], numbers[first + 1], numbers[first + 2] = value


@kernel
def attitude(state: Array) -> Quaternion:
    return state[at.ATTITUDE], state[at.ATTITUDE + 1], state[at.ATTITUDE + 2], state[at.ATTITUDE + 3]


@kernel
def put_attitude(state: Array, ned_from_body: Quaternion) -> None:
    w, x, y, z = normalised(ned_from_body)
    state[at.ATTITUDE] = w
    put(state, at.ATTITUDE + 1, (x, y, z))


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
    x = State(state)
    x.geodetic = moved(x.geodetic, step_ned)


@kernel
def turn(state: Array, angle_ned: Vector) -> None:
    """Turns the attitude about north, east and down."""
    x = State(state)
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
def sensitivity(state: Array, kind: int, arm: Vector, axis: int) -> Sensitivity:
    """How one axis of a measurement follows the errors (Sæther 2019, eq. 3.47-3.52 with 3.56-3.58)."""
    ned_from_body = attitude(state)
    if kind == at.HEADING_AID:
        north, east, down = rotate(ned_from_body, (1.0, 0.0, 0.0))
        slope = -down / max(north * north + east * east, 1e-4)
        return at.HEADING_ERROR, 1.0, (slope * north, slope * east, 0.0), _NOTHING
    along = (1.0 if axis == 0 else 0.0, 1.0 if axis == 1 else 0.0, 1.0 if axis == 2 else 0.0)
    if kind == at.POSITION_AID:
        return at.POSITION_ERROR + axis, 1.0, cross(rotate(ned_from_body, arm), along), _NOTHING
    swing = rotate(ned_from_body, cross(vector(state, at.RATE), arm))
    by_bias = cross(rotate(inverse(ned_from_body), along), arm)
    return at.VELOCITY_ERROR + axis, 1.0, cross(swing, along), by_bias


@register_jitable
def sensed(row: Sensitivity, errors: Array, first: int) -> float:
    """H times the 15 numbers that start at `first`."""
    index, factor, by_attitude, by_bias = row
    return float(
        factor * errors[first + index]
        + dot(by_attitude, vector(errors, first + at.ATTITUDE_ERROR))
        + dot(by_bias, vector(errors, first + at.GYRO_BIAS_ERROR))
    )


@kernel
def covariance_of(state: Array, left: Sensitivity, right: Sensitivity) -> float:
    """One entry of H P Hᵀ."""
    index, factor, by_attitude, by_bias = left
    total = factor * sensed(right, state, at.COVARIANCE + at.ERRORS * index)
    for axis in range(3):
        total += by_attitude[axis] * sensed(
            right, state, at.COVARIANCE + at.ERRORS * (at.ATTITUDE_ERROR + axis)
        )
        total += by_bias[axis] * sensed(right, state, at.COVARIANCE + at.ERRORS * (at.GYRO_BIAS_ERROR + axis))
    return float(total)


@kernel
def carried(state: Array, arm: Vector, ahead: float) -> tuple[Vector, Vector, Quaternion]:
    """The step to a point on the hull a moment later, and its velocity and attitude then."""
    rate, velocity = vector(state, at.RATE), vector(state, at.VELOCITY)
    ned_from_body = product(attitude(state), quaternion_from_rotation_vector(scale(rate, ahead)))
    step = add(scale(velocity, ahead), rotate(ned_from_body, arm))
    # One sample of acceleration says little about more than the next few.
    gained = scale(vector(state, at.ACCELERATION), min(ahead, 0.05))
    return step, add(add(velocity, gained), rotate(ned_from_body, cross(rate, arm))), ned_from_body


@kernel
def _innovation(state: Array, aid: Array) -> Vector:
    step, velocity, ned_from_body = carried(state, vector(aid, at.ARM), aid[at.TIME] - state[at.TIME])
    value = vector(aid, at.VALUE)
    if aid[at.KIND] == at.POSITION_AID:
        return subtract(step_to(vector(state, at.GEODETIC), value), step)
    if aid[at.KIND] == at.VELOCITY_AID:
        return subtract(value, velocity)
    north, east, _ = rotate(ned_from_body, (1.0, 0.0, 0.0))
    return wrap(value[0] - math.atan2(east, north)), math.nan, math.nan


@kernel
def compare(state: Array, aid: Array) -> float:
    """Writes the innovation, its variance and the NIS (Sæther 2019, eq. 6.2) into the aid. Gives its misfit."""
    kind, arm = int(aid[at.KIND]), vector(aid, at.ARM)
    north, east, down = _innovation(state, aid)
    put(aid, at.INNOVATION, (north, east, down))
    first = sensitivity(state, kind, arm, 0)
    nn = covariance_of(state, first, first) + aid[at.VARIANCE]
    ee = dd = math.nan
    level = total = north * north / nn
    if kind != at.HEADING_AID:
        # Each axis in turn, less what the ones before it explain.
        second, third = sensitivity(state, kind, arm, 1), sensitivity(state, kind, arm, 2)
        ne, ee = (
            covariance_of(state, first, second),
            covariance_of(state, second, second) + aid[at.VARIANCE + 1],
        )
        east_left, ee_left = east - ne / nn * north, max(ee - ne * ne / nn, 1e-12)
        level = total = level + east_left * east_left / ee_left
        if not math.isnan(down):
            nd, dd = (
                covariance_of(state, first, third),
                covariance_of(state, third, third) + aid[at.VARIANCE + 2],
            )
            ed_left = covariance_of(state, second, third) - ne * nd / nn
            down_left = down - nd / nn * north - ed_left / ee_left * east_left
            total += down_left * down_left / max(dd - nd * nd / nn - ed_left * ed_left / ee_left, 1e-12)
    put(aid, at.INNOVATION_VARIANCE, (nn, ee, dd))
    aid[at.NIS], aid[at.MISFIT] = total, math.sqrt(level)
    return math.sqrt(level)
