"""A validated settings file that can extend another."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError

from seahold.documents.explain import explain
from seahold.documents.parse import MAX_CHARACTERS, parse
from seahold.documents.tree import Key, Tree, undotted
from seahold.errors import InputError, suggestion
from seahold.shipped import shipped
from seahold.text import read_text

_Self = TypeVar("_Self", bound="Document")
_Choice = TypeVar("_Choice")


class Settings(BaseModel):
    """A section of a file. Each key is declared once, with its description, default and range."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, protected_namespaces=()
    )


class SettingError(ValueError):
    """For validators: the key at fault, from the validator's own section, and a cause that follows its name."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key: Key = undotted(key)


@dataclass
class _Provenance:
    places: dict[Key, str] = field(default_factory=dict, compare=False)
    files: tuple[Path, ...] = field(default=(), compare=False)


class Document(Settings):
    """A whole file."""

    KIND: ClassVar[str]
    """What users call it. Those that ship are in config/<KIND>s."""

    MIGRATIONS: ClassVar[tuple[Callable[[dict[str, Any]], dict[str, Any]], ...]] = ()
    """The first turns format 1 into format 2, and so on. Their number gives the present format."""

    format: int = Field(1, ge=1, description="The version of the file's format.")

    _provenance: _Provenance = PrivateAttr(default_factory=_Provenance)

    @classmethod
    def shipped_names(cls) -> list[str]:
        """The names that `load` knows without a path."""
        return sorted(path.stem for path in shipped("config", f"{cls.KIND}s").glob("*.yaml"))

    @classmethod
    def load(cls: type[_Self], name_or_path: str | Path, settings: Iterable[str] = ()) -> _Self:
        """Reads a shipped name or a file. Each of `settings` is key.path=value, as for --set."""
        path = cls._find(name_or_path, Path(), asked_by="")
        return cls._validated(_with_settings(cls._read(path, extended_by=()), settings))

    @classmethod
    def from_yaml(cls: type[_Self], text: str, name: str, settings: Iterable[str] = ()) -> _Self:
        """Reads text that came from elsewhere than a file of its own, such as a recording."""
        tree = cls._resolved(parse(text, name), Path(), extended_by=())
        return cls._validated(_with_settings(tree, settings))

    @property
    def files(self) -> tuple[Path, ...]:
        """The file that it was loaded from, and each that this extends."""
        return self._provenance.files

    def with_settings(self: _Self, settings: Iterable[str]) -> _Self:
        """A copy with key.path=value changes, validated whole."""
        return self._validated(_with_settings(self._tree(), settings))

    def with_defaults(self: _Self, settings: Iterable[str]) -> _Self:
        """As `with_settings`, but a key that has been set that way already keeps its value."""
        places = self._provenance.places
        return self.with_settings(s for s in settings if not places.get(_key_of(s), "").startswith("--set"))

    def with_values(self: _Self, values: Mapping[str, Any]) -> _Self:
        """A copy with Python values at dotted keys, validated whole."""
        tree = self._tree()
        for key, value in values.items():
            tree = tree.assigned(tuple(key.split(".")), value, f"the new {key}")
        return self._validated(tree)

    def to_yaml(self) -> str:
        """The file with all that it extends written in."""
        return yaml.safe_dump(self._tree().data, sort_keys=False, default_flow_style=None, allow_unicode=True)

    def refusal(self, key: str, cause: str) -> InputError:
        """An error at the line of a setting, for what is found wrong only when it is used."""
        return InputError(f"{Tree(None, self._provenance.places).place(undotted(key))}: {key} {cause}")

    def choose(self, key: str, name: str, table: Mapping[str, _Choice]) -> _Choice:
        """The entry of a table that the setting at `key` names."""
        if name not in table:
            raise self.refusal(key, f"cannot be {name}. {suggestion(name, table)}")
        return table[name]

    def _tree(self) -> Tree:
        written = self.model_dump(mode="json", exclude_unset=True)
        return Tree({"format": len(self.MIGRATIONS) + 1} | written, self._provenance.places, self.files)

    @classmethod
    def _find(cls, name_or_path: str | Path, folder: Path, asked_by: str) -> Path:
        names = cls.shipped_names()
        if name_or_path in names:
            return shipped("config", f"{cls.KIND}s", f"{name_or_path}.yaml")
        path = folder / os.path.expanduser(name_or_path)  # noqa: PTH111 - pathlib raises on an unknown user
        if not os.path.isfile(path):  # noqa: PTH113 - pathlib raises on an overlong name
            way_out = suggestion(str(name_or_path), names)
            raise InputError(
                f"{asked_by}{name_or_path} is neither a file nor a shipped {cls.KIND}. {way_out}"
            )
        return path

    @classmethod
    def _read(cls, path: Path, extended_by: tuple[Path, ...]) -> Tree:
        name = path.name if path.is_relative_to(shipped("config")) else str(path)
        tree = replace(parse(read_text(path, MAX_CHARACTERS), name), files=(path,))
        return cls._resolved(tree, path.parent, (*extended_by, path.resolve()))

    @classmethod
    def _resolved(cls, tree: Tree, folder: Path, extended_by: tuple[Path, ...]) -> Tree:
        if not isinstance(tree.data, dict):
            example = f"extends: {next(iter(cls.shipped_names()), 'other.yaml')}"
            raise InputError(
                f"{tree.place(())} is not a {cls.KIND} file: it needs lines such as '{example}'."
            )
        tree = replace(tree, data=cls._anchored(cls._migrated(tree), folder))
        base = tree.data.pop("extends", None)
        if base is None:
            return tree
        asked_by = f"{tree.place(('extends',))}: extends "
        path = cls._find(str(base), folder, asked_by)
        if path.resolve() in extended_by:
            raise InputError(f"{asked_by}{base}, which leads back to this file. Break the circle.")
        return cls._read(path, extended_by).overlaid(tree)

    @classmethod
    def _anchored(cls, data: dict[str, Any], folder: Path) -> dict[str, Any]:
        """For files that name other files: makes those paths independent of the working folder."""
        return data

    @classmethod
    def _migrated(cls, tree: Tree) -> dict[str, Any]:
        present = len(cls.MIGRATIONS) + 1
        written = str(tree.data.get("format", 1))
        if written not in map(str, range(1, present + 1)):
            raise InputError(
                f"{tree.place(('format',))}: format is {written}, but this Seahold reads {cls.KIND} files "
                f"up to format {present}. Upgrade Seahold."
            )
        data: dict[str, Any] = tree.data
        for migrate in cls.MIGRATIONS[int(written) - 1 :]:
            data = migrate(data)
        return data | {"format": present}

    @classmethod
    def _validated(cls: type[_Self], tree: Tree) -> _Self:
        try:
            document = cls.model_validate(tree.data)
        except ValidationError as error:
            raise InputError(explain(error, cls, tree)) from None
        document._provenance = _Provenance(tree.places, tree.files)
        return document


def _key_of(setting: str) -> Key:
    return tuple(setting.partition("=")[0].strip().split("."))


def _with_settings(tree: Tree, settings: Iterable[str]) -> Tree:
    for setting in settings:
        place = f"--set {setting}"
        _, equals, value = setting.partition("=")
        if not equals or not all(_key_of(setting)):
            raise InputError(f"{place}: write it as key.path=value, such as sensors.gnss.delay_s=0.1.")
        try:
            data = parse(value, place).data
        except InputError as error:
            raise InputError(str(error).replace(f"{place}, line 1:", f"{place}:")) from None
        tree = tree.assigned(_key_of(setting), data, place)
    return tree
