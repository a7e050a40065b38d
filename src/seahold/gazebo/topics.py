"""The names under which a vessel appears in Gazebo, and the bridge file that brings them to ROS.

They are those of VRX's WAM-V, so that one adapter serves VRX and our own worlds.
"""

import re
from dataclasses import dataclass

import yaml

from seahold.errors import InputError
from seahold.messages.topics import topic_word
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import GnssSettings, ImuSettings
from seahold.vessel.settings.thrusters import AzimuthSettings, RudderSettings

VRX_GOAL = "/vrx/stationkeeping/goal"


def steering_joint(thruster: str) -> str:
    return f"{topic_word(thruster)}_chassis_engine_joint"


def steered(vessel: Vessel) -> list[str]:
    """The thrusters that have an angle to command."""
    return [name for name, it in vessel.thrusters.items() if isinstance(it, AzimuthSettings | RudderSettings)]


@dataclass(frozen=True)
class Topics:
    """The same names serve in Gazebo and in ROS."""

    model: str
    clock: str = "/clock"

    @classmethod
    def of(cls, namespace: str) -> "Topics":
        """For our own worlds. A vessel with a namespace has a world and a clock to itself."""
        model = namespace.strip("/").replace("/", "_")
        if not model:
            return cls("vessel")
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", model) or model == "world" or model.endswith("__"):
            raise InputError(
                f"The namespace {namespace} cannot name a Gazebo model. "
                "Use letters, digits and _, starting with a letter, and not the word world."
            )
        return cls(model, f"/{model}/world_clock")

    def thrust(self, thruster: str) -> str:
        return f"/{self.model}/thrusters/{topic_word(thruster)}/thrust"

    def side_force(self, rudder: str) -> str:
        return f"/{self.model}/thrusters/{topic_word(rudder)}/side_force"

    def angle(self, thruster: str) -> str:
        return f"/{self.model}/thrusters/{topic_word(thruster)}/pos"

    def imu(self, sensor: str) -> str:
        return f"/{self.model}/sensors/imu/{topic_word(sensor)}/data"

    def fix(self, sensor: str) -> str:
        return f"/{self.model}/sensors/gps/{topic_word(sensor)}/fix"

    @property
    def joints(self) -> str:
        return f"/{self.model}/joint_states"

    @property
    def truth(self) -> str:
        return f"/{self.model}/sensors/position/ground_truth_odometry"

    @property
    def world(self) -> str:
        return f"{self.model}_sea"

    def commands(self, vessel: Vessel) -> list[str]:
        """Every topic on which the vessel takes a number."""
        rudders = [name for name, it in vessel.thrusters.items() if isinstance(it, RudderSettings)]
        return [
            *map(self.thrust, vessel.thrusters),
            *map(self.side_force, rudders),
            *map(self.angle, steered(vessel)),
        ]


VRX = Topics("wamv")


def bridge_file(vessel: Vessel, topics: Topics) -> str:
    """The `config_file` of ros_gz_bridge's parameter_bridge."""
    imus, receivers = vessel.sensors_of(ImuSettings), vessel.sensors_of(GnssSettings)
    entries = [
        _entry(topics.clock, "rosgraph_msgs/msg/Clock", "Clock")
        | {"gz_topic_name": f"/world/{topics.world}/clock"},
        *(_entry(topics.imu(name), "sensor_msgs/msg/Imu", "IMU") for name in imus),
        *(_entry(topics.fix(name), "sensor_msgs/msg/NavSatFix", "NavSat") for name in receivers),
        _entry(topics.joints, "sensor_msgs/msg/JointState", "Model"),
        _entry(topics.truth, "nav_msgs/msg/Odometry", "Odometry"),
        *(_entry(topic, "std_msgs/msg/Float64", "Double", "ROS_TO_GZ") for topic in topics.commands(vessel)),
    ]
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(topic: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
