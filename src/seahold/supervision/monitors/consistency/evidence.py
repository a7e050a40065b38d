"""How well each hypothesis explains the motion, once all that a sound vessel may feel is allowed for.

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
from seahold.supervision.monitors.consistency.likelihood import DRAG_STD, LOAD_STD, Likelihood
from seahold.vessel.thrusters import Thrusters

LEAST_SAMPLES = 6 * SAMPLES_A_BIN

# What a sound vessel may differ from its file by, as standard deviations.
_THRUST_STD, _ANGLE_STD = 0.1, math.radians(6)
"""Of each thruster, beside the others."""
_SLOWNESS_STD, _FEEDBACK_STD = 0.6, 0.6
"""The share that is true of a slow thruster's lateness, and of what feedback adds to the model."""
_MOST_REPORTED = 0.6
"""Of the thrust, as by a wide dead band. Feedback that differs by more tells of a fault, and excuses nothing."""
_LATE_ORDERS_S, _LATE_STD = 0.9, 0.25
"""Orders may all come this late as well, over a slow link."""
_COUPLING_STD = 0.06
"""What one axis's thrust does to another, as by a wrong lever arm."""
_PASSING_STD, _PASSING_BINS = 0.03, 3.0
"""Wash, inflow and dead bands: a share of the thrust and the drag that comes and goes, and for how long."""
_SWELL_RAD_S = 0.8
"""Of an 8 s swell, which a short window cannot tell from a load by its period."""

_COMPASS_PRIOR = 0.15
"""Of its being turned right round, and of any other angle: a compass counts as much as a thruster."""
_UNLIKELY_ONSET = 8.0
"""The prior cost of a compass that jumps unseen by navigation's gyro, or of all thrusters reversing at one time."""
_WITH_OVERLOAD = ((0.4, 1.4), (0.0, 12.0))
"""The prior cost of a fault, by the load that it leaves unexplained. Overload alone explains the straying, and the
models fit worst in a hull that it sweeps along."""
_SPARES_AN_AXIS = 1.0
"""The prior cost of a change of load that is not felt on one axis, as on a boat that heads into the weather."""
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
        likelihood = Likelihood(shown, thrust, drag, self._model_error(window, each, thrust, drag))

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
        likelihood.solve(self._spectra, (ramps, ramp_prior), (changes, fault_prior), self._turning(window))

        speeds = np.abs(window.velocity_body[-2 * SAMPLES_A_BIN :].mean(0)) * self._radius
        at_rest = speeds < _AT_REST * self._acceleration * history.time_scale_s
        mean_drag = drag @ np.tri(bins) / np.arange(bins, 0, -1)
        is_held = at_rest[:, None] & (np.abs(mean_drag) < _AT_REST)
        held = np.where(is_held, likelihood.faulty[:, -1] + onset_prior, -np.inf).max(1)
        free = np.maximum(likelihood.sound, likelihood.sound[:, :1] - _SPARES_AN_AXIS)
        sound = (np.maximum(free, held[:, None]).sum(0) + ramp_prior).max()
        odds = (likelihood.faulty.sum(0) + fault_prior)[:-1].max(1) - sound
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
                DRAG_STD * drag[:, None],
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
        load = min(max(np.abs(thrust).max(), np.abs(drag).max()), LOAD_STD)
        return np.vstack([np.full(thrust.shape[1], LOAD_STD), load * self._turning(window)])

    def _turning(self, window: Window) -> Array:
        """How a load of size 1 may have differed from now, by the hull's turn in it."""
        turn = window.heading - window.heading[-1]
        by_sample = self._spectra.by_sample[: len(turn) // SAMPLES_A_BIN - 1, : len(turn)]
        return np.asarray(np.array([np.cos(turn) - 1, np.sin(turn), np.sin(2 * turn) / 2]) @ by_sample.T)
