"""seahold route"""

import json
import math
from typing import Annotated, Any

import typer

from seahold.cli import options
from seahold.errors import InputError

SurveyOption = Annotated[
    float | None,
    typer.Option(metavar="SPACING", help="Take the points as an area's corners, and fill it with lines."),
]
BearingOption = Annotated[
    float | None,
    typer.Option(metavar="DEG", help="Of the survey's lines. Default: that of the longest side."),
]


def route(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="YAML, GPX, .plan or .waypoints, or a shipped name.")
    ],
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    survey: SurveyOption = None,
    bearing: BearingOption = None,
) -> None:
    """Print what a route file would sail, as JSON: its waypoints, its length, and what is doubtful or ignored.

    With --vessel, also the length and the time with the corners rounded. Nothing is sent to a vessel.
    """
    import numpy as np

    from seahold.guidance.routes.file import read_route
    from seahold.guidance.routes.reading import flattened
    from seahold.signals import Frame

    reading = read_route(file)
    boat = options.load_vessel(vessel, settings) if vessel or settings else None
    if survey is not None:
        from seahold.guidance.routes.survey import survey_route

        if boat is None:
            raise InputError("A survey's turns depend on the hull. Name it with --vessel.")
        reading.route, reading.doubts = survey_route(boat, reading.route, survey, bearing), []
    order = reading.route
    geodetic = order.frame is Frame.GEODETIC
    keys = ("lat_deg", "lon_deg") if geodetic else ("north_m", "east_m")
    places = np.degrees(order.waypoints[:, :2]).round(9) if geodetic else order.waypoints[:, :2].round(3)
    shown: dict[str, Any] = {
        "format": 1,
        "name": order.name,
        "waypoints": [
            dict(zip(keys, place, strict=True))
            | {"speed_mps": None if math.isnan(speed) else round(speed, 4)}
            for place, speed in zip(places.tolist(), order.waypoints[:, 2].tolist(), strict=True)
        ],
        "docking": order.docking,
        "length_m": round(reading.length_m, 2),
        "notes": reading.notes,
    }
    if boat:
        from seahold.guidance.routes.preview import sailed_path

        points, _ = flattened(order)
        start = np.array([points[0].real, points[0].imag, np.angle(points[:2][-1] - points[0])])
        legs = np.column_stack([points.real, points.imag, order.waypoints[:, 2]])
        path = sailed_path(boat, start, legs, order.final_heading, order.docking)
        shown |= {"sailed_m": round(path.length_m, 2), "duration_s": round(path.duration_s)}
    print(json.dumps(shown, indent=2))
