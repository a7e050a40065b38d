"""A CSV file of one sensor's samples. Its columns tell the sensor's type, and its name names the sensor."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seahold.errors import InputError, suggestion
from seahold.geometry import Array, wrap
from seahold.messages.conventions import Conventions
from seahold.recordings import logs
from seahold.recordings.formats.cells import column_name
from seahold.recordings.formats.source import Channel, Notes, Pairs, Source, Stream
from seahold.recordings.formats.table import Table
from seahold.recordings.ordering import batch_of, rows_in_order
from seahold.signals import AttitudeSample, HeadingSample, PoseSample, PositionFix, VelocitySample, WindSample
from seahold.vessel import Vessel


def _known(values: Array) -> Any:
    return np.isfinite(values).all(axis=1)


def _stated(std: Array) -> Array:
    """Loggers write zero for an accuracy that they were not told."""
    return np.where((std > 0) & (std < 1e9), std, np.nan)


def _covariances(std: Array) -> Array:
    covariances = np.zeros((len(std), 3, 3))
    covariances[:, range(3), range(3)] = _stated(std) ** 2
    return covariances


def _imu(rows: Array, sensor: str) -> Iterable[Any]:
    rows = rows[_known(rows)]
    return [batch_of(sensor, rows)] if len(rows) else []


def _gnss(rows: Array, sensor: str) -> Iterator[Any]:
    lat_deg, lon_deg = rows[:, 1], rows[:, 2]
    blank = (lat_deg == 0) & (lon_deg == 0)  # what receivers give with no fix
    placed = (abs(lat_deg) <= 90) & (abs(lon_deg) <= 360) & ~blank
    moving = _known(rows[:, 7:9]) & ~blank
    lat, lon = np.radians(lat_deg), np.radians(np.where(lon_deg > 180, lon_deg - 360, lon_deg))
    columns = [column.tolist() for column in (rows[:, 0], lat, lon, rows[:, 3], placed, moving)]
    for t, lat, lon, height, has_fix, has_velocity, covariance, velocity in zip(
        *columns, _covariances(rows[:, 4:7]), rows[:, 7:10].copy(), strict=True
    ):
        if has_fix:
            yield PositionFix(t, sensor, lat, lon, height, covariance)
        if has_velocity:
            yield VelocitySample(t, sensor, velocity)


def _heading(rows: Array, sensor: str) -> Iterable[Any]:
    rows = rows[abs(rows[:, 1]) < 1e6]
    columns = np.column_stack([rows[:, 0], wrap(np.radians(rows[:, 1])), np.radians(_stated(rows[:, 2]))])
    return (HeadingSample(t, sensor, heading, std) for t, heading, std in columns.tolist())


def _pose(rows: Array, sensor: str) -> Iterable[Any]:
    rows = rows[_known(rows[:, 1:3])]
    angles = np.radians(np.column_stack([rows[:, 7], _stated(rows[:, 8])])).tolist()
    return (
        PoseSample(float(row[0]), sensor, row[1:4], covariance, heading, std)
        for row, covariance, (heading, std) in zip(rows, _covariances(rows[:, 4:7]), angles, strict=True)
    )


def _mru(rows: Array, sensor: str) -> Iterable[Any]:
    rows = rows[_known(rows[:, 1:3])] * (1, np.pi / 180, np.pi / 180, 1)
    return (AttitudeSample(t, sensor, roll, pitch, heave) for t, roll, pitch, heave in rows.tolist())


def _wind(rows: Array, sensor: str) -> Iterable[Any]:
    rows = rows[_known(rows)] * (1, np.pi / 180, 1)
    return (WindSample(t, sensor, angle, speed) for t, angle, speed in rows.tolist())


@dataclass(frozen=True)
class _Layout:
    needed: tuple[str, ...]
    optional: tuple[str, ...]
    samples: Callable[[Array, str], Iterable[Any]]


_STD = ("std_n", "std_e", "std_d")
LAYOUTS = {
    "imu": _Layout(("t", "ax", "ay", "az", "gx", "gy", "gz"), (), _imu),
    "gnss": _Layout(("t", "lat_deg", "lon_deg"), ("height_m", *_STD, "vn", "ve", "vd"), _gnss),
    "pose": _Layout(("t", "north_m", "east_m"), ("down_m", *_STD, "heading_deg", "std_deg"), _pose),
    "heading": _Layout(("t", "heading_deg"), ("std_deg",), _heading),
    "mru": _Layout(("t", "roll_deg", "pitch_deg"), ("heave_m",), _mru),
    "wind": _Layout(("t", "angle_deg", "speed_mps"), (), _wind),
}

_STEADY_S = 1.5  # longer than any sensor's period, so a value that lasts so long is still being measured

_OF_LOGS = {".bin": "a DataFlash log", ".tlog": "a tlog", ".ulg": "a ULog", ".ubx": "a UBX log"}

RESULTS = frozenset({"estimate", "track", "state", "motion"})
"""Tables of these names describe the vessel's motion, but are no sensor's."""


def sensor_types(table: Table, stated: str | None) -> list[str]:
    """From the vessel file, else from the file's name if the columns fit it, else all that the columns fit."""
    stem = table.path.stem.casefold()
    if stated in LAYOUTS or stem in LAYOUTS:
        return [stated or stem]
    fitting = [kind for kind, layout in LAYOUTS.items() if {*layout.needed[1:]} <= {*table.names}]
    by_name = [kind for kind in LAYOUTS if stem.startswith(kind)]
    if named := [kind for kind in by_name if kind in fitting]:
        return fitting if any(kind in stem for kind in {*fitting} - {*named}) else named
    return [kind for kind in fitting if not (kind == "heading" and "pose" in fitting)] or by_name[:1]


def _without_repeats(blocks: Iterable[Array], telling: int) -> Iterator[Array]:
    """A merged table repeats a slow sensor's last sample until its next. The first `telling` values show it."""
    last, changed_t = np.full((1, telling), np.nan), np.nan
    for rows in blocks:
        if len(rows := rows[_known(rows[:, : 1 + telling])]):
            t, values = rows[:, 0], np.vstack([last, rows[:, 1 : 1 + telling]])
            is_new = (values[1:] != values[:-1]).any(axis=1)
            since = np.fmax.accumulate(np.where(is_new, t, changed_t))
            ticks = np.floor((t - since) / _STEADY_S)
            last, changed_t = values[-1:], since[-1]
            yield rows[is_new | (np.diff(ticks, prepend=ticks[0]) > 0)]


class CsvSource(Source):
    def __init__(self, table: Table, kind: str, notes: Notes, is_merged: bool = False) -> None:
        self._table, self.path = table, table.path
        self._layout = LAYOUTS[kind]
        self._notes = notes
        self.channels = [Channel(str(table.path), kind, kind if is_merged else table.path.stem)]
        self._repeats = is_merged and kind != "imu"
        self._settings: Any = None
        self._holds_quaternion = kind == "heading" and any(
            "quaternion" in name for each in table.derived.values() for name in each.sources
        )
        next(table.blocks(self._layout.needed, self._layout.optional), None)  # a wrong column fails at once
        known = {*self._layout.needed, *self._layout.optional, ""}
        others = [name for name in table.names if name not in known]
        if others and not (is_merged or table.derived or known <= {*table.names, ""}):
            notes.add(
                f"{table.path}: the columns {', '.join(others)[:200]} are not used. "
                f"A {kind} file can have {','.join(self._layout.needed + self._layout.optional)}."
            )

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return True  # it is tried last, and says what is wrong with any other file

    @classmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
        types = {name.casefold(): sensor.type for name, sensor in vessel.sensors.items()}
        sources: list[Any] = []
        columns = vessel.recording.columns
        for path, named in files.items():
            stem, suffix = path.stem.casefold(), path.suffix.lower()
            is_table = suffix in (".csv", ".tsv") or (suffix == ".txt" and stem in {*types, *LAYOUTS})
            if named or (is_table and (stem in types or stem not in RESULTS)):
                sources += _open_table(path, types.get(stem), named, notes, columns)
        for name in columns if sources else ():
            if not any(column_name(name) in each._table.derived for each in sources):
                own = dict.fromkeys(name for each in sources for name in each._table.own_names)
                raise InputError(
                    f"--column {name}={columns[name]}: no table has that column. {suggestion(columns[name], own)[:400]}"
                )
        return sources

    def use(self, vessel: Vessel) -> None:
        if sensor := self.channels[0].sensor:
            self._settings = vessel.sensors[sensor]
            if self._settings.stamps == "received" and "received" not in self._table.derived:
                self._notes.add(
                    f"{self.path} has no receive times. Line it up with --clock {sensor}=SECONDS."
                )
            if self._holds_quaternion and not self._settings.ros_yaw:
                self._notes.add(f"{sensor}: {Conventions(sensor, self._settings).yaw_advice()}")

    def contents(self) -> str:
        return f"{self.path.name} ({self.channels[0].type})"

    def stream(self, kinds: Collection[type]) -> Stream:
        sensor, layout = self.channels[0].sensor, self._layout
        if not sensor:
            return
        blocks = rows_in_order(self._blocks(sensor), str(self.path), self._notes)
        for rows in _without_repeats(blocks, len(layout.needed) - 1) if self._repeats else blocks:
            self.share_read = self._table.share_read
            if layout is LAYOUTS["gnss"]:
                self._check_degrees(rows)
            yield from (sample for sample in layout.samples(rows, sensor) if type(sample) in kinds)
        self._notes.add(self._table.warning)

    def _blocks(self, sensor: str) -> Iterator[Array]:
        """As the sensor's settings say to read them. What a table from ROS tells beside them is kept."""
        settings, layout, derived = self._settings, self._layout, self._table.derived
        conventions, arrivals, yaws = Conventions(sensor, settings), Pairs(), Pairs()
        clues = [name for name in ("received", "yaw") if name in derived]
        for block in self._table.blocks(layout.needed, (*layout.optional, *clues)):
            rows, beside = np.hsplit(block, [block.shape[1] - len(clues)])
            told = dict(zip(clues, beside.T.tolist(), strict=True))
            if "received" in told:
                rows[:, 0] = [*map(conventions.lined_up, rows[:, 0].tolist(), told["received"])]
            else:
                rows[:, 0] += settings.clock_offset_s
            for pairs, name in ((arrivals, "received"), (yaws, "yaw")):
                for t, value in zip(rows[:, 0].tolist(), told[name], strict=True) if name in told else ():
                    pairs.add(t, value)
            if self._holds_quaternion and settings.ros_yaw == "bearing":
                rows[:, 1] = 90 - rows[:, 1]
            yield rows
        self.arrivals, self.yaws = {sensor: arrivals}, {sensor: yaws}

    def _check_degrees(self, rows: Array) -> None:
        outside = (abs(rows[:, 1]) > 90) | (abs(rows[:, 2]) > 360)
        if len(rows) > 4 and outside.all():
            raise InputError(
                f"{self.path}: {rows[0, 1]:g}, {rows[0, 2]:g} is not a latitude and a longitude. "
                "Give lat_deg and lon_deg in decimal degrees."
            )


def _open_table(
    path: Path, stated: str | None, named: bool, notes: Notes, mapping: Mapping[str, str]
) -> list[Source]:
    if refusal := logs.refusal_by_name(logs.head_of(path), path):
        raise refusal
    if named and path.suffix.lower() in _OF_LOGS:
        raise InputError(
            f"{path} is named like {_OF_LOGS[path.suffix.lower()]}, but does not start like one. "
            "If its start is lost, copy it again. To see what it holds, try seahold decode."
        )
    expected = named or stated is not None or path.stem.casefold().startswith(tuple(LAYOUTS))
    try:
        table = Table(path, mapping)
    except InputError:
        if expected:
            raise
    else:
        if kinds := sensor_types(table, stated):
            return [CsvSource(table, kind, notes, len(kinds) > 1) for kind in kinds]
    columns = "; ".join(f"{kind} {','.join(layout.needed)}" for kind, layout in LAYOUTS.items())
    if named:
        raise InputError(
            f"{path} has the columns of no sensor. Those are: {columns}. Map them with --column."
        )
    notes.add(f"{path} has the columns of no sensor, and is left out.")
    return []
