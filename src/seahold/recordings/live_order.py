"""Repeats the order in which navigation received its input on the vessel, from its Intake records."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from seahold.recordings.formats.source import Notes
from seahold.recordings.ordering import DISORDER_S, batch_of, rows_of
from seahold.signals import ImuBatch, ImuSample, Intake, Truth

_SAME_S = 1e-6  # stamps are stored in ns, and compared as floats
_MOST_WAITING = 20_000  # records of each kind: 20 s of the fastest IMU


def in_live_order(
    received: Iterable[tuple[float, Any]], sensors: set[str], notes: Notes
) -> Iterator[list[Any]]:
    """For each tick: the Truth up to then, what navigation had received from those sensors, and the Intake."""
    pool = _Pool(sensors)
    intakes: deque[tuple[float, Intake]] = deque()
    last_t = None
    for t, record in received:
        if not isinstance(record, Intake):
            pool.add(record)
        elif record.t != last_t:
            intakes.append((t, record))
            last_t = record.t
        # The recorder may get an Intake before the samples that it lists.
        while intakes and abs(t - intakes[0][0]) > DISORDER_S:
            yield pool.take(intakes.popleft()[1])
    for _, intake in intakes:
        yield pool.take(intake)
    if pool.missing:
        notes.add(
            f"The recording lacks {pool.missing:,} of the {pool.listed:,} samples that navigation received, "
            "so the estimates may differ a little from those made live."
        )


class _Pool:
    def __init__(self, sensors: set[str]) -> None:
        self._sensors = {"", *sensors}
        self._waiting: dict[tuple[str, str], deque[Any]] = {}
        self._unanswered = 0
        self.missing = 0
        self.listed = 0

    def add(self, record: Any) -> None:
        self._queue(type(record).__name__, getattr(record, "sensor", "")).append(record)

    def take(self, intake: Intake) -> list[Any]:
        inputs = self._until(Truth, "", intake.t)
        self.missing += self._unanswered  # counted a tick late: the last one's samples went with the kill
        self._unanswered = 0
        for kind, sensor, t in zip(intake.kinds, intake.sensors, intake.stamps.tolist(), strict=False):
            if sensor not in self._sensors or kind == Truth.__name__:
                continue
            self.listed += 1
            if kind == ImuBatch.__name__ and (samples := self._until(ImuSample, sensor, t)):
                inputs.append(batch_of(sensor, rows_of(samples)))
            elif (record := self._stamped(kind, sensor, t)) is not None:
                inputs.append(record)
            else:
                self._unanswered += 1
        return [*inputs, intake]

    def _queue(self, kind: str, sensor: str) -> deque[Any]:
        if (kind, sensor) not in self._waiting:
            self._waiting[kind, sensor] = deque(maxlen=_MOST_WAITING)
        return self._waiting[kind, sensor]

    def _until(self, kind: type, sensor: str, t: float) -> list[Any]:
        queue, taken = self._queue(kind.__name__, sensor), []
        while queue and queue[0].t <= t + _SAME_S:
            taken.append(queue.popleft())
        return taken

    def _stamped(self, kind: str, sensor: str, t: float) -> Any:
        """What the recorder got before it on that topic, navigation never received."""
        queue = self._queue(kind, sensor)
        skipped = next((index for index, record in enumerate(queue) if abs(record.t - t) <= _SAME_S), None)
        if skipped is None:
            return None
        for _ in range(skipped):
            queue.popleft()
        return queue.popleft()
