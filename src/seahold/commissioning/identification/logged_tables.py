"""Identification data from CSV: state.csv with thrusters.csv, or a run's track.csv."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from seahold.commissioning.log import Series
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.formats.cells import column_name
from seahold.recordings.formats.source import Notes
from seahold.recordings.formats.table import Table
from seahold.recordings.ordering import rows_in_order
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters

Units = Mapping[str, float]
"""The names that a column may have, and what brings each to SI."""

_DEGREE = math.radians(1.0)
_HEADING = {"heading_deg": _DEGREE, "heading_rad": 1.0}
_VELOCITY = (
    {"u": 1.0, "surge_mps": 1.0},
    {"v": 1.0, "sway_mps": 1.0},
    {"r": 1.0, "yaw_rate_deg_s": _DEGREE},
)
_ORDERS = {"thrust": {"order_n": 1.0, "cmd": 1.0, "order_shaft": 1.0}, "angle": {"order_deg": _DEGREE}}
_FEEDBACK = {"thrust": {"thrust_n": 1.0, "shaft": 1.0}, "angle": {"azimuth_deg": _DEGREE}}
_ENDINGS = tuple(ending for each in (_ORDERS, _FEEDBACK) for units in each.values() for ending in units)
_WANTED = ("wanted_surge_n", "wanted_sway_n", "wanted_yaw_nm")


class LoggedTable:
    """A table with a column `t`, read in order of time."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.path = path
        self._table = Table(path)
        self._notes = notes

    def has(self, *names: str) -> bool:
        return {*map(column_name, names)} <= {*self._table.names}

    def read(self, *names: str) -> Array:
        """Rows of the time and those columns."""
        blocks = rows_in_order(self._table.blocks(("t", *names)), str(self.path), self._notes)
        rows = np.concatenate([np.empty((0, 1 + len(names))), *blocks])
        self._notes.add(self._table.warning)
        if len(rows) < 2:
            raise InputError(f"{self.path} has too few rows under its header to learn from.")
        rows[~np.isfinite(rows)] = math.nan
        return rows[np.r_[np.diff(rows[:, 0]) > 0, True]]

    def thruster_names(self) -> list[str]:
        names = (name for name in self._table.names if not name.startswith("wanted_"))
        found = (
            name.removesuffix(f"_{end}") for name in names for end in _ENDINGS if name.endswith(f"_{end}")
        )
        return [name for name in dict.fromkeys(found) if not name.endswith("_order")]

    def has_motion(self) -> bool:
        return any(self._named(units) for units in _VELOCITY) or self.has("north_m", "east_m")

    def motion(self) -> Series:
        """Velocities that the table lacks come from its positions and headings."""
        wanted = [_HEADING, *_VELOCITY, {"north_m": 1.0}, {"east_m": 1.0}]
        t, heading, surge, sway, yaw_rate, north, east = self._columns(wanted).T
        pose = Series({"t": t, "pose": np.column_stack([north, east, heading])}).at("pose", t)
        rates = np.gradient(pose, t, axis=0)
        derived = in_body(rates, pose[:, 2])
        self._check_yaw_rate(yaw_rate, rates[:, 2])
        logged = np.column_stack([surge, sway, yaw_rate])
        velocity = np.where(np.isfinite(logged).any(axis=0), logged, derived)
        if not np.isfinite(velocity).any():
            raise InputError(f"{self.path} has no motion in it. Give the columns t,heading_deg,u,v,r.")
        return Series({"t": t, "heading": heading, "velocity": velocity})

    def thrusters(self, vessel: Vessel) -> tuple[Series, Series]:
        """The orders and the feedback."""
        logged, known = self.thruster_names(), list(map(column_name, vessel.thrusters))
        if {*logged} != {*known}:
            raise InputError(
                f"{self.path} logs the thrusters {', '.join(logged)}, but {vessel.name} has "
                f"{', '.join(Thrusters(vessel).names)}. Give --vessel a file with the same thrusters."
            )
        return self._of_thrusters(vessel, _ORDERS), self._of_thrusters(vessel, _FEEDBACK)

    def demand(self) -> Series | None:
        if not self.has(*_WANTED):
            return None
        rows = self.read(*_WANTED)
        return Series({"t": rows[:, 0], "force": rows[:, 1:]})

    def _of_thrusters(self, vessel: Vessel, fields: Mapping[str, Units]) -> Series:
        wanted = [
            {f"{name}_{ending}": factor for ending, factor in units.items()}
            for units in fields.values()
            for name in vessel.thrusters
        ]
        rows = self._columns(wanted)
        thrust, angle = np.split(rows[:, 1:], 2, axis=1)
        for index, thruster in enumerate(vessel.thrusters.values()):
            if self._named(wanted[index]).endswith("_shaft"):
                thrust[:, index] = list(map(ThrustCurve(thruster).thrust, thrust[:, index]))
        return Series({"t": rows[:, 0], "thrust": thrust, "angle": angle})

    def _named(self, units: Units) -> str:
        return next((name for name in units if self.has(name)), "")

    def _columns(self, wanted: Sequence[Units]) -> Array:
        """Rows of the time and each of those in SI, with NaN for what the table lacks."""
        present = {index: name for index, units in enumerate(wanted) if (name := self._named(units))}
        read = self.read(*present.values())
        rows = np.full((len(read), 1 + len(wanted)), math.nan)
        rows[:, 0] = read[:, 0]
        for column, (index, name) in zip(read[:, 1:].T, present.items(), strict=True):
            rows[:, 1 + index] = column * wanted[index][name]
        return rows

    def _check_yaw_rate(self, logged: Array, turning: Array) -> None:
        known = np.isfinite(logged + turning)
        turned, summed = np.cumsum(turning[known]), np.cumsum(logged[known])
        span = max(1, len(turned) // 40)
        turned, summed = turned[span:] - turned[:-span], summed[span:] - summed[:-span]
        if len(turned) < 20 or not turned.any() or not summed.any():
            return
        ratio = float(summed @ turned / (turned @ turned))
        if abs(np.corrcoef(turned, summed)[0, 1]) > 0.9 and not 0.5 < ratio < 2:
            raise InputError(
                f"{self.path}: the yaw rate is {ratio:.3g} times the rate at which the heading changes. Give r "
                "in rad/s and the heading as heading_deg or heading_rad, both positive clockwise."
            )


def in_body(rates_ned: Array, heading: Array) -> Array:
    """Rows of north, east and yaw, to surge, sway and yaw."""
    north, east, yaw = rates_ned.T
    cos, sin = np.cos(heading), np.sin(heading)
    return np.column_stack([cos * north + sin * east, cos * east - sin * north, yaw])
