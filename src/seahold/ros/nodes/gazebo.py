"""The node that stands between Gazebo's topics and the stack, in place of the drivers."""

from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState, NavSatFix
from std_msgs.msg import Float64

from seahold.gazebo.driving import Driving
from seahold.gazebo.sensing import Sensing, Thinning
from seahold.gazebo.topics import VRX, VRX_GOAL, Topics
from seahold.gazebo.vrx import StationKeeper
from seahold.messages import seconds
from seahold.ros.runtime.host import TRUE_CLOCK, Host
from seahold.signals import HeadingSample, ImuSample, PositionFix
from seahold.vessel.settings.sensors import GnssSettings, ImuSettings

# Gazebo tells the time at every step, 250 times a second in VRX, and each tick wakes every node.
_CLOCK_PERIOD_S = 0.025
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def start(host: Host) -> None:
    """For a world that `seahold gazebo` wrote."""
    _adapt(host, Topics.of(host.plan.namespace))


def start_vrx(host: Host) -> None:
    _adapt(host, VRX)
    # After a restart of this node, arming is left to a person, as after any other fault.
    keeper = host.run(partial(StationKeeper, may_arm=not host.restarted))
    host.subscribe(PoseStamped, VRX_GOAL, lambda goal: keeper.block.goal(goal, host.now()))


def _adapt(host: Host, topics: Topics) -> None:
    _pass_on_clock(host, topics)
    _sense(host, topics)
    _drive(host, topics)


def _pass_on_clock(host: Host, topics: Topics) -> None:
    thinning = Thinning(min(_CLOCK_PERIOD_S, host.vessel.period_s))
    publish = host.node.create_publisher(Clock, host.plan.clock_topic, 10).publish
    source = TRUE_CLOCK if topics.clock == "/clock" else topics.clock
    host.subscribe(
        Clock, source, lambda tick: thinning.passes(seconds(tick.clock)) and publish(tick), _NEWEST
    )


def _sense(host: Host, topics: Topics) -> None:
    sensing = Sensing(host.vessel)
    host.advertise((ImuSample, PositionFix, HeadingSample))
    for name in host.vessel.sensors_of(ImuSettings):
        host.subscribe(
            Imu, topics.imu(name), partial(lambda it, imu: host.publish(sensing.imu(it, imu)), name)
        )
    for name in host.vessel.sensors_of(GnssSettings):
        host.subscribe(
            NavSatFix, topics.fix(name), partial(lambda it, fix: host.publish(sensing.fix(it, fix)), name)
        )


def _drive(host: Host, topics: Topics) -> None:
    publishers = {
        topic: host.node.create_publisher(Float64, topic, 10) for topic in topics.commands(host.vessel)
    }

    def send(topic: str, value: float) -> None:
        publishers[topic].publish(Float64(data=value))

    driving = host.run(partial(Driving, host.vessel, topics, send))
    host.subscribe(JointState, topics.joints, lambda state: driving.block.joints(state, host.now()), _NEWEST)
    host.subscribe(Odometry, topics.truth, lambda odometry: host.publish(driving.block.truth(odometry)))
    host.at_exit(lambda: driving.block.stop(host.now()))
