"""Records as the bytes that a ROS 2 bag holds, with no ROS installed."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from seahold.messages.definitions import definition, own_kinds
from seahold.messages.own import type_name
from seahold.messages.parts import Context, FrameNames, Message
from seahold.messages.topics import TOPICS
from seahold.signals import ImuBatch


class Encoded(NamedTuple):
    topic: str
    type_name: str
    data: bytes


@cache
def typestore() -> Typestore:
    """Jazzy's standard types, and ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for kind in own_kinds():
        types |= get_types_from_msg(definition(kind, comments=False), type_name(kind))
    store.register(types)
    return store


def schema(name: str) -> str:
    """A type's definition with those that it uses, in the form that MCAP calls ros2msg."""
    return typestore().generate_msgdef(name, ros_version=2)[0]


def blank(name: str) -> Message:
    store = typestore()
    return store.types[name](*(_blank_value(*description) for _, description in store.fielddefs[name][1]))


def _blank_value(node: Nodetype, detail: Any) -> Any:
    if node == Nodetype.NAME:
        return blank(detail)
    if node == Nodetype.BASE:
        return {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}.get(detail[0], 0)
    (inner, inner_detail), size = detail
    count = size if node == Nodetype.ARRAY else 0
    if inner == Nodetype.BASE and inner_detail[0] != "string":
        return np.zeros(count, inner_detail[0])
    return [_blank_value(inner, inner_detail) for _ in range(count)]


class Encoder:
    """Gives the topic and bytes that the graph would publish for a record."""

    def __init__(self, namespace: str = "") -> None:
        self._prefix = f"/{namespace}/".replace("//", "/")
        self._context = Context(blank, FrameNames(namespace))
        self._messages: dict[type, Message] = {}

    def encode(self, record: Any) -> list[Encoded]:
        """One for each record, but one for each sample of an ImuBatch."""
        return [self._one(each) for each in (record.samples() if isinstance(record, ImuBatch) else [record])]

    def _one(self, record: Any) -> Encoded:
        topic = TOPICS[type(record)]
        if topic.kind not in self._messages:
            self._messages[topic.kind] = blank(topic.type_name)
        message = self._messages[topic.kind]
        topic.write(record, message, self._context)
        data = bytes(typestore().serialize_cdr(message, topic.type_name))
        return Encoded(self._prefix + topic.name(getattr(record, "sensor", "")), topic.type_name, data)
