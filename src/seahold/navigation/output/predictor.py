"""The state at each IMU sample, without waiting for the next control cycle."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.imu._imu_kernels import LONGEST_STEP_S
from seahold.navigation.navigator import Navigator
from seahold.navigation.output import solution
from seahold.signals import ImuSample, State

_LARGEST_READING = 100.0


class OutputPredictor:
    """Runs a copy of the steering estimator's state through the samples that the next tick will take properly.

    The times of its states always rise.
    """

    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._ahead: Array | None = None
        self._imu = ""
        """The IMU to follow, if an aligned estimator steers by one."""
        self._said_t = -math.inf
        self._answered = False

    def start_from(self, row: Array | None) -> list[State]:
        """Takes a tick's solution, if it is fit to steer by. It gives that where no sample was answered."""
        lane, imu = self._navigator.steering, self._navigator.imus.driver
        answered, self._answered, self._ahead = self._answered, False, None
        self._imu = imu.name if row is not None and imu and lane.chosen.uses_imu else ""
        return [] if answered or row is None else self._say(row)

    def answer(self, sample: ImuSample) -> list[State]:
        if sample.sensor != self._imu or (rows := self._as_rows(sample)) is None:
            return []
        lane, t = self._navigator.steering, rows.item(0)
        state = lane.estimator.state
        ahead = state if self._ahead is None else self._ahead
        if not 0 < t - ahead.item(at.TIME) < LONGEST_STEP_S:
            return []
        kept, state[:] = state.copy(), ahead
        lane.estimator.predict(rows)
        self._ahead, state[:] = state.copy(), kept
        row, self._answered = self._navigator.solve(lane, self._ahead, t), True
        return [] if row is None else self._say(row)

    def _as_rows(self, sample: ImuSample) -> Array | None:
        """With only the quickest tests, and in plain floats: numpy is slow on three numbers."""
        imu = self._navigator.imus.driver
        if imu is None or sample.clipped or len(sample.acc) != 3 or len(sample.gyro) != 3:
            return None
        *body_from_sensor, (delay_s, *_), _, acc_offset, gyro_offset = imu.mounting.tolist()
        readings = [
            a * x + b * y + c * z - offset
            for (x, y, z), offsets in ((sample.acc.tolist(), acc_offset), (sample.gyro.tolist(), gyro_offset))
            for (a, b, c), offset in zip(body_from_sensor, offsets, strict=True)
        ]
        is_sound = sum(map(abs, readings)) < _LARGEST_READING
        return np.array([[sample.t - delay_s, *readings]]) if is_sound else None

    def _say(self, row: Array) -> list[State]:
        if row.item(at.TIME) <= self._said_t:
            return []
        self._said_t = row.item(at.TIME)
        return [solution.as_state(row)]
