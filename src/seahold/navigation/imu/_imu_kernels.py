"""The checks on an IMU's samples, compiled."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry.arrays import Array

IMU = np.dtype(
    [
        *((name, np.float64) for name in ("delay_s", "late_s", "early_s", "sample_t", "rewritten_t")),
        *((name, np.float64, 6) for name in ("offset", "raw", "accepted", "usual_step", "wild_run")),
        *((name, np.int64) for name in ("repeats", "taken", "rejected", "refused", "mistimed", "frozen")),
        *(("body_from_sensor", np.float64, (3, 3)), ("wild_step", np.float64, 2)),
        *(("means", np.float64, (2, 6)), ("vibration", np.float64, 3)),
    ]
)
"""Six numbers are specific force and angular rate. `means` has them through one low-pass filter, then two, and
`vibration` is the last angular rate less its smoothed value. The last three counts are since the last sound sample."""

LONGEST_STEP_S = 0.25  # over which samples can be joined by a straight line on a rolling boat
MEAN_S = 1.0  # takes out slams and vibration, so that two IMUs can be compared
_LONGEST_GAP_S, _FILL_STEP_S = 60.0, 0.1  # after the first, navigation aligns anew; the second is a cycle
_SMOOTHING_S = 0.04  # 4 Hz: under an engine's frequency, and far over the control loop's
_MAX_FORCE, _MAX_RATE = 160.0, 35.0  # 16 g and 2000 °/s: the range of common MEMS units
_WILD_STEPS, _MAX_WILD_RUN = 10, 2  # times the usual step; a third wild point in a row is real
_STEP_MEMORY = 50  # samples
_MAX_REPEATS, _NOISY_STEP = 8, 1e-4  # m/s², 0.1 rad/s: a noisier unit never repeats all six so often


@kernel
def fill(rows: Array, count: int, until: float) -> int:
    """Marks the time up to `until` as unmeasured. Gives the new count of rows."""
    t = max(rows[count - 1, 0], until - _LONGEST_GAP_S)
    while t < until - 1e-3 and count < len(rows):
        t = min(t + _FILL_STEP_S, until)
        for column in range(7):
            rows[count, column] = math.nan if column else t
        count += 1
    return count


@kernel
def _wild_point_filter(imu: Any, axis: int, value: float) -> float:
    """Sæther 2019, 3.1.1, with a tolerance that also follows the vibration."""
    last, usual = imu.accepted[axis], imu.usual_step[axis]
    step = abs(value - last)
    tolerance = max(imu.wild_step[axis // 3], _WILD_STEPS * usual, 2 * abs(last) if axis >= 3 else 0.0)
    imu.usual_step[axis] += (min(step, tolerance) - usual) / min(imu.taken + 1, _STEP_MEMORY)
    if step > tolerance and imu.wild_run[axis] < _MAX_WILD_RUN:
        imu.wild_run[axis] += 1
        imu.rejected += 1
        return float(last)
    imu.wild_run[axis], imu.accepted[axis] = 0, value
    return value


@kernel
def _is_sound(imu: Any, sample: Array) -> bool:
    """False for numbers that no IMU gives, and for a noisy IMU that repeats itself."""
    same, sane = True, sample[1] != 0 or sample[2] != 0 or sample[3] != 0
    for axis in range(6):
        sane &= abs(sample[1 + axis]) < (_MAX_FORCE if axis < 3 else _MAX_RATE)
        same &= sample[1 + axis] == imu.raw[axis]
        imu.raw[axis] = sample[1 + axis]
    imu.repeats = imu.repeats + 1 if same else 0
    frozen = imu.repeats >= _MAX_REPEATS and min(imu.usual_step[2], 10 * imu.usual_step[5]) > _NOISY_STEP
    imu.frozen += sane and frozen
    imu.refused += not sane
    imu.rejected += frozen or not sane
    return bool(sane and not frozen)


@kernel
def take(imus: Array, samples: Array, now: float, rows: Array, count: int) -> tuple[int, float]:
    """Appends the sound samples to the rows, in the body's axes. Gives the count of rows, and the last time.

    `imus` is an array of one record, which is much faster to pass than the record.
    """
    imu = imus[0]
    for sample in samples:
        if not -imu.early_s <= now - sample[0] <= imu.late_s:
            imu.mistimed += 1
            imu.rejected += 1
            continue
        t = sample[0] - imu.delay_s
        dt = t - imu.sample_t
        if dt < 1e-6 or not _is_sound(imu, sample):
            continue
        while count and rows[count - 1, 0] > t - 1e-6:  # these filled a gap that was only a delay
            count -= 1
            imu.rewritten_t = min(imu.rewritten_t, t)
        if count and t - rows[count - 1, 0] > LONGEST_STEP_S:
            count = fill(rows, count, t - 0.01)
        if count == len(rows):
            break
        rows[count, 0] = imu.sample_t = t
        share, kept = min(dt / MEAN_S, 1.0), _SMOOTHING_S / (_SMOOTHING_S + dt)
        for axis in range(6):
            row, first, value = axis % 3, 1 if axis < 3 else 4, -imu.offset[axis]
            for column in range(3):
                value += imu.body_from_sensor[row, column] * sample[first + column]
            if dt > LONGEST_STEP_S:
                imu.accepted[axis] = imu.means[0, axis] = imu.means[1, axis] = value
            last = imu.accepted[axis]
            rows[count, 1 + axis] = value = _wild_point_filter(imu, axis, value)
            if axis >= 3:
                imu.vibration[row] = (imu.vibration[row] + value - last) * kept
            imu.means[0, axis] += share * (value - imu.means[0, axis])
            imu.means[1, axis] += share * (imu.means[0, axis] - imu.means[1, axis])
        imu.taken, imu.refused, imu.mistimed, imu.frozen, count = imu.taken + 1, 0, 0, 0, count + 1
    return count, imu.sample_t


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
