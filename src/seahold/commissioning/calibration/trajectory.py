"""The vessel's motion as states at nodes, and the IMU's account of it in between."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from seahold.commissioning.calibration.least_squares import Nodes, Rows
from seahold.commissioning.calibration.strapdown import (
    Increments,
    Strapdown,
    interpolated,
    rotated,
    rotations_by,
    skews,
)
from seahold.geometry import EARTH_RATE, Array, LocalFrame, gravity
from seahold.geometry.earth import EQUATORIAL_RADIUS
from seahold.vessel.settings.sensor_noise import ImuNoise

NODE_S = 0.5  # short against a wave period, so that the errors between nodes are linear
# A node's errors. Those of position, velocity and attitude have NED axes.
POSITION, VELOCITY, ATTITUDE, BIASES, SIZE = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 15), 15

_GAP_S = 0.15  # a longer hole in the IMU's samples hides motion
_ANY_SPEED = 20.0  # m/s: a prior that binds no boat
# What a small boat may do unseen, in m/s² and rad/s per √Hz.
_UNSEEN = (1.0, 0.15)


@dataclass(frozen=True)
class Propagated:
    """The IMU's motion at some times, each reached from the node before it."""

    position: Array
    velocity: Array
    ned_from_body: Array
    jacobian: Array
    """How the errors of those three follow the node's. Empty unless asked for."""
    std: Array
    """What the IMU's noise has added to the three since the node."""


class NodeTrajectory:
    def __init__(self, imu: Increments, noise: ImuNoise, frame: LocalFrame) -> None:
        firsts = np.unique(np.floor((imu.t - imu.t[0]) / NODE_S), return_index=True)[1]
        self.t = imu.t[firsts]
        self.position, self.velocity = np.zeros((2, len(self.t), 3))
        self.ned_from_body = np.tile(np.eye(3), (len(self.t), 1, 1))
        self.biases = np.zeros((len(self.t), 6))
        self._imu, self._noise, self._frame = imu, noise, frame
        self._earth_rate = EARTH_RATE * np.array([math.cos(frame.lat), 0.0, -math.sin(frame.lat)])
        self._samples = np.hstack([imu.acc, imu.gyro])
        self.means = (
            np.add.reduceat(self._samples, firsts) / np.diff(firsts, append=len(imu.t))[:, np.newaxis]
        )
        """Of the samples from each node to the next."""
        stated = np.array([noise.acc_noise, math.radians(noise.gyro_noise_deg)])
        self._densities = np.tile(np.maximum(stated, imu.shown_noise()), (len(self.t), 1))
        self._least_factors = stated / self._densities[0]
        self._densities[np.maximum.reduceat(np.diff(imu.t, append=imu.t[-1]), firsts) > _GAP_S] = _UNSEEN
        self.integrate(np.zeros(6))

    def integrate(self, scale_errors: Array) -> None:
        samples = self._samples * (1 - scale_errors) - interpolated(self._imu.t, self.t, self.biases)
        self.strapdown = Strapdown(Increments(self._imu.t, samples[:, :3], samples[:, 3:]))
        self._at_nodes = self.strapdown.at(self.t)

    def move(self, steps: Array) -> None:
        self.position += steps[:, POSITION]
        self.velocity += steps[:, VELOCITY]
        self.ned_from_body = rotations_by(steps[:, ATTITUDE]) @ self.ned_from_body
        self.biases += steps[:, BIASES]

    def node_before(self, t: Array) -> Nodes:
        return np.clip(np.searchsorted(self.t, t) - 1, 0, len(self.t) - 2)

    def propagated(self, t: Array, node: Nodes, with_jacobian: bool = True) -> Propagated:
        span = (t - self.t[node])[:, np.newaxis]
        attitude, velocity, position = self.strapdown.at(t)
        node_attitude, node_velocity, node_position = (each[node] for each in self._at_nodes)
        ned_from_start = self.ned_from_body[node] @ node_attitude.swapaxes(1, 2)
        gained = rotated(ned_from_start, velocity - node_velocity)
        moved = rotated(ned_from_start, position - node_position - span * node_velocity)
        down = self.position[node] / -EQUATORIAL_RADIUS + (0, 0, 1)
        pull = gravity(self._frame.lat, self._frame.height) * down
        pull -= np.cross(self._earth_rate, 2 * self.velocity[node] + gained / 2)
        ned_from_body = (np.eye(3) - skews(span * self._earth_rate)) @ ned_from_start @ attitude

        acc, gyro = (self._densities[node] * np.sqrt(abs(span))).T
        acc = np.hypot(acc, gyro * np.linalg.norm(gained, axis=1) / math.sqrt(3))
        halfway = (ned_from_body + self.ned_from_body[node]) / 2
        return Propagated(
            self.position[node] + span * self.velocity[node] + moved + span**2 / 2 * pull,
            self.velocity[node] + gained + span * pull,
            ned_from_body,
            _jacobian(span[..., np.newaxis], skews(moved), skews(gained), halfway)
            if with_jacobian
            else np.empty(0),
            np.column_stack([acc * abs(span[:, 0]) / math.sqrt(3), acc, gyro]),
        )

    def by_scale_error(self, node: Nodes, by_state: Array) -> Array:
        """From one node to the next, a scale error is a bias in proportion to what the IMU reads."""
        return by_state[:, BIASES] * self.means[node]

    def equations(self, constants: int) -> list[Rows]:
        """Each node is where the IMU leads from the last. The first six constants are its scale errors."""
        node = np.arange(len(self.t) - 1)
        reached, span = self.propagated(self.t[1:], node), np.diff(self.t)[:, np.newaxis]
        turn = Rotation.from_matrix(self.ned_from_body[1:] @ reached.ned_from_body.swapaxes(1, 2)).as_rotvec()
        steps = self.position[1:] - reached.position, self.velocity[1:] - reached.velocity, turn
        residual = np.hstack([*steps, np.diff(self.biases, axis=0)])
        jacobian = np.tile(np.hstack([np.eye(SIZE), -np.eye(SIZE)]), (len(node), 1, 1))
        jacobian[:, :9, :SIZE] = reached.jacobian
        # Less half the velocity's noise, that of the position is independent of it.
        residual[:, POSITION] -= span / 2 * residual[:, VELOCITY]
        jacobian[:, POSITION] -= span[..., np.newaxis] / 2 * jacobian[:, VELOCITY]
        noise = self._noise
        walks = np.sqrt(span) * (noise.acc_bias_walk, math.radians(noise.gyro_bias_walk_deg))
        std = np.repeat(np.hstack([reached.std * (0.5, 1, 1), walks]), 3, axis=1)

        groups = []
        for name, part in (("accelerometers", slice(0, 6)), ("gyros", ATTITUDE), ("biases", BIASES)):
            by_state, nodes = jacobian[:, part].reshape(-1, 2 * SIZE), np.repeat(node, part.stop - part.start)
            by_constant, least = np.zeros((len(nodes), constants)), None
            if part != BIASES:
                by_constant[:, :6], least = (
                    self.by_scale_error(nodes, by_state),
                    self._least_factors[int(part == ATTITUDE)],
                )
            groups.append(
                Rows(
                    name, nodes, by_state, by_constant, residual[:, part].ravel(), std[:, part].ravel(), least
                )
            )
        # The first node's place and attitude are only kept from running away, where nothing measures them.
        std = np.repeat([100.0, 10.0, 0.5, 2 * noise.acc_bias, 2 * math.radians(noise.gyro_bias_deg)], 3)
        residual = np.r_[np.zeros(9), -self.biases[0]]
        return [
            *groups,
            Rows("start", np.zeros(SIZE, int), np.eye(SIZE), np.zeros((SIZE, constants)), residual, std),
        ]

    def slow_speed(self, constants: int) -> Rows:
        """With no fixes, all that keeps the tilt from drifting is that a vessel does not go very fast."""
        nodes = np.repeat(np.arange(len(self.t)), 3)
        by_state = np.tile(np.eye(SIZE)[VELOCITY], (len(self.t), 1))
        std = np.full(len(nodes), _ANY_SPEED)
        return Rows("speed", nodes, by_state, np.zeros((len(nodes), constants)), -self.velocity.ravel(), std)


def _jacobian(span: Array, moved: Array, gained: Array, ned_from_body: Array) -> Array:
    same, none = np.broadcast_to(np.eye(3), moved.shape), np.zeros_like(moved)
    swept = span * ned_from_body
    return np.block(
        [
            [same, span * same, -moved, -span / 2 * swept, moved @ swept / 3],
            [none, same, -gained, -swept, gained @ swept / 2],
            [none, none, same, none, -swept],
        ]
    )
