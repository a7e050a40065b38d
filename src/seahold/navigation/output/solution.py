"""An estimator's state as others want it: of the vessel's origin, at the present time, in one flat row."""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array, LocalFrame
from seahold.geometry._kernels import cross, dot, ecef_from_geodetic, rotate, subtract
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import carried, moved, put, vector
from seahold.signals import Estimate, State

# Up to the rate, a row is laid out as a state is.
LOCAL = at.RATE + 3
EULER = LOCAL + 3
TURN_RATE = EULER + 3  # about the vertical
BIAS_VARIANCE = TURN_RATE + 1
COVARIANCE = BIAS_VARIANCE + 6  # 9 x 9
SIZE = COVARIANCE + 81

POSE = np.array([LOCAL, LOCAL + 1, EULER + 2])
POSE_VARIANCE = COVARIANCE + 10 * np.array([0, 1, at.HEADING_ERROR])

_UNSEEN_ACCELERATION = 0.5


def frame_numbers(frame: LocalFrame) -> Array:
    return np.concatenate([frame.origin_ecef, frame.local_from_ecef.ravel()])


@kernel
def solve(state: Array, arm: Vector, t: float, frame: Array, row: Array) -> None:
    """Fills the row. `arm` is from the state's point to the origin, and `frame` is from frame_numbers."""
    ahead = t - state[at.TIME]
    step, velocity, ned_from_body = carried(state, arm, ahead)
    lat, lon, height = moved(vector(state, at.GEODETIC), step)
    for index in range(at.ACC_BIAS, LOCAL):
        row[index] = state[index]
    row[at.TIME], row[at.ATTITUDE] = t, ned_from_body[0]
    put(row, at.GEODETIC, (lat, lon, height))
    put(row, at.VELOCITY, velocity)
    put(row, at.ATTITUDE + 1, ned_from_body[1:])
    from_origin = subtract(ecef_from_geodetic(lat, lon, height), vector(frame, 0))
    for axis in range(3):
        row[LOCAL + axis] = dot(vector(frame, 3 + 3 * axis), from_origin)
    north, east, down = rotate(ned_from_body, (1.0, 0.0, 0.0))
    roll = math.atan2(rotate(ned_from_body, (0.0, 1.0, 0.0))[2], rotate(ned_from_body, (0.0, 0.0, 1.0))[2])
    put(row, EULER, (roll, math.atan2(-down, math.hypot(north, east)), math.atan2(east, north)))
    row[TURN_RATE] = rotate(ned_from_body, vector(state, at.RATE))[2]

    for axis in range(6):
        row[BIAS_VARIANCE + axis] = state[at.COVARIANCE + (at.ACC_BIAS_ERROR + axis) * (at.ERRORS + 1)]
    for i in range(9):
        for j in range(9):
            row[COVARIANCE + 9 * i + j] = state[at.COVARIANCE + at.ERRORS * i + j]
    # The origin's position also errs by the attitude's error across the arm, and by the velocity's over `ahead`.
    arm_ned = rotate(ned_from_body, arm)
    for along, across in ((9, 1), (1, 9)):
        for line in range(9):
            first = COVARIANCE + line * across
            swing = cross((row[first + 6 * along], row[first + 7 * along], row[first + 8 * along]), arm_ned)
            for axis in range(3):
                row[first + axis * along] += swing[axis] + ahead * row[first + (3 + axis) * along]
    for axis in range(3):
        row[COVARIANCE + 10 * axis] += (_UNSEEN_ACCELERATION * ahead * ahead / 2) ** 2
        row[COVARIANCE + 10 * (3 + axis)] += (_UNSEEN_ACCELERATION * ahead * min(ahead / 0.05, 1.0)) ** 2


def as_state(row: Array) -> State:
    t, lat, lon, height = row[: at.VELOCITY].tolist()
    moving = row[LOCAL:EULER], row[at.VELOCITY : at.ATTITUDE]
    return State(t, lat, lon, height, *moving, row[at.ATTITUDE : at.ACC_BIAS], row[at.RATE : LOCAL])


def as_estimate(row: Array, estimator: str) -> Estimate:
    t, lat, lon, height = row[: at.VELOCITY].tolist()
    return Estimate(
        *(t, estimator, lat, lon, height, row[LOCAL:EULER], row[at.VELOCITY : at.ATTITUDE]),
        ned_from_body=row[at.ATTITUDE : at.ACC_BIAS],
        angular_rate_body=row[at.RATE : LOCAL],
        acc_bias=row[at.ACC_BIAS : at.GYRO_BIAS],
        gyro_bias=row[at.GYRO_BIAS : at.RATE],
        covariance=row[COVARIANCE:].reshape(9, 9),
    )
