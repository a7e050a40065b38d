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
    normalised,
    product,
    quaternion_from_euler,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Quaternion, Vector
from seahold.geometry.earth import EARTH_RATE, EQUATORIAL_RADIUS
from seahold.navigation._kernels import ZERO, moved, turned
from seahold.navigation.nlo._biases import learn_acc_bias, learn_gyro_bias
from seahold.navigation.nlo._gains import propagate, start_boost
from seahold.navigation.nlo._state import FORCE, POSITION, VELOCITY, ObserverState, Tuning

RECOVERY_S = 10.0  # the position loop settles in this time after an upset, and the gyro bias is left alone
_DELTA = 9.4  # m/s², δ of eq. 4.51: a little under gravity
_VIBRATION_MEMORY_S = 2.0  # about as quickly as an engine changes its speed
_FIX_OVERDUE_S = 5.0  # with no fix for longer, σ shows drift and no longer the biases


@kernel
def _ecef_from_ned(geodetic: Vector) -> Quaternion:
    """Eq. 4.53-4.55."""
    return quaternion_from_euler(0.0, -geodetic[0] - math.pi / 2, geodetic[1])


@kernel
def _strapdown(x: ObserverState, k: Tuning, force_body: Vector, rate_body: Vector, dt: float) -> None:
    """Eq. 4.43-4.47 in ECEF, or B.1-B.5 in NED, less their injections, by the trapezoid rule.

    The rate is the step's mean.
    """
    (lat, lon, height), (north, east, _) = x.geodetic, x.velocity
    if k.in_ecef:
        frame_from_ned = _ecef_from_ned(x.geodetic)
        earth_rate = frame_rate = (0.0, 0.0, EARTH_RATE)
    else:
        frame_from_ned, sin, cos = (1.0, 0.0, 0.0, 0.0), math.sin(lat), math.cos(lat)
        earth_rate = (EARTH_RATE * cos, 0.0, -EARTH_RATE * sin)
        frame_rate = add(
            earth_rate, scale((east, -north, -east * sin / max(cos, 1e-6)), 1 / EQUATORIAL_RADIUS)
        )

    velocity = rotate(frame_from_ned, x.velocity)
    attitude = product(x.attitude, quaternion_from_rotation_vector(scale(rate_body, dt)))
    frame_turn = quaternion_from_rotation_vector(scale(frame_rate, -dt))
    frame_from_body = product(frame_turn, product(frame_from_ned, attitude))  # 4.47
    xi_and_gravity = rotate(frame_from_ned, add(x.xi, (0.0, 0.0, gravity(lat, height))))
    coriolis = cross(add(earth_rate, frame_rate), velocity)
    acceleration = subtract(add(rotate(frame_from_body, force_body), xi_and_gravity), coriolis)  # 4.44, 4.46
    d_velocity = scale(add(rotate(frame_from_ned, x.acceleration), acceleration), dt / 2)
    step = scale(add(velocity, scale(d_velocity, 0.5)), dt)  # 4.43

    if k.in_ecef:
        x.geodetic = geodetic_from_ecef(*add(ecef_from_geodetic(lat, lon, height), step))
        frame_from_ned = _ecef_from_ned(x.geodetic)
    else:
        x.geodetic = moved(x.geodetic, step)
    ned_from_frame = inverse(frame_from_ned)
    x.velocity = rotate(ned_from_frame, add(velocity, d_velocity))
    x.acceleration = rotate(ned_from_frame, acceleration)
    x.attitude = normalised(product(ned_from_frame, frame_from_body))
    x.rate = subtract(subtract(x.last_gyro, x.gyro_bias), rotate(inverse(frame_from_body), earth_rate))


@kernel
def _tilt_injection(measured: Vector, reference: Vector, k1_dt: float) -> Vector:
    """The first term of σ dt (eq. 4.50 and 4.51) in north, east and down, by backward Euler."""
    sizes = max(dot(measured, measured), _DELTA**2) * max(dot(reference, reference), _DELTA**2)
    return scale(scale(cross(measured, reference), 1 / math.sqrt(sizes)), k1_dt / (1 + k1_dt))


@kernel
def _level(x: ObserverState, k: Tuning, acc: Vector, dt: float) -> Vector:
    """Turns the measured specific force towards its estimate, and learns the biases. Gives that measured force."""
    measured = rotate(x.attitude, subtract(acc, x.acc_bias))
    force = add(measured, x.xi)  # 4.46
    if x.t - x.aided_t > k.outage_s:
        # Unaided, the estimate of specific force drifts with the gyros, and gravity does not (6.6).
        x.attitude = turned(x.attitude, _tilt_injection(force, (0.0, 0.0, -_DELTA), k.outage_k1 * dt))
        return measured

    boost, antenna = start_boost(x, k), rotate(x.attitude, x.antenna)
    angle = _tilt_injection(measured, force, boost * k.k1 * dt)
    x.attitude = turned(x.attitude, angle)
    # Neither the specific force (eq. 4.45) nor the antenna may move, or attitude enters the position loop.
    x.xi = subtract(x.xi, cross(angle, measured))
    x.geodetic = moved(x.geodetic, cross(antenna, angle))
    if x.t - x.fix_t < _FIX_OVERDUE_S and x.t - x.upset_t > RECOVERY_S:
        learn_gyro_bias(x, k, scale(angle, -min(boost * k.kI, x.highest_kI)))
        learn_acc_bias(x, k, acc, force, dt)
    return measured


@kernel
def _vibration(mean: float, last: Vector, sample: Vector, dt: float) -> float:
    """White noise of variance σ² on three axes changes by 6 σ² from one sample to the next."""
    change = subtract(sample, last)
    return float(mean + (dot(change, change) / 6 * dt - mean) * dt / _VIBRATION_MEMORY_S)


@kernel
def advance(x: ObserverState, k: Tuning, t: float, acc: Vector, gyro: Vector) -> None:
    dt = t - x.t
    if not 0 < dt < math.inf:
        return
    x.t, has_sample = t, math.isfinite(dot(acc, acc) + dot(gyro, gyro))
    if has_sample:
        last_acc, last_gyro = (acc, gyro) if math.isnan(x.last_acc[0]) else (x.last_acc, x.last_gyro)
        x.last_acc, x.acc_vibration = acc, _vibration(x.acc_vibration, last_acc, acc, dt)
        x.last_gyro, x.gyro_vibration = gyro, _vibration(x.gyro_vibration, last_gyro, gyro, dt)
        _strapdown(
            x, k, subtract(acc, x.acc_bias), subtract(scale(add(last_gyro, gyro), 0.5), x.gyro_bias), dt
        )
        # A wrong heading turns the specific force, and so shows in the fixes whenever the vessel accelerates.
        north, east, _ = _level(x, k, acc, dt)
        for axis, force in enumerate((-east, north)):
            x.by_heading[POSITION, axis] += dt * x.by_heading[VELOCITY, axis]
            x.by_heading[VELOCITY, axis] += dt * (force + x.by_heading[FORCE, axis])
    else:  # the vessel is taken to keep its speed and its rate of turn
        x.attitude = turned(x.attitude, (0.0, 0.0, dt * rotate(x.attitude, x.rate)[2]))
        x.geodetic = moved(x.geodetic, scale(x.velocity, dt))
        x.acceleration, x.last_acc, x.upset_t = ZERO, (math.nan, math.nan, math.nan), t
    propagate(x, k, dt, has_sample)
