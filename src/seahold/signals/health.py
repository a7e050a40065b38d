"""What is wrong. Blocks report faults; the supervisor alone turns them into alarms."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum

THRUSTER_LINK = "thruster-link"
"""The start of the name of each block whose alarm says that orders do not reach the thrusters."""


class Severity(str, Enum):
    NOTICE = "notice"
    """Shown on /diagnostics, but no alarm: a sensor that is still starting, say."""
    WARNING = "warning"
    ALARM = "alarm"
    EMERGENCY = "emergency"


@dataclass(frozen=True, slots=True)
class Fault:
    """A condition that holds now. Source and code identify it; the message may change while it lasts."""

    source: str
    """The name of the sensor, thruster or block."""
    code: str
    severity: Severity
    message: str = field(compare=False)


@dataclass(slots=True)
class Health:
    """All of one block's present faults. It is the block's heartbeat too."""

    t: float
    block: str
    faults: tuple[Fault, ...] = ()
    figures: Mapping[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Alarm:
    """A fault that the operator has been told of. It is published again each time that it changes."""

    t: float
    """When it was raised."""
    id: int
    source: str
    code: str
    severity: Severity
    message: str
    active: bool = True
    acknowledged: bool = False


class HealthReporter:
    """Gives a block's Health once a second, and at once when its faults change."""

    PERIOD_S = 1.0

    def __init__(self, block: str, figures: Callable[[], Mapping[str, str]] = dict) -> None:
        self._block = block
        self._figures = figures
        self._faults: tuple[Fault, ...] = ()
        self._published_t = -math.inf

    def report(self, now: float, faults: Iterable[Fault] = ()) -> list[Health]:
        """The Health to publish now, if one is due."""
        present = tuple(faults)
        if present == self._faults and 0 <= now - self._published_t < self.PERIOD_S - 1e-6:
            return []
        self._faults, self._published_t = present, now
        return [Health(now, self._block, present, self._figures())]
