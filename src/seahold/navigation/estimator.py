"""The interface of an estimator."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array, euler_from_matrix, matrix_from_quaternion, quaternion_from_euler
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import ZERO, compare
from seahold.vessel import Vessel
from seahold.vessel.settings.sensor_noise import ImuNoise
from seahold.vessel.settings.sensors import ImuSettings


class Estimator(ABC):
    """The equations alone. Mounting, alignment, late data and the tests on aiding are done for it.

    All that changes lives in `state`, whose parts `layout.InertialState` names, so that a copy of that array takes the
    estimator back in time. The gates read the covariance in it, so an estimator that needs none must still keep
    an honest one: at least the variances of position, velocity and attitude.
    """

    uses_imu: ClassVar[bool] = True
    """Whether the rows that drive it hold the IMU's samples, or else the thrusters' force."""
    follows_waves: ClassVar[bool] = True
    """Whether the motion of single waves is in its estimate, for the wave filter to take out."""

    def __init__(self, vessel: Vessel | None = None, own_size: int = 0) -> None:
        vessel = vessel or Vessel()
        imu = next(iter(vessel.sensors_of(ImuSettings).values()), None)
        self.imu_noise = imu.noise if imu else ImuNoise()
        self.gate_sigma = vessel.navigation.gate_sigma
        self.state: Array = np.zeros(at.OWN + own_size)
        self.state[at.ATTITUDE] = 1.0
        self.covariance: Array = at.InertialState(self.state).P

    @property
    def geodetic(self) -> Array:
        """Latitude, longitude and height."""
        return self.state[at.GEODETIC : at.VELOCITY].copy()

    @property
    def velocity_ned(self) -> Array:
        """Over the ground: north, east and down."""
        return self.state[at.VELOCITY : at.ATTITUDE].copy()

    @property
    def euler(self) -> Vector:
        """Roll, pitch and heading."""
        return euler_from_matrix(matrix_from_quaternion(self.state[at.ATTITUDE : at.ACC_BIAS]))

    @abstractmethod
    def predict(self, rows: Array) -> None:
        """Advances to the time of each row in turn. Times rise, by a quarter of a second at most.

        A row is t, specific force and angular rate in the body's axes, all NaN but t where the IMU gave
        nothing. Without `uses_imu` it is t, the force delivered (3) and three zeros.
        """

    @abstractmethod
    def correct(self, aid: Array) -> None:
        """Takes in an aid that has just been compared with the state, so that it holds its innovation."""

    def started(self, load_ned: Vector = ZERO) -> None:  # noqa: B027
        """The shared part of the state has been filled in and the rest zeroed. The load is the last one known."""

    def was_reset(self) -> None:  # noqa: B027
        """Position, velocity or heading has been put right from outside, in the shared part of the state."""

    def start(
        self,
        t: float,
        geodetic: Vector,
        velocity_ned: Vector = ZERO,
        euler: Vector = ZERO,
        position_std: float = 1.0,
        velocity_std: float = 1.0,
        tilt_std: float = math.radians(5),
        heading_std: float = math.radians(5),
    ) -> None:
        """Begins from a known state, with the biases unknown."""
        noise = self.imu_noise
        self.state[:] = 0.0
        self.state[: at.ACC_BIAS] = (t, *geodetic, *velocity_ned, *quaternion_from_euler(*euler))
        std = np.repeat(
            [position_std, velocity_std, tilt_std, noise.acc_bias, math.radians(noise.gyro_bias_deg)], 3
        )
        std[at.HEADING_ERROR] = heading_std
        np.fill_diagonal(self.covariance, std**2)
        self.started()

    def take_over(self, state: Array, load_ned: Vector = ZERO) -> None:
        """Begins from the shared part of another estimator's state."""
        self.state[: at.OWN], self.state[at.OWN :] = state[: at.OWN], 0.0
        self.started(load_ned)

    def step(self, t: float, acc: Array, gyro: Array) -> None:
        """Advances by one IMU sample."""
        self.predict(np.array([(t, *acc, *gyro)]))

    def fuse(self, aid: Array) -> bool:
        """Takes in an aid of the present time, unless it falls outside the gate."""
        inside: bool = compare(self.state, aid) <= self.gate_sigma
        if inside:
            self.correct(aid)
        return inside

    def fuse_position(self, geodetic: Vector, std: float, arm: Vector = ZERO) -> bool:
        """`arm` is from the IMU to the antenna. A height that is not known is NaN."""
        return self._fuse_now(at.POSITION_AID, geodetic, std, arm)

    def fuse_velocity(self, velocity_ned: Vector, std: float, arm: Vector = ZERO) -> bool:
        """As `fuse_position`, for the antenna's velocity."""
        return self._fuse_now(at.VELOCITY_AID, velocity_ned, std, arm)

    def fuse_heading(self, heading: float, std: float) -> bool:
        """As `fuse_position`, for a heading clockwise from true north."""
        return self._fuse_now(at.HEADING_AID, (heading, math.nan, math.nan), std, ZERO)

    def _fuse_now(self, kind: int, value: Vector, std: float, arm: Vector) -> bool:
        if not 0 < std < math.inf:
            raise InputError(
                f"The standard deviation of a {at.KIND_NAMES[kind]} is {std}. Give one above zero."
            )
        return self.fuse(at.make_aid(self.state.item(at.TIME), kind, value, (std * std,) * 3, arm))

    def run(self, rows: Array, aids: Array) -> Array:
        """Goes through rows and aids that are each in order of time. Gives the state, up to RATE, at each row."""
        track = np.empty((len(rows), at.RATE))
        due = np.searchsorted(aids[:, at.TIME], np.append(rows[1:, 0], math.inf))
        done = 0
        for index in range(len(rows)):
            self.predict(rows[index : index + 1])
            for aid in aids[done : due[index]]:
                self.fuse(aid)
            done = due[index]
            track[index] = self.state[: at.RATE]
        return track


def check_sample(acc: Array, gyro: Array) -> None:
    """Compiled kernels do not check their indices."""
    if len(acc) != 3 or len(gyro) != 3:
        raise InputError("An IMU sample has three accelerations and three angular rates.")


def check_rows(rows: Array) -> None:
    if rows.ndim != 2 or rows.shape[1] < 7:
        raise InputError(f"Give rows of t, ax, ay, az, gx, gy, gz, not an array of shape {rows.shape}.")


def checked(rows: Array, aids: Array) -> tuple[Array, Array]:
    if np.shape(rows)[1:] != (7,) or np.shape(aids)[1:] != (at.AID_SIZE,):
        raise InputError("Give rows of t, ax, ay, az, gx, gy, gz, and aids from make_aids.")
    return np.ascontiguousarray(rows, np.float64), np.ascontiguousarray(aids, np.float64)
