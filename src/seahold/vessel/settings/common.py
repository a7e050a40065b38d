"""Kinds of value that several sections use."""

import math
import re
from typing import Annotated

from pydantic import AfterValidator, Field, JsonValue

from seahold.documents import Settings
from seahold.geometry import LocalFrame


def _plain_name(name: str) -> str:
    # Names become topics, frames, file names and column headings.
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*", name) or len(name) > 40:
        raise ValueError(
            "is not a usable name. Use up to 40 letters, digits, _ and -, starting with a letter."
        )
    return name


Name = Annotated[str, AfterValidator(_plain_name)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Degrees = Annotated[float, Field(ge=-360, le=360)]
_Metres = Annotated[float, Field(ge=-400, le=400)]

Triple = tuple[float, float, float]
PositiveTriple = tuple[Positive, Positive, Positive]
NonNegativeTriple = tuple[NonNegative, NonNegative, NonNegative]
Position = tuple[_Metres, _Metres, _Metres]
Matrix = tuple[Triple, Triple, Triple]

ZEROS: Triple = (0.0, 0.0, 0.0)


class Origin(Settings):
    lat_deg: float = Field(ge=-90, le=90, description="Latitude, north positive.")
    lon_deg: float = Field(ge=-180, le=180, description="Longitude, east positive.")
    height_m: float = Field(0.0, ge=-1000, le=10_000, description="Height above the WGS 84 ellipsoid.")

    def frame(self) -> LocalFrame:
        return LocalFrame(math.radians(self.lat_deg), math.radians(self.lon_deg), self.height_m)


Options = Annotated[
    dict[str, JsonValue], Field(description="Keywords for a plug-in. Seahold's own choices ignore them.")
]
