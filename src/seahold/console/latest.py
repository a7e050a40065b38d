"""The newest record of each kind, shared between the node's thread and the server's."""

import math
import time
from typing import Any, TypeVar

from seahold.signals import Alarm, Health

_Record = TypeVar("_Record")

STALE_S = 1.5  # three periods of Status
_HEALTH_STALE_S = 3.0  # three heartbeats
_MAX_ALARMS = 500  # in the history; the recording has them all
_MAX_BLOCKS = 200  # a bound on memory: a vessel has about 15


class Latest:
    """Each update is one assignment, so neither thread ever waits for the other."""

    def __init__(self) -> None:
        self._records: dict[type, tuple[float, Any]] = {}
        self._health: dict[str, tuple[float, Health]] = {}
        self._alarms: dict[tuple[float, int], tuple[float, Alarm]] = {}

    def update(self, record: Any, now: float) -> None:
        if isinstance(record, Alarm):
            self._alarms[record.t, record.id] = time.monotonic() - (now - record.t), record
            if len(self._alarms) > _MAX_ALARMS:
                del self._alarms[next(iter(self._alarms))]
        elif not isinstance(record, Health):
            self._records[type(record)] = time.monotonic(), record
        elif record.block in self._health or len(self._health) < _MAX_BLOCKS:
            self._health[record.block] = time.monotonic(), record

    def age_s(self, kind: type) -> float:
        return time.monotonic() - self._records.get(kind, (-math.inf,))[0]

    def last(self, kind: type[_Record]) -> _Record | None:
        record: _Record | None = self._records.get(kind, (0.0, None))[1]
        return record

    def fresh(self, kind: type[_Record], within_s: float = STALE_S) -> _Record | None:
        return self.last(kind) if self.age_s(kind) < within_s else None

    def alarms(self) -> list[tuple[float, Alarm]]:
        """Each as it last was, with the monotonic time at which it was raised."""
        return list(self._alarms.copy().values())

    def health(self) -> dict[str, Health | None]:
        """By block; None for one that has fallen silent."""
        now = time.monotonic()
        return {
            block: health if now - received_t < _HEALTH_STALE_S else None
            for block, (received_t, health) in self._health.copy().items()
        }
