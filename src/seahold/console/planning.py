"""What the page asks before an order is given: a route's path, a survey's lines, and the capability plot."""

import cmath
import math
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from seahold.allocation.envelope import ThrustEnvelope
from seahold.console.latest import Latest
from seahold.console.view import Json, View, decimated, plain
from seahold.errors import InputError
from seahold.geometry.polyline import as_points, as_rows
from seahold.guidance.routes.preview import sailed_path
from seahold.guidance.routes.reading import RouteReading
from seahold.guidance.routes.survey import survey_lines
from seahold.guidance.trajectory import FURTHEST_M
from seahold.signals import Frame, Motion, Reference, Status
from seahold.supervision.geofence import reachable_points
from seahold.wording import distance_and_bearing, duration, length

_DIRECTIONS = np.radians(np.arange(0, 360, 10))
_MAX_PATH_POINTS = 20_000
_Metres = Annotated[float, Field(ge=-FURTHEST_M, le=FURTHEST_M)]


class _Area(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    corners: list[tuple[_Metres, _Metres]] = Field(min_length=3, max_length=500)
    spacing_m: float = Field(gt=0)
    bearing_deg: float | None = None
    speed_mps: float | None = Field(None, gt=0, le=20)


class Planning:
    """Each method may take a while, so the server calls it in a thread."""

    def __init__(self, view: View, latest: Latest) -> None:
        self._view, self._latest = view, latest
        self._capability: tuple[object, Json] = None, {}

    def preview(self, reading: RouteReading) -> Json:
        """The path from the vessel on, and why the supervisor would refuse it, if that can be foreseen."""
        route, (vessel, fence) = reading.route, self._view.live()
        shown: Json = {
            "notes": reading.ignored,
            "doubts": reading.doubts,
            "points": [],
            "path": [],
            "legs": [],
        }
        motion, reference = self._latest.fresh(Motion), self._latest.fresh(Reference)
        if not (motion and motion.valid and reference):
            return shown | {"refusal": "The vessel's position is not known."}
        legs = route.waypoints.copy()
        if route.frame is Frame.GEODETIC:
            try:
                legs[:, :2] = reachable_points(self._view.frame(), legs[:, :2])
            except InputError as refusal:
                return shown | {"refusal": str(refusal)}
        out = status.thrusters_out if (status := self._latest.last(Status)) else ()
        start, velocity = (
            np.array([*reference.pose[:2], motion.pose[2]]),
            complex(*reference.velocity_ned[:2]),
        )
        path = sailed_path(vessel, start, legs, route.final_heading, route.docking, velocity, out)
        first = distance_and_bearing(complex(*legs[0, :2] - motion.pose[:2]))
        return shown | {
            "points": decimated(legs[:, :2]),
            "legs": plain(legs),
            "final_heading_deg": plain(math.degrees(route.final_heading)),
            "path": decimated(path.points, _MAX_PATH_POINTS),
            "length_m": plain(path.length_m),
            "duration_s": plain(path.duration_s),
            "summary": f"{length(path.length_m)}, about {duration(path.duration_s)}. It begins {first}.",
            "refusal": fence.route_breach(motion.pose, legs, path.points),
        }

    def survey(self, body: bytes) -> Json:
        try:
            area = _Area.model_validate_json(body)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"The survey's {next(iter(first['loc']), 'area')} is wrong: {first['msg']}."
            ) from None
        bearing = None if area.bearing_deg is None else math.radians(area.bearing_deg)
        corners, speed = as_points(np.array(area.corners)), area.speed_mps or math.nan
        places = as_rows(survey_lines(self._view.live()[0], corners, area.spacing_m, bearing, speed))
        return {"legs": plain(np.column_stack([places, np.full(len(places), speed)]))}

    def capability(self) -> Json:
        """The largest steady load that can be held, by where it comes from: now, and after the worst failure."""
        vessel, status = self._view.live()[0], self._latest.last(Status)
        out = status.thrusters_out if status else ()
        if (key := (out, vessel.allocation.max_power_w)) != self._capability[0]:
            left = [name for name in vessel.thrusters if name not in out]
            failures = [_limits(ThrustEnvelope(vessel, [*out, name])) for name in left]
            envelope = ThrustEnvelope(vessel, out)
            limits: Json = {"now": plain(_limits(envelope), 1), "weathervanes": envelope.axes < 3}
            self._capability = key, limits | {"after_failure": plain(np.min(failures or [[]], axis=0), 1)}
        return self._capability[1]


def _limits(envelope: ThrustEnvelope) -> list[Any]:
    """In newtons. A vessel that cannot keep its heading turns to the load, so it holds the same all round."""
    if envelope.axes < 2:
        return [0.0] * len(_DIRECTIONS)
    newtons = 100.0  # any size, since the share is proportional
    if envelope.axes < 3:
        pull = cmath.rect(newtons, cmath.phase(envelope.pivot or 1))
        return [newtons / envelope.share(np.array([pull.real, pull.imag, 0.0]))] * len(_DIRECTIONS)
    forces = newtons * np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS), 0 * _DIRECTIONS])
    return [newtons / envelope.share(force) for force in forces]
