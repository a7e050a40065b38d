"""Finds what the files and folders of a recording are."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from seahold.errors import InputError
from seahold.recordings.formats.csv import LAYOUTS, RESULTS, CsvSource, sensor_type
from seahold.recordings.formats.nmea import NmeaSource, is_nmea_log
from seahold.recordings.formats.source import Notes, Source
from seahold.recordings.formats.table import Table
from seahold.recordings.storage import is_bag
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.recordings.formats.bag import BagSource

_TABLES = (".csv", ".tsv")
_FORMATS = "CSV files such as imu.csv and gnss.csv, time-stamped NMEA logs, or a bag (.mcap, .db3 or .bag)"


def files_of(paths: Sequence[Path]) -> dict[Path, bool]:
    """Every file, in the order of the numbers in their names, and whether the user named it."""
    files: dict[Path, Path] = {}
    for path in paths:
        try:
            found = sorted(path.iterdir(), key=_natural) if path.is_dir() else [path]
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


def open_bag(files: Mapping[Path, bool], notes: Notes) -> "BagSource | None":
    paths = sorted((path for path in files if is_bag(path)), key=_natural)
    # A crash while rosbag2 packs a file leaves both forms.
    paths = [path for path in paths if not (path.suffix == ".zstd" and path.with_suffix("") in paths)]
    if not paths:
        return None
    from seahold.recordings.formats.bag import BagSource  # rosbags takes long to import

    if len(paths) == 1 and paths[0].name == "run.mcap" and paths[0].with_name("run_1.mcap").exists():
        notes.add(f"{paths[0]} goes on in run_1.mcap. For the whole run, give their folder.")
    return BagSource(paths, notes)


def open_texts(files: Mapping[Path, bool], vessel: Vessel, notes: Notes) -> list[Source]:
    types = {name.casefold(): sensor.type for name, sensor in vessel.sensors.items()}
    sources: list[Source] = []
    for path, named in files.items():
        stem = path.stem.casefold()
        if is_bag(path) or (stem in RESULTS and stem not in types and not named):
            continue
        if path.suffix.lower() not in (".html", ".json", ".yaml", ".md") and is_nmea_log(path):
            sources.append(NmeaSource(path, notes))
        elif (
            named
            or path.suffix.lower() in _TABLES
            or (path.suffix.lower() == ".txt" and stem in {*types, *LAYOUTS})
        ):
            sources += _open_table(path, types.get(stem), named, notes)
    return sources


def nothing_found(paths: Sequence[Path]) -> InputError:
    deeper = [
        inner.parent for path in paths if path.is_dir() for inner in path.glob("*/*") if _is_telling(inner)
    ]
    way_out = f"Did you mean {min(deeper)}?" if deeper else f"Seahold reads {_FORMATS}."
    return InputError(f"{', '.join(map(str, paths))} has no IMU samples, nor any other sensor's. {way_out}")


def _is_telling(path: Path) -> bool:
    return path.name == "imu.csv" or path.suffix in (".mcap", ".db3", ".bag")


def _open_table(path: Path, stated: str | None, named: bool, notes: Notes) -> list[Source]:
    expected = named or stated is not None or path.stem.casefold().startswith(tuple(LAYOUTS))
    try:
        table = Table(path)
    except InputError:
        if expected:
            raise
    else:
        if kind := sensor_type(table, stated):
            return [CsvSource(table, kind, notes)]
    columns = "; ".join(f"{kind} {','.join(layout.needed)}" for kind, layout in LAYOUTS.items())
    if named:
        raise InputError(f"{path} has the columns of no sensor. Those are: {columns}.")
    notes.add(f"{path} has the columns of no sensor, and is left out.")
    return []


def _natural(path: Path) -> list[str]:
    """Sorts run.mcap before run_2.mcap, and that before run_10.mcap."""
    parts = re.split(r"(\d+)", path.stem)
    return [*(part.zfill(20) if part.isdecimal() else part for part in parts), "", path.suffix]
