"""Beside a thruster that runs away, the others first cancel its force. Heading is let be."""

import math
from typing import Any

import numpy as np

from seahold.geometry import Array, wrap

_LEAST_RESERVE = 0.1  # of the runaway's thrust: enough to steer by, and too little to undo the cancelling


def within_reserve(units: Any, force: Array, runaway: Array) -> Array:
    """The demand, cut to what the others have to spare. `runaway` is each one's unordered thrust."""
    unordered = float(np.abs(runaway).sum())
    reserve = max(units["max_thrust"][units["out"] == 0].sum() - unordered, _LEAST_RESERVE * unordered)
    return np.asarray(force * min(reserve / (math.hypot(force[0], force[1]) or 1.0), 1.0))


def aim(units: Any, runaway: Array, angles: Array) -> None:
    """Turns a runaway azimuth onto the line through the others, so that cancelling it does not spin the hull."""
    places, in_use = units["x"] + 1j * units["y"], units["out"] == 0
    for index in np.flatnonzero(runaway).tolist() if in_use.any() else ():
        unit = units[index]
        if unit["turn_rate"] > 0 and not unit["lift"]:
            line = float(np.angle(places[in_use].mean() - places[index]))
            ways = [
                way for way in (line, wrap(line + math.pi)) if unit["min_angle"] <= way <= unit["max_angle"]
            ]
            angles[index] = min(ways, key=lambda way: abs(wrap(way - unit["angle"])), default=angles[index])
