"""Reads bollard-pull data: thrust against shaft speed or throttle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import g

from seahold.errors import InputError, suggestion
from seahold.geometry import Array
from seahold.recordings.formats.cells import column_name
from seahold.recordings.formats.table import Table
from seahold.recordings.opening import files_of
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters

_SHAFTS = {
    **dict.fromkeys(("rpm", "shaft_rpm"), ("rpm", 1.0)),
    **dict.fromkeys(("rps", "shaft_rps"), ("rpm", 60.0)),
    **dict.fromkeys(("percent", "throttle", "throttle_percent", "shaft_percent"), ("percent", 1.0)),
    **dict.fromkeys(("shaft", "n"), ("", 1.0)),
}
"""By the column's name: the curve's unit, if the name tells it, and the factor to that unit."""
_THRUSTS = {"thrust_n": 1.0, "force_n": 1.0, "thrust_kn": 1e3, "thrust_kgf": g, "thrust_kg": g}
_COLUMNS = "Give it a column rpm or percent, and a column thrust_n, thrust_kn or thrust_kgf."


@dataclass(frozen=True)
class Pull:
    """The points of one test, and the thrusters that it stands for."""

    thrusters: tuple[str, ...]
    unit: str
    shaft: Array
    thrust: Array
    warning: str = ""


def read_pulls(path: Path, vessel: Vessel, chosen: Sequence[str] = (), pulling: int = 1) -> list[Pull]:
    """One for each thruster whose name starts a pair of columns, or else one for all that are `chosen`.

    The thrust is shared between the number of thrusters that were `pulling`.
    """
    names = Thrusters(vessel).names
    for name in {*chosen} - {*names}:
        raise InputError(f"--thruster {name}: {vessel.name} has no such thruster. {suggestion(name, names)}")
    tables = [
        Table(file) for file, named in files_of([path]).items() if named or file.suffix.lower() == ".csv"
    ]
    for table in tables:
        pulls = [_pull(table, f"{name}_", (name,), vessel, pulling) for name in chosen or names]
        pulls = pulls if any(pulls) else [_pull(table, "", tuple(chosen or names), vessel, pulling)]
        if any(pulls):
            return [pull for pull in pulls if pull]
    held = f", only {', '.join(tables[0].names)[:200]}" if len(tables) == 1 else ""
    raise InputError(f"{path} has no table of thrust against shaft speed{held}. {_COLUMNS}")


def _pull(table: Table, prefix: str, thrusters: tuple[str, ...], vessel: Vessel, pulling: int) -> Pull | None:
    def first_of(known: Mapping[str, object]) -> str:
        return next((name for name in known if column_name(prefix + name) in table.names), "")

    if not (shaft_name := first_of(_SHAFTS)) or not (thrust_name := first_of(_THRUSTS)):
        return None
    shaft, thrust = table.read([prefix + shaft_name, prefix + thrust_name]).values()
    known = np.isfinite(shaft) & np.isfinite(thrust)
    unit, factor = _SHAFTS[shaft_name]
    unit = unit or ThrustCurve(vessel.thrusters[thrusters[0]]).unit
    fastest = abs(shaft[known]).max(initial=0.0)
    if unit == "percent" and fastest > 150:
        raise InputError(
            f"{table.path}: {prefix}{shaft_name} reaches {fastest:g}, which is no percentage. "
            f"If it is a shaft speed, name the column {prefix}rpm."
        )
    if unit == "percent" and 0 < fastest <= 1:
        raise InputError(
            f"{table.path}: {prefix}{shaft_name} reaches only {fastest:g}. Give it in percent, from -100 to 100."
        )
    newtons = _THRUSTS[thrust_name] * thrust[known] / pulling
    return Pull(thrusters, unit, factor * shaft[known], newtons, table.warning)
