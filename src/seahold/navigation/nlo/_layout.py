"""Where the nonlinear observer keeps its own state and its tuning."""

from seahold.navigation.heading_search import _excitation
from seahold.navigation.layout import OWN

XI = OWN  # ξ, what the specific force has beyond the IMU's, in north, east and down
STARTED_T = OWN + 3
FIX_T = OWN + 4
AIDED_T = OWN + 5  # of the last position or velocity
COMPASS_T = OWN + 6
UPSET_T = OWN + 7  # of the last gap, outage or reset, whose corrections say nothing of the gyro bias
BIAS_GAIN_LIMIT = OWN + 8  # the highest kI that the position loop can carry
DOUBT = OWN + 9  # how much more noise the innovations show than the IMU's figures
ANTENNA = OWN + 10  # the arm of the last fix
LAST_SAMPLE = OWN + 13  # specific force and angular rate
SHOWN_NOISE = OWN + 19  # the squared densities that accelerometers and gyros show
MEAN = OWN + 21  # the mean filter's output
# How north and east of position, velocity and ξ would differ, had the heading been a radian more.
BY_HEADING = OWN + 24
# Three 4 x 4 covariances, each of a chain of integrators.
LEVEL = OWN + 30  # of north or east: the antenna's position, velocity, specific force, and its drift
VERTICAL = LEVEL + 16
HEADING = VERTICAL + 16  # heading and its drift
VECTOR_NORM = HEADING + 16  # the vector-bias method's p
VECTOR_GAIN = VECTOR_NORM + 1  # its Υ, 4 x 4
# For each axis of the IMU, its specific force as the vertical chain passes it on: position, velocity and force.
ECHO = VECTOR_GAIN + 16
EXCITATION = ECHO + 9
SIZE = EXCITATION + _excitation.SIZE - OWN

(
    IN_ECEF,
    USE_VELOCITY,
    GNSS_GAIN,
    THETA,
    CHI,
    CONSTANT_GAIN,
    GOOD_FIX,
    TILT_GAIN,
    HEADING_GAIN,
    GYRO_BIAS_GAIN,
    GYRO_BIAS_LIMIT,
    START_FACTOR,
    START_TIME,
    ACC_BIAS_METHOD,
    TRIM_ROLL,
    TRIM_PITCH,
    MEAN_CUTOFF,
    FIRST_VECTOR_GAIN,
    VECTOR_FORGETTING,
    OUTAGE_TIME,
    OUTAGE_TILT_GAIN,
    ACC_NOISE,
    GYRO_NOISE,
    ACC_BIAS_STD,
    ACC_BIAS_WALK,
    GYRO_BIAS_WALK,
    GATE,
    TUNING_SIZE,
) = range(28)

GNSS_GAINS = ("riccati", "dynamic", "constant")
RICCATI, DYNAMIC, CONSTANT = range(3)
ACC_BIAS_METHODS = ("mean", "vector", "none")
MEAN_FILTER, VECTOR_BIAS = range(2)
