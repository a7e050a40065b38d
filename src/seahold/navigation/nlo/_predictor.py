"""The nonlinear observer's step for each IMU sample (Østrem 2014, 4.4.3 and B.1)."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import (
    add,
    cross,
    dot,
    ecef_from_geodetic,
    geodetic_from_ecef,
    gravity,
    inverse,
    product,
    quaternion_from_euler,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Array, Quaternion, Vector
from seahold.geometry.earth import EARTH_RATE, EQUATORIAL_RADIUS
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, move, put, put_attitude, turn, vector
from seahold.navigation.nlo import _layout as own
from seahold.navigation.nlo._biases import learn_acc_bias, learn_gyro_bias
from seahold.navigation.nlo._gains import spread, start_boost

RECOVERY_S = 10.0
"""How long after an upset the gyro bias is left alone."""
_LEAST_FORCE = 9.4
"""δ of eq. 4.51."""
_NOISE_MEMORY_S = 2.0
_FIX_OVERDUE_S = 5.0


@kernel
def _ecef_from_ned(lat: float, lon: float) -> Quaternion:
    """Eq. 4.53-4.55."""
    return quaternion_from_euler(0.0, -lat - math.pi / 2, lon)


@kernel
def _strapdown(state: Array, tuning: Array, force_body: Vector, rate_body: Vector, dt: float) -> None:
    """Eq. 4.43-4.47 in ECEF, or B.1-B.5 in NED, by the trapezoid rule. The rate is the step's mean."""
    lat, lon, height = vector(state, at.GEODETIC)
    velocity, sin, cos = vector(state, at.VELOCITY), math.sin(lat), math.cos(lat)
    earth_rate = frame_rate = (EARTH_RATE * cos, 0.0, -EARTH_RATE * sin)
    frame_from_ned = (1.0, 0.0, 0.0, 0.0)
    if tuning[own.IN_ECEF]:
        frame_from_ned = _ecef_from_ned(lat, lon)
        earth_rate = frame_rate = (0.0, 0.0, EARTH_RATE)
    else:
        transport = (velocity[1], -velocity[0], -velocity[1] * sin / max(cos, 1e-6))
        frame_rate = add(earth_rate, scale(transport, 1 / EQUATORIAL_RADIUS))

    velocity = rotate(frame_from_ned, velocity)
    turned = product(attitude(state), quaternion_from_rotation_vector(scale(rate_body, dt)))
    frame_turn = quaternion_from_rotation_vector(scale(frame_rate, -dt))
    frame_from_body = product(frame_turn, product(frame_from_ned, turned))
    pull = rotate(frame_from_ned, add(vector(state, own.XI), (0.0, 0.0, gravity(lat, height))))
    acceleration = subtract(
        add(rotate(frame_from_body, force_body), pull), cross(add(earth_rate, frame_rate), velocity)
    )
    gained = scale(add(rotate(frame_from_ned, vector(state, at.ACCELERATION)), acceleration), dt / 2)
    step = scale(add(velocity, scale(gained, 0.5)), dt)

    if tuning[own.IN_ECEF]:
        x, y, z = add(ecef_from_geodetic(lat, lon, height), step)
        put(state, at.GEODETIC, geodetic_from_ecef(x, y, z))
        frame_from_ned = _ecef_from_ned(state[at.GEODETIC], state[at.GEODETIC + 1])
    else:
        move(state, step)
    ned_from_frame = inverse(frame_from_ned)
    put(state, at.VELOCITY, rotate(ned_from_frame, add(velocity, gained)))
    put(state, at.ACCELERATION, rotate(ned_from_frame, acceleration))
    put_attitude(state, product(ned_from_frame, frame_from_body))
    measured = subtract(vector(state, own.LAST_SAMPLE + 3), vector(state, at.GYRO_BIAS))
    put(state, at.RATE, subtract(measured, rotate(inverse(frame_from_body), earth_rate)))


@kernel
def _injection(measured: Vector, reference: Vector) -> Vector:
    """The first term of σ (eq. 4.50) without k1, in north, east and down."""
    sizes = max(dot(measured, measured), _LEAST_FORCE**2) * max(dot(reference, reference), _LEAST_FORCE**2)
    return scale(cross(measured, reference), 1 / math.sqrt(sizes))


@kernel
def _level(state: Array, tuning: Array, acc: Vector, dt: float) -> Vector:
    """Turns the measured specific force towards its reference, and learns the biases. Gives that force."""
    t, xi = state[at.TIME], vector(state, own.XI)
    measured = rotate(attitude(state), subtract(acc, vector(state, at.ACC_BIAS)))
    if t - state[own.AIDED_T] > tuning[own.OUTAGE_TIME]:
        # Unaided, the estimate of specific force drifts with the gyros, and gravity does not (6.6).
        gain = tuning[own.OUTAGE_TILT_GAIN] * dt
        turn(state, scale(_injection(add(measured, xi), (0.0, 0.0, -_LEAST_FORCE)), gain / (1 + gain)))
        return measured

    boost = start_boost(state, tuning)
    gain = boost * tuning[own.TILT_GAIN] * dt
    angle = scale(_injection(measured, add(measured, xi)), gain / (1 + gain))
    antenna = rotate(attitude(state), vector(state, own.ANTENNA))
    turn(state, angle)
    # Neither the specific force (eq. 4.45) nor the antenna may move, or attitude enters the position loop.
    put(state, own.XI, subtract(xi, cross(angle, measured)))
    move(state, cross(antenna, angle))
    if t - state[own.FIX_T] < _FIX_OVERDUE_S and t - state[own.UPSET_T] > RECOVERY_S:
        bias_gain = min(boost * tuning[own.GYRO_BIAS_GAIN], state[own.BIAS_GAIN_LIMIT])
        learn_gyro_bias(state, tuning, scale(angle, -bias_gain))
        learn_acc_bias(state, tuning, acc, add(measured, xi), dt)
    return measured


@kernel
def _follow_heading_error(state: Array, force_ned: Vector, dt: float) -> None:
    """A wrong heading turns the specific force, and so shows in the fixes whenever the vessel accelerates."""
    turned = (-force_ned[1], force_ned[0])
    for axis in range(2):
        position = own.BY_HEADING + axis
        state[position] += dt * state[position + 2]
        state[position + 2] += dt * (turned[axis] + state[position + 4])


@kernel
def _remember(state: Array, first: int, sample: Vector, dt: float) -> Vector:
    """Keeps a sample and the noise that it shows. Gives the one before it."""
    place, noise = own.LAST_SAMPLE + 3 * first, own.SHOWN_NOISE + first
    last = sample if math.isnan(state[place]) else vector(state, place)
    change = subtract(sample, last)
    state[noise] += (dot(change, change) / 6 * dt - state[noise]) * dt / _NOISE_MEMORY_S
    put(state, place, sample)
    return last


@kernel
def _coast(state: Array, dt: float) -> None:
    """With no IMU, the best guess is that the vessel keeps its speed and its rate of turn."""
    turn(state, (0.0, 0.0, dt * rotate(attitude(state), vector(state, at.RATE))[2]))
    move(state, scale(vector(state, at.VELOCITY), dt))
    put(state, at.ACCELERATION, (0.0, 0.0, 0.0))
    state[own.LAST_SAMPLE] = state[own.LAST_SAMPLE + 3] = math.nan
    state[own.UPSET_T] = state[at.TIME]


@kernel
def advance(state: Array, tuning: Array, t: float, acc: Vector, gyro: Vector) -> None:
    dt = t - state[at.TIME]
    if not 0 < dt < math.inf:
        return
    state[at.TIME] = t
    has_sample = math.isfinite(dot(acc, acc) + dot(gyro, gyro))
    if has_sample:
        _remember(state, 0, acc, dt)
        rate = subtract(scale(add(_remember(state, 1, gyro, dt), gyro), 0.5), vector(state, at.GYRO_BIAS))
        _strapdown(state, tuning, subtract(acc, vector(state, at.ACC_BIAS)), rate, dt)
        _follow_heading_error(state, _level(state, tuning, acc, dt), dt)
    else:
        _coast(state, dt)
    spread(state, tuning, dt, has_sample)
