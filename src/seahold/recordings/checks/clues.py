"""What a recording tells of its sensors beside their samples."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.recordings.formats.source import Pairs, Source


class Clues(NamedTuple):
    """Each is by sensor."""

    arrivals: Mapping[str, Array]
    """Rows of a stamp and its receive time."""
    yaws: Mapping[str, Array]
    """Rows of a stamp and the yaw that an IMU itself worked out."""
    variations: Mapping[str, tuple[float, str]]
    """The magnetic variation that was added, in degrees, and `model` or `compass`."""


def clues_of(sources: Iterable[Source]) -> Clues:
    """Once they have been read."""
    sources = list(sources)
    return Clues(
        _rows(source.arrivals for source in sources),
        _rows(source.yaws for source in sources),
        {name: each for source in sources for name, each in source.variations.items()},
    )


def _rows(found: Iterable[Mapping[str, Pairs]]) -> dict[str, Array]:
    return {
        name: np.array(each.pairs) for some in found for name, each in some.items() if len(each.pairs) > 5
    }
