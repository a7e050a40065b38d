"""What every user of a MAVLink connection does: find the autopilot, stay known to it, and ask for messages."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from seahold.sensors.protocols.mavlink.framing import MavlinkFramer, Message, Sender, dialect
from seahold.sensors.refusals import Refusals

USUAL_CEILING_HZ = 40.0
"""ArduPilot Rover sends nothing faster than 0.8 of its loop's rate, which is 50 Hz unless it has been raised."""

_NOT_AN_AUTOPILOT, _ONBOARD_CONTROLLER, _ACTIVE = 8, 18, 4
_SET_MESSAGE_INTERVAL = 511
_HEARTBEAT_S = 1.0  # as the standard asks
_REVIEW_S = 2.0  # long enough to count the slowest stream
_TOO_SLOW = 0.7  # share of its rate under which a stream is asked for again


class Autopilot:
    """The first that sends a heartbeat. Ground stations, cameras and other vehicles are not listened to."""

    def __init__(self, refusals: Refusals, wanted: Collection[str], component: int) -> None:
        self.framer = MavlinkFramer(refusals, {*wanted, "HEARTBEAT"})
        self.address: tuple[int, int] | None = None
        """Its system and component ids."""
        self._sender = Sender(1, component)
        self._counts = Counter[str]()
        self._heartbeat_t = self._review_t = -math.inf

    def feed(self, data: bytes) -> list[Message]:
        own = []
        for message in self.framer.feed(data):
            source = message.get_srcSystem(), message.get_srcComponent()
            if (
                self.address is None
                and message.get_type() == "HEARTBEAT"
                and message.autopilot != _NOT_AN_AUTOPILOT
            ):
                self.address = source
            if source == self.address:
                self._counts[message.get_type()] += 1
                own.append(message)
        return own

    def interrupt(self) -> None:
        self.framer.interrupt()
        self._heartbeat_t = self._review_t = -math.inf

    def frame(self, name: str, *fields: Any) -> bytes:
        """As part of the vehicle. With a ground station's id, it would hide the loss of the real one."""
        return self._sender.frame(name, *fields, system=self.address[0] if self.address else 1)

    def outgoing(self, t: float, rates_hz: Mapping[str, float]) -> bytes:
        """A restart, or a ground station's own requests, slow a stream down. Either way it is asked for again."""
        data = b""
        if not 0 <= t - self._heartbeat_t < _HEARTBEAT_S:
            self._heartbeat_t = t
            data += self.frame("HEARTBEAT", _ONBOARD_CONTROLLER, _NOT_AN_AUTOPILOT, 0, 0, _ACTIVE)
        if self.address and not 0 <= (passed_s := t - self._review_t) < _REVIEW_S:
            for name, rate_hz in rates_hz.items():
                sure_hz = min(rate_hz, USUAL_CEILING_HZ)
                if self._counts[name] < _TOO_SLOW * sure_hz * abs(passed_s):
                    # A rate over the ceiling is denied, and the one before it then stays.
                    data += b"".join(self._request(name, each) for each in sorted({sure_hz, rate_hz}))
            self._review_t = t
            self._counts.clear()
        return data

    def _request(self, name: str, rate_hz: float) -> bytes:
        number = getattr(dialect(), f"MAVLINK_MSG_ID_{name}")
        parameters = number, round(1e6 / rate_hz), 0, 0, 0, 0, 0
        return self.frame("COMMAND_LONG", *(self.address or ()), _SET_MESSAGE_INTERVAL, 0, *parameters)
