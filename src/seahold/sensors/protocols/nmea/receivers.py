"""Keeps to one receiver, where a port carries several."""

import math

from seahold.sensors.protocols.nmea.reader import Parsed
from seahold.sensors.protocols.nmea.readings import GnssPart

TAKE_OVER_AFTER_S = 3.0  # three missed sentences at 1 Hz

_Origin = tuple[str, str]
"""A tag block's source, and the talker."""


class ReceiverChoice:
    """One receiver may use several talkers, but never two for one sentence of an epoch, and never two sources."""

    def __init__(self) -> None:
        self._only: _Origin | None = None
        self._several = self._has_two = False
        self._giving: dict[str, tuple[_Origin, float]] = {}
        """By kind of sentence, who gives positions in it, and the latest one's time of day."""
        self._time = math.nan
        self._left_out: tuple[_Origin, bool, float] | None = None

    def accepts(self, parsed: Parsed) -> bool:
        part, origin = parsed.reading, (parsed.source, parsed.talker)
        if type(part) is not GnssPart:
            return True
        if origin != self._only:
            self._several, self._only = self._only is not None, self._only or origin
        self._time = self._time if math.isnan(part.time) else part.time
        is_fix = "position" in part.facts
        if self._several and self._is_another(origin, parsed.kind, is_fix, bool(part.void)):
            if is_fix or part.void:
                self._left_out = origin, is_fix, self._time
            return False
        if is_fix:
            self._giving[parsed.kind] = origin, self._time
        return True

    def remark(self, sensor: str, lasting: bool = False) -> str:
        """Unless `lasting`, it ends when the other receiver falls silent."""
        if not self._left_out or not (lasting or abs(self._time - self._left_out[2]) < TAKE_OVER_AFTER_S):
            return ""
        (source, talker), has_fix, _ = self._left_out
        used_source, used_talker = max(self._giving.values(), key=lambda each: each[1])[0]
        if source != used_source:
            other, used, setting = f"source {source}", f"source {used_source}", f"source_id to {used_source}"
        else:
            other, used, setting = (
                f"talker {talker}",
                f"talker {used_talker}",
                f"sentences to [{used_talker}]",
            )
        return (
            f"Two receivers are mixed on its port. The {used} is used, and the {other}"
            f"{'' if has_fix else ', which has no fix,'} is left out. To be sure, set sensors.{sensor}.{setting}."
        )

    def _is_another(self, origin: _Origin, kind: str, is_fix: bool, is_void: bool) -> bool:
        recent = {
            k: who for k, (who, time) in self._giving.items() if abs(self._time - time) < TAKE_OVER_AFTER_S
        }
        if any(source != origin[0] for source, _ in recent.values()):
            return True
        if (is_fix or is_void) and recent.get(kind, origin) != origin:
            # A receiver changes its talker with the satellites that it sees, but only between epochs.
            self._has_two |= is_fix and self._time <= self._giving[kind][1]
            return is_void or self._has_two
        return is_void and bool(recent) and all(who != origin for who, _ in self._giving.values())
