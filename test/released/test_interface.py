"""All that a release offered to programs is still there. Each folder here is named after a release.

`python test/released/test_interface.py FOLDER` writes the interface of the code that is installed.
"""

import importlib
import inspect
import json
import pkgutil
import re
import sys
from enum import Enum
from pathlib import Path

import pytest
import typer

import seahold
from seahold.cli.main import application
from seahold.shipped import shipped

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize(
    "released", [json.loads(path.read_text()) for path in RELEASES], ids=[p.parent.name for p in RELEASES]
)


def arguments(function):
    """Their names in order, with = behind those that may be left out."""
    found = inspect.signature(function).parameters.values()
    free = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [p.name + ("" if p.default is p.empty and p.kind not in free else "=") for p in found]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("seahold")


def described(name, value):
    if inspect.isfunction(value):
        yield name, " ".join(arguments(value))
    elif isinstance(value, dict):
        yield from ((f"{name}[{getattr(key, '__name__', key)}]", None) for key in value)
    elif not (inspect.isclass(value) and is_ours(value)):
        yield name, None
    elif issubclass(value, Enum):
        yield from ((f"{name}.{member.name}={member.value}", None) for member in value)
    else:
        yield name, " ".join(arguments(value.__init__)) if is_ours(value.__init__) else None
        for owner in filter(is_ours, value.__mro__):
            for member in (each for each in vars(owner) if not each.startswith(("_", "model_"))):
                found = getattr(value, member, None)
                yield (
                    f"{name}.{member}",
                    " ".join(arguments(found)) if callable(found) and inspect.isroutine(found) else None,
                )


def names(packages):
    modules = map(importlib.import_module, packages)
    pairs = ((f"{m.__name__}.{name}", getattr(m, name)) for m in modules for name in m.__all__)
    return {key: signature for name, value in pairs for key, signature in described(name, value)}


def flags(command=None, path="seahold"):
    command = command or typer.main.get_command(application())
    yield path
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if "-" in flag)
    for name, each in getattr(command, "commands", {}).items():
        yield from flags(each, f"{path} {name}")


def keys(schema, definitions, path):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield path
    yield from (
        f"{path}={choice}" for choice in schema.get("enum", [schema["const"]] if "const" in schema else [])
    )
    for name, each in schema.get("properties", {}).items():
        yield from keys(each, definitions, f"{path}.{name}")
    for each in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from keys(each, definitions, path)
    for each in (
        schema.get("items"),
        schema.get("additionalProperties"),
        *schema.get("patternProperties", {}).values(),
    ):
        if isinstance(each, dict):
            yield from keys(each, definitions, f"{path}.*")


def settings():
    from seahold.simulation import Scenario
    from seahold.vessel import Vessel

    for kind in (Vessel, Scenario):
        schema = kind.model_json_schema()
        yield from keys(schema, schema["$defs"], kind.KIND)
        yield from (f"shipped {kind.KIND} {name}" for name in kind.shipped_names())


def messages():
    """Without the comments, which are no part of a type's hash."""
    files = [*shipped("msg").glob("*.msg"), *shipped("srv").glob("*.srv")]
    return {file.name: " ".join(re.sub("#.*", "", file.read_text()).split()) for file in sorted(files)}


def topics():
    from seahold.recordings.messages import TOPICS

    return [f"{topic.pattern} {topic.type_name} {topic.delivery.value}" for topic in TOPICS.values()]


def accepts(signature, released):
    """Whether every call that suited the released signature suits this one."""
    new, old = signature.split(), released.split()
    kept = all(now in (was, f"{was}=") for was, now in zip(old, new, strict=False))
    return kept and len(new) >= len(old) and all(added.endswith("=") for added in new[len(old) :])


@each_release
def test_every_name_takes_the_arguments_that_it_took(released):
    now = names(released["packages"])
    assert [name for name in released["names"] if name not in now] == []
    signatures = {name: signature for name, signature in released["names"].items() if signature is not None}
    assert {name: now[name] for name, old in signatures.items() if not accepts(now[name], old)} == {}


@each_release
@pytest.mark.parametrize("kind", [flags, settings, topics])
def test_none_is_gone(released, kind):
    assert set(released[kind.__name__]) - set(kind()) == set()


@each_release
def test_no_message_has_changed(released):
    now = messages()
    assert {name: now.get(name) for name in released["messages"]} == released["messages"]


if __name__ == "__main__":
    found = (module.name for module in pkgutil.walk_packages(seahold.__path__, "seahold.") if module.ispkg)
    packages = [name for name in found if hasattr(importlib.import_module(name), "__all__")]
    interface = {"packages": packages, "names": names(packages), "messages": messages()}
    interface |= {kind.__name__: sorted(set(kind())) for kind in (flags, settings, topics)}
    Path(sys.argv[1], "interface.json").write_text(json.dumps(interface, indent=0) + "\n")
