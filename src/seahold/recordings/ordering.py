"""Puts what a recording holds in order of time, in bounded memory."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.formats.source import Notes, Stream
from seahold.signals import ImuBatch, ImuSample

DISORDER_S = 2.0
"""What is out of order by less than this is put in its place."""

_STRETCH_S = 100.0  # long enough that the kernels' calls cost little
_MOST_HELD = 100_000  # records; bounds the memory when stamps stand still


def rows_in_order(blocks: Iterable[Array], label: str, notes: Notes) -> Iterator[Array]:
    """Sorts rows by their first column. Leaves out outlying times, and refuses a clock that went back."""
    held = np.empty((0, 0))
    total = left_out = 0
    first_fall = ""
    for block in blocks:
        rows = np.concatenate([held, block]) if len(held) else block
        offered = len(rows)
        rows = rows[np.isfinite(rows[:, 0])]
        if (np.diff(rows[:, 0]) < 0).any():
            rows = _without_spikes(rows)
            latest = np.maximum.accumulate(rows[:, 0])
            behind = latest - rows[:, 0] > DISORDER_S
            if behind.any() and not first_fall:
                first_fall = f"from {latest[behind.argmax()]:.3f} to {rows[behind.argmax(), 0]:.3f} s"
            rows = rows[~behind]
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
        total += len(block)
        left_out += offered - len(rows)
        # The last row may yet prove to be a spike, so the hold is measured from the one before.
        ready = np.searchsorted(rows[:, 0], rows[-2, 0] - DISORDER_S) if len(rows) > 1 else 0
        ready = max(ready, len(rows) - _MOST_HELD)
        held = rows[ready:]
        if ready:
            yield rows[:ready]
    if first_fall and left_out > total / 10:
        raise InputError(
            f"{label}: time runs backwards, {first_fall}, for {left_out:,} of its {total:,} rows. "
            "Sort the rows by t, or split the file where the clock was reset."
        )
    if left_out:
        notes.add(f"{label}: {left_out:,} rows are left out, because their time is missing or out of place.")
    if len(held):
        yield held


def _without_spikes(rows: Array) -> Array:
    """Without the rows that are stamped far later than most of those that follow them."""
    t, reach = rows[:, 0], 9
    if len(t) <= reach:
        return rows
    padded = np.pad(t, reach, mode="symmetric")
    around = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1), axis=1)
    soonest_after = np.minimum.accumulate(t[::-1])[::-1]
    return rows[~((t - around > DISORDER_S) & (t - soonest_after > DISORDER_S))]


def records_in_order(received: Iterable[tuple[float, Any]]) -> Stream:
    """Sorts by their own stamps records that come with the time at which they were received."""
    heap: list[tuple[float, int, Any]] = []
    recent: deque[float] = deque(maxlen=_MOST_HELD)
    given_t = math.inf
    for count, (t, record) in enumerate(received):
        heapq.heappush(heap, (record.t, count, record))
        recent.append(t)
        while abs(t - recent[0]) > DISORDER_S:
            recent.popleft()
        while len(heap) > len(recent):
            given_t, _, earliest = heapq.heappop(heap)
            yield earliest
    rest = [record for *_, record in sorted(heap)]
    outliers = [record for record in rest if record.t > given_t + 3600]  # such stamps sink to the end
    yield from rest[: len(rest) - len(outliers)] if len(outliers) < len(rest) / 2 else rest


def in_stretches(streams: Iterable[Stream]) -> Iterator[list[Any]]:
    """All the records of one stretch of time after another, with each IMU's samples as a batch."""
    cursors = [_Cursor(stream) for stream in streams]
    while (start := min((cursor.t for cursor in cursors), default=math.inf)) < math.inf:
        end = max(start + _STRETCH_S, math.nextafter(start, math.inf))
        yield batched([record for cursor in cursors for record in cursor.until(end)])


def one_by_one(stretch: Iterable[Any]) -> list[Any]:
    """The records of a stretch in order of time, with no batches. At one stamp, the IMU comes first."""
    singles = itertools.chain.from_iterable(r.samples() if isinstance(r, ImuBatch) else [r] for r in stretch)
    return sorted(singles, key=lambda record: (record.t, not isinstance(record, ImuSample)))


def batch_of(sensor: str, rows: Array) -> ImuBatch:
    return ImuBatch(float(rows[-1, 0]), sensor, rows)


def rows_of(samples: list[ImuSample]) -> Array:
    return np.column_stack([[s.t for s in samples], [s.acc for s in samples], [s.gyro for s in samples]])


def batched(records: list[Any]) -> list[Any]:
    """With the samples of each IMU as one batch. Clipped ones stay single, since a batch cannot mark them."""
    blocks: dict[str, list[Array]] = {}
    singles: dict[str, list[ImuSample]] = {}
    others = []
    for record in records:
        if type(record) is ImuBatch:
            blocks.setdefault(record.sensor, []).append(record.rows)
        elif type(record) is ImuSample and not record.clipped:
            singles.setdefault(record.sensor, []).append(record)
        else:
            others.append(record)
    for sensor, samples in singles.items():
        blocks.setdefault(sensor, []).append(rows_of(samples))
    return [*(batch_of(sensor, np.concatenate(rows)) for sensor, rows in blocks.items()), *others]


class _Cursor:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._next = next(stream, None)

    @property
    def t(self) -> float:
        if self._next is None:
            return math.inf
        return float(self._next.rows[0, 0] if type(self._next) is ImuBatch else self._next.t)

    def until(self, end: float) -> list[Any]:
        taken: list[Any] = []
        record = self._next
        while record is not None and record.t < end and len(taken) < _MOST_HELD:
            taken.append(record)
            record = next(self._stream, None)
        if type(record) is ImuBatch and record.t >= end and (cut := np.searchsorted(record.rows[:, 0], end)):
            taken.append(batch_of(record.sensor, record.rows[:cut]))
            record = batch_of(record.sensor, record.rows[cut:])
        self._next = record
        return taken
