"""Reads YAML into a Tree, within limits.

Values stay text, and each setting's declared type converts them. YAML's own guesses would read a heading
of 045 as 37, and a sensor named `no` as false.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from seahold.documents.tree import Key, Tree, dotted
from seahold.errors import InputError

MAX_CHARACTERS = 1_000_000  # a route of 10,000 waypoints fits
MAX_DEPTH = 20  # a vessel file is 6 deep
MAX_VALUES = 200_000  # counted with aliases expanded, which could otherwise fill the memory

_TOO_DEEP = f"this is nested deeper than the limit of {MAX_DEPTH} levels."
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_TYPESET_MINUS = re.compile(r"^[\u2212\u2013](?=[\d.])")


def parse(text: str, name: str) -> Tree:
    """`name` is what errors call the text."""
    try:
        return _Builder(text.replace("\u00a0", " "), name).tree()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = min(mark.line if mark else 0, text.rstrip().count("\n"))
        if "nesting depth" in str(error.problem):
            raise InputError(f"{name}, line {line + 1}: {_TOO_DEEP}") from error
        has_tab = "\t" in text.split("\n")[line]
        remedy = "Indent with spaces, not tabs." if has_tab else "Check the indentation, colons and brackets."
        raise InputError(f"{name}, line {line + 1}: this is not YAML: {error.problem}. {remedy}") from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{name} holds characters that are not text. Is it the right file?") from error


class _Builder:
    def __init__(self, text: str, name: str) -> None:
        self._events: Iterator[Any] = iter(yaml.parse(text, Loader=_LOADER))
        self._lines = text.split("\n")
        self._name = name
        self._places: dict[Key, str] = {(): name}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._blanks: list[Key] = []
        self._values = 0

    def tree(self) -> Tree:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if data is not None and value is not None:
                    raise self._refusal(event, "a second document starts here. Remove the --- above it.")
                data = data if value is None else value
        return Tree(data, self._places, blanks=tuple(self._blanks))

    def _value(self, event: Any, key: Key) -> Any:
        counted = self._values
        if len(key) > MAX_DEPTH:
            raise self._refusal(event, _TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"*{event.anchor} has no &{event.anchor} before it.")
            value, size = self._anchors[event.anchor]
            self._count(event, size)
            return value
        self._count(event, 1)
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, key)
        elif not event.style and event.value in _NULLS:
            value = None
            self._blanks += [key] if key and not event.value else []
        else:
            value = _TYPESET_MINUS.sub("-", event.value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - counted
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a plain name.")
            inner = (*key, event.value)
            if event.value in mapping:
                raise self._refusal(event, f"{dotted(inner)} is given twice. Remove one.")
            self._places[inner] = self._place(event)
            mapping[event.value] = self._value(next(self._events), inner)
        if isinstance(mapping.get("<<"), dict):
            inherited = mapping.pop("<<")
            return {**inherited, **mapping}
        return mapping

    def _sequence(self, start: Any, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._places[(*key, len(items))] = self._place(event)
            items.append(self._value(event, (*key, len(items))))
        first, last = start.start_mark, event.end_mark
        if last and first.line == last.line < len(self._lines):
            written = self._lines[first.line][first.column : last.column]
            if written.count("[") == 1 and ", " in written and re.search(r"\d,\d", written):
                raise self._refusal(
                    start,
                    f"{written} may hold a decimal comma. Write decimals with a point, and ', ' between items.",
                )
        return items

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._refusal(event, f"this makes more than the limit of {MAX_VALUES:,} values.")

    def _place(self, event: Any) -> str:
        return f"{self._name}, line {event.start_mark.line + 1}"

    def _refusal(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._place(event)}: {cause}")
