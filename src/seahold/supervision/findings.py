"""What a monitor returns when the vessel must do something. The mode manager alone acts on it."""

from enum import Enum, auto
from typing import NamedTuple


class Response(Enum):
    WARN = auto()
    WEATHERVANE = auto()
    HOLD = auto()
    STANDBY = auto()
    HAND_OVER = auto()


class MonitorFinding(NamedTuple):
    response: Response
    source: str
    code: str
    cause: str
    """The alarm's message begins with it, and goes on to say what the vessel does."""
