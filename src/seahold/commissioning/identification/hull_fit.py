"""Fits the hull by its errors of prediction, and chooses which terms the data determine.

Nothing is differentiated, so waves and noise do not bias the mass. The predictor leans on the measurements
just enough to forget a gust, and to follow a hull that is directionally unstable.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import least_squares

from seahold.commissioning.identification.hull_model import (
    COUNT,
    CURRENT,
    LAG,
    LOAD,
    SKEW,
    WINDAGE,
    HullModel,
)
from seahold.commissioning.identification.hull_terms import TERMS, matrices
from seahold.commissioning.identification.regression import Mask, group_sums, in_spans, inflated
from seahold.geometry import Array

_ROWS_A_MEAN = 3  # residuals are averaged, which makes the fit quicker
_MOST_RELATIVE_STD = (0.25, 0.15, 0.15, 0.15)
"""By a term's rank: the standard deviation, over its size, beyond which it is vague."""
_LEAST_CHANGE = 3.0
"""In standard deviations: a vague term, or a refinement, is left alone unless the file is this far off."""
_MOST_OF_VALUE = 0.5  # a standard deviation beyond this share of a value leaves even its sign in doubt
_LAG_TOLERANCE_S = 0.05  # half a control cycle: a lag near zero is known well enough
_SWAY_OVER_SURGE_MASS = (0.9, 4.0)  # from a round hull to a slender one
_FIRM = 300.0  # the weight that makes a physical bound act as a constraint
_MOST_PASSES = 6  # of choosing terms, as a bound on the time
_DIRECTIONS = np.array(list(itertools.product((0, 0.3, 1), (0.1, 0.3, 1), (-1, -0.3, 0.3, 1))))
_RANKS = np.array([term.rank for term in TERMS] + [1] + [-1] * (COUNT - LAG - 1))
"""The lag ranks with linear drag. The weather and the compass's error have no rank, and are always fitted."""
_IS_DRAG = np.array([not term.is_mass for term in TERMS] + [False] * (COUNT - LAG))


@dataclass(frozen=True)
class HullFit:
    values: Array
    covariance: Array
    """It allows for the error of the terms that are left alone."""
    fitted: Mask
    vague: Mask
    """Of those that are not fitted, the ones that the data cannot determine. The rest agree with the file."""
    std: Array
    dropped: Mask
    """Drag that the data tell from the file's, but not from none. It is zero."""


def fit_hull(model: HullModel, used: Mask) -> HullFit:
    """From the rows that are `used`."""
    problem = _Problem(model, used)
    free = np.ones(COUNT, dtype=bool)
    free[LAG] = model.unmeasured.any()
    free[:LAG] = [model.fits_axis[term.row] and model.fits_axis[term.column] for term in TERMS]
    x = np.where(free, problem.initial_values(), problem.written)
    for chosen in (free & (_RANKS < 3), free):
        x, jacobian = problem.solve(x, chosen)
    covariance = np.zeros((COUNT, COUNT))
    covariance[np.ix_(free, free)] = problem.covariance(x, jacobian)
    fitted, vague, start = _eliminated(x, covariance, free, problem.written)
    final, jacobian = problem.solve(start, fitted)
    marginal, dropped = covariance.diagonal().copy(), np.zeros(COUNT, dtype=bool)
    for _ in range(_MOST_PASSES):
        # Elimination is linear, so a term that it kept may come to nothing once the rest have settled.
        alone = np.ones(COUNT)
        alone[fitted] = np.sqrt(problem.covariance(final, jacobian).diagonal())
        std, agrees = (
            np.sqrt(marginal + (final - x) ** 2),
            abs(final - problem.written) < _LEAST_CHANGE * alone,
        )
        # Where only the sum of some drag terms is sure, those that are fitted stand for the sum.
        std = np.where(_IS_DRAG & (std > _MOST_OF_VALUE * abs(final)), alone, std)
        limit = _MOST_OF_VALUE * np.where(
            _RANKS == 0, 0.8, abs(final)
        )  # an inertia's unknown is its logarithm
        limit[LAG] += _LAG_TOLERANCE_S
        unsure = fitted & (_RANKS >= 0) & ((std > limit) | ((_RANKS == 3) & agrees))
        if not unsure.any():
            break
        fitted, dropped = fitted & ~unsure, dropped | (unsure & _IS_DRAG & ~agrees)
        vague |= unsure & ((_RANKS == 0) | (np.sqrt(marginal) > np.take(_MOST_RELATIVE_STD, _RANKS)))
        final, jacobian = problem.solve(np.where(unsure, problem.written * ~dropped, final), fitted)
    derivatives = problem.derivatives(final)
    covariance = inflated(covariance, marginal + (final - x) ** 2) * np.outer(derivatives, derivatives)
    values = np.where(fitted, problem.values(final), model.written * ~dropped)
    return HullFit(values, covariance, fitted, vague, np.where(free, std * abs(derivatives), np.inf), dropped)


def _eliminated(x: Array, covariance: Array, free: Mask, written: Array) -> tuple[Mask, Mask, Array]:
    """Holds one term after another at the file's value, the least needed first, until the rest are sure."""
    x, covariance, free, vague = x.copy(), covariance.copy(), free.copy(), ~free
    most, first_std = np.take(_MOST_RELATIVE_STD, _RANKS), np.sqrt(covariance.diagonal())
    while True:
        std = np.sqrt(np.maximum(covariance.diagonal(), 1e-30))
        # An inertia that is sure only because a guess was held fast is not sure.
        std = np.where(_RANKS == 0, first_std + 1e-15, std)
        change = abs(x - written) / std
        spare = free & (_RANKS >= 0) & (change < _LEAST_CHANGE) & ((_RANKS == 3) | (std > most))
        if not spare.any():
            return free, vague, np.where(free, x, written)
        index = np.argmin(np.where(spare, change + _LEAST_CHANGE * (_RANKS < 3), np.inf))
        gain = covariance[index] / covariance[index, index]
        x += gain * (written[index] - x[index])
        covariance -= np.outer(gain, covariance[index])
        free[index], vague[index] = False, first_std[index] > most[index]


def _dissipation(velocity: Array) -> Array:
    """For each velocity, the power that drag takes for each unit of each damping term."""
    products = velocity[:, :, np.newaxis] * velocity[:, np.newaxis]
    by_speed = abs(velocity).T[:, :, np.newaxis, np.newaxis] * products
    return np.stack([products, *by_speed, products**2], axis=1).reshape(len(velocity), -1)


class _Problem:
    """Its unknowns are the values over their sizes; for an inertia, the logarithm of that."""

    def __init__(self, model: HullModel, used: Mask) -> None:
        self._model, self._rows = model, np.flatnonzero(used)
        self._memory = round(np.clip(2 * model.hull.settings.length_m / model.dt, 15, 60))
        """In rows. Errors that lie further apart are taken to be independent."""
        self._starts = model.starts | (used & ~np.roll(used, 1))
        arms, thrust = model.arms, model.thrust(float(model.written[LAG]))
        force = arms * max(np.percentile(abs(thrust[used]) / arms, 98, axis=0).max(), 1e-3)
        self._speed = max(np.percentile(abs(model.velocity[used]) * arms, 98, axis=0).max(), 0.02) / arms
        self._dissipation = _dissipation(_DIRECTIONS * self._speed) / (force[0] * self._speed[0])
        self._noise = self._speed
        self._sizes = np.ones(COUNT)
        self._sizes[:LAG] = [term.size(model.hull, force, self._speed) for term in TERMS]
        self._sizes[CURRENT], self._sizes[LOAD] = self._speed[0], force
        self._sizes[WINDAGE] = force[[0, 0, 2, 2, 2, 2]]
        self._sizes[SKEW] = 0.1
        self.written = np.where(_RANKS == 0, 0.0, model.written / self._sizes)
        self._centre = self.written
        self._spread = np.take((2.0, 1.0, 1.0, 0.3, 0.3), _RANKS) + abs(self.written) / 2
        self._spread[WINDAGE], self._spread[LOAD.stop - 1] = 0.1, 0.1
        self._least = np.full(COUNT, -np.inf)
        self._least[:LAG] = [0.0 if term.on_diagonal and not term.is_mass else -np.inf for term in TERMS]
        self._least[LAG] = _LAG_TOLERANCE_S / 2  # the model's steps hide a shorter one, and its uncertainty

    def values(self, x: Array) -> Array:
        return self._sizes * np.where(_RANKS == 0, np.exp(np.clip(x, -12, 12)), x)

    def derivatives(self, x: Array) -> Array:
        return np.where(_RANKS == 0, self.values(x), self._sizes)

    def initial_values(self) -> Array:
        """The file's hull, scaled as a whole. The file may be of quite another boat.

        Thrust that only holds against the wind would pass for a huge mass, so that load is tried too.
        """
        held = np.zeros(COUNT)
        held[LOAD] = -self._model.thrust_ned()[self._rows].mean(axis=0) / self._sizes[LOAD]

        def scaled(factor: float) -> Array:
            x = np.where(_RANKS == 0, np.log(factor), self.written * factor)
            return np.r_[x[:LAG], self.written[LAG:]]

        def cost(x: Array) -> float:
            return float(np.sum((self._errors(x) / self._speed) ** 2))

        def loaded(x: Array) -> Array:
            return min(x, x + held, key=cost)

        best = min(map(scaled, np.geomspace(1 / 256, 256, 17)), key=lambda x: cost(loaded(x)))
        if cost(loaded(best)) < cost(loaded(self.written)) / 2:
            self._centre = best
        return loaded(self._centre)

    def solve(self, x: Array, free: Mask) -> tuple[Array, Array]:
        """Weighs each axis by the errors that are left, until those settle. Gives the Jacobian too,
        less its rows for plausibility, which are no knowledge of this hull.
        """
        x = x.copy()

        def residual(chosen: Array) -> Array:
            x[free] = chosen
            return self._residual(x, free)

        self._noise = self._noise_left(x)
        for _ in range(_MOST_PASSES):
            least = self._least[free]
            start = np.maximum(x[free], least + 1e-3)
            found = least_squares(residual, start, bounds=(least, np.inf), ftol=1e-3, max_nfev=25)
            x[free] = found.x
            if np.allclose(noise := self._noise_left(x), self._noise, rtol=0.07, atol=0):
                break
            self._noise = noise
        return x, found.jac[: -len(self._implausibility(self.values(x), free))]

    def covariance(self, x: Array, jacobian: Array) -> Array:
        """No smaller than the disagreement between the parts of the log says."""
        residual = (self._means(self._errors(x), _ROWS_A_MEAN) * self._weights()).ravel()
        rows = jacobian[: len(residual)]
        inverse = np.linalg.inv(jacobian.T @ jacobian)
        spans = in_spans(len(residual), int(np.clip(len(self._rows) / self._memory / 2, 6, 100)))
        pulls = group_sums(rows * residual[:, np.newaxis], spans) @ inverse
        return inflated(inverse.astype(np.float64), np.sum(pulls**2, axis=0))

    def _errors(self, x: Array) -> Array:
        model = self._model
        predicted = model.predict(self.values(x), self._starts, self._memory * model.dt)
        return np.asarray((predicted - model.velocity).take(self._rows, axis=0) * model.has_axis)

    def _noise_left(self, x: Array) -> Array:
        """That of means over the memory: waves average out, and gusts do not."""
        means = uniform_filter1d(self._errors(x), self._memory, axis=0)
        slow = np.sqrt(np.mean(means**2, axis=0))
        return np.maximum(slow, 3e-4 * self._speed)

    def _weights(self) -> Array:
        return np.asarray(np.sqrt(_ROWS_A_MEAN / self._memory) / self._noise)

    @staticmethod
    def _means(rows: Array, count: int) -> Array:
        return np.asarray(np.add.reduceat(rows, np.arange(0, len(rows), count))[:-1] / count)

    def _residual(self, x: Array, free: Mask) -> Array:
        errors = self._means(self._errors(x), _ROWS_A_MEAN) * self._weights()
        prior = ((x - self._centre) / self._spread)[free]
        return np.concatenate([errors.ravel(), prior, _FIRM * self._implausibility(self.values(x), free)])

    def _implausibility(self, values: Array, free: Mask) -> Array:
        """Zero for a hull whose drag never drives it, and whose masses are those of a boat."""
        mass, damping = matrices(self._model.hull, values[:LAG])
        gained = -self._dissipation @ damping.ravel()
        ratio, (low, high) = np.log(mass[1, 1] / mass[0, 0]), np.log(_SWAY_OVER_SURGE_MASS)
        ratio *= free[_RANKS == 0][:2].all()  # a mass that is left alone must not hold back the other
        coupling = abs(mass[1, 2] + mass[2, 1]) / 2 / np.sqrt(mass[1, 1] * mass[2, 2])
        return np.maximum(0.0, [*gained, low - ratio, ratio - high, coupling - 0.7])
