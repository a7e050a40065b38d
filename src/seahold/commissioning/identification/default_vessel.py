"""A first vessel file for a boat with twin thrusters that has none yet."""

from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import nnls

from seahold.commissioning.identification.logged_tables import LoggedTable
from seahold.commissioning.log import Series
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings.formats.source import Notes
from seahold.vessel import Vessel

SIDES = (("left", "right"), ("port", "starboard"), ("port", "stbd"))

_KG_AT_ONE_METRE = 30.0  # as for small catamarans; mass goes with the cube of the length
_SPACING = 0.4
"""The distance between the thrusters, over the length."""


def default_vessel(logged: LoggedTable, motion: Series, notes: Notes) -> Vessel:
    """The log gives the mass roughly, and the size follows from that by the proportions of small craft."""
    sides = next(pair for pair in SIDES if {*pair} == {*logged.thruster_names()})
    unplaced = {name: {"type": "fixed", "position_m": [0, 0, 0], "max_thrust_n": 1} for name in sides}
    vessel = Vessel().with_values({"name": logged.path.resolve().parent.name[:80] or "boat"})
    vessel = vessel.with_values({"thrusters": unplaced})
    orders, feedback = logged.thrusters(vessel)
    given = feedback if np.isfinite(feedback["thrust"]).any() else orders
    thrust = np.nan_to_num(given.at("thrust", motion.t))
    mass, drag = _surge(motion.t, np.nan_to_num(motion.at("velocity", motion.t)[:, 0]), thrust.sum(axis=1))
    if not 0.5 < mass < 1e7:
        raise InputError(
            f"{logged.path} logs the thrusters {' and '.join(sides)}, and the vessel does not speed up when "
            "they push, so its size cannot be guessed. Give --vessel a file with the same thrusters."
        )
    length = _rounded((mass / _KG_AT_ONE_METRE) ** (1 / 3))
    spacing, shape = _rounded(_SPACING * length), np.array([1.0, 1.1, (length / 3) ** 2])
    values: dict[str, Any] = {
        "hull": {"length_m": length, "beam_m": _rounded(length / 2), "draught_m": _rounded(length / 10)},
        "hull.mass": np.diag(list(map(_rounded, mass * shape))).tolist(),
        "hull.damping.linear": np.diag(list(map(_rounded, drag * shape * (1, 2, 2)))).tolist(),
    }
    for name, side in zip(sides, (-1, 1), strict=True):
        values[f"thrusters.{name}.position_m"] = [_rounded(-length / 3), side * spacing / 2, 0.0]
        values[f"thrusters.{name}.max_thrust_n"] = _rounded(1.1 * abs(thrust).max())
    notes.add(
        f"There is no --vessel, so {' and '.join(sides)} are taken to be fixed thrusters {spacing:g} m apart on "
        f"a hull of {length:g} m. These are guesses from the mass, as are the values under Before. The "
        "results for yaw scale with that distance: measure it, correct vessel.yaml, and fit again with it."
    )
    return vessel.with_values(values)


def _surge(t: Array, speed: Array, force: Array) -> tuple[float, float]:
    """Mass and linear drag, from the balance of momentum over spans of a twentieth of the log."""
    totals = np.column_stack([speed, *(cumulative_trapezoid(each, t, initial=0) for each in (speed, force))])
    span = max(1, len(t) // 20)
    changes = totals[span:] - totals[:-span]
    mass, drag = nnls(changes[:, :2], changes[:, 2])[0]
    return float(mass), float(max(drag, mass / 100))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
