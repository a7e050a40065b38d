"""The table of a closed-loop run: track.csv."""

import math
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from seahold.geometry import Array, wrap
from seahold.signals import (
    Alarm,
    Block,
    Delivered,
    Demand,
    Directive,
    Handler,
    Mode,
    Motion,
    Records,
    Reference,
    Task,
    ThrusterOutput,
    Truth,
)
from seahold.supervision.ordered import OrderedTrack
from seahold.vessel import Vessel
from seahold.vessel.wiring import Wiring

Track = dict[str, Any]
"""An array for each column of track.csv. `mode` holds text, and a number that is unknown is NaN."""

_POSE = ("north_m", "east_m", "heading_deg")
_VELOCITY = ("surge_mps", "sway_mps", "yaw_rate_deg_s")
_FORCE = ("surge_n", "sway_n", "yaw_nm")
_MODES = tuple(Mode)
_CHUNK_ROWS = 100  # written together: a crash loses 10 s at most
_MAX_KEPT_FREE_MB = 100  # the table is small, so it may go on after the recorder has stopped
_FRESH_S = 0.5  # a record that is five cycles old counts as unknown
_UNKNOWN = [math.nan] * 3


class TrackLog(Block):
    """Logs one row each control cycle. Given a path it streams them there, and its memory stays flat.

    Times count from its first tick, unless `start` is set before that. With `resume` it adds to the file.
    """

    def __init__(self, vessel: Vessel, path: Path | None = None, resume: bool = False) -> None:
        self.period_s = vessel.period_s
        self.start: float | None = None
        self._thrusters = len(vessel.thrusters)
        self._columns = [
            "t",
            *(prefix + column for prefix in ("", "ref_", "est_") for column in _POSE),
            "mode",
            *(f"{name}_{column}" for name in vessel.thrusters for column in ("thrust_n", "azimuth_deg")),
            *_VELOCITY,
            *_FORCE,
            *(f"wanted_{column}" for column in _FORCE),
            *(f"{name}_{column}" for name in vessel.thrusters for column in ("order_n", "order_deg")),
            *("from_setpoint_m", "ordered_north_m", "ordered_east_m"),
        ]
        self._vessel, self._path = vessel, path
        self._ordered: OrderedTrack | None = None
        self._keep_free_bytes = min(vessel.recording.keep_free_mb, _MAX_KEPT_FREE_MB) * 1e6
        self._latest: dict[type, Any] = {}
        self._alarms: dict[tuple[float, int], Alarm] = {}
        self._rows: list[list[float]] = []
        self._chunks: list[Array] = [np.zeros((0, len(self._columns)))]
        if path and not (resume and path.exists()):
            path.write_text(",".join(self._columns) + "\n", encoding="utf-8")

    @property
    def alarms(self) -> list[Alarm]:
        """Each as it was raised, with its time counted from the start."""
        return list(self._alarms.values())

    def subscribes(self) -> Mapping[type, Handler]:
        kinds = (Truth, Motion, Reference, Task, Directive, Demand, Delivered)
        outputs = Wiring(self._vessel).unwiring(self._store)
        return {**dict.fromkeys(kinds, self._store), ThrusterOutput: outputs, Alarm: self._note_alarm}

    def tick(self, now: float) -> Records:
        if self.start is None:
            self.start = now
        self._rows.append(self._row(now, self.start))
        if len(self._rows) >= _CHUNK_ROWS:
            self.flush()
        return ()

    def flush(self) -> None:
        if not self._rows:
            return
        chunk = np.array(self._rows)
        self._rows.clear()
        for index, column in enumerate(self._columns):
            if column.endswith("_deg"):
                chunk[:, index] = np.degrees(wrap(chunk[:, index]))
            elif column.endswith("_deg_s"):
                chunk[:, index] = np.degrees(chunk[:, index])
        if self._path is None:
            self._chunks.append(chunk)
            return
        # It stops short of a full disk, as the recorder does, whose alarm tells of it.
        if shutil.disk_usage(self._path).free > self._keep_free_bytes:
            with self._path.open("a", encoding="utf-8") as file:
                _write_rows(file, self._as_track(chunk))

    def track(self) -> Track:
        self.flush()
        if self._path is None:
            return self._as_track(np.concatenate(self._chunks))
        with self._path.open(encoding="utf-8") as file:
            if not (file.readline() and file.readline()):
                return self._as_track(self._chunks[0])
        converters: dict[int | str, Any] = {
            self._columns.index("mode"): lambda mode: _MODES.index(Mode(mode))
        }
        rows = np.loadtxt(
            self._path, delimiter=",", skiprows=1, ndmin=2, converters=converters, encoding="utf-8"
        )
        return self._as_track(rows)

    def _as_track(self, rows: Array) -> Track:
        track: Track = dict(zip(self._columns, rows.T, strict=True))
        track["mode"] = np.array([mode.value for mode in _MODES])[track["mode"].astype(int)]
        return track

    def _store(self, record: Any, now: float) -> None:
        self._latest[type(record)] = record

    def _note_alarm(self, alarm: Alarm, now: float) -> None:
        t = alarm.t - (now if self.start is None else self.start)
        raised = Alarm(t, alarm.id, alarm.source, alarm.code, alarm.severity, alarm.message)
        self._alarms.setdefault((alarm.t, alarm.id), raised)

    def _row(self, now: float, start: float) -> list[float]:
        """Poses are extrapolated to `now`, since on topics they are of slightly different ages."""
        fresh = {kind: record for kind, record in self._latest.items() if now - record.t < _FRESH_S}
        truth, motion, reference = fresh.get(Truth), fresh.get(Motion), fresh.get(Reference)
        true_pose = estimated_pose = wanted_pose = velocity = _UNKNOWN
        if motion and motion.valid:
            pose, velocity = motion.pose.tolist(), motion.velocity_body.tolist()
            estimated_pose = _extrapolated(pose, _rotated(velocity, pose[2]), now - motion.t)
        if reference:
            wanted_pose = _extrapolated(
                reference.pose.tolist(), reference.velocity_ned.tolist(), now - reference.t
            )
        if truth:
            pose, rate = truth.position_local.tolist(), truth.velocity_ned.tolist()
            pose[2], rate[2] = truth.euler.item(2), truth.angular_rate_body.item(2)
            true_pose, velocity = _extrapolated(pose, rate, now - truth.t), _rotated(rate, -pose[2])
        given, demand = truth or fresh.get(Delivered), fresh.get(Demand)
        mode = fresh[Directive].mode if Directive in fresh else Mode.STANDBY
        return [
            now - start,
            *true_pose,
            *wanted_pose,
            *estimated_pose,
            _MODES.index(mode),
            *self._each_thruster(given),
            *velocity,
            *(given.force_body.tolist() if given else _UNKNOWN),
            *(demand.force_body.tolist() if demand else _UNKNOWN),
            *self._each_thruster(fresh.get(ThrusterOutput)),
            *self._against_order(mode, reference, complex(*wanted_pose[:2]), complex(*estimated_pose[:2])),
        ]

    def _against_order(
        self, mode: Mode, reference: Reference | None, wanted: complex, position: complex
    ) -> list[float]:
        """The distance from the setpoint or route, and the reference as it would be had it not given way."""
        task, motion, distance = self._latest.get(Task), self._latest.get(Motion), math.nan
        if reference and task and motion and reference.task == task.number:
            if self._ordered is None or self._ordered.task.number != task.number:
                self._ordered = OrderedTrack(self._vessel, task, wanted)
            self._ordered.note(reference, motion)
            distance = self._ordered.distance(position)
            wanted = self._ordered.watch_centre(position) if self._ordered.gave_way else wanted
        elif reference and mode not in (Mode.STANDBY, Mode.MANUAL):  # it has missed the task
            distance = abs(position - (complex(*reference.goal[:2]) if mode is Mode.HOLD else wanted))
        return [distance, wanted.real, wanted.imag]

    def _each_thruster(self, record: Truth | Delivered | ThrusterOutput | None) -> list[float]:
        values = [math.nan] * (2 * self._thrusters)
        if record and len(record.thrust) == len(record.angle) == self._thrusters:
            values[0::2], values[1::2] = record.thrust.tolist(), record.angle.tolist()
        return values


def write_track(track: Track, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(track) + "\n")
        _write_rows(file, track)


def _write_rows(file: TextIO, track: Track) -> None:
    line = ",".join("%s" if column == "mode" else "%.4f" for column in track) + "\n"
    file.writelines(line % row for row in zip(*(values.tolist() for values in track.values()), strict=True))


def _extrapolated(pose: list[float], rate: list[float], dt: float) -> list[float]:
    return [pose[0] + rate[0] * dt, pose[1] + rate[1] * dt, pose[2] + rate[2] * dt]


def _rotated(vector: list[float], angle: float) -> list[float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return [cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]]
