"""The nonlinear observer of Østrem 2014, ch. 4 and app. B, after Grip, Fossen, Johansen and Saberi."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import ZERO
from seahold.navigation.estimator import Estimator, check_rows, check_sample, checked
from seahold.navigation.nlo import _kernels as kernels
from seahold.navigation.nlo._gains import GRAVITY, publish_covariance
from seahold.navigation.nlo._state import ACC_BIAS_METHODS, FORCE, GNSS_GAINS, ObserverState, Tuning
from seahold.vessel import Vessel


class NonlinearObserver(Estimator):
    """An attitude observer and a position observer, joined by their estimate of the specific force."""

    def __init__(self, vessel: Vessel | None = None) -> None:
        vessel = vessel or Vessel()
        super().__init__(vessel, ObserverState.size - at.OWN)
        self._tuning = self._tuned(vessel)
        self.start(0.0, ZERO)
        self.predict(np.empty((0, 7)))
        self.correct(np.where(np.arange(at.AID_SIZE) == at.KIND, at.HEADING_AID, 1.0))
        self.start(0.0, ZERO)

    def started(self, load_ned: Vector = ZERO) -> None:
        x = ObserverState(self.state)
        x.started_t = x.fix_t = x.aided_t = x.compass_t = x.t
        x.noise_factor, x.last_acc, x.mean = 1.0, (math.nan, math.nan, math.nan), x.acc_bias
        x.regressor[2, FORCE] = -GRAVITY
        np.fill_diagonal(x.Upsilon, Tuning(self._tuning).vector_gain)
        self.was_reset()

    def was_reset(self) -> None:
        """Starts the chains from the shared covariance, of which only the diagonal is kept from then on."""
        x = ObserverState(self.state)
        position, velocity, angle, bias, drift = x.P.diagonal().reshape(5, 3).tolist()
        tilt = max(angle[:2])
        level = max(position[:2]), max(velocity[:2]), GRAVITY**2 * tilt + bias[0], GRAVITY**2 * max(drift[:2])
        x.P_level[:] = np.diag(level)
        x.P_vertical[:] = np.diag([position[2], velocity[2], bias[2] + (GRAVITY * tilt / 2) ** 2, 0.0])
        x.P_heading[:] = np.diag([angle[2], drift[2], 0.0, 0.0])
        x.P[:] = np.diag([0.0] * at.ACC_BIAS_ERROR + bias + [0.0] * 3)
        x.by_heading[:], x.upset_t = 0.0, x.t
        publish_covariance(self.state, self._tuning)

    def predict(self, rows: Array) -> None:
        check_rows(rows)
        kernels.predict(self.state, self._tuning, rows)

    def correct(self, aid: Array) -> None:
        kernels.correct(self.state, self._tuning, aid)

    def step(self, t: float, acc: Array, gyro: Array) -> None:
        check_sample(acc, gyro)
        kernels.step(self.state, self._tuning, t, acc, gyro)

    def fuse(self, aid: Array) -> bool:
        return kernels.fuse(self.state, self._tuning, aid, self.gate_sigma)

    def run(self, rows: Array, aids: Array) -> Array:
        track = np.empty((len(rows), at.RATE))
        kernels.run(self.state, self._tuning, *checked(rows, aids), self.gate_sigma, track)
        return track

    def _tuned(self, vessel: Vessel) -> Array:
        k, settings, noise = Tuning(np.zeros(Tuning.size)), vessel.navigation.nlo, self.imu_noise
        k.in_ecef, k.use_velocity = settings.frame == "ecef", settings.use_velocity
        k.gnss_gain, k.good_fix_m = GNSS_GAINS.index(settings.gnss_gain), settings.good_fix_m
        k.theta, k.chi, k.constant_gain = settings.theta, settings.chi, settings.constant_gain
        k.k1, k.k2, k.kI = settings.tilt_gain, settings.heading_gain, settings.gyro_bias_gain
        k.gyro_bias_limit = math.radians(settings.gyro_bias_limit_deg)
        k.start_factor, k.start_s = settings.start_factor, settings.start_s
        k.acc_bias_method = ACC_BIAS_METHODS.index(settings.acc_bias_method)
        k.trim = math.radians(settings.trim_deg[0]), math.radians(settings.trim_deg[1])
        k.omega_c = math.tau * settings.mean_cutoff_hz
        k.vector_gain, k.alpha = settings.vector_gain, settings.vector_forgetting
        k.outage_s, k.outage_k1 = settings.outage_s, settings.outage_tilt_gain
        k.acc_noise, k.acc_bias_std, k.acc_bias_walk = noise.acc_noise, noise.acc_bias, noise.acc_bias_walk
        k.gyro_noise, k.gyro_bias_walk = map(math.radians, (noise.gyro_noise_deg, noise.gyro_bias_walk_deg))
        return k.numbers
