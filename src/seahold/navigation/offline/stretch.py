"""A stretch of recorded samples in order of time, both as records and as tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.navigator import INPUTS
from seahold.signals import HeadingSample, ImuBatch, PositionFix, Truth, VelocitySample

STAMP, KIND, VALUE, STATED, LABEL, COLUMNS = 0, 1, 2, 5, 8, 9
"""Of the table. A fix states three variances, and the others one standard deviation."""
OTHER = 3
"""The kind of a record that is not a fix, a velocity or a heading."""

_TIME = attrgetter("t")
_NONE = (math.nan,) * 6


@dataclass
class Stretch:
    imus: dict[str, Array]
    """The rows of each."""
    table: Array
    """A row for each of the other inputs."""
    labels: dict[tuple[str, str], int]
    """The number that stands in the table for each sensor and quality of fix."""
    record: Callable[[int], Any]
    """Of a row."""
    truths: list[Truth]

    @classmethod
    def of(cls, records: Iterable[Any]) -> "Stretch":
        batches, singles, truths = defaultdict(list), [], []
        for record in records:
            if (kind := type(record)) is ImuBatch:
                batches[record.sensor].append(record.rows)
            elif kind is Truth:
                truths.append(record)
            elif kind in INPUTS and math.isfinite(record.t):
                singles.append(record)
        singles.sort(key=_TIME)
        labels: dict[tuple[str, str], int] = defaultdict(lambda: len(labels))
        numbers: list[float] = []
        for each in singles:
            if (kind := type(each)) is PositionFix:
                numbers += each.t, at.POSITION_AID, each.lat, each.lon, each.height
                numbers += (*each.covariance_ned.diagonal().tolist(), labels[each.sensor, each.quality])
            elif kind is VelocitySample:
                numbers += (
                    each.t,
                    at.VELOCITY_AID,
                    *each.velocity_ned.tolist(),
                    each.std,
                    0,
                    0,
                    labels[each.sensor, ""],
                )
            elif kind is HeadingSample:
                numbers += each.t, at.HEADING_AID, each.heading, 0, 0, each.std, 0, 0, labels[each.sensor, ""]
            else:
                numbers += each.t, OTHER, *_NONE, -1
        imus = {sensor: in_order(np.concatenate(rows, dtype=np.float64)) for sensor, rows in batches.items()}
        table = np.array(numbers, np.float64).reshape(-1, COLUMNS)
        return cls(imus, table, dict(labels), singles.__getitem__, truths)

    @classmethod
    def of_tables(cls, imus: dict[str, Array], tables: dict[tuple[str, int], Array]) -> "Stretch":
        """Each sensor and kind has rows of a stamp, three values and three stated numbers. Few records are made."""
        sensors = [sensor for sensor, _ in tables]
        parts = [
            np.column_stack(
                [rows[:, 0], np.full(len(rows), kind), rows[:, 1:], np.full(len(rows), sensors.index(sensor))]
            )
            for (sensor, kind), rows in tables.items()
        ]
        table = in_order(np.concatenate(parts))

        def record(index: int) -> Any:
            t, kind, a, b, c, *stated, label = table[index].tolist()
            sensor = sensors[int(label)]
            if kind == at.POSITION_AID:
                return PositionFix(t, sensor, a, b, c, np.diag(stated))
            if kind == at.VELOCITY_AID:
                return VelocitySample(t, sensor, np.array([a, b, c]), stated[0])
            return HeadingSample(t, sensor, a, stated[0])

        return cls(imus, table, {(sensor, ""): sensors.index(sensor) for sensor in sensors}, record, [])

    def stamps(self) -> Array:
        times = [self.table[:, STAMP], [truth.t for truth in self.truths]]
        return np.sort(np.concatenate([*times, *(rows[:, 0] for rows in self.imus.values())]), kind="stable")


def in_order(rows: Array) -> Array:
    """Without those that have no time."""
    t = rows[:, 0]
    if (t[1:] >= t[:-1]).all() and np.isfinite(t).all():
        return np.ascontiguousarray(rows)
    rows = rows[np.isfinite(t)]
    return rows[rows[:, 0].argsort(kind="stable")]
