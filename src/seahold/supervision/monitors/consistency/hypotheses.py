"""The single faults that are looked for, and the force that the hull would feel under each."""

import itertools
import math
from collections.abc import Iterator
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry._kernels import wrap
from seahold.supervision.monitors.consistency.history import SAMPLES_A_BIN, Window
from seahold.vessel._kernels import follow_thrust
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import STATE, Thrusters

_CIRCLE = np.radians(np.arange(-165, 181, 15))
"""Half a step is within the error in angle that a sound thruster is allowed."""
_TURNS = _CIRCLE[np.abs(_CIRCLE) > math.radians(20)]
"""A smaller error does no harm, and cannot be told from a hull that is not as its file says."""
_RUNAWAY_SHARES = (1.0, 0.7, 0.4, -0.4, -0.7, -1.0)
_SLEWS_FROM = 24 * SAMPLES_A_BIN
"""Samples ago. An older swap has settled, or it has been found."""
_STARTS_FROM = 10 * SAMPLES_A_BIN
"""Samples ago. Since then each is tried as a runaway's onset, as one that is half a bin off does not fit."""
_WAYS = ("max_thrust", "min_thrust")


class Kind(Enum):
    LOST = "lost"
    REVERSED = "reversed"
    TURNED = "turned"
    MIRRORED = "mirrored"
    JAMMED = "jammed"
    RUNAWAY = "runaway"
    SWAPPED = "swapped"
    COMPASS = "compass"


class Hypothesis(NamedTuple):
    kind: Kind
    thrusters: tuple[int, ...]
    """The suspects. There are none if it is the compass."""
    size: float = 0.0
    """An angle, or a runaway's thrust."""

    @property
    def turns_all_thrust(self) -> bool:
        return self.kind is Kind.COMPASS or (self.kind is Kind.REVERSED and len(self.thrusters) > 1)


def forces(specification: Any, thrust: Array, angle: Array) -> Array:
    """Surge, sway and yaw along a new last axis, as `Thrusters.force` gives for one thruster at one time."""
    lift, ahead = specification["lift"], np.maximum(thrust, 0)
    surge = np.where(lift == 0, thrust * np.cos(angle), thrust - ahead * specification["drag"] * angle**2)
    sway = np.where(lift == 0, thrust * np.sin(angle), ahead * lift * angle)
    return _with_moment(specification, surge + 1j * sway)


def resistance(hull: Hull, velocity: Array) -> Array:
    """`Hull.resistance` along the last axis."""
    linear, *by_speed, cubic = hull.damping_terms
    force = velocity @ linear.T + velocity**3 * np.diag(cubic)
    for axis, damping in enumerate(by_speed):
        force += np.abs(velocity[..., axis, None]) * (velocity @ damping.T)
    (surge, sway, rate), (along, across, _) = velocity.T, (velocity @ hull.mass.T).T
    return np.asarray(force + np.array([-across * rate, along * rate, across * surge - along * sway]).T)


def _with_moment(thruster: Any, force: Any) -> Array:
    return np.stack(
        [force.real, force.imag, thruster["x"] * force.imag - thruster["y"] * force.real], axis=-1
    )


class Hypotheses:
    def __init__(self, hull: Hull, thrusters: Thrusters) -> None:
        self._hull, self._thrusters = hull, thrusters.specification
        _slewed(np.zeros(2), np.zeros(2), np.arange(2), 0.0, False)
        _run_up(self._thrusters, 0, np.zeros(2), 1.0, np.arange(2), 0.1)

    def changes(self, window: Window, step_s: float) -> Iterator[tuple[list[Hypothesis], Array]]:
        """Each family, with the force that each of its members adds: member by sample by axis."""
        each = forces(self._thrusters, window.thrust, window.angle)
        for index, thruster in enumerate(self._thrusters):
            thrust, angle = window.thrust[:, index], window.angle[:, index]
            for kind, sizes, force in _own_faults(thruster, thrust, angle, each[:, index]):
                yield [Hypothesis(kind, (index,), size) for size in sizes], force - each[:, index]
            family, force = self._starting_up(window, index, step_s)
            yield family, force - each[:, index]
        for pair in itertools.combinations(range(len(self._thrusters)), 2):
            swapped = sum(self._obeying(window, *ends) - each[:, ends[0]] for ends in (pair, pair[::-1]))
            yield [Hypothesis(Kind.SWAPPED, pair)], np.array([swapped])
            if all(self._thrusters["turn_rate"][list(pair)] > 0):
                slewing = np.sum(
                    [self._slewing(window, *ends, step_s) - each[:, ends[0]] for ends in (pair, pair[::-1])],
                    axis=0,
                )
                yield [Hypothesis(Kind.SWAPPED, pair)] * len(slewing), slewing
        total = each.sum(axis=1)
        # Every motor's leads, or every controller's setting, by the same mistake.
        if len(self._thrusters) > 1:
            everyone = Hypothesis(Kind.REVERSED, tuple(range(len(self._thrusters))))
            yield [everyone] * 2, _reversed(self._thrusters, window.thrust, window.angle).sum(axis=2) - total
        turned = self._as_seen_by_a_wrong_compass(
            window.velocity_body, total, window.antenna_body.mean(axis=0)
        )
        compasses = [Hypothesis(Kind.COMPASS, (), size) for size in _TURNS.tolist()]
        yield compasses[:-1], turned[:-1] - total
        yield compasses[-1:], turned[-1:] - total  # Two antenna cables swapped.

    def _starting_up(self, window: Window, index: int, step_s: float) -> tuple[list[Hypothesis], Array]:
        """A runaway at full thrust from each of the latest bins on, which must first get up to speed."""
        thruster, own = self._thrusters[index], window.thrust[:, index].copy()
        samples = np.arange(len(own))
        onsets = np.union1d(samples[-_SLEWS_FROM::SAMPLES_A_BIN], samples[-_STARTS_FROM:])
        sizes = [float(thruster[way]) for way in _WAYS if thruster[way]]
        thrust = np.concatenate(
            [_run_up(self._thrusters, index, own, size, onsets, step_s) for size in sizes]
        )
        family = [Hypothesis(Kind.RUNAWAY, (index,), size) for size in sizes for _ in onsets]
        return family, forces(thruster, thrust, window.angle[:, index])

    def _obeying(self, window: Window, index: int, other: int) -> Array:
        """One thruster's force on the orders for another."""
        thruster = self._thrusters[index]
        angle = np.clip(window.angle[:, other], thruster["min_angle"], thruster["max_angle"])
        return forces(thruster, self._thrust_on(window, index, other), angle)

    def _slewing(self, window: Window, index: int, other: int, step_s: float) -> Array:
        """The same from each of the latest bins on, for one that must first turn to its new orders."""
        thruster, samples = self._thrusters[index], np.arange(len(window.angle))
        onsets = np.ascontiguousarray(samples[-_SLEWS_FROM::SAMPLES_A_BIN])
        own, wanted = (
            window.angle[:, index].copy(),
            np.clip(window.angle[:, other], thruster["min_angle"], thruster["max_angle"]),
        )
        angle = _slewed(
            own, wanted, onsets, thruster["turn_rate"] * step_s, math.isinf(thruster["max_angle"])
        )
        thrust = np.where(
            samples < onsets[:, None], window.thrust[:, index], self._thrust_on(window, index, other)
        )
        return forces(thruster, thrust, angle)

    def _thrust_on(self, window: Window, index: int, other: int) -> Array:
        ahead, astern = (
            self._thrusters[index][way] / (self._thrusters[other][way] or math.inf) for way in _WAYS
        )
        return np.asarray(window.thrust[:, other] * np.where(window.thrust[:, other] > 0, ahead, astern))

    def _as_seen_by_a_wrong_compass(self, velocity: Array, thrust: Array, antenna_body: Array) -> Array:
        """The force that would explain the motion in axes that are turned about the antenna."""
        hull, cos, sin = self._hull, np.cos(_TURNS), np.sin(_TURNS)
        turn = np.zeros((len(_TURNS), 3, 3))
        turn[:, 0, 0], turn[:, 0, 1], turn[:, 1, 0], turn[:, 1, 1], turn[:, 2, 2] = cos, -sin, sin, cos, 1.0
        at_antenna = np.array([[1, 0, -antenna_body[1]], [0, 1, antenna_body[0]], [0, 0, 1]])
        true_from_seen = np.linalg.inv(at_antenna) @ turn @ at_antenna
        net = thrust - resistance(hull, velocity @ true_from_seen.transpose(0, 2, 1))
        seen_from_true = hull.mass @ np.linalg.inv(true_from_seen) @ hull.inverse_mass
        return np.asarray(net @ seen_from_true.transpose(0, 2, 1) + resistance(hull, velocity))


@kernel
def _run_up(thrusters: Any, index: int, own: Array, order: float, onsets: Array, dt: float) -> Array:
    thrust, state = np.empty((len(onsets), len(own))), np.zeros(1, STATE)[0]
    for row in range(len(onsets)):
        for sample in range(len(own)):
            if sample <= onsets[row]:
                state.thrust, state.direction = own[sample], math.copysign(1.0, own[sample])
                state.idle_time = 0.0 if abs(own[sample]) > 1e-3 * abs(order) else math.inf
            else:
                follow_thrust(thrusters[index], state, order, dt)
            thrust[row, sample] = state.thrust
    return thrust


@kernel
def _slewed(own: Array, wanted: Array, onsets: Array, reach: float, goes_round: bool) -> Array:
    angles = np.empty((len(onsets), len(own)))
    for row in range(len(onsets)):
        angle = own[0]
        for sample in range(len(own)):
            turn = wrap(wanted[sample] - angle) if goes_round else wanted[sample] - angle
            angle = own[sample] if sample < onsets[row] else angle + min(max(turn, -reach), reach)
            angles[row, sample] = angle
    return angles


def _reversed(specification: Any, thrust: Array, angle: Array) -> Array:
    """The force of a shaft that turns the other way, and that of a unit that is mounted back to front."""
    astern = -specification["min_thrust"] / specification["max_thrust"]
    astern = np.where(astern, astern, 1.0)
    backwards = -thrust * np.where(thrust > 0, astern, 1 / astern)
    return np.array([forces(specification, backwards, angle), -forces(specification, thrust, angle)])


def _own_faults(
    thruster: Any, thrust: Array, angle: Array, force: Array
) -> Iterator[tuple[Kind, list[float], Array]]:
    yield Kind.LOST, [0.0], np.zeros((1, *force.shape))
    yield Kind.REVERSED, [0.0, 0.0], _reversed(thruster, thrust, angle)
    turns = _TURNS[:-1]
    turned = (force[:, 0] + 1j * force[:, 1]) * np.exp(1j * turns[:, None])
    if not thruster["lift"]:
        yield Kind.TURNED, turns.tolist(), _with_moment(thruster, turned)
    full = [share * abs(thruster[_WAYS[share < 0]]) for share in _RUNAWAY_SHARES]
    full = [size for size in full if size]
    yield Kind.RUNAWAY, full, forces(thruster, np.array(full)[:, None], angle)
    if thruster["max_angle"] > thruster["min_angle"]:
        yield Kind.MIRRORED, [0.0], forces(thruster, thrust, -angle[None])
        stops = np.linspace(thruster["min_angle"], thruster["max_angle"], 7) if thruster["lift"] else _CIRCLE
        yield Kind.JAMMED, stops.tolist(), forces(thruster, thrust, stops[:, None])
