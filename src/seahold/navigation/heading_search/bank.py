"""Finds the heading from motion alone, with a bank of filters that each start from another one.

One filter cannot: its error model holds for small angles. Under acceleration, only the filters whose heading is
about right go on to predict the fixes.
"""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array, matrix_from_quaternion, ned_from_heading
from seahold.geometry._kernels import rotate, wrap
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, compare, move, step_to, turn, vector
from seahold.navigation.eskf import _correction as correction
from seahold.navigation.eskf import _prediction as prediction
from seahold.navigation.eskf.filter import Eskf
from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel

GUESSES = 8
GUESS_STD = math.pi / GUESSES

_SIZE = at.OWN + prediction.OWN_SIZE
_SCORE = at.OWN + GUESSES * _SIZE  # the log of each guess's weight
_SHOWN, _SOWN_T, _STIRRED_T, _FIX_T, _MEAN_VELOCITY = range(_SCORE + GUESSES, _SCORE + GUESSES + 5)
_OWN_SIZE = _MEAN_VELOCITY + 2 - at.OWN

_FOUND_STD = math.radians(8)
_QUIET_S = 10.0
_LONGEST_QUIET_S = 120.0
_PRECISE_MPS = 0.03
_HOPELESS = -30.0


def turn_about(state: Array, angle: float, arm: Array) -> None:
    """Gives a state another heading, known to GUESS_STD. The end of the arm stays where it is."""
    rotation = np.eye(at.ERRORS)
    for first in (at.POSITION_ERROR, at.VELOCITY_ERROR, at.ATTITUDE_ERROR):
        rotation[first : first + 3, first : first + 3] = ned_from_heading(angle)
    arm_ned = matrix_from_quaternion(state[at.ATTITUDE : at.ATTITUDE + 4]) @ arm
    north, east, _ = (arm_ned - rotation[:3, :3] @ arm_ned).tolist()
    move(state, (north, east, 0.0))
    turn(state, (0.0, 0.0, angle))
    P = state[at.COVARIANCE : at.OWN].reshape(at.ERRORS, at.ERRORS)
    P[:] = rotation @ P @ rotation.T
    P[at.HEADING_ERROR] = P[:, at.HEADING_ERROR] = 0.0
    P[at.HEADING_ERROR, at.HEADING_ERROR] = GUESS_STD**2
    P[[0, 1], [0, 1]] += (GUESS_STD * math.hypot(*arm_ned[:2])) ** 2


@kernel
def heading_of(state: Array) -> float:
    north, east, _ = rotate(attitude(state), (1.0, 0.0, 0.0))
    return math.atan2(east, north)


@kernel
def _show_best(state: Array) -> None:
    """The shared part becomes the best guess, with the spread of the others added to its covariance."""
    guesses, scores = state[at.OWN : _SCORE].reshape(GUESSES, _SIZE), state[_SCORE:_SHOWN]
    for index in range(GUESSES):
        if scores[index] > scores[int(state[_SHOWN])] + 2:
            state[_SHOWN] = index
    best, total = guesses[int(state[_SHOWN])], 0.0
    for index in range(at.OWN):
        state[index] = best[index]
    for score in scores:
        total += math.exp(score)
    for index, guess in enumerate(guesses):
        north, east, _ = step_to(vector(best, at.GEODETIC), vector(guess, at.GEODETIC))
        faster = math.hypot(
            guess[at.VELOCITY] - best[at.VELOCITY], guess[at.VELOCITY + 1] - best[at.VELOCITY + 1]
        )
        apart, turned = math.hypot(north, east), wrap(heading_of(guess) - heading_of(best))
        for error, difference in (
            (0, apart),
            (1, apart),
            (3, faster),
            (4, faster),
            (at.HEADING_ERROR, turned),
        ):
            if scores[index] > _HOPELESS:
                state[at.COVARIANCE + error * (at.ERRORS + 1)] += (
                    math.exp(scores[index]) / total * difference**2
                )


@kernel
def _predict(state: Array, rows: Array) -> None:
    for guess in state[at.OWN : _SCORE].reshape(GUESSES, _SIZE):
        prediction.predict(guess, rows)
    _show_best(state)


@kernel
def _correct(state: Array, aid: Array) -> None:
    scores, top = state[_SCORE:_SHOWN], -math.inf
    for index, guess in enumerate(state[at.OWN : _SCORE].reshape(GUESSES, _SIZE)):
        misfit = compare(guess, aid)
        # A quarter, not a half: real errors are not independent from one aid to the next.
        scores[index] -= (misfit**2 if misfit < 6 else 36.0) / 4
        top = max(top, scores[index])
        if misfit < 100:
            correction.correct(guess, aid)
    for index in range(GUESSES):
        scores[index] = max(scores[index] - top, _HOPELESS)
    _show_best(state)


class HeadingSearch(Estimator):
    """Stands in for the chosen estimator until the heading is found."""

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel, _OWN_SIZE)
        self._seed = Eskf(vessel)
        self._guesses = self.state[at.OWN : _SCORE].reshape(GUESSES, _SIZE)
        self.start(0.0, (0.0, 0.0, 0.0))
        self.predict(np.empty((0, 7)))
        _correct(self.state, at.make_aid(0.0, at.HEADING_AID, (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)))

    @property
    def has_found(self) -> bool:
        """Noise alone can seem to favour one guess, so the vessel must have been seen to accelerate."""
        is_sure = self.covariance[at.HEADING_ERROR, at.HEADING_ERROR] < _FOUND_STD**2
        return bool(is_sure and self.state[_STIRRED_T] > self.state[_SOWN_T])

    def started(self, load_ned: Vector = (0.0, 0.0, 0.0)) -> None:
        self._seed.take_over(self.state)
        self._sow(self._seed.state, np.zeros(3))

    def was_reset(self) -> None:
        self.started()

    def predict(self, rows: Array) -> None:
        _predict(self.state, rows)

    def correct(self, aid: Array) -> None:
        state = self.state
        _correct(state, aid.copy())
        if aid[at.KIND] == at.HEADING_AID:
            state[_STIRRED_T] = math.inf
        elif aid[at.KIND] == at.POSITION_AID:
            self._watch_motion(aid[at.ARM : at.ARM + 3])

    def _watch_motion(self, arm: Array) -> None:
        state, best = self.state, self._guesses[int(self.state[_SHOWN])]
        t, velocity, mean = state[at.TIME], state[at.VELOCITY : at.VELOCITY + 2], state[_MEAN_VELOCITY:]
        noise = math.sqrt(best[at.COVARIANCE + at.VELOCITY_ERROR * (at.ERRORS + 1)])
        if t - state[_SOWN_T] < 1:
            mean[:] = velocity
        elif math.dist(velocity, mean) > 0.1 + 3 * noise:
            state[_STIRRED_T] = max(state[_STIRRED_T], t)
        mean += (velocity - mean) * min((t - state[_FIX_T]) / _QUIET_S, 1.0)
        state[_FIX_T] = t
        # With nothing to go on, the guesses drift together and their scores gather only noise.
        # Precise fixes bring that about sooner.
        is_stirred = state[_STIRRED_T] > state[_SOWN_T]
        patience = (
            _LONGEST_QUIET_S if is_stirred else min(max(noise / _PRECISE_MPS, 1) * _QUIET_S, _LONGEST_QUIET_S)
        )
        if t - max(state[_SOWN_T], state[_STIRRED_T]) > patience:
            self._sow(best.copy(), arm)

    def _sow(self, seed: Array, arm: Array) -> None:
        state = self.state
        north, east = seed[at.VELOCITY : at.VELOCITY + 2].tolist()
        for index, guess in enumerate(self._guesses):
            guess[:] = seed
            turn_about(guess, index * math.tau / GUESSES, arm)
            # Under way, the bow more likely points along the course.
            state[_SCORE + index] = min(math.hypot(north, east), 2) * math.cos(
                heading_of(guess) - math.atan2(east, north)
            )
        state[_SHOWN], state[_STIRRED_T] = 0, -math.inf
        state[_SOWN_T] = state[_FIX_T] = seed[at.TIME]
        _show_best(state)
