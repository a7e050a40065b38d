"""Each thruster's orders and feedback as single numbers, for hardware whose driver knows nothing of Seahold."""

from seahold.messages.topics import topic_word

TYPE_NAME = "std_msgs/msg/Float64"

COMMANDS = {
    "thrust": "Newtons, negative astern.",
    "angle": "Radians from the bow, anticlockwise as in REP 103.",
    "shaft": "Shaft speed or throttle, in the unit of the thruster's curve.",
}
FEEDBACK = {"thrust": "What it gives, in newtons.", "angle": "Where it points, as in the command."}
SIGNS = {"thrust": 1.0, "angle": -1.0, "shaft": 1.0}


def plain_topic(thruster: str, way: str, quantity: str) -> str:
    """`way` is command or feedback."""
    return f"thrusters/{topic_word(thruster)}/{way}/{quantity}"
