"""A recording's samples in the body's axes and one local frame, with the vessel file's delays taken off."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from seahold.commissioning.calibration.strapdown import Increments
from seahold.commissioning.log import Log, Series
from seahold.errors import InputError
from seahold.geometry import Array, LocalFrame
from seahold.signals import AttitudeSample, HeadingSample, ImuSample, PoseSample, PositionFix
from seahold.vessel.settings.sensors import ImuSettings

KINDS = (ImuSample, PositionFix, HeadingSample, PoseSample, AttitudeSample)

LEAST_S = 20.0  # a few waves, or one turn
_MOST_S = 1800.0  # bounds the fit's time and memory
_LONGEST_GAP_S = 3.0  # longer holes in the IMU's samples split the log
_MRU_STD = math.radians(0.1)  # typical of a small motion reference unit
# Beyond the range of any IMU, in m/s² and rad/s.
_ABSURD_ACC, _ABSURD_RATE = 400.0, 70.0


@dataclass(frozen=True)
class MeasuredAid:
    """One sensor's measurements of one kind, in three columns. What it does not measure is NaN."""

    sensor: str
    kind: Literal["position", "attitude"]
    t: Array
    value: Array
    """North, east and down; or roll, pitch and heading."""
    std: Array
    floor: float
    """No accuracy is believed below this."""
    arm: Array
    """From the IMU, by the vessel file."""

    @property
    def is_compass(self) -> bool:
        return self.kind == "attitude" and bool(np.isfinite(self.value[:, 2]).all())

    def between(self, from_t: float, to_t: float) -> "MeasuredAid":
        kept = (self.t >= from_t) & (self.t <= to_t)
        return replace(self, t=self.t[kept], value=self.value[kept], std=self.std[kept])


def imus(log: Log) -> dict[str, Increments]:
    """In the order of the vessel file. The first is the one against which all else is measured."""
    log.required(ImuSample, "IMU samples", "Record raw accelerations and turn rates, as imu.csv or a topic.")
    recorded, found = log.by_sensor(ImuSample), {}
    for name, sensor in log.vessel.sensors_of(ImuSettings).items():
        if name in recorded:
            rows = rising(recorded[name])
            rows = rows.where(
                (abs(rows["acc"]) < _ABSURD_ACC).all(1) & (abs(rows["gyro"]) < _ABSURD_RATE).all(1)
            )
            if len(rows) < 100:
                raise InputError(
                    f"{log.recording.name} has only {len(rows)} samples of {name}. Record longer."
                )
            turn = sensor.body_from_sensor.T
            found[name] = Increments(rows.t - sensor.delay_s, rows["acc"] @ turn, rows["gyro"] @ turn)
    if not found:
        raise InputError(f"The vessel file has no IMU for {log.recording.name}. Add one under sensors.")
    return found


def local_frame(log: Log) -> LocalFrame:
    """At the middle of the fixes, where it parts least from the ellipsoid."""
    if (fixes := log.of(PositionFix)) is None:
        return log.vessel.origin.frame() if log.vessel.origin else LocalFrame(math.pi / 4, 0.0)
    middle = np.argsort(fixes["lat"])[len(fixes) // 2]
    return LocalFrame(fixes["lat"][middle], fixes["lon"][middle], np.nan_to_num(fixes["height"][middle]))


def aids(log: Log, imu_position: Array) -> list[MeasuredAid]:
    """Positions come first. A receiver's velocity is left out: it repeats them, with a lag of its own."""
    found = []
    for name, kind, rows, value, stated, floor in _measured(log):
        sensor = log.vessel.sensors[name]
        std = np.maximum(np.broadcast_to(stated, value.shape), floor)
        found.append(
            MeasuredAid(
                name, kind, rows.t - sensor.delay_s, value, std, floor, sensor.position_m - imu_position
            )
        )
    return found


def liveliest(imu: Increments, from_t: float = -math.inf, to_t: float = math.inf) -> Increments | None:
    """The unbroken stretch, of half an hour at most, in which the vessel turns most."""
    inside = np.flatnonzero((imu.t >= from_t) & (imu.t <= to_t))
    best, most = None, -1.0
    for run in (inside[run] for run in unbroken(imu.t[inside], _LONGEST_GAP_S)):
        t = imu.t[run]
        if len(run) < 100 or t[-1] - t[0] < LEAST_S:
            continue
        turned = np.cumsum(np.linalg.norm(imu.gyro[run], axis=1))
        ends = np.searchsorted(t, t + _MOST_S) - 1
        start = np.argmax(turned[ends] - turned)
        if (amount := turned[ends[start]] - turned[start]) > most:
            best, most = run[start : ends[start] + 1], amount
    return None if best is None else Increments(imu.t[best], imu.acc[best], imu.gyro[best])


def unbroken(t: Array, longest_gap_s: float) -> list[Any]:
    """The indices of each stretch between gaps."""
    return np.split(np.arange(len(t)), np.flatnonzero(np.diff(t) > longest_gap_s) + 1)


def rising(series: Series) -> Series:
    return series.where(np.r_[True, series.t[1:] > np.maximum.accumulate(series.t)[:-1]])


def _each(log: Log, kind: type) -> Iterator[tuple[str, Any, Series]]:
    recorded = log.by_sensor(kind)
    return (
        (name, each, rising(recorded[name])) for name, each in log.vessel.sensors.items() if name in recorded
    )


def _stated(std: Array, otherwise: float) -> Array:
    return np.where(np.isfinite(std), std, otherwise).reshape(len(std), -1)


def _position_std(rows: Series, otherwise: float) -> Array:
    return _stated(np.sqrt(np.diagonal(rows["covariance_ned"], axis1=1, axis2=2)), otherwise)


def _measured(log: Log) -> Iterator[tuple[str, Any, Series, Array, Array | float, float]]:
    frame = local_frame(log)
    for name, sensor, rows in _each(log, PositionFix):
        known = np.isfinite(rows["height"])
        places = zip(rows["lat"], rows["lon"], np.where(known, rows["height"], frame.height), strict=True)
        ned = np.array([frame.position(*place) for place in places])
        ned[~known, 2] = math.nan
        yield name, "position", rows, ned, _position_std(rows, sensor.noise.std_m), sensor.noise.floor_m / 2
    for name, sensor, rows in _each(log, PoseSample):
        std = _position_std(rows, sensor.noise.std_m)
        yield name, "position", rows, rows["position_ned"], std, sensor.noise.floor_m / 2
    for name, sensor, rows in _each(log, HeadingSample):
        angles = np.full((len(rows), 3), math.nan)
        angles[:, 2] = sensor.heading(rows["heading"])
        std = _stated(rows["std"], math.radians(sensor.noise.std_deg))
        yield name, "attitude", rows, angles, std, math.radians(sensor.noise.floor_deg)
    for name, _, rows in _each(log, AttitudeSample):
        angles = np.column_stack([rows["roll"], rows["pitch"], np.full(len(rows), math.nan)])
        yield name, "attitude", rows, angles, _MRU_STD, _MRU_STD / 10
