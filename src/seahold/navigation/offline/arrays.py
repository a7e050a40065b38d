"""Navigation over a user's own arrays."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seahold.errors import InputError, RunError
from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.estimators import for_recording
from seahold.navigation.offline.columns import Columns
from seahold.navigation.offline.replay import Replay
from seahold.navigation.offline.stretch import Stretch, in_order
from seahold.vessel import Vessel

_COLUMNS = {
    "imu": ("t, ax, ay, az, gx, gy, gz", (7,)),
    "gnss": ("t, lat_deg, lon_deg, height_m, then if known std_n, std_e, std_d, then vn, ve, vd", (4, 7, 10)),
    "heading": ("t, heading_deg, then if known std_deg", (2, 3)),
    "positions": ("t, latitude, longitude, height, std", (5,)),
    "velocities": ("t, north, east, down, std", (5,)),
    "headings": ("t, heading, std", (3,)),
}


def navigate(
    imu: ArrayLike | None,
    gnss: ArrayLike,
    heading: ArrayLike | None = None,
    vessel: Vessel | None = None,
    smooth: bool = False,
) -> Columns:
    """The track, as arrays named like the columns of estimate.csv.

    Each table has the columns of the CSV file of its name, with NaN for what is unknown. It feeds the vessel's
    first sensor of its type, or else one at the origin. With `imu=None`, the model-based filter is used.
    """
    given = {"imu": imu, "gnss": gnss, "heading": heading}
    tables = {
        kind: _checked(kind, each) for kind, each in given.items() if each is not None or kind == "gnss"
    }
    vessel, names = _with_sensors(vessel, list(tables)) if vessel else _plain_vessel(tuple(tables))
    imus = {names["imu"]: tables["imu"]} if "imu" in tables else {}
    replay = Replay(for_recording(vessel, knows_thrust=False), smooth, for_report=False)
    track = replay.play(Stretch.of_tables(imus, _aiding(names, tables))).estimate
    if not len(track["t"]):
        raise RunError(f"The estimator never aligned: {replay.status().reason}.")
    if smooth:
        replay.finish()
        legs = list(replay.smoothed())
        track = {name: np.concatenate([leg[name] for leg in legs]) for name in legs[0]}
    return {name: column for name, column in track.items() if name not in ("nees", "largest_variance")}


def make_aids(
    positions: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    headings: ArrayLike | None = None,
    arm: Vector = (0.0, 0.0, 0.0),
) -> Array:
    """The aids for an estimator's `run`. Each table has rows of a time, the values and one standard deviation.

    Angles are in radians. `arm` is from the IMU to the antenna.
    """
    tables = {"positions": positions, "velocities": velocities, "headings": headings}
    parts = [np.empty((0, at.AID_SIZE))]
    for kind, (name, table) in enumerate(tables.items()):
        if table is not None:
            rows = _checked(name, table)
            if not (rows[:, -1] > 0).all():
                raise InputError(f"The last column of {name} is a standard deviation. Give ones above zero.")
            aids = np.full((len(rows), at.AID_SIZE), math.nan)
            aids[:, at.TIME], aids[:, at.KIND], aids[:, at.ARM : at.INNOVATION] = rows[:, 0], kind, arm
            aids[:, at.VALUE : at.VALUE + rows.shape[1] - 2] = rows[:, 1:-1]
            aids[:, at.VARIANCE : at.ARM] = rows[:, -1:] ** 2
            parts.append(aids)
    aids = np.concatenate(parts)
    return aids[aids[:, at.TIME].argsort(kind="stable")]


def _checked(kind: str, table: ArrayLike | None) -> Array:
    columns, widths = _COLUMNS[kind]
    try:
        rows = np.asarray(table, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{kind} is not a table of numbers ({error}). Give rows of {columns}.") from None
    if rows.ndim != 2 or rows.shape[1] not in widths or not np.isfinite(rows[:, 0]).any():
        raise InputError(f"{kind} has the shape {rows.shape}, or no times. Give rows of {columns}.")
    unknown = np.full((len(rows), widths[-1] - rows.shape[1]), math.nan)
    return in_order(np.hstack([rows, unknown]) if unknown.size else rows)


@cache
def _plain_vessel(kinds: tuple[str, ...]) -> tuple[Vessel, dict[str, str]]:
    return _with_sensors(Vessel(), list(kinds))


def _with_sensors(vessel: Vessel, kinds: list[str]) -> tuple[Vessel, dict[str, str]]:
    """With one sensor of each kind and no other, and their names."""
    known = {sensor.type: name for name, sensor in reversed(vessel.sensors.items())}
    names = {kind: known.get(kind, kind) for kind in kinds}  # type: ignore[call-overload]
    changes: dict[str, Any] = {
        f"sensors.{name}": None for name in vessel.sensors if name not in names.values()
    }
    changes |= {f"sensors.{kind}": {"type": kind} for kind in kinds if kind not in known}
    return vessel.with_values(changes), names


def _aiding(names: dict[str, str], tables: dict[str, Array]) -> dict[tuple[str, int], Array]:
    """As Stretch.of_tables takes it."""
    gnss = tables["gnss"]
    moving = gnss[~np.isnan(gnss[:, 7])]
    aiding = {
        (names["gnss"], at.POSITION_AID): np.column_stack(
            [gnss[:, 0], np.radians(gnss[:, 1:3]), gnss[:, 3], gnss[:, 4:7] ** 2]
        ),
        (names["gnss"], at.VELOCITY_AID): np.column_stack(
            [moving[:, [0, 7, 8, 9]], np.full((len(moving), 3), math.nan)]
        ),
    }
    if (heading := tables.get("heading")) is not None:
        aiding[names["heading"], at.HEADING_AID] = np.column_stack(
            [heading[:, 0], np.radians(heading[:, [1, 1, 1, 2, 2, 2]])]
        )
    return aiding
