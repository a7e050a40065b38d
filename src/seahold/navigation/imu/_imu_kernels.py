"""The tests on an IMU's samples, compiled."""

import math

from seahold.compiled import kernel
from seahold.geometry.arrays import Array

# What is remembered of one IMU. Six numbers are specific force and angular rate, in the body's axes.
SAMPLE_T = 0  # of the last sample that was taken
RAW = 1  # that sample, as it came
APPROVED = RAW + 6
STEP = APPROVED + 6  # the usual change between samples
DROPPED = STEP + 6  # wild points in a row
MEAN = DROPPED + 6  # through one low-pass filter, then two
SHAKE = MEAN + 12  # three numbers: what the last angular rate has beyond its smoothed value
REPEATS = SHAKE + 3
TAKEN, REFUSED, MISTIMED, WILD, FROZEN = range(REPEATS + 1, REPEATS + 6)  # counts
REWRITTEN_T = FROZEN + 1  # the earliest time at which samples have replaced the filling of a gap
SIZE = REWRITTEN_T + 1

LONGEST_STEP_S = 0.25
LONGEST_GAP_S = 60.0
FILL_STEP_S = 0.1
MEAN_S = 1.0
_SMOOTHING_S = 0.04

_MOST_FORCE, _MOST_RATE = 160.0, 35.0  # 16 g and 2000 °/s: the range of common MEMS units
_MOST_DROPPED = 2
_MOST_REPEATS = 8
_NOISY = 1e-4


@kernel
def fill(rows: Array, count: int, until: float) -> int:
    """Marks the time up to `until` as unmeasured. Gives the new count of rows."""
    t = max(rows[count - 1, 0], until - LONGEST_GAP_S)
    while t < until - 1e-3 and count < len(rows):
        t = min(t + FILL_STEP_S, until)
        for column in range(7):
            rows[count, column] = math.nan if column else t
        count += 1
    return count


@kernel
def _approved(memory: Array, axis: int, value: float, tolerance: float) -> float:
    """The wild-point filters of Sæther 2019, 3.1.1, with a tolerance that also follows the vibration."""
    last = memory[APPROVED + axis]
    change = abs(value - last)
    tolerance = max(tolerance, 10 * memory[STEP + axis], 2 * abs(last) if axis >= 3 else 0.0)
    memory[STEP + axis] += (min(change, tolerance) - memory[STEP + axis]) / min(memory[TAKEN] + 1, 50)
    if change > tolerance and memory[DROPPED + axis] < _MOST_DROPPED:
        memory[DROPPED + axis] += 1
        memory[WILD] += 1
        return float(last)
    memory[DROPPED + axis], memory[APPROVED + axis] = 0, value
    return value


@kernel
def _is_sound(sample: Array, memory: Array) -> bool:
    """False for numbers that no IMU gives, and for a noisy IMU that repeats itself."""
    same, sane = True, sample[1] != 0 or sample[2] != 0 or sample[3] != 0
    for axis in range(6):
        sane &= abs(sample[1 + axis]) < (_MOST_FORCE if axis < 3 else _MOST_RATE)
        same &= sample[1 + axis] == memory[RAW + axis]
        memory[RAW + axis] = sample[1 + axis]
    memory[REPEATS] = memory[REPEATS] + 1 if same else 0
    frozen = memory[REPEATS] >= _MOST_REPEATS and min(memory[STEP + 2], 10 * memory[STEP + 5]) > _NOISY
    if frozen or not sane:
        memory[FROZEN if sane else REFUSED] += 1
    return bool(sane and not frozen)


@kernel
def take(samples: Array, now: float, mounting: Array, memory: Array, rows: Array, count: int) -> int:
    """Appends the sound samples to the rows, in the body's axes. Gives the new count of rows.

    `mounting` is body_from_sensor, then a row of the delay, and the most lateness and earliness, then a row
    of the two wild-point tolerances, then two rows of offsets to subtract.
    """
    for sample in samples:
        t = sample[0] - mounting[3, 0]
        if not -mounting[3, 2] <= now - sample[0] <= mounting[3, 1]:
            memory[MISTIMED] += 1
            continue
        dt = t - memory[SAMPLE_T]
        if dt < 1e-6 or not _is_sound(sample, memory):
            continue
        while count and rows[count - 1, 0] > t - 1e-6:
            count -= 1
            memory[REWRITTEN_T] = min(memory[REWRITTEN_T], t)
        if count and t - rows[count - 1, 0] > LONGEST_STEP_S:
            count = fill(rows, count, t - 0.01)
        if count == len(rows):
            break
        rows[count, 0] = memory[SAMPLE_T] = t
        for axis in range(6):
            row, first = axis % 3, 1 if axis < 3 else 4
            value = -mounting[5 + axis // 3, row]
            for column in range(3):
                value += mounting[row, column] * sample[first + column]
            if dt > LONGEST_STEP_S:
                memory[APPROVED + axis] = memory[MEAN + axis] = memory[MEAN + 6 + axis] = value
            last = memory[APPROVED + axis]
            rows[count, 1 + axis] = value = _approved(memory, axis, value, mounting[4, axis // 3])
            if axis >= 3:
                memory[SHAKE + row] = (
                    (memory[SHAKE + row] + value - last) * _SMOOTHING_S / (_SMOOTHING_S + dt)
                )
            share = min(dt / MEAN_S, 1.0)
            memory[MEAN + axis] += share * (value - memory[MEAN + axis])
            memory[MEAN + 6 + axis] += share * (memory[MEAN + axis] - memory[MEAN + 6 + axis])
        memory[TAKEN] += 1
        count += 1
    return count


@kernel
def span(rows: Array, count: int, after: float, until: float) -> tuple[int, int]:
    """The slice of the rows with after < t <= until. It searches from the end, where they nearly always are."""
    end = count
    while end and rows[end - 1, 0] > until + 1e-6:
        end -= 1
    start = end
    while start and rows[start - 1, 0] > after:
        start -= 1
    return start, end
