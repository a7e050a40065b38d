"""Geometry for compiled code. Vectors and quaternions are tuples, so that nothing is allocated."""

import math

from seahold.compiled import kernel
from seahold.geometry import angles, earth, rotations
from seahold.geometry.arrays import Quaternion, Vector

wrap = kernel(angles.wrap)
gravity = kernel(earth.gravity)
radii = kernel(earth.radii)
ecef_from_geodetic = kernel(earth.ecef_from_geodetic)
geodetic_from_ecef = kernel(earth.geodetic_from_ecef)
quaternion_from_euler = kernel(rotations.quaternion_from_euler)


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """Hamilton's product: a_from_c is product(a_from_b, b_from_c)."""
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@kernel
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def normalised(q: Quaternion) -> Quaternion:
    norm = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    return q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm


@kernel
def rotate(q: Quaternion, vector: Vector) -> Vector:
    axis = (q[1], q[2], q[3])
    twice = scale(cross(axis, vector), 2.0)
    return add(add(vector, scale(twice, q[0])), cross(axis, twice))


@kernel
def quaternion_from_rotation_vector(turn: Vector) -> Quaternion:
    angle = math.sqrt(dot(turn, turn))
    factor = math.sin(angle / 2) / angle if angle > 1e-12 else 0.5
    return math.cos(angle / 2), turn[0] * factor, turn[1] * factor, turn[2] * factor
