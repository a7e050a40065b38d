"""The estimate in the standard messages that the rest of ROS reads."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seahold.geometry import matrix_from_quaternion
from seahold.geometry.enu import swap_attitude, swap_body, swap_world, swap_world_covariance
from seahold.messages.parts import Context, Message, set_header, set_wxyz, set_xyz, six_by_six
from seahold.messages.samples import write_fix
from seahold.signals import Estimate, PositionFix

_FLU_FROM_BODY = np.diag([1.0, -1.0, -1.0])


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
    """From map to base_link, where tf2_msgs is installed."""
    message.transforms = message.transforms or [context.new("geometry_msgs/msg/TransformStamped")]
    stamped = message.transforms[0]
    set_header(stamped, estimate.t, context.frames.map)
    stamped.child_frame_id = context.frames.base
    set_xyz(stamped.transform.translation, swap_world(estimate.position_local))
    set_wxyz(stamped.transform.rotation, swap_attitude(estimate.ned_from_body))


STANDARD_ESTIMATES = (
    StandardEstimate("odom", "nav_msgs/msg/Odometry", _odometry),
    StandardEstimate("navigation/fix", "sensor_msgs/msg/NavSatFix", _fix),
    StandardEstimate("/tf", "tf2_msgs/msg/TFMessage", _transform),
)
