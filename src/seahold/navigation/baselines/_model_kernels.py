"""The filters that rest on the hull's model, compiled: the DP Kalman filter, and the model itself."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, dot, rotate, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, move, put, turn, vector
from seahold.vessel._kernels import resistance, times

# The filter's errors are those of pose, its rate of change and load, each in north, east and yaw.
LOAD = at.OWN
COVARIANCE = LOAD + 3
# For position, velocity and heading, each by KIND: when it last came, and the variance of the waves in it.
HEARD_T = COVARIANCE + 81
SEA = HEARD_T + 3
TREND = SEA + 3  # for each of the six that are measured, the innovation through one low-pass filter, then two
SIZE = TREND + 12 - at.OWN

# The rows of a model: three of M, three of its inverse, then the damping terms.
MASS, INVERSE_MASS, DAMPING = 0, 1, 2

_LONGEST_STEP_S = 0.11
_TREND_S = 2.0
_SEA_MEMORY_S = 10.0
_WAVES_ALIKE_S = 1.0
_LOAD_BY_TREND = 0.1
"""The load's walk in m/s² per √s, for each metre by which the fixes keep to one side."""
# What a model can be off by before its innovations show it, in m, m/s and rad.
_FLOORS = (0.1, 0.15, 0.03)
_TILT_VARIANCE = math.radians(3) ** 2


@kernel
def _turned(value: Vector, cos: float, sin: float) -> Vector:
    return cos * value[0] - sin * value[1], sin * value[0] + cos * value[1], value[2]


@kernel
def hull_acceleration(model: Array, heading: float, rate: Vector, force_body: Vector, load: Vector) -> Vector:
    """Of north, east and yaw, as `rate` and `load` are."""
    cos, sin = math.cos(heading), math.sin(heading)
    surge, sway, yaw_rate = velocity = _turned(rate, cos, -sin)
    force = subtract(
        add(force_body, _turned(load, cos, -sin)), resistance(model[MASS], model[DAMPING:], velocity)
    )
    turning = (-yaw_rate * sway, yaw_rate * surge, 0.0)
    return _turned(add(times(model[INVERSE_MASS], force), turning), cos, sin)


@kernel
def _linearise(
    model: Array, heading: float, rate: Vector, force: Vector, load: Vector, slopes: Array
) -> Vector:
    """Gives the acceleration, and writes how it follows each of the nine errors."""
    acceleration = hull_acceleration(model, heading, rate, force, load)
    nudge = 1e-6
    for column in range(2, 9):
        axis = column % 3
        unit = (1.0 if axis == 0 else 0.0, 1.0 if axis == 1 else 0.0, 1.0 if axis == 2 else 0.0)
        size = nudge * model[MASS, axis, axis] if column >= 6 else nudge
        nudged = hull_acceleration(
            model,
            heading + (size if column == 2 else 0.0),
            add(rate, scale(unit, size if 3 <= column < 6 else 0.0)),
            force,
            add(load, scale(unit, size if column >= 6 else 0.0)),
        )
        put(slopes, 3 * column, scale(subtract(nudged, acceleration), 1 / size))
    return acceleration


@kernel
def _transition(state: Array, first: int, stride: int, slopes: Array, dt: float) -> None:
    """Φ of eq. B.14, on one row or column of the covariance."""
    change = (0.0, 0.0, 0.0)
    for column in range(2, 9):
        change = add(change, scale(vector(slopes, 3 * column), dt * state[first + stride * column]))
    for axis in range(3):
        rate = first + stride * (3 + axis)
        state[first + stride * axis] += dt * (state[rate] + change[axis] / 2)
        state[rate] += change[axis]


@kernel
def _advance(state: Array, model: Array, noise: Vector, force: Vector, dt: float, slopes: Array) -> None:
    """Eq. B.12 and B.13."""
    north, east, _ = rotate(attitude(state), (1.0, 0.0, 0.0))
    rate = (state[at.VELOCITY], state[at.VELOCITY + 1], state[at.RATE + 2])
    acceleration = _linearise(model, math.atan2(east, north), rate, force, vector(state, LOAD), slopes)
    north, east, yaw = scale(add(rate, scale(acceleration, dt / 2)), dt)
    move(state, (north, east, 0.0))
    turn(state, (0.0, 0.0, yaw))
    state[at.VELOCITY], state[at.VELOCITY + 1], state[at.RATE + 2] = add(rate, scale(acceleration, dt))

    for index in range(9):
        _transition(state, COVARIANCE + index, 9, slopes, dt)
    for index in range(9):
        _transition(state, COVARIANCE + 9 * index, 1, slopes, dt)
    force_noise, load_walk, model_error = noise
    gyration = math.sqrt(model[MASS, 2, 2] / model[MASS, 0, 0])
    along = (acceleration[0], acceleration[1], acceleration[2] * gyration)
    for axis in range(3):
        arm = gyration if axis == 2 else 1.0
        state[COVARIANCE + 10 * (3 + axis)] += (
            dt * (force_noise**2 + model_error**2 * dot(along, along)) / arm**2
        )
        walk = (load_walk / arm) ** 2 + (_LOAD_BY_TREND * state[TREND + 6 + axis]) ** 2
        state[COVARIANCE + 10 * (6 + axis)] += dt * walk * model[MASS, axis, axis] ** 2


@kernel
def publish_covariance(state: Array) -> None:
    """The waves are not in the state, so they count among its errors."""
    for error in range(9):
        kind, axis = error // 3, error % 3
        variance = state[SEA + kind] + _FLOORS[kind] ** 2
        if kind == at.HEADING_AID:
            variance = min(variance + state[COVARIANCE + 20], math.pi**2) if axis == 2 else _TILT_VARIANCE
        else:
            variance += state[COVARIANCE + 10 * error] if axis < 2 else 1.0
        state[at.COVARIANCE + error * (at.ERRORS + 1)] = variance


@kernel
def predict(state: Array, model: Array, noise: Vector, rows: Array, scratch: Array) -> None:
    for row in rows:
        span = row[0] - state[at.TIME]
        if 0 < span < math.inf:
            steps = min(math.ceil(span / _LONGEST_STEP_S), 100)
            force = vector(row, 1) if math.isfinite(row[1] + row[2] + row[3]) else (0.0, 0.0, 0.0)
            for _ in range(steps):
                _advance(state, model, noise, force, min(span / steps, _LONGEST_STEP_S), scratch)
            state[at.TIME] = row[0]
    publish_covariance(state)


@kernel
def _sea_variance(state: Array, kind: int, seen: int, innovation: float, interval: float) -> float:
    """Splits an innovation into its trend, which is a load, and its swing about that, which is waves."""
    share = interval / (interval + _TREND_S)
    state[TREND + seen] += share * (innovation - state[TREND + seen])
    state[TREND + 6 + seen] += share * (state[TREND + seen] - state[TREND + 6 + seen])
    swing = (innovation - state[TREND + seen]) ** 2
    state[SEA + kind] += (swing - state[SEA + kind]) * interval / (interval + _SEA_MEMORY_S)
    return float(state[SEA + kind] * max(_WAVES_ALIKE_S / interval, 1.0))


@kernel
def correct(state: Array, aid: Array, scratch: Array) -> None:
    """Eq. B.9-B.11, an axis at a time."""
    kind = int(aid[at.KIND])
    interval = max(state[at.TIME] - state[HEARD_T + kind], 0.01)
    state[HEARD_T + kind] = state[at.TIME]
    errors, shared = scratch[:9], scratch[9:18]
    errors[:] = 0.0
    for axis in range(1 if kind == at.HEADING_AID else 2):
        seen = 2 if kind == at.HEADING_AID else 3 * kind + axis
        innovation = aid[at.INNOVATION + axis]
        total = state[COVARIANCE + 10 * seen] + aid[at.VARIANCE + axis]
        # After an outage the innovation is drift, and says nothing of the waves.
        fresh = interval < _SEA_MEMORY_S / 2
        total += _sea_variance(state, kind, seen, innovation, interval) if fresh else state[SEA + kind]
        innovation -= errors[seen]
        for row in range(9):
            shared[row] = state[COVARIANCE + 9 * seen + row]
        for row in range(9):
            errors[row] += shared[row] / total * innovation
            for column in range(9):
                state[COVARIANCE + 9 * row + column] -= shared[row] * shared[column] / total

    down = aid[at.INNOVATION + 2] if kind == at.POSITION_AID else math.nan
    move(state, (errors[0], errors[1], 0.0 if math.isnan(down) else down * interval / (interval + _TREND_S)))
    turn(state, (0.0, 0.0, errors[2]))
    state[at.VELOCITY] += errors[3]
    state[at.VELOCITY + 1] += errors[4]
    state[at.RATE + 2] += errors[5]
    put(state, LOAD, add(vector(state, LOAD), vector(errors, 6)))
    publish_covariance(state)
