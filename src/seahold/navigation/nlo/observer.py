"""The nonlinear observer of Østrem 2014, ch. 4 and app. B, after Grip, Fossen, Johansen and Saberi."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.estimator import Estimator, check_sample, checked_rows
from seahold.navigation.nlo import _kernels as kernels
from seahold.navigation.nlo import _layout as own
from seahold.navigation.nlo._gains import GRAVITY, adopt_covariance, publish_covariance
from seahold.vessel import Vessel


class NonlinearObserver(Estimator):
    """An attitude observer and a position observer, joined by their estimate of the specific force."""

    def __init__(self, vessel: Vessel | None = None) -> None:
        vessel = vessel or Vessel()
        super().__init__(vessel, own.SIZE)
        self._tuning = self._tuned(vessel)
        self.start(0.0, (0.0, 0.0, 0.0))
        self.predict(np.empty((0, 7)))
        self.correct(np.where(np.arange(at.AID_SIZE) == at.KIND, at.HEADING_AID, 1.0))
        self.start(0.0, (0.0, 0.0, 0.0))

    def started(self, load_ned: Vector = (0.0, 0.0, 0.0)) -> None:
        state, t = self.state, self.state[at.TIME]
        state[[own.STARTED_T, own.FIX_T, own.AIDED_T, own.COMPASS_T]] = t
        state[own.DOUBT] = 1.0
        state[own.LAST_SAMPLE : own.LAST_SAMPLE + 6] = math.nan
        state[own.MEAN : own.MEAN + 3] = state[at.ACC_BIAS : at.ACC_BIAS + 3]
        state[own.ECHO + 8] = -GRAVITY
        state[own.VECTOR_GAIN : own.VECTOR_GAIN + 16 : 5] = self._tuning[own.FIRST_VECTOR_GAIN]
        self.was_reset()

    def was_reset(self) -> None:
        self.state[own.UPSET_T] = self.state[at.TIME]
        adopt_covariance(self.state)
        publish_covariance(self.state, self._tuning)

    def predict(self, rows: Array) -> None:
        kernels.predict(self.state, self._tuning, rows)

    def correct(self, aid: Array) -> None:
        kernels.correct(self.state, self._tuning, aid)

    def step(self, t: float, acc: Array, gyro: Array) -> None:
        check_sample(acc, gyro)
        kernels.step(self.state, self._tuning, t, acc, gyro)

    def fuse(self, aid: Array) -> bool:
        return kernels.fuse(self.state, self._tuning, aid)

    def run(self, rows: Array, aids: Array) -> Array:
        rows = checked_rows(rows, aids)
        track = np.empty((len(rows), at.RATE))
        kernels.run(self.state, self._tuning, rows, aids, track)
        return track

    def _tuned(self, vessel: Vessel) -> Array:
        settings, noise = vessel.navigation.nlo, self.imu_noise
        values = {
            own.IN_ECEF: settings.frame == "ecef",
            own.USE_VELOCITY: settings.use_velocity,
            own.GNSS_GAIN: own.GNSS_GAINS.index(settings.gnss_gain),
            own.THETA: settings.theta,
            own.CHI: settings.chi,
            own.CONSTANT_GAIN: settings.constant_gain,
            own.GOOD_FIX: settings.good_fix_m,
            own.TILT_GAIN: settings.tilt_gain,
            own.HEADING_GAIN: settings.heading_gain,
            own.GYRO_BIAS_GAIN: settings.gyro_bias_gain,
            own.GYRO_BIAS_LIMIT: math.radians(settings.gyro_bias_limit_deg),
            own.START_FACTOR: settings.start_factor,
            own.START_TIME: settings.start_s,
            own.ACC_BIAS_METHOD: own.ACC_BIAS_METHODS.index(settings.acc_bias_method),
            own.TRIM_ROLL: math.radians(settings.trim_deg[0]),
            own.TRIM_PITCH: math.radians(settings.trim_deg[1]),
            own.MEAN_CUTOFF: math.tau * settings.mean_cutoff_hz,
            own.FIRST_VECTOR_GAIN: settings.vector_gain,
            own.VECTOR_FORGETTING: settings.vector_forgetting,
            own.OUTAGE_TIME: settings.outage_s,
            own.OUTAGE_TILT_GAIN: settings.outage_tilt_gain,
            own.ACC_NOISE: noise.acc_noise,
            own.GYRO_NOISE: math.radians(noise.gyro_noise_deg),
            own.ACC_BIAS_STD: noise.acc_bias,
            own.ACC_BIAS_WALK: noise.acc_bias_walk,
            own.GYRO_BIAS_WALK: math.radians(noise.gyro_bias_walk_deg),
            own.GATE: self.gate_sigma,
        }
        return np.array([values[index] for index in range(own.TUNING_SIZE)], np.float64)
