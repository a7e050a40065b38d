"""Solutions and tested aids as named columns, in the units of estimate.csv."""

import math
from typing import Any

import numpy as np

from seahold.geometry import Array, compass_deg, quaternion_from_euler
from seahold.navigation import layout as at
from seahold.navigation.aiding.innovation_gate import Decision
from seahold.navigation.offline.consistency import angles_between, nees
from seahold.navigation.output import solution
from seahold.signals import Truth

Columns = dict[str, Any]

_BIASES = ("acc_bias_x", "acc_bias_y", "acc_bias_z", "gyro_bias_x_deg", "gyro_bias_y_deg", "gyro_bias_z_deg")
_PLACES = {
    "t": at.TIME,
    **{name: at.GEODETIC + i for i, name in enumerate(("lat_deg", "lon_deg", "height_m", "vn", "ve", "vd"))},
    **{name: solution.LOCAL + i for i, name in enumerate(("north_m", "east_m", "down_m"))},
    **{name: solution.EULER + i for i, name in enumerate(("roll_deg", "pitch_deg", "heading_deg"))},
    **{name: at.ACC_BIAS + i for i, name in enumerate(_BIASES)},
}
_VARIANCES = {
    **{
        f"std_{name}": solution.COVARIANCE + 10 * i
        for i, name in enumerate(("n", "e", "d", "vn", "ve", "vd"))
    },
    "std_heading_deg": solution.COVARIANCE + 10 * at.HEADING_ERROR,
    **{f"std_{name}": solution.BIAS_VARIANCE + i for i, name in enumerate(_BIASES)},
}
_TO_UNITS = np.array([180 / math.pi if name.endswith("_deg") else 1.0 for name in [*_PLACES, *_VARIANCES]])


def estimate_columns(rows: Array, truths: dict[float, Truth] | None = None) -> Columns:
    """`truths` has the truth at the times of some rows, for the NEES."""
    std = np.sqrt(np.maximum(rows[:, list(_VARIANCES.values())], 0.0))
    table = np.hstack([rows[:, list(_PLACES.values())], std]) * _TO_UNITS
    columns = dict(zip([*_PLACES, *_VARIANCES], table.T.copy(), strict=True))
    heading = rows[:, solution.EULER + 2]
    columns["heading_deg"] = compass_deg(heading)
    nn, ne, ee = (rows[:, solution.COVARIANCE + 9 * i + j] for i, j in ((6, 6), (6, 7), (7, 7)))
    roll = nn * np.cos(heading) ** 2 + ne * np.sin(2 * heading) + ee * np.sin(heading) ** 2
    columns["std_roll_deg"], columns["std_pitch_deg"] = np.degrees(
        np.sqrt(np.maximum([roll, nn + ee - roll], 0))
    )
    columns["nees"] = np.full(len(rows), math.nan)
    if truths and (known := [index for index, t in enumerate(columns["t"].tolist()) if t in truths]):
        columns["nees"][known] = _nees(rows[known], [truths[t] for t in columns["t"][known].tolist()])
    return columns


def _nees(rows: Array, truths: list[Truth]) -> Array:
    attitudes = np.array([quaternion_from_euler(*truth.euler.tolist()) for truth in truths])
    errors = (
        np.array([truth.position_local for truth in truths]) - rows[:, solution.LOCAL : solution.EULER],
        np.array([truth.velocity_ned for truth in truths]) - rows[:, at.VELOCITY : at.ATTITUDE],
        angles_between(attitudes, rows[:, at.ATTITUDE : at.ACC_BIAS]),
    )
    return nees(np.hstack(errors), rows[:, solution.COVARIANCE :].reshape(-1, 9, 9))


def innovation_columns(aids: Array, decisions: list[Decision]) -> Columns:
    innovation = aids[:, at.INNOVATION : at.INNOVATION + 3]
    fused, reset, usual = np.ones(len(aids), bool), np.zeros(len(aids), bool), Decision.FUSE
    for index in [index for index, each in enumerate(decisions) if each is not usual]:
        fused[index] = decisions[index].is_fused or decisions[index] is Decision.RESET_STEPPED
        reset[index] = decisions[index].is_reset and not fused[index]
    return {
        "t": aids[:, at.TIME],
        "innovation": innovation,
        "std": np.sqrt(aids[:, at.INNOVATION_VARIANCE : at.INNOVATION_VARIANCE + 3]),
        "nis": aids[:, at.NIS],
        "dof": np.isfinite(innovation).sum(axis=1),
        "fused": fused,
        "reset": reset,
    }
