"""The velocity and attitude of the vessel's origin, as a reference system has measured them."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from seahold.commissioning.calibration.measurements import LEAST_S, unbroken
from seahold.commissioning.calibration.strapdown import Increments, rotated
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.recordings import read_table
from seahold.vessel.weather import GRAVITY

COLUMNS = ("t", "u", "v", "w", "roll_deg", "pitch_deg", "heading_deg")

_LONGEST_GAP_S = 1.5  # lets a reference at 1 Hz through


class MeasuredMotion:
    """Over the longest unbroken stretch of the samples. The velocity is over the ground, in the body's axes."""

    def __init__(self, t: Array, velocity_body: Array, euler: Array) -> None:
        self.t = t
        self._euler = CubicSpline(t, np.unwrap(euler, axis=0))
        self._velocity_ned = CubicSpline(t, rotated(self.ned_from_body(t), velocity_body))

    @classmethod
    def read(cls, path: Path) -> "MeasuredMotion":
        rows = np.column_stack(list(read_table(path, COLUMNS).values()))
        rows = rows[np.isfinite(rows).all(axis=1)]
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        rows = rows[max(unbroken(rows[:, 0], _LONGEST_GAP_S), key=len)]
        if len(rows) < 2 or rows[-1, 0] - rows[0, 0] < LEAST_S:
            raise InputError(
                f"{path} has no {LEAST_S:.0f} s of complete rows that are at most {_LONGEST_GAP_S} s apart. "
                f"Record {', '.join(COLUMNS)} for longer."
            )
        return cls(rows[:, 0], rows[:, 1:4], np.radians(rows[:, 4:]))

    def ned_from_body(self, t: Array) -> Array:
        return np.asarray(Rotation.from_euler("xyz", self._euler(t)).as_matrix())

    def travelled(self, t: Array) -> Array:
        """The integral of R ν (Tutturen 2014, eq. 4.6)."""
        return np.asarray(self._velocity_ned.antiderivative()(t))

    def as_imu(self) -> Increments:
        """What a perfect IMU at the origin would read (eq. 4.69)."""
        t = np.arange(self.t[0], self.t[-1], 0.02)
        (roll, pitch, _), (roll_rate, pitch_rate, yaw_rate) = self._euler(t).T, self._euler(t, 1).T
        gyro = [
            roll_rate - np.sin(pitch) * yaw_rate,
            np.cos(roll) * pitch_rate + np.sin(roll) * np.cos(pitch) * yaw_rate,
            np.cos(roll) * np.cos(pitch) * yaw_rate - np.sin(roll) * pitch_rate,
        ]
        force_ned = self._velocity_ned(t, 1) - (0, 0, GRAVITY)
        return Increments(t, rotated(self.ned_from_body(t).swapaxes(1, 2), force_ned), np.transpose(gyro))
