"""A recording in any format, matched with its vessel."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any, get_args

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings import binding, opening
from seahold.recordings.checks.clues import clues_of
from seahold.recordings.checks.inspection import Inspection
from seahold.recordings.formats.bag import BagSource
from seahold.recordings.formats.source import Notes, Source, Stream
from seahold.recordings.live_order import in_live_order
from seahold.recordings.ordering import in_stretches, one_by_one
from seahold.signals import ImuBatch, ImuSample, Intake, PositionFix, Sample
from seahold.vessel import Vessel

SAMPLES: tuple[type, ...] = get_args(Sample)

_NO_COLUMN = ("sensor", "preview")

Columns = dict[str, Any]
"""For each field of a record, an array with one row for each record."""


class Recording:
    """CSV files, logs and bags, or folders of them. Each method streams them afresh.

    Without a `vessel` it takes a flight recording's own, or else one with every sensor at the origin.
    `settings` are key.path=value changes to the result, and `topics` are SENSOR=TOPIC choices.
    """

    def __init__(
        self,
        paths: Path | str | Sequence[Path | str],
        vessel: Vessel | None = None,
        settings: Sequence[str] = (),
        topics: Sequence[str] = (),
    ) -> None:
        self.paths = [Path(path) for path in ([paths] if isinstance(paths, Path | str) else paths)]
        self.name = ", ".join(map(str, self.paths))
        self.notes = Notes()
        """Warnings for the user. Reading adds to them."""
        files = opening.files_of(self.paths)
        base, own = vessel or Vessel(), None
        self._sources: list[Source] = []
        for kind, group in opening.by_format(files).items():
            self._sources += kind.open(group, _previewed(base, settings), self.notes)
            if not own and (own := next(filter(None, (s.vessel_file() for s in self._sources)), None)):
                base = vessel or Vessel.from_yaml(own, f"the vessel file in {self.name}")
        self._bag = next((source for source in self._sources if isinstance(source, BagSource)), None)
        if not self._sources:
            raise opening.nothing_found(self.paths)
        self.files = [path for path, named in files.items() if named or path.stem != "estimate"]
        self.has_live_order = self._bag is not None and self._bag.has_intake and len(self._sources) == 1
        """Whether it tells the order in which navigation received its input."""
        self.has_own_vessel = bool(own) and not vessel
        self._as_flown = self.has_live_order and not vessel and not any("sensors." in s for s in settings)
        self.whole_vessel = self._bound(base, settings, topics)
        """The vessel file with the recording's sensors, and their mounting from /tf_static."""
        self.vessel = self._without_absent(self.whole_vessel)
        """The same, less the sensors that the recording has nothing from: the vessel to run."""
        for source in self._sources:
            source.use(self.vessel)
        for source in (source for source in self._sources if source.needs_position):
            fixes = (
                next(each.stream({PositionFix}), None) for each in self._sources if not each.needs_position
            )
            source.position = next(((fix.lat, fix.lon) for fix in fixes if fix), None)
        if (vessel or self._bag) and not own:
            self._note_unplaced()

    @property
    def share_read(self) -> float:
        """How far reading has come, from 0 to 1."""
        return min((s.share_read for s in self._sources if any(c.sensor for c in s.channels)), default=0.0)

    def labels(self) -> dict[str, str]:
        """The files or topics of each sensor that the recording has."""
        labels: dict[str, list[str]] = {}
        for channel in (c for source in self._sources for c in source.channels if c.sensor):
            labels.setdefault(channel.sensor, []).append(channel.label)
        return {sensor: ", ".join(each) for sensor, each in labels.items()}

    def field(self, topic: str, path: str) -> tuple[Array, Array]:
        """The times and values of a number in any topic of a bag, such as data[0] or wrench.force.x."""
        if not self._bag:
            raise InputError(f"{self.name} is no bag, so it has no topic {topic}.")
        rows = np.array(sorted(self._bag.field(topic, path))).reshape(-1, 2)
        return rows[:, 0], rows[:, 1]

    def stretches(self, *kinds: type) -> Iterator[list[Any]]:
        """Records of those types, or else all samples, 100 s at a time. An IMU's come as a batch."""
        wanted = _with_batches(kinds)
        return in_stretches(source.stream(wanted) for source in self._sources)

    def records(self, *kinds: type) -> Stream:
        """The records of those types, or else all samples, one by one in order of time."""
        for stretch in self.stretches(*kinds):
            yield from one_by_one(stretch)

    def samples(self) -> Stream:
        """Every sensor's samples, in order of time."""
        return self.records()

    def live_ticks(self, *kinds: type) -> Iterator[list[Any]]:
        """For each tick that navigation made live: what it had received, in that order, and then its Intake."""
        if not (self._bag and self.has_live_order):
            raise InputError(f"{self.name} is not a flight recording with navigation's intake in it.")
        return in_live_order(
            self._bag.received({Intake, *_with_batches(kinds)}), {*self.labels()}, self.notes
        )

    def arrays(
        self,
        *kinds: type,
        progress: Callable[[float], None] | None = None,
        inspection: Inspection | None = None,
    ) -> dict[tuple[type, str], Columns]:
        """The whole recording in memory, by type of record and sensor: `[ImuSample, "imu"]["gyro"]` is n x 3.

        A record that is no sensor's has "" for a sensor. Fields that vary in size are left out. An `inspection`
        judges the IMUs on the way.
        """
        parts: dict[tuple[type, str], list[Columns]] = {}
        for stretch in self.stretches(*kinds):
            if inspection:
                inspection.add(stretch)
            for key, columns in _as_columns(stretch).items():
                parts.setdefault(key, []).append(columns)
            if progress:
                progress(self.share_read)
        if inspection:
            inspection.judge_imus()
        return {key: _joined(each) for key, each in parts.items()}

    def inspection(self, to_navigate: bool = True) -> Inspection:
        """`to_navigate` refuses at once if there is no position reference, and takes a flight as it was flown."""
        labels = self.labels()
        if to_navigate and not {self.vessel.sensors[name].type for name in labels} & {"gnss", "pose"}:
            holds = ", ".join(source.contents() for source in self._sources)
            raise InputError(
                f"{self.name} has no stream of positions to navigate by. It holds {holds}. "
                "Record fixes, as gnss.csv, an NMEA log or a NavSatFix topic."
            )
        inspection = Inspection(self.vessel, labels, self.notes, lenient=self._as_flown and to_navigate)
        inspection.clues = lambda: clues_of(self._sources)
        return inspection

    def check(self, progress: Callable[[float], None] | None = None) -> None:
        """Reads it through, and raises InputError with the reason if no estimator could work on it."""
        inspection = self.inspection()
        for stretch in self.stretches():
            inspection.add(stretch)
            if progress:
                progress(self.share_read)
        inspection.finish()

    def _bound(self, base: Vessel, settings: Sequence[str], topics: Sequence[str]) -> Vessel:
        channels = [channel for source in self._sources for channel in source.channels]
        base = _previewed(base, [s for s in settings if s.partition("=")[0].endswith((".source", ".type"))])
        binding.bind(channels, base, topics, self.notes)
        vessel = binding.fitted(base, channels).with_settings(settings)
        for channel in channels:
            if channel.sensor not in vessel.sensors:
                channel.sensor = ""
        return vessel

    def _without_absent(self, vessel: Vessel) -> Vessel:
        used = self.labels()
        absent = [name for name in vessel.sensors if name not in used]
        if absent and used and not self.has_live_order:
            self.notes.add(
                f"The recording has nothing from {', '.join(absent)}, which the vessel file lists."
            )
            vessel = vessel.with_values({f"sensors.{name}": None for name in absent})
        return vessel

    def _note_unplaced(self) -> None:
        for name in binding.unplaced(self.vessel):
            self.notes.add(
                f"Neither the vessel file nor a static transform places {name}, so it is taken to be at the "
                f"origin. Give --set sensors.{name}.position_m=[FORWARD,STARBOARD,DOWN]."
            )


def _previewed(vessel: Vessel, settings: Iterable[str]) -> Vessel:
    """With those settings that can be applied before the recording's sensors are known."""
    for setting in settings:
        with suppress(InputError):
            vessel = vessel.with_settings([setting])
    return vessel


def _with_batches(kinds: Sequence[type]) -> set[type]:
    wanted = {*(kinds or SAMPLES)}
    return wanted | {ImuSample, ImuBatch} if wanted & {ImuSample, ImuBatch} else wanted


def _as_columns(stretch: list[Any]) -> dict[tuple[type, str], Columns]:
    groups: dict[tuple[type, str], list[Any]] = {}
    for record in stretch:
        if not isinstance(record, ImuSample):  # one that is not in the batch is clipped
            groups.setdefault((type(record), getattr(record, "sensor", "")), []).append(record)
    found: dict[tuple[type, str], Columns] = {}
    for (kind, sensor), records in groups.items():
        if kind is ImuBatch:
            rows = records[0].rows
            found[ImuSample, sensor] = {"t": rows[:, 0], "acc": rows[:, 1:4], "gyro": rows[:, 4:7]}
            continue
        found[kind, sensor] = {}
        for name in (field.name for field in dataclasses.fields(kind) if field.name not in _NO_COLUMN):
            with suppress(ValueError):
                values = [getattr(record, name) for record in records]
                found[kind, sensor][name] = np.array([v.value if isinstance(v, Enum) else v for v in values])
    return found


def _joined(parts: list[Columns]) -> Columns:
    whole = {}
    for name in parts[0]:
        with suppress(ValueError, KeyError):
            whole[name] = np.concatenate([part[name] for part in parts])
    return whole
