"""Navigation over recorded samples, with all that a report needs kept as columns."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.aiding.innovation_gate import Decision
from seahold.navigation.aiding.sources import AidingSource
from seahold.navigation.navigator import INPUTS, LONGEST_PAUSE_S, Navigator
from seahold.navigation.offline import steady
from seahold.navigation.offline._steady_kernels import TICKS_BETWEEN_EIGENVALUES
from seahold.navigation.offline.columns import Columns, estimate_columns, innovation_columns
from seahold.navigation.offline.smoother import Smoother
from seahold.navigation.offline.stretch import Stretch
from seahold.navigation.output import solution
from seahold.navigation.output.status import StatusReporter
from seahold.signals import Fault, ImuBatch, NavigationStatus, Severity, Truth, codes
from seahold.vessel import Vessel

_ROUNDING_S = 1e-7
_SAME_TIME_S = 2e-3  # between a tick and its truth: stamps are stored to the millisecond
_MAX_FAULTS = 1000
_NOTABLE = ("reset", codes.DELAY, codes.HEADING_DEVIATION)  # notices that belong in a report


@dataclass
class Results:
    estimate: Columns
    """The steering estimator's solution at each tick."""
    compared: dict[str, Columns]
    innovations: dict[tuple[str, str], Columns]
    """By sensor and kind of measurement."""


class Replay:
    """Give it stretches with `feed`, or repeat a live run with `hear` and `tick`."""

    def __init__(self, vessel: Vessel, smooth: bool = False, for_report: bool = True) -> None:
        """Only a report needs the innovations and the covariance's eigenvalues."""
        self._vessel, self._for_report = vessel, for_report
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
        for source, aid, decision in navigator.main.tested if self._for_report else ():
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
        return self.play(Stretch.of([*self._held, *records]))

    def play(self, stretch: Stretch) -> Results:
        """As `feed`."""
        times = self._ticks_for(stretch.stamps())
        cuts = {name: _cuts(rows[:, 0], times) for name, rows in stretch.imus.items()}
        others = _cuts(stretch.table[:, 0], times)
        imu = cuts.get(next(iter(self._navigator.imus.all), ""), 0 * others)
        ticks, index = np.column_stack([times, imu[:-1], imu[1:], others[:-1], others[1:]]), 0
        while index < len(ticks):
            if self._steady and (done := self._steady.run(stretch, ticks[index:], self._ticks)):
                self._keep_many(done)
                if (index := index + len(done.rows)) == len(ticks):
                    break
            now, _, _, first, end = ticks[index].tolist()
            for name, cut in cuts.items():
                if len(rows := stretch.imus[name][cut[index] : cut[index + 1]]):
                    self._received.append(ImuBatch(now, name, rows))
            self._received += map(stretch.record, range(int(first), int(end)))
            self.tick(now)
            index += 1
        last_t, rate = (times[-1] if len(times) else -math.inf) + _SAME_TIME_S, self._vessel.rate_hz
        self._held = [ImuBatch(last_t, name, stretch.imus[name][cut[-1] :]) for name, cut in cuts.items()]
        self._held += map(stretch.record, range(others[-1], len(stretch.table)))
        for truth in stretch.truths:
            if truth.t > last_t:
                self._held.append(truth)
            elif (
                math.isfinite(truth.t) and abs((now := round(truth.t * rate) / rate) - truth.t) < _SAME_TIME_S
            ):
                self._truths[now] = truth
        return self.take()

    def take(self) -> Results:
        """What has come of the ticks since the last call."""
        rows = _stacked(self._rows)
        estimate = estimate_columns(rows, self._truths)
        estimate["largest_variance"] = np.full(len(rows), math.nan)
        if self._covariances and self._for_report:
            largest = np.linalg.eigvalsh(np.nan_to_num(list(self._covariances.values())))[:, -1]
            estimate["largest_variance"][list(self._covariances)] = largest
        compared = {
            name: estimate_columns(_stacked(each), self._truths) for name, each in self._compared.items()
        }
        innovations = {
            (source.sensor, at.KIND_NAMES[source.kind]): innovation_columns(
                _stacked(aids, at.AID_SIZE), decisions
            )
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
        self._steady = steady.SteadyTicks(self._navigator) if steady.suits(self._navigator) else None

    def _end(self) -> None:
        if self._smoother:
            self._smoother.take(self._navigator.main, is_last=True)

    def _forget(self) -> None:
        self._rows: list[Array] = []
        self._count = 0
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
        if self._ticks % TICKS_BETWEEN_EIGENVALUES == 0:
            self._covariances[self._count] = navigator.steering.estimator.covariance.copy()
        self._ticks, self._count = self._ticks + 1, self._count + 1
        self._rows.append(row)
        if self._truth and abs(self._truth.t - navigator.t) < _SAME_TIME_S:
            self._truths[navigator.t] = self._truth
        for name, other in navigator.compared_rows():
            self._compared[name].append(other)
        if self._smoother:
            self._smoother.want(navigator.t, navigator.sources.lag_s)

    def _keep_many(self, done: steady.Ticks) -> None:
        first = self._count + -self._ticks % TICKS_BETWEEN_EIGENVALUES
        self._covariances.update(zip(itertools.count(first, TICKS_BETWEEN_EIGENVALUES), done.covariances))
        self._ticks, self._count = self._ticks + len(done.rows), self._count + len(done.rows)
        self._rows.append(done.rows)
        for source in self._navigator.sources.all.values() if self._for_report else ():
            if len(tested := done.tested[done.tested[:, at.KIND] == source.kind]):
                aids, decisions = self._tested[source]
                aids.append(tested)
                decisions += [Decision.FUSE] * len(tested)

    def _note(self, now: float, faults: list[Fault]) -> None:
        for fault in faults:
            is_news = fault.severity is not Severity.NOTICE or fault.code.endswith(_NOTABLE)
            if is_news and fault not in self._present and len(self.faults) < _MAX_FAULTS:
                self.faults.append((now, fault))
        self._present = faults


def _stacked(parts: list[Array], columns: int = solution.SIZE) -> Array:
    """Of single rows and tables."""
    return np.concatenate([np.empty(0), *parts], axis=None).reshape(-1, columns)


def _cuts(stamps: Array, ticks: Array) -> Any:
    """Where each tick's samples start, and where the last one's end."""
    return np.concatenate([[0], stamps.searchsorted(ticks + _ROUNDING_S)])
