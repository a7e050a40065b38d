"""Sea trials as ready programmes (Tutturen 2014, ch. 3)."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from seahold.geometry import Array, ned_from_heading, wrap
from seahold.guidance.limits import steady_speed
from seahold.guidance.manoeuvre import Hold, Manoeuvre, Situation
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull

Programme = Iterator[Manoeuvre]
"""Yields what is to steer in each cycle."""

_AXES = ("surge", "sway", "yaw")
_BASE = np.zeros(3)
_ROOM, _PUSHING_ROOM = 0.8, 0.55
"""Shares of the area's radius within which the vessel must be able to stop. A step leaves room to coast."""
_ON_HEADING = math.radians(2)
_FASTEST_SPIN = math.radians(25)
_SHORTEST_STEP_S = 9.0
_PATIENCE_S = 30.0
_TWIN_SIDE = 5.0  # hull lengths: the square of a vessel that must turn to each leg
_ROUGHLY = math.radians(10)  # the heading from which such a vessel begins a push

AGILITY, CORNER = "agility", "corner"
"""The first words of the stages that reports look for."""


def trial_radius(vessel: Vessel) -> float:
    return vessel.guidance.trials.radius_m or 12 * vessel.required_hull().length_m


def operating_circle(leg_m: float) -> float:
    return max(0.02 * leg_m, 0.1)


def has_arrived(pose: Array, goal: Array, leg_m: float) -> Any:
    """Whether a pose, or each row of poses, is in the operating circle at a leg's end. A NaN heading is free."""
    north, east, heading = (pose - goal).T
    return (np.hypot(north, east) <= operating_circle(leg_m)) & ~(np.abs(wrap(heading)) > _ON_HEADING)


class _Push(Manoeuvre):
    """A steady force with no control of position. The heading may be held meanwhile, as it is or at `heading`."""

    def __init__(
        self, situation: Situation, force_body: Array, hold_heading: bool, heading: float = math.nan
    ) -> None:
        super().__init__(situation)
        self.force_body, self.automatic = force_body, np.array([0.0, 0.0, float(hold_heading)])
        self._rest, self._turns = self.model.stopping_pose(), not math.isnan(heading)
        self._rest[2] = heading if self._turns else self._rest[2]

    def steer(self, dt: float) -> None:
        (self.model.approach if self._turns else self.model.brake)(self._rest, dt)
        self.model.seat(self.situation.motion, heading=not self.automatic[2])


class _Spin(Manoeuvre):
    """Turns on the spot."""

    def __init__(self, situation: Situation, spot: Array, rate: float) -> None:
        super().__init__(situation)
        self._target = np.array([[spot[0], spot[1], math.nan], [0.0, 0.0, rate], [0.0] * 3])

    def steer(self, dt: float) -> None:
        self.model.follow(self._target, dt, self.model.limits.setpoint_speed, turn_haste=2.0)


class Trial(Manoeuvre):
    """Runs a programme round the pose at which it begins, and ends there.

    A push is cut short while there is still room to stop. The supervisor guards the area as well.
    A vessel that cannot push sideways leaves out the pushes that it cannot give, and turns to where it is going.
    """

    def __init__(self, situation: Situation, name: str) -> None:
        super().__init__(situation)
        vessel = situation.vessel
        self.goal = self._base = self.model.stopping_pose()
        self._settings = vessel.guidance.trials
        self._hull = Hull(vessel.required_hull())
        self._radius = trial_radius(vessel)
        self._elapsed_s, self._steerage = 0.0, self.model.limits.steerage
        self._thruster_response_s = max(
            thruster.delay_s + thruster.reverse_s + 4 * thruster.lag_s
            for thruster in vessel.thrusters.values()
        )
        self._steering: Manoeuvre = Hold(situation, self._base)
        self._programme = TRIALS[name](self)

    def steer(self, dt: float) -> None:
        following = next(self._programme, None)
        self.finished = following is None
        steering = self._steering = following or self._steering
        steering.steer(dt)
        self.automatic, self.force_body = steering.automatic, steering.force_body
        self.goal = steering.goal if isinstance(steering, Hold) else self._base
        self._elapsed_s += dt

    def step(self) -> Programme:
        """Half and whole effort, both ways along each axis, each followed by a coast (section 3.5.4)."""
        for axis, name in enumerate(_AXES):
            for share in (0.5, -0.5, 1.0, -1.0):
                if not self._can_give(force := share * self._full_step()[axis] * np.eye(3)[axis]):
                    continue
                speed = steady_speed(self._hull, axis, abs(force[axis]))
                time_constant = min(self._hull.mass[axis, axis] * speed / abs(force[axis]), 60.0)
                lasting_s = max(self._thruster_response_s + 3 * time_constant, _SHORTEST_STEP_S)
                if axis < 2:
                    run_up = min(speed * lasting_s / 2, _PUSHING_ROOM * self._radius)
                    yield from self._take_up(-math.copysign(run_up, share) * np.eye(3)[axis])
                    yield from self._face_ahead()
                yield from self._push(f"step {name} {share:+.0%}", force, lasting_s, axis < 2, _PUSHING_ROOM)
                yield from self._push(f"coast {name}", np.zeros(3), lasting_s / 3, axis < 2)
                if axis == 2 and not self._has_room(_PUSHING_ROOM / 2):
                    yield from self._take_up()
            yield from self._take_up()

    def turning(self) -> Programme:
        """A full turn on the spot each way, then a circle under way each way."""
        limits = self.model.limits
        for side, name in ((1, "starboard"), (-1, "port")):
            if self._steerage.sideways:
                yield from self._round(
                    f"spin {name}", _Spin(self.situation, self._base, side * limits.turn_rate)
                )
            elif self._steerage.turns_on_the_spot:
                yield from self._round(
                    f"spin {name}", _Push(self.situation, self._full_step() * (0, 0, side), False)
                )
        yield from self._take_up()
        # With no sideways thrust, only turns under way show the sway, so they are run at two speeds.
        circles = [(0.4, 0.6)] if self._steerage.sideways else [(0.4, 0.6), (0.8, 1.0)]
        for (ahead, turn), (side, name) in itertools.product(circles, ((1, "starboard"), (-1, "port"))):
            force = self._full_step() * (ahead, 0.0, side * turn)
            yield from self._round(f"circle {name}", _Push(self.situation, force, hold_heading=False))
            yield from self._take_up()

    def agility(self) -> Programme:
        """From no thrust, a step in force towards each of eight directions (section 3.5.1).

        It goes round at half effort, at whole effort, and at whole effort with a yaw moment.
        """
        full = self._full_step()
        lasting_s = self._thruster_response_s + 4.0
        for series, share, moment in (("half", 0.5, 0.0), ("whole", 1.0, 0.0), ("turning", 1.0, full[2] / 2)):
            size = share * (min(full[:2]) if self._steerage.sideways else full[0])
            for first_deg in (0, 45, 90, 135) if self._steerage.sideways else (0,):
                # In opposite pairs, so that each push takes off the way that the last one gave.
                bearing = math.radians(first_deg)
                force = np.array([size * math.cos(bearing), size * math.sin(bearing), moment])
                for side, direction_deg in ((1, first_deg), (-1, first_deg - 180))[
                    : 1 + self._can_give(-force * (1, 0, 0))
                ]:
                    if not self._has_room(_PUSHING_ROOM / 3 if side > 0 else _PUSHING_ROOM):
                        yield from self._take_up()
                    elif side > 0:
                        yield from self._stop()
                    if self.stage != "idle":
                        yield from self._push("idle", np.zeros(3), lasting_s / 2)
                    yield from self._push(f"{AGILITY} {series} {direction_deg}°", side * force, lasting_s)
                    yield from self._push("idle", np.zeros(3), lasting_s / 2)
        yield from self._take_up()

    def four_corner(self) -> Programme:
        """Ahead, to port, astern with a quarter turn to port, and astern again (section 3.5.2)."""
        usual = self._hull.settings.length_m * (1.0 if self._steerage.sideways else _TWIN_SIDE)
        side = min(self._settings.side_m or usual, self._radius / 2)
        corners = [(side, 0, 0), (side, -side, 0), (0, -side, -math.pi / 2), (0, 0, -math.pi / 2)]
        for number, corner in enumerate(corners, start=1):
            yield from self._go(f"{CORNER} {number}", np.array(corner), operating_circle(side))
            until, arrived = self._elapsed_s + _PATIENCE_S, False
            while self._elapsed_s < until and not arrived:
                arrived = has_arrived(self.situation.motion.pose, self.goal, side)
                yield self._steering
        yield from self._take_up()

    def commissioning(self) -> Programme:
        """All that identification and lever-arm calibration need."""
        yield from self.turning()
        yield from self.step()

    def _full_step(self) -> Array:
        """Never so much that a powerful boat passes its speed limit, or needs most of its area to stop."""
        limits = self.model.limits
        speed = min(limits.speed, math.sqrt(0.6 * limits.acceleration * self._radius))
        fastest = np.diag([speed, speed * self._steerage.sideways, _FASTEST_SPIN])
        drag = [self._hull.drag(velocity)[axis] for axis, velocity in enumerate(fastest)]
        # Little resists a spin, and people may be aboard. Two propellers side by side have little moment to spare.
        turning = 0.25 if self._steerage.sideways else 1.0
        return np.asarray(
            np.minimum(self._settings.effort * np.array([1.0, 1.0, turning]) * limits.force, drag)
        )

    def _can_give(self, force: Array) -> bool:
        return bool(force.any()) and (self._steerage.sideways or force[0] >= 0 or self._steerage.astern_n > 0)

    def _face_ahead(self) -> Programme:
        """A vessel that steers by its heading has arrived with its bow anywhere."""
        if self._steerage.sideways:
            return
        self.stage, until = "turning ahead", self._elapsed_s + 2 * _PATIENCE_S
        turn = _Push(self.situation, np.zeros(3), True, self._base[2])
        while self._elapsed_s < until and self._has_room(_ROOM):
            heading, rate = self.situation.motion.pose[2], self.situation.motion.velocity_body[2]
            if abs(wrap(heading - self._base[2])) + abs(rate) * self._thruster_response_s < _ROUGHLY:
                return
            yield turn

    def _push(
        self, stage: str, force: Array, lasting_s: float, hold_heading: bool = False, room: float = _ROOM
    ) -> Programme:
        self.stage, until = stage, self._elapsed_s + lasting_s
        push = _Push(self.situation, force, hold_heading)
        # It may begin at the edge of its room, since it first crosses the middle.
        room = min(max(room, self._reach() + 0.05), _ROOM)
        while self._elapsed_s < until and self._has_room(room):
            yield push

    def _round(self, stage: str, turning: Manoeuvre) -> Programme:
        self.stage, until = stage, self._elapsed_s + 3 * math.tau / self.model.limits.turn_rate
        turned, heading = 0.0, self.model.pose[2]
        while abs(turned) < math.tau and self._elapsed_s < until and self._has_room(_ROOM):
            yield turning
            turned, heading = turned + wrap(self.model.pose[2] - heading), self.model.pose[2]

    def _reach(self) -> float:
        """How far out the vessel would stop, as a share of the area's radius."""
        return math.dist(self.model.stopping_pose()[:2], self._base[:2]) / self._radius

    def _has_room(self, room: float) -> bool:
        return self._reach() < room

    def _stop(self) -> Programme:
        self.stage, stop, limits = "stopping", Hold(self.situation), self.model.limits
        while self.model.speed > 0.1 * limits.setpoint_speed or not stop.within(math.inf, _ON_HEADING):
            yield stop

    def _take_up(self, offset: Array = _BASE) -> Programme:
        """Stops, and goes to where the next part begins."""
        yield from self._stop()
        stage = "taking up position" if offset.any() else "returning"
        lengths = 0.05 if self._steerage.sideways else 0.5  # without sideways thrust, the last bit is slow
        yield from self._go(stage, offset, lengths * self._hull.settings.length_m)

    def _go(self, stage: str, offset: Array, near: float) -> Programme:
        pose = self._base + ned_from_heading(self._base[2]) @ offset
        pose[2] = wrap(pose[2]) if self._steerage.sideways else math.nan
        self.stage, hold = stage, Hold(self.situation, pose)
        yield hold
        # A vessel that cannot turn on the spot comes no nearer than it loiters.
        while not hold.within(max(near, self._steerage.loiter_radius_m), _ON_HEADING):
            yield hold


TRIALS: dict[str, Callable[[Trial], Programme]] = {
    "step": Trial.step,
    "turning": Trial.turning,
    "agility": Trial.agility,
    "four-corner": Trial.four_corner,
    "commissioning": Trial.commissioning,
}
