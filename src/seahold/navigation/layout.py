"""The state that all estimators share, and the aid that corrects it. Each is a flat array with named parts."""

import math
import struct
from typing import Annotated, Any

import numpy as np

from seahold.geometry.arrays import Array, Quaternion, Vector
from seahold.navigation.named import Named

# The error state δx that P describes. The errors of position, velocity and attitude have NED axes.
POSITION_ERROR, VELOCITY_ERROR, ATTITUDE_ERROR, ACC_BIAS_ERROR, GYRO_BIAS_ERROR, ERRORS = range(0, 18, 3)
HEADING_ERROR = ATTITUDE_ERROR + 2

POSITION_AID, VELOCITY_AID, HEADING_AID = range(3)
KIND_NAMES = ("position", "velocity", "heading")


class InertialState(Named):
    """Of the point where the IMU sits, or of the origin with no IMU. An estimator's subclass adds what it needs."""

    t: float
    geodetic: Vector  # latitude, longitude, height
    velocity: Vector  # north, east and down where the vessel is
    attitude: Quaternion  # ned_from_body, scalar first
    acc_bias: Vector
    gyro_bias: Vector
    rate: Vector  # of the body over the ground, in its own axes
    acceleration: Vector  # over the ground, in north, east and down
    P: Annotated[Array, ERRORS, ERRORS]


class Aid(Named):
    """One measurement. An axis that was not measured has a NaN value, and a heading stands on the first axis."""

    t: float
    kind: float
    value: Vector
    variance: Vector
    arm: Vector  # from the state's point to the sensor, in the body's axes
    innovation: Vector  # in metres, m/s or radians
    innovation_variance: Vector
    nis: float  # over all the axes that were measured
    sigmas: float  # the horizontal or heading innovation, in standard deviations


# Where each part starts, for tables with a state or an aid in each row.
TIME, GEODETIC, VELOCITY, ATTITUDE, ACC_BIAS, GYRO_BIAS, RATE, ACCELERATION, COVARIANCE = map(
    InertialState.index, InertialState.fields
)
_, KIND, VALUE, VARIANCE, ARM, INNOVATION, INNOVATION_VARIANCE, NIS, SIGMAS = map(Aid.index, Aid.fields)
OWN, AID_SIZE = InertialState.size, Aid.size
MISFIT = SIGMAS  # its released name

_PACK_AID: Any = struct.Struct(f"{INNOVATION}d").pack_into  # twice as fast as np.array
_NO_AID = np.full(AID_SIZE, math.nan)


def make_aid(t: float, kind: int, value: Vector, variance: Vector, arm: Vector = (0.0, 0.0, 0.0)) -> Array:
    """A position is latitude, longitude and height, with variances in m² north, east and down."""
    aid, (a, b, c), (d, e, f), (x, y, z) = _NO_AID.copy(), value, variance, arm
    _PACK_AID(aid, 0, t, kind, a, b, c, d, e, f, x, y, z)
    return aid
