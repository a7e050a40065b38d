"""The state at each IMU sample, without waiting for the next control cycle."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.navigation import layout as at
from seahold.navigation.imu._imu_kernels import LONGEST_STEP_S
from seahold.navigation.navigator import Navigator
from seahold.navigation.output import solution
from seahold.signals import Estimate, ImuSample, State

_MAX_READING = 100.0  # the sum of all six, in SI: ten times what a boat gives


class OutputPredictor:
    """Runs a copy of the steering estimator's state through the samples that the next tick will take properly.

    The times of its states always rise.
    """

    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._ahead: Array | None = None
        self._imu = ""
        """The IMU to follow, if an aligned estimator steers by one."""
        self._published_t = -math.inf
        self._answered = False

    def start_from(self, estimate: Estimate | None) -> list[State]:
        """Takes a tick's solution, if it is fit to steer by. It gives that where no sample was answered."""
        instance, imu = self._navigator.steering, self._navigator.imus.primary
        answered, self._answered, self._ahead = self._answered, False, None
        self._imu = imu.name if estimate and imu and instance.chosen.uses_imu else ""
        if answered or not (e := estimate):
            return []
        return self._publish(
            State(
                e.t,
                e.lat,
                e.lon,
                e.height,
                e.position_local,
                e.velocity_ned,
                e.ned_from_body,
                e.angular_rate_body,
            )
        )

    def answer(self, sample: ImuSample) -> list[State]:
        if sample.sensor != self._imu or (rows := self._as_rows(sample)) is None:
            return []
        instance, t = self._navigator.steering, rows.item(0)
        state = instance.estimator.state
        ahead = state if self._ahead is None else self._ahead
        if not 0 < t - ahead.item(at.TIME) < LONGEST_STEP_S:
            return []
        kept, state[:] = state.copy(), ahead
        instance.estimator.predict(rows)
        self._ahead, state[:] = state.copy(), kept
        row, self._answered = self._navigator.solve(instance, self._ahead, t), True
        return [] if row is None else self._publish(solution.as_state(row))

    def _as_rows(self, sample: ImuSample) -> Array | None:
        """With only the quickest tests, and in plain floats: numpy is slow on three numbers."""
        imu = self._navigator.imus.primary
        if imu is None or sample.clipped or len(sample.acc) != 3 or len(sample.gyro) != 3:
            return None
        body_from_sensor, offset = imu.state["body_from_sensor"].tolist(), imu.offset.tolist()
        readings = [
            a * x + b * y + c * z - bias
            for (x, y, z), offsets in ((sample.acc.tolist(), offset[:3]), (sample.gyro.tolist(), offset[3:]))
            for (a, b, c), bias in zip(body_from_sensor, offsets, strict=True)
        ]
        is_sound = sum(map(abs, readings)) < _MAX_READING
        return np.array([[sample.t - imu.delay_s, *readings]]) if is_sound else None

    def _publish(self, state: State) -> list[State]:
        if state.t <= self._published_t:
            return []
        self._published_t = state.t
        return [state]
