"""Seahold against its own simulator, in real time, with the drivers in the loop."""

from seahold.ros.launch.description import description
from seahold.ros.launch.run import Plan


def generate_launch_description():
    return description(
        {
            "scenario": (
                "hold",
                "A shipped scenario, such as hold, demo or four-corner, or a scenario file.",
            ),
            "scenario_set": ("", "Changes to the scenario, in the form that `set` takes."),
            "seed": ("0", "Seeds the noise, the waves and the gusts."),
        },
        lambda given: Plan("simulator", seed=given.number("seed", int) or 0),
    )
