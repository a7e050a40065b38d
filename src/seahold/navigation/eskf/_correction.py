"""The error-state Kalman filter's correction (Sæther 2019, 3.2.6 and 3.2.7), compiled."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, cross, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare, h_times, jacobian, moved, put, turned, vector
from seahold.navigation.eskf._prediction import FilterState, advance
from seahold.navigation.heading_search._excitation import excitation

_LEAST_EXCITATION = 3.0  # six times what a vessel at rest shows
_SURE_HEADING_VARIANCE = (
    math.radians(0.25) ** 2
)  # a good compass's; below it, noise can bend the heading little


@kernel
def inject(state: Array, error: Array) -> None:
    """x ← x ⊕ δx (eq. 3.54)."""
    x, gyro_bias = at.InertialState(state), vector(error, at.GYRO_BIAS_ERROR)
    x.geodetic = moved(x.geodetic, vector(error, at.POSITION_ERROR))
    x.velocity = add(x.velocity, vector(error, at.VELOCITY_ERROR))
    x.attitude = turned(x.attitude, vector(error, at.ATTITUDE_ERROR))
    x.acc_bias = add(x.acc_bias, vector(error, at.ACC_BIAS_ERROR))
    x.gyro_bias, x.rate = add(x.gyro_bias, gyro_bias), subtract(x.rate, gyro_bias)


@kernel
def _reset(x: FilterState, half: Vector) -> None:
    """P ← G P Gᵀ (eq. 3.55), which also makes P exactly symmetric. G's attitude block is I + S(half)."""
    P = x.P
    for j in range(at.ERRORS):
        angle = vector(P[:, j], at.ATTITUDE_ERROR)
        put(P[:, j], at.ATTITUDE_ERROR, add(angle, cross(half, angle)))
    for i in range(at.ERRORS):
        angle = vector(P[i], at.ATTITUDE_ERROR)
        put(P[i], at.ATTITUDE_ERROR, add(angle, cross(half, angle)))
        for j in range(i):
            P[j, i] = P[i, j]


@kernel
def _gain(x: FilterState, z: at.Aid, axis: int, innovation: float, S: float, is_unexcited: bool) -> bool:
    """K = P Hᵀ / S (eq. 3.43). Says whether the motion fails to excite the heading.

    K is then the gain of a filter that is given the heading, so that it leaves the heading alone.
    """
    V, heading_variance, by_heading = z.variance[axis], x.P[at.HEADING_ERROR, at.HEADING_ERROR], 0.0
    if z.kind != at.HEADING_AID and heading_variance > _SURE_HEADING_VARIANCE:
        by_heading = x.PHt[at.HEADING_ERROR] / heading_variance
        own = max(S - V - by_heading**2 * heading_variance, 0.0)  # H P Hᵀ, were the heading known
        if axis < 2:
            motion, jitter = x.excitation = excitation(x.excitation, by_heading, innovation**2 / S, own, V)
            is_unexcited = motion / jitter < _LEAST_EXCITATION
        by_heading, S = (by_heading, own + V) if is_unexcited else (0.0, S)
    weight = 1 / S
    for i in range(at.ERRORS):
        x.K[i] = (x.PHt[i] - x.P[at.HEADING_ERROR, i] * by_heading) * weight
    return is_unexcited


@kernel
def correct(state: Array, aid: Array) -> None:
    """Eq. 3.43-3.45, one axis at a time, so that no matrix is inverted."""
    x, z = FilterState(state), at.Aid(aid)
    P, PHt, K, error, is_unexcited = x.P, x.PHt, x.K, x.error, False
    if z.kind == at.POSITION_AID:
        x.antenna = z.arm
    for i in range(at.ERRORS):
        error[i] = 0.0
    for axis in range(3):
        if math.isnan(z.innovation[axis]):
            continue
        H = jacobian(x.attitude, x.rate, z.kind, z.arm, axis)
        for i in range(at.ERRORS):
            PHt[i] = h_times(H, P[i])
        S, innovation = h_times(H, PHt) + z.variance[axis], z.innovation[axis] - h_times(H, error)
        is_unexcited = _gain(x, z, axis, innovation, S, is_unexcited)
        for i in range(at.ERRORS):
            error[i] += K[i] * innovation
            # Joseph's form, which holds for any K, multiplied out: P + (K S - P Hᵀ) Kᵀ - K H P.
            K_i, excess_i = K[i], K[i] * S - PHt[i]
            for j in range(at.ERRORS):
                P[i, j] += excess_i * K[j] - K_i * PHt[j]
    inject(state, error)
    # The reset would lean an unexcited heading's error off the vertical, where the fixes would seem to see it.
    _reset(x, scale(vector(error, at.ATTITUDE_ERROR), 0.0 if is_unexcited else 0.5))


@kernel
def fuse(state: Array, aid: Array, gate: float) -> bool:
    inside: bool = compare(state, aid) <= gate
    if inside:
        correct(state, aid)
    return inside


@kernel
def run(state: Array, rows: Array, aids: Array, gate: float, track: Array) -> None:
    done = 0
    for index, row in enumerate(rows):
        advance(FilterState(state), row[0], vector(row, 1), vector(row, 4))
        while done < len(aids) and (index + 1 == len(rows) or aids[done, at.TIME] < rows[index + 1, 0]):
            fuse(state, aids[done], gate)
            done += 1
        for column in range(at.RATE):
            track[index, column] = state[column]
