"""The baseline for boats with two propellers: a loiter radius, and line-of-sight steering with a PID on the heading.

It has Seahold's estimator and knows the same vessel file, but has no estimate of the load or of the crab angle.
"""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from seahold.geometry import wrap
from seahold.signals import Block, Bus, Handler, Motion, Records, ThrusterOutput
from seahold.simulation import Run, Scenario
from seahold.simulation.plant.interface import Plant
from seahold.simulation.simulator import Simulator
from seahold.stack.blocks import build_block
from seahold.stack.track import TrackLog
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import ThrustCurve, Thrusters

_RADIUS_M, _RETURN_RATE = 1.0, 0.5  # ArduPilot's LOIT_RADIUS on a BlueBoat, and m/s for each metre beyond it
_LOOKAHEAD_S = 4.0  # of sailing, as in Seahold
_YAW_RAD_S, _SURGE_RAD_S = 1.2, 0.7  # where the poles are placed, critically damped
_INTEGRAL_RAD = 10.0  # the heading's integral time, in radians of its loop


class PlainAutopilot(Block):
    publishes = (ThrusterOutput,)

    def __init__(self, vessel: Vessel, scenario: Scenario) -> None:
        self._hull, self._thrusters, self._dt = (
            Hull(vessel.required_hull()),
            Thrusters(vessel),
            vessel.period_s,
        )
        self._curves = [ThrustCurve(each) for each in vessel.thrusters.values()]
        self._route = scenario.routes[0] if scenario.routes else None
        self._ahead = [complex(*each) for each in self._route.waypoints] if self._route else []
        self._spot, self._heading = 0j, 0.0
        self._surge_integral = self._yaw_integral = 0.0

    def subscribes(self) -> Mapping[type, Handler]:
        return {Motion: self._steer}

    def _steer(self, motion: Motion, now: float) -> Records:
        if not motion.valid:
            return ()
        (north, east, heading), (surge, _, rate) = motion.pose.tolist(), motion.velocity_body.tolist()
        if self._route and self._route.speed_mps and self._ahead and now >= self._route.t_s:
            speed = self._follow(complex(north, east), self._route.speed_mps)
        else:
            speed = self._loiter(complex(north, east), heading)
        off = wrap(self._heading - heading)
        slow = speed * max(math.cos(off), 0.0) - surge
        mass, _, inertia = np.diag(self._hull.mass)
        force = mass * _SURGE_RAD_S * (2 * slow + _SURGE_RAD_S * self._surge_integral)
        force += self._hull.drag(np.array([surge + slow, 0.0, 0.0]))[0]
        moment = inertia * _YAW_RAD_S * (_YAW_RAD_S * (off + self._yaw_integral) - 2 * rate)
        wanted = force / 2 - moment / (2 * self._thrusters.specification["y"])
        thrust = np.clip(wanted, self._thrusters.min_thrust, self._thrusters.max_thrust)
        if (thrust == wanted).all():  # anti-windup
            self._surge_integral += slow * self._dt
            self._yaw_integral += off * self._dt * _YAW_RAD_S / _INTEGRAL_RAD
        shaft = np.array([curve.shaft(each) for curve, each in zip(self._curves, thrust, strict=True)])
        return [ThrusterOutput(now, self._thrusters.names, thrust, np.zeros(2), shaft)]

    def _follow(self, place: complex, speed: float) -> float:
        length, course = cmath.polar(self._ahead[0] - self._spot)
        seen, lookahead = (place - self._spot) * cmath.rect(1, -course), _LOOKAHEAD_S * speed
        self._heading = course - math.atan(seen.imag / lookahead)
        if seen.real > length - lookahead * (len(self._ahead) > 1):
            self._spot = self._ahead.pop(0)
        return speed

    def _loiter(self, place: complex, heading: float) -> float:
        """Outside the radius it points its nearer end at the spot. Inside it only stops."""
        distance, bearing = cmath.polar(self._spot - place)
        if distance <= _RADIUS_M:
            return 0.0
        astern = abs(wrap(bearing - heading)) > math.pi / 2
        self._heading = bearing + math.pi * astern
        return _RETURN_RATE * (distance - _RADIUS_M) * (-1 if astern else 1)


def sail_plainly(vessel: Vessel, scenario: Scenario, seed: int = 0, plant: Plant | None = None) -> Run:
    """As `simulate`, with this autopilot in place of all but navigation."""
    vessel = scenario.fit(vessel)
    log, simulator = TrackLog(vessel), Simulator(vessel, scenario, seed, plant=plant)
    bus = Bus([simulator, build_block("navigation", vessel), PlainAutopilot(vessel, scenario), log])
    for cycle in range(round(scenario.duration_s * vessel.rate_hz) + 1):
        bus.advance(cycle / vessel.rate_hz)
    return Run(vessel, log.track(), [], [], 0.0)
