"""The error-state Kalman filter's correction (Sæther 2019, 3.2), compiled. Nothing here allocates."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, cross, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare, move, put, sensed, sensitivity, turn, vector
from seahold.navigation.eskf._prediction import ANTENNA, COLUMN, ERROR, EXCITATION, GAIN, N, advance
from seahold.navigation.heading_search._excitation import excitation

_LEAST_EXCITATION = 3.0
_SURE_HEADING_VARIANCE = math.radians(0.25) ** 2
"""Below this, all that noise could seem to tell of the heading counts for nothing."""


@kernel
def inject(state: Array, error: Array) -> None:
    """x ← x ⊕ δx (eq. 3.54)."""
    gyro_bias = vector(error, at.GYRO_BIAS_ERROR)
    move(state, vector(error, at.POSITION_ERROR))
    turn(state, vector(error, at.ATTITUDE_ERROR))
    put(state, at.VELOCITY, add(vector(state, at.VELOCITY), vector(error, at.VELOCITY_ERROR)))
    put(state, at.ACC_BIAS, add(vector(state, at.ACC_BIAS), vector(error, at.ACC_BIAS_ERROR)))
    put(state, at.GYRO_BIAS, add(vector(state, at.GYRO_BIAS), gyro_bias))
    put(state, at.RATE, subtract(vector(state, at.RATE), gyro_bias))


@kernel
def _reset_error(state: Array, half: Vector) -> None:
    """P ← G P Gᵀ (eq. 3.55), which also makes P exactly symmetric. `half` is half of the attitude's correction."""
    P = state[at.COVARIANCE : at.OWN]
    for j in range(N):
        angle = P[6 * N + j], P[7 * N + j], P[8 * N + j]
        P[6 * N + j], P[7 * N + j], P[8 * N + j] = add(angle, cross(half, angle))
    for i in range(N):
        angle = vector(P, i * N + 6)
        put(P, i * N + 6, add(angle, cross(half, angle)))
        for j in range(i):
            P[j * N + i] = P[i * N + j]


@kernel
def _choose_gain(state: Array, aid: Array, axis: int, innovation: float, S: float, is_blind: bool) -> bool:
    """Writes K, and says if the motion fails to show the heading. K is then that of a filter that is given it."""
    heading, noise = at.COVARIANCE + at.HEADING_ERROR * N, aid[at.VARIANCE + axis]
    variance, slope = state[heading + at.HEADING_ERROR], 0.0
    if aid[at.KIND] != at.HEADING_AID and variance > _SURE_HEADING_VARIANCE:
        slope = state[COLUMN + at.HEADING_ERROR] / variance
        spread = max(S - noise - slope**2 * variance, 0.0)
        if axis < 2:
            excited = excitation(state, EXCITATION, slope, innovation**2 / S, spread, noise)
            is_blind = excited < _LEAST_EXCITATION
        slope, S = (slope, spread + noise) if is_blind else (0.0, S)
    weight = 1 / S
    for i in range(N):
        state[GAIN + i] = (state[COLUMN + i] - state[heading + i] * slope) * weight
    return is_blind


@kernel
def correct(state: Array, aid: Array) -> None:
    """Eq. 3.43-3.45, one axis at a time, so that no matrix is inverted."""
    kind, arm = int(aid[at.KIND]), vector(aid, at.ARM)
    P, error = state[at.COVARIANCE : at.OWN], state[ERROR : ERROR + N]
    column, gains = state[COLUMN:GAIN], state[GAIN:ERROR]
    if kind == at.POSITION_AID:
        put(state, ANTENNA, arm)
    for i in range(N):
        error[i] = 0.0
    is_blind = False
    for axis in range(3):
        if math.isnan(aid[at.INNOVATION + axis]):
            continue
        H = sensitivity(state, kind, arm, axis)
        for i in range(N):
            column[i] = sensed(H, state, at.COVARIANCE + i * N)
        S = sensed(H, state, COLUMN) + aid[at.VARIANCE + axis]
        innovation = aid[at.INNOVATION + axis] - sensed(H, state, ERROR)
        is_blind = _choose_gain(state, aid, axis, innovation, S, is_blind)
        for i in range(N):
            gain, own = gains[i], column[i]
            error[i] += gain * innovation
            # Joseph's form, multiplied out: P - K H P - P Hᵀ Kᵀ + K S Kᵀ.
            for j in range(N):
                P[i * N + j] += (gain * S - own) * gains[j] - gain * column[j]
    inject(state, error)
    # The reset would lean the heading's error off the vertical, where the fixes would seem to see it.
    _reset_error(state, scale(vector(error, at.ATTITUDE_ERROR), 0.0 if is_blind else 0.5))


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
        advance(state, row[0], vector(row, 1), vector(row, 4))
        while done < len(aids) and (index + 1 == len(rows) or aids[done, at.TIME] < rows[index + 1, 0]):
            fuse(state, aids[done], gate)
            done += 1
        for column in range(at.RATE):
            track[index, column] = state[column]
