"""`make reference`: writes docs/python.md from the packages' `__all__` and their docstrings."""

import dataclasses
import importlib
import inspect
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_name("python.md")
PACKAGES = {
    "vessel": "settings.md",
    "simulation": "simulation.md#from-python",
    "navigation": "navigation.md#on-your-own-arrays",
    "guidance": "guidance.md",
    "control": "control.md#on-your-own-arrays",
    "allocation": "control.md#on-your-own-arrays",
    "stack": "architecture.md",
    "recordings": "recordings.md#from-python",
    "sensors": "instruments.md",
    "geometry": "frames.md",
    "signals": "topics.md",
    "errors": "troubleshooting.md",
}
INTRODUCTION = """# Python reference

The names that a program imports. Later releases keep them, and every other name in a package's `__all__`. All else is
internal. Units are SI and radians. `make reference` writes this page from the code.
"""


def summary(value: Any) -> str:
    # A method may inherit its text. A class may not, since its parent's describes something else.
    text = (value.__doc__ if inspect.isclass(value) else inspect.getdoc(value)) or ""
    generated = text.startswith((f"{getattr(value, '__name__', '')}(", "An enumeration"))
    return "" if generated else " ".join(inspect.cleandoc(text).split("\n\n")[0].split()).replace("|", "\\|")


def call(name: str, function: Any) -> str:
    found = [
        each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")
    ]
    names = [each.name + ("" if each.default is each.empty else "=…") for each in found]
    return f"`{name}({', '.join(names)})`"


def rows(name: str, value: Any) -> Iterator[tuple[str, str]]:
    ours = getattr(value, "__module__", "").startswith("seahold")
    if inspect.isfunction(value):
        yield call(name, value), summary(value)
    elif not (ours and inspect.isclass(value)):
        yield f"`{name}`", ", ".join(f"`{key}`" for key in value) if isinstance(value, dict) else ""
    elif issubclass(value, Enum):
        yield f"`{name}`", ", ".join(f"`{member.name}`" for member in value)
    elif dataclasses.is_dataclass(value):
        yield f"`{name}({', '.join(field.name for field in dataclasses.fields(value))})`", summary(value)
    else:
        built = getattr(value.__init__, "__module__", "").startswith("seahold")
        yield call(name, value.__init__) if built else f"`{name}`", summary(value)
        for owner in value.__mro__[: 2 if hasattr(value, "KIND") else 1]:
            for member in (each for each in vars(owner) if not each.startswith(("_", "model_"))):
                found = getattr(value, member, None)
                if isinstance(found, property):
                    yield f"`{name}.{member}`", summary(found)
                elif (inspect.isfunction(found) or inspect.ismethod(found)) and found.__name__ == member:
                    yield call(f"{name}.{member}", found), summary(found)


def page() -> str:
    sections = [INTRODUCTION]
    for package, guide in PACKAGES.items():
        module = importlib.import_module(f"seahold.{package}")
        table = [
            f"| {left} | {right} |"
            for name in module.__all__
            for left, right in rows(name, getattr(module, name))
        ]
        about = f"{summary(module)} See [the manual]({guide})."
        sections.append(
            "\n".join([f"## seahold.{package}\n", about, "\n| Name | Is |\n|---|---|", *table, ""])
        )
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
