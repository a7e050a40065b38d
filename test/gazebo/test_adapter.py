import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState, NavSatFix
from transforms3d.euler import euler2quat
from transforms3d.quaternions import qmult

from seahold.gazebo.driving import Driving
from seahold.gazebo.sensing import Sensing, Thinning
from seahold.gazebo.topics import VRX
from seahold.gazebo.vrx import StationKeeper
from seahold.signals import (
    Action,
    Frame,
    HeadingSample,
    Mode,
    Reply,
    Status,
    ThrusterFeedback,
    ThrusterOutput,
)


def rotation(wxyz):
    return Quaternion(**dict(zip("wxyz", map(float, wxyz), strict=True)))


class Bench:
    """The driving block, with what it last sent to each topic."""

    def __init__(self, vessel):
        self.sent, self.t, self.names = {}, 0.0, tuple(vessel.thrusters)
        self.block = Driving(vessel, VRX, self.sent.__setitem__)

    def run(self, seconds, thrust=None, angle_deg=None, **joints_deg):
        for _ in range(round(seconds / 0.05)):
            self.t += 0.05
            names = [f"wamv/{name}_chassis_engine_joint" for name in joints_deg]
            self.block.joints(
                JointState(name=names, position=list(map(math.radians, joints_deg.values()))), self.t
            )
            if thrust:
                order = ThrusterOutput(
                    self.t, self.names, np.array(thrust), np.radians(angle_deg), np.zeros(0)
                )
                self.block.subscribes()[ThrusterOutput](order, self.t)
            said = self.block.tick(self.t)
        return next((record for record in said if isinstance(record, ThrusterFeedback)), None)

    def __getitem__(self, topic):
        return self.sent[f"/wamv/thrusters/{topic}"]


@given(st.floats(-0.4, 0.4), st.floats(-0.4, 0.4), st.floats(-3.1, 3.1))
def test_heading_is_the_hulls_however_the_imu_is_mounted(mixed, roll, pitch, yaw_enu):
    upside_down_facing_right = euler2quat(math.pi, 0, -math.pi / 2)
    imu = Imu(orientation=rotation(qmult(euler2quat(roll, pitch, yaw_enu), upside_down_facing_right)))
    _, compass = Sensing(mixed).imu("imu", imu)
    wanted = math.radians(90 + 5) - yaw_enu
    assert math.remainder(compass.heading - wanted, math.tau) == pytest.approx(0, abs=1e-9)


def test_an_imu_with_no_orientation_gives_no_heading(milliampere):
    said = Sensing(milliampere).imu("imu", Imu(orientation=rotation((0, 0, 0, 0))))
    assert said and not any(isinstance(sample, HeadingSample) for sample in said)


def test_a_fix_keeps_its_accuracy_or_gets_the_simulated_one(milliampere):
    sensing = Sensing(milliampere.with_settings(["sensors.gnss.simulated={std_m: 0.3, height_std_m: 0}"]))
    fix = NavSatFix(latitude=-33.7, longitude=150.7)
    fix.status.status = 0
    assert sensing.fix("gnss", fix)[0].covariance_ned.diagonal() == pytest.approx([0.09, 0.09, 1e-4])
    fix.position_covariance, fix.position_covariance_type = np.diag([1.0, 4.0, 9.0]).ravel(), 2
    assert sensing.fix("gnss", fix)[0].covariance_ned.diagonal() == pytest.approx([4, 1, 9])
    fix.latitude = math.nan
    assert not sensing.fix("gnss", fix)


def test_thinning_passes_a_reset_at_once_and_nothing_in_a_pause():
    thinning = Thinning(0.02)
    times = [0.02, 0.024, 0.036, 0.04, 0.04, 0.04, 0.004]
    assert [t for t in times if thinning.passes(t)] == [0.02, 0.04, 0.004]


def test_thrust_lags_and_steering_waits_as_the_vessel_file_says(milliampere):
    bench = Bench(milliampere)
    bench.run(0.4, [400.0, 0.0], [90, 0], fore=0, aft=0)
    assert "/wamv/thrusters/fore/pos" not in bench.sent
    feedback = bench.run(0.6, [400.0, 0.0], [90, 0], fore=-10, aft=0)
    assert bench["fore/thrust"] == pytest.approx(400 * (1 - math.exp(-1)), rel=0.03)
    assert math.degrees(bench["fore/pos"]) == pytest.approx(-(10 + 32 * 0.5), abs=2)
    assert np.degrees(feedback.angle) == pytest.approx([10, 0])


def test_a_free_azimuth_goes_the_short_way_after_whole_turns(milliampere):
    bench = Bench(milliampere)
    feedback = bench.run(1, [0.0, 0.0], [-179, 0], fore=-(720 + 179), aft=0)
    assert math.degrees(bench["fore/pos"]) == pytest.approx(-(720 + 181))
    assert math.degrees(feedback.angle[0]) == pytest.approx(179)


@pytest.mark.parametrize("later", [None, [math.nan, 1.0], [1.0]])
def test_thrust_is_cut_when_good_orders_stop(milliampere, later):
    bench = Bench(milliampere)
    bench.run(3, [400.0, 300.0], [0, 0], fore=0, aft=0)
    assert bench["fore/thrust"] > 300
    bench.run(0.4, later, [0, 0], fore=0, aft=0)
    assert bench["fore/thrust"] == bench["aft/thrust"] == 0


def test_feedback_stops_when_the_joints_fall_silent(milliampere):
    bench = Bench(milliampere)
    assert bench.run(1, fore=0, aft=0)
    assert bench.run(0.4, fore=0) is None


def test_a_rudder_gives_the_force_of_its_actual_angle(mixed):
    bench = Bench(mixed)
    bench.run(1, [0.0, 1000.0, 0.0, 0.0], [90, 30, 0, 30], aft=-10, port_pod=0)
    assert bench["aft/side_force"] == pytest.approx(-1000 * 0.0126 * 10)
    assert bench["aft/thrust"] == pytest.approx(1000 * (1 - 0.00025 * 10**2))


def test_ground_truth_comes_in_north_east_down(milliampere):
    odometry = Odometry()
    odometry.pose.pose.position.x, odometry.pose.pose.position.y = 1.0, 2.0
    odometry.twist.twist.linear.y, odometry.twist.twist.angular.z = 0.5, 0.1
    assert not Bench(milliampere).block.truth(odometry)
    odometry.header.stamp.sec = 1
    (truth,) = Bench(milliampere).block.truth(odometry)
    assert truth.pose == pytest.approx([2, 1, math.pi / 2])
    assert truth.velocity_ned == pytest.approx([0.5, 0, 0])
    assert truth.angular_rate_body == pytest.approx([0, 0, -0.1])


def keeper_with_goal(**options):
    keeper, goal = StationKeeper(**options), PoseStamped()
    goal.pose.position.x, goal.pose.position.y = -33.722718, 150.674031
    keeper.goal(goal, 1.0)
    return keeper, goal, lambda mode, **status: keeper.subscribes()[Status](Status(2.0, mode, **status), 2.0)


def test_the_vrx_goal_arms_the_vessel_and_is_passed_on_until_answered():
    keeper, goal, told = keeper_with_goal()
    assert not told(Mode.STANDBY, not_ready=("aligning",))
    assert told(Mode.STANDBY)[0].action is Action.ARM
    (order,) = told(Mode.HOLD)
    assert order.frame is Frame.GEODETIC
    assert np.degrees(order.pose) == pytest.approx([-33.722718, 150.674031, 90])
    keeper.subscribes()[Reply](Reply(2.0, order.id, accepted=True), 2.0)
    keeper.goal(goal, 3.0)
    assert not told(Mode.HOLD)


def test_the_station_keeper_never_arms_a_second_time():
    _, _, told = keeper_with_goal()
    told(Mode.HOLD)
    assert not told(Mode.STANDBY)
    _, _, told_after_restart = keeper_with_goal(may_arm=False)
    assert not told_after_restart(Mode.STANDBY)
