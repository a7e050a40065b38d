"""Navigation over recorded samples, with all that a report needs kept as columns."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding.innovation_gate import Decision
from seahold.navigation.aiding.sources import AidingSource
from seahold.navigation.navigator import INPUTS, LONGEST_PAUSE_S, Navigator
from seahold.navigation.offline.columns import Columns, estimate_columns, innovation_columns
from seahold.navigation.offline.smoother import Smoother
from seahold.navigation.output import solution
from seahold.navigation.output.status import StatusReporter
from seahold.signals import Fault, ImuBatch, NavigationStatus, Severity, Truth, codes
from seahold.vessel import Vessel

_ROUNDING_S = 1e-7
_SAME_TIME_S = 2e-3  # between a tick and its truth: stamps are stored to the millisecond
_TICKS_BETWEEN_EIGENVALUES = 20  # they cost as much as a tick, and change slowly
_MAX_FAULTS = 1000
_NOTABLE = ("reset", codes.DELAY, codes.HEADING_DEVIATION)  # notices that belong in a report
_TIME = attrgetter("t")


@dataclass
class Results:
    estimate: Columns
    """The steering estimator's solution at each tick."""
    compared: dict[str, Columns]
    innovations: dict[tuple[str, str], Columns]
    """By sensor and kind of measurement."""


class Replay:
    """Give it stretches with `feed`, or repeat a live run with `hear` and `tick`."""

    def __init__(self, vessel: Vessel, smooth: bool = False) -> None:
        self._vessel = vessel
        self.faults: list[tuple[float, Fault]] = []
        """Each with the time at which it began."""
        self.resets = 0
        self._smoother = Smoother(vessel) if smooth else None
        self._present: list[Fault] = []
        self._next_tick = -math.inf
        self._held: list[Any] = []
        self._received: list[Any] = []
        self._truth: Truth | None = None
        self._ticks = 0
        self._start()
        self._forget()

    @property
    def alignments(self) -> int:
        """How often the estimator has started. More than once means that it was lost, or that the samples paused."""
        return self._navigator.main.alignments

    def status(self) -> NavigationStatus:
        return self._reporter.status()

    def hear(self, record: Any) -> None:
        if type(record) in INPUTS:
            self._received.append(record)
        elif type(record) is Truth:
            self._truth = record

    def tick(self, now: float) -> None:
        if now < self._navigator.t:
            self._end()
            self._start()
        navigator = self._navigator
        for record in self._received:
            navigator.receive(record)
        self._received.clear()
        navigator.tick(now)
        for reset in navigator.steering.aiding.resets:
            self.resets += reset.decision is not Decision.RESET_STEPPED
        for source, aid, decision in navigator.main.tested:
            aids, decisions = self._tested[source]
            aids.append(aid.copy())
            decisions.append(decision)
        if self._smoother:
            self._smoother.take(navigator.main)
        if (faults := self._reporter.faults()) != self._present:
            self._note(now, faults)
        if navigator.row is not None:
            self._keep(navigator, navigator.row)

    def feed(self, records: Iterable[Any]) -> Results:
        """The next stretch, in any order. It ticks at the vessel's rate, with the samples stamped until then."""
        records = [*self._held, *records]
        batches = [record for record in records if type(record) is ImuBatch and len(record.rows)]
        singles = [each for each in records if type(each) is not ImuBatch and math.isfinite(each.t)]
        singles.sort(key=_TIME)
        stamps = [record.t for record in singles]
        ticks = self._ticks_for(np.sort(np.concatenate([stamps, *(batch.rows[:, 0] for batch in batches)])))
        cuts = [[0, *batch.rows[:, 0].searchsorted(ticks + _ROUNDING_S).tolist()] for batch in batches]
        done = 0
        for index, now in enumerate(ticks.tolist()):
            for batch, cut in zip(batches, cuts, strict=True):
                if cut[index] < cut[index + 1]:
                    self.hear(ImuBatch(now, batch.sensor, batch.rows[cut[index] : cut[index + 1]]))
            done, start = bisect_right(stamps, now + _ROUNDING_S, done), done
            for record in singles[start:done]:
                self.hear(record)
            self.tick(now)
        rest = (replace(each, rows=each.rows[cut[-1] :]) for each, cut in zip(batches, cuts, strict=True))
        self._held = [*rest, *singles[done:]]
        return self.take()

    def take(self) -> Results:
        """What has come of the ticks since the last call."""
        rows = _stacked(self._rows)
        estimate = estimate_columns(rows, self._truths)
        estimate["largest_variance"] = np.full(len(rows), math.nan)
        if self._covariances:
            largest = np.linalg.eigvalsh(np.nan_to_num(list(self._covariances.values())))[:, -1]
            estimate["largest_variance"][list(self._covariances)] = largest
        compared = {
            name: estimate_columns(_stacked(each), self._truths) for name, each in self._compared.items()
        }
        innovations = {
            (source.sensor, at.KIND_NAMES[source.kind]): innovation_columns(np.array(aids), decisions)
            for source, (aids, decisions) in self._tested.items()
        }
        self._forget()
        return Results(estimate, compared, innovations)

    def finish(self) -> Results:
        """After the last stretch or tick."""
        self._end()
        return self.take()

    def smoothed(self) -> Iterator[Columns]:
        """After `finish`: the whole track again, a stretch at a time, with later samples used too."""
        if self._smoother and self._navigator.frame:
            for rows in self._smoother.solutions(self._navigator.frame):
                yield estimate_columns(rows)

    def _start(self) -> None:
        self._navigator = Navigator(self._vessel)
        self._reporter = StatusReporter(self._navigator)
        self._navigator.main.history = [] if self._smoother else None

    def _end(self) -> None:
        if self._smoother:
            self._smoother.take(self._navigator.main, is_last=True)

    def _forget(self) -> None:
        self._rows: list[Array] = []
        self._compared: dict[str, list[Array]] = {instance.name: [] for instance in self._navigator.compared}
        self._covariances: dict[int, Array] = {}
        self._truths: dict[float, Truth] = {}
        self._tested: dict[AidingSource, tuple[list[Array], list[Decision]]] = defaultdict(lambda: ([], []))

    def _ticks_for(self, stamps: Array) -> Array:
        """Up to the last stamp, leaving out long pauses. They are whole multiples of the period."""
        rate, ticks = self._vessel.rate_hz, []
        for run in np.split(stamps, np.flatnonzero(np.diff(stamps) > LONGEST_PAUSE_S) + 1):
            if len(run):
                if run[0] - self._next_tick / rate > LONGEST_PAUSE_S:
                    self._next_tick = math.ceil((run[0] - _ROUNDING_S) * rate)
                end = max(math.floor((run[-1] - 2 * _ROUNDING_S) * rate) + 1, self._next_tick)
                ticks.append(np.arange(self._next_tick, end) / rate)
                self._next_tick = end
        return np.concatenate([[], *ticks])

    def _keep(self, navigator: Navigator, row: Array) -> None:
        if self._ticks % _TICKS_BETWEEN_EIGENVALUES == 0:
            self._covariances[len(self._rows)] = navigator.steering.estimator.covariance.copy()
        self._ticks += 1
        self._rows.append(row)
        if self._truth and abs(self._truth.t - navigator.t) < _SAME_TIME_S:
            self._truths[navigator.t] = self._truth
        for name, other in navigator.compared_rows():
            self._compared[name].append(other)
        if self._smoother:
            self._smoother.want(navigator.t, navigator.sources.lag_s)

    def _note(self, now: float, faults: list[Fault]) -> None:
        for fault in faults:
            is_news = fault.severity is not Severity.NOTICE or fault.code.endswith(_NOTABLE)
            if is_news and fault not in self._present and len(self.faults) < _MAX_FAULTS:
                self.faults.append((now, fault))
        self._present = faults


def _stacked(rows: list[Array]) -> Array:
    return np.array(rows).reshape(-1, solution.SIZE)
