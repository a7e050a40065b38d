"""The nonlinear observer's compiled entry points. Nothing here allocates."""

import math

from seahold.compiled import kernel
from seahold.geometry.arrays import Array
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare, vector
from seahold.navigation.nlo import _corrector
from seahold.navigation.nlo._gains import publish_covariance
from seahold.navigation.nlo._predictor import advance
from seahold.navigation.nlo._state import ObserverState, Tuning


@kernel
def step(state: Array, tuning: Array, t: float, acc: Array, gyro: Array) -> None:
    advance(ObserverState(state), Tuning(tuning), t, vector(acc, 0), vector(gyro, 0))
    publish_covariance(state, tuning)


@kernel
def predict(state: Array, tuning: Array, rows: Array) -> None:
    for row in rows:
        advance(ObserverState(state), Tuning(tuning), row[0], vector(row, 1), vector(row, 4))
    publish_covariance(state, tuning)


@kernel
def correct(state: Array, tuning: Array, aid: Array) -> None:
    _corrector.correct(ObserverState(state), Tuning(tuning), at.Aid(aid))
    publish_covariance(state, tuning)


@kernel
def fuse(state: Array, tuning: Array, aid: Array, gate: float) -> bool:
    inside = compare(state, aid) <= gate
    if inside:
        correct(state, tuning, aid)
    return bool(inside)


@kernel
def run(state: Array, tuning: Array, rows: Array, aids: Array, gate: float, track: Array) -> None:
    done = 0
    for index in range(len(rows)):
        predict(state, tuning, rows[index : index + 1])
        until = rows[index + 1, 0] if index + 1 < len(rows) else math.inf
        while done < len(aids) and aids[done, at.TIME] < until:
            fuse(state, tuning, aids[done], gate)
            done += 1
        for column in range(at.RATE):
            track[index, column] = state[column]
