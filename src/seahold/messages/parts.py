"""The pieces that messages share: stamps, frames, vectors and rotations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion
from seahold.geometry.arrays import Quaternion, Vector
from seahold.geometry.enu import swap_heading

Message = Any
"""An instance of rclpy's class for a message type, or of rosbags'."""

ABSENT = -1.0
"""As the first variance of a quantity, it says that the message does not hold that quantity (REP 145)."""


@dataclass(frozen=True)
class FrameNames:
    """The names of a vessel's frames. Vessels that run side by side share the map."""

    namespace: str = ""
    map: str = "map"

    @property
    def base(self) -> str:
        return self.link("base")

    @property
    def odom(self) -> str:
        return f"{self.namespace}/odom".lstrip("/")

    def link(self, part: str) -> str:
        """The frame of a sensor or a thruster."""
        return f"{self.namespace}/{part}_link".lstrip("/")

    @staticmethod
    def part(frame: str) -> str:
        return frame.rpartition("/")[2].removesuffix("_link")


@dataclass(frozen=True)
class Context:
    """What writing a message needs besides the record."""

    new: Callable[[str], Message]
    """Gives a blank message of a type such as sensor_msgs/msg/Imu."""
    frames: FrameNames = FrameNames()
    numbers: Callable[[Any, type], Any] = np.asarray
    """Gives a sequence of bool, int or float in the form that those messages hold."""


def seconds(stamp: Message) -> float:
    """Of a Time or a Duration."""
    return stamp.sec + stamp.nanosec * 1e-9


def set_stamp(stamp: Message, t: float) -> None:
    whole = math.floor(t)
    carry, stamp.nanosec = divmod(round((t - whole) * 1e9), 1_000_000_000)
    stamp.sec = whole + carry


def set_header(message: Message, t: float, frame: str) -> None:
    set_stamp(message.header.stamp, t)
    message.header.frame_id = frame


def xyz(vector: Message) -> Vector:
    return vector.x, vector.y, vector.z


def set_xyz(vector: Message, values: Vector) -> None:
    vector.x, vector.y, vector.z = values


def set_wxyz(rotation: Message, values: Quaternion) -> None:
    rotation.w, rotation.x, rotation.y, rotation.z = values


def heading_of(rotation: Message, ned: bool = False) -> float:
    """The heading of an orientation in east-north-up, or NaN if it is no rotation."""
    quaternion = np.array([rotation.w, rotation.x, rotation.y, rotation.z], dtype=float)
    size = math.hypot(*quaternion)
    if not 0.5 < size < 2:
        return math.nan
    yaw = euler_from_matrix(matrix_from_quaternion(quaternion / size))[2]
    return yaw if ned else swap_heading(yaw)


def set_heading(rotation: Message, heading: float) -> None:
    half = swap_heading(heading) / 2
    set_wxyz(rotation, (math.cos(half), 0.0, 0.0, math.sin(half)))


def std_of(variance: float) -> float:
    """ROS says unknown with a zero."""
    return math.sqrt(variance) if 0 < variance < math.inf else math.nan


def variance_of(std: float) -> float:
    return float(std) ** 2 if math.isfinite(std) else 0.0


def six_by_six(linear: Array, angular: Array) -> Array:
    covariance = np.zeros((6, 6))
    covariance[:3, :3], covariance[3:, 3:] = linear, angular
    return covariance.ravel()
