"""The estimate in the standard messages that the rest of ROS reads."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion, quaternion_from_euler, wrap
from seahold.geometry.enu import swap_attitude, swap_body, swap_world, swap_world_covariance
from seahold.messages.parts import Context, Message, set_header, set_wxyz, set_xyz, six_by_six
from seahold.messages.samples import write_fix
from seahold.signals import Estimate, PositionFix

_FLU_FROM_BODY = np.diag([1.0, -1.0, -1.0])
_HEADING_STEP = math.radians(0.5)  # more than the gyro leaves unexplained between two estimates
_LONGEST_GAP_S = 20.0  # no velocity holds for longer


class StandardEstimate(NamedTuple):
    name: str
    type_name: str
    write: Callable[[Estimate, Message, Context], None]


def _odometry(estimate: Estimate, message: Message, context: Context) -> None:
    """The estimate. The pose is in the map, and the twist in the vessel's own axes."""
    set_header(message, estimate.t, context.frames.map)
    message.child_frame_id = context.frames.base
    set_xyz(message.pose.pose.position, swap_world(estimate.position_local))
    set_wxyz(message.pose.pose.orientation, swap_attitude(estimate.ned_from_body))
    position, velocity, attitude = (estimate.covariance[i : i + 3, i : i + 3] for i in (0, 3, 6))
    message.pose.covariance = six_by_six(swap_world_covariance(position), swap_world_covariance(attitude))

    flu_from_ned = _FLU_FROM_BODY @ matrix_from_quaternion(estimate.ned_from_body).T
    set_xyz(message.twist.twist.linear, (flu_from_ned @ estimate.velocity_ned).tolist())
    set_xyz(message.twist.twist.angular, swap_body(estimate.angular_rate_body))
    message.twist.covariance = six_by_six(flu_from_ned @ velocity @ flu_from_ned.T, np.zeros((3, 3)))


def _fix(estimate: Estimate, message: Message, context: Context) -> None:
    """Where the vessel's origin is on earth."""
    fix = PositionFix(
        estimate.t, "base", estimate.lat, estimate.lon, estimate.height, estimate.covariance[:3, :3]
    )
    write_fix(fix, message, context)


def _transform(estimate: Estimate, message: Message, context: Context) -> None:
    """From map to base_link, or as `ros.transform` says, where tf2_msgs is installed."""
    frames = context.frames
    _set_transforms(
        message,
        context,
        estimate.t,
        (frames.map, frames.base, estimate.position_local, estimate.ned_from_body),
    )


def _set_transforms(
    message: Message, context: Context, t: float, *links: tuple[str, str, Array, Array]
) -> None:
    """Each link has its parent, its child, and the child's position and attitude in north-east-down."""
    message.transforms = message.transforms or [
        context.new("geometry_msgs/msg/TransformStamped") for _ in links
    ]
    for stamped, (parent, child, position, attitude) in zip(message.transforms, links, strict=True):
        set_header(stamped, t, parent)
        stamped.child_frame_id = child
        set_xyz(stamped.transform.translation, swap_world(position))
        set_wxyz(stamped.transform.rotation, swap_attitude(attitude))


class OdomFrame:
    """REP 105's odom. The vessel moves in it by its velocity alone, so corrections and resets move the frame."""

    def __init__(self) -> None:
        self._last: Estimate | None = None
        self._place, self._turn = 0j, 0.0
        """The vessel's north + j east in odom, and how far odom is turned to starboard in the map."""

    def odometry(self, estimate: Estimate, message: Message, context: Context) -> None:
        _odometry(
            self._within(estimate),
            message,
            replace(context, frames=replace(context.frames, map=context.frames.odom)),
        )

    def transform(self, estimate: Estimate, message: Message, context: Context) -> None:
        within, frames = self._within(estimate), context.frames
        origin = complex(*estimate.position_local[:2]) - self._place * cmath.rect(1, self._turn)
        # Odom's x axis is its east, so as a body it heads a right angle further round.
        of_odom = (
            np.array([origin.real, origin.imag, 0.0]),
            np.array(quaternion_from_euler(0, 0, self._turn + math.pi / 2)),
        )
        of_base = within.position_local, within.ned_from_body
        _set_transforms(
            message,
            context,
            estimate.t,
            (frames.map, frames.odom, *of_odom),
            (frames.odom, frames.base, *of_base),
        )

    def _within(self, estimate: Estimate) -> Estimate:
        roll, pitch, heading = euler_from_matrix(matrix_from_quaternion(estimate.ned_from_body))
        if (last := self._last) and 0 < (dt := estimate.t - last.t) < _LONGEST_GAP_S:
            before = complex(*last.velocity_ned[:2]) * cmath.rect(1, -self._turn)
            turned = dt * (last.angular_rate_body[2] + estimate.angular_rate_body[2]) / 2
            step = wrap(heading - euler_from_matrix(matrix_from_quaternion(last.ned_from_body))[2] - turned)
            self._turn += step if abs(step) > _HEADING_STEP else 0.0
            self._place += (
                dt * (before + complex(*estimate.velocity_ned[:2]) * cmath.rect(1, -self._turn)) / 2
            )
        self._last = estimate
        velocity = complex(*estimate.velocity_ned[:2]) * cmath.rect(1, -self._turn)
        return replace(
            estimate,
            position_local=np.array([self._place.real, self._place.imag, estimate.position_local[2]]),
            velocity_ned=np.array([velocity.real, velocity.imag, estimate.velocity_ned[2]]),
            ned_from_body=np.array(quaternion_from_euler(roll, pitch, heading - self._turn)),
        )


STANDARD_ESTIMATES = (
    StandardEstimate("odom", "nav_msgs/msg/Odometry", _odometry),
    StandardEstimate("navigation/fix", "sensor_msgs/msg/NavSatFix", _fix),
    StandardEstimate("/tf", "tf2_msgs/msg/TFMessage", _transform),
)


def standard_estimates(transform: str) -> tuple[StandardEstimate, ...]:
    """For a value of `ros.transform`."""
    odometry, fix, tf = STANDARD_ESTIMATES
    if transform == "odom":
        frame = OdomFrame()
        return odometry._replace(write=frame.odometry), fix, tf._replace(write=frame.transform)
    return (odometry, fix) if transform == "none" else STANDARD_ESTIMATES
