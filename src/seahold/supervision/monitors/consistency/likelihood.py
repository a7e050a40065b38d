"""The likelihood of the motion in one window, under each fault and under each change of load.

On each axis, the force that the motion shows is M dν/dt + C ν + D ν = gain × thrust + disturbance. The gain is
unknown, as the hull's mass is. The disturbance is a Gaussian process, whose spectrum is fitted to what each
explanation leaves over. Evidence is the logarithm of the marginal likelihood, in nats. Each fault is tried
with every time of onset, as in a generalised likelihood ratio test.
"""

import math

import numpy as np

from seahold.geometry import Array
from seahold.supervision.monitors.consistency.disturbances import RARITY, Spectra

_GAIN, _GAIN_STD, _LEAST_GAIN, _MOST_GAIN = 1.0, 0.3, 0.45, 1.9
"""A hull that is 40 % heavier or lighter, with a thrust curve that is off as well."""
_LEAST_FAULTY_GAIN = 0.6
"""With less, any fault would fit thrust that moves nothing, because it only meets a growing load."""
DRAG_STD = 0.4
"""Drag is known least well."""
_LEAST_DRAG = 0.35
"""Of the file's. Without a bound, thrust that pushes the wrong way would pass for drag that does."""
LOAD_STD = 1.0
"""Of the steady load, and of a sudden change in it, as a share of full thrust."""

_HOPELESS = (10.0, 6.0, 6.0, math.inf)
"""For each turn of the fit: a lead of the sound vessel at which there is no need of another."""
_SUDDEN = 0.1
"""A share of full thrust. A smaller change of load is left to the gusts."""


def _with_best_gain(zz: Array, zt: Array, tt: Array, least: float) -> tuple[Array, Array]:
    """The evidence and the gain, from the weighted products of the force shown (z) and the thrust (t)."""
    weight = _GAIN_STD**-2
    gain = np.clip((zt + weight * _GAIN) / (tt + weight), least, _MOST_GAIN)
    misfit = zz - gain * (2 * zt - gain * tt) + weight * (gain - _GAIN) ** 2
    return -(misfit + np.log1p(np.abs(tt) / weight)) / 2, gain


def _with_best_load(
    zz: Array, zt: Array, tt: Array, zr: Array, tr: Array, rr: Array
) -> tuple[Array, Array, Array]:
    """The same with a change of load (r) of any size, and that size."""
    evidence, gain = _with_best_gain(zz - zr**2 / rr, zt - zr * tr / rr, tt - tr**2 / rr, _LEAST_GAIN)
    return evidence - np.log(rr * LOAD_STD**2) / 2, gain, (zr - gain * tr) / rr


class Likelihood:
    """One window. Arrays are axis by explanation by bin, and each keeps the best evidence of any disturbance.

    An explanation that needs less than the least drag is fitted again, with that bound as one more measurement.
    """

    def __init__(self, shown: Array, thrust: Array, drag: Array, model_error: Array) -> None:
        self._shown, self._thrust, self._model_error = shown[:, None], thrust[:, None], model_error
        self._drag_error = DRAG_STD * drag[:, :, None]
        self.sound = self.faulty = np.array(-np.inf)

    def solve(
        self, spectra: Spectra, ramps: tuple[Array, Array], faults: tuple[Array, Array], turning: Array
    ) -> None:
        """Takes turns between the best explanations and the disturbances that they leave over.

        Each disturbance is tried with every explanation, so that none wins by having had the better one.
        """
        self.assume(*spectra.fitted((self._shown - self._thrust)[:, 0]))
        (sound, change), faulty = self.try_ramps(*ramps), self.try_faults(*faults)
        for turn, lead in enumerate(_HOPELESS):
            self.assume(*spectra.fitted(sound if turn % 2 else faulty))
            # A change of load gets one turn of its own as a fault does, although it may not lead yet.
            prior = ramps[1] if turn else np.append(-np.inf, ramps[1][1:])
            (sound, change), faulty = self.try_ramps(ramps[0], prior), self.try_faults(*faults)
            if (self.faulty.sum(0) + faults[1]).max() < (self.sound.sum(0) + ramps[1]).max() - lead:
                return
        for _ in range(2 if np.abs(change).max() > _SUDDEN else 0):
            disturbance, cost = spectra.fitted(sound)
            self.assume(disturbance, cost + RARITY / 2, _any_transient(change, turning))
            self.try_ramps(*ramps)
            sound = self.try_faults(*faults)

    def assume(self, disturbance: Array, cost: Array, transient: Array | float = 0.0) -> None:
        covariance = disturbance + self._model_error + transient
        self._weights = weights = np.linalg.inv(covariance)
        self._cost = (np.linalg.slogdet(covariance)[1] / 2 + cost)[:, None, None]
        self._not_by_model = weights @ disturbance
        self._z, self._t = z, t = self._shown @ weights, self._thrust @ weights
        self._products = [
            a @ b.swapaxes(1, 2) for a, b in ((z, self._shown), (z, self._thrust), (t, self._thrust))
        ]
        # A residual times `_lacks` is the drag that it lacks, in standard deviations of what the data leave unknown.
        lacks = weights @ self._drag_error
        unknown = np.sqrt(np.maximum(1 - self._drag_error.swapaxes(1, 2) @ lacks, 1e-6))
        self._lacks = lacks / unknown
        self._z_lacks = self._shown @ self._lacks - (1 - _LEAST_DRAG) / DRAG_STD / unknown
        self._t_lacks = self._thrust @ self._lacks

    def try_ramps(self, ramps: Array, prior: Array) -> tuple[Array, Array]:
        """A sound vessel in a load that changes once. Returns the best's residual, and its change of load."""
        rr = ((ramps @ self._weights) * ramps).sum(2)[:, None] + LOAD_STD**-2
        products = (*self._products, self._z @ ramps.T, self._t @ ramps.T, rr)
        sound, gain, size = fit = _with_best_load(*products)
        z, t, r = self._z_lacks, self._t_lacks, (ramps @ self._lacks).swapaxes(1, 2)
        if (is_bound := z - gain * t - size * r > 0).any():
            more = z * z, z * t, t * t, z * r, t * r, r * r
            bound = _with_best_load(*(one + other for one, other in zip(products, more, strict=True)))
            sound, gain, size = np.where(is_bound, bound, fit)
        sound = (sound - self._cost)[:, 0]
        self.sound = np.maximum(self.sound, sound)
        best = np.argmax(sound.sum(0) + prior)
        change = size[..., best, None] * ramps[best]
        residual = self._shown - gain[..., best, None] * self._thrust - change
        return (residual @ self._not_by_model)[:, 0], change[:, 0]

    def try_faults(self, changes: Array, prior: Array) -> Array:
        """Each change of the thrust, from each bin on. Returns the best's residual."""
        zz, zt, tt = self._products
        lower = np.tril(self._weights) + np.tril(self._weights, -1)
        onward = np.tri(len(lower[0]))
        tt = tt + (changes * (changes @ lower + 2 * self._t)) @ onward
        zt = zt + changes @ (self._z.swapaxes(1, 2) * onward)
        faulty, gain = _with_best_gain(zz, zt, tt, _LEAST_FAULTY_GAIN)
        z, t = self._z_lacks, self._t_lacks + changes @ (self._lacks * onward)
        if (is_bound := z - gain * t > 0).any():
            bound = _with_best_gain(zz + z * z, zt + z * t, tt + t * t, _LEAST_FAULTY_GAIN)
            faulty, gain = np.where(is_bound, bound, (faulty, gain))
        faulty -= self._cost
        self.faulty = np.maximum(self.faulty, faulty)
        best, onset = np.unravel_index(np.argmax(faulty.sum(0) + prior), prior.shape)
        thrust = self._thrust + changes[:, best, None] * onward[:, onset]
        return np.asarray((self._shown - gain[:, best, onset, None, None] * thrust) @ self._not_by_model)[
            :, 0
        ]


def _any_transient(change: Array, turning: Array) -> Array:
    """The covariance of a change at this time, of any size, and of any shape while it lasts.

    Thrusters take seconds to settle into a fault. This lets a fault be judged by what follows that.
    A load that has come keeps its compass bearing, so it changes again by `turning` as the hull turns in it.
    """
    size = np.abs(change).max()
    shape = change[np.argmax(np.abs(change[:, -1]))] / (size or 1.0)
    under_way = (
        np.convolve(np.abs(np.diff(shape, prepend=0.0)), np.ones(5), "same") if len(shape) > 5 else 0 * shape
    )
    shapes = np.vstack([shape, shape * turning])
    return np.asarray(size**2 * (shapes.T @ shapes + np.diag(under_way**2) / 9))
