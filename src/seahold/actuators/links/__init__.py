"""The protocols in which orders reach the thrusters: their interface and their table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from seahold.actuators.board import BoardStatus
from seahold.actuators.quantities import Quantities, Setting, as_feedback
from seahold.errors import InputError
from seahold.plugins import Family
from seahold.sensors.refusals import Refusals
from seahold.signals import Records, ThrusterOutput
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel


class LinkProtocol(ABC):
    """Orders to bytes, and bytes to feedback. The link has the port, the watchdog and the alarms.

    It calls one method at a time. `key` is the link's setting, such as outputs.link.
    """

    sensor_protocol: ClassVar[str] = "auto"
    """What sensors on the same port speak, unless they say."""
    gives_feedback = False
    expects_answers = False
    """Whether the board's silence means that the link is lost."""

    def __init__(self, vessel: Vessel, key: str) -> None:
        self.vessel, self.key, self.settings = vessel, key, vessel.outputs.all_links[key]
        self.names = tuple(name for name in vessel.thrusters if name in (self.settings.thrusters or [name]))
        self.quantities = Quantities(vessel, self.names)
        self.board = BoardStatus(vessel.outputs.battery)
        self.refusals = Refusals()
        self.answered_t = -math.inf

    @abstractmethod
    def encode(self, order: ThrusterOutput) -> Any:
        """Neutral is an order too: no thrust, and angles of NaN, which leave azimuths where they are."""

    def decode(self, data: Any, t: float) -> Records:
        return ()

    def outgoing(self, t: float) -> bytes:
        """Requests and heartbeats, but never an order: `seahold check` sends this too."""
        return b""

    def repeat(self, t: float) -> bytes:
        """For a board that wants its order more often than each cycle. `t` is monotonic time, every 20 ms."""
        return b""

    def farewell(self) -> bytes:
        """What to send at the end, after neutral."""
        return b""

    def interrupt(self) -> None:  # noqa: B027 - not every protocol reads
        """The port has been lost, perhaps in the middle of a message."""

    def trouble(self, t: float) -> Trouble | None:
        """While there is an alarm, the vessel cannot be armed."""
        return None

    def figures(self) -> dict[str, str]:
        return {}

    def board_timeout_s(self) -> float | None:
        return self.settings.board_timeout_s

    def reported(self, values: Mapping[str, float], t: float) -> Records:
        """For `decode`: takes quantities by name, such as port.shaft or battery_v, and gives the feedback."""
        self.answered_t = t
        values = {name: value for name, value in values.items() if math.isfinite(value)}
        self.board.note(values, t)
        settings: list[Setting] = self.quantities.settings(values)
        return [as_feedback(t, tuple(each.name for each in settings), settings)] if settings else []

    def refusal(self, key: str, cause: str) -> InputError:
        return self.vessel.refusal(f"{self.key}.{key}", cause)


LINKS = Family[LinkProtocol](
    LinkProtocol,
    "seahold.links",
    {
        "trc": "seahold.actuators.links.trc:Trc",
        "line": "seahold.actuators.links.line:LineProtocol",
        "topic": "seahold.actuators.links.topic:TopicOrders",
        "mavlink": "seahold.actuators.links.mavlink.rover:Rover",
    },
)


def link_protocol(vessel: Vessel, key: str) -> LinkProtocol:
    kind = LINKS.load(vessel.outputs.all_links[key].protocol, vessel, f"{key}.protocol")
    try:
        return kind(vessel, key)
    except InputError:
        raise
    except Exception as error:  # another package's code
        raise vessel.refusal(f"{key}.protocol", f"failed to start: {error!r}.") from error
