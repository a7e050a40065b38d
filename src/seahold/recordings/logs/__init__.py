"""Autopilots' own logs. Each is read from the front, a block at a time, and damage costs only what it touches."""

import re
from pathlib import Path

from seahold.errors import InputError
from seahold.recordings.logs.dataflash import DataFlashListing
from seahold.recordings.logs.tlog import TlogListing
from seahold.recordings.logs.ulog import UlogListing

HEAD_BYTES = 1 << 14

_NOVATEL = "a NovAtel log", "Log GPGGA, GPGST, GPRMC and GPHDT instead, or save its positions as CSV"
_NMEA_2000 = "an NMEA 2000 log", "Convert it to NMEA 0183, as canboat and Signal K do"
_NOT_READ = (
    (
        rb"\$@..[\x00-\xff][\x0f-\x17\x2f-\x37\x4f-\x57].[\x00-\x10]",
        "a Septentrio SBF log",
        "Convert it to NMEA with the maker's SBF Converter",
    ),
    (rb"\xff\x5a.[\x00-\x10]..", "an SBG sbgECom log", "Export it as CSV with the maker's sbgBasicLogger"),
    (rb"\xaa\x44[\x12\x13]", *_NOVATEL),
    (rb"(?m)^(?:[#%][A-Z0-9]{4,20}A,[^;\n]*;|<[A-Z0-9]{4,20} \w+ \d+ )", *_NOVATEL),
    (rb"(?m)^[\dTZ:. +-]+,[0-7],\d{5,6},\d{1,3},\d{1,3},\d{1,3},[0-9a-fA-F]{2},", *_NMEA_2000),
    (rb"(?m)(?:can\d+ +|^[\d:.]+ [RT] )[01][0-9A-F]{7}[# ]", *_NMEA_2000),
    (rb"(?m)^(?:A\d{6}\.\d{3} [0-9A-F]{5} [0-9A-F]{5} |!PDGY,\d{5,6},)", *_NMEA_2000),
    (rb"\x10\x02[\x93\xd0]", *_NMEA_2000),
    (
        rb"(?m)^FMT, ?\d+, ?\d+, ?\w+,",
        "a DataFlash log saved as text",
        "Give the .BIN file that it was made from",
    ),
)
"""How each message starts, the format's name, and the way out."""
_LEAST_MESSAGES = 3


def listing_for(head: bytes) -> DataFlashListing | TlogListing | UlogListing | None:
    """For a file that starts with these bytes."""
    kinds = (UlogListing, DataFlashListing, TlogListing)
    return next((kind() for kind in kinds if kind.recognises(head)), None)


def refusal_by_name(head: bytes, path: Path | str) -> InputError | None:
    """For a format that Seahold knows, but does not read."""
    for start, name, way_out in _NOT_READ:
        count = len(re.findall(start, head, re.DOTALL))
        if count >= _LEAST_MESSAGES or (count and re.match(start, head, re.DOTALL)):
            return InputError(f"{path} is {name}, which Seahold does not read. {way_out}.")
    return None


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
