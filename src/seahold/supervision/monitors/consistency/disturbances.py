"""What else than thrust moves a hull, or seems to: the covariances that the evidence chooses from."""

import itertools
import math
from functools import lru_cache

import numpy as np

from seahold.geometry import Array
from seahold.supervision.monitors.consistency.history import BINS, SAMPLES, SAMPLES_A_BIN

RARITY = 4.0
"""In nats: the prior cost of a sudden load, and of gusts, a swell or long waves as large as full thrust."""
_GUST_BINS, _SWELL_BINS = 20.0, 6.0
"""Correlation times, of a rough load (Gauss-Markov) and of a smooth one (Matérn 5/2)."""
_RAMP_BINS = (0.25, 2, 4, 8, 18, BINS)
"""How long a change of load may take: from a step to one that still goes on."""
_WAVE_PERIODS_S, _WAVE_DAMPING = (2.0, 3.0, 4.5, 7.0, 11.0), 0.15
"""From chop to swell, each as broad as a JONSWAP peak."""


def _binning(bins: int) -> Array:
    """Triangular weights over two bins, from the intervals between samples."""
    centres = SAMPLES_A_BIN * np.arange(1, bins + 1) - 1
    away = np.abs(np.arange((bins + 1) * SAMPLES_A_BIN - 1) - centres[:, None])
    return np.asarray(np.maximum(SAMPLES_A_BIN - away, 0) / SAMPLES_A_BIN**2)


class Spectra:
    """The disturbances that can be fitted: noise, waves, and loads that gust or swell, each at several sizes.

    Sizes are shares of full thrust, in steps of three: from what RTK cannot see to more than the thrusters can hold.
    """

    def __init__(self, step_s: float) -> None:
        self.binning = binning = _binning(BINS)
        self.by_sample = (np.pad(binning, ((0, 0), (0, 1))) + np.pad(binning, ((0, 0), (1, 0)))) / 2
        t = np.arange(SAMPLES) / SAMPLES_A_BIN
        apart = np.abs(t - t[:, None])
        by_velocity = binning @ np.diff(np.eye(SAMPLES), axis=0) * SAMPLES_A_BIN
        phases = [math.tau * apart * SAMPLES_A_BIN * step_s / period for period in _WAVE_PERIODS_S]
        waves = [np.exp(-_WAVE_DAMPING * x) * (np.cos(x) - _WAVE_DAMPING * np.sin(x)) for x in phases]
        by_position = np.diff(np.eye(SAMPLES + 1), axis=0)
        moving = [
            by_velocity @ one @ by_velocity.T
            for one in (np.eye(SAMPLES), by_position @ by_position.T, *waves)
        ]
        swells = apart / _SWELL_BINS
        gusts, swell = np.exp(-apart / _GUST_BINS), (1 + swells + swells**2 / 3) * np.exp(-swells)
        loads = [binning @ kernel[1:, 1:] @ binning.T for kernel in (gusts, swell)]
        self.kernels = np.array([kernel / kernel[0, 0] for kernel in (*loads, *moving)])
        noises = [size * one for size in _sizes(0.008, 5) for one in np.eye(2)]
        seas = [np.zeros(len(waves)), *(size * one for size in _sizes(0.05, 4) for one in np.eye(len(waves)))]
        grid = itertools.product(_sizes(0.008, 6), (0.0, *_sizes(0.1, 3)), noises, seas)
        sizes = np.array([(gust, swell, *noise, *sea) for gust, swell, noise, sea in grid])
        self.variances = sizes**2
        long_waves = sizes[:, 4:] @ np.square(np.divide(_WAVE_PERIODS_S, _WAVE_PERIODS_S[-1]))
        self._costs = RARITY * (np.sqrt(sizes[:, :2]).sum(axis=1) + 2 * np.sqrt(long_waves))
        onsets = t[1:] - np.arange(BINS)[:, None] - 0.5
        self.ramps = np.concatenate([np.clip(onsets / span, 0, 1) for span in _RAMP_BINS]) @ binning.T
        self._basis = lru_cache(1)(self._cosines)

    def fitted(self, residual: Array) -> tuple[Array, Array]:
        """The likeliest covariance for each axis and its prior cost, by Whittle's approximation."""
        bins = residual.shape[1]
        cosines, weights, spread = self._basis(bins)
        best = np.argmin(np.square(residual @ cosines.T) @ weights + spread, axis=1)
        return np.tensordot(self.variances[best], self.kernels[:, :bins, :bins], 1), self._costs[best]

    def _cosines(self, bins: int) -> tuple[Array, Array, Array]:
        cosines = (
            np.cos(np.outer(np.arange(1, bins), np.arange(bins) + 0.5) * math.pi / bins) * (2 / bins) ** 0.5
        )
        power = self.variances @ ((cosines @ self.kernels[:, :bins, :bins]) * cosines).sum(axis=2)
        return cosines, 1 / power.T, np.log(power).sum(axis=1) + 2 * self._costs


def _sizes(least: float, count: int) -> list[float]:
    return [least * 3.0**step for step in range(count)]
