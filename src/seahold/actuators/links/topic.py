"""Orders and feedback as the fields of ROS messages. The messages themselves are made in seahold.ros."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from seahold.actuators.board import BoardStatus
from seahold.actuators.links import LinkProtocol
from seahold.actuators.quantities import Quantities, Values, as_feedback
from seahold.errors import suggestion
from seahold.signals import (
    Block,
    Fault,
    Health,
    HealthReporter,
    Records,
    Severity,
    ThrusterFeedback,
    ThrusterOutput,
    codes,
)
from seahold.signals.health import THRUSTER_LINK
from seahold.transports.port_block import FaultDebounce
from seahold.vessel import Vessel
from seahold.vessel.settings.links import MappedTopic

Fields = dict[str, Any]
"""Of one message, by paths such as linear.x."""


class FieldMap:
    """Between quantities and one topic's fields. What names no quantity is a constant."""

    def __init__(self, topic: MappedTopic, known: Sequence[str]) -> None:
        self.topic, self.known = topic, known
        items = [item for value in topic.fields.values() for item in _listed(value)]
        self.names = [found[0] for item in items if (found := self.quantity(item))]

    def quantity(self, item: Any) -> tuple[str, float] | None:
        """Its name and its sign."""
        if isinstance(item, str) and item.removeprefix("-") in self.known:
            return item.removeprefix("-"), -1.0 if item.startswith("-") else 1.0
        return None

    def fields(self, values: Mapping[str, float]) -> Fields:
        def filled(item: Any) -> Any:
            if isinstance(item, list):
                return [filled(each) for each in item]
            if not (found := self.quantity(item)):
                return item
            name, sign = found
            return (
                float(bool(values[name]) == (sign > 0)) if name == "takeover" else sign * values[name] + 0.0
            )

        return {path: filled(value) for path, value in self.topic.fields.items()}

    def values(self, fields: Fields) -> Values:
        """An array that is too short gives what it has."""
        values = {}
        for path, mapped in self.topic.fields.items():
            given = fields[path] if isinstance(mapped, list) else [fields[path]]
            for item, number in zip(_listed(mapped), given, strict=False):
                if (found := self.quantity(item)) and math.isfinite(number):
                    name, sign = found
                    values[name] = (
                        float(bool(number) == (sign > 0)) if name == "takeover" else sign * float(number)
                    )
        return values


class TopicOrders(LinkProtocol):
    """It encodes an order as the fields of each topic's message."""

    def __init__(self, vessel: Vessel, key: str) -> None:
        super().__init__(vessel, key)
        self.maps = [FieldMap(topic, self.quantities.of_orders) for topic in self.settings.topics]
        if missing := self.quantities.not_driven([name for each in self.maps for name in each.names]):
            raise self.refusal("topics", missing)

    def encode(self, order: ThrusterOutput) -> list[Fields]:
        values = self.quantities.values(order)
        return [each.fields(values) for each in self.maps]


class TopicFeedback(Block):
    """What comes on `outputs.feedback_topics`. Its host hands each message's fields to `note`."""

    publishes = (ThrusterFeedback, Health)
    period_s = 0.5
    NAME = f"{THRUSTER_LINK}-topics"

    def __init__(self, vessel: Vessel) -> None:
        self._quantities = Quantities(vessel, list(vessel.thrusters))
        self.maps = [
            FieldMap(topic, self._quantities.of_feedback) for topic in vessel.outputs.feedback_topics
        ]
        for index, each in enumerate(self.maps):
            if not each.names:
                wrong = str(_listed(next(iter(each.topic.fields.values())))[:1]).strip("[]'")
                cause = f"names no quantity. {suggestion(wrong, each.known)}"
                raise vessel.refusal(f"outputs.feedback_topics.{index}.fields", cause)
        self._board, self._t = BoardStatus(vessel.outputs.battery), 0.0
        self._unheard = {each.topic.name for each in self.maps}
        self._debounce = FaultDebounce()
        self._health = HealthReporter(self.NAME, lambda: self._board.figures(self._t))

    def note(self, index: int, fields: Fields, now: float) -> Records:
        self._unheard.discard(self.maps[index].topic.name)
        values = self.maps[index].values(fields)
        self._board.note(values, now)
        settings = self._quantities.settings(values)
        feedback = [as_feedback(now, tuple(each.name for each in settings), settings)] if settings else []
        return [*feedback, *self.tick(now)]

    def tick(self, now: float) -> Records:
        self._t = now
        silence = (codes.NO_DATA, Severity.WARNING, f"Nothing has come on {min(self._unheard, default='')}.")
        faults = self._debounce.faults(now, self.NAME, silence if self._unheard else None)
        return self._health.report(
            now, faults + [Fault(self.NAME, *each) for each in self._board.troubles(now)]
        )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
