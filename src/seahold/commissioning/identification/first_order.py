"""Finds the steps in a signal, and fits first order plus dead time to each response (Tutturen 2014, 3.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from seahold.commissioning.identification.regression import cautious_covariance, in_spans
from seahold.geometry import Array

_STEADY = 0.01
"""A signal is steady while it stays within this share of its range."""
_LEAST_HOLD_S = 1.5  # anything shorter is a pulse, not a step
_LEAST_ROWS = 8  # two for each parameter
_LONGEST_RAMP = 0.1
"""Over the time for which the new value is held."""
_SPANS = 12  # parts of a response, whose scatter gives the standard deviation
_MOST_RESIDUAL = 0.06
"""Over the change: beyond this, the response is not of first order."""
_SETTLED = 3.0
"""In time constants."""


@dataclass(frozen=True)
class Step:
    t: float
    until_t: float
    before: float
    after: float
    moves: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    """Each change of the order: how long after `t`, and its share of the step. Several if it overshot."""

    def rise(self, t: Array, time_constant: float, dead_time: float) -> Array:
        """The response, as a share of its change, at those times after the step."""
        late, shares = np.transpose(self.moves)
        since = np.maximum(t[:, np.newaxis] - late - dead_time, 0)
        return np.asarray(-np.expm1(-since / time_constant) @ shares)


@dataclass(frozen=True)
class StepResponse:
    """y = start + change (1 - exp(-(t - dead time) / time constant)), from the step on (eq. 3.3 and 3.7)."""

    step: Step
    start: float
    change: float
    time_constant_s: float
    dead_time_s: float
    time_constant_std_s: float
    dead_time_std_s: float
    two_point_time_constant_s: float = math.nan
    two_point_dead_time_s: float = math.nan
    """By the 28.3 % and 63.2 % points. Unknown if the response had not settled, or the order overshot."""

    @property
    def gain(self) -> float:
        return self.change / (self.step.after - self.step.before)

    def at(self, t: Array) -> Array:
        return self.start + self.change * self.step.rise(
            t - self.step.t, self.time_constant_s, self.dead_time_s
        )


def find_steps(t: Array, order: Array, end_t: float = -math.inf) -> list[Step]:
    """Where an order jumps, or ramps briefly, to a value that it then holds: the last one until `end_t`."""
    t, order = t[np.isfinite(order)], order[np.isfinite(order)]
    if len(t) < 2 or not np.ptp(order):
        return []
    noise = float(np.median(abs(np.diff(order)))) if len(t) > 100 else 0.0
    tolerance = max(_STEADY * float(np.ptp(order)), min(6 * noise, 0.05 * float(np.ptp(order))))
    times, steps, steady_until = np.r_[t, max(end_t, t[-1])], [], -1
    for first, end in _steady_runs(order.tolist(), tolerance):
        hold_s = times[end] - t[first]
        if hold_s < _LEAST_HOLD_S:
            continue
        ramped = steady_until > 0 and t[first] - t[steady_until] <= _LONGEST_RAMP * hold_s
        onset, steady_until = steady_until if ramped else first, end
        before, after = float(order[max(onset - 1, 0)]), float(np.median(order[first:end]))
        if abs(after - before) > 3 * tolerance and (ramped or _is_sudden(order, first)):
            step = Step(float(t[onset]), float(times[end]), before, after)
            shares = (order[onset : 2 * first - onset + 1][: end - onset] - before) / (after - before)
            if shares.max() > 1 + tolerance / abs(after - before):  # as when allocation hurries a thruster
                moves = zip(t[onset:] - step.t, np.diff(np.r_[0, shares[:-1], 1]), strict=False)
                step = replace(step, moves=tuple(moves))
            steps.append(step)
    return steps


def fit_response(step: Step, t: Array, values: Array) -> StepResponse | None:
    """None if the values do not follow the step clearly, or too briefly to show a time constant."""
    hold_s = step.until_t - step.t
    chosen = np.isfinite(values) & (t >= step.t - min(1.0, 0.1 * hold_s)) & (t < step.until_t)
    t, values = t[chosen] - step.t, values[chosen]
    if (t > 0).sum() < _LEAST_ROWS or not np.ptp(values):
        return None

    def basis(times: Array) -> Array:
        return np.column_stack([np.ones(len(t)), step.rise(t, *times)])

    def residual(times: Array) -> Array:
        return np.asarray(basis(times) @ np.linalg.lstsq(basis(times), values, rcond=None)[0] - values)

    period = float(np.median(np.diff(t)))
    starts = hold_s * np.array(
        [(slow, dead) for slow in (0.02, 0.1, 0.5) for dead in (0.003, 0.03, 0.1, 0.3)]
    )
    bounds = (min(period / 10, 0.01 * hold_s), 0.0), (20 * hold_s, 0.8 * hold_s)
    times = least_squares(residual, min(starts, key=lambda g: np.linalg.norm(residual(g))), bounds=bounds).x
    start, change = np.linalg.lstsq(basis(times), values, rcond=None)[0]
    errors, rise = residual(times), step.rise(t, *times)
    nudge = 1e-4 * times[0]
    derivatives = [change * (step.rise(t, *(times + each)) - rise) / nudge for each in nudge * np.eye(2)]
    jacobian = np.column_stack([*derivatives, basis(times)])
    std = np.sqrt(cautious_covariance(jacobian, errors, in_spans(len(t), _SPANS)).diagonal()[:2])
    slow_error = np.std([span.mean() for span in np.array_split(errors, min(_SPANS, len(t)))])
    clear = abs(change * rise[-1]) > max(3 * errors.std(), slow_error / _MOST_RESIDUAL)
    if not clear or times[0] > hold_s or std[0] > times[0] + period:
        return None
    settled = t[-1] >= times[1] + _SETTLED * times[0] and len(step.moves) == 1
    by_points = _two_points(t, values, start) if settled else (math.nan, math.nan)
    return StepResponse(step, *map(float, (start, change, *times, *std, *by_points)))


def _two_points(t: Array, values: Array, start: float) -> tuple[float, float]:
    """Eq. 3.8 and 3.9. A level is passed after as long as the response spends below it, whatever the noise."""
    final = values[t >= 0.9 * t[-1]].mean()
    shares = np.sort((values[t >= 0] - start) / (final - start))
    early, late = np.interp([1 - math.exp(-1 / 3), 1 - math.exp(-1)], shares, t[t >= 0])
    time_constant = 1.5 * (late - early)
    return time_constant, late - time_constant


def _steady_runs(values: list[float], tolerance: float) -> list[tuple[int, int]]:
    runs, first, total = [], 0, 0.0
    for index, value in enumerate(values):
        if index > first and abs(value - total / (index - first)) > tolerance:
            runs.append((first, index))
            first, total = index, 0.0
        total += value
    return [*runs, (first, len(values))]


def _is_sudden(order: Array, index: int) -> bool:
    """Whether the change at that row outweighs those of the rows before it."""
    changes = abs(np.diff(order[max(0, index - 10) : index + 1]))
    return bool(changes[-1] > 3 * changes[:-1].max(initial=0.0))
