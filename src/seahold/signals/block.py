"""The interface between the algorithms and the hosts that run them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from seahold.aliases import share_names

Records = Sequence[Any]
Handler = Callable[[Any, float], Records | None]


class Block:
    """One box of the stack. It subscribes to records and publishes records, and knows nothing of ROS.

    A host calls a handler with each record and the present time, and `tick` once a period. It publishes
    whatever they return. A block is ready when it is built: its kernels are compiled by then.
    """

    publishes: ClassVar[tuple[type, ...]] = ()
    """Every type of record that it may return."""

    period_s: float | None = None
    """The time between ticks, or None for a block that only answers."""

    def subscribes(self) -> Mapping[type, Handler]:
        """The handler for each type of record that it wants."""
        return {}

    def tick(self, now: float) -> Records:
        """Called once in each `period_s`. Gives the records to publish."""
        return ()

    says, hears = publishes, subscribes

    def __init_subclass__(cls, **options: Any) -> None:
        """`says` and `hears` are the released names."""
        super().__init_subclass__(**options)
        share_names(cls, "publishes", "says")
        share_names(cls, "subscribes", "hears")
