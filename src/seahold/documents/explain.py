"""Turns pydantic's errors into messages that name the place, the cause and the way out."""

import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from seahold.documents.tree import Key, Tree, dotted
from seahold.errors import suggestion

_MAX_ERRORS = 10  # about a screenful
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_WANTED = {
    "float": "a number, with no unit",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list, such as [1, 2, 3]",
    "list": "a list, such as [1, 2, 3]",
    "dict": "a section of keys and values",
    "model": "a section of keys and values",
}


def explain(error: ValidationError, model: type[BaseModel], tree: Tree) -> str:
    # A misspelt key is the cause of the missing one, so it goes first.
    errors = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    lines = list(dict.fromkeys(_line(detail, model, tree) for detail in errors))
    more = [f"... and {len(lines) - _MAX_ERRORS} more."] if len(lines) > _MAX_ERRORS else []
    return "\n".join(lines[:_MAX_ERRORS] + more)


def _line(detail: ErrorDetails, model: type[BaseModel], tree: Tree) -> str:
    key, owner, name = _locate(model, detail["loc"])
    kind, context = detail["type"], detail.get("ctx", {})
    declared = owner.model_fields.get(name)
    meaning = f" {declared.description}" if declared and declared.description else ""
    if kind == "value_error":
        key += getattr(context["error"], "key", ())
        cause = str(context["error"])
    elif kind == "extra_forbidden" and name.isdecimal() and detail["input"] is None:
        key, cause = key[:-1], f"has a comma in a number, before {name}. Write it as 2.5 or 2000."
    elif kind == "extra_forbidden":
        cause = f"is not a setting. {suggestion(name, owner.model_fields)}"
    elif kind == "missing" and isinstance(key[-1], int):
        key, cause = key[:-1], f"has too few values.{meaning}"
    elif kind == "missing":
        cause = f"is missing.{meaning}"
    elif kind == "union_tag_not_found":
        cause = f"needs a type.{meaning}"
    elif kind == "union_tag_invalid":
        key += ("type",)
        cause = f"cannot be {context['tag']}. {suggestion(context['tag'], _quoted(context['expected_tags']))}"
    elif kind in ("literal_error", "enum"):
        cause = (
            f"cannot be {_shown(detail)}. {suggestion(str(detail['input']), _quoted(context['expected']))}"
        )
    else:
        cause = f"{_invalid(detail)}{meaning}"
    return f"{tree.place(key)}: {dotted(key) or 'the file'} {cause}"


def _invalid(detail: ErrorDetails) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind in _BOUNDS:
        (bound,) = context.values()
        return f"is {_shown(detail)}, but must be {_BOUNDS[kind]} {bound:g}. Check the unit."
    if kind in ("too_long", "too_short"):
        limit = (
            f"at most {context['max_length']}" if kind == "too_long" else f"at least {context['min_length']}"
        )
        return f"has {context['actual_length']} values, but takes {limit}."
    if wanted := _WANTED.get(kind.split("_")[0]):
        if re.fullmatch(r"-?\d+,\d+", str(detail["input"])):
            wanted = "written with a decimal point, not a comma"
        return f"is {_shown(detail)}, but must be {wanted}."
    return f"is {_shown(detail)}: {detail['msg']}."


def _shown(detail: ErrorDetails) -> str:
    value = detail["input"]
    if isinstance(value, dict | list):
        return "a section" if isinstance(value, dict) else "a list"
    return "empty" if value is None else repr(value)[:60].strip("'")


def _quoted(choices: str) -> list[str]:
    return re.findall(r"'([^']*)'", choices)


def _locate(model: type[BaseModel], location: Key) -> tuple[Key, type[BaseModel], str]:
    """The key as written, less pydantic's union tags, with the last setting in it and that setting's section."""
    key: Key = ()
    owner, name = model, ""
    expected: list[Any] = [model]
    for step in location:
        sections = [kind for kind in expected if isinstance(kind, type(BaseModel))]
        if len(sections) > 1:
            expected = [kind for kind in sections if step in get_args(kind.model_fields["type"].annotation)]
            continue
        if step == "[key]":
            continue
        key += (step,)
        if sections:
            owner, name = sections[0], str(step)
            declared = owner.model_fields.get(name)
            expected = list(_alternatives(declared.annotation)) if declared else []
        else:
            expected = [
                kind for outer in expected for inner in get_args(outer) for kind in _alternatives(inner)
            ]
    return key, owner, name


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows, with unions and Annotated opened."""
    if get_origin(annotation) in (None, dict, list, tuple):
        yield annotation
    else:
        for inner in get_args(annotation):
            yield from _alternatives(inner)
