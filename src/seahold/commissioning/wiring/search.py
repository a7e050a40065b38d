"""The wiring that best explains the responses, with the fewest faults.

Costs are χ², or twice a negative log-likelihood. Each fault costs what a miss of about four sigmas would. That
decides between wirings that move the boat alike, such as swapped thrusters and a boat that has everything else
turned round. For each turn of the clearest witness's axes, every channel is tried on every thruster in every way,
and the channels are then assigned all at once.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from seahold.commissioning.identification._kernels import forces
from seahold.commissioning.wiring.pulses import Pulses
from seahold.commissioning.wiring.responses import PulseResponse, Witness
from seahold.geometry import Array, wrap
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.settings.thrusters import AzimuthSettings, FixedSettings, RudderSettings, ThrusterSettings
from seahold.vessel.thrusters import ThrustCurve, Thrusters

FAULT = 12.0
"""The cost of one fault that is simply there or not."""
LEAST_GAIN = 0.1
"""Of the response that the vessel file expects. Less counts as none."""
_ANY_ANGLE, _BROKEN = (
    20.0,
    24.0,
)  # of a turn by no round angle, and of a thruster that gives nothing or is jammed
_ALIGNMENT = math.radians(2.5)  # how well a careful owner lines a thing up
_TURNS = np.radians(np.arange(-178, 181, 2))
_ANOTHER_TURN = math.radians(30)  # axes that differ by less are the same answer
# What the vessel file is assumed to have wrong. Of a pulse's size: its direction, and astern beside ahead.
_DIRECTION_ERROR, _ASTERN_ERROR = 0.08, 0.15
_GAIN_ERROR, _AXIS_ERRORS = (
    0.7,
    np.array([0.2, 0.2, 0.5]),
)  # thrust over mass, as a logarithm; each axis beside that
_ALIKE = 0.9  # the correlation above which two wirings of a channel are the same answer


class ThrusterWiring(NamedTuple):
    """How a channel drives a thruster. `sign` is 0 if it gives no thrust, and `sense` if it does not turn."""

    thruster: int
    sign: float
    sense: float
    turn: float
    """Beyond its offset in the vessel file."""
    turn_std: float = 0.0
    margin: float = 0.0
    """How much more the best other answer costs."""
    clarity: float = 0.0
    """The response that the vessel file leads one to expect, over the noise."""
    strength: float = 0.0
    """The response over that."""


@dataclass(frozen=True)
class WiringSolution:
    cost: float
    misfit: float
    """The mean χ² of the responses."""
    connections: list[ThrusterWiring]
    """For each channel."""
    turns: list[tuple[float, float]]
    """For each witness, the turn from its axes to the vessel's, and its standard deviation."""
    margin: float
    """How much more it costs to have the axes point another way."""
    measured: Array
    predicted: Array
    """Surge, sway and yaw for each row of Pulses.parts."""


def turn_cost(turn: Any) -> Any:
    """Nothing for no turn. Half a turn is the usual mistake, and a quarter the next."""
    rounds = ((0.0, 0.0), (math.pi, FAULT + 1), (math.pi / 2, FAULT + 4), (-math.pi / 2, FAULT + 4))
    costs = [cost + (wrap(turn - angle) / _ALIGNMENT) ** 2 for angle, cost in rounds]
    return np.minimum(np.min(costs, axis=0), _ANY_ANGLE)


class _Ways:
    """Every way in which one channel may drive one thruster, and its cost for each turn of the axes."""

    def __init__(self, vessel: Vessel, pulses: Pulses, channel: int, index: int) -> None:
        name, thruster = list(vessel.thrusters.items())[index]
        own = pulses.channel == channel
        self.rows = np.flatnonzero(pulses.parts[:, own].any(axis=1))
        self.sign, self.sense, self.turn, self.prior = _ways(thruster).T
        if (thruster.channel or name) != list(vessel.thrusters)[channel]:
            self.prior += FAULT / 2
        specification, curve = Thrusters(vessel).specification[index : index + 1], ThrustCurve(thruster)
        ahead, astern = (
            [curve.thrust(way * u * curve.full_shaft) for u in pulses.share[own]] for way in (1, -1)
        )
        thrust = np.outer(self.sign > 0, ahead) + np.outer(self.sign < 0, astern)
        thrust = np.clip(thrust, specification["min_thrust"], specification["max_thrust"])
        angle = np.outer(self.sense, _taken(thruster, pulses.angle[own], specification))
        angle += self.turn[:, None] + thruster.steering[1]
        force = forces(specification, thrust.reshape(-1, 1), angle.reshape(-1, 1)).reshape(*thrust.shape, 3)
        self.predicted = (
            pulses.parts[np.ix_(self.rows, own)] @ force @ Hull(vessel.required_hull()).inverse_mass.T
        )

    def weigh(self, measured: Array, weights: Array) -> None:
        """A gain for the thruster and one for each axis are fitted, since thrust and mass are known only roughly."""
        measured, weights = measured[:, self.rows], weights[self.rows]
        A = np.einsum("frk,rk->f", measured**2, weights)[:, None]
        B = (measured * weights).transpose(2, 0, 1) @ self.predicted.transpose(2, 1, 0)
        C = np.einsum("hrk,rk->kh", self.predicted**2, weights)[:, None]
        self.gain = np.maximum(
            (B.sum(axis=0) + _GAIN_ERROR**-2) / (C.sum(axis=0) + _GAIN_ERROR**-2), LEAST_GAIN
        )
        pull = (_AXIS_ERRORS[:, None, None] * self.gain) ** -2
        gains = np.maximum((B + pull * self.gain) / (C + pull), 0.25 * self.gain)
        self.misfit = A + np.sum(gains * (gains * C - 2 * B) + pull * (gains - self.gain) ** 2, axis=0)
        self.cost = self.misfit + self.prior + (np.log(self.gain) / _GAIN_ERROR) ** 2


def _ways(thruster: ThrusterSettings) -> Array:
    """Rows of sign, sense, turn and cost."""
    sign, (sense, _) = -1.0 if thruster.reversed else 1.0, thruster.steering
    senses = [(sense, 0.0)]
    if isinstance(thruster, AzimuthSettings | RudderSettings):
        senses += [(-sense, FAULT), (0.0, _BROKEN)]
    turns = _TURNS if isinstance(thruster, AzimuthSettings | FixedSettings) else np.zeros(1)
    ways = [
        (way, steering, turn, cost + steering_cost + (turned if steering else 0.0))
        for way, cost in ((sign, 0.0), (-sign, FAULT))
        for steering, steering_cost in senses
        for turn, turned in zip(turns.tolist(), turn_cost(turns).tolist(), strict=True)
    ]
    return np.array([*ways, (0.0, sense, 0.0, _BROKEN)])


def _taken(thruster: ThrusterSettings, angle: Array, specification: Any) -> Any:
    """The angle on the wire, within the drive's end stops."""
    if isinstance(thruster, AzimuthSettings):
        return np.clip(angle, *np.radians(thruster.travel_deg or (-math.inf, math.inf)))
    return np.clip(angle, specification["min_angle"], specification["max_angle"])


def search(
    vessel: Vessel,
    pulses: Pulses,
    yaw: PulseResponse,
    witnesses: Sequence[Witness],
    priors: Sequence[Callable[[Any], Any]],
) -> WiringSolution:
    """The first witness is the clearest. `priors` give the cost of each turn of a witness's axes."""
    first, count = witnesses[0], len(vessel.thrusters)
    level = np.outer(np.exp(1j * _TURNS), first.response.value) - 1j * yaw.value * first.arm
    measured = np.stack([level.real, level.imag, np.broadcast_to(yaw.value, level.shape)], axis=-1)
    noise = np.hypot(first.response.std, abs(first.arm) * yaw.std)
    weights = 1 / (
        np.column_stack([noise, noise, yaw.std]) ** 2 + _model_error(vessel, pulses, first, yaw) ** 2
    )

    others = [
        _agreement(witness, level, yaw, weights[:, 0]) + prior(_TURNS)
        for witness, prior in zip(witnesses[1:], priors[1:], strict=True)
    ]
    axes_cost = priors[0](_TURNS) + sum(each.min(axis=1) for each in others)
    table = [[_Ways(vessel, pulses, channel, index) for index in range(count)] for channel in range(count)]
    for row in table:
        for ways in row:
            ways.weigh(measured, weights)
    costs = np.array([[ways.cost.min(axis=1) for ways in row] for row in table]).transpose(2, 0, 1)
    total = axes_cost + _assigned(costs)
    best = int(total.argmin())

    connections, predicted, misfit = [], np.zeros_like(measured[0]), 0.0
    for channel, index in enumerate(linear_sum_assignment(costs[best])[1].tolist()):
        ways = table[channel][index]
        way = int(ways.cost[best].argmin())
        predicted[ways.rows], misfit = (
            ways.gain[best, way] * ways.predicted[way],
            misfit + ways.misfit[best, way],
        )
        rivals = costs.copy()
        for other, each in enumerate(table[channel]):
            is_alike = _is_alike(ways, way, each) if other == index else False
            rivals[:, channel, other] = np.where(is_alike, 1e9, each.cost).min(axis=1)
        family = (ways.sign == ways.sign[way]) & (ways.sense == ways.sense[way])
        expected = ways.predicted[ways.prior.argmin()] / np.column_stack([noise, noise, yaw.std])[ways.rows]
        connections.append(
            ThrusterWiring(
                *(index, ways.sign[way], ways.sense[way], *_peak(ways.turn[family], ways.cost[best, family])),
                margin=(axes_cost + _assigned(rivals)).min() - total[best],
                clarity=float(np.linalg.norm(expected)),
                strength=ways.gain[best, way],
            )
        )
    return WiringSolution(
        cost=total[best],
        misfit=misfit / predicted.size,
        connections=connections,
        turns=[
            _peak(_TURNS, total),
            *(_peak(_TURNS, _given(total - each.min(axis=1), each)) for each in others),
        ],
        margin=total[np.abs(wrap(_TURNS - _TURNS[best])) > _ANOTHER_TURN].min() - total[best],
        measured=measured[best],
        predicted=predicted,
    )


def _model_error(vessel: Vessel, pulses: Pulses, witness: Witness, yaw: PulseResponse) -> Array:
    """In surge, sway and yaw, for each row."""
    hull, parts = vessel.required_hull(), pulses.parts
    yaw_by_level = hull.mass[0][0] / hull.mass[2][2] * hull.length_m / 4  # of a push a quarter length out
    is_sum = (parts == 0.5).sum(axis=1) == 2
    pair = np.arange(len(parts)) - is_sum  # a sum is measured against its difference, in the row before
    level = np.hypot(np.abs(witness.response.value), abs(witness.arm) * yaw.value)[pair]
    sizes = np.column_stack([level, level, np.hypot(yaw.value[pair], yaw_by_level * level)])
    return np.asarray(np.where(is_sum, _ASTERN_ERROR, _DIRECTION_ERROR)[:, None] * sizes)


def _agreement(witness: Witness, level: Any, yaw: PulseResponse, weights: Array) -> Any:
    """How badly a second witness fits the first: for each turn of the first's axes, and each of its own."""
    wanted, seen = level + 1j * yaw.value * witness.arm, witness.response.value
    weights = 1 / (1 / weights + witness.response.std**2 + (abs(witness.arm) * yaw.std) ** 2)
    along = np.outer((wanted.conj() * seen) @ weights, np.exp(1j * _TURNS)).real
    return ((np.abs(wanted) ** 2 + np.abs(seen) ** 2) @ weights)[:, None] - 2 * along


def _assigned(costs: Array) -> Array:
    return np.array([each[linear_sum_assignment(each)].sum() for each in costs])


def _given(first: Array, joint: Array) -> Any:
    return (first[:, None] + joint).min(axis=0)


def _is_alike(ways: _Ways, way: int, rivals: _Ways) -> Any:
    own, each = ways.predicted[way].ravel(), rivals.predicted.reshape(len(rivals.predicted), -1)
    if not own.any():
        return rivals.sign == 0
    return each @ own >= _ALIKE * np.linalg.norm(own) * np.maximum(np.linalg.norm(each, axis=1), 1e-12)


def _peak(turns: Array, costs: Array) -> tuple[float, float]:
    """The mean and the standard deviation of the likelihood round its highest point."""
    beside = wrap(turns - turns[costs.argmin()])
    weights = np.exp((costs.min() - costs) / 2) * (np.abs(beside) < math.pi / 2)
    mean = np.average(beside, weights=weights)
    return float(wrap(turns[costs.argmin()] + mean)), math.sqrt(
        np.average((beside - mean) ** 2, weights=weights)
    )
