"""Topics of any message type, whose fields the vessel file maps: a `topic` link's, and `outputs.feedback_topics`."""

import queue
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from seahold.actuators.links import link_protocol
from seahold.actuators.links.topic import FieldMap, Fields, TopicFeedback, TopicOrders
from seahold.errors import suggestion
from seahold.messages.parts import Message, set_stamp
from seahold.ros.runtime import wire
from seahold.vessel import Vessel

_WHOLE = re.compile(r"u?int(8|16|32|64)")
_RECORDER = "recorder"


class MappedMessage:
    """Writes and reads the mapped fields of one type. `key` is the topic's setting, for a refusal."""

    def __init__(self, vessel: Vessel, key: str, mapping: FieldMap) -> None:
        self.name = mapping.topic.name
        try:
            self.kind = wire.message_class(mapping.topic.type)
        except (ImportError, AttributeError):
            cause = f"is {mapping.topic.type}, which is not installed here. Source the workspace that has it."
            raise vessel.refusal(f"{key}.type", cause) from None
        self._paths = {path: path.split(".") for path in mapping.topic.fields}
        self._converters = {}
        for path, value in mapping.topic.fields.items():
            try:
                self._converters[path] = _converter(self.kind(), self._paths[path], value, mapping)
            except ValueError as error:
                raise vessel.refusal(f"{key}.fields", f"has {path}, which {error}") from None

    def written(self, fields: Fields, t: float) -> Message:
        message = self.kind()
        if hasattr(message, "header"):
            set_stamp(message.header.stamp, t)
        for path, value in fields.items():
            *within, leaf = self._paths[path]
            convert = self._converters[path]
            filled = [convert(each) for each in value] if isinstance(value, list) else convert(value)
            setattr(reduce(getattr, within, message), leaf, filled)
        return message

    def read(self, message: Message) -> Fields:
        return {path: reduce(getattr, steps, message) for path, steps in self._paths.items()}


class TopicPort:
    """Stands where a link has its Port. It is lost while a topic has no subscriber."""

    openings, is_open = 1, True

    def __init__(self, node: Any, topics: Sequence[MappedMessage], now: Callable[[], float]) -> None:
        self._node, self._topics, self._now = node, topics, now
        self._publishers = [node.create_publisher(each.kind, each.name, 1) for each in topics]
        self.address = self
        self.place = ", ".join(each.topic_name for each in self._publishers)
        self.problem = ""
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen(self, topics: Sequence[MappedMessage]) -> None:
        """For the simulator's end: `read` then gives each message's place in the list, and its fields."""

        def receiver(index: int, topic: MappedMessage) -> Callable[[Message], None]:
            return lambda message: self._inbox.put([(index, topic.read(message))])

        for index, topic in enumerate(topics):
            self._node.create_subscription(topic.kind, topic.name, receiver(index, topic), wire.SENSOR_DATA)

    def read(self, wait_s: float) -> Any:
        try:
            return self._inbox.get(wait_s > 0, wait_s or None)
        except queue.Empty:
            return b""

    def write(self, messages: Sequence[Fields | None]) -> bool:
        for topic, publisher, fields in zip(self._topics, self._publishers, messages, strict=True):
            if fields is not None:
                publisher.publish(topic.written(fields, self._now()))
        return True

    def look_for_subscribers(self, now: float) -> None:
        unheard = [each.topic_name for each in self._publishers if not outside_subscribers(self._node, each)]
        self.problem = (
            f"Nothing subscribes to {unheard[0]}. Is its driver running, with that type?" if unheard else ""
        )

    def close(self) -> None:
        """The node closes its topics."""


def outside_subscribers(node: Any, publisher: Any) -> list[str]:
    """The names of the nodes that a publisher reaches, but for recorders and ros2's own tools."""
    if not publisher.get_subscription_count():
        return []
    readers = node.get_subscriptions_info_by_topic(publisher.topic_name)
    names = [
        each.node_name for each in readers if each.topic_type.endswith(f"/{publisher.msg_type.__name__}")
    ]
    return [
        name for name in names if name not in (_RECORDER, "rosbag2_recorder") and not name.startswith("_")
    ]


def _converter(message: Message, steps: list[str], value: Any, mapping: FieldMap) -> Callable[[Any], Any]:
    """For each number of a field. Raises ValueError if the field cannot hold what is mapped to it."""
    declared = ""
    for step in steps:
        fields: dict[str, str] = getattr(message, "get_fields_and_field_types", dict)()
        if step not in fields:
            raise ValueError(f"is not a field of {mapping.topic.type}. {suggestion(step, fields)}")
        declared, message = fields[step], getattr(message, step)
    parts = re.fullmatch(r"(sequence<)?(\w+)(?:<\d+>)?(?:, \d+)?>?(?:\[(\d+)\])?", declared)
    if not parts:
        raise ValueError(f"is a {declared}. Name a number within it.")
    kind, is_array = parts[2], bool(parts[1] or parts[3])
    if is_array != isinstance(value, list) or (parts[3] and len(value) != int(parts[3])):
        raise ValueError(
            f"is a {declared}, so it needs {f'a list of {parts[3] or kind}' if is_array else 'one value'}."
        )
    for item in value if is_array else [value]:
        if not (mapping.quantity(item) or kind == "string" or isinstance(item, int | float)):
            raise ValueError(f"cannot be {item}. {suggestion(str(item), mapping.known)}")
        share = (found := mapping.quantity(item)) and found[0].endswith((".share", "surge", "yaw"))
        if share and _WHOLE.fullmatch(kind):
            raise ValueError(f"holds whole numbers, but {item} is from -1 to 1. Map shaft or pwm_us.")
        if found and kind.startswith("uint") and found[0].endswith(("thrust_n", "shaft", "_deg", "_rad")):
            raise ValueError(f"cannot be negative, but {item} can. Map pwm_us.")
    if _WHOLE.fullmatch(kind):
        limits = np.iinfo(kind)
        return lambda number: min(max(round(number), limits.min), limits.max)
    if kind not in (plain := {"float": float, "double": float, "boolean": bool, "string": str}):
        raise ValueError(f"is a {declared}, which cannot be mapped.")
    return plain[kind]


def mapped(vessel: Vessel, key: str, maps: Sequence[FieldMap]) -> list[MappedMessage]:
    return [MappedMessage(vessel, f"{key}.{index}", each) for index, each in enumerate(maps)]


def topic_end(
    node: Any, vessel: Vessel, now: Callable[[], float], key: str, maps: Sequence[FieldMap], publishes: bool
) -> TopicPort:
    """The simulator's end of some topics."""
    topics = mapped(vessel, key, maps)
    port = TopicPort(node, topics if publishes else (), now)
    port.listen(() if publishes else topics)
    return port


def check_mapped_topics(vessel: Vessel) -> None:
    """Refuses a type that is not installed, and fields that it lacks."""
    for key in vessel.outputs.all_links:
        if isinstance(protocol := link_protocol(vessel, key), TopicOrders):
            mapped(vessel, f"{key}.topics", protocol.maps)
    if vessel.outputs.feedback_topics:
        mapped(vessel, "outputs.feedback_topics", TopicFeedback(vessel).maps)
