"""The model-based Kalman filter for dynamic positioning (Østrem 2014, B.2), which needs no IMU."""

import math

import numpy as np

from seahold.geometry import Array, quaternion_from_euler
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import ZERO
from seahold.navigation.baselines import _model_kernels as kernels
from seahold.navigation.estimator import Estimator, check_rows
from seahold.navigation.estimators import UNKNOWN_THRUST_NOISE
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull

# How far off it is assumed to start: in m/s and rad/s, since waves are in them, and in m/s² and rad/s² for the load.
_RATE_STD = (0.1, 0.1, 0.02)
_LOAD_STD = (0.05, 0.05, 0.01)
_FIRST_SEA_STD = (0.1, 0.1, 0.01)  # m, m/s and rad, until it has learnt the waves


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
        super().__init__(vessel, kernels.ModelState.size - at.OWN)
        settings = vessel.navigation.model_kf
        force_noise = settings.force_noise if vessel.hull else UNKNOWN_THRUST_NOISE
        self._noise = (force_noise, settings.load_walk, settings.model_error)
        self._model, self._x = hull_model(vessel), kernels.ModelState(self.state)
        self.start(0.0, ZERO)
        self.predict(np.empty((0, 7)))
        self.correct(np.zeros(at.AID_SIZE))
        self.start(0.0, ZERO)

    @property
    def load_ned(self) -> Array:
        """The steady force north and east, and the moment."""
        return np.array(self._x.load)

    def started(self, load_ned: Vector = ZERO) -> None:
        x = self._x
        x.attitude = quaternion_from_euler(0.0, 0.0, self.euler[2])
        x.velocity, x.rate = (x.velocity[0], x.velocity[1], 0.0), (0.0, 0.0, x.rate[2])
        x.acceleration, x.load, x.aided_t[:], x.sea[:] = ZERO, load_ned, x.t, np.square(_FIRST_SEA_STD)
        self.was_reset()

    def was_reset(self) -> None:
        shared = self.covariance.diagonal()
        pose = shared[[at.POSITION_ERROR, at.POSITION_ERROR + 1, at.HEADING_ERROR]]
        rate = np.square(_RATE_STD) + np.append(shared[at.VELOCITY_ERROR : at.VELOCITY_ERROR + 2], 0.0)
        load = np.square(self._model[kernels.MASS].diagonal() * _LOAD_STD)
        self._x.P_model[:] = np.diag([*np.minimum(pose, (math.inf, math.inf, math.pi**2)), *rate, *load])
        self.covariance[:] = 0.0
        kernels.publish_covariance(self.state)

    def predict(self, rows: Array) -> None:
        check_rows(rows)
        kernels.predict(self.state, self._model, self._noise, rows)

    def correct(self, aid: Array) -> None:
        kernels.correct(self.state, aid)
