"""Refuses the recordings that no estimator can work on, and keeps what is needed to judge the others."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.checks import symptoms
from seahold.recordings.checks.clues import Clues, clues_of
from seahold.recordings.checks.digest import Digest, Span, means
from seahold.recordings.formats.source import Notes
from seahold.signals import ImuBatch
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings

if TYPE_CHECKING:
    from seahold.recordings.checks.diagnosis import RecordingDiagnosis

_FIRST_LOOK_S = 120  # a long recording is refused early
_MOST_MISSED_S = 10.0  # sensors start some seconds apart
_REFUSED = ("gyro-sign", "gyro-scale", "compass-sign", "compass-unit")
"""If one of these is gross, the heading is lost from the first turn on."""


class Inspection:
    """`add` and `finish` raise InputError. If it is `lenient`, what is wrong with a sensor is only noted."""

    def __init__(
        self, vessel: Vessel, labels: Mapping[str, str], notes: Notes, lenient: bool = False
    ) -> None:
        self._vessel = vessel
        self._labels = labels
        self._notes = notes
        self._lenient = lenient
        self._looked = False
        self._diagnosis: RecordingDiagnosis | None = None
        self.digest = Digest(labels)
        self.spans = self.digest.spans
        self.objections: dict[str, str] = {}
        """By subject, what would have been refused but for leniency."""
        self.any_way_up: Collection[str] = ()
        """The IMUs whose mounting is not judged."""
        self.clues: Callable[[], Clues] = lambda: clues_of([])

    def add(self, stretch: Iterable[Any]) -> None:
        self.digest.add(stretch)
        spans = (self.spans[name] for name in self._imus())
        if not self._looked and any(
            s.count > _FIRST_LOOK_S and s.last_t - s.first_t > _FIRST_LOOK_S for s in spans
        ):
            self._looked = True
            self._judge_units()

    def finish(self) -> None:
        imus = self._require(
            ("imu",), "usable IMU samples", "Each needs a time, three accelerations and three rates."
        )
        references = self._require(("gnss", "pose"), "valid fix", "Record with a view of the sky.")
        self._judge_units()
        base = imus or references[:1]
        others = [name for name, span in self.spans.items() if span.count and name not in base]
        apart = [name for name in others if not any(self._overlap(name, each) for each in base)]
        for name in apart:
            offset_s = self.spans[base[0]].first_t - self.spans[name].first_t
            self._object(
                f"The clocks do not overlap: {self._labels[base[0]]} runs {self.spans[base[0]]}, and "
                f"{self._labels[name]} {self.spans[name]}. Stamp all sensors in seconds of one clock. "
                f"{self._lining_up(name, offset_s)}",
                fatal=abs(offset_s) > 3600
                or set(references) <= set(apart)
                or self._vessel.sensors[name].type == "heading",
            )
        self._judge_turns()
        self._note_short([name for name in (*base, *others) if name not in apart])

    def judge_imus(self) -> None:
        self._judge_units()
        self._judge_turns()

    def diagnosis(self) -> "RecordingDiagnosis":
        """Once all has been added."""
        from seahold.recordings.checks.diagnosis import (
            RecordingDiagnosis,  # scipy's filters are slow to import
        )

        if self._diagnosis is None:
            unmounted = {f"sensors.{name}": None for name in self.any_way_up if self._is_tilted(name)}
            vessel = self._vessel.with_values(unmounted) if unmounted else self._vessel
            self._diagnosis = RecordingDiagnosis(self.digest, vessel, self.clues())
        return self._diagnosis

    def _judge_units(self) -> None:
        for name, imu in self._imus().items():
            rows, span = self._seconds(name), self.spans[name]
            acc, gyro = rows[:, 1:4], rows[:, 4:]
            found = (
                symptoms.wrong_gravity(acc)
                or (None if name in self.any_way_up else symptoms.wrong_mounting(acc, name, imu))
                or symptoms.coarse_clock(span.count, span.repeats, span.last_t - span.first_t)
                or symptoms.wrong_clock_unit(rows[:, 0], span.count, self.digest.is_full(ImuBatch, name))
                or symptoms.wrong_gyro_unit(acc, gyro)
            )
            if found:
                self._object(f"{self._labels[name]} {found}", fatal=True, subject=name)

    def _judge_turns(self) -> None:
        for cause in self.diagnosis().causes[:1] if self._imus() and not self._lenient else ():
            if cause.is_gross and cause.name in _REFUSED:
                raise InputError(cause.text)

    def _lining_up(self, name: str, offset_s: float) -> str:
        arrivals = self.clues().arrivals
        if astray := [
            each for each in self.spans if each in arrivals and abs(np.median(np.diff(arrivals[each]))) > 1
        ]:
            return (
                f"To use the receive times, give {' '.join(f'--clock {each}=received' for each in astray)}."
            )
        return (
            "If they started together, "
            f"give --clock {name}={self._vessel.sensors[name].clock_offset_s + offset_s:.2f}."
        )

    def _note_short(self, names: list[str]) -> None:
        """Such sensors leave the estimate to dead reckoning, or are on another clock."""
        whole = Span()
        whole.add(np.array([(self.spans[name].first_t, self.spans[name].last_t) for name in names]).ravel())
        for name in names:
            span = self.spans[name]
            missed = max(span.first_t - whole.first_t, whole.last_t - span.last_t)
            if missed > max(_MOST_MISSED_S, 0.02 * (whole.last_t - whole.first_t)):
                self._notes.add(f"{self._labels[name]} runs only {span}, of a recording {whole}.")

    def _imus(self) -> dict[str, ImuSettings]:
        return {
            name: imu
            for name, imu in self._vessel.sensors_of(ImuSettings).items()
            if self.digest.count(ImuBatch, name)
        }

    def _seconds(self, imu: str) -> Array:
        rows = self.digest.rows(ImuBatch, imu)
        return np.empty((0, 7)) if rows is None else means(rows, 1.0)

    def _is_tilted(self, name: str) -> bool:
        imu = self._imus().get(name)
        return bool(imu and symptoms.wrong_mounting(self._seconds(name)[:, 1:4], name, imu))

    def _require(self, types: tuple[str, ...], lacking: str, way_out: str) -> list[str]:
        names = [name for name in self._labels if self._vessel.sensors[name].type in types]
        if (with_samples := [name for name in names if self.spans[name].count]) or not names:
            return with_samples
        way_out = next((note for note in self._notes if "accept_unknown_status" in note), way_out)
        raise InputError(f"{' and '.join(self._labels[name] for name in names)} has no {lacking}. {way_out}")

    def _overlap(self, name: str, other: str) -> bool:
        one, two = self.spans[name], self.spans[other]
        return one.first_t <= two.last_t + 1 and two.first_t <= one.last_t + 1

    def _object(self, message: str, fatal: bool, subject: str = "") -> None:
        if fatal and not self._lenient:
            raise InputError(message)
        if fatal:
            self.objections[subject or message] = message
        self._notes.add(message, subject)
