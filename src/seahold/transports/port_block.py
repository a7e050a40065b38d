"""A block that serves a port from a thread of its own."""

import logging
import math
import threading
from collections.abc import Callable
from typing import Any

from seahold.signals import Block, Fault, Records, Severity
from seahold.transports import Port

_POLL_S = 0.05  # half of the slowest control cycle
_START_S = 60.0  # a GNSS receiver's cold start
_BLIP_S = 1.0  # a USB adapter that resets is back by then

Trouble = tuple[str, Severity, str]
"""A fault's code, severity and message."""


class PortBlock(Block):
    """A host calls `start` and `stop`. A program with no threads calls `step` again and again instead."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None:
        """`say` publishes records, and is called from the block's thread."""
        self._stopping.clear()
        self._spawn(lambda: self._serve(say, now))

    def stop(self) -> None:
        self._stopping.set()
        # Not for ever: the thread may be waiting to publish through the very host that stops it.
        while self._threads:
            self._threads.pop().join(4 * _POLL_S)

    def step(self, now: Callable[[], float], wait_s: float = _POLL_S) -> Records:
        """Waits for bytes, and returns what they give."""
        was_open = self.port.is_open
        data = self.port.read(wait_s)
        t = now()
        ended = self.interrupted() if was_open and not self.port.is_open else ()
        return [*ended, *self.receive(data, t)]

    def receive(self, data: bytes, t: float) -> Records:
        """Called with no bytes too, when none have come for a moment."""
        raise NotImplementedError

    def interrupted(self) -> Records:
        """The port has been lost, perhaps in the middle of a message."""
        return ()

    def _spawn(self, work: Callable[[], None]) -> None:
        self._threads.append(threading.Thread(target=work, name=self.port.address.place, daemon=True))
        self._threads[-1].start()

    def _serve(self, publish: Callable[[Records], Any], now: Callable[[], float]) -> None:
        logged: set[type] = set()
        while not self._stopping.is_set():
            try:
                if (records := self.step(now)) and not self._stopping.is_set():
                    publish(records)
            except Exception as error:
                if type(error) not in logged:
                    logged.add(type(error))
                    logging.getLogger(__name__).exception("Serving %s failed.", self.port.address.place)
                self._stopping.wait(_POLL_S)
        self.port.close()


class FaultDebounce:
    """Keeps a fault a notice while a device may still be starting, and through a blip."""

    def __init__(self) -> None:
        self.has_worked = False
        self._start_t = self._healthy_t = math.inf

    def faults(self, t: float, source: str, trouble: Trouble | None) -> list[Fault]:
        self._start_t = min(self._start_t, t)
        self._healthy_t = t if trouble is None else min(self._healthy_t, t)
        if trouble is None:
            return []
        code, severity, message = trouble
        excused = t - self._healthy_t < _BLIP_S if self.has_worked else t - self._start_t < _START_S
        return [Fault(source, code, Severity.NOTICE if excused else severity, f"{source}: {message}")]
