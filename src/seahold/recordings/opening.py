"""Finds what the files and folders of a recording are."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from seahold.errors import InputError
from seahold.plugins import Family
from seahold.recordings import logs
from seahold.recordings.formats.csv import CsvSource
from seahold.recordings.formats.source import Source, natural_order

FORMATS = Family[Source](
    Source,
    "seahold.formats",
    {
        "bag": "seahold.recordings.formats.bag:BagSource",
        "autopilot": "seahold.recordings.formats.autopilot_log:AutopilotLogSource",
        "nmea": "seahold.recordings.formats.nmea:NmeaSource",
    },
)
"""A file has the first format that recognises it. Any other is tried as CSV."""

_FORMATS = "CSV files such as imu.csv and gnss.csv, NMEA or UBX logs, bags, DataFlash logs, tlogs or ULogs"


def files_of(paths: Sequence[Path]) -> dict[Path, bool]:
    """Every file, in the order of the numbers in their names, and whether the user named it."""
    files: dict[Path, Path] = {}
    for path in paths:
        try:
            found = sorted(path.iterdir(), key=natural_order) if path.is_dir() else [path]
            path.stat()
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: {error.strerror}. Give a folder or files of {_FORMATS}."
            ) from error
        if not path.is_dir() and not path.is_file():
            raise InputError(
                f"{path} is a pipe or a device, and a recording is read twice. Save it to a file."
            )
        files |= {
            f.resolve(): f for f in found if f == path or (f.is_file() and not f.name.startswith((".", "~")))
        }
    return {file: file in paths for file in files.values()}


def by_format(files: Mapping[Path, bool]) -> dict[type[Source], dict[Path, bool]]:
    kinds: list[type[Source]] = [*FORMATS.working(), CsvSource]
    groups: dict[type[Source], dict[Path, bool]] = {kind: {} for kind in kinds}
    for path, named in files.items():
        groups[next(kind for kind in groups if kind.recognises(path))][path] = named
    return {kind: group for kind, group in groups.items() if group}


def nothing_found(paths: Sequence[Path]) -> InputError:
    for file in files_of(paths):
        if refusal := logs.refusal_by_name(logs.head_of(file), file):
            return refusal
    deeper = [
        inner.parent for path in paths if path.is_dir() for inner in path.glob("*/*") if _is_telling(inner)
    ]
    way_out = f"Did you mean {min(deeper)}?" if deeper else f"Seahold reads {_FORMATS}."
    return InputError(f"{', '.join(map(str, paths))} has no IMU samples, nor any other sensor's. {way_out}")


def _is_telling(path: Path) -> bool:
    return path.name == "imu.csv" or path.suffix in (".mcap", ".db3", ".bag", ".BIN", ".tlog", ".ulg", ".ubx")
