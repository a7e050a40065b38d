"""Fits the whole trajectory to the IMU and the other sensors, with their arms, delays and offsets as unknowns.

They are found together, because each can pass for another: a late fix looks like an antenna further aft.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.commissioning.calibration.initial_estimate import initial_estimate
from seahold.commissioning.calibration.least_squares import ChainSolver, Nodes, Rows
from seahold.commissioning.calibration.measurements import MeasuredAid
from seahold.commissioning.calibration.strapdown import eulers, interpolated, skews
from seahold.commissioning.calibration.trajectory import ATTITUDE, POSITION, SIZE, NodeTrajectory, Propagated
from seahold.geometry import Array, wrap

Key = tuple[str, str]
"""A sensor, and its "arm" from the IMU, or its "delay" or "offset" beyond the vessel file's."""

# How far each constant may be from the vessel file's, before the data are seen.
_PRIOR_STD = {"scale": [0.005] * 6, "arm": [30.0] * 3, "delay": [1.0], "offset": [0.1, 0.1, 1.0]}
_HELD = 1e-6  # the prior standard deviation that holds a constant fixed
_RATE_SPAN_S = 0.1
"""Rates are taken over this time before and after, or the IMU's noise would pass for excitation."""
_STEPS_TO_SETTLE = 2  # iterations on the trajectory alone, before the constants are freed
_MOST_STEPS = 25  # Gauss-Newton iterations, as a bound on the time
_SETTLED_SIGMAS = 0.1  # a smaller step changes no finding


@dataclass(frozen=True)
class Fit:
    values: dict[Key, Array]
    stds: dict[Key, Array]
    residuals: list[tuple[MeasuredAid, Array]]
    velocity_body: Array
    gyro_factor: float
    """How many times their stated noise the gyros had to be allowed."""


class JointFit:
    def __init__(self, trajectory: NodeTrajectory, aids: Sequence[MeasuredAid]) -> None:
        self._trajectory, self._aids = trajectory, aids
        self._solver = ChainSolver(len(trajectory.t), SIZE)
        self._places: dict[Key, slice] = {}
        self._prior_std = np.empty(0)
        keys = [(aid.sensor, what) for aid in aids for what in ("delay", _own_constant(aid))]
        for key in dict.fromkeys([("", "scale"), *keys]):
            self._places[key] = slice(len(self._prior_std), len(self._prior_std) + len(_PRIOR_STD[key[1]]))
            self._prior_std = np.r_[self._prior_std, _PRIOR_STD[key[1]]]
        self._prior = np.zeros_like(self._prior_std)
        self._fixes = [aid for aid in aids if aid.kind == "position"]
        for aid in self._fixes:
            self._prior[self._places[aid.sensor, "arm"]] = aid.arm
        self._constants = self._prior.copy()
        self._steps = 0
        self._start()

    def hold(self, key: Key, parts: Any = slice(None), within: float = _HELD) -> None:
        """Keeps a constant, or some parts of it, at or near the vessel file's value."""
        self._prior_std[self._places[key]][parts] = within
        if not self._steps:
            self._constant(*key)[parts] = self._prior[self._places[key]][parts]

    def solve(self, progress: Callable[[float], None]) -> Fit:
        """By Gauss-Newton. The constants are held at first, until the trajectory can tell anything of them."""
        for count in range(_MOST_STEPS):
            groups = [*self._trajectory.equations(len(self._constants)), self._priors()]
            groups += [rows for aid in self._aids for rows in self._equations(aid)]
            if not self._fixes:
                groups.append(self._trajectory.slow_speed(len(self._constants)))
            step = self._solver.step(groups, adapt=self._steps > 0)
            self._constants += step.constants
            self._trajectory.move(step.states)
            self._trajectory.integrate(self._constant("", "scale"))
            self._steps += 1
            progress(1 - 0.8 ** (count + 1))
            if self._steps > _STEPS_TO_SETTLE + 2 and np.all(
                abs(step.constants) < _SETTLED_SIGMAS * step.std
            ):
                break
        values = {key: self._constants[place].copy() for key, place in self._places.items()}
        # What still moves at the end is no surer than that.
        stds = {key: np.hypot(step.std, 3 * step.constants)[place] for key, place in self._places.items()}
        residuals = [
            (aid, _beyond(aid, aid.value, self._predicted(aid, *self._when(aid)))) for aid in self._aids
        ]
        velocity_body = np.einsum("nji,nj->ni", self._trajectory.ned_from_body, self._trajectory.velocity)
        return Fit(values, stds, residuals, velocity_body, self._solver.factors["gyros"])

    def _start(self) -> None:
        trajectory = self._trajectory
        first = initial_estimate(trajectory.strapdown, trajectory.t, self._aids)
        trajectory.ned_from_body = first.ned_from_body
        for fixes in self._fixes[:1]:
            antenna = interpolated(trajectory.t + first.delays[fixes.sensor], fixes.t, fixes.value)
            trajectory.position = np.nan_to_num(antenna) - first.ned_from_body @ fixes.arm
            trajectory.velocity = np.gradient(trajectory.position, trajectory.t, axis=0)
        for sensor, delay in first.delays.items():
            self._constant(sensor, "delay")[:] = delay
        headings = eulers(first.ned_from_body)[:, 2]
        for aid in self._aids:
            if aid.is_compass:
                beyond = aid.value[:, 2] - np.interp(aid.t, trajectory.t, np.unwrap(headings))
                self._constant(aid.sensor, "offset")[2] = np.angle(np.sum(np.exp(1j * beyond)))

    def _constant(self, sensor: str, what: str) -> Array:
        return self._constants[self._places[sensor, what]]

    def _priors(self) -> Rows:
        count = len(self._constants)
        residual, std = self._prior - self._constants, self._prior_std
        if self._steps < _STEPS_TO_SETTLE:
            residual, std = np.zeros(count), np.full(count, _HELD)
        return Rows("priors", np.zeros(count, int), np.zeros((count, 1)), np.eye(count), residual, std)

    def _when(self, aid: MeasuredAid) -> tuple[Array, Nodes]:
        t = aid.t - self._constant(aid.sensor, "delay")
        return t, self._trajectory.node_before(t)

    def _predicted(
        self, aid: MeasuredAid, t: Array, node: Nodes, propagated: Propagated | None = None
    ) -> Array:
        propagated = propagated or self._trajectory.propagated(t, node, with_jacobian=False)
        if aid.kind == "attitude":
            return eulers(propagated.ned_from_body) + self._constant(aid.sensor, "offset")
        return propagated.position + propagated.ned_from_body @ self._constant(aid.sensor, "arm")

    def _equations(self, aid: MeasuredAid) -> Iterator[Rows]:
        t, node = self._when(aid)
        propagated, places = self._trajectory.propagated(t, node), self._places
        by_motion, by_constant = np.zeros((len(t), 3, 9)), np.zeros((len(t), 3, len(self._constants)))
        later, earlier = (self._predicted(aid, t + shift, node) for shift in (_RATE_SPAN_S, -_RATE_SPAN_S))
        by_delay = _beyond(aid, earlier, later) / (2 * _RATE_SPAN_S)
        by_constant[..., places[aid.sensor, "delay"]] = by_delay[..., np.newaxis]
        if aid.kind == "attitude":
            by_motion[..., ATTITUDE] = _euler_jacobian(eulers(propagated.ned_from_body))
            by_constant[..., places[aid.sensor, "offset"]] = np.eye(3)
        else:
            by_motion[..., POSITION] = np.eye(3)
            by_motion[..., ATTITUDE] = -skews(propagated.ned_from_body @ self._constant(aid.sensor, "arm"))
            by_constant[..., places[aid.sensor, "arm"]] = propagated.ned_from_body

        by_state = by_motion @ propagated.jacobian
        residual = _beyond(aid, aid.value, self._predicted(aid, t, node, propagated))
        std = np.hypot(aid.std, propagated.std[:, [0 if aid.kind == "position" else 2]])
        for part, axes in (("level", (True, True, False)), ("down", (False, False, True))):
            used = np.isfinite(residual) & axes
            if used.any():
                nodes, constants = np.repeat(node, used.sum(axis=1)), by_constant[used]
                constants[:, :6] = self._trajectory.by_scale_error(nodes, by_state[used])
                least = min(aid.floor / float(np.median(aid.std[used])), 1.0)
                name = f"{aid.sensor} {aid.kind} {part}"
                yield Rows(
                    name,
                    nodes,
                    by_state[used],
                    constants,
                    residual[used],
                    std[used],
                    least,
                    may_have_outliers=True,
                )


def _own_constant(aid: MeasuredAid) -> str:
    return "arm" if aid.kind == "position" else "offset"


def _beyond(aid: MeasuredAid, value: Array, other: Array) -> Array:
    return np.asarray(wrap(value - other)) if aid.kind == "attitude" else value - other


def _euler_jacobian(angles: Array) -> Array:
    """How roll, pitch and heading follow small turns about north, east and down."""
    _, pitch, heading = angles.T
    cos, sin, zero = np.cos(heading), np.sin(heading), np.zeros(len(angles))
    roll = np.column_stack([cos, sin, zero]) / np.maximum(np.cos(pitch), math.radians(1))[:, np.newaxis]
    yaw = np.sin(pitch)[:, np.newaxis] * roll + (0, 0, 1)
    return np.stack([roll, np.column_stack([-sin, cos, zero]), yaw], axis=1)
