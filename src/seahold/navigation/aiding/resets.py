"""Puts an estimator right from outside, where fusing would take too long or bend the other states."""

import math

from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import carried, move, turn
from seahold.navigation.estimator import Estimator

_HEIGHT_VARIANCE, _MAX_CLIMB_MPS = 0.1, 5.0  # m², m/s: a hull's heave, and the fastest that it could be
_ARM_M, _TILT_PER_TURN = 2.0, 0.05  # a usual lever arm, and the tilt that a turn by 1 rad may uncover
_MAX_SLIDE_MPS, _MAX_TILT = 20.0, 0.3  # m/s, rad: beyond these the error model does not hold anyway
_SLIDE_PER_TILT = 20.0  # m/s for each rad: gravity, over the 2 s in which a divergence shows
_LARGE_TURN = 0.5  # rad: with the heading so wrong, fusion has bent the other states too
_RATE_STD = 0.005  # rad/s: a gyro's bias, across the arm between two points


def reset_position(estimator: Estimator, aid: Array) -> None:
    """To an aid that has just been compared with the state."""
    move(estimator.state, (aid.item(at.INNOVATION), aid.item(at.INNOVATION + 1), 0.0))
    arm_variance = _arm_std(estimator, at.Aid(aid).arm) ** 2
    for axis in range(2):
        _decorrelate(estimator, axis, aid[at.VARIANCE + axis] + arm_variance)


def reset_height(estimator: Estimator, aid: Array, down: float) -> None:
    move(estimator.state, (0.0, 0.0, down))
    _decorrelate(estimator, at.POSITION_ERROR + 2, aid[at.VARIANCE + 2] + _HEIGHT_VARIANCE)
    inflate(estimator, at.VELOCITY_ERROR + 2, min(abs(down) / 3, _MAX_CLIMB_MPS), axes=1)
    inflate(estimator, at.ACC_BIAS_ERROR + 2, estimator.imu_noise.acc_bias, axes=1)


def reset_heading(estimator: Estimator, aid: Array, antenna: Vector) -> None:
    """It turns about the antenna, whose place the fixes have given."""
    before, _, _ = carried(estimator.state, antenna, 0.0)
    turn(estimator.state, (0.0, 0.0, aid.item(at.INNOVATION)))
    after, _, _ = carried(estimator.state, antenna, 0.0)
    move(estimator.state, (before[0] - after[0], before[1] - after[1], 0.0))
    if abs(aid[at.INNOVATION]) > _LARGE_TURN:
        inflate_motion(estimator, 1.0, with_biases=True)
    _decorrelate(estimator, at.HEADING_ERROR, aid[at.VARIANCE])
    # The turn moves each antenna, and part of the tilt may have been standing in for a wrong bias.
    inflate(estimator, at.POSITION_ERROR, _ARM_M * min(abs(aid[at.INNOVATION]), 1.0))
    inflate(estimator, at.ATTITUDE_ERROR, _TILT_PER_TURN * min(abs(aid[at.INNOVATION]), 1.0), axes=2)
    inflate(estimator, at.GYRO_BIAS_ERROR + 2, math.radians(estimator.imu_noise.gyro_bias_deg), axes=1)


def inflate_gyro(estimator: Estimator, axis: int, step: float, turned: float) -> None:
    """One gyro's bias has stepped, and has turned the attitude by now."""
    inflate(estimator, at.GYRO_BIAS_ERROR + axis, step, axes=1)
    if axis == 2:
        inflate(estimator, at.HEADING_ERROR, turned, axes=1)
    else:
        inflate_motion(estimator, abs(turned) * _SLIDE_PER_TILT, with_biases=False)


def inflate_motion(estimator: Estimator, speed: float, with_biases: bool) -> None:
    """The estimator has slid away at about this speed: its velocity or its tilt is wrong, or else the biases."""
    inflate(estimator, at.VELOCITY_ERROR, min(speed, _MAX_SLIDE_MPS))
    inflate(estimator, at.ATTITUDE_ERROR, min(speed / _SLIDE_PER_TILT, _MAX_TILT))
    inflate_biases(estimator, float(with_biases))


def inflate_biases(estimator: Estimator, share: float = 1.0) -> None:
    inflate(estimator, at.ACC_BIAS_ERROR, share * estimator.imu_noise.acc_bias)
    inflate(estimator, at.GYRO_BIAS_ERROR, share * math.radians(estimator.imu_noise.gyro_bias_deg))


def inflate(estimator: Estimator, first: int, std: float, axes: int = 3) -> None:
    for error in range(first, first + axes):
        estimator.covariance[error, error] += std * std


def shift_point(estimator: Estimator, arm: Vector) -> None:
    """Makes the state that of another point on the hull."""
    step, velocity, _ = carried(estimator.state, arm, 0.0)
    move(estimator.state, step)
    estimator.state[at.VELOCITY : at.VELOCITY + 3] = velocity
    inflate(estimator, at.POSITION_ERROR, _arm_std(estimator, arm))
    inflate(estimator, at.VELOCITY_ERROR, _RATE_STD * math.hypot(*arm))


def _arm_std(estimator: Estimator, arm: Vector) -> float:
    """How far the attitude's error may move the end of an arm."""
    variances = estimator.covariance.diagonal()[at.ATTITUDE_ERROR : at.ATTITUDE_ERROR + 3]
    return math.hypot(*arm) * math.sqrt(variances.max())


def _decorrelate(estimator: Estimator, error: int, variance: float) -> None:
    estimator.covariance[error] = estimator.covariance[:, error] = 0.0
    estimator.covariance[error, error] = variance
