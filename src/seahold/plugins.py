"""Open families: Seahold's own members, and those of other packages, by one kind of name."""

import contextlib
import functools
import inspect
import re
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Generic, Protocol, TypeVar, cast

from seahold.errors import InputError, RunError, suggestion

_Member = TypeVar("_Member")
_PATH = re.compile(r"[^\W\d][\w.]*:[^\W\d][\w.]*")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WANTED = {"float": "a number", "int": "a number", "bool": "true or false"}


class _SettingsFile(Protocol):
    def refusal(self, key: str, cause: str) -> InputError: ...


@dataclass(frozen=True)
class Family(Generic[_Member]):
    """A name is one of `table`, an entry point of `group`, or `module:Class`.

    Only the member that is asked for is imported, so a broken one harms no vessel that does not use it.
    """

    base: Callable[..., _Member]
    """The class that every member derives from."""
    group: str
    table: Mapping[str, Any]
    """Seahold's own: classes, or `module:Class` for those that load only when they are used."""

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.table, *_entry_points(self.group)]))

    def load(self, name: str, file: _SettingsFile | None = None, key: str = "") -> type[_Member]:
        """`key` is the setting in `file` that gave the name, so that an error can point at its line."""

        def refusal(cause: str) -> InputError:
            return file.refusal(key, cause) if file else InputError(f"{key or self.group} {cause}")

        found = self.table.get(name) or _entry_points(self.group).get(name, name)
        if not isinstance(found, str):
            return found
        if not _PATH.fullmatch(found):
            raise refusal(f"cannot be {name}. {suggestion(name, self.names())}")
        try:
            member = resolve_name(found)
        except (Exception, SystemExit) as error:  # an import runs the other package's code
            absent = isinstance(error, ModuleNotFoundError)
            way_out = " Install its package, or add its folder to PYTHONPATH." if absent else ""
            raise refusal(f"is {name}, which cannot be loaded: {_described(error)}.{way_out}") from error
        # A recording or an order can name anything, so nothing else is ever called.
        base: Any = self.base
        if not (inspect.isclass(member) and issubclass(member, base)):
            raise refusal(f"is {name}, which is not a subclass of {base.__name__}.")
        if missing := sorted(each for each in getattr(member, "__abstractmethods__", ()) if each[0] != "_"):
            raise refusal(f"is {name}, which does not implement {' or '.join(missing)}.")
        return cast("type[_Member]", member)

    def working(self) -> list[type[_Member]]:
        """Every member that loads, for a family whose members are all tried on an input."""
        members = []
        for name in self.names():
            with contextlib.suppress(InputError):
                members.append(self.load(name))
        return members

    def build(self, name: str, vessel: _SettingsFile, key: str, options: Mapping[str, Any]) -> _Member:
        """`Class(vessel, **options)`. Seahold's own members have settings instead, and are given no options."""
        kind: Any = self.load(name, vessel, key)
        if _is_own(kind):
            return kind(vessel)
        keywords = self.keywords(name, vessel, key, options)
        try:
            member = kind(vessel, **keywords)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise vessel.refusal(key, f"is {name}, which failed to start: {_described(error)}.") from error
        for method in getattr(self.base, "__abstractmethods__", ()):
            setattr(member, method, _blaming(getattr(member, method), f"{key} {name}"))
        return member

    def keywords(
        self, name: str, vessel: _SettingsFile, key: str, options: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The options as the member takes them. This refuses all that can be found without building it."""
        kind = self.load(name, vessel, key)
        if _is_own(kind):
            return {}
        signature, section = inspect.signature(kind), f"{key.rpartition('.')[0]}.options"
        taken = dict(list(signature.parameters.items())[1:])
        takes_any = any(each.kind is each.VAR_KEYWORD for each in taken.values())
        keywords = {}
        for option, value in options.items():
            if option not in taken and not takes_any:
                raise vessel.refusal(
                    f"{section}.{option}", f"is not an option of {name}. {suggestion(option, taken)}"
                )
            try:
                keywords[option] = _converted(value, taken.get(option))
            except ValueError as error:
                raise vessel.refusal(f"{section}.{option}", f"cannot be {value}: {error}.") from None
        try:
            signature.bind(vessel, **keywords)
        except TypeError as error:
            raise vessel.refusal(
                key, f"is {name}, which cannot take the vessel and {section}: {error}."
            ) from None
        return keywords


def _is_own(kind: type) -> bool:
    return kind.__module__.startswith("seahold.")


def _converted(value: Any, parameter: inspect.Parameter | None) -> Any:
    """A file's values are text. They become the type that the parameter declares, or else what they look like."""
    declared = None
    if parameter is not None:
        declared = (
            type(parameter.default) if parameter.annotation is parameter.empty else parameter.annotation
        )
    if declared in (str, "str"):
        return value
    if isinstance(value, list):
        return [_converted(each, None) for each in value]
    if isinstance(value, dict):
        return {key: _converted(each, None) for key, each in value.items()}
    if not isinstance(value, str):
        return value
    if _NUMBER.fullmatch(value):
        return (
            int(value)
            if value.lstrip("+-").isdecimal() and declared not in (float, "float")
            else float(value)
        )
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    if wanted := _WANTED.get(getattr(declared, "__name__", str(declared))):
        raise ValueError(f"it must be {wanted}")
    return value


@functools.cache
def _entry_points(group: str) -> dict[str, str]:
    from importlib.metadata import entry_points  # slow, and not needed for a name of Seahold's own

    return {point.name: point.value.partition("[")[0].replace(" ", "") for point in entry_points(group=group)}


def _blaming(method: Callable[..., Any], who: str) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return method(*arguments, **keywords)
        except Exception as error:
            raise RunError(f"{who} failed in {method.__name__}: {_described(error)}.") from error

    return call


def _described(error: BaseException) -> str:
    """With the last line of the plug-in's own code that it passed through."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0]
        not in ("seahold", "numpy", "scipy", "pkgutil", "importlib", "_frozen_importlib")
    ]
    place = " ({}, line {})".format(*frames[-1]) if frames else ""
    return f"{type(error).__name__}: {str(error).rstrip('.')}{place}"
