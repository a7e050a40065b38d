"""An estimator's state as others want it: of the vessel's origin, at the present time, in one flat row."""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np
from numba.extending import register_jitable

from seahold.compiled import kernel
from seahold.geometry import Array, LocalFrame
from seahold.geometry._kernels import cross, dot, ecef_from_geodetic, rotate, scale, subtract
from seahold.geometry.arrays import Quaternion, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import carried, moved, vector
from seahold.navigation.named import Named
from seahold.signals import Estimate, State


class Solution(Named):
    """Up to the rate, it is laid out as an estimator's state is."""

    t: float
    geodetic: Vector
    velocity: Vector
    attitude: Quaternion
    acc_bias: Vector
    gyro_bias: Vector
    rate: Vector
    local: Vector
    euler: Vector
    turn_rate: float  # about the vertical
    bias_variance: Annotated[Array, 6]
    P: Annotated[Array, 9, 9]


SIZE = Solution.size
LOCAL, EULER, TURN_RATE, BIAS_VARIANCE, COVARIANCE = map(Solution.index, list(Solution.fields)[-5:])
POSE = np.array([LOCAL, LOCAL + 1, EULER + 2])
POSE_VARIANCE = COVARIANCE + 10 * np.array([0, 1, at.HEADING_ERROR])

_WHEN_AND_WHERE, _VELOCITY, _ATTITUDE, _ACC_BIAS, _GYRO_BIAS, _RATE, _LOCAL = map(
    slice,
    *zip(
        *pairwise((0, at.VELOCITY, at.ATTITUDE, at.ACC_BIAS, at.GYRO_BIAS, at.RATE, LOCAL, EULER)),
        strict=True,
    ),
)
_UNSEEN_ACCELERATION, _SEEN_FOR_S = 0.5, 0.05  # m/s² of a boat in waves, and how long its last sample holds


def frame_numbers(frame: LocalFrame) -> Array:
    return np.concatenate([frame.origin_ecef, frame.local_from_ecef.ravel()])


@kernel
def solve(state: Array, arm: Vector, t: float, frame: Array, row: Array, lag: float) -> None:
    """Fills the row. `arm` is from the state's point to the origin, and `frame` is from frame_numbers.

    `lag` is a delay of the fixes that has been learnt. It may as well be the IMU's, so the position keeps their clock.
    """
    x, out = at.InertialState(state), Solution(row)
    ahead = t - x.t
    step, out.velocity, ned_from_body = carried(state, arm, ahead)
    step = subtract(step, scale(out.velocity, lag))
    out.t, out.geodetic, out.attitude = t, moved(x.geodetic, step), ned_from_body
    out.acc_bias, out.gyro_bias, out.rate = x.acc_bias, x.gyro_bias, x.rate
    ecef = subtract(ecef_from_geodetic(*out.geodetic), vector(frame, 0))
    out.local = dot(vector(frame, 3), ecef), dot(vector(frame, 6), ecef), dot(vector(frame, 9), ecef)
    north, east, down = rotate(ned_from_body, (1.0, 0.0, 0.0))
    roll = math.atan2(rotate(ned_from_body, (0.0, 1.0, 0.0))[2], rotate(ned_from_body, (0.0, 0.0, 1.0))[2])
    out.euler = roll, math.atan2(-down, math.hypot(north, east)), math.atan2(east, north)
    out.turn_rate = rotate(ned_from_body, x.rate)[2]

    P = out.P
    arm_ned, v, a = rotate(ned_from_body, arm), at.VELOCITY_ERROR, at.ATTITUDE_ERROR
    for axis in range(6):
        out.bias_variance[axis] = x.P[at.ACC_BIAS_ERROR + axis, at.ACC_BIAS_ERROR + axis]
    for i in range(9):
        for j in range(9):
            P[i, j] = x.P[i, j]
    # P ← J P Jᵀ: the origin also errs by the attitude's error across the arm, and by the velocity's over `ahead`.
    for j in range(9):
        for axis, turned in enumerate(cross((P[a, j], P[a + 1, j], P[a + 2, j]), arm_ned)):
            P[axis, j] += turned + ahead * P[v + axis, j]
    for i in range(9):
        for axis, turned in enumerate(cross((P[i, a], P[i, a + 1], P[i, a + 2]), arm_ned)):
            P[i, axis] += turned + ahead * P[i, v + axis]
    for axis in range(3):
        P[axis, axis] += (_UNSEEN_ACCELERATION * ahead * ahead / 2) ** 2
        P[v + axis, v + axis] += (_UNSEEN_ACCELERATION * ahead * min(ahead / _SEEN_FOR_S, 1.0)) ** 2


@register_jitable
def add_slow_errors(row: Array, position: float, heading: float, antenna_m: float) -> None:
    """The variances of errors that the estimate shares with its sources, and that the estimator knows nothing of."""
    position += heading * antenna_m * antenna_m / 2
    row[COVARIANCE] += position
    row[COVARIANCE + 10] += position
    row[COVARIANCE + 10 * at.HEADING_ERROR] += heading


def as_state(row: Array) -> State:
    t, lat, lon, height = row[_WHEN_AND_WHERE].tolist()
    return State(t, lat, lon, height, row[_LOCAL], row[_VELOCITY], row[_ATTITUDE], row[_RATE])


def as_estimate(row: Array, estimator: str) -> Estimate:
    t, lat, lon, height = row[_WHEN_AND_WHERE].tolist()
    local, velocity, attitude, rate = row[_LOCAL], row[_VELOCITY], row[_ATTITUDE], row[_RATE]
    acc_bias, gyro_bias, P = row[_ACC_BIAS], row[_GYRO_BIAS], row[COVARIANCE:].reshape(9, 9)
    return Estimate(t, estimator, lat, lon, height, local, velocity, attitude, rate, acc_bias, gyro_bias, P)
