"""The error-state Kalman filter's state and prediction (Sæther 2019, 3.2.3-3.2.5), compiled."""

import math
from typing import Annotated, NamedTuple

from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry import EARTH_RATE
from seahold.geometry._kernels import (
    add,
    cross,
    dot,
    gravity,
    inverse,
    normalised,
    product,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Array, Vector
from seahold.geometry.earth import EQUATORIAL_RADIUS
from seahold.navigation import layout as at
from seahold.navigation._kernels import UNIT, ZERO, moved, turned, vector
from seahold.navigation.heading_search._excitation import Excitation

_BLOCK_S = 0.045  # just under 1/20 s: vibration that is faster integrates to nothing
_VIBRATION_MEMORY_S = 2.0  # about as quickly as an engine changes its speed
_VIBRATION_SHARE = 0.5  # of a block's variance; the rest is assumed to cancel over longer times
# Two errors of accelerometers that have no state. The sizes suit the outages of a real car and a real aircraft.
_RECTIFIED = 5.0  # times the variance that vibration adds, since it also shifts the bias while it lasts
_SCALE_ERROR = 0.03  # of the acceleration, per √Hz: errors of scale, of alignment and of timing
_HARD_MANOEUVRE, _MANOEUVRE_S = 1.5, 0.1  # m/s² beyond which it counts, as waves give less; its smoothing
# What a small hull is assumed to do while no IMU measures it.
_COAST_ACCELERATION = 1.0  # m/s² per √Hz
_COAST_RATE = math.radians(9.0)  # rad/s per √Hz
_COAST_TILT = math.radians(12.0)  # the standard deviation at which that of tilt stops growing
_TURN_FADES_S, _TILT_FADES_S = 5.0, 2.0


class FilterState(at.InertialState):
    # The diagonal of Q (eq. 3.39), as squared densities.
    acc_noise: float
    gyro_noise: float
    acc_bias_walk: float
    gyro_bias_walk: float
    manoeuvre: Vector  # the acceleration, without the vibration
    last_acc: Vector
    last_gyro: Vector
    samples: float  # how many have come in a row
    # For each of the IMU's six axes:
    vibration: Annotated[Array, 6]  # the noise density that the samples show, squared
    block: Annotated[Array, 6]  # their integral over the present block
    differences: Annotated[Array, 6, 3]  # the last block's mean, and its first and second differences
    block_s: float
    blocks: float  # how many have come in a row
    antenna: Vector  # the arm of the last fix
    excitation: Excitation
    # Room for the correction, so that nothing is allocated.
    PHt: Annotated[Array, at.ERRORS]
    K: Annotated[Array, at.ERRORS]
    error: Annotated[Array, at.ERRORS]  # δx


Axes = tuple[Vector, Vector, Vector]
"""R, by its columns: the body's axes in NED."""


class Transition(NamedTuple):
    """All that Φ depends on. The specific force and the frame's rate have NED axes."""

    dt: float
    force: Vector
    frame_rate: Vector
    R: Axes


@kernel
def _times(R: Axes, body: Vector) -> Vector:
    return add(add(scale(R[0], body[0]), scale(R[1], body[1])), scale(R[2], body[2]))


@register_jitable(inline="always")  # so that the compiler knows the shape of P
def apply_transition(Phi: Transition, M: Array) -> None:
    """M ← Φ M (eq. 3.24-3.26), a column at a time, since only a few blocks of Φ are not 0 or I."""
    dt, force, frame_rate, R = Phi
    for j in range(at.ERRORS):
        error = M[:, j]
        velocity, angle = vector(error, at.VELOCITY_ERROR), vector(error, at.ATTITUDE_ERROR)
        acc_bias, gyro_bias = vector(error, at.ACC_BIAS_ERROR), vector(error, at.GYRO_BIAS_ERROR)
        d_angle = scale(subtract(cross(angle, frame_rate), _times(R, gyro_bias)), dt)
        d_velocity = scale(subtract(cross(add(angle, scale(d_angle, 0.5)), force), _times(R, acc_bias)), dt)
        for axis in range(3):
            error[at.POSITION_ERROR + axis] += (velocity[axis] + d_velocity[axis] / 2) * dt
            error[at.VELOCITY_ERROR + axis] += d_velocity[axis]
            error[at.ATTITUDE_ERROR + axis] += d_angle[axis]


@kernel
def _propagate(x: FilterState, Phi: Transition) -> None:
    """P ← Φ P Φᵀ (eq. 3.40), as Φ (Φ P)ᵀ."""
    P = x.P
    for side in range(2):
        apply_transition(Phi, P)
        if side == 0:
            for i in range(at.ACC_BIAS_ERROR):  # the biases' own block is still symmetric
                for j in range(i + 1, at.ERRORS):
                    P[i, j], P[j, i] = P[j, i], P[i, j]


@register_jitable
def _add_noise(x: FilterState, error: int, axis_ned: Vector, variance: float) -> None:
    """One column's share of B Q Bᵀ (eq. 3.38)."""
    for i in range(3):
        for j in range(3):
            x.P[error + i, error + j] += variance * axis_ned[i] * axis_ned[j]


@kernel
def _measure_vibration(x: FilterState, acc: Vector, gyro: Vector, dt: float) -> None:
    """Motion is smooth and noise is not: the blocks' means have third differences of 20 times their variance."""
    for axis, value in enumerate((*acc, *gyro)):
        x.block[axis] += value * dt
    x.block_s += dt
    if x.block_s < _BLOCK_S:
        return
    weight = max(x.block_s / _VIBRATION_MEMORY_S, 1 / (x.blocks + 5)) if x.blocks >= 3 else 0.0
    for axis in range(6):
        difference, x.block[axis] = x.block[axis] / x.block_s, 0.0
        for order in range(3):
            x.differences[axis, order], difference = difference, difference - x.differences[axis, order]
        x.vibration[axis] += weight * (_VIBRATION_SHARE * difference**2 / 20 * x.block_s - x.vibration[axis])
    x.block_s, x.blocks = 0.0, x.blocks + 1


@kernel
def _integrate(x: FilterState, acc: Vector, gyro: Vector, dt: float) -> Transition:
    """The nominal state (eq. 3.22) on the turning earth, with samples joined by straight lines."""
    last_acc, last_gyro = (x.last_acc, x.last_gyro) if x.samples > 0 else (acc, gyro)
    x.last_acc, x.last_gyro, x.samples = acc, gyro, x.samples + 1
    force, last_force = subtract(acc, x.acc_bias), subtract(last_acc, x.acc_bias)
    rate, last_rate = subtract(gyro, x.gyro_bias), subtract(last_gyro, x.gyro_bias)
    d_angle, d_velocity = scale(add(last_rate, rate), dt / 2), scale(add(last_force, force), dt / 2)
    coning = scale(cross(last_rate, rate), dt * dt / 12)
    sculling = scale(add(cross(last_rate, force), cross(last_force, rate)), dt * dt / 12)
    rotation = scale(cross(d_angle, add(d_velocity, scale(cross(d_angle, d_velocity), 1 / 3))), 0.5)

    (lat, _, height), (north, east, _) = x.geodetic, x.velocity
    sin, cos = math.sin(lat), max(math.cos(lat), 1e-6)
    earth_rate = (EARTH_RATE * cos, 0.0, -EARTH_RATE * sin)
    frame_rate = add(earth_rate, scale((east, -north, -east * sin / cos), 1 / EQUATORIAL_RADIUS))

    R = rotate(x.attitude, UNIT[0]), rotate(x.attitude, UNIT[1]), rotate(x.attitude, UNIT[2])
    force_ned = scale(_times(R, add(add(d_velocity, rotation), sculling)), 1 / dt)
    force_ned = subtract(force_ned, scale(cross(frame_rate, force_ned), dt / 2))
    coriolis = cross(add(earth_rate, frame_rate), x.velocity)
    x.acceleration = subtract(add(force_ned, (0.0, 0.0, gravity(lat, height))), coriolis)

    x.geodetic = moved(x.geodetic, scale(add(x.velocity, scale(x.acceleration, dt / 2)), dt))  # 3.22a
    x.velocity = add(x.velocity, scale(x.acceleration, dt))  # 3.22b
    attitude = product(x.attitude, quaternion_from_rotation_vector(add(d_angle, coning)))  # 3.22c
    x.attitude = normalised(product((1.0, *scale(frame_rate, -dt / 2)), attitude))
    x.rate = subtract(rate, rotate(inverse(attitude), frame_rate))
    return Transition(dt, force_ned, frame_rate, R)


@kernel
def _coast(x: FilterState, dt: float) -> Transition:
    """With no IMU the hull is taken to go on as it went, and to right itself.

    It tilts about the antenna. Otherwise the fixes would seem to show the tilt, and every wave would bend it.
    """
    yaw_rate = rotate(x.attitude, x.rate)[2] * math.exp(-dt / _TURN_FADES_S)
    north, east, _ = scale(rotate(x.attitude, UNIT[2]), 1 - math.exp(-dt / _TILT_FADES_S))
    antenna = rotate(x.attitude, x.antenna)
    x.geodetic = moved(x.geodetic, add(scale(x.velocity, dt), cross(antenna, (east, -north, 0.0))))
    x.attitude = turned(x.attitude, (east, -north, yaw_rate * dt))
    x.rate, x.acceleration = rotate(inverse(x.attitude), (0.0, 0.0, yaw_rate)), ZERO
    x.samples = x.blocks = 0.0
    P, variance = x.P, _COAST_RATE**2 * dt
    for axis in range(3):
        velocity, angle = at.VELOCITY_ERROR + axis, at.ATTITUDE_ERROR + axis
        P[velocity, velocity] += _COAST_ACCELERATION**2 * dt
        if P[angle, angle] < (math.pi if angle == at.HEADING_ERROR else _COAST_TILT) ** 2:
            swing = cross(antenna, UNIT[axis])
            _add_noise(x, at.POSITION_ERROR, swing, variance)
            P[angle, angle] += variance
            for i in range(3):
                P[angle, i] = P[i, angle] = P[angle, i] + variance * swing[i]
    return Transition(dt, ZERO, ZERO, (ZERO, ZERO, ZERO))


@kernel
def advance(x: FilterState, t: float, acc: Vector, gyro: Vector) -> Transition:
    """One IMU sample. One that is not finite counts as none, and one that is not later is passed over."""
    dt = t - x.t
    if not 0 < dt < math.inf:
        return Transition(0.0, ZERO, ZERO, (ZERO, ZERO, ZERO))
    x.t, is_measured = t, math.isfinite(dot(acc, acc) + dot(gyro, gyro))
    Phi = _integrate(x, acc, gyro, dt) if is_measured else _coast(x, dt)
    _propagate(x, Phi)
    if is_measured:
        _measure_vibration(x, acc, gyro, dt)
        a = x.manoeuvre = add(
            x.manoeuvre, scale(subtract(x.acceleration, x.manoeuvre), dt / (dt + _MANOEUVRE_S))
        )
        acc_noise = x.acc_noise + _SCALE_ERROR**2 * max(dot(a, a) - _HARD_MANOEUVRE**2, 0.0)
        for axis in range(3):
            shaken = _RECTIFIED * max(x.vibration[axis] - x.acc_noise, 0.0)
            _add_noise(x, at.VELOCITY_ERROR, Phi.R[axis], (acc_noise + shaken) * dt)
            _add_noise(x, at.ATTITUDE_ERROR, Phi.R[axis], max(x.gyro_noise, x.vibration[3 + axis]) * dt)
    for axis in range(3):
        x.P[at.ACC_BIAS_ERROR + axis, at.ACC_BIAS_ERROR + axis] += x.acc_bias_walk * dt
        x.P[at.GYRO_BIAS_ERROR + axis, at.GYRO_BIAS_ERROR + axis] += x.gyro_bias_walk * dt
    return Phi


@kernel
def step(state: Array, t: float, acc: Array, gyro: Array) -> None:
    advance(FilterState(state), t, vector(acc, 0), vector(gyro, 0))


@kernel
def predict(state: Array, rows: Array) -> None:
    for row in rows:
        advance(FilterState(state), row[0], vector(row, 1), vector(row, 4))
