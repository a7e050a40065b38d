"""The flight recorder, for the ROS graph and for a run in one process."""

import threading
import uuid
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seahold.messages import TOPICS
from seahold.messages.cdr import Encoder, typestore
from seahold.recordings.recorder.files import FlightFiles
from seahold.signals import Block, Fault, Handler, ImuBatch, Records, Severity, codes
from seahold.vessel import Vessel

SOURCE = "recorder"

_FLUSH_S = 0.25
_MOST_WAITING = 50_000


class FlightRecorder:
    """Takes serialised messages. A thread of its own writes them, so no disk can hold up the caller.

    A recorder that is restarted with the same `run` continues the recording in its folder.
    """

    def __init__(self, folder: Path, vessel: Vessel, run: str = "") -> None:
        typestore()  # slow to build, so not in the first write
        self._folder = folder
        self._files = FlightFiles(folder, vessel, run or uuid.uuid4().hex)
        self._waiting: deque[tuple[str, str, bytes, float]] = deque(maxlen=_MOST_WAITING)
        self._problem = ""
        self._written = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name=SOURCE, daemon=True)
        self._thread.start()

    def write(self, topic: str, type_name: str, data: bytes, t: float) -> None:
        """`t` is the time at which the message was received."""
        self._waiting.append((topic, type_name, data, t))

    def faults(self) -> tuple[Fault, ...]:
        stalled = len(self._waiting) == _MOST_WAITING or not (
            self._thread.is_alive() or self._closing.is_set()
        )
        problem = "the disk does not answer" if stalled else self._problem
        if problem:
            message = f"Nothing is being recorded in {self._folder}: {problem}. Control goes on."
            # Of a higher severity, it would keep the vessel from being armed.
            return (Fault(SOURCE, codes.NOT_RECORDING, Severity.WARNING, message),)
        if self._files.deleted:
            message = "The run has outgrown recording.total_mb, so its oldest files are being deleted."
            return (Fault(SOURCE, codes.OVERWRITING, Severity.WARNING, message),)
        return ()

    def figures(self) -> dict[str, str]:
        return {"file": str(self._files.path or ""), "messages": str(self._written)}

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=10)

    def _work(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_FLUSH_S)
            batch = [self._waiting.popleft() for _ in range(len(self._waiting))]
            try:
                for message in batch:
                    self._files.write(*message)
                self._files.flush(to_disk=True)
                if closing:
                    self._files.close()
            except OSError as error:
                self._problem = error.strerror or str(error)
            else:
                self._written += len(batch)
                self._problem = "" if batch else self._problem


class RunRecorder(Block):
    """Hears every record on a Bus, and writes what the graph's recorder would. Close it at the end."""

    period_s = 1.0

    def __init__(self, folder: Path, vessel: Vessel) -> None:
        self._files = FlightFiles(folder, vessel, uuid.uuid4().hex)
        self._encoder = Encoder()
        self.problem = ""
        """Why some of the run is missing, if it is."""

    def subscribes(self) -> Mapping[type, Handler]:
        return dict.fromkeys([*TOPICS, ImuBatch], self._write)

    def tick(self, now: float) -> Records:
        try:
            self._files.flush()
        except OSError as error:
            self.problem = error.strerror or str(error)
        return ()

    def close(self) -> None:
        self._files.close()

    def _write(self, record: Any, now: float) -> None:
        try:
            for topic, type_name, data in self._encoder.encode(record):
                self._files.write(topic, type_name, data, now)
        except OSError as error:
            self.problem = error.strerror or str(error)
