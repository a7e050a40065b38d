"""Seahold on the vessel's own sensors and thrusters. It starts in standby."""

from seahold.ros.launch.description import description
from seahold.ros.launch.run import Plan


def generate_launch_description():
    return description(
        {
            "use_sim_time": (
                "false",
                "true takes the time from another program's /clock, such as a bag player's.",
            )
        },
        lambda given: Plan("hardware", outside_clock=given.flag("use_sim_time")),
    )
