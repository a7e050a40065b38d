"""Turns a bag's bytes into message objects."""

import math
import re
import struct
from functools import cache
from typing import Any

import numpy as np
import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from seahold.errors import InputError, suggestion
from seahold.messages.cdr import typestore
from seahold.recordings.storage import StoredTopic, unpacked_message

UNDECODABLE = (
    SerdeError,
    TypesysError,
    zstandard.ZstdError,
    struct.error,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
)
"""What rosbags, and the readers of messages, raise on damaged bytes."""

_OWN_PACKAGE = "seahold_gnc/"


def decode(topic: StoredTopic, data: bytes) -> Any:
    is_ros1 = topic.encoding == "ros1"
    types = _ros1_types() if is_ros1 else typestore()
    if topic.definition and (topic.type_name.startswith(_OWN_PACKAGE) or topic.type_name not in types.types):
        types = _recorded_types(topic.type_name, topic.definition)
    if is_ros1:
        return types.deserialize_ros1(data, topic.type_name)
    return types.deserialize_cdr(unpacked_message(data), topic.type_name)


def number_at(message: Any, path: str, topic: str) -> float:
    """`path` is as in data[0] or wrench.force.x. It is NaN beyond the end of an array."""
    value = message
    for step in re.findall(r"[^.\[\]]+", path):
        fields = [name for name in getattr(value, "__dataclass_fields__", ()) if not name.startswith("_")]
        if step.isdecimal() and isinstance(value, list | np.ndarray):
            if int(step) >= len(value):
                return math.nan
            value = value[int(step)]
        elif step in fields:
            value = getattr(value, step)
        else:
            raise InputError(
                f"The messages on {topic} have no {step}, as in {path}. {suggestion(step, fields)}"
            )
    if not isinstance(value, int | float | np.number):
        raise InputError(
            f"{path or 'A message'} on {topic} is not one number. Name one, such as data or data[0]."
        )
    return float(value)


@cache
def _ros1_types() -> Typestore:
    types = get_typestore(Stores.ROS1_NOETIC)
    types.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )
    return types


@cache
def _recorded_types(type_name: str, definition: str) -> Typestore:
    """Seahold's own messages gain fields with time, so a recording is read by the definitions in it."""
    types = get_typestore(Stores.EMPTY)
    time = get_types_from_msg("int32 sec\nuint32 nanosec", "builtin_interfaces/msg/Time")  # built into ROS 1
    types.register(time | get_types_from_msg(definition, type_name))
    return types
