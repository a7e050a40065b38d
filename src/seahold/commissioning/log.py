"""A recording in memory, as arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings import Recording
from seahold.recordings.checks.inspection import Inspection
from seahold.signals import Reference

_ANGLES = ("heading", "angle", "lon")


class Series:
    """Records of one type in order of time. Each field is an array with a row for each: `imu["gyro"]`."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self.columns = dict(columns)
        self.t: Array = self.columns["t"]

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, field: str) -> Any:
        return self.columns[field]

    def where(self, chosen: Any) -> "Series":
        """The rows that a mask, a slice or indices pick."""
        return Series({field: column[chosen] for field, column in self.columns.items()})

    def between(self, from_t: float, to_t: float) -> "Series":
        return self.where(slice(*np.searchsorted(self.t, [from_t, to_t])))

    def at(self, field: str, t: Array) -> Array:
        """Interpolated over the rows where it is known. Angles, and a pose's heading, come unwrapped."""
        columns = np.asarray(self.columns[field], dtype=float).reshape(len(self), -1).T
        found = np.full((len(t), len(columns)), np.nan)
        for index, column in enumerate(columns):
            known = np.isfinite(column)
            is_angle = field in _ANGLES or (field == "pose" and index == 2)
            if known.any():
                values = np.unwrap(column[known]) if is_angle else column[known]
                found[:, index] = np.interp(t, self.t[known], values)
        return found.reshape(len(t), *self.columns[field].shape[1:])

    def held(self, field: str, t: Array) -> Any:
        """The latest value at each time, as is right for an order."""
        return self.columns[field][np.maximum(np.searchsorted(self.t, t, side="right") - 1, 0)]


@dataclass(frozen=True)
class Stage:
    """A part of a trial or a route, by the name that guidance gave it."""

    name: str
    from_t: float
    to_t: float


class Log:
    """The records of those `kinds`, or else all samples. Samples are as the sensors gave them.

    log = Log(Recording("trial"), ImuSample, Motion)
    log.of(Motion)["velocity_body"], log.by_sensor(ImuSample)["imu"]["gyro"]
    """

    def __init__(
        self,
        recording: Recording,
        *kinds: type,
        progress: Callable[[float], None] | None = None,
        inspection: Inspection | None = None,
    ) -> None:
        self.recording = recording
        self.vessel = recording.whole_vessel
        arrays = recording.arrays(*kinds, progress=progress, inspection=inspection)
        self._series = {key: Series(each) for key, each in arrays.items()}

    def by_sensor(self, kind: type) -> dict[str, Series]:
        return {sensor: series for (each, sensor), series in self._series.items() if each is kind}

    def of(self, kind: type) -> Series | None:
        """For a sample, that of the first sensor in the vessel file that gave any."""
        found = self.by_sensor(kind)
        return next((found[name] for name in ("", *self.vessel.sensors) if name in found), None)

    def required(self, kind: type, what: str, way_out: str) -> Series:
        if (series := self.of(kind)) is None:
            raise self.lacking(what, way_out)
        return series

    def lacking(self, what: str, way_out: str) -> InputError:
        notes = "".join(f"\nNote: {note}" for note in self.recording.notes)  # they may say why
        return InputError(f"{self.recording.name} has no {what}. {way_out}{notes}")

    def stages(self) -> list[Stage]:
        """The named stages in order. The log must have been read with Reference."""
        if (reference := self.of(Reference)) is None:
            return []
        names, t = reference["stage"], reference.t
        starts = np.flatnonzero(np.r_[True, names[1:] != names[:-1]])
        ends = np.r_[starts[1:], len(t) - 1]
        return [
            Stage(str(names[start]), float(t[start]), float(t[end]))
            for start, end in zip(starts, ends, strict=True)
            if names[start]
        ]
