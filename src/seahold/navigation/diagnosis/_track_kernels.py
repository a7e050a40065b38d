"""The track that the IMU alone gives, and the least squares of `track_fit.py`, compiled."""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import (
    add,
    cross,
    product,
    quaternion_from_rotation_vector,
    rotate,
    scale,
    subtract,
)
from seahold.geometry.arrays import Quaternion, Vector
from seahold.navigation._kernels import UNIT, vector
from seahold.navigation.layout import InertialState

# The unknowns: the track's scale and turn, the level accelerometers' biases, the lever arm, and the delay.
SCALE, TURN, BIAS, ARM, DELAY, UNKNOWNS = 0, 1, 2, 4, 7, 8
CUBIC = 4
"""A table has a row for each term of the cubic, for each unknown, and for the fixes less the track."""

_LEAST_TURN, _LEAST_MPS = math.radians(0.3), 0.02  # RMS: five times what a MEMS gyro's noise gives
_MIN_NOISE_M = 0.005


@kernel
def _level(attitude: Quaternion, body: Vector) -> complex:
    north, east, _ = rotate(attitude, body)
    return complex(north, east)


@kernel
def inertial_track(state: Array, rows: Array, arm: Vector, times: Array, out: Array) -> None:
    """At each time: the antenna's place, what a bias of x and of y adds to it, the body's axes, and its velocity."""
    x = InertialState(state)
    t, attitude, done = x.t, x.attitude, 0
    place, velocity, acceleration, now, last = np.zeros((5, 7), np.complex128)
    for index in range(len(rows)):
        dt, before = rows[index, 0] - t, rows[max(index - 1, 0)]
        rate = subtract(scale(add(vector(before, 4), vector(rows[index], 4)), 0.5), x.gyro_bias)
        t, attitude = rows[index, 0], product(attitude, quaternion_from_rotation_vector(scale(rate, dt)))
        for column, body in enumerate((subtract(vector(rows[index], 1), x.acc_bias), UNIT[0], UNIT[1])):
            level = _level(attitude, body)
            gained, acceleration[column] = (acceleration[column] + level) / 2 * dt, level
            place[column] += (velocity[column] + gained / 2) * dt
            velocity[column] += gained
        if done == len(times) or times[done] > rows[min(index + 1, len(rows) - 1), 0]:
            continue  # only the rows on each side of a fix are wanted
        for column in range(3):
            now[column], now[3 + column] = place[column], _level(attitude, UNIT[column])
        now[0], now[6] = now[0] + _level(attitude, arm), velocity[0] + _level(attitude, cross(rate, arm))
        while index > 1 and done < len(times) and times[done] <= t:
            for column in range(7):
                out[done, column] = now[column] + (last[column] - now[column]) * (t - times[done]) / dt
            done += 1
        for column in range(7):
            last[column] = now[column]


@kernel
def _inner(table: Array, one: int, other: int, lag: int) -> complex:
    total = 0j
    for index in range(lag, table.shape[1]):
        total += table[one, index].conjugate() * table[other, index - lag]
    return total


@kernel
def normal_equations(table: Array, products: Array) -> None:
    """Takes the cubic out of the rows. Writes their products with each other, then with each other's fix before."""
    count = table.shape[1]
    for term in range(CUBIC):
        size = max(_inner(table, term, term, 0).real, 1e-30)
        for row in range(term + 1, len(table)):
            share = _inner(table, term, row, 0) * (1 / size)
            for index in range(count):
                table[row, index] -= share * table[term, index]
    # The gyros' noise bends both the track and these rows, which would pass for an arm or a delay.
    for row in range(CUBIC + ARM, CUBIC + UNKNOWNS):
        if (
            _inner(table, row, row, 0).real
            < count * (_LEAST_MPS if row == CUBIC + DELAY else _LEAST_TURN) ** 2
        ):
            for index in range(count):
                table[row, index] = 0j
    for lag in range(2):
        for i in range(UNKNOWNS + 1):
            for j in range(UNKNOWNS + 1):
                products[lag, i, j] = _inner(table, CUBIC + i, CUBIC + j, lag).real


@kernel
def _invert(table: Array) -> None:
    """By Gauss and Jordan, in place. A matrix with a vector beside it becomes its inverse and the solution."""
    rows, columns = table.shape
    for i in range(rows):
        pivot, table[i, i] = max(table[i, i], 1e-30), 1.0
        for j in range(columns):
            table[i, j] /= pivot
        for other in range(rows):
            if other != i:
                share, table[other, i] = table[other, i], 0.0
                for j in range(columns):
                    table[other, j] -= share * table[i, j]


@kernel
def invert_each(tables: Array) -> None:
    for index in range(len(tables)):
        _invert(tables[index])


@kernel
def solve(products: Array, count: int, std: Array, out: Array) -> None:
    """Least squares with a prior. The noise is that of the residuals, and counts for more where they are smooth.

    `out` gets the covariance, and the estimate as its last column.
    """
    noise, size = _MIN_NOISE_M**2, UNKNOWNS + 1
    for _ in range(3):
        for i in range(UNKNOWNS):
            for j in range(size):
                out[i, j] = products[0, i, j] / noise + (i == j) / std[i] ** 2
        _invert(out)
        power = lagged = 0.0
        for i in range(size):
            for j in range(size):
                weight = (out[i, UNKNOWNS] if i < UNKNOWNS else -1.0) * (
                    out[j, UNKNOWNS] if j < UNKNOWNS else -1.0
                )
                power, lagged = power + weight * products[0, i, j], lagged + weight * products[1, i, j]
        alike = min(max(lagged / max(power, 1e-12), 0.0), 1 - 4 / count)
        noise = max(power / (2 * count - 2 * CUBIC - UNKNOWNS), _MIN_NOISE_M**2) * (1 + alike) / (1 - alike)
