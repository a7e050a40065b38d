"""The 15-state error-state Kalman filter (Sæther 2019, ch. 3)."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.eskf import _correction as correction
from seahold.navigation.eskf import _prediction as prediction
from seahold.navigation.estimator import Estimator, check_rows, check_sample, checked
from seahold.vessel import Vessel


class Eskf(Estimator):
    """Position, velocity, attitude and the biases of the accelerometers and gyros."""

    def __init__(self, vessel: Vessel | None = None) -> None:
        super().__init__(vessel, prediction.FilterState.size - at.OWN)
        self.start(0.0, (0.0, 0.0, 0.0))
        self.predict(np.zeros((0, 7)))
        self.correct(at.make_aid(0.0, at.HEADING_AID, (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)))

    def started(self, load_ned: Vector = (0.0, 0.0, 0.0)) -> None:
        x, noise = prediction.FilterState(self.state), self.imu_noise
        x.acc_noise, x.gyro_noise = noise.acc_noise**2, math.radians(noise.gyro_noise_deg) ** 2
        x.acc_bias_walk, x.gyro_bias_walk = (
            noise.acc_bias_walk**2,
            math.radians(noise.gyro_bias_walk_deg) ** 2,
        )

    def predict(self, rows: Array) -> None:
        check_rows(rows)
        prediction.predict(self.state, rows)

    def correct(self, aid: Array) -> None:
        correction.correct(self.state, aid)

    def step(self, t: float, acc: Array, gyro: Array) -> None:
        check_sample(acc, gyro)
        prediction.step(self.state, t, acc, gyro)

    def fuse(self, aid: Array) -> bool:
        inside: bool = correction.fuse(self.state, aid, self.gate_sigma)
        return inside

    def run(self, rows: Array, aids: Array) -> Array:
        track = np.empty((len(rows), at.RATE))
        correction.run(self.state, *checked(rows, aids), self.gate_sigma, track)
        return track
