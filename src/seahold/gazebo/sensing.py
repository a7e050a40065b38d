"""Turns the messages of Gazebo's sensors into the stack's samples, and thins its clock."""

import math
from dataclasses import replace

import numpy as np

from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion, wrap
from seahold.geometry.enu import swap_attitude
from seahold.messages.parts import ABSENT, Message, seconds
from seahold.messages.samples import read_fix, read_imu
from seahold.signals import HeadingSample, Records
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import GnssSettings, HeadingSettings, ImuSettings

_LEAST_FIX_STD_M = 0.01  # that of RTK
_ROUNDING = 1e-4


def ned_from_frd(orientation: Message) -> Array | None:
    """Of a Quaternion message. None for what is no rotation, such as the zeros of an IMU that gives none."""
    quaternion = orientation.w, orientation.x, orientation.y, orientation.z
    norm = math.hypot(*quaternion)
    return matrix_from_quaternion(np.array(swap_attitude(quaternion)) / norm) if 0.5 < norm < 2 else None


class Thinning:
    """Passes the first of the times in each period, whichever way time has gone."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._passed: int | None = None

    def passes(self, t: float) -> bool:
        before, self._passed = self._passed, math.floor(t / self._period_s + _ROUNDING)
        return before != self._passed


class Sensing:
    """Gazebo has no compass, so each heading sensor reads the orientation of the first IMU."""

    def __init__(self, vessel: Vessel) -> None:
        self._receivers = vessel.sensors_of(GnssSettings)
        self._compasses = vessel.sensors_of(HeadingSettings)
        self._thinning = {name: Thinning(1 / it.simulated.rate_hz) for name, it in self._compasses.items()}
        imus = list(vessel.sensors_of(ImuSettings).items())
        self._sensor_from_body = {name: imu.body_from_sensor.T for name, imu in imus[:1]}

    def imu(self, sensor: str, message: Message) -> Records:
        sample = read_imu(message, sensor)
        headings = self._headings(sensor, message) if sensor in self._sensor_from_body else []
        return headings if sample is None else [sample, *headings]

    def fix(self, sensor: str, message: Message) -> Records:
        """The bridge states no accuracy, so the fix gets that with which it is simulated."""
        if (fix := read_fix(message, sensor)) is None:
            return ()
        if np.isfinite(fix.covariance_ned).all():
            return [fix]
        made = self._receivers[sensor].simulated
        std = np.maximum([made.std_m, made.std_m, made.height_std_m], _LEAST_FIX_STD_M)
        return [replace(fix, covariance_ned=np.diag(std**2))]

    def _headings(self, imu: str, message: Message) -> list[HeadingSample]:
        t = seconds(message.header.stamp)
        due = [name for name, thinning in self._thinning.items() if thinning.passes(t)]
        if not due or message.orientation_covariance[0] == ABSENT:
            return []
        if (ned_from_sensor := ned_from_frd(message.orientation)) is None:
            return []
        heading = euler_from_matrix(ned_from_sensor @ self._sensor_from_body[imu])[2]
        return [HeadingSample(t, name, wrap(self._compasses[name].reading(heading))) for name in due]
