"""Finds a direction in which a law's load estimate has grown while the hull stood still.

Poses and loads are scaled as in contact.py. Times are in radians of the bandwidth.
"""

from typing import Any, NamedTuple

import numpy as np

from seahold.geometry import Array

_SAMPLE_RAD, _SAMPLES = 0.4, 48
_SOFTEST, _RIGID = 4.0, 40.0  # of the law's own spring: softer lines cannot wind it far; a fender is stiffer
# How long the hull must have stood, and the share of full force by which the estimate must have grown.
_STOPPED_SHORT = 1.5, 0.04  # of a setpoint that it has never reached, as a free hull does not
_CREEP = 25.0, 0.1  # at the setpoint or pushed off it, as in a rising wind; but no gust rises for so long
_SURGE = 3.0, 0.4  # and none so far, while the hull lies quite still
_LASTING = 0.8  # the share of a creep that the smoothed estimate must show, since it lags
_SMOOTHING = 0.15  # of each new sample: over about three radians, which is slower than the estimate's noise

_TIME, _RESTING, _POSE, _LOAD, _SMOOTHED, _COLUMNS = 0, 1, slice(2, 5), slice(5, 8), slice(8, 11), 11


class Standstill(NamedTuple):
    direction: Array
    """In which thrust has grown. The rest are components along it."""
    load: float
    """The estimate from before it grew."""
    limits: tuple[float, float]
    growth: float


class StandstillHistory:
    def __init__(self, full: float, still: float, spring: float) -> None:
        """Full force, the motion that counts as none, and the law's force for each metre."""
        self._full, self._still, self._spring = full, still, spring
        self.clear()

    def clear(self) -> None:
        self._rows: Array = np.zeros((0, _COLUMNS))
        self._from_rad = 0.0

    def moved(self, now_rad: float) -> None:
        """The hull has shown that it is free, so a standstill can only begin after this."""
        self._from_rad = now_rad

    def shift_load(self, step: Array) -> None:
        self._rows[:, _LOAD] += step
        self._rows[:, _SMOOTHED] += step

    def due(self, now_rad: float) -> bool:
        return not len(self._rows) or now_rad - self._rows.item(-1, _TIME) >= _SAMPLE_RAD

    def add(self, now_rad: float, pose: Array, load: Array, reference_rests: bool) -> None:
        rows = self._rows
        smoothed = load + (1 - _SMOOTHING) * (rows[-1, _SMOOTHED] - load) if len(rows) else load
        if len(rows) < _SAMPLES:
            rows = self._rows = np.resize(rows, (len(rows) + 1, _COLUMNS))
        else:
            # The old sample that tells least goes, so that both the slowest creep and every excursion stay.
            steps = np.diff(rows[: _SAMPLES * 3 // 4, _POSE], axis=0)
            least = int(np.square(steps).sum(axis=1).argmin()) + 1
            rows[least:-1] = rows[least + 1 :]
        rows[-1] = now_rad, reference_rests, *pose.tolist(), *load.tolist(), *smoothed.tolist()

    def standstill(self, known: list[Array], setpoint: Array) -> Standstill | None:
        """The longest, at right angles to the directions that are known."""
        rows = self._rows
        ages, growths = rows[-1, _TIME] - rows[:, _TIME], rows[:, _LOAD] - rows[-1, _LOAD]
        for direction in known:
            growths -= np.outer(growths @ direction, direction)
        sizes = np.sqrt(np.square(growths).sum(axis=1))
        (starts,) = np.nonzero(self._beyond(_STOPPED_SHORT, ages, sizes) & (rows[:, _TIME] >= self._from_rad))
        if not len(starts):
            return None
        # A column for each start: where the hull has been, along the way that thrust has grown since.
        sizes, ages, directions = sizes[starts], ages[starts], growths[starts] / sizes[starts, None]
        ever = rows[:, _POSE] @ directions.T
        since = np.where(np.arange(len(rows))[:, None] >= starts, ever, ever[starts, np.arange(len(starts))])
        gave_way = (np.maximum.accumulate(since) - since).max(axis=0) > self._still / 2
        advance = since[-1] - since.min(axis=0)
        nearest = ever[(rows[:, _RESTING] > 0) | (rows[:, _TIME] > rows[-1, _TIME] - _CREEP[0])].max(axis=0)
        short = (directions @ setpoint - nearest > self._still) & (advance * _SOFTEST * self._spring < sizes)
        rigid = advance * _RIGID * self._spring < sizes
        # Among so many old samples, one is bound to be a trough of the noise.
        lasting = ((rows[starts, _SMOOTHED] - rows[-1, _SMOOTHED]) * directions).sum(axis=1)
        creep = self._beyond(_CREEP, ages, np.minimum(sizes, lasting / _LASTING)) & (
            advance < self._still / 2
        )
        stood = ~gave_way & (short | creep | (rigid & self._beyond(_SURGE, ages, sizes)))
        if not stood.any():
            return None
        first = int(stood.argmax())
        limits = since[:, first].min() - self._still / 2, since[:, first].max() + self._still
        load = float(directions[first] @ rows[starts[first], _LOAD])
        return Standstill(directions[first], load, limits, float(sizes[first]))

    def _beyond(self, least: tuple[float, float], ages: Array, sizes: Array) -> Any:
        return (ages >= least[0]) & (sizes > least[1] * self._full)
