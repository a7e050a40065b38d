"""How steady the load and the trim have been, and how far the waves carry the hull, from the hull aid's log."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.navigation.dead_reckoning import _hull_log as log

UNKNOWN = (1e-4, 0.04)  # (m/s²)²/s, m²: the walk and wave variance of a gusty day, until they are learnt
_FLOORS = (2e-8, 1e-4)  # the same in a flat calm
_BELOW_WAVES = 0.35  # rad/s: an 18 s swell
_OUTAGE_S = 2.5  # two fixes of a 1 Hz receiver missed
_SETTLING_S, _SHORTEST_S = 2.0, 8.0  # for the estimator after an outage; two short waves


def unbroken(entries: Array) -> slice | None:
    """The longest stretch that has both the IMU and the fixes, if it is long enough to learn from."""
    is_bad = (entries[:, log.UNAIDED_S] > _OUTAGE_S) | (entries[:, log.IS_BROKEN] > 0)
    edges = np.concatenate([[-1], np.flatnonzero(is_bad), [len(entries)]])
    starts, ends = edges[:-1] + 1 + round(_SETTLING_S / log.ENTRY_S), edges[1:]
    longest = np.argmax(ends - starts)
    start, end = starts[longest], ends[longest]
    return slice(start, end) if (end - start) * log.ENTRY_S >= _SHORTEST_S else None


def residuals(entries: Array, speeds: Array, accelerations: Array) -> Array:
    """The acceleration from each entry to the next, less that which is known."""
    return np.diff(speeds, axis=0) / _between(entries[:, log.SPAN_S, None]) - _between(accelerations)


def walk_and_waves(residual: Array, step_s: float) -> Array:
    """For each column: the density of a random walk with its slow part's spectrum, and the variance of the
    distance that its fast part moves the hull."""
    window = _window(len(residual))
    spectrum = np.fft.rfft(window[:, None] * (residual - window @ residual), axis=0)[1:]
    density = abs(spectrum) ** 2 * step_s / (window @ window)
    frequency = math.tau * np.fft.rfftfreq(len(window), step_s)[1:, None]
    is_slow = frequency[:, 0] <= max(_BELOW_WAVES, frequency.item(0))
    walk = (density * frequency**2)[is_slow].mean(axis=0)
    waves = (density / frequency**4)[~is_slow].sum(axis=0) * frequency[0] / math.pi
    return np.transpose([walk, waves]) + _FLOORS


def mean_trim(entries: Array) -> complex:
    """What the level acceleration lacks on average, ahead and to starboard, the accelerometers' bias included."""
    lacking = residuals(entries, entries[:, log.IMU_SPEED], entries[:, log.LEVEL])
    bow = _between(entries[:, log.BOW]) @ (1, 1j)
    return complex(_window(len(bow)) @ (lacking @ (1, 1j) * bow.conj()))


def _between(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _window(count: int) -> Array:
    """Hann's, which keeps the waves out of the slow part. It sums to one."""
    window = np.hanning(count + 2)[1:-1]
    return window / window.sum()
