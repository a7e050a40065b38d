"""Names for the numbers in a flat array, the same in Python and in kernels, where they cost nothing.

States and aids stay flat arrays, since those are the fastest to copy, to store and to pass to a kernel.
"""

import inspect
import math
from typing import Any, ClassVar, get_args, get_origin

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from seahold.geometry.arrays import Array


class _Layout(type):
    def __repr__(cls) -> str:
        """The kernel cache knows a class by this text."""
        return f"{cls.__name__}({getattr(cls, 'fields', '')})"


class Named(metaclass=_Layout):
    """A subclass declares its fields by annotation, after those of its base. `Subclass(array)` is a view of the array.

    A `float` or a tuple of them is read and assigned as a value. `Annotated[Array, rows, columns]` is changed in
    place. In a kernel the view does not keep the array alive, so take it of an argument.
    """

    size: ClassVar[int] = 0
    fields: ClassVar[dict[str, tuple[int, Any]]] = {}
    """Of each field, the index of its first number and its type in kernels."""

    def __init__(self, numbers: Array) -> None:
        self.numbers = numbers

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            count, kind, access = _field(annotation, cls.size)
            cls.fields[name] = cls.size, kind
            cls.size += count
            setattr(cls, name, access)
        members = [(name, {"type": kind, "offset": 8 * first}) for name, (first, kind) in cls.fields.items()]
        teach_numba(cls, Record(members, 8 * cls.size, aligned=True))

    @classmethod
    def index(cls, name: str) -> int:
        return cls.fields[name][0]


def _field(annotation: Any, first: int) -> tuple[int, Any, property]:
    shape = get_args(annotation)[1:]
    count = len(shape) + 1 if annotation is float or get_origin(annotation) is tuple else math.prod(shape)
    place = first if annotation is float else slice(first, first + count)

    def assign(self: Named, value: Any) -> None:
        self.numbers[place] = value

    if annotation is float:
        return 1, types.float64, property(lambda self: self.numbers.item(first), assign)
    if get_origin(annotation) is tuple:
        kind = types.UniTuple(types.float64, count)
        return count, kind, property(lambda self: tuple(self.numbers[place].tolist()), assign)
    kind = types.NestedArray(types.float64, shape)
    return count, kind, property(lambda self: self.numbers[place].reshape(shape))


class Record(types.Record):
    """The view in a kernel: a pointer to the array's numbers. Unlike numpy's records, it can have tuples as fields."""

    can_convert_to = types.Type.can_convert_to  # numba would pass a subclass off as its base, and warn

    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))


register_model(Record)(models.RecordModel)


def teach_numba(cls: type, record: Record) -> None:
    """In a kernel, `cls(array)` is then a view of the array as that record."""
    size = record.size // 8
    complaint = f"A {cls.__name__} takes {size} numbers that lie side by side."

    @type_callable(cls)
    def _type(context: Any) -> Any:
        return lambda numbers: (
            record
            if (getattr(numbers, "dtype", None), getattr(numbers, "ndim", 0)) == (types.float64, 1)
            else None
        )

    @lower_builtin(cls, types.Array)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        stride = builder.extract_value(array.strides, 0)
        is_short = builder.icmp_signed("<", array.nitems, array.nitems.type(size))
        with cgutils.if_unlikely(
            builder, builder.or_(is_short, builder.icmp_signed("!=", stride, stride.type(8)))
        ):
            context.call_conv.return_user_exc(builder, ValueError, (complaint,))
        return builder.bitcast(array.data, context.get_value_type(record))
