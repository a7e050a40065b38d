"""Reads a GPX 1.0 or 1.1 file, with Garmin's shaping points and OpenCPN's planned speeds."""

import itertools
import math
import re
from collections import Counter
from datetime import datetime, timezone
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from seahold.errors import InputError
from seahold.guidance.routes.reading import MAX_SPEED_MPS, Point, RouteReading, ground_distances, number
from seahold.wording import length

_MAX_DEPTH = 30
_TRACK_SPACING_M = 2.0  # about the wander of a standalone receiver
_METRES_A_DEGREE = 111_200.0
_KNOT_MPS = 1852 / 3600
_SEGMENT_GAP_M = 25.0  # between segments, more than a few missed fixes at a boat's speed
_GAP_M, _GAP_STEPS = 200.0, 20.0  # within a segment, a step must exceed this and as many usual steps
_KINDS = (("rtept", "rte", "route"), ("trkpt", "trk", "track"), ("wpt", "gpx", "loose mark"))


def read_gpx(text: str, name: str) -> RouteReading:
    """The file's route; else its track; else its loose marks in order."""
    reader = _GpxReader(name)
    reader.read(text)
    held = [kind for kind in _KINDS if reader.points[kind[0]]]
    if not held:
        raise InputError(f"{name} holds no route, track or waypoint. Export the route again as GPX.")
    (tag, whole, what), points = held[0], reader.points[held[0][0]]
    if (count := reader.counts[whole]) > 1:
        raise InputError(f"{name} holds {count} {what}s. Export only the one to follow.")
    ignored = [f"The file's {other}s are ignored, since it has a {what}." for _, _, other in held[1:]]
    doubts = []
    if tag == "rtept":
        points = _with_speeds(points, reader.texts.get("planned_speed", "").strip(), ignored)
    elif tag == "trkpt":
        doubts, points = _track_doubts(reader), _thinned(points)
    else:
        names = ", ".join(filter(None, (each.strip() for each in reader.mark_names[:5])))
        doubts = [f"These are loose marks, not a route, and they may be hazards{': ' * bool(names)}{names}."]
    return RouteReading.of(points, reader.texts.get(whole, ""), name, ignored, doubts)


def _with_speeds(points: list[Point], planned_kn: str, ignored: list[str]) -> list[Point]:
    speed = _speed(planned_kn)
    if math.isnan(speed) and planned_kn and number(planned_kn) != 0:
        ignored.append(f"The planned speed, {planned_kn[:20]} kn, is ignored: it is no speed for a vessel.")
    return [(lat, lon, speed if math.isnan(own) else own) for lat, lon, own in points]


def _speed(knots: str) -> float:
    speed = number(knots) * _KNOT_MPS
    return speed if 0 < speed <= MAX_SPEED_MPS else math.nan


def _track_doubts(reader: "_GpxReader") -> list[str]:
    steps = ground_distances(np.radians(reader.points["trkpt"])[:, :2])
    if not len(steps):
        return []
    limits = np.full(len(steps), max(_GAP_M, _GAP_STEPS * float(np.median(steps))))
    joints = [first - 1 for first in reader.segment_starts if 0 < first <= len(steps)]
    limits[joints] = _SEGMENT_GAP_M
    doubts = []
    if len(gaps := np.flatnonzero(steps > limits)):
        widest = gaps[steps[gaps].argmax()]
        doubts.append(
            f"The track has a gap of {length(steps[widest])} {'between segments ' * (widest in joints)}after "
            f"point {widest + 1}{f', and {len(gaps) - 1} more' * (len(gaps) > 1)}. "
            "The vessel would sail straight across."
        )
    times = [time for time in map(_time, reader.times) if time]
    if any(later < earlier for earlier, later in itertools.pairwise(times)):
        doubts.append("The track's times run backwards, so the vessel would not sail it as it was logged.")
    return doubts


def _time(written: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(re.sub(r"[.,]\d+", "", written.strip()).replace("Z", "+00:00"))
    except ValueError:
        return None
    return time.replace(tzinfo=time.tzinfo or timezone.utc)


def _thinned(track: list[Point]) -> list[Point]:
    """A logged track wanders where the boat lay still, and each wiggle would be a corner."""
    kept = track[:1]
    for lat, lon, speed in track[1:-1]:
        east_deg = math.remainder(lon - kept[-1][1], 360) * math.cos(math.radians(lat))
        if math.hypot(lat - kept[-1][0], east_deg) * _METRES_A_DEGREE >= _TRACK_SPACING_M:
            kept.append((lat, lon, speed))
    return kept + track[1:][-1:]


class _GpxReader:
    """On expat itself, because ElementTree forgets the line of each element."""

    def __init__(self, name: str) -> None:
        self.points: dict[str, list[Point]] = {"rtept": [], "trkpt": [], "wpt": []}
        self.texts: dict[str, str] = {}
        """The planned speed, and the name of each kind of element below the root."""
        self.mark_names: list[str] = []
        self.times: list[str] = []
        self.segment_starts: list[int] = []
        self._leg_start = 0
        """The first of the route's points that lie on the leg to its latest."""
        self._shaping = 0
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
            self._note(tag, attributes)
        elif "rtept" in self._open:
            self._note_extension(tag, attributes)
        self._open.append(tag)

    def _note(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "rtept":
            self._leg_start, self._shaping = len(self.points[tag]) - self._shaping, 0
        elif tag == "trkseg":
            self.segment_starts.append(len(self.points["trkpt"]))
        elif tag in ("trkpt", "wpt"):
            (self.times if tag == "trkpt" else self.mark_names).append("")
        if tag in self.points:
            self.points[tag].append(self._point(attributes))

    def _note_extension(self, tag: str, attributes: dict[str, str]) -> None:
        points = self.points["rtept"]
        if tag == "rpt":  # on the way from this route point to the next
            points.append(self._point(attributes))
            self._shaping += 1
        elif tag == "rte_properties":
            for index in range(self._leg_start, len(points) - self._shaping):
                points[index] = (*points[index][:2], _speed(attributes.get("planned_speed", "")))

    def _point(self, attributes: dict[str, str]) -> Point:
        return self._degrees(attributes, "lat", 90), self._degrees(attributes, "lon", 180), math.nan

    def _text(self, text: str) -> None:
        match self._open[1:]:
            case ["wpt", "name"]:
                self.mark_names[-1] = (self.mark_names[-1] + text)[:40]
            case ["trk", "trkseg", "trkpt", "time"]:
                self.times[-1] = (self.times[-1] + text)[:100]
            case [key, "name"] | ["rte", "extensions", "planned_speed" as key]:
                self.texts[key] = (self.texts.get(key, "") + text)[:1000]

    def _degrees(self, attributes: dict[str, str], key: str, limit: int) -> float:
        written = attributes.get(key, "")
        if not abs(degrees := number(written)) <= limit:
            self._refuse(
                f"{key} is {written[:40] or 'missing'}. Give decimal degrees from -{limit} to {limit}."
            )
        return degrees

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(
            f"{self._name}, line {self._parser.CurrentLineNumber + self._skipped_lines}: {cause}"
        )
