"""How briskly a vessel may be asked to move."""

import math
from dataclasses import dataclass

import numpy as np

from seahold.geometry.arrays import Vector
from seahold.signals import Delivered
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import Thrusters

_MANOEUVRE_SHARE = 0.3  # of full thrust, which leaves the rest for weather and feedback
_TOP_SHARE, _CRUISE_SHARE = 0.6, 0.2  # of full thrust, against drag at the top speed and at the usual one
_MOST_MPS2, _MOST_MPS, _MOST_DEG_S, _MOST_DEG_S2 = 0.1, 1.0, 6.0, 2.0  # gentle for people who stand on deck
_SATURATED_SHARE = 0.97  # of full force: feedback seldom reads all of it


@dataclass(frozen=True)
class Limits:
    """The `guidance` settings in SI units, with those that were left out worked out from the vessel."""

    natural_frequency: float
    damping_ratio: float
    acceleration: float
    speed: float
    setpoint_speed: float
    cruise_speed: float
    turn_rate: float
    turn_acceleration: float
    force: Vector
    """The most that the thrusters give in surge, sway and yaw, the weaker way."""
    stronger_force: Vector

    @classmethod
    def of(cls, vessel: Vessel) -> "Limits":
        given, hull = vessel.guidance, Hull(vessel.required_hull())
        each_way = Thrusters(vessel).full_force_each_way()
        weaker, stronger = each_way.min(axis=0), each_way.max(axis=0)
        force = np.where(weaker > 1e-6, weaker, stronger)
        surge, sway, yaw = (_MANOEUVRE_SHARE * force / np.diag(hull.mass)).tolist()

        def speed_at(axis: int, share: float = _MANOEUVRE_SHARE) -> float:
            return steady_speed(hull, axis, share * force[axis])

        speed = given.max_speed_mps or speed_at(0, _TOP_SHARE)
        rate, yaw = math.degrees(speed_at(2)), math.degrees(yaw)
        return cls(
            natural_frequency=given.natural_frequency_rad_s,
            damping_ratio=given.damping_ratio,
            acceleration=given.max_acceleration_mps2 or min(_MOST_MPS2, surge, sway),
            speed=speed,
            setpoint_speed=min(speed, given.setpoint_speed_mps or min(_MOST_MPS, speed_at(1))),
            cruise_speed=min(speed, given.cruise_speed_mps or speed_at(0, _CRUISE_SHARE)),
            turn_rate=math.radians(given.max_turn_rate_deg_s or min(_MOST_DEG_S, rate)),
            turn_acceleration=math.radians(given.max_turn_acceleration_deg_s2 or min(_MOST_DEG_S2, yaw)),
            force=tuple(force.tolist()),
            stronger_force=tuple(stronger.tolist()),
        )

    def exhausted_by(self, delivered: Delivered) -> bool:
        """Controllers clip each axis, so full thrust along one can be just what allocation was asked for."""
        pairs = zip(delivered.force_body.tolist(), self.stronger_force, strict=True)
        return delivered.saturated or any(abs(force) > _SATURATED_SHARE * most for force, most in pairs)


def steady_speed(hull: Hull, axis: int, force: float) -> float:
    """The speed along one axis at which drag equals the force, by bisection."""
    low, high, along = 0.0, 10.0, np.eye(3)[axis]
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if hull.resistance(along * middle)[axis] < force else (low, middle)
    return high
