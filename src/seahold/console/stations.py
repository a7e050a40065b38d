"""Which of the open pages is in command."""

from dataclasses import dataclass

from seahold.errors import InputError

TAKEOVER_S = 10.0
"""After this long without an answer, a station that has asked may take over: the other may be unmanned."""


@dataclass(eq=False)
class Station:
    name: str
    has_token: bool = False


class CommandTransfer:
    def __init__(self) -> None:
        self.holder: Station | None = None
        self.asking: Station | None = None
        self._asked_t = 0.0

    def take(self, station: Station, now: float) -> None:
        """Takes command if nobody has it. If somebody has, it asks them."""
        if self.holder in (None, station) or (self.asking is station and self.wait_s(now) == 0):
            self.holder, self.asking = station, None
        elif self.asking is None or self.wait_s(now) == 0:
            self.asking, self._asked_t = station, now
        elif self.asking is not station:
            raise InputError(f"{self.asking.name} has asked for command already. Wait for the answer.")

    def resume(self, station: Station) -> None:
        """For a station that lost its link while in command. It never takes command from another."""
        self.holder = self.holder or station

    def give(self, station: Station) -> None:
        """To the station that asks, or else to nobody."""
        self.require(station)
        self.holder, self.asking = self.asking, None

    def keep(self, station: Station) -> None:
        self.require(station)
        self.asking = None

    def leave(self, station: Station) -> None:
        if self.holder is station:
            self.holder = self.asking = None
        elif self.asking is station:
            self.asking = None

    def require(self, station: Station) -> None:
        if self.holder is not station:
            who = self.holder.name if self.holder else "No station"
            raise InputError(f"{who} is in command. Take command first.")

    def wait_s(self, now: float) -> float:
        return max(0.0, self._asked_t + TAKEOVER_S - now)
