"""The error-state Kalman filter's prediction (Sæther 2019, 3.2), compiled. Nothing here allocates."""

import math

from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry import EARTH_RATE
from seahold.geometry._kernels import (
    add,
    cross,
    dot,
    gravity,
    inverse,
    product,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Array, Vector
from seahold.geometry.earth import EQUATORIAL_RADIUS
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, move, put, put_attitude, turn, vector
from seahold.navigation.heading_search import _excitation

N = at.ERRORS
LAST = at.OWN  # the last sample: specific force and angular rate
SAMPLES = LAST + 6  # how many have come in a row
BLOCK = SAMPLES + 1  # the samples' integral over the present block, then its length in time
BLOCKS = BLOCK + 7  # how many have come in a row
DIFFERENCES = BLOCKS + 1  # for each axis: the last block's mean, and its first and second differences
SHAKE = DIFFERENCES + 18  # the noise density that the samples show, squared
ANTENNA = SHAKE + 6  # the arm of the last fix
EXCITATION = ANTENNA + 3
TUNING = EXCITATION + _excitation.SIZE  # squared densities of noise, then of bias walk, for acc and gyro
COLUMN = TUNING + 4  # scratch: P Hᵀ
GAIN = COLUMN + N  # scratch: K
ERROR = GAIN + N  # scratch: δx
OWN_SIZE = ERROR + N - at.OWN

_BLOCK_S = 0.045
_SHAKE_MEMORY_S = 2.0
_SHAKE_LEFT = 0.5
"""The share of a block's variance that counts. The rest is taken to cancel over longer times."""
_COAST_ACCELERATION = 1.0  # m/s² per √Hz, of a hull that nothing measures
_COAST_RATE, _COAST_TILT = math.radians(9.0), math.radians(12.0)
_TURN_FADES_S, _TILT_FADES_S = 5.0, 2.0
_NOTHING = (0.0, 0.0, 0.0)

Axes = tuple[Vector, Vector, Vector]
Transition = tuple[float, Vector, Vector, Axes]
"""All that Φ depends on: the step, and the specific force, the frame's rate and the body's axes in NED."""


@kernel
def _in_ned(axes: Axes, body: Vector) -> Vector:
    return add(add(scale(axes[0], body[0]), scale(axes[1], body[1])), scale(axes[2], body[2]))


@kernel
def transit(M: Array, transition: Transition) -> None:
    """Multiplies a flat 15 x 15 matrix by Φ (eq. 3.24), of which only a few blocks are not 0 or I."""
    dt, force, frame_rate, axes = transition
    for j in range(N):
        velocity = M[3 * N + j], M[4 * N + j], M[5 * N + j]
        angle = M[6 * N + j], M[7 * N + j], M[8 * N + j]
        acc_bias = M[9 * N + j], M[10 * N + j], M[11 * N + j]
        gyro_bias = M[12 * N + j], M[13 * N + j], M[14 * N + j]
        turned = scale(subtract(cross(angle, frame_rate), _in_ned(axes, gyro_bias)), dt)
        gained = scale(subtract(cross(add(angle, scale(turned, 0.5)), force), _in_ned(axes, acc_bias)), dt)
        for axis in range(3):
            M[axis * N + j] += (velocity[axis] + gained[axis] / 2) * dt
            M[(3 + axis) * N + j] += gained[axis]
            M[(6 + axis) * N + j] += turned[axis]


@kernel
def _spread(state: Array, transition: Transition) -> None:
    """P ← Φ P Φᵀ (eq. 3.40)."""
    P = state[at.COVARIANCE : at.OWN]
    for side in range(2):
        transit(P, transition)
        if side == 0:
            for i in range(at.ACC_BIAS_ERROR):
                for j in range(i + 1, N):
                    P[i * N + j], P[j * N + i] = P[j * N + i], P[i * N + j]


@register_jitable
def _add_noise(state: Array, error: int, axis_ned: Vector, variance: float) -> None:
    for i in range(3):
        for j in range(3):
            state[at.COVARIANCE + (error + i) * N + error + j] += variance * axis_ned[i] * axis_ned[j]


@kernel
def _measure_shake(state: Array, acc: Vector, gyro: Vector, dt: float) -> None:
    """Motion is smooth and noise is not: white noise of variance σ² has third differences of 20 σ².

    It is taken between the means of short blocks, since faster vibration integrates to nothing.
    """
    for axis, value in enumerate((*acc, *gyro)):
        state[LAST + axis] = value
        state[BLOCK + axis] += value * dt
    state[SAMPLES] += 1
    length = state[BLOCK + 6] = state[BLOCK + 6] + dt
    if length < _BLOCK_S:
        return
    weight = max(length / _SHAKE_MEMORY_S, 1 / (state[BLOCKS] + 5)) if state[BLOCKS] >= 3 else 0.0
    for axis in range(6):
        difference, state[BLOCK + axis] = state[BLOCK + axis] / length, 0.0
        for order in range(DIFFERENCES + 3 * axis, DIFFERENCES + 3 * axis + 3):
            state[order], difference = difference, difference - state[order]
        state[SHAKE + axis] += weight * (_SHAKE_LEFT * difference**2 / 20 * length - state[SHAKE + axis])
    state[BLOCK + 6] = 0.0
    state[BLOCKS] += 1


@kernel
def _integrate(state: Array, acc: Vector, gyro: Vector, dt: float) -> Transition:
    """The nominal state (eq. 3.22) on the turning earth, with samples joined by straight lines."""
    acc_bias, gyro_bias = vector(state, at.ACC_BIAS), vector(state, at.GYRO_BIAS)
    force, rate = subtract(acc, acc_bias), subtract(gyro, gyro_bias)
    last_force, last_rate = force, rate
    if state[SAMPLES] > 0:
        last_force, last_rate = (
            subtract(vector(state, LAST), acc_bias),
            subtract(vector(state, LAST + 3), gyro_bias),
        )
    angle, push = scale(add(last_rate, rate), dt / 2), scale(add(last_force, force), dt / 2)
    coning = scale(cross(last_rate, rate), dt * dt / 12)
    sculling = scale(add(cross(last_rate, force), cross(last_force, rate)), dt * dt / 12)
    carried_round = scale(cross(angle, add(push, scale(cross(angle, push), 1 / 3))), 0.5)

    lat, height, velocity = state[at.GEODETIC], state[at.GEODETIC + 2], vector(state, at.VELOCITY)
    sin, cos = math.sin(lat), max(math.cos(lat), 1e-6)
    earth_rate = (EARTH_RATE * cos, 0.0, -EARTH_RATE * sin)
    transport = scale((velocity[1], -velocity[0], -velocity[1] * sin / cos), 1 / EQUATORIAL_RADIUS)
    frame_rate = add(earth_rate, transport)

    before = attitude(state)
    axes = rotate(before, (1.0, 0.0, 0.0)), rotate(before, (0.0, 1.0, 0.0)), rotate(before, (0.0, 0.0, 1.0))
    force_ned = scale(_in_ned(axes, add(add(push, carried_round), sculling)), 1 / dt)
    force_ned = subtract(force_ned, scale(cross(frame_rate, force_ned), dt / 2))
    coriolis = cross(add(earth_rate, frame_rate), velocity)
    acceleration = subtract(add(force_ned, (0.0, 0.0, gravity(lat, height))), coriolis)

    half_frame = scale(frame_rate, -dt / 2)
    after = product(before, quaternion_from_rotation_vector(add(angle, coning)))
    put_attitude(state, product((1.0, *half_frame), after))
    move(state, scale(add(velocity, scale(acceleration, dt / 2)), dt))
    put(state, at.VELOCITY, add(velocity, scale(acceleration, dt)))
    put(state, at.ACCELERATION, acceleration)
    put(state, at.RATE, subtract(rate, rotate(inverse(after), frame_rate)))
    return dt, force_ned, frame_rate, axes


@kernel
def _coast(state: Array, dt: float) -> Transition:
    """With no IMU the hull is taken to go on as it went, and to right itself.

    It tilts about the antenna. Otherwise the fixes would seem to show the tilt, and every wave would bend it.
    """
    yaw_rate = rotate(attitude(state), vector(state, at.RATE))[2] * math.exp(-dt / _TURN_FADES_S)
    north, east, _ = scale(rotate(attitude(state), (0.0, 0.0, 1.0)), 1 - math.exp(-dt / _TILT_FADES_S))
    antenna = rotate(attitude(state), vector(state, ANTENNA))
    move(state, add(scale(vector(state, at.VELOCITY), dt), cross(antenna, (east, -north, 0.0))))
    turn(state, (east, -north, yaw_rate * dt))
    put(state, at.RATE, rotate(inverse(attitude(state)), (0.0, 0.0, yaw_rate)))
    put(state, at.ACCELERATION, _NOTHING)
    state[SAMPLES] = state[BLOCKS] = 0
    P, variance = state[at.COVARIANCE : at.OWN], _COAST_RATE**2 * dt
    for axis, about in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))):
        P[(at.VELOCITY_ERROR + axis) * (N + 1)] += _COAST_ACCELERATION**2 * dt
        angle = at.ATTITUDE_ERROR + axis
        if P[angle * (N + 1)] < (math.pi if axis == 2 else _COAST_TILT) ** 2:
            swing = cross(antenna, about)
            _add_noise(state, at.POSITION_ERROR, swing, variance)
            P[angle * (N + 1)] += variance
            for i in range(3):
                P[angle * N + i] = P[i * N + angle] = P[angle * N + i] + variance * swing[i]
    return dt, _NOTHING, _NOTHING, (_NOTHING, _NOTHING, _NOTHING)


@kernel
def advance(state: Array, t: float, acc: Vector, gyro: Vector) -> Transition:
    """One IMU sample. One that is not finite counts as none, and one that is not later is passed over."""
    dt = t - state[at.TIME]
    if not 0 < dt < math.inf:
        return 0.0, _NOTHING, _NOTHING, (_NOTHING, _NOTHING, _NOTHING)
    state[at.TIME] = t
    measured = math.isfinite(dot(acc, acc) + dot(gyro, gyro))
    transition = _integrate(state, acc, gyro, dt) if measured else _coast(state, dt)
    _spread(state, transition)
    if measured:
        _measure_shake(state, acc, gyro, dt)
        for axis in range(3):
            along = transition[3][axis]
            _add_noise(state, at.VELOCITY_ERROR, along, max(state[TUNING], state[SHAKE + axis]) * dt)
            _add_noise(state, at.ATTITUDE_ERROR, along, max(state[TUNING + 1], state[SHAKE + 3 + axis]) * dt)
    for axis in range(3):
        state[at.COVARIANCE + (at.ACC_BIAS_ERROR + axis) * (N + 1)] += state[TUNING + 2] * dt
        state[at.COVARIANCE + (at.GYRO_BIAS_ERROR + axis) * (N + 1)] += state[TUNING + 3] * dt
    return transition


@kernel
def step(state: Array, t: float, acc: Array, gyro: Array) -> None:
    advance(state, t, vector(acc, 0), vector(gyro, 0))


@kernel
def predict(state: Array, rows: Array) -> None:
    for row in rows:
        advance(state, row[0], vector(row, 1), vector(row, 4))
