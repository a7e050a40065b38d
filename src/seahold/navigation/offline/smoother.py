"""The fixed-interval smoother of Rauch, Tung and Striebel, on the error-state filter.

Memory stays flat: the filter's input waits in a temporary file, in legs of half a minute. The legs are taken
from the last to the first, and each is filtered once more and then smoothed. While the filter
leaves the heading alone its gain is not the best one, and the result is close to the best but not exact.
"""

import math
import pickle
import tempfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array, LocalFrame, wrap
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare, metres_per_radian, vector
from seahold.navigation.eskf import _correction as correction
from seahold.navigation.eskf import _prediction as prediction
from seahold.navigation.eskf.filter import Eskf
from seahold.navigation.heading_search.bank import heading_of, turn_about
from seahold.navigation.imu.buffer import InputBuffer
from seahold.navigation.instance import EstimatorInstance, Segment
from seahold.navigation.offline.consistency import angles_between
from seahold.navigation.output import solution
from seahold.vessel import Vessel

_LEG_S = 30.0  # a few MB of covariances at a time
_N = at.ERRORS
_HEADING_VARIANCE = at.COVARIANCE + at.HEADING_ERROR * (_N + 1)


@dataclass
class _Leg:
    start: Array
    point: Vector
    is_searching: bool
    is_joined: bool
    """Whether it goes on from the leg before, with no reset between."""
    rows: list[Array] = field(default_factory=list)
    aids: list[Array] = field(default_factory=list)
    wanted: list[tuple[float, float]] = field(default_factory=list)


class _FileStack:
    """A stack in a temporary file that has no name, so that only this process reads it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the stack
        self._places: list[int] = []

    def __del__(self) -> None:
        self._file.close()

    def put(self, thing: Any) -> None:
        self._places.append(self._file.tell())
        pickle.dump(thing, self._file)

    def last_first(self) -> Iterator[Any]:
        for place in reversed(self._places):
            self._file.seek(place)
            yield pickle.load(self._file)


class Smoother:
    def __init__(self, vessel: Vessel) -> None:
        if vessel.navigation.estimator != "eskf":
            raise vessel.refusal("navigation.estimator", "cannot be smoothed. Choose eskf, or do not smooth.")
        self._filter = Eskf(vessel)
        self._legs = _FileStack()
        self._leg: _Leg | None = None
        self._next: tuple[Vector, bool, bool] | None = None
        self._wanted: list[tuple[float, float]] = []
        self._rows = InputBuffer()
        self._t = -math.inf

    def want(self, t: float, lag_s: float) -> None:
        """A time at which a solution is wanted, and the delay that had been learnt by then."""
        self._wanted.append((t, lag_s))

    def take(self, instance: EstimatorInstance, is_last: bool = False) -> None:
        """Empties the instance's history, after each tick."""
        history, instance.history = instance.history or [], []
        for each in history + (instance.buffer.close_past() if is_last and instance.buffer else []):
            if isinstance(each, Segment):
                self._rows, self._next = each.rows, each[1:]
            else:
                self._add(*each[1:])
        if is_last:
            self._end_leg(math.inf)

    def _add(self, aid: Array | None, state: Array) -> None:
        leg, t = self._leg, state.item(at.TIME)
        if leg and not self._next:
            leg.rows.append(self._rows.between(self._t, t).copy())
            leg.aids += [] if aid is None else [aid]
            if t - leg.start[at.TIME] > _LEG_S:
                self._next = (leg.point, leg.is_searching, True)
        if self._next:
            self._end_leg(t)
            self._leg, self._next = _Leg(state, *self._next), None
        self._t = t

    def solutions(self, frame: LocalFrame) -> Iterator[Array]:
        self._end_leg(math.inf)
        done, later, numbers = _FileStack(), None, solution.frame_numbers(frame)
        for leg in self._legs.last_first():
            rows, start = self._smoothed(leg, later, numbers)
            done.put(rows)
            later = start if leg.is_joined else None
        yield from (rows for rows in done.last_first() if len(rows))

    def _end_leg(self, until: float) -> None:
        """Ends the present leg, which answers for the times that are wanted before `until`."""
        if leg := self._leg:
            count = bisect_left(self._wanted, (until, -math.inf))
            leg.wanted, self._wanted = self._wanted[:count], self._wanted[count:]
            leg.rows = [np.concatenate([np.empty((0, 7)), *leg.rows])]
            self._legs.put(leg)
        self._leg = None

    def _smoothed(self, leg: _Leg, later: Array | None, frame: Array) -> tuple[Array, Array]:
        """The solutions, and the state at the leg's start. `later` is that at its end."""
        rows, aids = leg.rows[0], np.reshape(leg.aids, (-1, at.AID_SIZE))
        state = self._started(leg, later)
        # A node is a count of rows after which an aid is fused or a solution is wanted.
        at_aids, at_wanted = (
            rows[:, 0].searchsorted(np.add(t, 1e-6)) for t in (aids[:, at.TIME], [t for t, _ in leg.wanted])
        )
        nodes = np.unique([0, *at_aids, *at_wanted, len(rows)])
        before, after = np.empty((2, len(nodes), at.OWN))
        transitions = np.tile(np.eye(_N), (len(nodes), 1, 1))
        _filter(state, rows, aids, at_aids, nodes, before, after, transitions)
        states = _backwards(before, after, transitions, later)
        if leg.is_searching and later is None:
            states[:, _HEADING_VARIANCE] = leg.start[_HEADING_VARIANCE]

        solved, arm = np.empty((len(leg.wanted), solution.SIZE)), tuple(-each for each in leg.point)
        for (t, lag_s), node, row in zip(leg.wanted, nodes.searchsorted(at_wanted), solved, strict=True):
            solution.solve(states[node], arm, t, frame, row, lag_s)
        return solved, states[0]

    def _started(self, leg: _Leg, later: Array | None) -> Array:
        """Where the heading was not yet known, the gyros carry it back from where it was."""
        estimator = self._filter
        if not leg.is_searching:
            return leg.start
        estimator.take_over(leg.start)
        angle = 0.0
        if later is not None:
            estimator.state[at.GYRO_BIAS + 2] = leg.start[at.GYRO_BIAS + 2] = later[at.GYRO_BIAS + 2]
            estimator.predict(leg.rows[0])
            angle = wrap(heading_of(later) - heading_of(estimator.state))
            estimator.take_over(leg.start)
        antenna = next(
            (aid[at.ARM : at.ARM + 3] for aid in leg.aids if aid[at.KIND] == at.POSITION_AID), np.zeros(3)
        )
        turn_about(estimator.state, angle, antenna)
        return estimator.state


def _covariances(states: Array) -> Array:
    return states[:, at.COVARIANCE : at.OWN].reshape(-1, _N, _N)


@kernel
def _filter(
    state: Array,
    rows: Array,
    aids: Array,
    at_aids: Array,
    nodes: Array,
    before: Array,
    after: Array,
    Phi: Array,
) -> None:
    """At each node: the state before and after its aids, and the transition from the node before."""
    done = 0
    for node in range(len(nodes)):
        for row in rows[nodes[max(node - 1, 0)] : nodes[node]]:
            step = prediction.advance(prediction.FilterState(state), row[0], vector(row, 1), vector(row, 4))
            prediction.apply_transition(step, Phi[node])
        for index in range(at.OWN):
            before[node, index] = state[index]
        while done < len(aids) and at_aids[done] <= nodes[node]:
            compare(state, aids[done])
            correction.correct(state, aids[done])
            done += 1
        for index in range(at.OWN):
            after[node, index] = state[index]


def _errors(true: Array, estimated: Array) -> Array:
    """x ⊖ x̂, for rows of states."""
    difference = true[:, : at.RATE] - estimated[:, : at.RATE]
    north, east = metres_per_radian(true[0, at.GEODETIC], true[0, at.GEODETIC + 2])
    difference[:, 2] -= math.tau * np.round(difference[:, 2] / math.tau)
    angles = angles_between(true[:, at.ATTITUDE : at.ACC_BIAS], estimated[:, at.ATTITUDE : at.ACC_BIAS])
    position = difference[:, at.GEODETIC : at.VELOCITY] * (north, east, -1)
    return np.hstack(
        [position, difference[:, at.VELOCITY : at.ATTITUDE], angles, difference[:, at.ACC_BIAS :]]
    )


def _backwards(before: Array, after: Array, Phi: Array, later: Array | None) -> Array:
    """The smoothed state at each node."""
    predicted, corrections, states = _covariances(before), _errors(after, before), after.copy()
    P, errors = _covariances(states), np.zeros((len(after), _N))
    gains = np.linalg.solve(predicted[1:], Phi[1:] @ P[:-1]).transpose(0, 2, 1)
    if later is not None:
        errors[-1], P[-1] = _errors(later[np.newaxis], after[-1:])[0], _covariances(later[np.newaxis])[0]
    for node in reversed(range(len(gains))):
        errors[node] = gains[node] @ (errors[node + 1] + corrections[node + 1])
        P[node] += gains[node] @ (P[node + 1] - predicted[node + 1]) @ gains[node].T
    for state, error in zip(states, errors, strict=True):
        correction.inject(state, error)
    return states
