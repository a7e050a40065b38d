"""The checks of an aid against the estimate, compiled."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import scale
from seahold.geometry.arrays import Array
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare

GATE = np.dtype(
    [
        *((name, np.float64) for name in ("sigmas", "timeout_s", "large_jump", "variance_scale", "jump")),
        *((name, np.float64) for name in ("tested_t", "fused_t", "first_fused_t", "rejected_t", "height_t")),
        *((name, np.complex128) for name in ("residual", "trend")),
        *((name, np.float64) for name in ("lag_sum", "lag_weight", "manoeuvre_s", "before_t", "last_t")),
        *((name, np.complex128) for name in ("before", "last", "last_innovation")),
        ("fused", np.int64),
    ]
)
"""`jump` is the step that began the present rejection, at `rejected_t`. `residual` is what fusion left of the last
innovation, and `trend` the innovations smoothed: north + j east, or the heading. `lag_sum` over `lag_weight` is
how late a velocity has seemed, in `manoeuvre_s` of acceleration; the two before this one are kept for that."""

NOISY_SCALE, _MAX_SCALE = 25.0, 1e6  # five and a thousand times the stated standard deviation
_SCALE_GAIN = 0.05  # for each sample, so that the scale settles in some tens of them
_SCALE_NIS, _MAX_SCALE_NIS = 1.5, 9.0  # for each axis: the NIS aimed at, and the most that one outlier counts
_TREND_S = 1.0  # a few samples, and short beside a drift
_HEIGHT_PATIENCE_S = 3.0  # longer than a spike of multipath
_JUMP_SIGMAS = 4.0  # so much of a step may be noise
_LAG_SHOWS_S, _LAG_STD_S = 8.0, 0.02  # two waves; and how well the lag must be known by then
_LAG_HEADING_STD = math.radians(5)  # in a turn, a wrong heading looks like a lag
_MANOEUVRE = 0.3  # m/s²: less is hidden by the estimate's own error of tilt


@kernel
def note_fused(gate: Any, t: float) -> None:
    gate.fused += 1
    gate.fused_t, gate.first_fused_t = max(gate.fused_t, t), min(gate.first_fused_t, t)
    gate.rejected_t, gate.jump = math.inf, 0.0


@kernel
def _height_check(gate: Any, state: Array, aid: Array) -> float:
    """Heights jump on their own, and are then left out. Gives the innovation of one that has stayed off."""
    a = at.Aid(aid)
    down = a.innovation[2]
    if not down * down > gate.sigmas**2 * a.innovation_variance[2]:
        gate.height_t = math.inf
        return 0.0
    gate.height_t = min(gate.height_t, a.t)
    a.value = a.value[0], a.value[1], math.nan
    compare(state, aid)
    return float(down) if a.t - gate.height_t > _HEIGHT_PATIENCE_S else 0.0


@kernel
def _variance_check(gate: Any, nis: float) -> None:
    """Weights down a source that scatters more than it states. The NIS is for each axis."""
    excess = (min(_MAX_SCALE_NIS, nis)) - _SCALE_NIS
    gate.variance_scale = min(max(gate.variance_scale * math.exp(_SCALE_GAIN * excess), 1.0), _MAX_SCALE)


@kernel
def _jump_check(gate: Any, size: float, step: float) -> bool:
    """False while a source stays where it jumped to, though the gate widens as the estimator runs on alone."""
    return not (gate.jump > gate.large_jump / 2 and size > gate.jump / 2 > step)


@kernel
def _measure_lag(gate: Any, t: float, velocity: complex, innovation: complex, R: float, S: float) -> None:
    """A late velocity falls short by the acceleration times the lag. The samples on both sides give the first."""
    span, gained = t - gate.before_t, velocity - gate.before
    if 0 < span < gate.timeout_s and abs(gained) > max(_MANOEUVRE * span, math.sqrt(R)):
        gate.lag_sum -= (gate.last_innovation * gained.conjugate()).real / (span * S)
        gate.lag_weight += abs(gained / span) ** 2 / S
        gate.manoeuvre_s += span / 2
    gate.before_t, gate.before, gate.last_t, gate.last = gate.last_t, gate.last, t, velocity
    gate.last_innovation = innovation


@kernel
def take_lag(gates: Array, heading_variance: float) -> float:
    """How late a velocity has seemed since this last gave a figure. Zero until manoeuvres have shown it."""
    gate, lag_s = gates[0], 0.0
    if heading_variance < _LAG_HEADING_STD**2:
        if gate.manoeuvre_s < _LAG_SHOWS_S or gate.lag_weight < _LAG_STD_S**-2:
            return 0.0
        lag_s = gate.lag_sum / gate.lag_weight
    gate.lag_sum = gate.lag_weight = gate.manoeuvre_s = 0.0
    return lag_s if abs(lag_s) > _LAG_STD_S else 0.0


@kernel
def check(gates: Array, state: Array, aid: Array, is_excluded: bool) -> tuple[bool, float, float]:
    """Whether the aid passes the first of the gates, its variance scale, and how far the height has stayed off."""
    gate, a = gates[0], at.Aid(aid)
    a.variance = scale(a.variance, gate.variance_scale)
    sigmas = compare(state, aid)
    height_off = _height_check(gate, state, aid)
    t, innovation, axes = a.t, complex(a.innovation[0]), 1
    R, S = a.variance[0], a.innovation_variance[0]
    if a.kind != at.HEADING_AID:
        innovation, axes = complex(a.innovation[0], a.innovation[1]), 2
        R, S = max(R, a.variance[1]), max(S, a.innovation_variance[1])

    if a.kind == at.HEADING_AID and abs(innovation - gate.residual) > math.pi:  # about half a turn off
        gate.residual += math.copysign(math.tau, innovation.real)
        gate.trend += math.copysign(math.tau, innovation.real)

    interval, gate.tested_t, step = abs(t - gate.tested_t), t, 0.0
    if interval < gate.timeout_s:
        step = abs(innovation - gate.residual)
        # Noise shows between one sample and the next. But a velocity that is only off is weighted down too.
        _variance_check(gate, (sigmas**2 if a.kind == at.VELOCITY_AID else step**2 / (S + R**2 / S)) / axes)
    if a.kind == at.VELOCITY_AID:
        _measure_lag(gate, t, complex(a.value[0], a.value[1]), innovation, R, S)
    share = 1.0 if step**2 > gate.sigmas**2 * S else min(interval / _TREND_S, 1.0)
    gate.trend += share * (innovation - gate.trend)

    passes = sigmas <= gate.sigmas and _jump_check(gate, abs(innovation), step) and not is_excluded
    if passes:
        note_fused(gate, t)
    else:
        noise = _JUMP_SIGMAS * math.sqrt(R)
        if gate.rejected_t > t or step > max(gate.jump / 2, noise):
            gate.jump = max(min(step, abs(innovation)) - noise, 0.0)
        gate.rejected_t = min(gate.rejected_t, t)
    gate.residual = innovation * (R / S if passes else 1.0)
    return passes, gate.variance_scale, height_off
