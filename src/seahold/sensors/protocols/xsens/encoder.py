"""The unit's side of the wire, for the simulator."""

import math

from seahold.geometry.enu import swap_body
from seahold.sensors.protocols.xsens.framing import Message, XbusFramer, framed
from seahold.sensors.protocols.xsens.items import write_packet
from seahold.sensors.protocols.xsens.reader import TICKS_A_SECOND, WRAPS
from seahold.sensors.refusals import Refusals
from seahold.signals import ImuSample

_SELF_TEST_PASSED = 1
_BAD_MESSAGE = bytes([0x04])


class XsensUnit:
    """It gives the outputs that the driver would ask for, and answers the requests that the driver makes."""

    def __init__(self) -> None:
        self._requests = XbusFramer(Refusals())
        self._measuring = True
        self._counter = 0
        self._start_t = math.inf

    def frame(self, sample: ImuSample) -> bytes:
        if not self._measuring:
            return b""
        self._start_t = min(self._start_t, sample.t)
        self._counter += 1
        packet = {
            "packet_counter": self._counter % 2**16,
            "sample_time_fine": round((sample.t - self._start_t) * TICKS_A_SECOND) % WRAPS[1],
            "acceleration": swap_body(sample.acc.tolist()),
            "rate_of_turn": swap_body(sample.gyro.tolist()),
            "status_word": _SELF_TEST_PASSED,
        }
        return framed(Message.DATA, write_packet(packet))

    def answer(self, data: bytes) -> bytes:
        replies = b""
        for request, payload in self._requests.feed(data):
            if request in (Message.GO_TO_CONFIG, Message.GO_TO_MEASUREMENT):
                self._measuring = request == Message.GO_TO_MEASUREMENT
                replies += framed(request + 1)
            elif request == Message.SET_OUTPUTS and not self._measuring:
                replies += framed(request + 1, payload)
            else:
                replies += framed(Message.ERROR, _BAD_MESSAGE)
        return replies
