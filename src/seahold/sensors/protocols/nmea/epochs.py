"""Joins the sentences of one epoch into one position and one velocity.

No sentence marks the end of an epoch. So it ends as soon as all that recent epochs had has come, and
failing that, with the next epoch or a silence.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from seahold.sensors.protocols.nmea.fields import nearest_time
from seahold.sensors.protocols.nmea.reader import Parsed
from seahold.sensors.protocols.nmea.readings import Date, Dilution, GnssPart, Position, Velocity
from seahold.sensors.refusals import Refusals

STD_AT_UNIT_DOP_M = {"standalone": 2.0, "differential": 0.7, "rtk-float": 0.3, "rtk-fixed": 0.015}
"""Of north and of east, for a receiver that sends no GST."""

_USUAL_HDOP = 1.5  # under an open sky, for a receiver that states none
_VDOP_OVER_HDOP = 2.0  # typical, since all satellites are above the antenna
_SILENCE_S = 0.4  # longer than the gaps within an epoch at 4800 baud
_EPOCHS_REMEMBERED = 20  # covers a sentence at 1 Hz beside fixes at 20 Hz
_ACCURACY_LASTS_S = 0.99  # until the next GST at 1 Hz is due
_SAME_TIME_S = 0.006  # NMEA rounds the time to 0.01 s, and UBX does not
_NO_SATELLITES = "a fix from no satellites, which no RMC or GLL confirms"
_NO_DILUTION = Dilution(math.nan, math.nan, True)


@dataclass(slots=True)
class _Epoch:
    time: float
    arrival: float
    may_take_a_time: bool = False
    facts: dict[str, Any] = field(default_factory=dict)
    parts: dict[tuple[str, str], GnssPart] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    void: str = ""
    t: float | None = None
    """Its stamp, once it has ended."""
    given: set[str] = field(default_factory=set)


class EpochAssembler:
    """`stamp` gives the time of validity from the time of day and the arrival.

    Unless `eager`, it does not guess at an epoch's end: that is for files, where nothing waits.
    """

    def __init__(
        self, refusals: Refusals, stamp: Callable[[float, float], float], eager: bool = True
    ) -> None:
        self.correction_age = ""
        """In seconds, as the receiver stated it with its latest fix."""
        self._refusals = refusals
        self._stamp = stamp
        self._eager = eager
        self._epoch = _Epoch(math.nan, math.nan, t=math.nan)
        self._time_before = self._utc = self._received_t = math.nan
        self._dilution = _NO_DILUTION
        self._last_with_accuracy: tuple[float, dict[str, Any]] = (math.nan, {})
        self._count = 0
        self._last_seen_in: dict[str, int] = {}

    def add(self, parsed: Parsed, t: float) -> list[Position | Velocity]:
        talker, kind, part, _ = parsed
        if isinstance(part, Date):
            self._utc = part.utc
        elif isinstance(part, Dilution):
            self._dilution = part
        elif not (
            kind == "GST"
            and abs(part.time - self._time_before) < _SAME_TIME_S < abs(part.time - self._epoch.time)
        ):
            return self._add_part((talker, kind), part, t)
        return []

    def poll(self, t: float) -> list[Position | Velocity]:
        return self.finish() if t - self._received_t > _SILENCE_S else []

    def finish(self) -> list[Position | Velocity]:
        return self._readings() if self._epoch.t is None else []

    def _add_part(self, address: tuple[str, str], part: GnssPart, t: float) -> list[Position | Velocity]:
        epoch, ended = self._epoch, []
        after_silence = t - self._received_t > _SILENCE_S
        self._received_t = t
        earlier = epoch.parts.get(address)
        if earlier and abs(part.time - epoch.time) < _SAME_TIME_S and _identity(earlier) == _identity(part):
            self._refusals.add(part.void or "a repeated epoch (the time stands still)", concerns=("gnss",))
            return []
        if earlier or not self._belongs(part, after_silence):
            ended = self.finish()
            self._count += 1
            self._time_before = epoch.time
            # Speed with no validity of its own is worth no more than the fix before it.
            void = epoch.void if address[1] == "VTG" else ""
            epoch = self._epoch = _Epoch(part.time, t, after_silence, void=void)
        elif math.isnan(epoch.time) and not math.isnan(part.time):
            epoch.void, epoch.time = "", part.time
        # GGA and GNS know more of the same things, and UBX more still.
        is_better = ("hdop" in part.facts and "binary" not in epoch.facts) or "binary" in part.facts
        epoch.facts = epoch.facts | part.facts if is_better else part.facts | epoch.facts
        epoch.parts[address] = part
        epoch.kinds.add(address[1])
        epoch.void = epoch.void or part.void
        self._last_seen_in[address[1]] = self._count
        return ended + self._readings() if epoch.t is not None or self._is_whole() else ended

    def _belongs(self, part: GnssPart, after_silence: bool) -> bool:
        epoch = self._epoch
        if math.isnan(part.time):
            return self._count > 0 and not after_silence
        return abs(part.time - epoch.time) < _SAME_TIME_S or (
            math.isnan(epoch.time) and epoch.may_take_a_time and epoch.t is None
        )

    def _is_whole(self) -> bool:
        if not (self._eager and self._count > 2):
            return False
        since, kinds, seen_in = self._count - _EPOCHS_REMEMBERED, self._epoch.kinds, self._last_seen_in
        return len(kinds) == len(seen_in) or all(
            kind in kinds or seen < since for kind, seen in seen_in.items()
        )

    def _readings(self) -> list[Position | Velocity]:
        """What the epoch has that it has not yet given."""
        epoch = self._epoch
        if epoch.t is None:
            if epoch.facts.get("satellites") == 0 and "position" not in epoch.facts:
                epoch.void = epoch.void or _NO_SATELLITES
            epoch.t = epoch.arrival if epoch.void else self._stamp(epoch.time, epoch.arrival)
            if epoch.void:
                self._refusals.add(epoch.void, concerns=("gnss",))
                self._dilution = _NO_DILUTION
        if epoch.void:
            return []
        utc = math.nan
        if not math.isnan(self._utc + epoch.time):
            utc = self._utc = nearest_time(epoch.time, self._utc)
        self._carry_accuracy(epoch)
        readings: list[Position | Velocity] = []
        if "position" in epoch.facts and "position" not in epoch.given:
            readings.append(_position(epoch, epoch.t, utc, self._dilution))
            self.correction_age = epoch.facts.get("correction_age", "")
        if "velocity" in epoch.facts and "velocity" not in epoch.given:
            readings.append(Velocity(epoch.t, utc, *epoch.facts["velocity"]))
        epoch.given.update(epoch.facts)
        return readings

    def _carry_accuracy(self, epoch: _Epoch) -> None:
        """Receivers often send GST once a second, and fixes faster."""
        time, facts = self._last_with_accuracy
        if "accuracy" in epoch.facts and ("GST" in epoch.kinds or "binary" in epoch.facts):
            self._last_with_accuracy = epoch.time, epoch.facts
        elif 0 < epoch.time - time < _ACCURACY_LASTS_S and epoch.facts.get("quality") == facts.get("quality"):
            epoch.facts["accuracy"] = facts["accuracy"]


def _identity(part: GnssPart) -> tuple[Any, str]:
    return part.facts.get("position"), part.void


def _position(epoch: _Epoch, t: float, utc: float, dilution: Dilution) -> Position:
    facts = epoch.facts
    quality, hdop = facts.get("quality", ""), _first_known(facts.get("hdop", math.nan), dilution.hdop)
    at_unit_dop = STD_AT_UNIT_DOP_M.get(quality or ("standalone" if hdop > 0 else ""), math.nan)
    usual_hdop = _first_known(hdop, _USUAL_HDOP)
    horizontal = at_unit_dop * usual_hdop
    vertical = at_unit_dop * _first_known(dilution.vdop, _VDOP_OVER_HDOP * usual_hdop)
    north, east, down, across = facts.get("covariance") or facts.get(
        "accuracy", (horizontal, horizontal, vertical, 0.0)
    )
    above_geoid = facts.get("height", math.nan) if dilution.three_dimensional else math.nan
    lat_deg, lon_deg = facts["position"]
    height = above_geoid + facts.get("separation", math.nan)
    place = (lat_deg, lon_deg, height, above_geoid)
    accuracy = (hdop, north, east, _first_known(down, vertical), across)
    return Position(t, epoch.time, utc, *place, quality, facts.get("satellites", math.nan), *accuracy)


def _first_known(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value
