"""The chart's files: raster tiles in MBTiles, and overlays in GeoJSON."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seahold.errors import InputError, suggestion
from seahold.guidance.routes.reading import number
from seahold.text import read_text
from seahold.vessel import Vessel

MAX_ZOOM = 30
_MAX_OVERLAY_CHARACTERS = 20_000_000  # a tablet draws no more without stalling
_IMAGE_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}
_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}
"""By geometry: how many lists enclose each position."""


class TileFile:
    """It is opened for each tile, and only to read, so that any thread may ask."""

    def __init__(self, path: Path) -> None:
        self._uri = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
        if not path.is_file():
            raise InputError(f"{path} does not exist.")
        try:
            sample = self._query("SELECT tile_data FROM tiles LIMIT 1")
            self.zooms = [self._query(f"SELECT {end}(zoom_level) FROM tiles") for end in ("min", "max")]
        except sqlite3.Error as error:
            raise InputError(f"{path} is not an MBTiles file: {error}.") from None
        if not _image_type(sample):
            raise InputError(f"{path} holds no PNG, JPEG or WebP tiles. Export the chart as raster tiles.")
        self.credit = ""
        with contextlib.suppress(sqlite3.Error):
            credit = self._query("SELECT value FROM metadata WHERE name = 'attribution'")
            self.credit = str(credit or "")[:500]

    def tile(self, zoom: int, x: int, y: int) -> tuple[bytes, str] | None:
        """The picture and its media type. `y` counts from the north, and the file's rows from the south."""
        if not (zoom <= MAX_ZOOM and max(x, y) < 2**zoom):
            return None
        with contextlib.suppress(sqlite3.Error):
            where = "zoom_level = ? AND tile_column = ? AND tile_row = ?"
            data = self._query(f"SELECT tile_data FROM tiles WHERE {where}", zoom, x, 2**zoom - 1 - y)
            if kind := _image_type(data):
                return data, kind
        return None

    def _query(self, sql: str, *values: int) -> Any:
        with contextlib.closing(sqlite3.connect(self._uri, uri=True)) as database:
            return (database.execute(sql, values).fetchone() or (None,))[0]


class Charts:
    """A file that cannot be used is left out, with the reason in `problems`."""

    def __init__(self, vessel: Vessel) -> None:
        self._settings = vessel.console
        self.problems: list[InputError] = []
        self.tiles: list[TileFile] = list(self._opened(vessel, "charts", TileFile))
        self.overlays: list[bytes] = list(self._opened(vessel, "overlays", _read_overlay))

    def listing(self) -> dict[str, Any]:
        """For the page. The layers are in order from the bottom."""
        url, credit = self._settings.tile_url, self._settings.tile_credit
        online = [{"url": url, "zooms": [0, self._settings.tile_max_zoom], "credit": credit}] if url else []
        files = [
            {"url": f"/charts/{index}/{{z}}/{{x}}/{{y}}", "zooms": each.zooms, "credit": each.credit}
            for index, each in enumerate(self.tiles)
        ]
        return {
            "tiles": online + files,
            "overlays": [f"/overlays/{index}" for index in range(len(self.overlays))],
            "problems": list(map(str, self.problems)),
        }

    def _opened(self, vessel: Vessel, key: str, read: Any) -> Iterator[Any]:
        for index, name in enumerate(getattr(self._settings, key)):
            try:
                yield read(Path(name).expanduser())
            except InputError as error:
                self.problems.append(vessel.refusal(f"console.{key}.{index}", f"cannot be used: {error}"))


def _image_type(data: object) -> str:
    return next(
        (kind for mark, kind in _IMAGE_TYPES.items() if isinstance(data, bytes) and data.startswith(mark)), ""
    )


def _read_overlay(path: Path) -> bytes:
    """As a flat FeatureCollection, with only the properties that the page uses."""
    text = read_text(path, _MAX_OVERLAY_CHARACTERS).rstrip("\x1a\x00")
    if not text.strip():
        raise InputError(f"{path} is empty. Export it again.")
    place = str(path)
    features: list[dict[str, Any]] = []
    try:
        document = json.loads(text)
        is_collection = document["type"] == "FeatureCollection"
        for count, feature in enumerate(document["features"] if is_collection else [document], 1):
            place = f"{path}, feature {count}"
            features += _features(feature, {})
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON: {error.msg}.") from None
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{place} is not GeoJSON. Export it again.") from None
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":")).encode()


def _features(node: Any, properties: dict[str, str]) -> Iterator[dict[str, Any]]:
    kind = node["type"]
    if kind in _DEPTHS:
        if node["coordinates"]:
            geometry = {"type": kind, "coordinates": _checked(node["coordinates"], _DEPTHS[kind])}
            yield {"type": "Feature", "geometry": geometry, "properties": properties}
    elif kind == "Feature":
        given = {key.lower(): value for key, value in (node.get("properties") or {}).items()}
        texts = {key: str(given.get(key) or "").strip()[:80] for key in ("name", "kind")}
        if node.get("geometry"):
            yield from _features(node["geometry"], texts)
    elif kind == "GeometryCollection":
        for inner in node["geometries"]:
            yield from _features(inner, properties)
    else:
        raise ValueError(
            f"{kind!r:.40} is no type of GeoJSON. {suggestion(str(kind), [*_DEPTHS, 'Feature'])}"
        )


def _checked(coordinates: Any, depth: int) -> list[Any]:
    if not isinstance(coordinates, list):
        raise ValueError("its coordinates are not nested as its type needs. Export it again.")
    if depth:
        return [_checked(inner, depth - 1) for inner in coordinates if inner != []]
    lon, lat = map(number, [*coordinates, None, None][:2])
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise ValueError(f"{json.dumps(coordinates):.60} is no longitude and latitude. Export it in WGS 84.")
    return [lon, lat]
