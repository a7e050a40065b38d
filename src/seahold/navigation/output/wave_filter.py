"""Keeps motion at the waves' frequency from the controller, which could only wear the thrusters on it."""

import math
from functools import partial

import numpy as np

from seahold.geometry import Array
from seahold.navigation.baselines.model_kf import hull_model
from seahold.navigation.output import _wave_kernels as kernels
from seahold.signals import Motion
from seahold.vessel import Vessel

_BAND_PERIODS_S = np.geomspace(27.0, 1.2, 17)  # from beyond ocean swell to below harbour chop
_LONGEST_STEP_S = 0.5  # the shortest waves need more than two samples each


def _observer_gains(bandwidth: float) -> Array:
    """For waves of 1 rad/s. The poles are real, and the load's is slow.

    Poles that lie closer amplify motion below the waves, and a tight loop round a wrong hull model then hunts.
    """
    wave = np.array([1, 2 * kernels.WAVE_DAMPING, 1])
    wanted = np.poly([-bandwidth / 16, -bandwidth, -bandwidth, -2.0, -2.0])
    # What each gain adds to the characteristic polynomial s³ (s² + 2 λ s + 1).
    by_slow_gain = [np.convolve(wave, power) for power in np.eye(3)]
    by_gain = np.vstack([*by_slow_gain, [1, wave[1], 0, 0, 0], [0, 1, 0, 0, 0]])
    return np.linalg.solve(by_gain.T, wanted[1:] - [*wave[1:], 0, 0, 0]).astype(np.float64)


class WaveFilter:
    """A bank of band-pass filters finds the waves, and an observer with a notch there takes them out.

    The observer is driven by the hull's model, so what the thrusters do passes with no lag. In calm water the
    motion is passed on untouched.
    """

    def __init__(self, vessel: Vessel) -> None:
        settings = vessel.navigation.wave_filter
        self._enabled = settings.enabled
        fixed_frequency = math.tau / settings.period_s if settings.period_s else 0.0
        self._sea = np.array([fixed_frequency or 1.5, 0.0, 0.0])
        bands = np.zeros((len(_BAND_PERIODS_S), kernels.BAND_COLUMNS))
        bands[:, kernels.FREQUENCY] = math.tau / _BAND_PERIODS_S
        bands[:, kernels.COEFFICIENT] = np.tan(math.pi * vessel.period_s / _BAND_PERIODS_S)
        self._slow = np.empty((2, 3))
        self._separate = partial(
            kernels.separate,
            np.zeros((3, kernels.OBSERVER_COLUMNS)),
            bands,
            np.zeros((3, kernels.BAND_COLUMNS)),
            self._sea,
            hull_model(vessel),
            _observer_gains(settings.bandwidth_ratio),
            settings.calm_mps,
            fixed_frequency,
        )
        self._t = -math.inf
        self.slow(Motion(-math.inf, np.zeros(3), np.zeros(3)), np.zeros(3))

    @property
    def period_s(self) -> float:
        """Of the waves as the vessel meets them, or NaN in calm water."""
        return math.tau / float(self._sea[kernels.FOUND_FREQUENCY]) if self._sea[kernels.SHARE] else math.nan

    def slow(self, motion: Motion, force_body: Array) -> Motion:
        """Takes the waves out of each cycle's motion, in place. The force is what the thrusters deliver."""
        if not self._enabled:
            return motion
        dt, self._t = motion.t - self._t, motion.t
        dt = dt if 0.0 < dt < _LONGEST_STEP_S else 0.0
        if self._separate(dt, motion.pose, motion.velocity_body, motion.reset_offset, force_body, self._slow):
            motion.pose, motion.velocity_body = self._slow[0].copy(), self._slow[1].copy()
        return motion
