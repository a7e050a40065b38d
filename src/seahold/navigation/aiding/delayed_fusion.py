"""Fuses each measurement at its own time, however late it comes, while the estimate stays current."""

from collections import deque
from collections.abc import Callable
from operator import itemgetter

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare
from seahold.navigation.aiding.sources import AidingSource
from seahold.navigation.estimator import Estimator
from seahold.navigation.imu.buffer import InputBuffer

Moment = tuple[float, Array | None, Array]
"""A time, the aid that was fused then if any, and the state after it."""

_ROUNDING_S = 1e-6
_BETWEEN_ROWS_S = 0.03
"""An aid that is this little ahead of the last row does not wait for the next."""
_TIME = itemgetter(0)


class DelayedFusionBuffer:
    """Keeps the state after each aid. For a late one it goes back, and does again what has been done since."""

    def __init__(
        self,
        estimator: Estimator,
        rows: InputBuffer,
        memory_s: float,
        judge: Callable[[AidingSource, Array], bool],
        settle: Callable[[Moment], None] | None = None,
    ) -> None:
        """`judge` compares a new aid with the state, and says whether to fuse it.

        `settle` is told of each moment that can change no more, in order.
        """
        self.rows = rows
        self._estimator, self._memory_s, self._judge, self._settle = estimator, memory_s, judge, settle
        self._t = self._state_t = estimator.state.item(at.TIME)
        self._past: deque[Moment] = deque([(self._t, None, estimator.state.copy())])
        self._waiting: list[tuple[float, Array, AidingSource | None]] = []
        """With no source, an aid has passed its tests before."""

    def add(self, t: float, aid: Array, source: AidingSource) -> None:
        if t > self._past[0][0] - _BETWEEN_ROWS_S:
            self._waiting.append((t, aid, source))

    def go_back(self, until: float) -> None:
        """To the last moment that is no later."""
        past = self._past
        while len(past) > 1 and past[-1][0] > until + _ROUNDING_S:
            t, aid, _ = past.pop()
            if aid is not None:
                self._waiting.insert(0, (t, aid, None))
        self._t, _, state = past[-1]
        self._estimator.state[:], self._state_t = state, state.item(at.TIME)

    def advance(self) -> None:
        """As far as the rows reach."""
        if waiting := self._waiting:
            waiting.sort(key=_TIME)
            if waiting[0][0] < self._t - _ROUNDING_S:
                self.go_back(waiting[0][0])
                waiting.sort(key=_TIME)
            self._fuse_waiting()
        past = self._past
        if self.rows.newest_t - self._state_t > _ROUNDING_S:
            self._predict(self.rows.newest_t)
        if self._t > past[-1][0]:
            past.append((self._t, None, self._estimator.state.copy()))
        settled_t = self._t - self._memory_s
        while len(past) > 1 and past[1][0] < settled_t:
            moment = past.popleft()
            if self._settle:
                self._settle(moment)

    def close_past(self) -> None:
        """The state has been changed from outside, so that there is no way back beyond now."""
        if self._settle:
            for moment in self._past:
                self._settle(moment)
        self._past.clear()
        self._past.append((self._t, None, self._estimator.state.copy()))

    def _fuse_waiting(self) -> None:
        estimator, waiting, self._waiting = self._estimator, self._waiting, []
        reach = self.rows.newest_t + _BETWEEN_ROWS_S
        for t, aid, source in waiting:
            if t > reach:
                self._waiting.append((t, aid, source))
                continue
            if t - self._state_t > _ROUNDING_S:
                self._predict(t)
            if source is None:
                compare(estimator.state, aid)
            elif not self._judge(source, aid):
                continue
            estimator.correct(aid)
            if t > self._t:
                self._t = t
            self._past.append((self._t, aid, estimator.state.copy()))

    def _predict(self, until: float) -> None:
        rows = self.rows.between(self._state_t, until)
        if not len(rows):
            return
        self._estimator.predict(rows)
        self._state_t = rows.item(-1, 0)
        if self._state_t > self._t:
            self._t = self._state_t
