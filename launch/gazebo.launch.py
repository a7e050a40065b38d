"""Gazebo, the bridge, the stack and the console, for any vessel file."""

from launch import LaunchDescription
from seahold.ros.launch.description import Given, description
from seahold.ros.launch.gazebo import VIEWS, start_gazebo
from seahold.ros.launch.run import Plan

ARGUMENTS = {
    "scenario": ("", "Gives the orders, load, current and true hull. Left empty, it waits for an operator."),
    "scenario_set": ("", "Changes to the scenario, as key.path=value with spaces between."),
    "world": ("", "An SDF world to run in place of the written one. Start from a copy of that."),
    "speed": ("1", "Simulated seconds to one real second. Lower it if the computer cannot keep up."),
    **VIEWS,
}


def plan(given: Given) -> Plan:
    return Plan(world="gazebo", speed=given.number("speed") if given["speed"] else 1.0)


def generate_launch_description() -> LaunchDescription:
    return description(ARGUMENTS, plan, start_gazebo)
