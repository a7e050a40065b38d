"""The motion as each sensor tells it, in a form that a supposed fault can be taken out of."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from seahold.geometry import Array
from seahold.geometry.earth import radii
from seahold.recordings.checks.digest import Digest
from seahold.signals import HeadingSample, ImuBatch, PositionFix, VelocitySample
from seahold.vessel import Vessel

SLOW_S = 3.0
"""Slower accelerations are taken for gravity, since biases hide them. It is a Gaussian's standard deviation."""

_LEAST_ROWS = 10
_EXCERPT_S = 240.0  # a few manoeuvres; a gyro's bias is steady for so long
_MARGIN_S = 120.0  # kept on each side, for clocks that are offset
_GRID_S = 0.2
_NORMAL_QUARTILE = 0.6745


class Signal(NamedTuple):
    """A horizontal vector is complex: north + i east, or forward + i starboard."""

    t: Array
    values: Any

    def where(self, chosen: Any) -> "Signal":
        return Signal(self.t[chosen], self.values[chosen])

    @property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.t)))


class Levelled(NamedTuple):
    """What an IMU says with no other sensor's help."""

    acceleration: Any
    """Horizontal, in the axes of the heading, and without what is slow."""
    turned: Array
    """The heading, from an unknown start."""
    mast: Any
    """Where a point 1 m below the IMU is, as the vessel rolls and pitches."""


class InertialAccount:
    """An IMU's rows in the vessel's axes."""

    def __init__(self, t: Array, acc: Array, gyro: Array) -> None:
        self.t, self.acc, self.gyro = t, acc, gyro

    @cached_property
    def levelled(self) -> Levelled:
        """The gyros carry the specific force into steady axes, where its running mean points up."""
        steps = np.diff(self.t, prepend=self.t[0]).clip(max=1.0)
        rates = (self.gyro + np.vstack([self.gyro[:1], self.gyro[:-1]])) / 2
        steady_from_body, reach = Rotation.from_rotvec(rates * steps[:, np.newaxis]).as_matrix(), 1
        while reach < len(steps):  # the running product, by doubling
            steady_from_body[reach:] = steady_from_body[:-reach] @ steady_from_body[reach:]
            reach *= 2
        force = np.einsum("nij,nj->ni", steady_from_body, self.acc)
        rows = float(SLOW_S / np.median(steps[1:]))
        down = -np.einsum(
            "nji,nj->ni", steady_from_body, np.column_stack([smoothed(axis, rows) for axis in force.T])
        )
        roll, pitch = np.arctan2(down[:, 1], down[:, 2]), np.arctan2(-down[:, 0], np.hypot(*down[:, 1:].T))
        sin, cos, (x, y, z) = np.sin(roll), np.cos(roll), self.acc.T
        acceleration = x * np.cos(pitch) + (y * sin + z * cos) * np.sin(pitch) + 1j * (y * cos - z * sin)
        turn_rate = (self.gyro[:, 1] * sin + self.gyro[:, 2] * cos) / np.cos(pitch).clip(min=0.2)
        turned = np.cumsum((turn_rate + np.r_[turn_rate[0], turn_rate[:-1]]) / 2 * steps)
        return Levelled(acceleration, turned, cos * np.sin(pitch) - 1j * sin)

    def retimed(self, t: Array) -> "InertialAccount":
        return InertialAccount(t, self.acc, self.gyro)

    def shifted(self, seconds: float) -> "InertialAccount":
        moved = self.retimed(self.t + seconds)
        moved.levelled = self.levelled
        return moved

    def where(self, chosen: Any) -> "InertialAccount":
        return InertialAccount(self.t[chosen], self.acc[chosen], self.gyro[chosen])


@dataclass(frozen=True)
class Account:
    """Of the first IMU, receiver and compass, with the vessel file's mounting and delays applied."""

    imu: InertialAccount | None
    fixes: Signal | None
    velocity: Signal | None
    heading: Signal | None
    arm: tuple[complex, float]
    """From the IMU to the antenna: horizontally, and down."""
    fix_std: float
    """Of north and of east, as stated or set."""
    heading_std: float
    grid: Array
    """The times at which the sensors are compared."""

    def having(self, **changes: Any) -> "Account":
        too_short = [name for name, each in changes.items() if hasattr(each, "t") and len(each.t) < 3]
        changes.update(dict.fromkeys(too_short))
        return replace(self, **changes)

    def retimed(self, part: str, scale: float, offset_s: float) -> "Account":
        """With the stamps of `imu`, `gnss` or `heading` as scale × t + offset."""
        if part == "imu" and self.imu and scale == 1:
            return self.having(imu=self.imu.shifted(offset_s))
        return self.restamped(part, lambda t: scale * t + offset_s)

    def restamped(self, part: str, change: Callable[[Array], Array]) -> "Account":
        if part == "imu" and self.imu:
            return self.having(imu=self.imu.retimed(change(self.imu.t)))
        signals = {
            name: getattr(self, name) for name in (("fixes", "velocity") if part == "gnss" else (part,))
        }
        return self.having(**{name: Signal(change(s.t), s.values) for name, s in signals.items() if s})

    def times(self, part: str) -> Array | None:
        signal = self.fixes if part == "gnss" else getattr(self, part)
        return signal.t if signal else None

    def excerpt(self) -> "Account":
        """The few minutes with the most change of velocity, which tell the most."""
        spans = [(t[0], t[-1]) for part in ("gnss", "heading", "imu") if (t := self.times(part)) is not None]
        start, end = max(first for first, _ in spans), min(last for _, last in spans)
        if end - start > _EXCERPT_S and self.fixes:
            t, place = self.fixes.where(np.unique(self.fixes.t // 5, return_index=True)[1])
            change = np.r_[0, np.cumsum(np.minimum(abs(np.diff(np.diff(place) / np.diff(t))), 1.0)), 0][
                : len(t)
            ]
            change = np.maximum.accumulate(change)
            gained = np.interp(t + _EXCERPT_S, t, change) - change
            start = float(
                np.clip(t[np.argmax(np.where((t >= start) & (t < end), gained, -1))], start, end - _EXCERPT_S)
            )
        end = min(end, start + _EXCERPT_S)
        parts = {}
        for name in ("imu", "fixes", "velocity", "heading"):
            if whole := getattr(self, name):
                near = (whole.t > start - _MARGIN_S) & (whole.t < end + _MARGIN_S)
                parts[name] = whole.where(near) if near.sum() >= _LEAST_ROWS else None
        return self.having(grid=np.arange(start, end, _GRID_S), **parts)


def account_of(digest: Digest, vessel: Vessel, names: dict[str, str], zero_t: float) -> Account:
    """`names` has the sensor of each type. Times count from `zero_t`."""

    def rows_of(kind: type, part: str) -> tuple[Any, Any]:
        rows = digest.rows(kind, names.get(part, ""))
        if rows is None or len(rows) < _LEAST_ROWS:
            return None, None
        rows[:, 0] -= zero_t + vessel.sensors[names[part]].delay_s
        return rows, vessel.sensors[names[part]]

    imu = fixes = velocity = heading = None
    arm, fix_std, heading_std = np.zeros(3), math.nan, math.nan
    rows, sensor = rows_of(ImuBatch, "imu")
    if sensor:
        turn = sensor.body_from_sensor.T
        imu, arm = (
            InertialAccount(rows[:, 0], rows[:, 1:4] @ turn, rows[:, 4:] @ turn),
            arm - sensor.position_m,
        )
    rows, sensor = rows_of(PositionFix, "gnss")
    if sensor:
        lat, lon = np.median(rows[:, 1]), np.unwrap(rows[:, 2])
        north, east = radii(lat)
        fixes = Signal(rows[:, 0], (rows[:, 1] - lat) * north + 1j * (lon - lon[0]) * east * math.cos(lat))
        arm, fix_std = arm + sensor.position_m, _stated(np.sqrt(rows[:, 3] / 2), sensor.noise.std_m)
    rows, sensor = rows_of(VelocitySample, "gnss")
    if sensor:
        velocity = Signal(rows[:, 0], np.nan_to_num(rows[:, 1] + 1j * rows[:, 2]))
    rows, sensor = rows_of(HeadingSample, "heading")
    if sensor:
        heading = Signal(rows[:, 0], sensor.heading(rows[:, 1]))
        heading_std = _stated(rows[:, 2], math.radians(sensor.noise.std_deg))
    return Account(
        imu, fixes, velocity, heading, (complex(arm[0], arm[1]), arm[2]), fix_std, heading_std, np.empty(0)
    )


def smoothed(values: Any, rows: float) -> Any:
    """By a Gaussian whose standard deviation is so many rows, with the ends mirrored."""
    weights = _gaussian(round(min(rows, (len(values) - 2) / 3), 3))
    reach = len(weights) // 2
    return np.convolve(
        np.concatenate([values[reach:0:-1], values, values[-2 : -reach - 2 : -1]]), weights, "valid"
    )


@lru_cache(maxsize=16)
def _gaussian(rows: float) -> Array:
    weights = np.exp(-((np.arange(-int(3 * rows), int(3 * rows) + 1) / max(rows, 0.1)) ** 2) / 2)
    return np.asarray(weights / weights.sum())


def scatter(values: Any, order: int) -> float:
    """The standard deviation of the white noise on something smooth, from its differences of that order."""
    differences = np.diff(values, order)
    parts = np.r_[differences.real, differences.imag] if np.iscomplexobj(values) else differences
    return float(np.median(abs(parts))) / _NORMAL_QUARTILE / math.sqrt(math.comb(2 * order, order))


def _stated(stds: Array, otherwise: float) -> float:
    return float(np.median(np.where(np.isfinite(stds), stds, otherwise)))
