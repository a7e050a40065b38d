"""Drives Gazebo's thrusters, and reports what they and the hull do."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from seahold.gazebo.sensing import ned_from_frd
from seahold.gazebo.topics import Topics, steered, steering_joint
from seahold.geometry import Array, euler_from_matrix, wrap
from seahold.geometry.enu import swap_body, swap_world
from seahold.messages.parts import Message, seconds, xyz
from seahold.signals import (
    Block,
    Handler,
    Health,
    HealthReporter,
    Records,
    ThrusterFeedback,
    ThrusterOutput,
    Truth,
)
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrusterModel, Thrusters
from seahold.vessel.wiring import Wiring

TIMEOUT_S = 0.3  # three control cycles
_FALSE_RATES_S = 0.15
"""Until then, Gazebo's odometry has the leap to the starting pose in its rates."""


class Driving(Block):
    """Gazebo's thruster obeys at once and for ever. This adds the vessel file's lags, and a timeout.

    `send` takes a command topic and its number. Gazebo's angles are anticlockwise, seen from above.
    """

    publishes = (ThrusterFeedback, Truth, Health)

    def __init__(self, vessel: Vessel, topics: Topics, send: Callable[[str, float], None]) -> None:
        self.period_s = self._step_s = min(0.05, vessel.period_s)
        self._topics, self._send = topics, send
        self._thrusters, self._wiring = Thrusters(vessel), Wiring(vessel)
        self._model = ThrusterModel(self._thrusters)
        self._turn_rate = self._model.specification["turn_rate"].copy()
        self._model.specification["turn_rate"] = math.inf  # the model does not know where a joint starts
        self._model.advance(0.0, self._step_s)
        self._turns_freely = np.isinf(self._model.specification["max_angle"])
        self._joints = {self._thrusters.names.index(name): steering_joint(name) for name in steered(vessel)}
        self._angle = self._thrusters.rest_angle.copy()
        self._steered_to: dict[int, float] = {}
        self._health = HealthReporter("gazebo")
        self._joints_t = self._ordered_t = self._ticked_t = -math.inf
        self._first_order_t = math.inf

    def subscribes(self) -> Mapping[type, Handler]:
        return {ThrusterOutput: self._wiring.unwiring(self._order)}

    def tick(self, now: float) -> Records:
        joints_fresh = not self._joints or now - self._joints_t <= TIMEOUT_S
        if now - self._ordered_t <= TIMEOUT_S:
            span = min(now - self._ticked_t, TIMEOUT_S)
            self._model.advance(now + self._step_s - span, span)
            self._push()
            self._steer(now, span)
        else:
            self.stop(now)
        self._ticked_t = now
        feedback = ThrusterFeedback(
            now, self._thrusters.names, self._model.thrust.copy(), self._reported_angle()
        )
        return [*([self._wiring.wired(feedback)] if joints_fresh else []), *self._health.report(now)]

    def stop(self, now: float) -> None:
        """No thrust, at once. The joints keep their last order."""
        self._model.thrust[:] = 0.0
        self._model.order(now, self._model.thrust, self._model.angle)
        self._ordered_t = -math.inf
        self._push()

    def joints(self, message: Message, now: float) -> None:
        """Takes a JointState. VRX puts the model's name before each joint's."""
        angles = {
            name.rpartition("/")[2]: at for name, at in zip(message.name, message.position, strict=False)
        }
        found = [-angles.get(joint, math.nan) for joint in self._joints.values()]
        if found and math.isfinite(sum(found)):
            self._angle[list(self._joints)] = found
            self._joints_t = now

    def truth(self, odometry: Message) -> Records:
        t, pose, twist = seconds(odometry.header.stamp), odometry.pose.pose, odometry.twist.twist
        if t < _FALSE_RATES_S or (ned_from_body := ned_from_frd(pose.orientation)) is None:
            return ()
        thrust, angle = self._model.thrust.copy(), self._reported_angle()
        truth = Truth(
            t,
            position_local=np.array(swap_world(xyz(pose.position))),
            euler=np.array(euler_from_matrix(ned_from_body)),
            velocity_ned=ned_from_body @ swap_body(xyz(twist.linear)),
            angular_rate_body=np.array(swap_body(xyz(twist.angular))),
            thrust=thrust,
            angle=angle,
            force_body=self._thrusters.force(thrust, angle),
        )
        return [truth]

    def _order(self, output: ThrusterOutput, now: float) -> None:
        names = self._thrusters.names
        fits = output.names == names and len(output.thrust) == len(output.angle) == len(names)
        if fits and np.isfinite([output.thrust, output.angle]).all():
            self._model.order(now, output.thrust, output.angle)
            self._ordered_t, self._first_order_t = now, min(self._first_order_t, now)

    def _push(self) -> None:
        for index, name in enumerate(self._thrusters.names):
            thrust = self._model.thrust[index]
            if self._model.specification["lift"][index]:
                alone = np.where(np.arange(len(self._thrusters)) == index, thrust, 0.0)
                thrust, to_starboard, _ = self._thrusters.force(alone, self._angle)
                self._send(self._topics.side_force(name), -float(to_starboard))
            self._send(self._topics.thrust(name), float(thrust))

    def _steer(self, now: float, span: float) -> None:
        """In small steps, since a large one sets VRX's joints swinging."""
        for index in self._joints:
            # Until the first order has come through the dead time, a joint stays where a restart found it.
            if now < self._first_order_t + self._model.specification["turn_delay"][index]:
                continue
            last, most = self._steered_to.get(index, self._angle[index]), self._turn_rate[index] * span
            to_go = self._model.angle[index] - last
            # A free joint counts whole turns, and would go the long way round from 179° to -179°.
            step = np.clip(wrap(to_go) if self._turns_freely[index] else to_go, -most, most)
            self._steered_to[index] = float(last + step)
            self._send(self._topics.angle(self._thrusters.names[index]), -self._steered_to[index])

    def _reported_angle(self) -> Array:
        return np.where(self._turns_freely, wrap(self._angle), self._angle)
