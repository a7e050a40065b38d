"""How well each hypothesis explains the motion, once all that a sound vessel may feel is allowed for.

On each axis, the force that the motion shows is M dν/dt + C ν + D ν = gain × thrust + disturbance. The gain is
unknown, as the hull's mass is. The disturbance is a Gaussian process, whose spectrum is fitted to what each
explanation leaves over. Evidence is the logarithm of the marginal likelihood, in nats. Each fault is tried
with every time of onset, as in a generalised likelihood ratio test.

Forces are divided by the mass and by the acceleration at full thrust, so that no constant belongs to one hull.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.supervision.monitors.consistency.disturbances import RARITY, Spectra
from seahold.supervision.monitors.consistency.history import BINS, SAMPLES_A_BIN, History, Window
from seahold.supervision.monitors.consistency.hypotheses import (
    Hypotheses,
    Hypothesis,
    Kind,
    forces,
    resistance,
)
from seahold.vessel.thrusters import Thrusters

LEAST_SAMPLES = 6 * SAMPLES_A_BIN

# What a sound vessel may differ from its file by, as standard deviations.
_GAIN, _GAIN_STD, _LEAST_GAIN, _MOST_GAIN = 1.0, 0.3, 0.45, 1.9
"""A hull that is 40 % heavier or lighter, with a thrust curve that is off as well."""
_LEAST_FAULTY_GAIN = 0.6
"""With less, any fault would fit thrust that moves nothing, because it only meets a growing load."""
_THRUST_STD, _ANGLE_STD = 0.1, math.radians(6)
"""Of each thruster, beside the others."""
_SLOWNESS_STD, _FEEDBACK_STD = 0.6, 0.6
"""The share that is true of a slow thruster's lateness, and of what feedback adds to the model."""
_MOST_REPORTED = 0.6
"""Of the thrust, as by a wide dead band. Feedback that differs by more tells of a fault, and excuses nothing."""
_LATE_ORDERS_S, _LATE_STD = 0.9, 0.25
"""Orders may all come this late as well, over a slow link."""
_DRAG_STD, _COUPLING_STD = 0.4, 0.06
"""Drag is known least well. Coupling is what one axis's thrust does to another, as by a wrong lever arm."""
_LEAST_DRAG = 0.35
"""Of the file's. Without a bound, thrust that pushes the wrong way would pass for drag that does."""
_PASSING_STD, _PASSING_BINS = 0.03, 3.0
"""Wash, inflow and dead bands: a share of the thrust and the drag that comes and goes, and for how long."""
_SWELL_RAD_S = 0.8
"""Of an 8 s swell, which a short window cannot tell from a load by its period."""
_LOAD_STD = 1.0
"""Of the steady load, and of a sudden change in it, as a share of full thrust."""

_COMPASS_PRIOR = 0.15
"""Of its being turned right round, and of any other angle: a compass counts as much as a thruster."""
_UNLIKELY_ONSET = 8.0
"""The prior cost of a compass that jumps unseen by navigation's gyro, or of all thrusters reversing at one time."""
_WITH_OVERLOAD = ((0.4, 1.4), (0.0, 12.0))
"""The prior cost of a fault, by the load that it leaves unexplained. Overload alone explains the straying, and the
models fit worst in a hull that it sweeps along."""
_SPARES_AN_AXIS = 1.0
"""The prior cost of a change of load that is not felt on one axis, as on a boat that heads into the weather."""
_HOPELESS = (10.0, 6.0, 6.0, math.inf)
"""For each turn of the fit: a lead of the sound vessel at which there is no need of another."""
_SUDDEN = 0.1
"""A share of full thrust. A smaller change of load is left to the gusts."""
_LEAST_BINS = 3
"""A fault must have lasted this long."""
_MATTERS, _NEGLIGIBLE = 0.3, 0.01
"""Shares of the hardest-working thruster's force, and of full thrust."""

_ALIGNED = math.cos(math.radians(35))
_AT_REST = 0.03
"""An axis may be held by a quay while its speed is below this share of full acceleration times a time scale,
and its drag since then below this share of full thrust."""


class Evidence(NamedTuple):
    hypotheses: list[Hypothesis]
    odds: Array
    """The log odds of each against a sound vessel."""
    matters: Array
    """Whether it would have changed the latest thrust by much. If not, nothing can rule it out, nor need to."""
    is_held: bool
    """Whether thrust seems to move nothing, as against a quay. Low odds then do not show that a thruster pushes."""

    def given(self, out: Collection[int]) -> "Evidence":
        """What these thrusters did before they were taken out, or thrust ended, needs no other explanation."""
        known = [
            one.kind is not Kind.RUNAWAY and len(one.thrusters) == 1 and one.thrusters[0] in out
            for one in self.hypotheses
        ]
        return self._replace(odds=self.odds - self.odds[known].max(initial=0.0))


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
    return evidence - np.log(rr * _LOAD_STD**2) / 2, gain, (zr - gain * tr) / rr


class _Problem:
    """One window. Arrays are axis by explanation by bin, and each keeps the best evidence of any disturbance.

    An explanation that needs less than the least drag is fitted again, with that bound as one more measurement.
    """

    def __init__(self, shown: Array, thrust: Array, drag: Array, model_error: Array) -> None:
        self._shown, self._thrust, self._model_error = shown[:, None], thrust[:, None], model_error
        self._drag_error = _DRAG_STD * drag[:, :, None]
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
        self._z_lacks = self._shown @ self._lacks - (1 - _LEAST_DRAG) / _DRAG_STD / unknown
        self._t_lacks = self._thrust @ self._lacks

    def try_ramps(self, ramps: Array, prior: Array) -> tuple[Array, Array]:
        """A sound vessel in a load that changes once. Returns the best's residual, and its change of load."""
        rr = ((ramps @ self._weights) * ramps).sum(2)[:, None] + _LOAD_STD**-2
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


def _unexplained(load: Array, changes: Array) -> Array:
    """The load that each fault leaves: now, or just before, when the fault may not have begun."""
    now, before = slice(-_LEAST_BINS, None), slice(-4 * _LEAST_BINS, -_LEAST_BINS)
    sizes = [
        np.linalg.norm(force[..., bins].mean(2), axis=0)
        for force, bins in ((load - changes, now), (load - changes, before), (load, before))
    ]
    return np.asarray(np.maximum(sizes[0], np.minimum(sizes[1], sizes[2])))


class Weigher:
    def __init__(self, history: History, thrusters: Thrusters) -> None:
        self._history, self._thrusters = history, thrusters.specification
        self._hypotheses = Hypotheses(history.hull, thrusters)
        self._spectra = Spectra(history.step_s)
        mass = np.diag(history.hull.mass)
        # Yaw counts as the acceleration at the radius of gyration.
        self._radius = np.array([1.0, 1.0, math.sqrt(mass[2] / mass[1])])
        self._acceleration = max(thrusters.full_force()[:2] / mass[:2])
        self._scale = self._radius / mass / self._acceleration
        bins = np.arange(BINS)
        self._passing = np.exp(-np.abs(bins - bins[:, None]) / _PASSING_BINS)

    def weigh(self) -> Evidence:
        history, window = self._history, self._history.window()
        bins = len(window.heading) // SAMPLES_A_BIN - 1
        each = forces(self._thrusters, window.thrust, window.angle).swapaxes(0, 1)
        thrust, drag = self._binned(
            np.array([each.sum(0), resistance(history.hull, window.velocity_body)])
        ).swapaxes(0, 1)
        acceleration = np.diff(window.velocity_body, axis=0) / window.dt[1:, None]
        inertia = self._spectra.binning[:bins, : len(acceleration)] @ acceleration @ history.hull.mass.T
        shown = (inertia * self._scale).T + drag
        problem = _Problem(shown, thrust, drag, self._model_error(window, each, thrust, drag))

        # The last change is no fault: it is thrust that has no effect, as against a quay.
        families = list(self._hypotheses.changes(window, history.step_s))
        hypotheses = [one for family, _ in families for one in family]
        changes = self._binned(np.concatenate([*(change for _, change in families), -each.sum(0)[None]]))
        onset_prior = np.where(np.arange(bins) == 0, 0.0, -math.log(bins))
        onset_prior[1 - _LEAST_BINS :] = -np.inf
        shares = [
            _COMPASS_PRIOR if family[0].kind is Kind.COMPASS else 1 / len(families) for family, _ in families
        ]
        priors = [
            math.log(share / len(family))
            for share, (family, _) in zip(shares, families, strict=True)
            for _ in family
        ]
        fault_prior = np.array([*priors, -np.inf])[:, None] + onset_prior
        fault_prior[:-1, 1:] -= [[_UNLIKELY_ONSET * one.turns_all_thrust] for one in hypotheses]
        ramps = self._spectra.ramps[:, :bins]
        ramps = np.vstack([np.zeros(bins), ramps[ramps[:, -1] > 0]])
        ramp_prior = np.where(np.arange(len(ramps)) == 0, 0.0, -math.log(len(ramps)) - RARITY)
        problem.solve(self._spectra, (ramps, ramp_prior), (changes, fault_prior), self._turning(window))

        speeds = np.abs(window.velocity_body[-2 * SAMPLES_A_BIN :].mean(0)) * self._radius
        at_rest = speeds < _AT_REST * self._acceleration * history.time_scale_s
        mean_drag = drag @ np.tri(bins) / np.arange(bins, 0, -1)
        is_held = at_rest[:, None] & (np.abs(mean_drag) < _AT_REST)
        held = np.where(is_held, problem.faulty[:, -1] + onset_prior, -np.inf).max(1)
        free = np.maximum(problem.sound, problem.sound[:, :1] - _SPARES_AN_AXIS)
        sound = (np.maximum(free, held[:, None]).sum(0) + ramp_prior).max()
        odds = (problem.faulty.sum(0) + fault_prior)[:-1].max(1) - sound
        odds -= np.interp(_unexplained((shown - thrust)[:2, None], changes[:2, :-1]), *_WITH_OVERLOAD)
        effect, effort = (
            np.linalg.norm(part[..., -_LEAST_BINS:], axis=(0, 2))
            for part in (changes[:, :-1], self._binned(each))
        )
        matters = effect > max(_MATTERS * effort.max(), _NEGLIGIBLE)
        if (
            effort.max() < _NEGLIGIBLE
        ):  # Adrift, a runaway must be what moves the hull, not just a part of it.
            force, change = shown[:, -_LEAST_BINS:].mean(1), changes[:, :-1, -1]
            matters &= force @ change > _ALIGNED * np.linalg.norm(force) * np.linalg.norm(change, axis=0)
        return Evidence(hypotheses, odds, matters, sound > (free.sum(0) + ramp_prior).max() + RARITY / 2)

    def share_shown(self, index: int, thrust: float, bins: int) -> float:
        """How much of this thrust from one thruster the latest bins show, beside the others' and with no load."""
        window, hull = self._history.window(), self._history.hull
        latest = slice(-bins * SAMPLES_A_BIN, None)
        velocity = window.velocity_body[latest.start - 1 :]
        each = forces(self._thrusters, window.thrust[latest], window.angle[latest]).mean(0)
        inertia = hull.mass @ (velocity[-1] - velocity[0]) / window.dt[latest].sum()
        left = inertia + resistance(hull, velocity).mean(0) - each.sum(0) + each[index]
        own = (
            forces(self._thrusters[index], np.array(thrust), window.angle[latest, index]).mean(0)
            * self._scale
        )
        return float(left * self._scale @ own / (own @ own + 1e-12))

    def _binned(self, force: Array) -> Array:
        """From anything by sample by axis, to axis by anything by bin."""
        samples = force.shape[1]
        weights = self._spectra.by_sample[: samples // SAMPLES_A_BIN - 1, :samples]
        return np.asarray(
            np.ascontiguousarray(force.transpose(2, 0, 1)) @ weights.T * self._scale[:, None, None]
        )

    def _model_error(self, window: Window, each: Array, thrust: Array, drag: Array) -> Array:
        """The covariance on each axis of what a sound vessel may differ from its file by."""
        lateness = forces(self._thrusters, window.slow_thrust, window.slow_angle).swapaxes(0, 1) - each
        turned = forces(self._thrusters, window.thrust, window.angle + _ANGLE_STD).swapaxes(0, 1) - each
        most = _MOST_REPORTED * np.abs(each).sum(0) + np.abs(lateness).sum(0)
        reported = np.clip(window.delivered - each.sum(0), -most, most)[None]
        delay = np.maximum(np.arange(each.shape[1]) - math.ceil(_LATE_ORDERS_S / self._history.step_s), 0)
        delayed = _LATE_STD * (each[:, delay] - each).sum(0)[None]
        own = self._binned(
            np.concatenate(
                [_THRUST_STD * each, turned, _SLOWNESS_STD * lateness, delayed, _FEEDBACK_STD * reported]
            )
        )
        shared = np.concatenate([_COUPLING_STD * thrust, self._load_shapes(window, thrust, drag)])
        errors = np.concatenate(
            [
                own,
                _DRAG_STD * drag[:, None],
                np.tile(shared, (3, 1, 1)),
                self._rolling(window),
                self._surging(window),
            ],
            axis=1,
        )
        passing = _PASSING_STD * (
            np.abs(self._binned(np.concatenate([each, 2 * lateness]))).sum(1) + 2 * np.abs(drag)
        )
        bins = thrust.shape[1]
        return np.asarray(
            errors.swapaxes(1, 2) @ errors
            + passing[:, :, None] * passing[:, None] * self._passing[:bins, :bins]
        )

    def _rolling(self, window: Window) -> Array:
        """The antenna's roll and pitch, which are taken off the wrong way if the heading or its height is wrong."""
        swing = (
            np.diff(window.antenna_body, 2, axis=0, prepend=window.antenna_body[:1]) / self._history.step_s**2
        )
        swing[0] = 0.0
        binned = (self._spectra.binning[: len(window.dt) // SAMPLES_A_BIN - 1, : len(swing)] @ swing).T
        return np.asarray(np.multiply.outer([2, 2, 0], binned) / self._acceleration)

    def _surging(self, window: Window) -> Array:
        """A long wave carries the hull to and fro as far as up and down, a quarter period apart."""
        rate, bins = window.heave_rate, len(window.dt) // SAMPLES_A_BIN - 1
        shapes = np.array([_SWELL_RAD_S * rate[1:], np.diff(rate) / window.dt[1:]])
        binned = shapes @ self._spectra.binning[:bins, : len(rate) - 1].T
        return np.asarray(np.multiply.outer([1, 1, 0], binned) / self._acceleration)

    def _load_shapes(self, window: Window, thrust: Array, drag: Array) -> Array:
        """A steady load, and how it changes as the hull turns in it."""
        load = min(max(np.abs(thrust).max(), np.abs(drag).max()), _LOAD_STD)
        return np.vstack([np.full(thrust.shape[1], _LOAD_STD), load * self._turning(window)])

    def _turning(self, window: Window) -> Array:
        """How a load of size 1 may have differed from now, by the hull's turn in it."""
        turn = window.heading - window.heading[-1]
        by_sample = self._spectra.by_sample[: len(turn) // SAMPLES_A_BIN - 1, : len(turn)]
        return np.asarray(np.array([np.cos(turn) - 1, np.sin(turn), np.sin(2 * turn) / 2]) @ by_sample.T)
