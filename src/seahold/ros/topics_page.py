"""docs/topics.md, from the tables that the nodes themselves use."""

import inspect
from collections.abc import Iterable

from seahold.messages import SAMPLE_READERS, TOPICS, Delivery, Topic, plain_thrust
from seahold.messages.standard_estimate import STANDARD_ESTIMATES
from seahold.messages.standard_orders import STANDARD_ORDERS
from seahold.messages.topics import SERVED_ORDERS

_PAGE = """\
# Topics

`make reference` writes this page from the declarations. [ROS 2](ros.md) says how to run the graph.
A name without a leading slash is within the vessel's namespace.

Standard messages are east-north-up and forward-left-up (REP 103 and 145). Those of `seahold_gnc` are
north-east-down and forward-starboard-down, in SI units and radians: their fields are in `msg/`.

## Orders in standard messages

Poses are in `map`. `goal_pose` and `route` need a reliable publisher, which is ROS's default. The others take any.

{orders}

## The estimate in standard messages

{estimates}

`/diagnostics` has the health of each node and sensor, once a second. [Gazebo](gazebo.md) has what is drawn for RViz.

## Sensors

Each sensor in the vessel file has its own. Where its `source` is another driver's topic, that may have any of the
types in the last column too.

{sensors}

## Plain thruster topics

All are `std_msgs/Float64`. Commands go out each cycle, and are zero thrust in standby. **The hardware must stop by
itself when they cease.** Feedback counts for half a second.

{plain}

## Seahold's own

{own}

| Delivery | Offered as | Meaning |
|---|---|---|
| stream | Reliable, volatile | The nodes listen with best effort: the next one comes soon |
| event | Reliable, transient local | A late listener can ask for the last hundred |
| order | Reliable, volatile | A restarted node never gets an old one. A stamp of zero means now |

## The service

`order` (`seahold_gnc/srv/Order`) takes the fields of a Command, and answers with those of the Reply. It repeats each
on `{served}`, for the recording.
"""


def topics_page() -> str:
    sensors = [topic for topic in TOPICS.values() if topic.sensor_types]
    plain = (("command", plain_thrust.COMMANDS), ("feedback", plain_thrust.FEEDBACK))
    return _PAGE.format(
        orders=_table(
            "Topic | Type | Does", ((i.name, i.type_name, _about(i.read)) for i in STANDARD_ORDERS)
        ),
        estimates=_table(
            "Topic | Type | Holds", ((o.name, o.type_name, _about(o.write)) for o in STANDARD_ESTIMATES)
        ),
        sensors=_table(
            "Topic | Type | Sensor | Also read from",
            ((t.name("NAME"), t.type_name, ", ".join(t.sensor_types), _other_types(t)) for t in sensors),
        ),
        plain="\n".join(
            [
                "| Topic | Holds |\n|---|---|",
                *(
                    f"| `{plain_thrust.plain_topic('NAME', way, quantity)}` | {text} |"
                    for way, quantities in plain
                    for quantity, text in quantities.items()
                ),
            ]
        ),
        own=_table(
            "Topic | Type | Delivery | Holds",
            (
                (t.name(), t.type_name, t.delivery.value, _about(t.kind))
                for t in sorted(TOPICS.values(), key=lambda t: t.delivery is Delivery.ORDER)
                if not t.sensor_types
            ),
        ),
        served=SERVED_ORDERS,
    )


def _table(head: str, rows: Iterable[tuple[str, ...]]) -> str:
    """The first two cells of a row are a topic and its type."""
    lines = [f"| `{name}` | {_short(type_name)} | {' | '.join(rest)} |" for name, type_name, *rest in rows]
    return "\n".join([f"| {head} |", "|---" * (head.count("|") + 1) + "|", *lines])


def _short(type_name: str) -> str:
    return f"`{type_name.replace('/msg/', '/')}`"


def _other_types(topic: Topic) -> str:
    return ", ".join(_short(name) for name in SAMPLE_READERS.get(topic.kind, ()) if name != topic.type_name)


def _about(declared: object) -> str:
    """The first paragraph of its docstring."""
    return " ".join((inspect.getdoc(declared) or "").partition("\n\n")[0].split())
