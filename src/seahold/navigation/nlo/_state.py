"""The nonlinear observer's state and tuning. Equations are those of Østrem 2014."""

from typing import Annotated

from seahold.geometry.arrays import Array, Vector
from seahold.navigation.heading_search._excitation import Excitation
from seahold.navigation.layout import InertialState
from seahold.navigation.named import Named

GNSS_GAINS = ("riccati", "dynamic", "constant")
RICCATI, DYNAMIC, CONSTANT = range(3)
ACC_BIAS_METHODS = ("mean", "vector", "none")
MEAN_FILTER, VECTOR_BIAS = range(2)

# The links of a chain of integrators. The heading's chain has two: the heading and its drift.
POSITION, VELOCITY, FORCE, DRIFT = range(4)


class ObserverState(InertialState):
    xi: Vector  # ξ, what the specific force has beyond the IMU's, in north, east and down
    started_t: float
    fix_t: float
    aided_t: float  # of the last position or velocity
    compass_t: float
    upset_t: float  # of the last gap, outage or reset, whose corrections say nothing of the gyro bias
    highest_kI: float  # noqa: N815 - that the position loop can carry
    noise_factor: float  # how much more variance the innovations show than the IMU's figures
    antenna: Vector  # the arm of the last fix
    last_acc: Vector
    last_gyro: Vector
    acc_vibration: float  # the squared noise densities that the samples show
    gyro_vibration: float
    P_level: Annotated[Array, 4, 4]  # the covariance of the chain north or east, at the antenna
    P_vertical: Annotated[Array, 4, 4]
    P_heading: Annotated[Array, 4, 4]
    by_heading: Annotated[
        Array, 3, 2
    ]  # north and east of position, velocity and ξ, for a radian more of heading
    excitation: Excitation
    mean: Vector  # the mean filter's output (eq. 4.49)
    p: float  # |b|² of the vector-bias method (eq. 4.30)
    Upsilon: Annotated[Array, 4, 4]  # its gain (eq. 4.32)
    regressor: Annotated[
        Array, 3, 3
    ]  # each axis of the IMU's specific force, through the vertical chain's links


class Tuning(Named):
    """The settings under `navigation.nlo` and the IMU's noise, in SI units and radians."""

    in_ecef: float
    use_velocity: float
    gnss_gain: float
    theta: float
    chi: float
    constant_gain: float
    good_fix_m: float
    k1: float
    k2: float
    kI: float  # noqa: N815
    gyro_bias_limit: float
    start_factor: float
    start_s: float
    acc_bias_method: float
    trim: tuple[float, float]
    omega_c: float
    vector_gain: float  # Υ at the start
    alpha: float
    outage_s: float
    outage_k1: float
    acc_noise: float
    gyro_noise: float
    acc_bias_std: float
    acc_bias_walk: float
    gyro_bias_walk: float
