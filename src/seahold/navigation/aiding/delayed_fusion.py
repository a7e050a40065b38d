"""Fuses each measurement at its own time, however late it comes, while the estimate stays current."""

from collections import deque
from operator import itemgetter
from typing import Any

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.aiding.sources import AidingSource, Measurement
from seahold.navigation.estimator import Estimator
from seahold.navigation.imu.buffer import InputBuffer

Checkpoint = tuple[float, Array | None, Array]
"""A time, the aid that was fused then if any, and the state after it."""
Pending = tuple[float, Array, AidingSource | None]
"""An aid that is yet to be fused. With no source, it has passed the gate before."""

ROUNDING_S = 1e-6
BETWEEN_ROWS_S = 0.03  # an aid this little ahead of the last row does not wait: one sample at 33 Hz
_TIME = itemgetter(0)


class DelayedFusionBuffer:
    """Keeps the state after each aid. For a late one it rewinds, and hands out again what was fused since."""

    def __init__(self, estimator: Estimator, rows: InputBuffer, memory_s: float) -> None:
        self.rows, self._estimator, self.memory_s = rows, estimator, memory_s
        self.t = self.state_t = estimator.state.item(at.TIME)
        self.past: deque[Checkpoint] = deque([(self.t, None, estimator.state.copy())])
        self.pending: list[Pending] = []

    def add(self, measurements: list[Measurement], arms: dict[AidingSource, Vector]) -> None:
        oldest_t = self.past[0][0] - BETWEEN_ROWS_S
        for source, t, value, variance in measurements:
            if t > oldest_t:
                self.pending.append((t, at.make_aid(t, source.kind, value, variance, arms[source]), source))

    def rewind(self, until: float) -> None:
        """To the last checkpoint that is no later."""
        past = self.past
        while len(past) > 1 and past[-1][0] > until + ROUNDING_S:
            t, aid, _ = past.pop()
            if aid is not None:
                self.pending.insert(0, (t, aid, None))
        self.t, _, state = past[-1]
        self._estimator.state[:], self.state_t = state, state.item(at.TIME)

    def take_due(self) -> list[Pending]:
        """The aids that the rows have reached, in order of time. The state is rewound to before the first."""
        if not (pending := self.pending):
            return []
        pending.sort(key=_TIME)
        if pending[0][0] < self.t - ROUNDING_S:
            self.rewind(pending[0][0])
            pending.sort(key=_TIME)
        reach, self.pending = self.rows.newest_t + BETWEEN_ROWS_S, []
        while pending and pending[-1][0] > reach:
            self.pending.insert(0, pending.pop())
        return pending

    def predict(self, until: float) -> None:
        if until - self.state_t > ROUNDING_S and len(rows := self.rows.between(self.state_t, until)):
            self._estimator.predict(rows)
            self.state_t = rows.item(-1, 0)
            if self.state_t > self.t:
                self.t = self.state_t

    def fuse(self, t: float, aid: Array) -> None:
        self._estimator.correct(aid)
        if t > self.t:
            self.t = t
        self.past.append((self.t, aid, self._estimator.state.copy()))

    def catch_up(self, history: list[Any] | None) -> None:
        """Predicts as far as the rows reach. The history gets the checkpoints that no late aid can change any more."""
        if self.rows.newest_t > self.state_t:
            self.predict(self.rows.newest_t)
        past, oldest_t = self.past, self.t - self.memory_s
        if self.t > past[-1][0]:
            past.append((self.t, None, self._estimator.state.copy()))
        final = past.popleft()
        while past and past[0][0] < oldest_t:
            if history is not None:
                history.append(final)
            final = past.popleft()
        past.appendleft(final)

    def close_past(self) -> list[Checkpoint]:
        """After a reset there is no way back beyond now. Gives the checkpoints until then."""
        final, self.past = list(self.past), deque([(self.t, None, self._estimator.state.copy())])
        return final
