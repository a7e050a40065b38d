"""What the hull aid keeps of the past, as means over half a second, compiled."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, rotate, scale
from seahold.geometry.arrays import Array
from seahold.navigation import layout as at
from seahold.navigation._kernels import attitude, vector
from seahold.navigation.baselines._model_kernels import hull_acceleration
from seahold.navigation.output import solution
from seahold.vessel.weather import GRAVITY

# An entry. These are means over its time:
SPEED = 0  # of the origin: north, east and yaw
THRUST = 3  # the acceleration that the model gives to the thrust, likewise
IMU_SPEED = 6  # north and east, of the IMU's own place
LEVEL = 8  # the acceleration there if the hull lay level: it owes nothing to the gyros
BOW = 10  # the cosine and sine of the heading
MEANS = 12
# And these are not.
SPAN_S = MEANS
UNAIDED_S = SPAN_S + 1  # the shortest time since a position or a velocity
IS_BROKEN = UNAIDED_S + 1  # whether IMU samples are missing, or are from another IMU than before
SPEED_VARIANCE = IS_BROKEN + 1
GYRO_BIAS_VARIANCE = SPEED_VARIANCE + 1
SIZE = GYRO_BIAS_VARIANCE + 1

ENTRY_S = 0.5

# What is kept of the last cycle, after the values whose means are taken.
_STATE_T = MEANS
_ATTITUDE = _STATE_T + 1 - at.ATTITUDE
LAST_SIZE = _STATE_T + 5


@kernel
def _note_level(entry: Array, last: Array, state: Array, samples: Array) -> None:
    """Through the attitude both before and after, so that the heave adds its part at the right tilt."""
    t, pushed = last[_STATE_T], (0.0, 0.0, 0.0)
    for sample in samples:
        if math.isnan(sample[1]):
            entry[IS_BROKEN] = 1.0
        else:
            pushed = add(pushed, scale(add(vector(sample, 1), (0.0, 0.0, GRAVITY)), sample[0] - t))
        t = sample[0]
    both = add(rotate(attitude(last[_ATTITUDE:]), pushed), rotate(attitude(state), pushed))
    entry[LEVEL] += both[0] / 2
    entry[LEVEL + 1] += both[1] / 2
    last[_STATE_T] = state[at.TIME]
    for index in range(at.ATTITUDE, at.ACC_BIAS):
        last[_ATTITUDE + index] = state[index]


@kernel
def note(
    entry: Array,
    last: Array,
    model: Array,
    row: Array,
    state: Array,
    samples: Array,
    force_body: Array,
    dt: float,
    unaided_s: float,
) -> bool:
    """Adds one cycle to an entry, and says if that ends it. The samples are those since the last cycle's state."""
    heading, nothing = row[solution.EULER + 2], (0.0, 0.0, 0.0)
    thrust = hull_acceleration(model, heading, nothing, vector(force_body, 0), nothing)
    speed = (row[at.VELOCITY], row[at.VELOCITY + 1], row[solution.TURN_RATE])
    imu_speed, bow = (state[at.VELOCITY], state[at.VELOCITY + 1]), (math.cos(heading), math.sin(heading))
    for index, value in enumerate((*speed, *thrust, *imu_speed, 0.0, 0.0, *bow)):
        entry[index] += (last[index] + value) * dt / 2
        last[index] = value
    _note_level(entry, last, state, samples)
    entry[UNAIDED_S] = min(entry[UNAIDED_S], unaided_s) if entry[SPAN_S] else unaided_s
    entry[SPAN_S] += dt
    if entry[SPAN_S] < 0.99 * ENTRY_S:
        return False
    for index in range(MEANS):
        entry[index] /= entry[SPAN_S]
    entry[SPEED_VARIANCE] = row[solution.COVARIANCE + 10 * at.VELOCITY_ERROR]
    entry[GYRO_BIAS_VARIANCE] = row[solution.BIAS_VARIANCE + 3]
    return True
