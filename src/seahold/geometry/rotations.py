"""Rotations. Euler angles are roll, pitch and yaw, applied z-y-x; quaternions have the scalar first."""

import math

import numpy as np

from seahold.geometry.angles import wrap
from seahold.geometry.arrays import Array, Quaternion, Vector


def skew(vector: Array | Vector) -> Array:
    """The matrix S for which S @ b is the cross product of the vector with b."""
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    """With the scalar first."""
    cr, sr = math.cos(roll / 2), math.sin(roll / 2)
    cp, sp = math.cos(pitch / 2), math.sin(pitch / 2)
    cy, sy = math.cos(yaw / 2), math.sin(yaw / 2)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def matrix_from_quaternion(quaternion: Array | Quaternion) -> Array:
    """The quaternion has its scalar first."""
    w, x, y, z = quaternion
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    )


def matrix_from_euler(roll: float, pitch: float, yaw: float) -> Array:
    """The rotation from the body's axes to north, east and down."""
    return matrix_from_quaternion(quaternion_from_euler(roll, pitch, yaw))


def euler_from_matrix(rotation: Array) -> Vector:
    """Roll, pitch and yaw."""
    return (
        math.atan2(rotation[2, 1], rotation[2, 2]),
        math.atan2(-rotation[2, 0], math.hypot(rotation[2, 1], rotation[2, 2])),
        math.atan2(rotation[1, 0], rotation[0, 0]),
    )


def ned_from_heading(heading: float) -> Array:
    """Turns (surge, sway, yaw) into (north, east, yaw)."""
    cos, sin = math.cos(heading), math.sin(heading)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def pose_error(pose: Array, wanted: Array) -> Array:
    """(north, east, heading) less the wanted, with the heading taken the short way round."""
    error = pose - wanted
    error[2] = wrap(error[2])
    return error
