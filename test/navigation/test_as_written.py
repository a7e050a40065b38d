"""The filter and the observer in plain numpy, as docs/equations.md writes them, beside the compiled kernels."""

import math

import numpy as np
import pymap3d
import pytest
from scipy.linalg import block_diag, expm
from scipy.spatial.transform import Rotation

from seahold.geometry import gravity
from seahold.navigation import Eskf, NonlinearObserver
from seahold.navigation.layout import InertialState
from seahold.vessel import Vessel

PLACE, EULER = (math.radians(63.4), math.radians(10.4), 0.0), (0.1, -0.2, 2.0)
EARTH_RATE = 7.292115e-5 * np.array([math.cos(PLACE[0]), 0, -math.sin(PLACE[0])])
G = np.array([0, 0, gravity(PLACE[0], 0.0)])
I3, DT = np.eye(3), 0.01
POS, VEL, ANGLE, ACC_BIAS, GYRO_BIAS = (slice(first, first + 3) for first in range(0, 15, 3))


def skew(vector):
    return np.cross(I3, vector)


def rotation(angle):
    return Rotation.from_rotvec(angle).as_matrix()


def yaw(R):
    return math.atan2(R[1, 0], R[0, 0])


def sample(t):
    """Smooth, so that the samples show no vibration."""
    force = Rotation.from_euler("xyz", EULER).inv().apply(-G) + np.array([0.3 * math.sin(t), 0.1, 0.05])
    return force, np.array([0.02 * math.sin(2 * t), 0.01 * math.cos(t), 0.03])


class Plain:
    def __init__(self):
        self.p, self.v, self.xi, self.b_a, self.b_g = np.zeros((5, 3))
        self.R = Rotation.from_euler("xyz", EULER).as_matrix()

    def assert_is(self, estimator, metres, radians):
        x = InertialState(estimator.state)
        attitude = Rotation.from_quat(np.roll(x.attitude, -1)).as_matrix()
        assert pymap3d.geodetic2ned(*x.geodetic, *PLACE, deg=False) == pytest.approx(self.p, abs=metres)
        assert (*x.velocity, *x.acc_bias) == pytest.approx([*self.v, *self.b_a], abs=metres)
        assert attitude == pytest.approx(self.R, abs=radians)
        assert x.gyro_bias == pytest.approx(self.b_g, abs=radians / 10)


class PlainFilter(Plain):
    """Sæther 2019, 3.2."""

    def __init__(self, P, noise):
        super().__init__()
        self.P, self.rate = P.copy(), np.zeros(3)
        densities = [noise.acc_noise, math.radians(noise.gyro_noise_deg)]
        densities += [noise.acc_bias_walk, math.radians(noise.gyro_bias_walk_deg)]
        self.Q = np.diag(np.repeat([0, *densities], 3) ** 2)

    def predict(self, acc, gyro):
        """The samples are those of the step's middle."""
        R, self.rate = self.R, gyro - self.b_g - self.R.T @ EARTH_RATE
        f = R @ rotation(self.rate * DT / 2) @ (acc - self.b_a)
        a = f + G - 2 * skew(EARTH_RATE) @ self.v
        self.p = self.p + self.v * DT + a * DT**2 / 2  # 3.22
        self.v = self.v + a * DT
        self.R = R @ rotation(self.rate * DT)
        A = np.zeros((15, 15))  # 3.24
        A[POS, VEL], A[VEL, ANGLE], A[VEL, ACC_BIAS] = I3, -skew(f), -R
        A[ANGLE, ANGLE], A[ANGLE, GYRO_BIAS] = -skew(EARTH_RATE), -R
        Phi = expm(A * DT)  # 3.25
        self.P = Phi @ self.P @ Phi.T + self.Q * DT  # 3.40

    def correct(self, innovation, H, std, is_unexcited=False):
        P, V = self.P, std**2 * np.eye(len(H))
        seen = P - np.outer(P[8], P[8]) / P[8, 8] if is_unexcited else P
        K = seen @ H.T @ np.linalg.inv(H @ seen @ H.T + V)  # 3.43
        error, rest = K @ innovation, np.eye(15) - K @ H  # 3.44
        P = rest @ P @ rest.T + K @ V @ K.T  # 3.45
        self.p, self.v = self.p + error[POS], self.v + error[VEL]  # 3.54
        self.R, self.rate = rotation(error[ANGLE]) @ self.R, self.rate - error[GYRO_BIAS]
        self.b_a, self.b_g = self.b_a + error[ACC_BIAS], self.b_g + error[GYRO_BIAS]
        reset = block_diag(np.eye(6), I3 if is_unexcited else I3 + skew(error[ANGLE] / 2), np.eye(6))
        self.P = reset @ P @ reset.T  # 3.55

    def position(self, z, std, arm, is_unexcited=False):
        H = np.zeros((3, 15))
        H[:, POS], H[:, ANGLE] = I3, -skew(self.R @ arm)
        self.correct(z - self.p - self.R @ arm, H, std, is_unexcited)

    def velocity(self, z, std, arm):
        H, swing = np.zeros((3, 15)), self.R @ skew(self.rate) @ arm
        H[:, VEL], H[:, ANGLE], H[:, GYRO_BIAS] = I3, -skew(swing), self.R @ skew(arm)
        self.correct(z - self.v - swing, H, std)

    def heading(self, z, std):
        H = np.zeros((1, 15))
        H[0, ANGLE] = [(yaw(rotation(1e-7 * axis) @ self.R) - yaw(self.R)) / 1e-7 for axis in I3]
        self.correct([z - yaw(self.R)], H, std)


class PlainObserver(Plain):
    """Østrem 2014, 4.3.4 with the dynamic gain, in the NED of app. B."""

    def __init__(self):
        super().__init__()
        self.D = np.zeros((3, 3))  # how p, v and ξ follow the heading

    def predict(self, acc, gyro, k1, kI):
        """The samples are those of the step's middle."""
        rate = gyro - self.b_g - self.R.T @ EARTH_RATE
        a = self.R @ rotation(rate * DT / 2) @ acc + self.xi + G - 2 * skew(EARTH_RATE) @ self.v  # 4.44
        self.p, self.v = self.p + self.v * DT + a * DT**2 / 2, self.v + a * DT  # 4.43
        self.R = self.R @ rotation(rate * DT)  # 4.47
        f = self.R @ acc + self.xi  # 4.46
        self.D[:2] += DT * np.array([self.D[1], skew(I3[2]) @ self.R @ acc + self.D[2]])
        sigma = (
            k1 / (1 + k1 * DT) * skew(acc / np.linalg.norm(acc)) @ self.R.T @ f / np.linalg.norm(f)
        )  # 4.50
        self.xi = self.xi - self.R @ skew(sigma) @ acc * DT  # 4.45
        self.R = self.R @ rotation(sigma * DT)  # 4.47
        self.b_g = self.b_g - kI * sigma * DT  # 4.48

    def position(self, z, chi, theta):
        K = chi * np.array([0.6 * theta, 0.11 * theta**2, 0.006 * theta**3])  # 4.59 and 4.65
        self.p, self.v, self.xi = np.array([self.p, self.v, self.xi]) + np.outer(K, z - self.p)  # 4.43-4.45
        self.D -= np.outer(K, self.D[0])

    def heading(self, z, k2, kI, interval):
        north = rotation([0, 0, yaw(self.R) - z]) @ I3[0]  # as the compass has it, in the estimate's axes
        sigma_dt = (1 - math.exp(-k2 * interval)) * self.R.T @ skew(north) @ I3[0]  # 4.50
        self.R, self.b_g = self.R @ rotation(sigma_dt), self.b_g - kI * sigma_dt  # 4.47, 4.48
        self.p, self.v, self.xi = np.array([self.p, self.v, self.xi]) + (self.R @ sigma_dt)[2] * self.D


def geodetic(ned):
    return tuple(map(float, pymap3d.ned2geodetic(*ned, *PLACE, deg=False)))


def mean_sample(step):
    """The kernels join samples by straight lines, and take the first as it is."""
    return np.add(sample(step * DT), sample(max(step - 1, 1) * DT)) / 2


def test_the_filter_is_its_equations():
    random, eskf, arm = np.random.default_rng(0), Eskf(), np.array([1.0, -2.0, -3.0])
    eskf.start(0.0, PLACE, euler=EULER, tilt_std=0.02, heading_std=0.002)
    plain = PlainFilter(eskf.covariance, eskf.imu_noise)
    for step in range(1, 301):
        eskf.step(step * DT, *sample(step * DT))
        plain.predict(*mean_sample(step))
        if step % 20 == 0:
            plain.rate = sample(step * DT)[1] - plain.b_g - plain.R.T @ EARTH_RATE
            heading = yaw(plain.R) + random.normal(0, 0.002)
            position = plain.p + plain.R @ arm + random.normal(0, 0.02, 3)
            velocity = plain.v + plain.R @ skew(plain.rate) @ arm + random.normal(0, 0.03, 3)
            assert eskf.fuse_heading(heading, 0.002)
            assert eskf.fuse_position(geodetic(position), 0.02, tuple(arm))
            assert eskf.fuse_velocity(tuple(velocity), 0.03, tuple(arm))
            plain.heading(heading, 0.002)
            plain.position(position, 0.02, arm)
            plain.velocity(velocity, 0.03, arm)
    plain.assert_is(eskf, metres=1e-5, radians=2e-6)
    stds = np.sqrt(plain.P.diagonal())
    assert (eskf.covariance - plain.P) / np.outer(stds, stds) == pytest.approx(0, abs=1e-4)


def test_a_fix_leaves_an_unexcited_heading_alone():
    eskf, arm = Eskf(), np.array([0.1, -0.05, -3.0])
    eskf.start(0.0, PLACE, euler=EULER)
    root = np.random.default_rng(1).normal(0, 0.01, (15, 15))
    eskf.covariance[:] = root @ root.T
    eskf.covariance[:3, :3] += 100 * I3  # so unsure of its place that the fix says little of its heading
    plain, before = PlainFilter(eskf.covariance, eskf.imu_noise), eskf.covariance[8, 8]
    position = plain.R @ arm + (9.0, -8.0, 3.0)
    assert eskf.fuse_position(geodetic(position), 0.05, tuple(arm))
    plain.position(position, 0.05, arm, is_unexcited=True)
    plain.assert_is(eskf, metres=1e-4, radians=1e-7)
    assert eskf.covariance == pytest.approx(plain.P, abs=1e-10)
    assert eskf.covariance[8, 8] == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("frame", ["ned", "ecef"])
def test_the_observer_is_its_equations(frame):
    k1, k2, kI, chi, theta = 1.5, 2.0, 0.02, 0.5, 2.0
    settings = {"frame": frame, "gnss_gain": "dynamic", "chi": chi, "theta": theta, "start_factor": 1}
    settings |= {"tilt_gain": k1, "heading_gain": k2, "gyro_bias_gain": kI, "acc_bias_method": "none"}
    vessel = Vessel().with_values({"navigation.nlo": settings, "navigation.gate_sigma": 100})
    random, observer, plain = np.random.default_rng(2), NonlinearObserver(vessel), PlainObserver()
    observer.start(0.0, PLACE, euler=EULER, heading_std=1e-3)
    for step in range(1, 2001):
        t = step / 100
        learning = kI if t > 10 else 0.0  # the gyro bias is left alone until the position loop has settled
        observer.step(t, *sample(t))
        plain.predict(*mean_sample(step), k1, learning)
        if step % 20 == 3:
            position, heading = (
                plain.p + random.normal(0, 0.05, 3),
                yaw(plain.R) + random.normal(0.004, 0.005),
            )
            assert observer.fuse_position(geodetic(position - plain.p * 0.02), 0.1)
            assert observer.fuse_heading(heading, 0.008)
            plain.position(position - plain.p * 0.02, chi, theta)
            plain.heading(heading, k2, learning, min(t, 0.2))
    assert np.linalg.norm(plain.b_g) > 1e-3
    plain.assert_is(observer, metres=5e-4, radians=2e-5)
