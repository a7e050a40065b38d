"""What a board reports besides thrust: the take-over switch and the battery."""

import math
from collections.abc import Mapping

from seahold.signals import Severity, codes
from seahold.transports.port_block import Trouble
from seahold.vessel.settings.links import BatterySettings

_TAKEOVER_SHOWN_S = 1.0  # even a flick of the switch reaches a supervisor that misses a few messages
_BATTERY_FRESH_S = 10.0  # batteries are often reported only once a second, or less
_SAG_S = 5.0  # longer than a burst of thrust pulls the voltage down
_RECOVERY = 1.03  # a low battery is well again only this far above its limit, so the warning does not chatter
_FIGURES = {"battery_v": ("battery V", 2), "battery_a": ("battery A", 1), "battery_percent": ("battery %", 0)}

SWITCH = "The take-over switch is on, so the pilot has the thrusters."


class BoardStatus:
    def __init__(self, battery: BatterySettings) -> None:
        self._limits = {
            "battery_v": (battery.low_v or 0.0, "V"),
            "battery_percent": (battery.low_percent, "%"),
        }
        self._battery: dict[str, tuple[float, float]] = {}
        self._low_since: dict[str, float] = {}
        self._taken, self._why, self._taken_t = False, "", -math.inf

    def note(self, values: Mapping[str, float], t: float) -> None:
        """Takes what it knows of the quantities in OF_A_BOARD. A switch keeps its last position."""
        if "takeover" in values:
            self.take_over(SWITCH if values["takeover"] else "", t)
        if "battery_share" in values:
            values = {"battery_percent": 100 * values["battery_share"], **values}
        for key in _FIGURES.keys() & values.keys():
            # Boards say unknown with -1, and with no volts.
            if key != "battery_a" and (values[key] < 0 or (key == "battery_v" and not values[key])):
                continue
            self._battery[key] = t, values[key]
            limit = self._limits.get(key, (-math.inf,))[0]
            if values[key] < limit:
                self._low_since.setdefault(key, t)
            elif values[key] >= _RECOVERY * limit or t - self._low_since.get(key, t) < _SAG_S:
                self._low_since.pop(key, None)

    def take_over(self, why: str, t: float) -> None:
        """`why` Seahold may not steer, or nothing once it may."""
        if why or self._taken:
            self._taken, self._why, self._taken_t = bool(why), why or self._why, t

    def taken_over(self, t: float) -> str:
        return self._why if self._taken or 0 <= t - self._taken_t < _TAKEOVER_SHOWN_S else ""

    def troubles(self, t: float) -> list[Trouble]:
        troubles = [(codes.TAKEN_OVER, Severity.NOTICE, why)] if (why := self.taken_over(t)) else []
        low = [
            f"{self._battery[key][1]:.3g} {unit}, under {limit:g} {unit}"
            for key, (limit, unit) in self._limits.items()
            if t - self._low_since.get(key, t) >= _SAG_S
        ]
        return troubles + [
            (codes.BATTERY, Severity.WARNING, f"The battery is low: {each}.") for each in low[:1]
        ]

    def figures(self, t: float) -> dict[str, str]:
        return {
            name: f"{self._battery[key][1]:.{digits}f}"
            for key, (name, digits) in _FIGURES.items()
            if key in self._battery and t - self._battery[key][0] < _BATTERY_FRESH_S
        }
