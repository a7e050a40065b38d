"""A short-crested JONSWAP sea, as a sum of regular waves."""

import math
from collections.abc import Sequence

import numpy as np

from seahold.geometry import Array
from seahold.simulation.events import Wake
from seahold.simulation.scenario import Waves
from seahold.vessel.settings.hull import HullSettings, Seakeeping
from seahold.vessel.weather import GRAVITY

_COMPONENTS = 96  # enough for a Gaussian sea

_WAKE_CENTRE, _WAKE_WIDTH = 4.0, 1.2  # in periods: a group of about five waves

WAVE = np.dtype(
    [
        *((name, np.float64) for name in ("frequency", "wavenumber", "north", "east", "phase")),
        *((name, np.float64) for name in ("amplitude", "yaw_amplitude", "centre_s", "width_s")),
    ]
)
"""One regular wave: the unit vector along which it runs, its amplitude at the hull, and that of its yaw.

With a `width_s` it is a wake, which swells and fades as a Gaussian.
"""


def jonswap(frequency: Array, waves: Waves) -> Array:
    """The spectrum's shape, to any scale (Østrem 2014, eq. A.13, written for the peak frequency)."""
    relative = frequency * waves.tp_s / math.tau
    width = np.where(relative <= 1, 0.07, 0.09)
    peak = waves.peakedness ** np.exp(-((relative - 1) ** 2) / (2 * width**2))
    return np.asarray(relative**-5 * np.exp(-1.25 * relative**-4) * peak)


def regular_waves(waves: Waves | None, hull: HullSettings, random: np.random.Generator) -> np.ndarray:
    if waves is None or waves.hs_m == 0:
        return np.zeros(0, WAVE)
    edges = np.geomspace(0.6, 3.0, _COMPONENTS + 1) * math.tau / waves.tp_s
    # A random frequency in each band keeps the sea from repeating.
    frequency = random.uniform(edges[:-1], edges[1:])
    variance = jonswap(frequency, waves) * np.diff(edges)
    amplitude = np.sqrt(2 * variance / variance.sum()) * waves.hs_m / 4
    towards = np.radians(waves.from_deg + 180 + waves.spread_deg * random.standard_normal(_COMPONENTS))
    return _at_the_hull(frequency, amplitude, towards, hull, random)


def wake_waves(wakes: Sequence[Wake], hull: HullSettings, random: np.random.Generator) -> np.ndarray:
    start, height, period, source = np.reshape(
        [(w.t_s, w.height_m, w.period_s, w.from_deg) for w in wakes], (-1, 4)
    ).T
    sea = _at_the_hull(math.tau / period, height / 2, np.radians(source + 180), hull, random)
    sea["centre_s"], sea["width_s"] = start + _WAKE_CENTRE * period, _WAKE_WIDTH * period
    return sea


def wake_height(wake: Wake, t: float) -> float:
    """The significant height of a sea with as much energy as the wake has just now."""
    periods = (t - wake.t_s) / wake.period_s - _WAKE_CENTRE
    return math.sqrt(2) * wake.height_m * math.exp(-((periods / _WAKE_WIDTH) ** 2) / 2)


def _at_the_hull(
    frequency: Array, amplitude: Array, towards: Array, hull: HullSettings, random: np.random.Generator
) -> np.ndarray:
    wavenumber = frequency**2 / GRAVITY
    # A hull follows long waves. It averages over short ones, whose pressure also fades with depth.
    response = np.exp(-wavenumber * hull.draught_m) / (1 + wavenumber**2 * hull.length_m * hull.beam_m / 12)

    sea = np.zeros(len(frequency), WAVE)
    sea["frequency"], sea["wavenumber"] = frequency, wavenumber
    sea["north"], sea["east"] = np.cos(towards), np.sin(towards)
    sea["phase"] = random.uniform(0, math.tau, len(sea))
    sea["amplitude"] = amplitude * response
    # The water shears a slender hull by k a sin(2β) / 2, at an angle β to the wave.
    sea["yaw_amplitude"] = (
        amplitude * response * wavenumber * np.sin(random.uniform(0, math.tau, len(sea))) / 2
    )
    return sea


def seakeeping(hull: HullSettings) -> Seakeeping:
    """As given, or by rules of thumb from the draught and the beam."""
    heave = math.tau * math.sqrt((hull.draught_m + hull.beam_m / 6) / GRAVITY)
    return hull.seakeeping or Seakeeping(periods_s=(heave, max(heave, 0.75 * hull.beam_m), heave))
