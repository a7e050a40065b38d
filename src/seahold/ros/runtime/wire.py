"""Records over real topics: message classes, quality of service, and a publisher and a subscriber for records."""

import array
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from seahold.messages import TOPICS, Delivery, FrameNames, Topic
from seahold.messages.parts import Context, Message

_RELIABLE, _BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT
_KEPT = DurabilityPolicy.TRANSIENT_LOCAL

SENSOR_DATA = QoSProfile(depth=200, reliability=_BEST_EFFORT)
"""Matches any publisher, and rides out two seconds of a busy computer at 100 Hz."""
LOSSLESS = QoSProfile(depth=500, reliability=_RELIABLE)
"""What is lost on the way is sent again. It suits subscribers of either kind, so all of ours publish so."""
BACKLOG = QoSProfile(depth=100, reliability=_RELIABLE, durability=_KEPT)
"""The same, and a subscriber gets what was published before it joined."""
ORDERS = QoSProfile(depth=20, reliability=_RELIABLE)

OFFERED = {Delivery.STREAM: LOSSLESS, Delivery.EVENT: BACKLOG, Delivery.ORDER: ORDERS}
REQUESTED = {Delivery.STREAM: SENSOR_DATA, Delivery.EVENT: ORDERS, Delivery.ORDER: ORDERS}


@cache
def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def is_installed(type_name: str) -> bool:
    return find_spec(type_name.partition("/")[0]) is not None


def _numbers(values: Any, item: type) -> Any:
    if item is float:
        return array.array("d", np.asarray(values, dtype=float).tobytes())
    return [item(value) for value in values]


def context_for(namespace: str) -> Context:
    return Context(lambda type_name: message_class(type_name)(), FrameNames(namespace), _numbers)


def publisher(node: Node, kind: type, sensor: str = "") -> Callable[[Any], None]:
    """Gives a function that publishes a record on its own topic."""
    topic = TOPICS[kind]
    return writer(node, topic.name(sensor), topic.type_name, topic.write, OFFERED[topic.delivery])


def writer(
    node: Node, name: str, type_name: str, write: Callable[[Any, Message, Context], Any], qos: QoSProfile
) -> Callable[[Any], None]:
    """The function that it gives refills one message, as building one costs more than sending it."""
    context = context_for(node.get_namespace().strip("/"))
    message = context.new(type_name)
    publish = node.create_publisher(type(message), name, qos).publish

    def send(record: Any) -> None:
        write(record, message, context)
        publish(message)

    return send


def subscribe(
    node: Node, topic: Topic, sensor: str, callback: Callable[[Message], None], qos: QoSProfile | None = None
) -> None:
    qos = qos or REQUESTED[topic.delivery]
    node.create_subscription(message_class(topic.type_name), topic.name(sensor), callback, qos)
