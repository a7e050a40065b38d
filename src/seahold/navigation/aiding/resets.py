"""Puts an estimator right from outside, where fusing would take too long or bend the other states."""

import math

from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import carried, move, turn
from seahold.navigation.estimator import Estimator


def reset_position(estimator: Estimator, aid: Array) -> None:
    """To an aid that has just been compared with the state."""
    move(estimator.state, (aid.item(at.INNOVATION), aid.item(at.INNOVATION + 1), 0.0))
    for axis in range(2):
        _forget(estimator, axis, aid[at.VARIANCE + axis] + _swing(estimator, aid[at.ARM : at.ARM + 3]) ** 2)
    estimator.was_reset()


def reset_height(estimator: Estimator, aid: Array, down: float) -> None:
    move(estimator.state, (0.0, 0.0, down))
    _forget(estimator, at.POSITION_ERROR + 2, aid[at.VARIANCE + 2] + 0.1)
    doubt(estimator, at.VELOCITY_ERROR + 2, min(abs(down) / 3, 5.0), axes=1)
    doubt(estimator, at.ACC_BIAS_ERROR + 2, estimator.imu_noise.acc_bias, axes=1)
    estimator.was_reset()


def reset_heading(estimator: Estimator, aid: Array) -> None:
    turn(estimator.state, (0.0, 0.0, aid.item(at.INNOVATION)))
    _forget(estimator, at.HEADING_ERROR, aid[at.VARIANCE])
    # The turn moves each antenna, and part of the tilt may have been standing in for a wrong bias.
    doubt(estimator, at.POSITION_ERROR, 2 * min(abs(aid[at.INNOVATION]), 1.0))
    doubt(estimator, at.ATTITUDE_ERROR, 0.05 * min(abs(aid[at.INNOVATION]), 1.0), axes=2)
    doubt(estimator, at.GYRO_BIAS_ERROR + 2, math.radians(estimator.imu_noise.gyro_bias_deg), axes=1)
    estimator.was_reset()


def doubt_motion(estimator: Estimator, speed: float, doubts_biases: bool) -> None:
    """The estimator has slid away at about this speed: its velocity or its tilt is wrong, or else the biases."""
    doubt(estimator, at.VELOCITY_ERROR, speed)
    doubt(estimator, at.ATTITUDE_ERROR, min(speed / 20, 0.3))
    if doubts_biases:
        doubt_biases(estimator)


def doubt_biases(estimator: Estimator, share: float = 1.0) -> None:
    doubt(estimator, at.ACC_BIAS_ERROR, share * estimator.imu_noise.acc_bias)
    doubt(estimator, at.GYRO_BIAS_ERROR, share * math.radians(estimator.imu_noise.gyro_bias_deg))


def doubt(estimator: Estimator, first: int, std: float, axes: int = 3) -> None:
    for error in range(first, first + axes):
        estimator.covariance[error, error] += std * std


def shift_point(estimator: Estimator, arm: Vector) -> None:
    """Makes the state that of another point on the hull."""
    step, velocity, _ = carried(estimator.state, arm, 0.0)
    move(estimator.state, step)
    estimator.state[at.VELOCITY : at.VELOCITY + 3] = velocity
    doubt(estimator, at.POSITION_ERROR, _swing(estimator, arm))
    doubt(estimator, at.VELOCITY_ERROR, 0.005 * math.hypot(*arm))


def _swing(estimator: Estimator, arm: Array | Vector) -> float:
    """How far the attitude's error may move the end of an arm."""
    variances = estimator.covariance.diagonal()[at.ATTITUDE_ERROR : at.ATTITUDE_ERROR + 3]
    return math.hypot(*arm) * math.sqrt(variances.max())


def _forget(estimator: Estimator, error: int, variance: float) -> None:
    estimator.covariance[error] = estimator.covariance[:, error] = 0.0
    estimator.covariance[error, error] = variance
