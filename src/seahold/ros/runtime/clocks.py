"""A node's time, and its timers.

They are not rclpy's: some builds of it wait on the system clock, and stall when that is set back.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from rclpy.clock import JumpThreshold, TimeJump
from rclpy.duration import Duration
from rclpy.node import Node

from seahold.pause import pause

_ROUNDING_S = 1e-6
_IN_FLIGHT_S = 1.0  # longer than a message is on its way
_STEP_S = 0.05  # a smaller step of the system clock is lost in a sensor's latency


@dataclass
class _NodeTimer:
    period_s: float
    callback: Callable[[], None]
    due: float = -math.inf

    def advance(self, now: float) -> None:
        """A late call keeps the rhythm; one that missed a whole period starts it anew."""
        late_s = now - self.due
        if late_s >= -_ROUNDING_S:
            self.due = (self.due if late_s < self.period_s else now) + self.period_s
            self.callback()


class SteadyClock:
    """UNIX time as it was at the start of the run, counted on by the monotonic clock."""

    def __init__(self, offset_s: float) -> None:
        self._offset_s = offset_s
        self._timers: list[_NodeTimer] = []

    def now(self) -> float:
        return time.monotonic() + self._offset_s

    def from_ros_time(self, t: float) -> float:
        """Other programs stamp with the system clock, wherever that has since been set. Ours do not."""
        now = self.now()
        stepped_s = time.time() - now
        is_theirs = abs(stepped_s) > _STEP_S and abs(t - stepped_s - now) < abs(t - now)
        return t - stepped_s if is_theirs else t

    def is_before_rewind(self, t: float) -> bool:
        return False

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        self._timers.append(_NodeTimer(period_s, callback))

    def start(self) -> None:
        if self._timers:
            threading.Thread(target=self._beat, name="timers", daemon=True).start()

    def _beat(self) -> None:
        while True:
            for timer in self._timers:
                timer.advance(time.monotonic())
            pause(min(timer.due for timer in self._timers) - time.monotonic())


class SimulatedClock:
    """The time on /clock. It can pause. When it goes back, `on_rewind` is called and the timers start anew."""

    def __init__(self, node: Node, on_rewind: Callable[[], None]) -> None:
        self._clock = node.get_clock()
        self._on_rewind = on_rewind
        self._now = 0.0
        self._rewound_to = -math.inf
        self._timers: list[_NodeTimer] = []

    def now(self) -> float:
        return self._now

    def from_ros_time(self, t: float) -> float:
        return t

    def is_before_rewind(self, t: float) -> bool:
        """Whether a stamp is from before a rewind, on a message that was still on its way."""
        return self._now < self._rewound_to + _IN_FLIGHT_S and t > self._now + _IN_FLIGHT_S

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        self._timers.append(_NodeTimer(period_s, callback))

    def start(self) -> None:
        every_change = JumpThreshold(
            min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
        )
        self._jump_handle = self._clock.create_jump_callback(every_change, post_callback=self._advance)

    def _advance(self, _: TimeJump) -> None:
        before, self._now = self._now, self._clock.now().nanoseconds * 1e-9
        if self._now < before:
            self._rewound_to = self._now
            for timer in self._timers:
                timer.due = -math.inf
            self._on_rewind()
        for timer in self._timers:
            timer.advance(self._now)
