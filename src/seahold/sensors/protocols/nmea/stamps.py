"""When a sentence was valid, and when a logger received it."""

import math
import re
from datetime import datetime, timezone

from seahold.sensors.device_clock import DeviceClock
from seahold.sensors.protocols.nmea.fields import nearest_time

_AGREES_S = (-0.02, 0.6)
_STILL_AGREES_S = (-0.05, 1.0)
"""How late the earliest sentences may be if the host's clock is to count as UTC."""

_STAMP = re.compile(
    rb'\s*[\["]?(?:(?P<date>\d{4}[-/]\d\d[-/]\d\d)[T ](?P<clock>\d\d:\d\d:\d\d)(?P<fraction>[.,]\d+)?'
    rb" ?(?:Z|UTC|(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?|(?P<seconds>\d{1,19}(?:\.\d+)?))"
    rb'[\]"]?(?:;[A-Z];|:?[ \t,;]*)(?P<quote>")?(?=[$!\\:])'
)
_TAGGED = re.compile(rb"\\(?:[^\\*]*,)?c:(\d{1,13}(?:\.\d+)?)[,*]")
_MOST_SECONDS = 1e11


class ValidityClock:
    """Turns the time of day in a sentence into the host's time. `choice` is a sensor's `clock` setting."""

    def __init__(self, choice: str = "auto") -> None:
        self._choice = choice
        self._clock = DeviceClock()
        self._as_utc = choice == "utc"
        self._utc = self._stamp = -math.inf

    def stamp(self, time_of_day: float, arrival: float) -> float:
        if math.isnan(time_of_day) or (utc := nearest_time(time_of_day, arrival)) == self._utc:
            return arrival
        self._utc = utc
        self._clock.observe(utc, arrival)
        if self._choice == "auto":
            least, most = _STILL_AGREES_S if self._as_utc else _AGREES_S
            self._as_utc = least <= self._clock.offset <= most
        stamp = min(utc if self._as_utc else utc + self._clock.offset, arrival)
        self._stamp = stamp if stamp > self._stamp else min(self._stamp + 1e-3, arrival)
        return self._stamp

    def __str__(self) -> str:
        if math.isnan(self._clock.offset):
            return "arrival"
        return f"UTC, {self._clock.offset:.3f} s before arrival" if self._as_utc else "earliest arrivals"


def split_stamp(line: bytes) -> tuple[float | None, bytes]:
    """The time that a logger wrote before a sentence or in its tag block, and the sentence."""
    if found := _STAMP.match(line):
        sentence = line[found.end() :].replace(b'"', b"", 1 if found["quote"] else 0)  # a cell of a CSV file
        return _seconds(found["seconds"]) if found["seconds"] else _calendar(found), sentence
    tagged = _TAGGED.search(line, 0, 300)
    return _seconds(tagged[1]) if tagged else None, line


def _seconds(text: bytes) -> float:
    """From UNIX seconds, or from their thousandths, millionths or billionths."""
    value = float(text)
    while value >= _MOST_SECONDS:
        value /= 1000
    return value


def _calendar(found: re.Match[bytes]) -> float | None:
    try:
        whole = datetime.fromisoformat((found["date"].replace(b"/", b"-") + b"T" + found["clock"]).decode())
    except ValueError:
        return None
    hours = found["hours"] or b"0"
    ahead_s = math.copysign(abs(int(hours)) * 3600 + int(found["minutes"] or 0) * 60, float(hours))
    fraction = float(found["fraction"].replace(b",", b".")) if found["fraction"] else 0.0
    return whole.replace(tzinfo=timezone.utc).timestamp() - ahead_s + fraction
