"""Finds the recordings that would give a wrong track, and says why, from sums over each second."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.checks import symptoms
from seahold.recordings.formats.source import Notes
from seahold.signals import HeadingSample, ImuBatch, VelocitySample
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings

_FIRST_LOOK_S = 120  # a long recording is refused early
_MOST_SECONDS = 7200
"""Units and signs do not change on the way, so two hours of each sensor are enough to judge by."""
_STEERAGE_MPS = 2.0  # above it, the course turns with the heading
_MOST_MISSED_S = 10.0  # sensors start some seconds apart


@dataclass
class Span:
    """When a sensor spoke."""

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


@dataclass
class _Seconds:
    """The sum of a sensor's values, and their number, in each whole second."""

    sums: dict[float, Array] = field(default_factory=dict)

    @property
    def full(self) -> bool:
        return len(self.sums) >= _MOST_SECONDS

    def add(self, t: Array, values: Array) -> None:
        second = np.floor(t)
        starts = np.flatnonzero(np.diff(second, prepend=math.nan) != 0)
        sums = np.add.reduceat(np.column_stack([values, np.ones(len(t))]), starts)
        for key, total in zip(second[starts].tolist(), sums, strict=True):
            self.sums[key] = self.sums[key] + total if key in self.sums else total

    def means(self) -> tuple[Array, Array]:
        seconds = sorted(self.sums)
        sums = np.array([self.sums[second] for second in seconds])
        return np.array(seconds), sums[:, :-1] / sums[:, -1:]


class Inspection:
    """`add` and `finish` raise InputError. If it is `lenient`, what is wrong with a sensor becomes a note."""

    def __init__(
        self, vessel: Vessel, labels: Mapping[str, str], notes: Notes, lenient: bool = False
    ) -> None:
        self._vessel = vessel
        self._labels = labels
        self._notes = notes
        self._lenient = lenient
        self._seconds: dict[str, _Seconds] = {name: _Seconds() for name in labels}
        self._looked = False
        self.spans = {name: Span() for name in labels}
        self.any_way_up: Collection[str] = ()
        """The IMUs whose mounting is not judged."""

    def add(self, stretch: Iterable[Any]) -> None:
        groups: dict[tuple[type, str], list[Any]] = {}
        for record in stretch:
            if hasattr(record, "sensor"):
                groups.setdefault((type(record), record.sensor), []).append(record)
        for (kind, sensor), records in groups.items():
            self._add_group(kind, records, self.spans[sensor], self._seconds[sensor])
        if not self._looked and any(len(self._seconds[name].sums) >= _FIRST_LOOK_S for name in self._imus()):
            self._looked = True
            self.judge_imus()

    def finish(self) -> None:
        imus = self._require(
            ("imu",), "usable IMU samples", "Each needs a time, three accelerations and three rates."
        )
        references = self._require(("gnss", "pose"), "valid fix", "Record with a view of the sky.")
        self.judge_imus()
        others = [name for name, span in self.spans.items() if span.count and name not in imus]
        apart = [name for name in others if not any(self._overlap(name, imu) for imu in imus)]
        for name in apart:
            hours = abs(self.spans[name].first_t - self.spans[imus[0]].first_t) / 3600
            self._object(
                f"The clocks do not overlap: {self._labels[imus[0]]} runs {self.spans[imus[0]]}, and "
                f"{self._labels[name]} {self.spans[name]}. Stamp all sensors in seconds of one clock.",
                fatal=hours > 1
                or set(references) <= set(apart)
                or self._vessel.sensors[name].type == "heading",
            )
        self._note_short([name for name in (*imus, *others) if name not in apart])

    def _note_short(self, names: list[str]) -> None:
        """Such sensors leave the estimate to dead reckoning, or are on another clock."""
        whole = Span()
        whole.add(np.array([(self.spans[name].first_t, self.spans[name].last_t) for name in names]).ravel())
        for name in names:
            span = self.spans[name]
            missed = max(span.first_t - whole.first_t, whole.last_t - span.last_t)
            if missed > max(_MOST_MISSED_S, 0.02 * (whole.last_t - whole.first_t)):
                self._notes.add(f"{self._labels[name]} runs only {span}, of a recording {whole}.")

    def _add_group(self, kind: type, records: list[Any], span: Span, seconds: _Seconds) -> None:
        if kind is ImuBatch:
            rows = np.concatenate([batch.rows for batch in records])
            span.add(rows[:, 0])
            if not seconds.full:
                seconds.add(rows[:, 0], np.clip(rows[:, 1:], -1e9, 1e9))
            return
        t = np.array([record.t for record in records])
        if kind is not VelocitySample:
            span.add(t)
        if kind is HeadingSample and not seconds.full:
            headings = np.array([record.heading for record in records])
            seconds.add(t, np.column_stack([np.cos(headings), np.sin(headings)]))
        elif kind is VelocitySample and not seconds.full:
            seconds.add(t, np.array([record.velocity_ned for record in records])[:, :2])

    def _imus(self) -> dict[str, ImuSettings]:
        return {n: imu for n, imu in self._vessel.sensors_of(ImuSettings).items() if n in self._labels}

    def _require(self, types: tuple[str, ...], lacking: str, way_out: str) -> list[str]:
        names = [name for name in self._labels if self._vessel.sensors[name].type in types]
        if heard := [name for name in names if self.spans[name].count]:
            return heard
        way_out = next((note for note in self._notes if "accept_unknown_status" in note), way_out)
        raise InputError(f"{' and '.join(self._labels[name] for name in names)} has no {lacking}. {way_out}")

    def _overlap(self, name: str, other: str) -> bool:
        one, two = self.spans[name], self.spans[other]
        return one.first_t <= two.last_t + 1 and two.first_t <= one.last_t + 1

    def judge_imus(self) -> None:
        for name, imu in self._imus().items():
            if not self._seconds[name].sums:
                continue
            seconds, means = self._seconds[name].means()
            acc, gyro, span = means[:, :3], means[:, 3:], self.spans[name]
            found = (
                symptoms.wrong_gravity(acc)
                or (None if name in self.any_way_up else symptoms.wrong_mounting(acc, name, imu))
                or symptoms.coarse_clock(span.count, span.repeats, span.last_t - span.first_t)
                or self._wrong_turns(seconds, symptoms.turn_rates(acc, gyro))
                or symptoms.wrong_gyro_unit(acc, gyro)
                or symptoms.wrong_clock_unit(seconds, span.count, self._seconds[name].full)
            )
            if found:
                self._object(f"{self._labels[name]} {found}", fatal=True, subject=name)

    def _wrong_turns(self, seconds: Array, turn_rates: Array) -> str | None:
        for name, label in self._labels.items():
            kind = self._vessel.sensors[name].type
            if kind not in ("heading", "gnss") or not self._seconds[name].sums:
                continue
            theirs, vectors = self._seconds[name].means()
            trusted = np.hypot(*vectors.T) > (_STEERAGE_MPS if kind == "gnss" else 0.5)
            directions = np.arctan2(vectors[trusted, 1], vectors[trusted, 0])
            if kind == "heading" and symptoms.in_radians(seconds, turn_rates, theirs[trusted], directions):
                return (
                    f"turns 57 times as far as {label}, whose headings are in radians. Give them in degrees."
                )
            ratio = symptoms.turn_ratio(seconds, turn_rates, theirs[trusted], directions)
            if found := (symptoms.against_course if kind == "gnss" else symptoms.against_compass)(
                ratio, name, label
            ):
                return found
        return None

    def _object(self, message: str, fatal: bool, subject: str = "") -> None:
        if fatal and not self._lenient:
            raise InputError(message)
        self._notes.add(message, subject)
