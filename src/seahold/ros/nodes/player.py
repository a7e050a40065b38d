"""Plays a recording onto the sensors' topics, and gives the graph its time."""

import math
import queue
import threading
import time
from typing import Any

from rosgraph_msgs.msg import Clock

from seahold.errors import InputError
from seahold.messages.parts import set_stamp
from seahold.recordings import Recording
from seahold.recordings.recording import SAMPLES
from seahold.ros.launch.status_line import StatusLine
from seahold.ros.runtime.clocks import SteadyClock
from seahold.ros.runtime.host import Host
from seahold.signals import Delivered, NavigationStatus, Progress, Truth

_KINDS = (*SAMPLES, Delivered, Truth)
_STEP_S = 0.02  # of the recording, for each tick of /clock: a fifth of a control cycle
_READ_AHEAD = 20_000  # records: minutes of a usual recording
_SETTLING_S = 0.5
"""Time for the nodes to take up a new clock before the samples come, and the last samples before the end."""


def start(host: Host) -> None:
    player = _Player(host)
    host.advertise([*_KINDS, Progress])
    host.listen(NavigationStatus, player.note)
    beat = SteadyClock(0.0)
    beat.every(max(0.005, _STEP_S / host.plan.speed), host.guarded(player.step))
    host.beginning.append(beat.start)
    host.at_exit(player.status_line.close)


class _Player:
    """A thread reads ahead, so that no disk holds up the beat. None marks the end of each pass."""

    def __init__(self, host: Host) -> None:
        self._host, self._plan = host, host.plan
        self.status_line = StatusLine()
        self._clock = host.node.create_publisher(Clock, host.plan.clock_topic, 10)
        self._recording = Recording(host.plan.inputs, host.vessel, topics=host.plan.topics)
        self._ahead: queue.Queue[Any] = queue.Queue(_READ_AHEAD)
        self._next: Any = None
        self._first_t = self._t = math.nan
        self._resume_at = self._stepped_at = self._shown_at = -math.inf
        self._ended = False
        self._state = "waiting for navigation"
        threading.Thread(target=self._read, name="reader", daemon=True).start()

    def note(self, status: NavigationStatus, now: float) -> None:
        self._state = f"{status.estimator} is navigating" if status.ready else status.reason

    def step(self) -> None:
        now = time.monotonic()
        # After a stall it goes on from where it was: a burst would overflow the listeners.
        passed_s, self._stepped_at = min(now - self._stepped_at, 5 * _STEP_S), now
        if now >= self._resume_at:
            if self._ended:
                self._host.finish()
                return
            self._play(passed_s * self._plan.speed, now)
        if math.isfinite(self._t):
            tick = Clock()
            set_stamp(tick.clock, max(self._t, 0.0))
            self._clock.publish(tick)
            if now - self._shown_at > 0.5:
                self._shown_at = now
                self.status_line.show(self._t - self._first_t, self._state)
                self._host.publish([Progress(self._t, self._host.vessel.name, self._plan.reality)])

    def _play(self, step_s: float, now: float) -> None:
        until = self._t + step_s
        while True:
            try:
                self._next = self._next or self._ahead.get_nowait()
            except queue.Empty:
                return
            if self._next is None:
                self._ended, self._resume_at, self._t = not self._plan.loop, now + _SETTLING_S, math.nan
                return
            if math.isnan(until):
                self._first_t = self._t = self._next.t
                self._resume_at = now + _SETTLING_S
                return
            if self._next.t > until:
                self._t = until
                return
            record, self._next = self._next, None
            self._host.publish([record])

    def _read(self) -> None:
        try:
            self._read_once()
            while self._plan.loop:
                self._ahead.put(None)
                self._read_once()
        except InputError as error:
            self.status_line.tell(str(error))
        self._ahead.put(None)

    def _read_once(self) -> None:
        end_t = math.inf
        for record in self._recording.records(*_KINDS):
            end_t = min(end_t, record.t + (self._plan.duration_s or math.inf))
            if record.t > end_t:
                return
            self._ahead.put(record)
