"""Bytes to packets, and what they tell of the unit: lost packets, restarts and its clock."""

import math
from collections.abc import Callable

from seahold.sensors.protocols.xsens.framing import Message, XbusFramer
from seahold.sensors.protocols.xsens.items import Packet, read_packet
from seahold.sensors.refusals import RefusalError, Refusals

TICKS_A_SECOND = 10_000
WRAPS = (86_400 * TICKS_A_SECOND, 2**32)
"""SampleTimeFine returns to zero after a day on some units, and after 32 bits on others."""

_LONGEST_GAP_TICKS = 60 * TICKS_A_SECOND
_OUT_OF_ORDER_TICKS = TICKS_A_SECOND // 10
_COUNTER_WRAP = 2**16
_ERRORS = {
    0x03: "a bad period",
    0x04: "a message that it does not support",
    0x1E: "a timer overflow",
    0x20: "a bad baud rate",
    0x21: "a bad parameter",
    0x28: "a fault of its own",
    0x29: "more data than the link can carry (lower the rate or raise the baud rate)",
    0x2A: "a full sample buffer",
    0x35: "outputs that it cannot give",
}


def error_of(payload: bytes) -> str:
    return f"the unit reports {_ERRORS.get(payload[0] if payload else 0, 'an error')}"


class XsensReader:
    """It adds three keys to a packet.

    `device_t` is the unit's time in seconds with the wraps taken out, or NaN. `lost` is the number of
    packets lost so far, and `restarts` the number of times that the unit's clock has started anew.
    """

    def __init__(self, on_reply: Callable[[int, bytes], None] | None = None) -> None:
        self.refusals = Refusals()
        self.framer = XbusFramer(self.refusals)
        self.lost = self.restarts = 0
        self._on_reply = on_reply
        self._counter: int | None = None
        self._ticks: int | None = None
        self._wrapped = 0

    def feed(self, data: bytes, last: bool = False) -> list[Packet]:
        packets = []
        for message, payload in self.framer.feed(data, last):
            if message != Message.DATA:
                self._note_other(message, payload)
                continue
            try:
                packet = read_packet(payload)
            except RefusalError as reason:
                self.refusals.add(str(reason))
                continue
            packet["device_t"] = self._time(packet.get("sample_time_fine"))
            self._count(packet.get("packet_counter"))
            packet["lost"], packet["restarts"] = self.lost, self.restarts
            packets.append(packet)
        return packets

    def _note_other(self, message: int, payload: bytes) -> None:
        if message == Message.WAKE_UP:
            self._restart()
        elif message == Message.GO_TO_MEASUREMENT + 1:
            self._counter = None
        elif message == Message.ERROR:
            self.refusals.add(error_of(payload))
        elif message == Message.OLD_DATA:
            self.refusals.add("the old MTData format (set the unit to MTData2)")
        if self._on_reply:
            self._on_reply(message, payload)

    def _restart(self) -> None:
        self.restarts += self._ticks is not None or self._counter is not None
        self._ticks = self._counter = None
        self._wrapped = 0

    def _time(self, ticks: int | None) -> float:
        if ticks is None:
            return math.nan
        if self._ticks is not None and ticks < self._ticks - _OUT_OF_ORDER_TICKS:
            wrap = next((w for w in WRAPS if 0 < ticks + w - self._ticks < _LONGEST_GAP_TICKS), None)
            if wrap:
                self._wrapped += wrap
            else:
                self._restart()
        self._ticks = ticks
        return (self._wrapped + ticks) / TICKS_A_SECOND

    def _count(self, counter: int | None) -> None:
        if counter is None:
            return
        missing = 0 if self._counter is None else (counter - self._counter - 1) % _COUNTER_WRAP
        if missing < _COUNTER_WRAP // 2:  # or else it has gone back
            self.lost += missing
        self._counter = counter
