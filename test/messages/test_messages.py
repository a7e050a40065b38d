import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seahold.messages import TOPICS, FrameNames
from seahold.messages.cdr import Encoder, blank, typestore
from seahold.messages.parts import Context
from seahold.messages.standard_estimate import STANDARD_ESTIMATES, standard_estimates
from seahold.messages.standard_orders import STANDARD_ORDERS
from seahold.signals import Estimate, Frame, HeadingSample, ImuSample, PositionFix
from seahold.vessel.settings.ros import RosSettings

ORDERS = {standard.name: standard for standard in STANDARD_ORDERS}


def on_the_wire(record):
    _, type_name, data = Encoder().encode(record)[0]
    return typestore().deserialize_cdr(data, type_name)


def read(name, message, **settings):
    return ORDERS[name].read(message, RosSettings(**settings), FrameNames("ferry"))


def test_an_imu_at_rest_reads_plus_g_upwards_and_a_starboard_turn_is_negative():
    message = on_the_wire(ImuSample(1.5, "imu", np.array([0.0, 0.0, -9.8]), np.array([0.0, 0.0, 0.1])))
    assert (message.linear_acceleration.z, message.angular_velocity.z) == (9.8, -0.1)
    assert message.orientation_covariance[0] == -1
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (1, 500_000_000)


def test_an_imu_field_that_is_missing_is_marked_absent_and_gives_no_sample():
    message = on_the_wire(ImuSample(1.0, "imu", np.zeros(3), np.full(3, math.nan)))
    assert (message.linear_acceleration_covariance[0], message.angular_velocity_covariance[0]) == (0, -1)
    assert TOPICS[ImuSample].read(message, "imu") is None


def test_a_fix_has_its_covariance_east_first():
    message = on_the_wire(
        PositionFix(1.0, "gnss", math.radians(63), math.radians(10), 5.0, np.diag([1.0, 4.0, 9.0]))
    )
    assert list(message.position_covariance[::4]) == [4, 1, 9]
    assert (message.latitude, message.longitude) == pytest.approx((63, 10))


@pytest.mark.parametrize(("status", "latitude"), [(-1, 63.0), (-2, 63.0), (0, math.nan), (0, 91.0), (0, 0.0)])
def test_no_fix_is_no_sample(status, latitude):
    message = blank("sensor_msgs/msg/NavSatFix")
    message.status.status, message.latitude = status, latitude
    assert TOPICS[PositionFix].read(message, "gnss") is None


def test_a_heading_of_north_is_a_yaw_of_ninety_degrees():
    turn = on_the_wire(HeadingSample(1.0, "heading", 0.0)).orientation
    assert Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_euler("ZYX", degrees=True)[
        0
    ] == pytest.approx(90)


def test_odometry_has_its_pose_in_the_map_and_its_twist_in_the_vessel():
    east = np.array([math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5)])
    place, velocity, rate = np.array([[1.0, 2.0, 3.0], [-0.5, 2.0, 0.0], [0.0, 0.0, 0.1]])
    estimate = Estimate(1.0, "eskf", 1.0, 0.2, 0.0, place, velocity, east, rate, *np.zeros((2, 3)), np.eye(9))
    odometry, transforms = (
        blank(standard.type_name) for standard in (STANDARD_ESTIMATES[0], STANDARD_ESTIMATES[2])
    )
    STANDARD_ESTIMATES[0].write(estimate, odometry, Context(blank, FrameNames("ferry")))
    STANDARD_ESTIMATES[2].write(estimate, transforms, Context(blank, FrameNames("ferry")))
    pose, twist, (stamped,) = odometry.pose.pose, odometry.twist.twist, transforms.transforms
    assert (pose.position.x, pose.position.y, pose.position.z, abs(pose.orientation.w)) == pytest.approx(
        (2, 1, -3, 1)
    )
    assert (twist.linear.x, twist.linear.y, twist.angular.z) == pytest.approx((2, -0.5, -0.1))
    assert (stamped.child_frame_id, stamped.transform.translation.x) == ("ferry/base_link", 2)


def test_a_goal_in_the_vessels_frame_is_a_step_and_left_is_port():
    message = blank("geometry_msgs/msg/PoseStamped")
    message.header.frame_id, message.pose.position.y = "ferry/base_link", 2.0
    message.pose.orientation.z, message.pose.orientation.w = math.sin(0.1), math.cos(0.1)
    goal = read("goal_pose", message)
    assert goal.frame is Frame.RELATIVE
    assert goal.pose == pytest.approx([0, -2, -0.2])


def test_a_path_becomes_waypoints_north_first():
    path, pose = blank("nav_msgs/msg/Path"), blank("geometry_msgs/msg/PoseStamped")
    with pytest.raises(ValueError, match="no poses"):
        read("route", path)
    pose.pose.position.x, pose.pose.position.y, pose.pose.orientation.w = 3.0, 4.0, 1.0
    path.poses = [pose]
    route = read("route", path)
    assert (*route.waypoints[0, :2], route.final_heading) == pytest.approx((4, 3, math.pi / 2))


def test_a_gamepad_steers_only_while_its_enable_button_is_held():
    joy = blank("sensor_msgs/msg/Joy")
    joy.axes, joy.buttons = np.array([0.25, 1.0, 0.0, 0.5]), np.array([0, 1])
    assert list(read("joy", joy, joy_enable_button=1).axes) == [1, -0.25, -0.5]
    assert [read("joy", joy, joy_enable_button=button).released for button in (0, 1, 9)] == [
        True,
        False,
        True,
    ]
    with pytest.raises(ValueError, match="too few"):
        read("joy", joy, joy_axes=(0, 1, 5))


def test_false_on_the_emergency_stop_topic_releases_nothing():
    assert read("emergency_stop", blank("std_msgs/msg/Bool")) is None


@pytest.mark.parametrize(
    ("frame", "settings", "words"),
    [
        ("tug/base_link", {}, "another vessel's"),
        ("/tug/odom", {}, "another vessel's"),
        ("ferry/odom", {"transform": "odom"}, "cannot place"),
    ],
)
def test_a_goal_in_a_frame_that_is_not_the_vessels_or_the_maps_is_refused(frame, settings, words):
    goal = blank("geometry_msgs/msg/PoseStamped")
    goal.pose.orientation.w, goal.header.frame_id = 1.0, "ferry/base_link"
    assert read("goal_pose", goal, **settings).frame.value == "relative"
    goal.header.frame_id = frame
    with pytest.raises(ValueError, match=words):
        read("goal_pose", goal, **settings)


def test_odom_never_jumps_and_the_chain_of_transforms_still_ends_at_the_estimate():
    """At 1 m/s north, until a reset puts the vessel 50 m east and heading east."""
    (odometry, _, tf), context = standard_estimates("odom"), Context(blank, FrameNames("ferry"))
    for t in np.arange(21) / 10:
        heading = math.pi / 2 * (t > 1)
        place = np.array([1, 49 + t, 0] if heading else [t, 0, 0])
        attitude = np.array([math.cos(heading / 2), 0, 0, math.sin(heading / 2)])
        velocity = np.array([math.cos(heading), math.sin(heading), 0])
        estimate = Estimate(t, "eskf", 1.0, 0.2, 0.0, place, velocity, attitude, *np.zeros((3, 3)), np.eye(9))
        odometry.write(estimate, pose := blank(odometry.type_name), context)
        tf.write(estimate, chain := blank(tf.type_name), context)
    position = pose.pose.pose.position
    assert (pose.header.frame_id, [position.x, position.y]) == ("ferry/odom", pytest.approx([0, 2]))
    assert [each.child_frame_id for each in chain.transforms] == ["ferry/odom", "ferry/base_link"]
    (p1, r1), (p2, r2) = (
        (np.array([v.x, v.y, v.z]), Rotation.from_quat([q.x, q.y, q.z, q.w]))
        for v, q in ((each.transform.translation, each.transform.rotation) for each in chain.transforms)
    )
    assert [*(p1 + r1.apply(p2)), *(r1 * r2).as_rotvec()] == pytest.approx([51, 1, 0, 0, 0, 0], abs=1e-9)
    assert "/tf" not in [each.name for each in standard_estimates("none")]
