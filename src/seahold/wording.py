"""Distances, bearings and times as replies and status lines give them."""

import cmath
import math


def length(metres: float) -> str:
    if metres >= 1000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:.{0 if metres >= 100 else 1}f} m"


def distance_and_bearing(offset: complex) -> str:
    """Of north + i east, such as "12.0 m away, bearing 045°"."""
    return f"{length(abs(offset))} away, bearing {round(math.degrees(cmath.phase(offset))) % 360:03d}°"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def printable(text: str) -> str:
    """A device's junk or a file's names can end up in a message, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
