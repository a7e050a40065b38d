"""Reads the points of a GPX 1.0 or 1.1 file."""

import math
from collections import Counter
from typing import NoReturn
from xml.parsers import expat

from seahold.errors import InputError

Point = tuple[float, float]
"""Latitude and longitude in degrees."""

_MAX_DEPTH = 30
_TRACK_SPACING_M = 2.0
_METRES_A_DEGREE = 111_200.0


def read_gpx(text: str, name: str) -> tuple[str, list[Point]]:
    """The name and points of the file's route; else of its track; else its loose waypoints in order."""
    reader = _GpxReader(name)
    reader.read(text)
    for tag, whole, what in (("rtept", "rte", "routes"), ("trkpt", "trk", "tracks"), ("wpt", "gpx", "")):
        if points := reader.points[tag]:
            if (count := reader.counts[whole]) > 1:
                raise InputError(f"{name} holds {count} {what}. Export only the one to follow.")
            return reader.titles.get(whole, "").strip()[:200], _thinned(points) if whole == "trk" else points
    raise InputError(f"{name} holds no route, track or waypoint. Export the route again as GPX.")


def _thinned(track: list[Point]) -> list[Point]:
    """A logged track wanders where the boat lay still, and each wiggle would be a corner."""
    kept = track[:1]
    for lat, lon in track[1:-1]:
        east_deg = math.remainder(lon - kept[-1][1], 360) * math.cos(math.radians(lat))
        if math.hypot(lat - kept[-1][0], east_deg) * _METRES_A_DEGREE >= _TRACK_SPACING_M:
            kept.append((lat, lon))
    return kept + track[1:][-1:]


class _GpxReader:
    """On expat itself, because ElementTree forgets the line of each element."""

    def __init__(self, name: str) -> None:
        self.points: dict[str, list[Point]] = {"rtept": [], "trkpt": [], "wpt": []}
        self.titles: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self._name = name
        self._open: list[str] = []
        self._skipped_lines = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda tag: self._open.pop()
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = lambda *_: self._refuse("GPX declares no entities. Remove this one.")

    def read(self, text: str) -> None:
        document = text.lstrip()
        self._skipped_lines = text.count("\n", 0, len(text) - len(document))
        try:
            self._parser.Parse(document.rstrip("\x1a\x00 \r\n\t").encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            self._refuse(f"this is not XML: {expat.ErrorString(error.code)}. Export the route again as GPX.")

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = qualified.rpartition(":")[2]
        if not self._open and tag != "gpx":
            self._refuse(f"this is {tag[:40]}, not GPX. Export the route as GPX.")
        if len(self._open) > _MAX_DEPTH:
            self._refuse(f"this is nested deeper than the limit of {_MAX_DEPTH} levels.")
        if "extensions" not in self._open:
            self.counts[tag] += 1
            if tag in self.points:
                self.points[tag].append(
                    (self._degrees(attributes, "lat", 90), self._degrees(attributes, "lon", 180))
                )
        self._open.append(tag)

    def _text(self, text: str) -> None:
        if self._open[-1] == "name" and len(self._open) == 3:
            self.titles[self._open[1]] = (self.titles.get(self._open[1], "") + text)[:1000]

    def _degrees(self, attributes: dict[str, str], key: str, limit: int) -> float:
        written = attributes.get(key, "")
        try:
            # Plotters in some locales write a decimal comma, which in degrees can mean nothing else.
            degrees = float(written.replace(",", "."))
        except ValueError:
            degrees = math.nan
        if not abs(degrees) <= limit:
            self._refuse(
                f"{key} is {written[:40] or 'missing'}. Give decimal degrees from -{limit} to {limit}."
            )
        return degrees

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(
            f"{self._name}, line {self._parser.CurrentLineNumber + self._skipped_lines}: {cause}"
        )
