"""Predicts a trial's velocities from its thrust, for any hull and any steady weather."""

import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from seahold.commissioning.identification import _kernels
from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.hull_terms import TERMS, matrices
from seahold.commissioning.identification.regression import Mask
from seahold.commissioning.log import Series
from seahold.errors import InputError
from seahold.geometry import Array, ned_from_heading
from seahold.vessel._kernels import resistance
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import Thrusters

# The places in a vector of values: TERMS come first.
LAG = len(TERMS)
CURRENT = slice(LAG + 1, LAG + 3)
LOAD = slice(LAG + 3, LAG + 6)
"""North, east and yaw."""
WINDAGE = slice(LAG + 6, LAG + 12)
"""How the load depends on the heading: the excess from abeam (2), and the moment's first two harmonics."""
SKEW = LAG + 12
"""What the compass reads too much. It makes a share of the surge pass for sway."""
COUNT = LAG + 13

_LONGEST_GAP_S = 2.0  # longer holes split the log
_LEAST_ROWS = 50  # more than the model has terms
_MOST_STEPS = 20  # of integration for each row, as a bound on the time
_SLOW_ROWS = 20  # the span of the running mean
_LEAST_MOTION = 0.03  # of the liveliest axis: one that moves less is not fitted
_DIFFERENCE_STEP = 1e-5  # m/s and rad/s, for derivatives


def slow(rows: Array) -> Array:
    """Without most of the waves and the noise."""
    return np.asarray(uniform_filter1d(rows, _SLOW_ROWS, axis=0))


class HullModel:
    """The trial on an even grid of time, without the gaps in its log."""

    def __init__(self, data: IdentificationData, axes: Mask | bool = True) -> None:
        self.data = data
        self.hull = Hull(data.vessel.required_hull())
        self.dt = 0.1 * max(1, round(math.sqrt(self.hull.settings.length_m)))
        motion = data.required_motion()
        self.t, self.starts = self._grid(motion)
        self.heading = np.nan_to_num(motion.at("heading", self.t))
        self.velocity = np.nan_to_num(self._smoothed(motion))
        self.arms = np.array([1.0, 1.0, self.hull.settings.length_m / 2])
        """They bring yaw to the measure of the other axes."""
        motions = self.arms * slow(self.velocity).std(axis=0)
        self.has_axis = motions > _LEAST_MOTION * motions.max()
        """An axis with little but noise in it is not predicted, and follows its measurements."""
        self.fits_axis = self.has_axis & axes
        """The terms of the others stay as the vessel file has them."""
        self.unmeasured = ~data.is_measured("thrust")
        """The thrusters whose thrust comes from their model. Their lag is fitted too."""
        lags = Thrusters(data.vessel).specification["lag"]
        self.written = np.zeros(COUNT)
        """The vessel file's values, in calm weather."""
        self.written[:LAG] = [term.value(self.hull) for term in TERMS]
        self.written[LAG] = lags[self.unmeasured].mean() if self.unmeasured.any() else 0.0
        self._fastest = abs(self.velocity).max(axis=0)
        self.thrust = lru_cache(4)(self._thrust)
        self._cos, self._sin = np.cos(self.heading), np.sin(self.heading)

    def predict(self, values: Array, starts: Mask, memory_s: float = math.inf, steady: bool = False) -> Array:
        """Over the ground. It forgets its own errors in `memory_s`, by leaning towards the measurements.

        If `steady`, the thrust is its mean.
        """
        mass, damping = matrices(self.hull, values[:LAG])
        current = self._in_body(values[CURRENT], values[CURRENT], 0.0)
        thrust = self.thrust(float(values[LAG]))
        force = (thrust.mean(axis=0) if steady else thrust) + self._load(values[LOAD], values[WINDAGE])
        inverse_mass, fastest = np.linalg.inv(mass), self._fastest
        stiffness = damping[0] + 2 * damping[1:4].T.dot(fastest).T + 3 * damping[4] * fastest**2
        steps = int(np.clip(self.dt * abs(inverse_mass @ stiffness).diagonal().max() + 1, 1, _MOST_STEPS))
        body_from_logged = ned_from_heading(values[SKEW])
        through_water = self.velocity @ body_from_logged.T - current
        pull = np.where(self.has_axis, self.dt / memory_s, 1.0)
        predicted = _kernels.predict(
            mass, inverse_mass, damping, force, through_water, starts, self.dt, steps, pull
        )
        return np.asarray((current + predicted) @ body_from_logged)

    def growth_rates(self, values: Array) -> Array:
        """How fast a small error of prediction grows at each row, per second. Zero where the hull is stable."""
        mass, damping = matrices(self.hull, values[:LAG])
        through_water = self.velocity - self._in_body(values[CURRENT], values[CURRENT], 0.0)
        perturbed = through_water[:, np.newaxis] + np.vstack([np.zeros(3), _DIFFERENCE_STEP * np.eye(3)])
        forces = np.array([[resistance(mass, damping, tuple(each)) for each in row] for row in perturbed])
        jacobian = (forces[:, :1] - forces[:, 1:]) / _DIFFERENCE_STEP @ np.linalg.inv(mass).T
        jacobian *= np.outer(self.has_axis, self.has_axis)
        return np.asarray(np.linalg.eigvals(jacobian).real.max(axis=1).clip(0))

    def thrust_ned(self) -> Array:
        surge, sway, yaw = self.thrust(float(self.written[LAG])).T
        return np.column_stack(
            [self._cos * surge - self._sin * sway, self._sin * surge + self._cos * sway, yaw]
        )

    def _thrust(self, lag_s: float) -> Array:
        thrusters = Thrusters(self.data.vessel)
        if lag_s != self.written[LAG]:
            thrusters.specification["lag"][self.unmeasured] = lag_s
        return self.data.force(thrusters, self.t)

    def _load(self, load: Array, windage: Array) -> Array:
        cos, sin = self._cos, self._sin
        moment = load[2] + windage[2] * cos + windage[3] * sin
        moment += windage[4] * (cos * cos - sin * sin) + windage[5] * 2 * sin * cos
        return self._in_body(load[:2], load[:2] + windage[:2], moment)

    def _in_body(self, along: Array, across: Array, yaw: Array | float) -> Array:
        """Two vectors of north and east: the part of one along the hull, and of the other across it."""
        rows = np.empty((len(self.t), 3))
        rows[:, 0] = self._cos * along[0] + self._sin * along[1]
        rows[:, 1] = self._cos * across[1] - self._sin * across[0]
        rows[:, 2] = yaw
        return rows

    def _grid(self, motion: Series) -> tuple[Array, Mask]:
        """Orders may be logged only when they change, so only the motion's gaps count."""
        orders = self.data.orders.t
        known = motion.t[np.isfinite(motion["velocity"]).any(axis=1)]
        known = known[(known >= orders[0]) & (known <= orders[-1] + max(self.dt, np.diff(orders).max()))]
        gap_s = max(_LONGEST_GAP_S, 3 * np.median(np.diff(motion.t)))
        runs = [run for run in np.split(known, np.flatnonzero(np.diff(known) > gap_s) + 1) if len(run) > 1]
        if np.median(np.diff(motion.t)) > 50 * self.dt:
            raise InputError(f"{self.data.name} has its motion too seldom. Are the times in seconds?")
        grids = [np.arange(run[0], run[-1], self.dt) for run in runs]
        if sum(map(len, grids)) < _LEAST_ROWS:
            raise InputError(
                f"{self.data.name} has thrust from {orders[0]:.1f} to {orders[-1]:.1f} s and motion from "
                f"{motion.t[0]:.1f} to {motion.t[-1]:.1f} s. Log both on one clock, for a minute or more."
            )
        return np.concatenate(grids), np.concatenate([np.arange(len(grid)) == 0 for grid in grids])

    def _smoothed(self, motion: Series) -> Array:
        """Without lone spikes, and averaged over about a step of the grid."""
        velocity = median_filter(motion.at("velocity", motion.t), (3, 1), mode="nearest")
        width = 2 * int(self.dt / np.median(np.diff(motion.t)) / 2 + 0.25) + 1
        means = uniform_filter1d(velocity, width, axis=0, mode="nearest")
        return Series({"t": motion.t, "velocity": means}).at("velocity", self.t)
