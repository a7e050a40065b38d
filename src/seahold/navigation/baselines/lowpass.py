"""milliAmpere's navigation before its ESKF (Sæther 2019, ch. 7): a baseline, whose velocity lags."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import move, turn
from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel

_FIX_T, _COMPASS_T, _FIX_VARIANCE, _COMPASS_VARIANCE = range(at.OWN, at.OWN + 4)

# How far the filtered velocity and yaw rate may be from the true ones, in m/s and rad/s.
_SPEED_DOUBT = 1.0
_TURN_DOUBT = 0.2
_TILT_VARIANCE = math.radians(5) ** 2


class LowPass(Estimator):
    """The pose is the last one measured, and the velocity its change through a first-order filter."""

    uses_imu = False

    def __init__(self, vessel: Vessel | None = None) -> None:
        vessel = vessel or Vessel()
        super().__init__(vessel, own_size=4)
        self._time_constant = vessel.navigation.lowpass.time_constant_s
        move(self.state, (0.0, 0.0, 0.0))
        turn(self.state, (0.0, 0.0, 0.0))

    def started(self, load_ned: Vector = (0.0, 0.0, 0.0)) -> None:
        self.was_reset()

    def was_reset(self) -> None:
        state, variances = self.state, self.covariance.diagonal()
        state[_FIX_T] = state[_COMPASS_T] = state[at.TIME]
        state[_FIX_VARIANCE], state[_COMPASS_VARIANCE] = variances[0], variances[at.HEADING_ERROR]
        self.covariance[:] = 0.0
        self._state_doubt()

    def predict(self, rows: Array) -> None:
        if len(rows):
            self.state[at.TIME] = rows[-1, 0]
            self._state_doubt()

    def correct(self, aid: Array) -> None:
        state = self.state
        if aid[at.KIND] == at.POSITION_AID:
            north, east, down = aid[at.INNOVATION : at.INNOVATION + 3].tolist()
            move(state, (north, east, 0.0 if math.isnan(down) else down))
            self._differentiate(_FIX_T, {at.VELOCITY: north, at.VELOCITY + 1: east})
            state[_FIX_VARIANCE] = aid[at.VARIANCE]
        elif aid[at.KIND] == at.HEADING_AID:
            turn(state, (0.0, 0.0, float(aid[at.INNOVATION])))
            self._differentiate(_COMPASS_T, {at.RATE + 2: aid[at.INNOVATION]})
            state[_COMPASS_VARIANCE] = aid[at.VARIANCE]
        self._state_doubt()

    def _differentiate(self, clock: int, steps: dict[int, float]) -> None:
        state = self.state
        interval, state[clock] = state[at.TIME] - state[clock], state[at.TIME]
        for rate, step in steps.items():
            state[rate] += (step - interval * state[rate]) / (self._time_constant + interval)

    def _state_doubt(self) -> None:
        """The pose stands still between measurements, while the vessel need not."""
        state, t = self.state, self.state[at.TIME]
        speed = math.hypot(state[at.VELOCITY], state[at.VELOCITY + 1]) + _SPEED_DOUBT
        position = state[_FIX_VARIANCE] + (speed * (t - state[_FIX_T])) ** 2
        turned = min((abs(state[at.RATE + 2]) + _TURN_DOUBT) * (t - state[_COMPASS_T]), math.pi)
        angles = (_TILT_VARIANCE, _TILT_VARIANCE, state[_COMPASS_VARIANCE] + turned**2)
        np.fill_diagonal(self.covariance[:9, :9], (*[position] * 3, *[speed**2] * 3, *angles))
