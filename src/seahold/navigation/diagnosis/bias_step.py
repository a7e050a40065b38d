"""Finds a step in a gyro's samples. A hull cannot change its rate of turn at once, so a step is the gyro's."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array

SEARCHED_S = 40.0  # a step of 0.1 °/s takes about this long to carry the heading out of the gate

_BIN_S = 0.05  # the samples are averaged in bins
_WIDTHS = (14, 8)  # bins on each side: the wide fit has less noise, and the narrow one follows short waves
_CLEAR_SIGMAS, _CLEAR_RATIO = 4.5, 1.4  # times the fit's scatter, and times its largest value elsewhere
_MIN_STEP, _MAX_STEP = math.radians(0.1), math.radians(10)  # less is the bias's walk, and more is a collision


@cache
def _step_weights(width: int) -> Array:
    """Of a least-squares fit of a cubic and a step. The middle bins are left out, for a filtered IMU's sake."""
    bins = np.arange(-width, width + 1.0)
    columns = np.column_stack([bins > 0, np.vander(bins / width, 4)])
    return np.asarray(np.linalg.pinv(columns * (abs(bins) > 1)[:, np.newaxis])[0])


class BiasStep(NamedTuple):
    t: float
    axis: int
    size: float
    turned: float = 0.0
    rates: float = 0.0
    """The ranges of the angle and of its rate that the hull has been through since, if it is a step."""


def find_step(rows: Array, axis: int, since: float) -> BiasStep | None:
    """The clearest step of one gyro after a time, if it stands out from the rest of the rows."""
    if len(rows) < 2 or rows[-1, 0] - rows[0, 0] < 8 * max(_WIDTHS) * _BIN_S:
        return None
    t, rate, edges = rows[:, 0], rows[:, 4 + axis], np.arange(rows[0, 0], rows[-1, 0], _BIN_S)
    angle = np.zeros(len(t))
    np.cumsum(np.where(np.isnan(rate), 0.0, rate)[1:] * (t[1:] - t[:-1]), out=angle[1:])
    means = np.diff(np.interp(edges, t, angle)) / _BIN_S
    for width in _WIDTHS:
        steps = np.correlate(means, _step_weights(width))
        times, sizes = edges[width : width + len(steps)], abs(steps)
        best = np.argmax(sizes * (times > since))
        scatter = 1.4826 * np.sort(sizes)[len(sizes) // 2]  # the standard deviation, from the median
        elsewhere = sizes[abs(times - times[best]) > width * _BIN_S].max()
        is_whole = times[best] > since and np.isfinite(rate[abs(t - times[best]) < 2 * width * _BIN_S]).all()
        if is_whole and _MAX_STEP > sizes[best] > max(
            _CLEAR_SIGMAS * scatter, _CLEAR_RATIO * elsewhere, _MIN_STEP
        ):
            turned = np.ptp((angle - steps[best] * t)[t > times[best]])
            return BiasStep(
                float(times[best]),
                axis,
                float(steps[best]),
                float(turned),
                float(np.ptp(means[best + width + 2 :])),
            )
    return None
