"""The filters that rest on the hull's model, compiled: the DP Kalman filter (Østrem 2014, B.2), and the model."""

import math
from typing import Annotated

from seahold.compiled import kernel
from seahold.geometry._kernels import add, dot, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import UNIT, ZERO, heading, moved, put, turned, vector
from seahold.vessel._kernels import resistance, times

# The filter's errors are those of pose, its rate of change and load, each in north, east and yaw.
POSE, RATE, LOAD, ERRORS = range(0, 12, 3)
YAW = POSE + 2

# The rows of a model: three of M, three of its inverse, then the damping terms.
MASS, INVERSE_MASS, DAMPING = 0, 1, 2

_LONGEST_STEP_S = 0.11  # a control cycle at 10 Hz is one step
_TREND_S = 2.0  # an innovation that lasts longer is taken for a load, and a shorter one for waves
_SEA_MEMORY_S = 10.0  # a few waves
_WAVES_ALIKE_S = 1.0  # aids within this time see the same wave, and count as one
_LOAD_BY_TREND = 0.1  # the load's walk in m/s² per √s, for each metre by which the fixes keep to one side
_FLOORS = (0.1, 0.15, 0.03)  # m, m/s and rad that a model is assumed to be off before its innovations show it
_TILT_VARIANCE = math.radians(3) ** 2  # assumed: the filter takes the hull as level


class ModelState(at.InertialState):
    load: Vector
    P_model: Annotated[Array, ERRORS, ERRORS]
    aided_t: Annotated[Array, 3]  # for each kind of aid
    sea: Annotated[Array, 3]  # the variance of the waves in each kind
    trend: Annotated[Array, 2, LOAD]  # each measured error's innovation through one low-pass filter, then two
    # Room to work in, so that nothing is allocated.
    jacobian: Annotated[Array, ERRORS, 3]  # of the acceleration, for each error
    PHt: Annotated[Array, ERRORS]
    error: Annotated[Array, ERRORS]


@kernel
def _rotated(value: Vector, cos: float, sin: float) -> Vector:
    return cos * value[0] - sin * value[1], sin * value[0] + cos * value[1], value[2]


@kernel
def hull_acceleration(model: Array, heading: float, rate: Vector, force_body: Vector, load: Vector) -> Vector:
    """Of north, east and yaw, as `rate` and `load` are."""
    cos, sin = math.cos(heading), math.sin(heading)
    surge, sway, yaw_rate = velocity = _rotated(rate, cos, -sin)
    force = add(force_body, _rotated(load, cos, -sin))
    force = subtract(force, resistance(model[MASS], model[DAMPING:], velocity))
    turning = (-yaw_rate * sway, yaw_rate * surge, 0.0)
    return _rotated(add(times(model[INVERSE_MASS], force), turning), cos, sin)


@kernel
def _linearise(x: ModelState, model: Array, rate: Vector, force: Vector) -> Vector:
    """Gives the acceleration, and writes its Jacobian, by finite differences."""
    yaw = heading(x.attitude)
    acceleration = hull_acceleration(model, yaw, rate, force, x.load)
    for error in range(YAW, ERRORS):
        axis = error % 3
        size = 1e-6 * model[MASS, axis, axis] if error >= LOAD else 1e-6
        changed = hull_acceleration(
            model,
            yaw + (size if error == YAW else 0.0),
            add(rate, scale(UNIT[axis], size if RATE <= error < LOAD else 0.0)),
            force,
            add(x.load, scale(UNIT[axis], size if error >= LOAD else 0.0)),
        )
        put(x.jacobian[error], 0, scale(subtract(changed, acceleration), 1 / size))
    return acceleration


@kernel
def _apply_transition(x: ModelState, error: Array, dt: float) -> None:
    """Φ of eq. B.14, on one row or column of the covariance."""
    change = ZERO
    for each in range(YAW, ERRORS):
        change = add(change, scale(vector(x.jacobian[each], 0), dt * error[each]))
    for axis in range(3):
        error[POSE + axis] += dt * (error[RATE + axis] + change[axis] / 2)
        error[RATE + axis] += change[axis]


@kernel
def _advance(x: ModelState, model: Array, noise: Vector, force: Vector, dt: float) -> None:
    """Eq. B.12 and B.13."""
    P, rate = x.P_model, (x.velocity[0], x.velocity[1], x.rate[2])
    acceleration = _linearise(x, model, rate, force)
    _shift(x, scale(add(rate, scale(acceleration, dt / 2)), dt), 0.0, scale(acceleration, dt))
    for i in range(ERRORS):
        _apply_transition(x, P[:, i], dt)
    for i in range(ERRORS):
        _apply_transition(x, P[i], dt)
    force_noise, load_walk, model_error = noise
    gyration = math.sqrt(model[MASS, 2, 2] / model[MASS, 0, 0])
    along = (acceleration[0], acceleration[1], acceleration[2] * gyration)
    for axis in range(3):
        arm = gyration if axis == YAW else 1.0
        P[RATE + axis, RATE + axis] += dt * (force_noise**2 + model_error**2 * dot(along, along)) / arm**2
        walk = (load_walk / arm) ** 2 + (_LOAD_BY_TREND * x.trend[1, axis]) ** 2
        P[LOAD + axis, LOAD + axis] += dt * walk * model[MASS, axis, axis] ** 2


@kernel
def _shift(x: ModelState, pose: Vector, down: float, rate: Vector) -> None:
    x.geodetic, x.attitude = (
        moved(x.geodetic, (pose[0], pose[1], down)),
        turned(x.attitude, (0.0, 0.0, pose[2])),
    )
    x.velocity, x.rate = add(x.velocity, (rate[0], rate[1], 0.0)), add(x.rate, (0.0, 0.0, rate[2]))


@kernel
def publish_covariance(state: Array) -> None:
    """The waves are not in the state, so they count among its errors."""
    x = ModelState(state)
    for error in range(at.ACC_BIAS_ERROR):
        kind, axis = error // 3, error % 3
        variance = x.sea[kind] + _FLOORS[kind] ** 2
        if kind == at.HEADING_AID:
            variance = min(variance + x.P_model[YAW, YAW], math.pi**2) if axis == 2 else _TILT_VARIANCE
        else:
            variance += x.P_model[error, error] if axis < 2 else 1.0
        x.P[error, error] = variance


@kernel
def predict(state: Array, model: Array, noise: Vector, rows: Array) -> None:
    x = ModelState(state)
    for row in rows:
        span = row[0] - x.t
        if 0 < span < math.inf:
            steps = min(math.ceil(span / _LONGEST_STEP_S), 100)
            force = vector(row, 1) if math.isfinite(row[1] + row[2] + row[3]) else ZERO
            for _ in range(steps):
                _advance(x, model, noise, force, min(span / steps, _LONGEST_STEP_S))
            x.t = row[0]
    publish_covariance(state)


@kernel
def _sea_variance(x: ModelState, kind: int, measured: int, innovation: float, interval: float) -> float:
    """Splits an innovation into its trend, which is a load, and its swing about that, which is waves."""
    share, trend = interval / (interval + _TREND_S), x.trend[:, measured]
    trend[0] += share * (innovation - trend[0])
    trend[1] += share * (trend[0] - trend[1])
    x.sea[kind] += ((innovation - trend[0]) ** 2 - x.sea[kind]) * interval / (interval + _SEA_MEMORY_S)
    return float(x.sea[kind] * max(_WAVES_ALIKE_S / interval, 1.0))


@kernel
def correct(state: Array, aid: Array) -> None:
    """Eq. B.9-B.11, an axis at a time."""
    x, z = ModelState(state), at.Aid(aid)
    P, PHt, error, kind = x.P_model, x.PHt, x.error, int(z.kind)
    interval, x.aided_t[kind] = max(x.t - x.aided_t[kind], 0.01), x.t
    error[:] = 0.0
    for axis in range(1 if kind == at.HEADING_AID else 2):
        measured = YAW if kind == at.HEADING_AID else 3 * kind + axis
        S, innovation = P[measured, measured] + z.variance[axis], z.innovation[axis]
        is_fresh = interval < _SEA_MEMORY_S / 2  # after an outage the innovation is drift, not waves
        S += _sea_variance(x, kind, measured, innovation, interval) if is_fresh else x.sea[kind]
        innovation -= error[measured]
        for i in range(ERRORS):
            PHt[i] = P[measured, i]
        for i in range(ERRORS):
            error[i] += PHt[i] / S * innovation
            for j in range(ERRORS):
                P[i, j] -= PHt[i] * PHt[j] / S

    down = z.innovation[2] * interval / (interval + _TREND_S) if kind == at.POSITION_AID else math.nan
    _shift(x, vector(error, POSE), 0.0 if math.isnan(down) else down, vector(error, RATE))
    x.load = add(x.load, vector(error, LOAD))
    publish_covariance(state)
