"""The stack and the console on the WAM-V of VRX's station-keeping task."""

from launch import LaunchDescription
from seahold.ros.launch.description import description
from seahold.ros.launch.gazebo import VIEWS, start_vrx
from seahold.ros.launch.run import Plan

ARGUMENTS = {
    "vessel": ("wamv", "A shipped vessel or a vessel file, with VRX's names for its thrusters and sensors."),
    "world": ("stationkeeping_task", "One of VRX's worlds."),
    "start_vrx": ("true", "false joins a VRX that is started elsewhere."),
    **VIEWS,
}


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, lambda given: Plan(world="vrx"), start_vrx)
