"""What the checks keep of a recording: each sensor's first two hours, at 10 Hz at most."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.signals import HeadingSample, ImuBatch, PositionFix, VelocitySample

STEP_S = 0.1  # several times a boat's quickest roll

_MOST_ROWS = 72_000  # units, signs and clocks do not change on the way, so two hours are enough to judge by
_ROWS = {
    PositionFix: lambda fix: (fix.t, fix.lat, fix.lon, fix.covariance_ned[0, 0] + fix.covariance_ned[1, 1]),
    VelocitySample: lambda sample: (sample.t, *sample.velocity_ned[:2].tolist()),
    HeadingSample: lambda sample: (sample.t, sample.heading, sample.std),
}


@dataclass
class Span:
    """When a sensor gave samples."""

    first_t: float = math.inf
    last_t: float = -math.inf
    count: int = 0
    repeats: int = 0
    """Samples with the stamp of the one before."""

    def add(self, t: Array) -> None:
        self.repeats += int(np.sum(np.diff(t) == 0))
        self.first_t, self.last_t = min(self.first_t, float(t.min())), max(self.last_t, float(t.max()))
        self.count += len(t)

    def __str__(self) -> str:
        return f"from {self.first_t:.1f} to {self.last_t:.1f} s"


class Digest:
    """Rows as the sensors gave them. An IMU's are means, and a fix has the sum of its horizontal variances."""

    def __init__(self, sensors: Iterable[str]) -> None:
        self.spans = {name: Span() for name in sensors}
        self._blocks: dict[tuple[type, str], list[Array]] = {}
        self._counts: dict[tuple[type, str], int] = {}

    def add(self, stretch: Iterable[Any]) -> None:
        groups: dict[tuple[type, str], list[Any]] = {}
        for record in stretch:
            if hasattr(record, "sensor"):
                groups.setdefault((type(record), record.sensor), []).append(record)
        for key, records in groups.items():
            kind, sensor = key
            rows = np.concatenate([batch.rows for batch in records]) if kind is ImuBatch else None
            if kind is not VelocitySample:
                self.spans[sensor].add(np.array([each.t for each in records]) if rows is None else rows[:, 0])
            if not self.is_full(*key) and (kind in _ROWS or rows is not None):
                kept = (
                    _thinned(np.array([*map(_ROWS[kind], records)])) if rows is None else means(rows, STEP_S)
                )
                self._blocks.setdefault(key, []).append(kept)
                self._counts[key] = self.count(*key) + len(kept)

    def count(self, kind: type, sensor: str) -> int:
        return self._counts.get((kind, sensor), 0)

    def is_full(self, kind: type, sensor: str) -> bool:
        return self.count(kind, sensor) >= _MOST_ROWS

    def rows(self, kind: type, sensor: str) -> Array | None:
        """In order of time, with each stamp once."""
        if (kind, sensor) not in self._blocks:
            return None
        rows = np.concatenate(self._blocks[kind, sensor])
        return rows[np.unique(rows[:, 0], return_index=True)[1]]


def means(rows: Array, step_s: float) -> Array:
    """Of the rows in each step of time, the time included."""
    starts = _starts(rows[:, 0], step_s)
    bounded = np.column_stack([rows[:, 0], np.clip(rows[:, 1:], -1e9, 1e9)])
    return np.asarray(np.add.reduceat(bounded, starts) / np.diff(starts, append=len(rows))[:, np.newaxis])


def _thinned(rows: Array) -> Array:
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    return rows[_starts(rows[:, 0], 0.9 * STEP_S)]


def _starts(t: Array, step_s: float) -> Any:
    return np.flatnonzero(np.diff(np.floor(t / step_s + 1e-3), prepend=math.nan) != 0)
