"""Every sentence that Seahold reads. To add one, write a function and give it a line in SENTENCES.

A function gets the fields, with `f[1]` the first after the address and missing ones empty. It returns
readings, or raises RefusalError.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from seahold.sensors.protocols.nmea import gnss_sentences as gnss
from seahold.sensors.protocols.nmea.fields import KNOT, number, required, signed, time_of_day
from seahold.sensors.protocols.nmea.readings import (
    Attitude,
    Heading,
    MagneticHeading,
    SeapathQuality,
    Thruster,
    TurnRate,
    WindReading,
)
from seahold.sensors.refusals import RefusalError

SHAFT_UNITS = {"P": "percent", "R": "rpm"}

_WIND_UNITS = {"K": 1 / 3.6, "M": 1.0, "N": KNOT, "S": 0.44704}
_INVALID = "marked invalid"


def hdt(f: list[str]) -> list[Any]:
    _refuse_unless(f[2] in ("T", ""), "not marked as true")
    return [Heading(_heading(f[1]))]


def ths(f: list[str]) -> list[Any]:
    _refuse_unless(f[2] == "A", "marked invalid, estimated, manual or simulated")
    return [Heading(_heading(f[1]))]


def hdg(f: list[str]) -> list[Any]:
    deviation = signed(number(f[2] or "0", "deviation", 0, 180), f[3], "E", "W")
    variation = signed(number(f[4], "variation", 0, 180), f[5], "E", "W")
    return [MagneticHeading((_heading(f[1]) + deviation) % 360, variation)]


def hdm(f: list[str]) -> list[Any]:
    return [MagneticHeading(_heading(f[1]))]


def rot(f: list[str]) -> list[Any]:
    _refuse_unless(f[2] == "A", _INVALID)
    return [TurnRate(required(f[1], "rate of turn", -21_600, 21_600) / 60)]


def mwv(f: list[str]) -> list[Any]:
    _refuse_unless(f[5] in ("A", ""), _INVALID)
    _refuse_unless(f[2] in ("R", "T") and f[4] in _WIND_UNITS, "the reference or the unit is unknown")
    unit = _WIND_UNITS[f[4]]
    speed = required(f[3], "wind speed", 0, 120 / unit) * unit
    return [WindReading(required(f[1], "wind angle", 0, 360) % 360, speed, f[2] == "R")]


def pashr(f: list[str], sbg: bool = False) -> list[Any]:
    if f[1].isalpha():
        return []  # one of Ashtech's other layouts
    if sbg:  # its last flag is an error, and its heave is positive down
        _refuse_unless(f[11] != "1", "marked as a sensor error")
    else:
        _refuse_unless((f[10], f[11]) != ("0", "0"), "not aligned (on an SBG unit, set pashr to sbg)")
    time = time_of_day(f[1])
    attitude = _attitude(f[4], f[5], _heave(f[6]) if sbg else -_heave(f[6]), time)
    if not f[2]:
        return attitude
    return [Heading(_heading(f[2]), number(f[9], "accuracy", 0, 360) or float("nan"), time), *attitude]


def psat_hpr(f: list[str]) -> list[Any]:
    _refuse_unless(f[6] == "N", "not from GNSS, but coasting on the gyro")
    time = time_of_day(f[2])
    return [Heading(_heading(f[3]), time=time), *_attitude(f[5], f[4], _heave(""), time)]


def psxn_20(f: list[str]) -> list[Any]:
    return [SeapathQuality(*(flag in ("0", "1") for flag in f[3:6]))]


def psxn_23(f: list[str]) -> list[Any]:
    return [*([Heading(_heading(f[4]))] if f[4] else []), *_attitude(f[2], f[3], _heave(f[5]))]


def tss1(f: list[str]) -> list[Any]:
    """Fixed columns, whose shape the framer has checked."""
    heave, status, roll, pitch = f[1][7:12], f[1][12:13], f[1][13:18], f[1][19:24]
    _refuse_unless(status in ("U", "G", "H", "F"), "still settling")
    return [
        Attitude(
            required(roll, "roll", -9000, 9000) / 100,
            required(pitch, "pitch", -9000, 9000) / 100,
            -required(heave, "heave", -9999, 9999) / 100,
        )
    ]


def trc(f: list[str]) -> list[Any]:
    return [_thruster(f, "command" if f[8] == "C" else "report")]


def trd(f: list[str]) -> list[Any]:
    return [_thruster(f, "response")]


def _binary(f: list[str]) -> list[Any]:
    return []  # UBX, which has a reader of its own


class Sentence(NamedTuple):
    read: Callable[[list[str]], list[Any]]
    feeds: tuple[str, ...]
    """The types of sensor that can use it."""


SENTENCES = {
    "NAV-PVT": Sentence(_binary, ("gnss",)),
    "NAV-HPPOSLLH": Sentence(_binary, ("gnss",)),
    "NAV-COV": Sentence(_binary, ("gnss",)),
    "NAV-RELPOSNED": Sentence(_binary, ("heading",)),
    "GGA": Sentence(gnss.gga, ("gnss",)),
    "GNS": Sentence(gnss.gns, ("gnss",)),
    "RMC": Sentence(gnss.rmc, ("gnss",)),
    "GLL": Sentence(gnss.gll, ("gnss",)),
    "VTG": Sentence(gnss.vtg, ("gnss",)),
    "GST": Sentence(gnss.gst, ("gnss",)),
    "GSA": Sentence(gnss.gsa, ("gnss",)),
    "ZDA": Sentence(gnss.zda, ("gnss",)),
    "PASHR": Sentence(pashr, ("heading", "mru")),
    "PSAT,HPR": Sentence(psat_hpr, ("heading", "mru")),
    "THS": Sentence(ths, ("heading",)),
    "HDT": Sentence(hdt, ("heading",)),
    "PSXN,23": Sentence(psxn_23, ("heading", "mru")),
    "PSXN,20": Sentence(psxn_20, ()),
    "HDG": Sentence(hdg, ("heading",)),
    "HDM": Sentence(hdm, ("heading",)),
    "ROT": Sentence(rot, ("heading",)),
    "TSS1": Sentence(tss1, ("mru",)),
    "MWV": Sentence(mwv, ("wind",)),
    "TRC": Sentence(trc, ("thruster",)),
    "TRD": Sentence(trd, ("thruster",)),
}
"""Where two on one port say the same thing, the one that stands first is used."""


def _refuse_unless(condition: bool, reason: str) -> None:
    if not condition:
        raise RefusalError(reason)


def _heading(text: str) -> float:
    return required(text, "heading", 0, 360) % 360


def _heave(text: str) -> float:
    return number(text, "heave", -100, 100)


def _attitude(roll: str, pitch: str, heave: float, time: float = float("nan")) -> list[Any]:
    if not (roll and pitch):
        return []
    return [Attitude(number(roll, "roll", -180, 180), number(pitch, "pitch", -90, 90), heave, time)]


def _thruster(f: list[str], kind: str) -> Thruster:
    _refuse_unless(f[1].isdigit() and len(f[1]) < 3, "the thruster's number is not a number")
    unit = SHAFT_UNITS.get(f[3], "")
    most = 150 if unit == "percent" else 1e5
    shaft = number(f[2] if unit else "", "shaft speed", -most, most)
    return Thruster(int(f[1]), shaft, unit, number(f[6], "direction", 0, 360), kind)
