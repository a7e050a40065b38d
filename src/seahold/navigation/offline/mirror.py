"""Lets a kernel run the methods of a plain Python object, on a copy of its numbers.

So the checks on the sensors are written once. The vessel runs them as Python, with nothing to compile, and a long
recording runs them compiled.
"""

import functools
from collections.abc import Iterator
from operator import attrgetter
from types import FunctionType
from typing import Any

import numpy as np
from numba import from_dtype
from numba.extending import models, overload_method, register_model

from seahold.compiled import fingerprint
from seahold.geometry import Array
from seahold.navigation.named import Record, teach_numba

_KINDS = {bool: "?", int: "i8", float: "f8", complex: "c16"}
_SLOT = 16  # bytes, which the largest kind fills


class Mirror(type):
    """`Mirror(example)` is a class. In a kernel, calling it on `pack(an_object)` gives a stand-in for the object.

    The stand-in has the attributes that are numbers, or objects of this package, and all the methods. The example's
    values set their types, so an attribute that will hold a float must start as one.
    """

    def __new__(cls, example: object) -> "Mirror":
        return super().__new__(cls, f"{type(example).__name__}Mirror", (), {})

    def __init__(cls, example: object) -> None:
        paths, kinds = zip(*_numbers(example), strict=True)
        offsets, size = [_SLOT * index for index in range(len(paths))], _SLOT * len(paths)
        cls._dtype = np.dtype({"names": paths, "formats": kinds, "offsets": offsets, "itemsize": size})
        cls._values, parted = attrgetter(*paths), [path.rpartition(".") for path in paths]
        cls._owners = [(attrgetter(owner) if owner else _itself, name) for owner, _, name in parted]
        cls._text = f"{cls._dtype}{[fingerprint(method) for method in _all_methods(example)]}"
        teach_numba(cls, _record(example))

    def __repr__(cls) -> str:
        """The kernel cache knows a class by this text."""
        return cls._text

    def pack(cls, original: object) -> Array:
        return np.array([cls._values(original)], cls._dtype).view(np.float64)

    def unpack(cls, numbers: Array, original: object) -> None:
        values = numbers.view(cls._dtype).item()
        for (owner, name), value, was in zip(cls._owners, values, cls._values(original), strict=True):
            if value != was:
                setattr(owner(original), name, value)


def _itself(original: object) -> object:
    return original


def _parts(example: object) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(example).items()
        if type(value) in _KINDS or type(value).__module__.startswith("seahold.navigation")
    }


def _numbers(example: object) -> Iterator[tuple[str, str]]:
    for name, value in _parts(example).items():
        if type(value) in _KINDS:
            yield name, _KINDS[type(value)]
        else:
            yield from ((f"{name}.{path}", kind) for path, kind in _numbers(value))


def _methods(kind: type) -> list[FunctionType]:
    return [each for name, each in vars(kind).items() if type(each) is FunctionType and name != "__init__"]


def _all_methods(example: object) -> Iterator[FunctionType]:
    yield from _methods(type(example))
    for value in _parts(example).values():
        yield from () if type(value) in _KINDS else _all_methods(value)


def _record(example: Any) -> Any:
    members, size = [], 0
    for name, value in _parts(example).items():
        kind = from_dtype(np.dtype(_KINDS[type(value)])) if type(value) in _KINDS else _record(value)
        members.append((name, {"type": kind, "offset": size}))
        size += kind.size if isinstance(kind, Record) else _SLOT
    return _record_class(example.__class__)(members, size, aligned=True)


@functools.cache
def _record_class(kind: type) -> Any:
    """numba finds methods by the class of a type."""
    record_class = type(f"{kind.__name__}Record", (Record,), {})
    register_model(record_class)(models.RecordModel)
    for method in _methods(kind):
        overload_method(record_class, method.__name__)(_giving(method))
    return record_class


def _giving(method: FunctionType) -> Any:
    return functools.wraps(method)(lambda *types: method)
