"""Points the hull along the velocity that is wanted through the water: that over the ground, less the leeway.

On a line this is adaptive line-of-sight steering, and the leeway is the crab angle. On a spot it heads into the
weather. The constants were tuned on BlueBoat, Otter and a 4 m skiff, with hulls of 0.6 to 1.4 times their models.
"""

import cmath
import math

import numpy as np

from seahold.control.design import Design
from seahold.control.steering.command import SteeringCommand
from seahold.control.steering.leeway import LeewayObserver
from seahold.control.steering.rest import WEATHER, Rest
from seahold.geometry import Array, wrap
from seahold.guidance.limits import Limits
from seahold.signals import Delivered, Motion, Reference

# Rates, over the design's steering rate. Each loop is at least twice as slow as the one that it commands.
_HEADING_RATE, _LEEWAY_RATE, _CLOSING_RATE = 1.2, 0.6, 0.25
_LEAST_URGENCY = 0.4  # of those three, for an error well inside the hold radius, to spare the thrusters
_SWAY_RATE = 0.6  # a hull whose own drag stops its sway more slowly gets the rest from feedback

# Speeds, over that at which an error of the hold radius is closed.
_SOFTENING = 0.6  # is added to the speed through the water, so that a small one gives no large turn
_DRIFTING = 8.0  # a hull that is taken over at less than this is adrift, and not under way
_STEERAGE_WAY = 4.0  # above this, a turn of the bow is sure to move the hull sideways

_HOLD_LENGTHS, _HOLD_RADIUS_M = 0.1, (0.2, 1.0)  # the least is well clear of RTK's noise and of small waves
_OTHER_END = math.radians(110)  # past the beam by enough that noise cannot swap bow and stern
_STERN_WISHED = math.radians(35)  # a setpoint's heading this near to stern-on is taken to ask for that
_ASTERN_SHARE = 0.5  # of full thrust astern: under more load it turns round, while it has thrust to steer
_LEAST_EFFORT = 0.3  # of the limits on turning


class LineOfSight:
    """Turns a reference for position into one for surge and yaw."""

    def __init__(self, design: Design, limits: Limits, hold_radius_m: float | None) -> None:
        self._hull, self._limits, self._steerage = design.hull, limits, limits.steerage
        self._top_rate, length = design.steering_rate, design.hull.settings.length_m
        self._hold_radius = hold_radius_m or float(np.clip(_HOLD_LENGTHS * length, *_HOLD_RADIUS_M))
        self._small_speed = _CLOSING_RATE * design.steering_rate * min(self._hold_radius, _HOLD_RADIUS_M[1])
        self._command = SteeringCommand(design, limits)
        self.take_over(Motion(0.0, np.zeros(3), np.zeros(3)), np.zeros(3))

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        self._command.seat(motion)
        self._leeway = LeewayObserver(self._hull, motion, load_ned)
        self._end, self._urgency, self._refused_heading = 1.0, 1.0, math.nan
        self._run_out_mps = _DRIFTING * self._small_speed * self._steerage.turns_on_the_spot
        self._rest = Rest(self._steerage, self._hold_radius, self._top_rate)

    def reference(
        self,
        motion: Motion,
        wanted: Reference,
        delivered: Delivered,
        on_a_line: bool,
        share: float,
        dt: float,
    ) -> Reference:
        """On a line, the end that the reference leads with goes first. `share` is of the steering rate."""
        (north, east, heading), (surge, sway, _) = motion.pose.tolist(), motion.velocity_body.tolist()
        place, along, change = (
            complex(*row.tolist()[:2]) for row in (wanted.pose, wanted.velocity_ned, wanted.acceleration_ned)
        )
        bow, error = cmath.rect(1, heading), complex(north, east) - place
        leeway, small = self._leeway, self._small_speed
        to_go = abs(complex(*wanted.goal.tolist()[:2]) - place)
        adrift = self._runs_out(abs(along), on_a_line)
        moving = (
            abs(along) > small and not adrift and (on_a_line or not to_go < self._steerage.turning_radius_m)
        )
        rate = share * self._scheduled_rate(error, along, dt)
        self._command.note_reset(motion)
        leeway.update(motion, delivered.force_body, _LEEWAY_RATE * rate, dt)
        damping = max(leeway.drag, _SWAY_RATE * self._top_rate * self._hull.mass.item(1, 1))
        weather = leeway.weather_n / leeway.drag / small
        stemming = weather > WEATHER and abs(error) < self._rest.radius_m
        way = along if moving else -leeway.mean_load / damping * stemming
        closing = self._closing(error, way, _CLOSING_RATE * rate)
        self._rest.update(error / bow, motion.pose_std.item(0), moving, weather, wanted.goal.item(2), dt)
        if moving or self._rest.resting:
            self._refused_heading = math.nan

        if not self._rest.resting:
            turn_rate = (change * along.conjugate()).imag / (abs(along) ** 2 + (_STEERAGE_WAY * small) ** 2)
            across = (damping - leeway.drag) * sway - leeway.turning_force(surge, turn_rate)
            through_water = along * (not adrift) + closing - (leeway.load + 1j * bow * across) / damping
            self._choose_end(through_water, wanted, on_a_line or to_go > self._steerage.astern_m, weather)
            # Softened towards the command. Towards the bow, it would feed the hull's own swing back.
            aim = cmath.phase(
                self._end * through_water + cmath.rect(_SOFTENING * small, self._command.heading)
            )
            # In a calm it turns before it closes in. Otherwise it would circle the spot.
            closing *= max(max(math.cos(aim - heading), 0.0) ** 2, min(weather / _STEERAGE_WAY, 1.0))
            steer = aim, turn_rate
        elif self._steerage.turns_on_the_spot:
            wished = self._rest.may_keep(wanted.goal.item(2))
            steer = wanted.pose.item(2) if wished else self._command.heading, 0.0
        else:
            self._command.seat(motion)
            return Reference(wanted.t, motion.pose, np.zeros(3), np.zeros(3), automatic=np.zeros(3))
        speed = ((along + closing) / bow).real, (change / bow).real
        effort = self._effort(abs(error), weather) if self._steerage.turns_on_the_spot and not moving else 1.0
        return self._command.follow(
            motion, steer, speed, _HEADING_RATE * rate, effort, delivered.saturated, dt
        )

    def _runs_out(self, speed: float, on_a_line: bool) -> bool:
        """Whether the reference still brakes from the drift that it started with. That is no way to steer along."""
        slowing = not on_a_line and speed < self._run_out_mps
        self._run_out_mps = min(self._run_out_mps, speed + self._small_speed) * slowing
        return slowing

    def _scheduled_rate(self, error: complex, along: complex, dt: float) -> float:
        """It rises at once with the error or the speed, and falls slowly."""
        needed = max(abs(error) / self._hold_radius, abs(along) / (_STEERAGE_WAY * self._small_speed))
        faded = self._urgency * (1 - dt * _CLOSING_RATE * self._top_rate / 2)
        self._urgency = max(min(needed, 1.0), faded, _LEAST_URGENCY)
        return self._urgency * self._top_rate

    def _effort(self, distance: float, weather: float) -> float:
        """In light airs there is time to turn gently, which takes a fraction of the energy."""
        return min(max(distance / self._rest.radius_m - 1, weather - WEATHER, _LEAST_EFFORT), 1.0)

    def _closing(self, error: complex, way: complex, rate: float) -> complex:
        """The velocity that closes the error, and can be braked. `way` is that which it must keep anyway."""
        distance, limits = abs(error) + 1e-9, self._limits
        speed = min(rate * distance, math.sqrt(limits.acceleration * distance), limits.setpoint_speed)
        closing = -error * speed / distance
        if way and not self._steerage.turns_on_the_spot:
            closing -= way * min((closing / way).real + 0.5, 0.0)  # it drops back, and does not turn back
        return closing

    def _choose_end(self, through_water: complex, wanted: Reference, under_way: bool, weather: float) -> None:
        """Bow or stern first: whichever keeps the bow along the way, or else into the weather, or else as it is."""
        if not self._steerage.turns_on_the_spot:
            return
        fast = math.hypot(*wanted.velocity_ned[:2]) > _STEERAGE_WAY * self._small_speed
        if under_way and fast and self._end > 0:
            return  # whatever heading a planner gives, it does not spin round at speed
        preferred = wanted.pose.item(2) if under_way else self._command.heading
        if weather > WEATHER and not under_way:
            preferred = self._lie_to_the_weather(wanted.goal.item(2))
        if abs(wrap(cmath.phase(self._end * through_water) - preferred)) > _OTHER_END:
            self._end = -self._end

    def _lie_to_the_weather(self, wished: float) -> float:
        """Stern to it, if that is near to the wished heading and the thrust astern will do. Else bow to it."""
        into = cmath.phase(-self._leeway.mean_load)
        can = abs(self._leeway.surge_load) < _ASTERN_SHARE * self._steerage.astern_n
        if can and abs(wrap(wished - into)) > math.pi - _STERN_WISHED and wished != self._refused_heading:
            return into + math.pi
        self._refused_heading = wished  # for good, or each gust would have it turn round
        return into
