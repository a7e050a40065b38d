"""The nonlinear observer's step for each aid, at whatever rate they come (Østrem 2014, 4.4.1)."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, cross, rotate
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, move, put, turn, vector
from seahold.navigation.heading_search._excitation import excitation
from seahold.navigation.nlo import _layout as own
from seahold.navigation.nlo._biases import correct_echo, learn_gyro_bias
from seahold.navigation.nlo._gains import Gains, narrow, riccati_gains, start_boost, thesis_gains
from seahold.navigation.nlo._predictor import RECOVERY_S

_GOOD_COMPASS = math.radians(0.5)
_COMPASS_OVERDUE_S = 3.0
_OUTAGE_S = 10.0
_MOST_DOUBT = 1e3
_LEAST_EXCITATION = 0.7
_INNOVATIONS_ALIKE = 4.0
"""So many innovations in a row tell no more of the heading than one would."""


@kernel
def _turn_heading(state: Array, tuning: Array, gains: Gains, error: float, variance: float) -> float:
    """Corrects the heading, the gyro bias, and all that the wrong heading has led to. Gives the turn."""
    angle, first = gains[0] * error, own.BY_HEADING
    turn(state, (0.0, 0.0, angle))
    learn_gyro_bias(state, tuning, (0.0, 0.0, -gains[1] * error))
    move(state, (angle * state[first], angle * state[first + 1], 0.0))
    for axis in range(2):
        state[at.VELOCITY + axis] += angle * state[first + 2 + axis]
        state[own.XI + axis] += angle * state[first + 4 + axis]
    narrow(state, own.HEADING, 0, gains, variance)
    return angle


@kernel
def _by_compass(state: Array, tuning: Array, aid: Array) -> None:
    """The second term of σ (eq. 4.50 and 6.2), over the time since the last heading.

    The compass gives north as a vector in the level body. Its cross product with the estimate's north points
    down, and has the sine of the innovation as its length.
    """
    t, variance, boost = state[at.TIME], aid[at.VARIANCE], start_boost(state, tuning)
    interval = max(t - state[own.COMPASS_T], 1e-3)
    state[own.COMPASS_T] = t
    rate = boost * tuning[own.HEADING_GAIN] * min(_GOOD_COMPASS / math.sqrt(variance), 1.0)
    gain = max(1 - math.exp(-rate * interval), riccati_gains(state, own.HEADING, 0, variance)[0])
    bias_gain = min(boost * tuning[own.GYRO_BIAS_GAIN], 0.25 * gain / interval)
    if t - state[own.UPSET_T] < RECOVERY_S:
        bias_gain = 0.0
    _turn_heading(state, tuning, (gain, bias_gain * gain, 0.0, 0.0), math.sin(aid[at.INNOVATION]), variance)


@kernel
def _by_heading(state: Array, aid: Array, seen: int) -> tuple[float, float]:
    """How north and east of the predicted measurement follow the heading."""
    arm = vector(aid, at.ARM) if seen == 0 else cross(vector(state, at.RATE), vector(aid, at.ARM))
    north, east, _ = rotate(attitude(state), arm)
    return state[own.BY_HEADING + 2 * seen] - east, state[own.BY_HEADING + 2 * seen + 1] + north


@kernel
def _heading_from_motion(
    state: Array, tuning: Array, slope: tuple[float, float], innovation: Vector, spread: float, noise: float
) -> Vector:
    """With no compass, the heading takes the part of the innovation that it explains. Gives the rest.

    The innovation's variance is the observer's own spread and the aid's noise.
    """
    size = slope[0] ** 2 + slope[1] ** 2
    if state[at.TIME] - state[own.COMPASS_T] < _COMPASS_OVERDUE_S or size < 1e-12:
        return innovation
    for axis in range(2):
        nis = innovation[axis] ** 2 / (spread + noise + slope[axis] ** 2 * state[own.HEADING])
        excited = excitation(state, own.EXCITATION, slope[axis], nis, spread, noise)
    if excited < _LEAST_EXCITATION:
        return innovation
    error = (slope[0] * innovation[0] + slope[1] * innovation[1]) / size
    variance = (spread + noise) * _INNOVATIONS_ALIKE / size
    angle = _turn_heading(state, tuning, riccati_gains(state, own.HEADING, 0, variance), error, variance)
    return innovation[0] - angle * slope[0], innovation[1] - angle * slope[1], innovation[2]


@kernel
def _gains(state: Array, tuning: Array, chain: int, seen: int, variance: float) -> Gains:
    if seen == 0 and tuning[own.GNSS_GAIN] != own.RICCATI:
        return thesis_gains(tuning, max(state[at.TIME] - state[own.FIX_T], 1e-3), variance)
    return riccati_gains(state, chain, seen, variance)


@kernel
def _inject(state: Array, axis: int, gains: Gains, innovation: float) -> None:
    step = gains[0] * innovation
    move(state, (step if axis == 0 else 0.0, step if axis == 1 else 0.0, step if axis == 2 else 0.0))
    state[at.VELOCITY + axis] += gains[1] * innovation
    state[own.XI + axis] += gains[2] * innovation


@kernel
def _by_gnss(state: Array, tuning: Array, aid: Array, seen: int) -> None:
    """Eq. 4.20-4.22, for a position (`seen` is 0) or a velocity (1)."""
    t, variance = state[at.TIME], max(aid[at.VARIANCE], aid[at.VARIANCE + 1])
    spread, slope = state[own.LEVEL + 5 * seen], _by_heading(state, aid, seen)
    expected = spread + variance
    innovation = _heading_from_motion(state, tuning, slope, vector(aid, at.INNOVATION), spread, variance)

    position, velocity, force, _ = _gains(state, tuning, own.LEVEL, seen, variance)
    if seen == 0:
        state[own.BIAS_GAIN_LIMIT] = min(max(0.4 * force / velocity, 0.0), 1.0) if velocity > 0 else 0.0
        misfit = (innovation[0] ** 2 + innovation[1] ** 2) / (2 * expected)
        doubt = state[own.DOUBT] * math.exp(0.02 * (min(misfit, 10.0) - 1))
        state[own.DOUBT] = min(max(doubt, 1.0), _MOST_DOUBT)
    bias_gain = min(start_boost(state, tuning) * tuning[own.GYRO_BIAS_GAIN], state[own.BIAS_GAIN_LIMIT])
    gains = (position, velocity, force, bias_gain * force if t - state[own.UPSET_T] > RECOVERY_S else 0.0)
    narrow(state, own.LEVEL, seen, gains, variance)
    for axis in range(2):
        _inject(state, axis, gains, innovation[axis])
        for link in range(3):
            state[own.BY_HEADING + 2 * link + axis] -= gains[link] * slope[axis]
    if not math.isnan(innovation[2]):
        gains = _gains(state, tuning, own.VERTICAL, seen, aid[at.VARIANCE + 2])
        narrow(state, own.VERTICAL, seen, gains, aid[at.VARIANCE + 2])
        _inject(state, 2, gains, innovation[2])
        correct_echo(state, seen, gains[:3])
    state[own.AIDED_T] = t


@kernel
def correct(state: Array, tuning: Array, aid: Array) -> None:
    t, xi = state[at.TIME], vector(state, own.XI)
    if aid[at.KIND] == at.HEADING_AID:
        _by_compass(state, tuning, aid)
    elif aid[at.KIND] == at.POSITION_AID:
        if t - state[own.FIX_T] > _OUTAGE_S:
            state[own.UPSET_T] = t
        _by_gnss(state, tuning, aid, int(aid[at.KIND]))
        state[own.FIX_T] = t
        put(state, own.ANTENNA, vector(aid, at.ARM))
    elif tuning[own.USE_VELOCITY]:
        _by_gnss(state, tuning, aid, int(aid[at.KIND]))
    change = (state[own.XI] - xi[0], state[own.XI + 1] - xi[1], state[own.XI + 2] - xi[2])
    put(state, at.ACCELERATION, add(vector(state, at.ACCELERATION), change))
