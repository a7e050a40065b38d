"""Seahold's navigation on a recording, in the recording's time. Nothing reaches a thruster."""

from seahold.ros.launch.description import description
from seahold.ros.launch.run import Plan


def generate_launch_description():
    return description(
        {
            "input": (None, "The recording: a folder of CSV files, a time-stamped NMEA log or a bag."),
            "topics": ("", "The topic or file that feeds each sensor, as SENSOR=TOPIC with spaces between."),
            "speed": ("1", "How fast it is played."),
            "loop": ("false", "true plays it again and again."),
        },
        lambda given: Plan(
            "replay",
            inputs=(given["input"],),
            topics=given.words("topics"),
            speed=given.number("speed") or 1.0,
            loop=given.flag("loop"),
        ),
    )
