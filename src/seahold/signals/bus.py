"""Wires blocks to each other inside one process, as topics do between nodes."""

import math
from collections.abc import Iterable

from seahold.signals.block import Block, Handler, Records

_ROUNDING_S = 1e-6


class Bus:
    """Hands each record to the blocks that subscribe to it, in order. The caller supplies the time."""

    def __init__(self, blocks: Iterable[Block] = ()) -> None:
        self._handlers: dict[type, list[Handler]] = {}
        self._timers: list[_Timer] = []
        for block in blocks:
            self.add(block)

    def add(self, block: Block) -> None:
        """Subscribes the block, and ticks it from now on."""
        subscribes = getattr(block, "subscribes", None) or block.hears  # it need not derive from Block
        for kind, handler in subscribes().items():
            self.listen(kind, handler)
        if block.period_s is not None:
            self._timers.append(_Timer(block, block.period_s))

    def listen(self, kind: type, handler: Handler) -> None:
        """Calls the handler with each record of this type."""
        self._handlers.setdefault(kind, []).append(handler)

    def send(self, records: Records, now: float) -> None:
        """Delivers the records, and all that they give rise to."""
        waiting, handlers = list(records), self._handlers
        for record in waiting:  # it grows meanwhile
            for handler in handlers.get(type(record), ()):
                if answers := handler(record, now):
                    waiting.extend(answers)

    def advance(self, now: float) -> None:
        """Ticks each block that is due, in the order in which they were added."""
        for timer in self._timers:
            if now + _ROUNDING_S >= timer.due:
                # A late tick keeps the rhythm; one that missed a whole period starts it anew.
                timer.due = (timer.due if now - timer.due < timer.period_s else now) + timer.period_s
                if records := timer.block.tick(now):
                    self.send(records, now)


class _Timer:
    def __init__(self, block: Block, period_s: float) -> None:
        self.block = block
        self.period_s = period_s
        self.due = -math.inf
