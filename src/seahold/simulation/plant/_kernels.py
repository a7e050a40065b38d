"""The simulated vessel's motion in six degrees of freedom, compiled.

The hull's manoeuvring model gives the slow motion over the WGS 84 ellipsoid. Waves carry the hull to and fro
about that, and drive heave, roll and pitch as damped oscillators.
"""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import (
    add,
    cross,
    ecef_from_geodetic,
    gravity,
    inverse,
    quaternion_from_euler,
    radii,
    rotate,
    scale,
    subtract,
    wrap,
)
from seahold.geometry.arrays import Array, Vector
from seahold.geometry.earth import EARTH_RATE
from seahold.simulation.plant._drive_kernels import advance_drives
from seahold.vessel._kernels import resistance, times, total_force

BODY = np.dtype(
    [
        *[(name, np.float64) for name in ("lat", "lon", "height", "heading", "north", "east", "dt", "steps")],
        # Surge, sway and yaw through the water.
        *[(name, np.float64, 3) for name in ("velocity", "load_ned", "current_ned", "origin_ecef")],
        # Heave, roll and pitch.
        *[
            (name, np.float64, 3)
            for name in ("vertical", "vertical_rate", "natural_frequency", "damping_ratio")
        ],
        ("heel", np.float64, 2),
        # Another plant's own η, and the rate of η.
        *[(name, np.float64, 6) for name in ("eta", "eta_rate")],
        *[(name, np.float64, (3, 3)) for name in ("mass", "inverse_mass", "local_from_ecef")],
        ("damping_terms", np.float64, (5, 3, 3)),
    ]
)

# The columns of a row of kinematics, which describes the vessel's origin at one step. Each holds three numbers.
GEODETIC, LOCAL, VELOCITY, EULER, RATE, ANGULAR_ACCELERATION, SPECIFIC_FORCE, FRAME_RATE, THRUST = range(
    1, 28, 3
)
COLUMNS = 28


@kernel
def _vector(numbers: Array, start: int) -> Vector:
    return numbers[start], numbers[start + 1], numbers[start + 2]


@kernel
def _store(numbers: Array, start: int, vector: Vector) -> None:
    numbers[start], numbers[start + 1], numbers[start + 2] = vector


@kernel
def _turned(vector: Vector, angle: float) -> Vector:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]


@kernel
def _acceleration(body: Any, heading: float, velocity: Vector, thrust: Vector) -> Vector:
    force = add(thrust, _turned(_vector(body.load_ned, 0), -heading))
    return times(body.inverse_mass, subtract(force, resistance(body.mass, body.damping_terms, velocity)))


@kernel
def _manoeuvre(body: Any, thrust: Vector) -> None:
    """One step by the midpoint rule. In a steady current the model holds for the velocity through the water."""
    dt, velocity = body.dt, _vector(body.velocity, 0)
    heading = body.heading + velocity[2] * dt / 2
    halfway = add(velocity, scale(_acceleration(body, body.heading, velocity, thrust), dt / 2))
    _store(body.velocity, 0, add(velocity, scale(_acceleration(body, heading, halfway, thrust), dt)))
    _move(body, add(_turned(halfway, heading), _vector(body.current_ned, 0)))


@kernel
def _move(body: Any, rate: Vector) -> None:
    north, east, turn = scale(rate, body.dt)
    north_radius, east_radius = radii(body.lat)
    body.lat += north / (north_radius + body.height)
    body.lon = wrap(body.lon + east / ((east_radius + body.height) * math.cos(body.lat)))
    body.north += north
    body.east += east
    body.heading = wrap(body.heading + turn)


@kernel
def _waves(
    body: Any, sea: Any, velocity: Vector, acceleration: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """The sway of north, east and yaw with its two derivatives, and the heave, roll and pitch of the surface."""
    offset = rate = rate_change = surface = (0.0, 0.0, 0.0)
    for wave in sea:
        k = wave.wavenumber
        phase = wave.frequency * body.steps * body.dt - k * (wave.north * body.north + wave.east * body.east)
        sin, cos = math.sin(phase + wave.phase), math.cos(phase + wave.phase)
        encounter = wave.frequency - k * (wave.north * velocity[0] + wave.east * velocity[1])
        encounter_change = -k * (wave.north * acceleration[0] + wave.east * acceleration[1])
        reach = (wave.amplitude * wave.north, wave.amplitude * wave.east, wave.yaw_amplitude)
        growth = growth_change = 0.0  # the first two derivatives of the envelope, over the envelope
        if wave.width_s > 0:
            since = (body.steps * body.dt - wave.centre_s) / wave.width_s
            sin, cos = sin * math.exp(-(since**2) / 2), cos * math.exp(-(since**2) / 2)
            growth, growth_change = -since / wave.width_s, (since**2 - 1) / wave.width_s**2
        offset = add(offset, scale(reach, sin))
        rate = add(rate, scale(reach, cos * encounter + sin * growth))
        curvature = cos * (encounter_change + 2 * growth * encounter) + sin * (growth_change - encounter**2)
        rate_change = add(rate_change, scale(reach, curvature))
        surface = add(surface, (reach[0] * k * sin, reach[1] * k * sin, wave.amplitude * cos))
    slope_ahead, slope_to_starboard, elevation = _turned(surface, -body.heading)
    return (
        offset,
        rate,
        rate_change,
        (-elevation, body.heel[0] - slope_to_starboard, body.heel[1] + slope_ahead),
    )


@kernel
def _oscillate(body: Any, surface: Vector, axis: int) -> Vector:
    """One step of one oscillator by the trapezoid rule. Gives its position, rate and acceleration."""
    dt, stiffness = body.dt, body.natural_frequency[axis] ** 2
    damping = 2 * body.damping_ratio[axis] * body.natural_frequency[axis]
    if body.steps == 0:
        body.vertical[axis] = surface[axis]
    # What is stored is the prediction for this step, which already holds the last step's acceleration.
    ahead, rate_ahead = body.vertical[axis], body.vertical_rate[axis]
    acceleration = (stiffness * (surface[axis] - ahead) - damping * rate_ahead) / (
        1 + damping * dt / 2 + stiffness * dt**2 / 4
    )
    position, rate = ahead + acceleration * dt**2 / 4, rate_ahead + acceleration * dt / 2
    body.vertical[axis] = position + rate * dt + acceleration * dt**2 / 4
    body.vertical_rate[axis] = rate + acceleration * dt / 2
    return position, rate, acceleration


@kernel
def _body_rate(euler: Vector, euler_rate: Vector) -> Vector:
    roll, pitch, _ = euler
    return (
        euler_rate[0] - math.sin(pitch) * euler_rate[2],
        math.cos(roll) * euler_rate[1] + math.sin(roll) * math.cos(pitch) * euler_rate[2],
        -math.sin(roll) * euler_rate[1] + math.cos(roll) * math.cos(pitch) * euler_rate[2],
    )


@kernel
def _slow_motion(body: Any, thrust: Vector) -> tuple[Vector, Vector]:
    """The first and second derivatives of north, east and heading, without the waves."""
    through_water = _vector(body.velocity, 0)
    turning = (-through_water[2] * through_water[1], through_water[2] * through_water[0], 0.0)
    slow_rate = add(_turned(through_water, body.heading), _vector(body.current_ned, 0))
    acceleration = add(_acceleration(body, body.heading, through_water, thrust), turning)
    return slow_rate, _turned(acceleration, body.heading)


@kernel
def _describe(
    body: Any, sea: Any, slow_rate: Vector, slow_change: Vector, vertical_change: Vector, row: Array
) -> None:
    """`vertical_change` is another plant's own acceleration in heave, roll and pitch."""
    offset, wave_rate, wave_change, surface = _waves(body, sea, slow_rate, slow_change)
    rate, change = add(slow_rate, wave_rate), add(slow_change, wave_change)
    heave = add(_oscillate(body, surface, 0), (body.eta[2], body.eta_rate[2], vertical_change[0]))
    roll = add(_oscillate(body, surface, 1), (body.eta[3], body.eta_rate[3], vertical_change[1]))
    pitch = add(_oscillate(body, surface, 2), (body.eta[4], body.eta_rate[4], vertical_change[2]))

    north_radius, east_radius = radii(body.lat)
    north_radius, east_radius = north_radius + body.height, east_radius + body.height
    lat = body.lat + offset[0] / north_radius
    lon = wrap(body.lon + offset[1] / (east_radius * math.cos(lat)))
    height = body.height - heave[0]
    velocity = (rate[0], rate[1], heave[1])
    euler, euler_rate = (roll[0], pitch[0], wrap(body.heading + offset[2])), (roll[1], pitch[1], rate[2])
    angular_rate = _body_rate(euler, euler_rate)
    moment = 1e-6
    rate_next = _body_rate(
        add(euler, scale(euler_rate, moment)), add(euler_rate, scale((roll[2], pitch[2], change[2]), moment))
    )

    earth_rate = (EARTH_RATE * math.cos(lat), 0.0, -EARTH_RATE * math.sin(lat))
    transport_rate = (rate[1] / east_radius, -rate[0] / north_radius, -rate[1] * math.tan(lat) / east_radius)
    frame_rate = add(earth_rate, transport_rate)
    force = add(
        (change[0], change[1], heave[2] - gravity(lat, height)), cross(add(earth_rate, frame_rate), velocity)
    )
    body_from_ned = inverse(quaternion_from_euler(euler[0], euler[1], euler[2]))
    from_origin = subtract(ecef_from_geodetic(lat, lon, height), _vector(body.origin_ecef, 0))

    row[0] = body.steps * body.dt
    _store(row, GEODETIC, (lat, lon, height))
    _store(row, LOCAL, times(body.local_from_ecef, from_origin))
    _store(row, VELOCITY, velocity)
    _store(row, EULER, euler)
    _store(row, RATE, angular_rate)
    _store(row, ANGULAR_ACCELERATION, scale(subtract(rate_next, angular_rate), 1 / moment))
    _store(row, SPECIFIC_FORCE, rotate(body_from_ned, force))
    _store(row, FRAME_RATE, rotate(body_from_ned, frame_rate))


@kernel
def advance(
    bodies: Any, sea: Any, thrusters: Any, states: Any, drives: Any, orders: Array, newest: int, rows: Array
) -> None:
    """One step for each row. The very first describes the vessel as it starts."""
    body = bodies[0]
    for row in rows:
        if body.steps >= 0:
            through_water = _vector(body.velocity, 0)
            advance_drives(
                thrusters, states, drives, orders, newest, through_water, body.steps * body.dt, body.dt
            )
        thrust = total_force(thrusters, drives["thrust"], drives["angle"])
        if body.steps >= 0:
            _manoeuvre(body, thrust)
        body.steps += 1
        rate, change = _slow_motion(body, thrust)
        _describe(body, sea, rate, change, (0.0, 0.0, 0.0), row)
        _store(row, THRUST, thrust)


@kernel
def follow(bodies: Any, sea: Any, nu: Array, thrust: Array, row: Array) -> None:
    """One step of another plant, which has reached the velocity ν: dη/dt = J(η) ν, by the trapezoid rule."""
    body = bodies[0]
    roll, pitch, heading = _vector(body.eta + body.eta_rate * body.dt, 3)
    turning = (nu[4] * math.sin(roll) + nu[5] * math.cos(roll)) / math.cos(pitch)
    rate = np.empty(6)
    _store(rate, 0, rotate(quaternion_from_euler(roll, pitch, heading), _vector(nu, 0)))
    _store(
        rate, 3, (nu[3] + turning * math.sin(pitch), nu[4] * math.cos(roll) - nu[5] * math.sin(roll), turning)
    )
    mean, change = (rate + body.eta_rate) / 2, (rate - body.eta_rate) / body.dt
    _move(body, (mean[0], mean[1], mean[5]))
    body.eta[:] += mean * body.dt
    body.eta_rate[:] = rate
    body.steps += 1
    _describe(
        body, sea, (rate[0], rate[1], rate[5]), (change[0], change[1], change[5]), _vector(change, 2), row
    )
    _store(row, THRUST, _vector(thrust, 0))


@kernel
def inertial(
    rows: Array,
    arm: Vector,
    sensor_from_body: Array,
    errors: Array,
    noise: Array,
    start: float,
    samples: Array,
) -> None:
    """Fills `samples`. `errors` has rows of the bias, its step and the noise's size; `noise` 12 numbers a row."""
    for index, row in enumerate(rows):
        rate = _vector(row, RATE)
        swing = add(cross(_vector(row, ANGULAR_ACCELERATION), arm), cross(rate, cross(rate, arm)))
        sample = samples[index]
        sample[0] = start + row[0]
        _store(sample, 1, times(sensor_from_body, add(_vector(row, SPECIFIC_FORCE), swing)))
        _store(sample, 4, times(sensor_from_body, add(rate, _vector(row, FRAME_RATE))))
        for axis in range(6):
            errors[0, axis] += errors[1, axis] * noise[index, axis]
            sample[1 + axis] += errors[0, axis] + errors[2, axis] * noise[index, 6 + axis]


@kernel
def mounted(row: Array, arm: Vector) -> tuple[Vector, Vector]:
    """A point of the hull: how far north, east and down it is from the origin, and its velocity."""
    ned_from_body = quaternion_from_euler(row[EULER], row[EULER + 1], row[EULER + 2])
    swing = rotate(ned_from_body, cross(_vector(row, RATE), arm))
    return rotate(ned_from_body, arm), add(_vector(row, VELOCITY), swing)
