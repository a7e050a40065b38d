"""Where another driver's messages differ from the standard, as a sensor's settings say. Live and in bags alike."""

import math
from collections.abc import Callable
from typing import Any

from seahold.geometry import wrap
from seahold.messages.parts import Message
from seahold.sensors.device_clock import DeviceClock
from seahold.signals import HeadingSample

_STATUS_UNKNOWN = -2
_MOST_JITTER_S = (
    0.1  # of a recorder or a USB port; stamps that stray further from their arrivals are not kept
)


class Conventions:
    """`applied_s` is the clock offset that the messages have had already."""

    def __init__(self, sensor: str, settings: Any, applied_s: float = 0.0) -> None:
        self.unknown_status = 0
        """The number of fixes that were refused for it."""
        self.unstated_yaw = False
        """Whether headings have come in a message that drivers fill in two ways, and no setting says which."""
        self._sensor, self._settings = sensor, settings
        self._offset_s = settings.clock_offset_s - applied_s
        self._clocks: dict[type, DeviceClock] = {}

    def read(self, read: Callable[[Message, str], Any], message: Message) -> Any:
        settings = self._settings
        if (
            settings.type == "gnss"
            and getattr(getattr(message, "status", None), "status", 0) == _STATUS_UNKNOWN
        ):
            if settings.accept_unknown_status:
                message.status.status = 0
            else:
                self.unknown_status += bool(message.latitude or message.longitude)
        sample = read(message, self._sensor)
        if type(sample) is HeadingSample and settings.type == "heading":
            self.unstated_yaw = not settings.ros_yaw and hasattr(message, "quaternion")
            if settings.ros_yaw == "bearing":
                sample.heading = wrap(math.pi / 2 - sample.heading)
        return sample

    def stamp(self, sample: Any, received: float) -> float:
        return self.lined_up(sample.t, received, type(sample))

    def lined_up(self, t: float, received: float, kind: type = object) -> float:
        """By `received`, the stamps keep their own spacing, and are lined up with the earliest arrivals."""
        t = t or received  # some drivers never set the stamp
        if self._settings.stamps == "received" and math.isfinite(t + received):
            clock = self._clocks.get(kind) or self._clocks.setdefault(kind, DeviceClock())
            clock.observe(t, received)
            t = max(t + clock.offset, received - _MOST_JITTER_S)
        return float(t + self._offset_s)

    def status_advice(self) -> str:
        return (
            "Its fixes have status -2, unknown, as from a driver that never sets it. If they are good, "
            f"set sensors.{self._sensor}.accept_unknown_status to true."
        )

    def yaw_advice(self) -> str:
        return (
            "Its yaw is read as anticlockwise from east, but nmea_navsat_driver sends the compass bearing. "
            f"Set sensors.{self._sensor}.ros_yaw to enu or bearing."
        )
