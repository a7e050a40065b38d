"""How briskly a vessel may be asked to move."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from seahold.geometry.arrays import Vector
from seahold.signals import Delivered
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.steerage import FULLY_ACTUATED, Steerage
from seahold.vessel.thrusters import Thrusters

_MANOEUVRE_SHARE = 0.3  # of full thrust, which leaves the rest for weather and feedback
_TOP_SHARE, _CRUISE_SHARE = 0.6, 0.2  # of full thrust, against drag at the top speed and at the usual one
_MOST_MPS2, _MOST_MPS, _MOST_DEG_S, _MOST_DEG_S2 = 0.1, 1.0, 6.0, 2.0  # gentle for people who stand on deck
_CREWED_M = 10.0  # a shorter boat that steers by its heading must be brisker, in proportion, to keep a line
_LEAST_BRAKING = 0.3  # of the thrust ahead. With less astern, drag gives what is planned of this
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
    steerage: Steerage = FULLY_ACTUATED

    @classmethod
    def of(cls, vessel: Vessel, without: Collection[str] = ()) -> "Limits":
        """With these thrusters out."""
        given, hull, steerage = vessel.guidance, Hull(vessel.required_hull()), Steerage.of(vessel, without)
        each_way = Thrusters(vessel).full_force_each_way()
        weaker, stronger = each_way.min(axis=0), each_way.max(axis=0)
        force = np.where(weaker > 1e-6, weaker, stronger)
        top, cruise, across, briskness = _TOP_SHARE * force[0], _CRUISE_SHARE * force[0], 1, 1.0
        if steerage.steers and not steerage.sideways:
            # It goes everywhere bow or stern first, and steering takes its thrust from the speed.
            surge = min(steerage.ahead_n, max(steerage.astern_n, _LEAST_BRAKING * steerage.ahead_n))
            force, across = np.array([surge, surge, steerage.moment_nm]), 0
            top, cruise, stronger[1] = steerage.ahead_n, _CRUISE_SHARE * steerage.ahead_n, math.inf
            if not Steerage.of(vessel).sideways:
                briskness = max(_CREWED_M / hull.settings.length_m, 1.0)
        reserve = _MANOEUVRE_SHARE * force
        acceleration = reserve / np.diag(hull.mass)
        speed = given.max_speed_mps or steady_speed(hull, 0, top)
        setpoint_speed = min(_MOST_MPS, steady_speed(hull, across, reserve[across]))
        turn_rate = min(briskness * _MOST_DEG_S, math.degrees(steady_speed(hull, 2, reserve[2])))
        turn_acceleration = min(briskness**2 * _MOST_DEG_S2, math.degrees(acceleration[2]))
        return cls(
            natural_frequency=given.natural_frequency_rad_s,
            damping_ratio=given.damping_ratio,
            acceleration=given.max_acceleration_mps2
            or min(briskness * _MOST_MPS2, acceleration.item(0), acceleration.item(across)),
            speed=speed,
            setpoint_speed=min(speed, given.setpoint_speed_mps or setpoint_speed),
            cruise_speed=min(speed, given.cruise_speed_mps or steady_speed(hull, 0, cruise)),
            turn_rate=math.radians(given.max_turn_rate_deg_s or turn_rate),
            turn_acceleration=math.radians(given.max_turn_acceleration_deg_s2 or turn_acceleration),
            force=tuple(force.tolist()),
            stronger_force=tuple(stronger.tolist()),
            steerage=steerage,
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
