"""Keeps a position with surge and yaw alone, for a vessel that cannot push sideways.

The bow is pointed along the velocity that is wanted through the water, which is the wanted velocity over the ground
less the drift. On a line that is adaptive line-of-sight steering, where the drift is the crab angle. On a spot it
points into the weather. The control law then follows that heading and speed. docs/underactuated.md has the equations.

A horizontal vector is a complex number: north + j east, or forward + j starboard.
"""

import cmath
import math

import numpy as np

from seahold.control.design import Design
from seahold.geometry import Array, wrap
from seahold.guidance.limits import Limits, steady_speed
from seahold.signals import Delivered, Motion, Reference

_SURGE_AND_YAW = np.array([1.0, 0.0, 1.0])

# Rates, over the control bandwidth. Each loop is about three times slower than the one that it commands.
_HEADING_RATE, _DRIFT_RATE, _CLOSING_RATE = 1.2, 0.6, 0.25
_SWAY_RATE = 0.6  # a hull whose own drag stops its sway more slowly gets the rest from feedback
_LEAST_URGENCY = 0.4  # of those three rates, for an error well inside the hold radius, to spare the thrusters
_TURN_SHARE = 0.6  # of the moment, against drag in the fastest turn: a heavier hull then still has some left
_TURN_MARGIN = 2.0  # over the reference's rate of turn, so that steering can catch up with it

# Drifts, over the speed at which an error of the hold radius is closed.
_CALM, _WEATHER = 0.3, 0.6  # below the first it may rest, and above the second the bow goes into it
_SOFTENING = 0.6  # is added to the speed through the water, so that a small one gives no large turn

_OTHER_END = math.radians(110)  # past the beam by enough that noise cannot swap bow and stern
_STERN_WISHED = math.radians(35)  # a setpoint's heading this near to stern-on is taken to ask for that
_ASTERN_SHARE = 0.5  # of full thrust astern: under more load it turns round, while it has thrust to steer
_MOST_AUTHORITY = 3.0  # the side force for each radian of heading, over the load: 1 to 9 on real hulls
_USUAL_SWAY_MPS = 0.1  # at which the drag in sway is taken to be linear
_RETRY_S = 120.0  # of rest, before a heading that the drift has spoilt is tried again


class Steering:
    """Turns a reference for position into one for surge and yaw."""

    def __init__(self, design: Design, limits: Limits, hold_radius_m: float | None) -> None:
        self._hull, self._limits, self._steerage = design.hull, limits, limits.steerage
        self._bandwidth, self._closing_rate = design.bandwidth, _CLOSING_RATE * design.bandwidth
        self._hold_radius = hold_radius_m or min(max(0.1 * design.hull.settings.length_m, 0.2), 1.0)
        self._small_speed = self._closing_rate * self._hold_radius
        self._most_lag_m = 0.5 * self._steerage.ahead_n / design.inertia.item(0) / design.bandwidth**2
        steady = steady_speed(design.hull, 2, _TURN_SHARE * self._steerage.moment_nm)
        self._most_turn_rate = min(_TURN_MARGIN * limits.turn_rate, max(steady, limits.turn_rate))
        self.take_over(Motion(0.0, np.zeros(3), np.zeros(3)), np.zeros(3))

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        self._last = motion
        self._heading, self._turn_rate = motion.pose.item(2), motion.velocity_body.item(2)
        self._speed, self._lag = motion.velocity_body.item(0), 0.0
        self._load = self._mean_load = complex(*load_ned[:2])
        self._surge_load = (self._load * cmath.rect(1, -self._heading)).real
        self._helm_force, self._urgency = 0.0, 1.0
        self._end, self._resting, self._rested_s = 1.0, True, 0.0
        self._spoilt_heading = math.nan

    def reference(self, motion: Motion, wanted: Reference, delivered: Delivered, dt: float) -> Reference:
        north, east, heading = motion.pose.tolist()
        surge, sway, _ = motion.velocity_body.tolist()
        bow, mass = cmath.rect(1, heading), self._hull.mass
        self._heading += motion.reset_offset.item(2) - self._last.reset_offset.item(2)
        drag = self._hull.resistance(np.array([surge, _USUAL_SWAY_MPS, 0.0])).item(1) / _USUAL_SWAY_MPS
        error = complex(north - wanted.pose.item(0), east - wanted.pose.item(1))
        needed = min(
            max(
                abs(error) / self._hold_radius, abs(complex(*wanted.velocity_ned[:2])) / self._small_speed / 4
            ),
            1.0,
        )
        self._urgency = max(needed, _LEAST_URGENCY, self._urgency * (1 - dt * self._closing_rate / 2))
        self._observe(motion, delivered.force_body, drag, dt)

        damping = max(drag, _SWAY_RATE * self._bandwidth * mass.item(1, 1))
        along, change = (
            complex(*wanted.velocity_ned[:2].tolist()),
            complex(*wanted.acceleration_ned[:2].tolist()),
        )
        moving = abs(along) > self._small_speed
        path_rate = (change * along.conjugate()).imag / (abs(along) ** 2 + (4 * self._small_speed) ** 2)
        distance, limits = abs(error) + 1e-9, self._limits
        closing = min(
            self._urgency * self._closing_rate * distance,
            math.sqrt(limits.acceleration * distance),
            limits.setpoint_speed,
        )
        closing *= -error / distance
        if (
            moving and not self._steerage.turns_on_the_spot
        ):  # it never turns back for a reference that will come
            closing -= along * min((closing / along).real + 0.5, 0.0)
        # In a turn the hull slips outwards, so the bow must lead.
        slip = self._hull.resistance(np.array([surge, 0.0, path_rate])).item(1) - self._helm_force
        drift = (self._load + 1j * bow * ((damping - drag) * sway - slip)) / damping
        through_water = (along + closing - drift) / bow

        weather = abs(self._mean_load) / damping / self._small_speed
        self._rest(error / bow, moving, weather, wanted, dt)
        if self._resting:
            wished = math.isfinite(wanted.goal[2]) and wanted.goal[2] != self._spoilt_heading
            turn = wrap(wanted.pose.item(2) - heading) if wished else wrap(self._heading - heading)
            speed, path_rate = ((along + closing) / bow).real, 0.0
        else:
            self._choose_end(through_water * bow, wanted, moving, weather)
            turn = cmath.phase(self._end * through_water + _SOFTENING * self._small_speed)
            # It turns before it closes in. Otherwise it would circle the spot.
            speed = (along / bow).real + (closing / bow).real * max(
                max(math.cos(turn), 0.0) ** 2, min(weather / 4, 1.0)
            )
        speed += (change / bow).real / (
            2 * _HEADING_RATE * self._bandwidth
        )  # makes up for the smoothing's lag
        if self._resting and not self._steerage.turns_on_the_spot:
            self._heading, self._turn_rate, self._speed, self._lag = heading, 0.0, surge, 0.0
            return Reference(wanted.t, motion.pose, np.zeros(3), np.zeros(3), automatic=np.zeros(3))
        return self._smoothed(
            motion, wrap(heading + turn - self._heading), path_rate, speed, delivered.saturated, dt
        )

    def _observe(self, motion: Motion, delivered: Array, drag: float, dt: float) -> None:
        """The load is the momentum that known forces do not explain. Only its part across the hull shows so.

        Its part along the hull says how much side force a turn would give. At rest that is judged by the surge
        load. Under way the surge load is mostly error in the drag, so what earlier headings showed is kept.
        """
        last, self._last = self._last, motion
        if (motion.reset_offset != last.reset_offset).any():
            return
        hull, bow = self._hull, cmath.rect(1, motion.pose.item(2))
        surge, sway, yaw_rate = ((motion.velocity_body + last.velocity_body) / 2).tolist()
        gained = hull.mass @ (motion.velocity_body - last.velocity_body) / dt - delivered
        resisted = hull.resistance(np.array([surge, 0.0, yaw_rate]))
        share, load = min(_DRIFT_RATE * self._urgency * self._bandwidth * dt, 1.0), self._load / bow
        coupling = hull.mass.item(1, 1) * sway * yaw_rate
        self._surge_load += share * (gained.item(0) + resisted.item(0) - coupling - self._surge_load)
        surge_drag = hull.resistance(np.array([2 * _USUAL_SWAY_MPS, 0.0, 0.0])).item(0) / (
            2 * _USUAL_SWAY_MPS
        )
        authority = min(math.sqrt(max(drag / (surge_drag + 1e-9), 1.0)), _MOST_AUTHORITY)
        at_rest = 1 / (1 + (surge / (4 * self._small_speed)) ** 4)
        along = at_rest * (authority * self._surge_load - load.real) / 2
        across = gained.item(1) + resisted.item(1) + drag * sway - load.imag
        self._load += share * complex(along, across) * bow
        self._mean_load += share / 3 * (self._load - self._mean_load)
        self._helm_force += share / 3 * (delivered.item(1) - self._helm_force)

    def _rest(self, error: complex, moving: bool, weather: float, wanted: Reference, dt: float) -> None:
        """In a calm it stops steering once it is well inside its radius, and starts again at the edge."""
        steerage = self._steerage
        if steerage.turns_on_the_spot:
            outside = abs(error.imag) > self._hold_radius or abs(error) > 3 * self._hold_radius
            arrived = abs(error) < self._hold_radius / 2 and weather < _CALM
            outside |= weather > _WEATHER
        else:
            edge = steerage.loiter_radius_m - 2.5 * steerage.turning_radius_m
            outside = abs(error) > edge
            arrived = error.real > 0 and abs(error) < 0.8 * edge
        if self._resting and outside and self._rested_s > 0:
            self._spoilt_heading = wanted.goal.item(2)
        self._resting = not moving and (not outside if self._resting else arrived)
        self._rested_s = self._rested_s + dt if self._resting else 0.0
        if moving or self._rested_s > _RETRY_S:
            self._spoilt_heading = math.nan

    def _choose_end(self, through_water: complex, wanted: Reference, moving: bool, weather: float) -> None:
        """Bow or stern first: whichever is nearer to the reference's heading, or else to the weather."""
        if not self._steerage.turns_on_the_spot:
            return
        preferred = wanted.pose.item(2) if moving else self._heading
        if weather > _WEATHER and not moving:
            into = cmath.phase(-self._mean_load)
            stern_wished = abs(wrap(wanted.goal.item(2) - into)) > math.pi - _STERN_WISHED
            can = abs(self._surge_load) < _ASTERN_SHARE * self._steerage.astern_n
            preferred = into + math.pi * (stern_wished and can)
        if abs(wrap(cmath.phase(self._end * through_water) - preferred)) > _OTHER_END:
            self._end = -self._end

    def _smoothed(
        self, motion: Motion, turn: float, path_rate: float, speed: float, saturated: bool, dt: float
    ) -> Reference:
        """A heading and a speed that the hull can follow, as a reference that runs along the vessel's own axis."""
        limits, heading, rate = (
            self._limits,
            motion.pose.item(2),
            _HEADING_RATE * self._urgency * self._bandwidth,
        )
        most_rate, most_change = self._most_turn_rate, _TURN_MARGIN * limits.turn_acceleration
        closing = min(rate * abs(turn), math.sqrt(most_change * abs(turn)))
        turn_rate = _within(path_rate + math.copysign(closing, turn), most_rate)
        turn_change = _within((turn_rate - self._turn_rate) * min(4 * rate, 1 / dt), most_change)
        change = _within((speed - self._speed) * min(2 * rate, 1 / dt), 2 * limits.acceleration)
        self._turn_rate += turn_change * dt
        self._speed += change * dt
        # Anti-windup: the reference is never far ahead of a hull that cannot follow.
        self._heading = heading + _within(wrap(self._heading + self._turn_rate * dt - heading), 1.0)
        lag = self._lag + (self._speed - motion.velocity_body.item(0)) * dt
        self._lag = _within(lag, abs(self._lag) if saturated else self._most_lag_m)
        bow, spin = cmath.rect(1, heading), motion.velocity_body.item(2)
        place = complex(*motion.pose[:2].tolist()) + self._lag * bow
        velocity, acceleration = self._speed * bow, complex(change, self._speed * spin) * bow
        return Reference(
            motion.t,
            np.array([place.real, place.imag, wrap(self._heading)]),
            np.array([velocity.real, velocity.imag, self._turn_rate]),
            np.array([acceleration.real, acceleration.imag, turn_change]),
            automatic=_SURGE_AND_YAW,
        )


def _within(value: float, most: float) -> float:
    return min(max(value, -most), most)
