"""Finds the heading from motion alone, with a bank of filters that each start from another one.

One filter cannot: its error model holds for small angles. Under acceleration, only the filters whose heading is
about right go on to predict the fixes.
"""

import math
from typing import Annotated

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array, matrix_from_quaternion, ned_from_heading
from seahold.geometry._kernels import subtract, wrap
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import ZERO, compare, heading, move, step_to, turn
from seahold.navigation.eskf import _correction as correction
from seahold.navigation.eskf import _prediction as prediction
from seahold.navigation.eskf.filter import Eskf
from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel

HYPOTHESES = 8  # so that one starts within 23°, where the error model still holds
HYPOTHESIS_STD = math.pi / HYPOTHESES

_FOUND_STD = math.radians(8)  # small enough for one filter to go on alone
# Scores are the logarithms of weights. These four are chosen, not derived.
_BETTER, _HOPELESS = 2.0, -30.0  # another hypothesis is shown when it leads by this; the lowest score
_OUTLIER_SIGMAS, _ABSURD_SIGMAS = 6.0, 100.0  # a larger innovation costs no more; a larger one is not fused
_LEAST_CHANGE_MPS = 0.1  # of velocity, beyond three sigmas, that counts as excitation
# With nothing to go on, the hypotheses drift together and their scores gather only noise, so they start again:
# after the shorter time where the velocity is as precise as RTK makes it, and at most after the longer.
_QUIET_S, _LONGEST_QUIET_S, _PRECISE_MPS = 10.0, 120.0, 0.03


class _Bank(at.InertialState):
    hypotheses: Annotated[Array, HYPOTHESES, prediction.FilterState.size]
    scores: Annotated[Array, HYPOTHESES]
    shown: float  # the hypothesis that stands in the shared part
    initialised_t: float
    excited_t: float
    fix_t: float
    mean_velocity: Annotated[Array, 2]


def turn_about(state: Array, angle: float, arm: Array) -> None:
    """Gives a state another heading, known to HYPOTHESIS_STD. The end of the arm stays where it is."""
    rotation, P = np.eye(at.ERRORS), at.InertialState(state).P
    for first in (at.POSITION_ERROR, at.VELOCITY_ERROR, at.ATTITUDE_ERROR):
        rotation[first : first + 3, first : first + 3] = ned_from_heading(angle)
    arm_ned = matrix_from_quaternion(np.array(at.InertialState(state).attitude)) @ arm
    north, east, _ = (arm_ned - rotation[:3, :3] @ arm_ned).tolist()
    move(state, (north, east, 0.0))
    turn(state, (0.0, 0.0, angle))
    P[:] = rotation @ P @ rotation.T
    P[at.HEADING_ERROR] = P[:, at.HEADING_ERROR] = 0.0
    P[at.HEADING_ERROR, at.HEADING_ERROR] = HYPOTHESIS_STD**2
    P[[0, 1], [0, 1]] += (HYPOTHESIS_STD * math.hypot(*arm_ned[:2])) ** 2


def heading_of(state: Array) -> float:
    return float(heading(at.InertialState(state).attitude))


@kernel
def _show_best(state: Array) -> None:
    """The shared part becomes the best hypothesis, with the spread of the others added to its covariance."""
    x, total = _Bank(state), 0.0
    for index, score in enumerate(x.scores):
        total += math.exp(score)
        if score > x.scores[int(x.shown)] + _BETTER:
            x.shown = index
    for index, number in enumerate(x.hypotheses[int(x.shown), : at.OWN]):
        state[index] = number
    for index, score in enumerate(x.scores):
        if score > _HOPELESS:
            other, weight = at.InertialState(x.hypotheses[index]), math.exp(score) / total
            apart, faster = step_to(x.geodetic, other.geodetic), subtract(other.velocity, x.velocity)
            for axis in range(2):
                position, velocity = at.POSITION_ERROR + axis, at.VELOCITY_ERROR + axis
                x.P[position, position] += weight * math.hypot(apart[0], apart[1]) ** 2
                x.P[velocity, velocity] += weight * math.hypot(faster[0], faster[1]) ** 2
            angle = wrap(heading(other.attitude) - heading(x.attitude))
            x.P[at.HEADING_ERROR, at.HEADING_ERROR] += weight * angle**2


@kernel
def _predict(state: Array, rows: Array) -> None:
    for index in range(HYPOTHESES):
        prediction.predict(_Bank(state).hypotheses[index], rows)
    _show_best(state)


@kernel
def _correct(state: Array, aid: Array) -> None:
    x, top = _Bank(state), -math.inf
    for index in range(HYPOTHESES):
        sigmas = compare(x.hypotheses[index], aid)
        # A quarter, not a half: real errors are not independent from one aid to the next.
        x.scores[index] -= (min(_OUTLIER_SIGMAS, sigmas)) ** 2 / 4
        top = max(top, x.scores[index])
        if sigmas < _ABSURD_SIGMAS:
            correction.correct(x.hypotheses[index], aid)
    for index in range(HYPOTHESES):
        x.scores[index] = max(x.scores[index] - top, _HOPELESS)
    _show_best(state)


class HeadingSearch(Estimator):
    """Stands in for the chosen estimator until the heading is found."""

    _is_warm = False
    """Whether its kernels are loaded."""

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel, _Bank.size - at.OWN)
        self._seed, self._x = Eskf(vessel), _Bank(self.state)
        if not HeadingSearch._is_warm:
            self.start(0.0, ZERO)
            self.predict(np.empty((0, 7)))
            _correct(self.state, at.make_aid(0.0, at.HEADING_AID, ZERO, (1.0, 1.0, 1.0)))
            HeadingSearch._is_warm = True

    @property
    def has_found(self) -> bool:
        """Noise alone can seem to favour one hypothesis, so the vessel must have been seen to accelerate."""
        is_sure = self.covariance[at.HEADING_ERROR, at.HEADING_ERROR] < _FOUND_STD**2
        return bool(is_sure and self._x.excited_t > self._x.initialised_t)

    def started(self, load_ned: Vector = ZERO) -> None:
        self._seed.take_over(self.state)
        self._initialise(self._seed.state, np.zeros(3))

    def was_reset(self) -> None:
        self.started()

    def predict(self, rows: Array) -> None:
        _predict(self.state, rows)

    def correct(self, aid: Array) -> None:
        _correct(self.state, aid.copy())
        z = at.Aid(aid)
        if z.kind == at.HEADING_AID:
            self._x.excited_t = math.inf
        elif z.kind == at.POSITION_AID:
            self._watch_motion(z.arm)

    def _watch_motion(self, arm: Vector) -> None:
        x = self._x
        t, velocity, mean, best = x.t, x.velocity[:2], x.mean_velocity, x.hypotheses[int(x.shown)]
        noise = math.sqrt(at.InertialState(best).P[at.VELOCITY_ERROR, at.VELOCITY_ERROR])
        if t - x.initialised_t < 1:
            mean[:] = velocity
        elif math.dist(velocity, mean) > _LEAST_CHANGE_MPS + 3 * noise:
            x.excited_t = max(x.excited_t, t)
        mean += (velocity - mean) * min((t - x.fix_t) / _QUIET_S, 1.0)
        x.fix_t = t
        patience = math.inf if x.excited_t > x.initialised_t else max(noise / _PRECISE_MPS, 1) * _QUIET_S
        if t - max(x.initialised_t, x.excited_t) > min(patience, _LONGEST_QUIET_S):
            self._initialise(best.copy(), np.array(arm))

    def _initialise(self, seed: Array, arm: Array) -> None:
        x, (north, east, _) = self._x, at.InertialState(seed).velocity
        for index, hypothesis in enumerate(x.hypotheses):
            hypothesis[:] = seed
            turn_about(hypothesis, index * math.tau / HYPOTHESES, arm)
            # Under way, the bow more likely points along the course.
            along = math.cos(heading_of(hypothesis) - math.atan2(east, north))
            x.scores[index] = min(math.hypot(north, east), 2) * along
        x.shown, x.excited_t = 0, -math.inf
        x.initialised_t = x.fix_t = at.InertialState(seed).t
        _show_best(self.state)
