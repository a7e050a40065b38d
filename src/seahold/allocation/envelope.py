"""How much of what its thrusters can steadily give a force takes. Capability plots and the live warning use it."""

import cmath
import heapq
import itertools
import math
from collections.abc import Collection
from typing import Any

import daqp
import numpy as np

from seahold.allocation.layout import build_units
from seahold.geometry import Array
from seahold.vessel import Vessel, _kernels
from seahold.vessel.thrusters import Thrusters

_SIDES = 48
"""Of the polygon that stands for a circle, which it overstates by 0.2 % at most."""
_TOLERANCE = 1e-5  # relative, above the solver's own
_MOST_SOLUTIONS = 200  # bounds the time of branch and bound
_UNBOUNDED = 1e30
_ASIDE = math.radians(3.0)  # the steering margin of a hull that trails; assumed
_ANY_MOMENT = np.array([0.0, 0.0, math.inf])


class _ThrustRegion:
    """The surge and sway that one thruster can give, as convex pieces: `normals @ force <= piece`."""

    def __init__(self, specification: Any, arcs: Any, newtons: float) -> None:
        outlines = [_outline(specification, arc) / newtons for arc in arcs]
        edges = [math.atan2(*outline[end, ::-1]) for outline in outlines for end in (0, -1)]
        angles = np.concatenate(
            [np.arange(_SIDES) * math.tau / _SIDES, np.add.outer(edges, np.arange(4) * math.pi / 2).ravel()]
        )
        angles = np.unique(np.round(angles % math.tau, 9))
        self.normals = np.column_stack([np.cos(angles), np.sin(angles)])
        self.pieces = [np.maximum((outline @ self.normals.T).max(axis=0), 0.0) for outline in outlines]
        self.hull = np.max(self.pieces, axis=0)
        self.place = float(specification["x"]), float(specification["y"])
        self.full_power = float(specification["max_power"])


class ThrustEnvelope:
    """Within thrust limits ahead and astern, end stops, forbidden sectors, rudders' lift and the power limit."""

    def __init__(self, vessel: Vessel, without: Collection[str] = ()) -> None:
        thrusters = Thrusters(vessel)
        units, arcs = build_units(vessel, thrusters)
        self._newtons = float(thrusters.max_thrust.max())
        self._metres = vessel.required_hull().length_m / 2
        self._regions = [
            _ThrustRegion(specification, arcs[unit["first_arc"] :][: unit["arc_count"]], self._newtons)
            for name, unit, specification in zip(thrusters.names, units, thrusters.specification, strict=True)
            if name not in without
        ]
        self.max_power_w = vessel.allocation.max_power_w
        self.axes = thrusters.controllable_axes(tuple(without))
        """How many of surge, sway and yaw the thrusters can drive independently."""
        self.pivot = thrusters.pivot(without)
        """What the hull trails behind, if `axes` is less than three."""

    def share(self, force_body: Array, shortfall: Array | None = None) -> float:
        """1 at the limit, and infinite for a force that no amount of thrust gives.

        It may miss each axis by its `shortfall`. Make that infinite for an axis that does not count.
        """
        scale = self._newtons * np.array([1.0, 1.0, self._metres])
        wanted = force_body / scale
        leeway = _TOLERANCE * np.abs(wanted).max() + (0.0 if shortfall is None else shortfall / scale)
        if np.all(np.abs(wanted) <= leeway):
            return 0.0
        # Branch and bound: each thruster is taken to be convex until an answer falls between its pieces.
        order = itertools.count()
        waiting = [(0.0, next(order), [region.hull for region in self._regions], None)]
        while waiting:
            share, _, bounds, answer = heapq.heappop(waiting)
            if answer is None:
                choices = [bounds]
            elif (index := self._between_pieces(answer)) is None or next(order) > _MOST_SOLUTIONS:
                return share
            else:
                choices = [
                    [*bounds[:index], piece, *bounds[index + 1 :]] for piece in self._regions[index].pieces
                ]
            for choice in choices:
                if (solved := self._solve(choice, wanted - leeway, wanted + leeway)) is not None:
                    heapq.heappush(waiting, (float(solved[-1]), next(order), choice, solved))
        return math.inf

    def share_trailing(self, pull_body: complex) -> float:
        """The same for surge + j sway with heading given up. To stay in line, it needs thrust to each side too."""
        pulls = pull_body * cmath.rect(1.0, _ASIDE), pull_body * cmath.rect(1.0, -_ASIDE)
        return max(self.share(np.array([pull.real, pull.imag, 0.0]), _ANY_MOMENT) for pull in pulls)

    def _between_pieces(self, answer: Any) -> int | None:
        for index, region in enumerate(self._regions):
            *force, share = answer[3 * index : 3 * index + 3]
            slack = 1e-3 * answer[-1] * region.hull.max()
            if all((region.normals @ force > share * piece + slack).any() for piece in region.pieces):
                return index
        return None

    def _solve(self, bounds: list[Array], least: Array, most: Array) -> Any:
        """Each thruster's surge, sway and share of its limit; and last the largest share, which is minimised."""
        count = len(self._regions)
        size = 3 * count + 1
        balance = np.zeros((3, size))
        limits: list[Array] = []
        for index, (region, bound) in enumerate(zip(self._regions, bounds, strict=True)):
            x, y = region.place
            balance[:, 3 * index : 3 * index + 2] = np.array(
                [[1.0, 0.0], [0.0, 1.0], [-y / self._metres, x / self._metres]]
            )
            rows = np.zeros((len(bound) + 1, size))
            rows[:-1, 3 * index : 3 * index + 2], rows[:-1, 3 * index + 2] = region.normals, -bound
            rows[-1, [3 * index + 2, -1]] = 1.0, -1.0
            limits.append(rows)
        cost = np.diag([1e-3 / max(count, 1)] * (size - 1) + [1.0])
        full_power = np.array([region.full_power for region in self._regions])
        full_power /= self.max_power_w or math.inf
        for _ in range(20):
            A = np.vstack([balance, *limits])
            upper, lower = np.zeros(len(A)), np.full(len(A), -_UNBOUNDED)
            upper[:3], lower[:3] = np.minimum(most, _UNBOUNDED), np.maximum(least, -_UNBOUNDED)
            answer, _, status, _ = daqp.solve(
                cost, np.zeros(size), A, upper, lower, np.zeros(len(A), np.intc)
            )
            if status < 1:
                return None
            shares = np.maximum(answer[2::3], 0.0)
            by_power = (full_power @ shares**1.5) ** (2 / 3)
            if by_power <= 1.002 * answer[-1]:
                break
            # The power limit is convex in the shares, so its tangent plane cuts off nothing that is allowed.
            tangent = np.zeros((1, size))
            tangent[0, 2::3], tangent[0, -1] = full_power * np.sqrt(shares / by_power), -1.0
            limits.append(tangent)
        return answer


def _outline(thruster: Any, arc: Any) -> Array:
    """Surge and sway at full thrust, from one end of an arc to the other."""
    if arc["sense"] == 0:
        orders = [(thrust, arc["centre"]) for thrust in (thruster["min_thrust"], thruster["max_thrust"])]
    else:
        thrust = thruster["max_thrust" if arc["sense"] > 0 else "min_thrust"]
        orders = [
            (thrust, arc["centre"] + arc["half"] * along) for along in np.linspace(-1, 1, 2 * _SIDES + 1)
        ]
    return np.array([_kernels.one_force(thruster, thrust, angle)[:2] for thrust, angle in orders])
