"""The kinds of field. An empty one is NaN, never zero; one that cannot be right refuses its sentence."""

import math
from datetime import date

from seahold.sensors.refusals import RefusalError

KNOT = 1852 / 3600
DAY_S = 86_400

_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()


def number(text: str, what: str, least: float, most: float) -> float:
    if not text:
        return math.nan
    try:
        # float() also takes exponents, underscores and "nan".
        if not text.lstrip("0123456789.+- ") and least <= (value := float(text)) <= most:
            return value
    except ValueError:
        pass
    raise RefusalError(f"the {what} is out of range or not a number")


def required(text: str, what: str, least: float, most: float) -> float:
    if not text:
        raise RefusalError(f"the {what} is empty")
    return number(text, what, least, most)


def signed(value: float, letter: str, positive: str, negative: str) -> float:
    if letter == positive or not value or math.isnan(value):
        return value
    if letter == negative:
        return -value
    raise RefusalError(f"a direction is neither {positive} nor {negative}")


def coordinate(text: str, what: str, most: float) -> float:
    """Degrees from ddmm.mmm."""
    degrees, minutes = divmod(required(text, what, 0, 100 * most), 100)
    if minutes >= 60:
        raise RefusalError(f"the {what} has 60 minutes or more")
    return degrees + minutes / 60


def time_of_day(text: str) -> float:
    """Seconds since midnight from hhmmss.ss."""
    if not text:
        return math.nan
    clock, seconds = divmod(number(text, "time", 0, 235_961), 100)
    hours, minutes = divmod(clock, 100)
    if minutes >= 60 or seconds >= 61:
        raise RefusalError("the time is out of range or not a number")
    return round((hours * 3600 + minutes * 60 + seconds) * 1e6) / 1e6


def midnight(day: str, month: str, year: str) -> float:
    """The UNIX time at which a date starts. A fix does not depend on it, so a bad one is only unknown."""
    try:
        century = 0 if len(year) > 2 else 1900 if int(year) >= 80 else 2000
        start = (date(century + int(year), int(month), int(day)).toordinal() - _UNIX_DAY_ZERO) * DAY_S
    except (ValueError, OverflowError):
        return math.nan
    return start if 0 <= start < 2**33 else math.nan


def nearest_time(seconds_since_midnight: float, near: float) -> float:
    """The UNIX time with that time of day which is within twelve hours of `near`."""
    return seconds_since_midnight + DAY_S * round((near - seconds_since_midnight) / DAY_S)
