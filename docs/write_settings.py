"""Writes docs/settings.md from the declarations of the vessel file and the scenario."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seahold.simulation import Scenario
from seahold.vessel import Vessel

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """\
# Settings

Every key of a vessel file and of a scenario. `make reference` writes this page from their declarations.

- Both are YAML, and both take `extends: NAME_OR_FILE`. Mappings are merged key by key, lists are replaced, and
  `null` removes an entry. An entry whose `type` changes inherits nothing.
- `--set key.path=value` changes a key of the vessel file for one run, and `--scenario-set` one of the scenario.
- A key's ending gives its unit. Without one, the unit is SI. [Frames and units](frames.md) has the axes.
- Where the column Default is empty, the key is optional, and its meaning says what is used in its place.
- `format` is the file's version, now 1. A file without it is read as format 1.
- An unknown key or a value out of range is refused with its file and line.
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_WORDS = {"string": "text", "boolean": "true or false", "integer": "integer", "number": "number"}

Schema = dict[str, Any]


class Reference:
    def __init__(self, model: Any) -> None:
        self._root = model.model_json_schema()
        self._told: dict[str, str] = {}
        self._keys_told: dict[str, str] = {}

    def sections(self, title: str) -> Iterator[str]:
        yield from self._section(f"## {title}", "", self._root, self._root.get("description", ""))

    def _section(self, heading: str, path: str, schema: Schema, about: str, of: str = "") -> Iterator[str]:
        rows, inner, repeated = [], [], {}
        for key, field in schema["properties"].items():
            parts = list(self._models(field, f"{path}{key}"))
            # Kinds of thruster, and of sensor, share most of their keys.
            first = self._keys_told.setdefault(f"{path}{key} {field}", heading)
            if first != heading:
                repeated.setdefault(first.lstrip("# "), []).append(f"`{key}`")
                continue
            inner += [(*part, field.get("description", "")) for part in parts]
            default = "required" if key in schema.get("required", ()) else _default(field)
            rows.append(
                f"| `{key}` | {self._values(field)} | {default} | {_cell(field.get('description', ''))} |"
            )
        table = (
            "\n".join(["| Key | Values | Default | Meaning |", "|---|---|---|---|", *rows]) if rows else ""
        )
        also = [f"Also {', '.join(keys)}, as for {first}." for first, keys in repeated.items()]
        yield "\n\n".join(filter(None, [heading, about, table, *also]))
        for place, name, meaning in inner:
            model = self._root["$defs"][name]
            kind = model["properties"].get("type", {}).get("const")
            title = f"`{place}`" + (f" of type {kind}" if kind else f" for type {of}" if of else "")
            if self._told.setdefault(name, title) == title:
                yield from self._section(
                    f"### {title}", f"{place}.", model, model.get("description", meaning), kind or of
                )
            else:
                yield f"### {title}\n\nThe keys of {self._told[name]}."

    def _models(self, field: Schema, place: str) -> Iterator[tuple[str, str]]:
        """The sections that a field holds: where each stands, and its name in the schema."""
        if (name := field.get("$ref", "").rpartition("/")[2]) and "properties" in self._root["$defs"][name]:
            yield place, name
        for choice in _choices(field):
            yield from self._models(choice, place)
        for entry in _entries(field):
            yield from self._models(entry, f"{place}.NAME")
        if "items" in field:
            yield from self._models(field["items"], f"{place}[]")

    def _values(self, field: Schema) -> str:
        if "$ref" in field:
            return self._values(self._root["$defs"][field["$ref"].rpartition("/")[2]])
        if choices := _choices(field):
            return " or ".join(dict.fromkeys(self._values(c) for c in choices if c.get("type") != "null"))
        if words := field.get("enum", [field["const"]] if "const" in field else []):
            return ", ".join(f"`{word}`" for word in words)
        if items := field.get("prefixItems"):
            each = list(map(self._values, items))
            return f"{len(each)} × {each[0]}" if len(set(each)) == 1 else f"[{'; '.join(each)}]"
        if "items" in field:
            return f"list of {self._values(field['items'])}"
        bounds = ", ".join(f"{sign} {field[key]:g}" for key, sign in _BOUNDS.items() if key in field)
        return f"{_WORDS.get(field.get('type', ''), 'section')} {bounds}".strip()


def _choices(field: Schema) -> list[Schema]:
    return [*field.get("anyOf", ()), *field.get("oneOf", ()), *field.get("allOf", ())]


def _entries(field: Schema) -> list[Schema]:
    entries = [field.get("additionalProperties"), *field.get("patternProperties", {}).values()]
    return [entry for entry in entries if isinstance(entry, dict)]


def _default(field: Schema) -> str:
    value = field.get("default")
    if value in (None, "", []) or isinstance(value, dict):
        return ""
    return "`" + json.dumps(value, ensure_ascii=False).replace('"', "") + "`"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def page() -> str:
    parts = [*Reference(Vessel).sections("The vessel file"), *Reference(Scenario).sections("The scenario")]
    return "\n".join([INTRODUCTION, "\n\n".join(parts), ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
