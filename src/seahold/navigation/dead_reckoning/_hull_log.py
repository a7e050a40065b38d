"""What the hull aid keeps of the past, as means over half a second, compiled."""

import math

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import add, rotate, scale
from seahold.geometry.arrays import Array, Quaternion, Vector
from seahold.navigation._kernels import vector
from seahold.navigation.baselines._model_kernels import hull_acceleration
from seahold.navigation.layout import VELOCITY_ERROR, InertialState
from seahold.navigation.named import Named
from seahold.navigation.output.solution import Solution
from seahold.vessel.weather import GRAVITY

ENTRY_S = 0.5  # four entries to the shortest wave that moves a hull


class LogEntry(Named):
    """Up to `span_s`, these are means over its time."""

    speed: Vector  # of the origin: north, east and yaw
    thrust: Vector  # the acceleration that the model gives to the thrust, likewise
    imu_speed: tuple[float, float]  # north and east, of the IMU's own place
    level: tuple[float, float]  # the acceleration there if the hull lay level: it owes nothing to the gyros
    bow: tuple[float, float]  # the cosine and sine of the heading
    span_s: float
    unaided_s: float  # the shortest time since a position or a velocity
    is_broken: float  # whether IMU samples are missing, or are from another IMU than before
    speed_variance: float
    gyro_bias_variance: float
    place: tuple[float, float]  # north and east of the origin, at its end


class LastCycle(LogEntry):
    state_t: float
    attitude: Quaternion


# The columns of a table of entries.
_FIRSTS = [LogEntry.index(name) for name in LogEntry.fields]
SPEED, THRUST, IMU_SPEED, LEVEL, BOW = map(slice, _FIRSTS[:5], _FIRSTS[1:])
SPAN_S, UNAIDED_S, IS_BROKEN = _FIRSTS[5:8]
PLACE = slice(LogEntry.index("place"), LogEntry.size)


@kernel
def _note_level(entry: LogEntry, last: LastCycle, x: InertialState, samples: Array) -> None:
    """Through the attitude both before and after, so that the heave adds its part at the right tilt."""
    t, gained = last.state_t, (0.0, 0.0, 0.0)
    for sample in samples:
        if math.isnan(sample[1]):
            entry.is_broken = 1.0
        else:
            gained = add(gained, scale(add(vector(sample, 1), (0.0, 0.0, GRAVITY)), sample[0] - t))
        t = sample[0]
    north, east, _ = add(rotate(last.attitude, gained), rotate(x.attitude, gained))
    entry.level = entry.level[0] + north / 2, entry.level[1] + east / 2
    last.state_t, last.attitude = x.t, x.attitude


@kernel
def note(
    sums: Array,
    last: Array,
    model: Array,
    row: Array,
    state: Array,
    samples: Array,
    force: Array,
    dt: float,
    unaided_s: float,
) -> bool:
    """Adds one cycle to an entry, and says if that ends it. The samples are those since the last cycle's state."""
    entry, now, x, zeros = LogEntry(sums), Solution(row), InertialState(state), (0.0, 0.0, 0.0)
    heading = now.euler[2]
    thrust = hull_acceleration(model, heading, zeros, vector(force, 0), zeros)
    speed, bow = (*now.velocity[:2], now.turn_rate), (math.cos(heading), math.sin(heading))
    for index, value in enumerate((*speed, *thrust, *x.velocity[:2], 0.0, 0.0, *bow)):
        sums[index] += (last[index] + value) * dt / 2
        last[index] = value
    _note_level(entry, LastCycle(last), x, samples)
    entry.unaided_s = min(entry.unaided_s, unaided_s) if entry.span_s else unaided_s
    entry.span_s += dt
    if entry.span_s < 0.99 * ENTRY_S:
        return False
    for index in range(SPAN_S):
        sums[index] /= entry.span_s
    entry.speed_variance = now.P[VELOCITY_ERROR, VELOCITY_ERROR]
    entry.gyro_bias_variance = now.bias_variance[3]
    entry.place = now.local[0], now.local[1]
    return True


def by_place(entries: Array) -> Array:
    """All but the first, with the speeds that the places give. These hold the estimator's corrections too."""
    later = entries[1:].copy()
    faster = np.diff(entries[:, PLACE], axis=0) / later[:, SPAN_S, np.newaxis] - later[:, SPEED][:, :2]
    later[:, SPEED][:, :2] += faster
    later[:, IMU_SPEED] += faster
    return later
