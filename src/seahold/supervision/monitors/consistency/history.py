"""The last half minute or so, as each witness saw it: the thrusters' model, the gyro, and fixes with compass."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array, LocalFrame, ned_from_heading
from seahold.signals import Estimate, Motion, ThrusterOutput
from seahold.supervision.monitors.consistency.ground_velocity import GroundVelocity
from seahold.supervision.monitors.consistency.heading_slip import HeadingSlip
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import ThrusterModel, Thrusters

BINS, SAMPLES_A_BIN = 40, 4
"""The window. A bin is long enough to average out noise, and 40 hold several swings of the control loop."""
SAMPLES = (BINS + 1) * SAMPLES_A_BIN

_SAMPLES_A_TIME_SCALE = 20
_SLOW = {"lag": 2.0, "turn_rate": 0.7}
_LATE_S = 0.4
"""With `_SLOW`: a sound thruster at the worst that real ones have shown beside their data sheets."""


class Window(NamedTuple):
    """One row for each sample. Thrust and angle are the model's answer to the orders, one column a thruster."""

    velocity_body: Array
    heading: Array
    dt: Array
    antenna_body: Array
    """Where roll and pitch have put the antenna, forward and to starboard."""
    heave_rate: Array
    delivered: Array
    thrust: Array
    angle: Array
    slow_thrust: Array
    slow_angle: Array


def time_scale_s(vessel: Vessel, thrusters: Thrusters) -> float:
    """Roughly the time in which full thrust moves the hull half its length, and the thrusters answer."""
    hull = vessel.required_hull()
    acceleration = max(thrusters.full_force()[:2] / np.diag(hull.mass)[:2])
    return math.sqrt(hull.length_m / acceleration) + thrusters.response_s() / 2


def as_estimate(motion: Motion) -> Estimate:
    """For navigation that publishes a Motion alone."""
    (surge, sway, turn_rate), heading, zeros = motion.velocity_body.tolist(), motion.pose.item(2), np.zeros(3)
    velocity = ned_from_heading(heading) @ (surge, sway, 0.0)
    attitude, rate = (
        np.array([math.cos(heading / 2), 0, 0, math.sin(heading / 2)]),
        np.array([0, 0, turn_rate]),
    )
    return Estimate(
        motion.t, "", math.nan, math.nan, math.nan, zeros, velocity, attitude, rate, zeros, zeros, zeros
    )


class History:
    def __init__(self, vessel: Vessel, thrusters: Thrusters) -> None:
        self.hull = Hull(vessel.required_hull())
        self.time_scale_s = time_scale_s(vessel, thrusters)
        self._cycles_a_sample = max(round(self.time_scale_s / _SAMPLES_A_TIME_SCALE / vessel.period_s), 1)
        self.step_s = self._cycles_a_sample * vessel.period_s
        self.count = 0
        """Samples since the last gap."""
        self.has_news = False
        self.ground = GroundVelocity(vessel, self.step_s)
        self.slip = HeadingSlip()
        self._names = thrusters.names
        self._model, self._slow = ThrusterModel(thrusters), ThrusterModel(thrusters)
        self._slow.orders = self._model.orders
        for name, factor in _SLOW.items():
            self._slow.specification[name] *= factor
        for name in ("delay", "turn_delay"):
            self._slow.specification[name] += _LATE_S
        self._model.advance(0.0, self.step_s)
        self._rows = np.zeros((SAMPLES, 11 + 4 * len(thrusters)))
        self._t = -math.inf

    def clear(self) -> None:
        self.count = 0
        self.ground.forget()

    def note_output(self, output: ThrusterOutput, now: float, runaways: Mapping[str, float]) -> None:
        """`runaways` has the thrust of those that are known not to obey."""
        if tuple(output.names) == self._names:
            thrust = (
                output.thrust + [runaways.get(name, 0.0) for name in self._names]
                if runaways
                else output.thrust
            )
            self._model.order(now, thrust, output.angle)
            self._slow.newest = self._model.newest

    def is_due(self, t: float) -> bool:
        return not -self.step_s < t - self._t < self.step_s * (1 - 0.5 / self._cycles_a_sample)

    def sample(self, estimate: Estimate, delivered: Array, frame: LocalFrame | None) -> None:
        dt, self._t = estimate.t - self._t, estimate.t
        if not 0 < dt < 2 * self.step_s + 0.3:
            self.clear()
            dt = min(dt, 60.0) if dt > 0 else self.step_s
        self._model.advance(estimate.t - dt, dt)
        self._slow.advance(estimate.t - dt, dt)
        north, east, down = estimate.velocity_ned.tolist()
        w, x, y, z = estimate.ned_from_body.tolist()
        heading = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        roll_rate, pitch_rate, yaw_rate = estimate.angular_rate_body.tolist()
        turn_rate = 2 * (x * z - w * y) * roll_rate + 2 * (y * z + w * x) * pitch_rate
        turn_rate += (1 - 2 * (x * x + y * y)) * yaw_rate
        if not math.isfinite(sum(delivered.tolist()) + north + east + down + heading + turn_rate):
            self.clear()
            return
        self.slip.note(heading, turn_rate, estimate.gyro_bias.item(2), dt if self.count else 0.0)
        velocity, (change, samples) = self.ground.follow(estimate, dt, frame)
        for index in range(max(self.count - samples, self.count - SAMPLES, 0), self.count):
            self._rows[index % SAMPLES, :2] += change.real, change.imag
        antenna = self.ground.antenna_ned * complex(math.cos(heading), -math.sin(heading))
        model, slow = self._model, self._slow
        row = [velocity.real, velocity.imag, turn_rate, heading, dt, antenna.real, antenna.imag, down]
        for part in (delivered, model.thrust, model.angle, slow.thrust, slow.angle):
            row += part.tolist()
        self._rows[self.count % SAMPLES] = row
        self.count += 1
        self.has_news = True

    @property
    def thrust(self) -> Array:
        """What each should give now."""
        return self._model.thrust

    def window(self) -> Window:
        """Whole bins, up to the newest sample."""
        length = min(self.count, SAMPLES) // SAMPLES_A_BIN * SAMPLES_A_BIN
        rows = self._rows[np.arange(self.count - length, self.count) % SAMPLES]
        velocity = (rows[:, 0] + 1j * rows[:, 1]) * np.exp(-1j * rows[:, 3])
        body = np.column_stack([velocity.real, velocity.imag, rows[:, 2]])
        return Window(
            body,
            rows[:, 3],
            rows[:, 4],
            rows[:, 5:7],
            rows[:, 7],
            rows[:, 8:11],
            *np.split(rows[:, 11:], 4, axis=1),
        )
