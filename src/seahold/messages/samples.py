"""Sensor samples as the standard messages of REP 103 and 145, ours and those of any other driver.

A reader gives None where the message holds no measurement. A frame whose name ends in _ned has Seahold's axes.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.geometry.enu import swap_body, swap_world, swap_world_covariance
from seahold.messages.parts import (
    ABSENT,
    Context,
    Message,
    heading_of,
    seconds,
    set_header,
    set_heading,
    set_wxyz,
    set_xyz,
    six_by_six,
    std_of,
    variance_of,
    xyz,
)
from seahold.signals import HeadingSample, ImuSample, PoseSample, PositionFix, VelocitySample
from seahold.signals.samples import FLOAT_STD_M

_CLIPPED_VARIANCE = 1e9
"""Imu has no flag for a sample beyond the sensor's range, so it is sent as worthless."""

_UNKNOWN = np.zeros(9)
_ABSENT = np.array([ABSENT, *[0.0] * 8])
_CLIPPED = (_CLIPPED_VARIANCE * np.eye(3)).ravel()
_COVARIANCE_UNKNOWN, _COVARIANCE_KNOWN = 0, 3
_STATUSES = {"differential": 1, "rtk-float": 2, "rtk-fixed": 2}  # STATUS_SBAS_FIX and STATUS_GBAS_FIX
_STANDALONE_STD_M = 0.6  # no receiver does better with no corrections


def write_imu(sample: ImuSample, message: Message, context: Context) -> None:
    set_header(message, sample.t, context.frames.link(sample.sensor))
    acc, gyro = sample.acc.tolist(), sample.gyro.tolist()
    set_xyz(message.linear_acceleration, swap_body(acc))
    set_xyz(message.angular_velocity, swap_body(gyro))
    # In place, because rclpy copies an array that is assigned.
    message.orientation_covariance[0] = ABSENT
    message.angular_velocity_covariance[0] = ABSENT if math.isnan(sum(gyro)) else 0.0
    message.linear_acceleration_covariance[:] = (
        _ABSENT if math.isnan(sum(acc)) else _CLIPPED if sample.clipped else _UNKNOWN
    )


def read_imu(message: Message, sensor: str) -> ImuSample | None:
    acc_variance = message.linear_acceleration_covariance[0]
    if acc_variance == ABSENT or message.angular_velocity_covariance[0] == ABSENT:
        return None
    acc, gyro = xyz(message.linear_acceleration), xyz(message.angular_velocity)
    if not math.isfinite(sum(acc) + sum(gyro)):
        return None
    if not _is_ned(message):
        acc, gyro = swap_body(acc), swap_body(gyro)
    clipped = bool(acc_variance == _CLIPPED_VARIANCE)
    return ImuSample(seconds(message.header.stamp), sensor, np.array(acc), np.array(gyro), clipped)


def write_fix(fix: PositionFix, message: Message, context: Context) -> None:
    set_header(message, fix.t, context.frames.link(fix.sensor))
    message.status.status, message.status.service = _STATUSES.get(fix.quality, 0), 1
    message.latitude, message.longitude = math.degrees(fix.lat), math.degrees(fix.lon)
    message.altitude = float(fix.height)
    known = math.isfinite(fix.covariance_ned[0, 0])
    covariance = _covariance_enu(fix.covariance_ned).ravel()
    if fix.quality == "rtk-float" and known:
        covariance[[0, 4]] = np.maximum(covariance[[0, 4]], FLOAT_STD_M**2)
    message.position_covariance = covariance
    message.position_covariance_type = _COVARIANCE_KNOWN if known else _COVARIANCE_UNKNOWN


def read_fix(message: Message, sensor: str) -> PositionFix | None:
    lat, lon = message.latitude, message.longitude
    # A Humble driver that has set nothing yet sends a good status at 0 N 0 E.
    if message.status.status < 0 or not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        return None
    stated = (
        _UNKNOWN if message.position_covariance_type == _COVARIANCE_UNKNOWN else message.position_covariance
    )
    height = message.altitude if math.isfinite(message.altitude) else math.nan
    covariance = _covariance_ned(np.reshape(stated, (3, 3)))
    t = seconds(message.header.stamp)
    quality = _quality(message.status.status, covariance.item(0))
    return PositionFix(t, sensor, math.radians(lat), math.radians(lon), height, covariance, quality)


def _quality(status: int, variance: float) -> str:
    """NavSatFix has one status for both kinds of RTK, and many drivers leave it at zero whatever the fix."""
    if status == _STATUSES["rtk-fixed"]:
        return "rtk-float" if variance >= FLOAT_STD_M**2 else "rtk-fixed"
    if status == _STATUSES["differential"]:
        return "differential"
    return "standalone" if variance > _STANDALONE_STD_M**2 else ""


def write_velocity(sample: VelocitySample, message: Message, context: Context) -> None:
    set_header(message, sample.t, context.frames.link(sample.sensor))
    set_xyz(message.twist.twist.linear, swap_world(sample.velocity_ned))
    variance = variance_of(sample.std)
    message.twist.covariance = np.diag([variance, variance, variance, ABSENT, 0.0, 0.0]).ravel()


def read_velocity(message: Message, sensor: str) -> VelocitySample | None:
    """Over the ground and east-north-up, as receivers' drivers give it."""
    twist = getattr(message, "twist", None)
    stated = hasattr(twist, "covariance")
    linear = message.vector if twist is None else twist.twist.linear if stated else twist.linear
    velocity = _world(message, xyz(linear))
    if not np.isfinite(velocity[:2]).all():
        return None
    std = std_of(message.twist.covariance[0]) if stated else math.nan
    return VelocitySample(seconds(message.header.stamp), sensor, velocity, std)


def write_heading(sample: HeadingSample, message: Message, context: Context) -> None:
    set_header(message, sample.t, context.frames.link(sample.sensor))
    set_heading(message.orientation, sample.heading)
    message.orientation_covariance = np.diag([0.0, 0.0, variance_of(sample.std)]).ravel()
    message.angular_velocity_covariance = message.linear_acceleration_covariance = _ABSENT


def read_heading(message: Message, sensor: str) -> HeadingSample | None:
    if hasattr(message, "quaternion"):
        rotation, covariance = message.quaternion, _UNKNOWN
    else:
        rotation, covariance = message.orientation, message.orientation_covariance
    heading = heading_of(rotation, _is_ned(message))
    if covariance[0] == ABSENT or math.isnan(heading):
        return None
    return HeadingSample(seconds(message.header.stamp), sensor, heading, std_of(covariance[8]))


def write_pose(sample: PoseSample, message: Message, context: Context) -> None:
    set_header(message, sample.t, context.frames.map)
    pose = message.pose.pose
    set_xyz(pose.position, swap_world(sample.position_ned))
    if math.isfinite(sample.heading):
        set_heading(pose.orientation, sample.heading)
        angular = np.diag([0.0, 0.0, variance_of(sample.heading_std)])
    else:
        set_wxyz(pose.orientation, (1.0, 0.0, 0.0, 0.0))
        angular = _ABSENT.reshape(3, 3)
    message.pose.covariance = six_by_six(_covariance_enu(sample.covariance_ned), angular)


def read_pose(message: Message, sensor: str) -> PoseSample | None:
    stated = hasattr(message.pose, "covariance")
    pose = message.pose.pose if stated else message.pose
    covariance = np.reshape(message.pose.covariance, (6, 6)) if stated else np.zeros((6, 6))
    position = _world(message, xyz(pose.position))
    if not np.isfinite(position[:2]).all():
        return None
    linear = swap_world_covariance(covariance[:3, :3]) if _is_ned(message) else covariance[:3, :3]
    heading = math.nan if covariance[3, 3] == ABSENT else heading_of(pose.orientation, _is_ned(message))
    t = seconds(message.header.stamp)
    return PoseSample(t, sensor, position, _covariance_ned(linear), heading, std_of(covariance[5, 5]))


def _is_ned(message: Message) -> bool:
    return message.header.frame_id.endswith("_ned")


def _world(message: Message, vector: Vector) -> Array:
    return np.array(vector if _is_ned(message) else swap_world(vector))


def _covariance_enu(covariance_ned: Array) -> Array:
    return np.nan_to_num(swap_world_covariance(covariance_ned), nan=0.0, posinf=0.0)


def _covariance_ned(covariance_enu: Array) -> Array:
    covariance = np.nan_to_num(swap_world_covariance(covariance_enu), nan=0.0, posinf=0.0, neginf=0.0)
    variances = covariance.diagonal()
    np.fill_diagonal(covariance, np.where(variances > 0, variances, math.nan))
    return covariance


SampleReader = Callable[[Message, str], Any]

SAMPLE_READERS: dict[type, dict[str, SampleReader]] = {
    ImuSample: {"sensor_msgs/msg/Imu": read_imu},
    PositionFix: {"sensor_msgs/msg/NavSatFix": read_fix},
    VelocitySample: {
        "geometry_msgs/msg/TwistWithCovarianceStamped": read_velocity,
        "geometry_msgs/msg/TwistStamped": read_velocity,
        "geometry_msgs/msg/Vector3Stamped": read_velocity,
    },
    HeadingSample: {"sensor_msgs/msg/Imu": read_heading, "geometry_msgs/msg/QuaternionStamped": read_heading},
    PoseSample: {
        "geometry_msgs/msg/PoseWithCovarianceStamped": read_pose,
        "geometry_msgs/msg/PoseStamped": read_pose,
        "nav_msgs/msg/Odometry": read_pose,
    },
}
"""For each kind of sample, the message types that can hold it. A reader takes the message and a sensor's name."""
