"""What a gate does for every aid, compiled."""

import math

from seahold.compiled import kernel
from seahold.geometry.arrays import Array
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare

# A gate's memory. Its settings come first.
SIGMAS, TIMEOUT_S, LARGE = range(3)
SCALE = 3  # how much more variance the source shows than it states
TESTED_T, FUSED_T, FIRST_FUSED_T, REJECTED_SINCE, HEIGHT_OFF_SINCE = range(4, 9)
JUMP = 9  # the step with which the present rejection began
RESIDUAL = 10  # what was left of the last innovation: north and east, or the heading and zero
TREND = RESIDUAL + 2  # the innovations, smoothed
FUSED = TREND + 2
SIZE = FUSED + 1

NOISY_SCALE = 25.0

_MOST_SCALE = 1e6
_TREND_S = 1.0
_HEIGHT_PATIENCE_S = 3.0


@kernel
def note_fused(memory: Array, t: float) -> None:
    memory[FUSED] += 1
    memory[FUSED_T], memory[FIRST_FUSED_T] = max(memory[FUSED_T], t), min(memory[FIRST_FUSED_T], t)
    memory[REJECTED_SINCE], memory[JUMP] = math.inf, 0.0


@kernel
def _leave_out_height(state: Array, aid: Array, memory: Array) -> float:
    """Heights jump on their own, while the rest is sound. Gives the innovation of one that has stayed off."""
    down = aid[at.INNOVATION + 2]
    if not down * down > memory[SIGMAS] ** 2 * aid[at.INNOVATION_VARIANCE + 2]:
        memory[HEIGHT_OFF_SINCE] = math.inf
        return 0.0
    memory[HEIGHT_OFF_SINCE] = min(memory[HEIGHT_OFF_SINCE], aid[at.TIME])
    aid[at.VALUE + 2] = math.nan
    compare(state, aid)
    return float(down) if aid[at.TIME] - memory[HEIGHT_OFF_SINCE] > _HEIGHT_PATIENCE_S else 0.0


@kernel
def check(state: Array, aid: Array, memory: Array, is_barred: bool) -> tuple[bool, bool, float]:
    """Whether the aid passes, whether the source is noisy, and how far its height has stayed off."""
    for axis in range(3):
        aid[at.VARIANCE + axis] *= memory[SCALE]
    misfit = compare(state, aid)
    height_off = _leave_out_height(state, aid, memory)
    t, north, east, axes = aid[at.TIME], aid[at.INNOVATION], 0.0, 1
    noise, expected = aid[at.VARIANCE], aid[at.INNOVATION_VARIANCE]
    if aid[at.KIND] != at.HEADING_AID:
        east, axes = aid[at.INNOVATION + 1], 2
        noise, expected = max(noise, aid[at.VARIANCE + 1]), max(expected, aid[at.INNOVATION_VARIANCE + 1])

    interval, step, size = abs(t - memory[TESTED_T]), 0.0, math.hypot(north, east)
    memory[TESTED_T] = t
    if interval < memory[TIMEOUT_S]:
        step = math.hypot(north - memory[RESIDUAL], east - memory[RESIDUAL + 1])
        # Noise shows between one sample and the next. But a velocity that is only off is weighted down too.
        shown = misfit**2 if aid[at.KIND] == at.VELOCITY_AID else step**2 / (expected + noise**2 / expected)
        scale = memory[SCALE] * math.exp(0.05 * ((shown / axes if shown < 9 * axes else 9.0) - 1.5))
        memory[SCALE] = min(max(scale, 1.0), _MOST_SCALE)
    share = 1.0 if step**2 > memory[SIGMAS] ** 2 * expected else min(interval / _TREND_S, 1.0)
    memory[TREND] += share * (north - memory[TREND])
    memory[TREND + 1] += share * (east - memory[TREND + 1])

    # The gate widens while the estimator runs on alone, but a source that is still out there is still wrong.
    is_still_out = memory[JUMP] > memory[LARGE] / 2 and size > memory[JUMP] / 2 > step
    passes, left = misfit <= memory[SIGMAS] and not (is_still_out or is_barred), 1.0
    if passes:
        note_fused(memory, t)
        left = noise / expected
    else:
        if memory[REJECTED_SINCE] > t or step > max(memory[JUMP] / 2, 4 * math.sqrt(noise)):
            memory[JUMP] = max(min(step, size) - 4 * math.sqrt(noise), 0.0)
        memory[REJECTED_SINCE] = min(memory[REJECTED_SINCE], t)
    memory[RESIDUAL], memory[RESIDUAL + 1] = left * north, left * east
    return passes, memory[SCALE] > NOISY_SCALE, height_off
