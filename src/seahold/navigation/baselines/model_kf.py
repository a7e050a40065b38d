"""The model-based Kalman filter for dynamic positioning (Østrem 2014, B.2), which needs no IMU."""

import math

import numpy as np

from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion, quaternion_from_euler
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.baselines import _model_kernels as kernels
from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull

# How far off it may start: in m/s and rad/s, since waves are in them, and in m/s² and rad/s² for the load.
_RATE_STD = (0.1, 0.1, 0.02)
_LOAD_STD = (0.05, 0.05, 0.01)
_FIRST_SEA_STD = (0.1, 0.1, 0.01)
_FORCE_NOISE_WITH_NO_HULL = 0.5


def hull_model(vessel: Vessel) -> Array:
    """M, its inverse and the damping terms. With no hull, a body that no thrust moves and nothing slows."""
    if vessel.hull is None:
        return np.array([1e30 * np.eye(3), 1e-30 * np.eye(3), *np.zeros((5, 3, 3))])
    hull = Hull(vessel.hull)
    return np.array([hull.mass, hull.inverse_mass, *hull.damping_terms])


class ModelKalmanFilter(Estimator):
    """Pose, velocity and a steady load, driven by the delivered thrust. It takes the hull as level."""

    uses_imu = False
    follows_waves = False

    def __init__(self, vessel: Vessel | None = None) -> None:
        vessel = vessel or Vessel()
        super().__init__(vessel, kernels.SIZE)
        settings = vessel.navigation.model_kf
        force_noise = settings.force_noise if vessel.hull else _FORCE_NOISE_WITH_NO_HULL
        self._noise = (force_noise, settings.load_walk, settings.model_error)
        self._model = hull_model(vessel)
        self._own_covariance = self.state[kernels.COVARIANCE : kernels.HEARD_T].reshape(9, 9)
        self._scratch = np.zeros(27)
        self.start(0.0, (0.0, 0.0, 0.0))
        self.predict(np.empty((0, 7)))
        self.correct(np.zeros(at.AID_SIZE))
        self.start(0.0, (0.0, 0.0, 0.0))

    @property
    def load_ned(self) -> Array:
        """The steady force north and east, and the moment."""
        return self.state[kernels.LOAD : kernels.LOAD + 3].copy()

    def started(self, load_ned: Vector = (0.0, 0.0, 0.0)) -> None:
        state = self.state
        heading = euler_from_matrix(matrix_from_quaternion(state[at.ATTITUDE : at.ATTITUDE + 4]))[2]
        state[at.ATTITUDE : at.ATTITUDE + 4] = quaternion_from_euler(0.0, 0.0, heading)
        state[[at.VELOCITY + 2, at.RATE, at.RATE + 1]] = 0.0
        state[at.ACCELERATION : at.ACCELERATION + 3] = 0.0
        state[kernels.LOAD : kernels.LOAD + 3] = load_ned
        state[kernels.HEARD_T : kernels.HEARD_T + 3] = state[at.TIME]
        state[kernels.SEA : kernels.SEA + 3] = np.square(_FIRST_SEA_STD)
        self.was_reset()

    def was_reset(self) -> None:
        shared = self.covariance.diagonal()
        pose = shared[[at.POSITION_ERROR, at.POSITION_ERROR + 1, at.HEADING_ERROR]]
        rate = np.square(_RATE_STD) + np.append(shared[at.VELOCITY_ERROR : at.VELOCITY_ERROR + 2], 0.0)
        load = np.square(self._model[kernels.MASS].diagonal() * _LOAD_STD)
        self._own_covariance[:] = np.diag([*np.minimum(pose, (math.inf, math.inf, math.pi**2)), *rate, *load])
        self.covariance[:] = 0.0
        kernels.publish_covariance(self.state)

    def predict(self, rows: Array) -> None:
        kernels.predict(self.state, self._model, self._noise, rows, self._scratch)

    def correct(self, aid: Array) -> None:
        kernels.correct(self.state, aid, self._scratch)
