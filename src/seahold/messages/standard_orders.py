"""Orders in the standard messages that RViz, teleoperation nodes and planners send."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.geometry.enu import swap_body, swap_world
from seahold.messages.parts import FrameNames, Message, heading_of, seconds, xyz
from seahold.messages.topics import Delivery
from seahold.signals import EmergencyStop, Frame, Goal, Joystick, Route, Trajectory

if TYPE_CHECKING:
    from seahold.vessel.settings.ros import RosSettings

_WORLD_FRAMES = ("", "map", "world")
_MOST_POINTS = 2000
"""Reading many more would hold up a control cycle."""


@dataclass(frozen=True)
class StandardOrder:
    name: str
    type_name: str
    kind: type
    read: Callable[[Message, "RosSettings", FrameNames], Any]
    """Gives the order, with a time of 0 for "now", or None. Raises ValueError with what is wrong."""
    deliveries: tuple[Delivery, ...] = (Delivery.STREAM,)
    """As a stream it matches every publisher. As an order it matches only reliable ones, but misses nothing."""


def _goal(message: Message, settings: "RosSettings", frames: FrameNames) -> Goal:
    """A pose to go to and hold, as RViz sends it. In base_link, it is a step from the setpoint."""
    heading = heading_of(message.pose.orientation)
    if FrameNames.part(_own_frame(message, frames)) == "base":
        ahead, starboard, _down = swap_body(xyz(message.pose.position))
        turn = -heading_of(message.pose.orientation, ned=True)
        return Goal(0.0, np.array([ahead, starboard, turn]), Frame.RELATIVE)
    _require_world(message, settings, frames)
    return Goal(0.0, np.array([*swap_world(xyz(message.pose.position))[:2], heading]))


def _route(message: Message, settings: "RosSettings", frames: FrameNames) -> Route:
    """Waypoints to follow at the vessel's own speed. It ends on the last pose's heading."""
    _require_world(message, settings, frames)
    if not 0 < len(message.poses) <= _MOST_POINTS:
        raise ValueError(f"it has {len(message.poses) or 'no'} poses, and needs 1 to {_MOST_POINTS:,}.")
    waypoints = [(*swap_world(xyz(each.pose.position))[:2], math.nan) for each in message.poses]
    return Route(0.0, np.array(waypoints), final_heading=heading_of(message.poses[-1].pose.orientation))


def _trajectory(message: Message, settings: "RosSettings", frames: FrameNames) -> Trajectory:
    """A planner's timed poses, with or without velocities in the map's axes. It must keep coming."""
    _require_world(message, settings, frames)
    if len(message.points) > _MOST_POINTS:
        raise ValueError(f"it has more than {_MOST_POINTS:,} points. Send a shorter or coarser horizon.")
    if not message.points or not all(point.transforms for point in message.points):
        raise ValueError("it needs points, each with a transform.")
    rows = []
    for point in message.points:
        place = point.transforms[0]
        rates = [(*swap_world(xyz(each.linear))[:2], -each.angular.z) for each in point.velocities]
        pose = (*swap_world(xyz(place.translation))[:2], heading_of(place.rotation))
        rows.append((seconds(point.time_from_start), *pose, *(rates[0] if rates else [math.nan] * 3)))
    return Trajectory(seconds(message.header.stamp), np.array(rows))


def _joy(message: Message, settings: "RosSettings", _: FrameNames) -> Joystick:
    """A gamepad's share of full force, in joystick mode."""
    button = settings.joy_enable_button
    if button is not None and not any(message.buttons[button : button + 1]):
        return Joystick(0.0, np.zeros(3), source="joy", released=True)
    if max(settings.joy_axes) >= len(message.axes):
        raise ValueError(
            f"it has {len(message.axes)} axes, too few for ros.joy_axes {list(settings.joy_axes)}."
        )
    return Joystick(0.0, np.array(swap_body(np.take(message.axes, settings.joy_axes))), source="joy")


def _twist(message: Message, *_: Any) -> Joystick:
    """A velocity in the vessel's axes, in joystick mode."""
    twist: Message = message.twist if hasattr(message, "twist") else message
    axes = np.array(swap_body((twist.linear.x, twist.linear.y, twist.angular.z)))
    return Joystick(0.0, axes, velocity=True, source="cmd_vel")


def _stop(message: Message, *_: Any) -> EmergencyStop | None:
    """True latches the emergency stop. False does not release it."""
    return EmergencyStop(0.0, "the emergency_stop topic") if message.data else None


def _own_frame(message: Message, frames: FrameNames) -> str:
    """Without the namespace. An order that was meant for another vessel would send this one off."""
    owner, _, frame = str(message.header.frame_id).strip("/").rpartition("/")
    if owner not in ("", frames.namespace):
        raise ValueError(
            f"it is in the frame {message.header.frame_id!r}, which is another vessel's. Send it in map."
        )
    return frame


def _require_world(message: Message, settings: "RosSettings", frames: FrameNames) -> None:
    # Where odom is a frame of its own, it drifts away from the map.
    if _own_frame(message, frames) not in (*_WORLD_FRAMES, *["odom"] * (settings.transform == "map")):
        frame = message.header.frame_id
        raise ValueError(f"it is in the frame {frame!r}, which Seahold cannot place. Send it in map.")


STANDARD_ORDERS = (
    StandardOrder("goal_pose", "geometry_msgs/msg/PoseStamped", Goal, _goal, (Delivery.ORDER,)),
    StandardOrder("route", "nav_msgs/msg/Path", Route, _route, (Delivery.ORDER,)),
    StandardOrder("trajectory", "trajectory_msgs/msg/MultiDOFJointTrajectory", Trajectory, _trajectory),
    StandardOrder("joy", "sensor_msgs/msg/Joy", Joystick, _joy),
    StandardOrder("cmd_vel", "geometry_msgs/msg/Twist", Joystick, _twist),
    StandardOrder("cmd_vel_stamped", "geometry_msgs/msg/TwistStamped", Joystick, _twist),
    StandardOrder(
        "emergency_stop", "std_msgs/msg/Bool", EmergencyStop, _stop, (Delivery.ORDER, Delivery.STREAM)
    ),
)
