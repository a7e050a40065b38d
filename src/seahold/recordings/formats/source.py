"""What every format of recording offers."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from types import MappingProxyType
from typing import Any

from seahold.vessel import Vessel

Stream = Iterator[Any]
"""Records in order of time. The samples of an IMU may come in batches of any length."""


_MOST_PAIRS = 4000


class Use(Enum):
    ALWAYS = "always"
    IF_ALONE = "if no other of its type competes"
    IF_ASKED = "if the user names it"


@dataclass(eq=False)
class Channel:
    """What a recording holds of one sensor."""

    label: str
    """Its file or topic."""
    type: str
    """As in the vessel file."""
    name: str
    """What to call the sensor, if the vessel file has no name for it."""
    use: Use = Use.ALWAYS
    shares_file: bool = False
    """Its file may hold other sensors too, so the file's name need not be meant for this one."""
    follows: "Channel | None" = None
    """The channel whose sensor it shares: a velocity follows its receiver's fixes."""
    mounting: dict[str, list[float]] = field(default_factory=dict)
    """The sensor's settings that the recording itself gives."""
    sensor: str = ""
    """Its sensor in the vessel file, or empty if it is not used."""


class Notes:
    """Warnings for the user. A second pass over the recording does not repeat them."""

    def __init__(self) -> None:
        self._by_subject: dict[str, str] = {}

    def add(self, text: str, subject: str = "") -> None:
        if text:
            self._by_subject[subject or text] = text

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_subject.values())


class Pairs:
    """Some thousand stamps of one sensor, evenly spread, each with a value."""

    def __init__(self) -> None:
        self.pairs: list[tuple[float, float]] = []
        self._count, self._stride = 0, 1

    def add(self, stamp: float, value: float) -> None:
        if self._count % self._stride == 0 and math.isfinite(stamp + value):
            self.pairs.append((stamp, value))
            if len(self.pairs) > _MOST_PAIRS:
                self.pairs, self._stride = self.pairs[::2], 2 * self._stride
        self._count += 1


class Source(ABC):
    """The interface of a recording format. `seahold.recordings.opening` has the table of them."""

    channels: list[Channel]
    share_read = 0.0
    """How far the latest stream has come, from 0 to 1."""

    needs_position = False
    position: tuple[float, float] | None = None
    """If it `needs_position`, as a magnetic compass does, it is given the recording's first fix."""
    variations: Mapping[str, tuple[float, str]] = MappingProxyType({})
    """By magnetic compass: the variation in degrees that was added, and whether it is the model's or its own."""
    arrivals: Mapping[str, Pairs] = MappingProxyType({})
    """By sensor, where the recording has the times at which its samples were received."""
    yaws: Mapping[str, Pairs] = MappingProxyType({})
    """By IMU, where the recording has the orientation that the unit itself worked out."""

    @classmethod
    @abstractmethod
    def recognises(cls, path: Path) -> bool: ...

    @classmethod
    @abstractmethod
    def open(cls, files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> Sequence["Source"]:
        """`files` are those that it recognises, each with whether the user named it."""

    def vessel_file(self) -> str | None:
        """The text of one that the recording holds."""
        return None

    def use(self, vessel: Vessel) -> None:  # noqa: B027 - most formats need nothing from it
        """Called once the channels have their sensors."""

    @abstractmethod
    def stream(self, kinds: Collection[type]) -> Stream:
        """Its records of those types, read afresh."""

    @abstractmethod
    def contents(self) -> str:
        """What it holds, in words for an error."""


def natural_order(path: Path) -> list[str]:
    """Sorts run.mcap before run_2.mcap, and that before run_10.mcap."""
    parts = re.split(r"(\d+)", path.stem)
    return [*(part.zfill(20) if part.isdecimal() else part for part in parts), "", path.suffix]
