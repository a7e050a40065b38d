"""Sets a unit's outputs: to the configuration state, the list of outputs, and back to measuring."""

import math
import struct

from seahold.sensors.protocols.xsens.framing import Message, framed
from seahold.sensors.protocols.xsens.items import IDENTIFIERS
from seahold.sensors.protocols.xsens.reader import error_of

FRAME_BYTES = 54
"""Of the outputs that are asked for."""

_IN_EVERY_PACKET = 0xFFFF
_STEPS = (Message.GO_TO_CONFIG, Message.SET_OUTPUTS, Message.GO_TO_MEASUREMENT)
_REPEAT_S = 0.3  # ample for an answer, even behind a backlog of data
_TRIES = 10  # three seconds, in which a unit starts


class Setup:
    """It takes replies and gives the bytes to send. Whatever goes wrong, it leaves the unit measuring."""

    def __init__(self, rate_hz: int) -> None:
        self._wanted = {
            IDENTIFIERS["packet_counter"]: _IN_EVERY_PACKET,
            IDENTIFIERS["sample_time_fine"]: _IN_EVERY_PACKET,
            IDENTIFIERS["acceleration"]: rate_hz,
            IDENTIFIERS["rate_of_turn"]: rate_hz,
            IDENTIFIERS["status_word"]: _IN_EVERY_PACKET,
        }
        self._sent_t = -math.inf
        self.begin()

    def begin(self) -> None:
        self.problem = ""
        self._go_to(0)

    @property
    def done(self) -> bool:
        return self._step == len(_STEPS)

    def receive(self, message: int, payload: bytes) -> None:
        if message == Message.WAKE_UP:
            self.begin()
        elif not self.done and message == _STEPS[self._step] + 1:
            if _STEPS[self._step] == Message.GO_TO_CONFIG:
                self.problem = ""
            elif _STEPS[self._step] == Message.SET_OUTPUTS:
                self._compare(payload)
            self._go_to(self._step + 1)
        elif message == Message.ERROR and self._step == _STEPS.index(Message.SET_OUTPUTS):
            self.problem = f"Its outputs could not be set: {error_of(payload)}."
            self._go_to(self._step + 1)

    def outgoing(self, t: float) -> bytes:
        if self.done or 0 <= t - self._sent_t < _REPEAT_S:
            return b""
        if self._tries == _TRIES:
            self.problem = "It does not answer requests. Check the wire to it, or set configure to false."
            # The request may have arrived and only the answer been lost.
            self._go_to(len(_STEPS) - 1 if self._step < len(_STEPS) - 1 else len(_STEPS))
            return b""
        self._sent_t = t
        self._tries += 1
        request = _STEPS[self._step]
        outputs = b"".join(struct.pack(">HH", *output) for output in self._wanted.items())
        return framed(request, outputs if request == Message.SET_OUTPUTS else b"")

    def _go_to(self, step: int) -> None:
        self._step, self._tries = step, 0
        self._sent_t = -math.inf

    def _compare(self, payload: bytes) -> None:
        pairs = struct.iter_unpack(">HH", payload[: len(payload) // 4 * 4])
        granted = {identifier & 0xFFF0: rate for identifier, rate in pairs}
        for identifier, rate in self._wanted.items():
            if rate != _IN_EVERY_PACKET and granted.get(identifier) != rate:
                self.problem = f"It granted {granted.get(identifier, 0)} Hz, not the {rate} Hz of rate_hz."
