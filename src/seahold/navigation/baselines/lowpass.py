"""milliAmpere's navigation before its ESKF (Sæther 2019, ch. 7): a baseline, whose velocity lags."""

import math

from seahold.compiled import kernel
from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import ZERO, move, turn
from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel

# Assumed for a small ferry: how far the filtered velocity and yaw rate lag the true ones, and how far it tilts.
_SPEED_STD, _RATE_STD = 1.0, 0.2  # m/s and rad/s
_TILT_VARIANCE = math.radians(5) ** 2


class _LowPassState(at.InertialState):
    fix_t: float
    compass_t: float
    fix_variance: float
    compass_variance: float


@kernel
def _publish_covariance(state: Array) -> None:
    """The pose stands still between measurements, while the vessel need not."""
    x = _LowPassState(state)
    speed = math.hypot(x.velocity[0], x.velocity[1]) + _SPEED_STD
    position = x.fix_variance + (speed * (x.t - x.fix_t)) ** 2
    heading = x.compass_variance + min((abs(x.rate[2]) + _RATE_STD) * (x.t - x.compass_t), math.pi) ** 2
    for error in range(at.ACC_BIAS_ERROR):
        x.P[error, error] = (
            heading if error == at.HEADING_ERROR else (position, speed**2, _TILT_VARIANCE)[error // 3]
        )


class LowPass(Estimator):
    """The pose is the last one measured, and the velocity its change through a first-order filter."""

    uses_imu = False

    def __init__(self, vessel: Vessel | None = None) -> None:
        vessel = vessel or Vessel()
        super().__init__(vessel, _LowPassState.size - at.OWN)
        self._time_constant, self._x = vessel.navigation.lowpass.time_constant_s, _LowPassState(self.state)
        move(self.state, ZERO)
        turn(self.state, ZERO)
        _publish_covariance(self.state.copy())

    def started(self, load_ned: Vector = ZERO) -> None:
        self.was_reset()

    def was_reset(self) -> None:
        x = self._x
        x.fix_t = x.compass_t = x.t
        x.fix_variance, x.compass_variance = x.P[0, 0], x.P[at.HEADING_ERROR, at.HEADING_ERROR]
        x.P[:] = 0.0
        _publish_covariance(self.state)

    def predict(self, rows: Array) -> None:
        if len(rows):
            self._x.t = rows[-1, 0]
            _publish_covariance(self.state)

    def correct(self, aid: Array) -> None:
        x, z = self._x, at.Aid(aid)
        if z.kind == at.POSITION_AID:
            (north, east, down), (v_north, v_east, v_down), dt = z.innovation, x.velocity, x.t - x.fix_t
            move(self.state, (north, east, 0.0 if math.isnan(down) else down))
            x.velocity = self._filtered(v_north, north, dt), self._filtered(v_east, east, dt), v_down
            x.fix_t, x.fix_variance = x.t, z.variance[0]
        elif z.kind == at.HEADING_AID:
            angle, (p, q, r) = z.innovation[0], x.rate
            turn(self.state, (0.0, 0.0, angle))
            x.rate = p, q, self._filtered(r, angle, x.t - x.compass_t)
            x.compass_t, x.compass_variance = x.t, z.variance[0]
        _publish_covariance(self.state)

    def _filtered(self, rate: float, step: float, dt: float) -> float:
        return rate + (step - dt * rate) / (self._time_constant + dt)
