"""Seahold's own messages. Each has the fields of its record, so one declaration gives type and conversion."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from seahold.messages.parts import Context, Message, seconds, set_stamp

PACKAGE = "seahold_gnc"

_SCALARS = {bool: "bool", int: "int64", float: "float64", str: "string"}
_THREES = (
    "acc_bias acceleration_ned angular_rate_body axes euler force_body gyro_bias pose position_local "
    "velocity_body velocity_ned"
)
_SHAPES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_THREES.split(), (3,)),
    "ned_from_body": (4,),
    "covariance": (9, 9),
    "waypoints": (0, 3),
    "points": (0, 7),
}
"""Of the arrays that have no default to show it. A 0 is any length; an array not listed is a plain list."""


class Field(NamedTuple):
    name: str
    """In the message."""
    ros_type: str
    write: Callable[[Any, Context], Any]
    read: Callable[[Any], Any]
    note: str = ""
    default: str = ""
    nested: type | None = None


def type_name(kind: type) -> str:
    return f"{PACKAGE}/msg/{kind.__name__}"


@cache
def is_stamped(kind: type) -> bool:
    return any(field.name == "t" for field in dataclasses.fields(kind))


@cache
def fields_of(kind: type) -> tuple[Field, ...]:
    """All but `t`, which is the header's stamp."""
    hints = get_type_hints(kind)
    return tuple(_field(field, hints[field.name]) for field in dataclasses.fields(kind) if field.name != "t")


def write(record: Any, message: Message, context: Context) -> Message:
    kind: type = type(record)
    if is_stamped(kind):
        set_stamp(message.header.stamp, record.t)
    for field in _shared_fields(kind, message.__class__):
        setattr(message, field.name, field.write(getattr(record, field.name), context))
    return message


def read(kind: type, message: Message) -> Any:
    """Raises ValueError if the message is no such record. Fields that an older recording lacks get defaults."""
    values = {
        field.name: field.read(getattr(message, field.name))
        for field in _shared_fields(kind, message.__class__)
    }
    if is_stamped(kind):
        values["t"] = seconds(message.header.stamp)
    return kind(**values)


@cache
def _shared_fields(kind: type, message_class: Any) -> tuple[Field, ...]:
    declared = (
        getattr(message_class, "__dataclass_fields__", None) or message_class.get_fields_and_field_types()
    )
    return tuple(field for field in fields_of(kind) if field.name in declared)


def _field(declared: dataclasses.Field, hint: Any) -> Field:
    name, default = declared.name, declared.default
    if hint in _SCALARS:
        note = "NaN if not given" if isinstance(default, float) and math.isnan(default) else ""
        convert = plain_text if hint is str else hint
        return Field(
            name, _SCALARS[hint], lambda v, _: convert(v), hint, note, "true" if default is True else ""
        )
    if isinstance(hint, type) and issubclass(hint, Enum):
        note = " | ".join(member.value for member in hint)
        preset = f'"{default.value}"' if isinstance(default, Enum) else ""
        return Field(name, "string", lambda v, _: hint(v).value, hint, note, preset)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return Field(name, hint.__name__, _nested, lambda m: read(hint, m), nested=hint)
    if get_origin(hint) is tuple:
        return _sequence(name, get_args(hint)[0])
    if get_origin(hint) is Mapping:
        return Field(
            name, "diagnostic_msgs/KeyValue[]", key_values, lambda pairs: {p.key: p.value for p in pairs}
        )
    if "ndarray" in repr(hint).lower():
        factory = declared.default_factory
        return _array(name, _SHAPES.get(name, (0,)) if factory is dataclasses.MISSING else factory().shape)
    raise TypeError(f"No message field can hold {name}: {hint}.")


def _sequence(name: str, item: type) -> Field:
    if item is str:
        return Field(name, "string[]", lambda v, _: [plain_text(each) for each in v], tuple)
    if item in _SCALARS:
        return Field(
            name, f"{_SCALARS[item]}[]", lambda v, c: c.numbers(v, item), lambda v: tuple(map(item, v))
        )
    return Field(
        name,
        f"{item.__name__}[]",
        lambda records, context: [_nested(record, context) for record in records],
        lambda messages: tuple(read(item, message) for message in messages),
        nested=item,
    )


def _array(name: str, shape: tuple[int, ...]) -> Field:
    size, any_rows = math.prod(shape), (-1, *shape[1:])

    def write_array(value: Any, context: Context) -> Any:
        flat = np.asarray(value, dtype=float).ravel()
        if size and flat.size != size:
            raise ValueError(f"{name} has {flat.size} numbers, not {size}.")
        return flat if size else context.numbers(flat, float)

    note = f"rows of {shape[1]}" if len(shape) == 2 else ""
    return Field(
        name, f"float64[{size or ''}]", write_array, lambda v: np.array(v, float).reshape(any_rows), note
    )


def _nested(record: Any, context: Context) -> Message:
    return write(record, context.new(type_name(type(record))), context)


def plain_text(value: Any) -> str:
    """DDS takes only UTF-8 with no zero byte, and a device's junk can end up in a message."""
    text = str(value)
    return (
        text
        if text.isascii() and "\0" not in text
        else text.replace("\0", "?").encode(errors="replace").decode()
    )


def key_values(mapping: Mapping[str, Any], context: Context) -> list[Message]:
    pairs = [context.new("diagnostic_msgs/msg/KeyValue") for _ in mapping]
    for pair, (key, value) in zip(pairs, mapping.items(), strict=True):
        pair.key, pair.value = plain_text(key), plain_text(value)
    return pairs
