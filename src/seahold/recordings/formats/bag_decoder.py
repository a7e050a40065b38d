"""Turns a bag's bytes into message objects."""

import struct
from functools import cache
from typing import Any

import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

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
    if topic.encoding == "ros1":
        return _ros1_types().deserialize_ros1(data, topic.type_name)
    own = topic.type_name.startswith(_OWN_PACKAGE) and topic.definition
    types = _recorded_types(topic.type_name, topic.definition) if own else typestore()
    return types.deserialize_cdr(unpacked_message(data), topic.type_name)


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
    types.register(get_types_from_msg(definition, type_name))
    return types
