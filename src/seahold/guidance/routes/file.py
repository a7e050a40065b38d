"""Route files: Seahold's own YAML, GPX from a chart plotter, and a ground station's missions."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

import numpy as np
from pydantic import Field, model_validator

from seahold.documents import Document, SettingError, Settings
from seahold.documents.parse import MAX_CHARACTERS
from seahold.errors import InputError
from seahold.guidance.routes.gpx import read_gpx
from seahold.guidance.routes.mavlink import TEXT_HEADER, read_plan, read_waypoints
from seahold.guidance.routes.reading import MAX_SPEED_MPS, MAX_WAYPOINTS, RouteReading
from seahold.signals import Frame, Route
from seahold.text import read_text
from seahold.vessel.settings.common import Degrees

_MAX_FOREIGN_CHARACTERS = 10 * MAX_CHARACTERS


class Waypoint(Settings):
    north_m: float | None = Field(None, ge=-1e6, le=1e6, description="North of the local frame's origin.")
    east_m: float | None = Field(None, ge=-1e6, le=1e6, description="East of it.")
    lat_deg: float | None = Field(None, ge=-90, le=90, description="Or the latitude, north positive.")
    lon_deg: float | None = Field(None, ge=-180, le=180, description="And the longitude, east positive.")
    speed_mps: float | None = Field(
        None, gt=0, le=MAX_SPEED_MPS, description="Speed on the leg that ends here."
    )
    name: str = Field("", description="For the reader.")

    @property
    def frame(self) -> Frame:
        return Frame.LOCAL if self.lat_deg is None else Frame.GEODETIC

    @model_validator(mode="after")
    def _is_one_place(self) -> "Waypoint":
        given = {key for key in ("north_m", "east_m", "lat_deg", "lon_deg") if getattr(self, key) is not None}
        if given not in ({"north_m", "east_m"}, {"lat_deg", "lon_deg"}):
            raise ValueError("needs north_m and east_m, or else lat_deg and lon_deg.")
        return self


class RouteFile(Document):
    """Waypoints to follow from wherever the vessel is."""

    KIND: ClassVar[str] = "route"

    name: str = Field("", max_length=200, description="What the operator calls it.")
    waypoints: tuple[Waypoint, ...] = Field(
        min_length=1, max_length=MAX_WAYPOINTS, description="In order, such as {north_m: 10, east_m: 0}."
    )
    speed_mps: float | None = Field(
        None,
        gt=0,
        le=MAX_SPEED_MPS,
        description="Speed on legs that state none. Default: the vessel's cruise speed.",
    )
    final_heading_deg: Degrees | None = Field(
        None, description="The heading to hold at the end. Default: that of the last leg."
    )
    docking: bool = Field(False, description="Whether it leaves and arrives slowly, from berth to berth.")

    def route(self) -> Route:
        frame = self.waypoints[0].frame
        places = np.array(
            [
                (point.north_m, point.east_m) if frame is Frame.LOCAL else (point.lat_deg, point.lon_deg)
                for point in self.waypoints
            ]
        )
        speeds = [point.speed_mps or self.speed_mps or math.nan for point in self.waypoints]
        waypoints = np.column_stack([places if frame is Frame.LOCAL else np.radians(places), speeds])
        heading = math.nan if self.final_heading_deg is None else math.radians(self.final_heading_deg)
        return Route(0.0, waypoints, frame, heading, self.docking, self.name)

    @model_validator(mode="after")
    def _has_one_frame(self) -> "RouteFile":
        for index, point in enumerate(self.waypoints):
            if point.frame is not self.waypoints[0].frame:
                raise SettingError(f"waypoints.{index}", "mixes metres and degrees. Give all points alike.")
        return self


def read_route(name_or_path: str | Path) -> RouteReading:
    """A shipped route, or a file of any of the formats. The order has a time of zero."""
    path = Path(name_or_path)
    if os.path.isfile(path):  # noqa: PTH113 - pathlib raises on an overlong name
        text = read_text(path, _MAX_FOREIGN_CHARACTERS)
        if reader := _foreign_reader(text, str(path)):
            return reader(text, str(path))
    return RouteReading(RouteFile.load(name_or_path).route())


def read_route_text(text: str, name: str) -> RouteReading:
    """The same from text that came over a network. It cannot name files. `name` is what errors call it."""
    text = text.removeprefix("\ufeff")
    reader = _foreign_reader(text, name)
    if len(text) > (limit := _MAX_FOREIGN_CHARACTERS if reader else MAX_CHARACTERS):
        raise InputError(f"{name} is longer than the limit of {limit:,} characters. Is it the right file?")
    return reader(text, name) if reader else RouteReading(_SentRoute.from_yaml(text, name).route())


def load_route(name_or_path: str | Path) -> Route:
    return read_route(name_or_path).route


def parse_route(text: str, name: str) -> Route:
    return read_route_text(text, name).route


class _SentRoute(RouteFile):
    @classmethod
    def _find(cls, name_or_path: str | Path, folder: Path, asked_by: str) -> Path:
        raise InputError(f"{asked_by}another file, which a route that is sent cannot. Write it out whole.")


def _foreign_reader(text: str, name: str) -> Callable[[str, str], RouteReading] | None:
    """By content, since a name may say anything. JSON without a plan's keys may be a route of our own."""
    head = text.lstrip()
    if not head:
        raise InputError(f"{name} is empty. Save or export the route again.")
    if head.startswith("<"):
        return read_gpx
    if head.lstrip('"').startswith(TEXT_HEADER):
        return read_waypoints
    return read_plan if re.search(r'"(fileType|mission)"\s*:', head) else None
