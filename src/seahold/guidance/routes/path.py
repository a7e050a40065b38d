"""The path that a route takes: straight lines joined by arcs that the hull can turn, with a speed for each.

A point is the complex number north + i east, and a turn to starboard is positive.
"""

import cmath
import itertools
import math
from dataclasses import dataclass

from seahold.geometry import Array, wrap
from seahold.guidance.limits import Limits
from seahold.vessel import Vessel

SAME_POINT_M = 0.01  # the resolution of a latitude with seven decimals
_DOUBLES_BACK = math.radians(
    135
)  # a sharper corner would be cut by most of its reach, so it stops and turns there
_CORNER_LENGTHS, _CORNER_S = (
    1.5,
    3.0,
)  # a corner begins this many hull lengths before its waypoint, or seconds
_PLANNED_SHARE = 0.5  # of the acceleration, along the path and across it: the rest is for catching up
_TURN_SHARE = 0.8  # of the rate of turn, likewise
_KEPT_SPEED = 0.5  # of the speed, in a corner: any slower, and a following current leaves no way to steer by
_RUDDER_MARGIN = 2.0  # over the tightest turning radius, which leaves helm to correct with
_JOINING_RADII, _EAGERNESS = 5, 0.8  # the furthest along a first leg that it is joined; under 1 favours early
_PASSED_M = 0.05  # an arc that comes this near to its waypoint passes through it
_AT_THE_START_M = 0.5  # a first waypoint this near is where the vessel lies, and no place to sail to
_NOISE = 0.05  # of a corner's reach: a recorded track's points that stray less are left out
_UNDER_WAY_MPS = 0.1  # slower than this, the vessel's course says nothing

Stop = tuple[complex, float, int]
"""A waypoint, the speed towards it, and its index in the route."""


@dataclass(slots=True)
class Piece:
    """A line, an arc, or with no length a turn on the spot."""

    start: complex
    heading: float
    length: float
    turn: float
    speed: float
    leg: int
    """The index of the waypoint that it leads to."""
    end_speed: float = 0.0
    """The most from which all that follows can be braked for."""

    def at(self, along: float) -> tuple[complex, float]:
        """The point and the heading."""
        half = self.turn * along / self.length / 2 if self.length else self.turn / 2
        chord = along * (math.sin(half) / half if half else 1.0)
        return self.start + cmath.rect(chord, self.heading + half), self.heading + 2 * half


def corner_reach(vessel: Vessel, limits: Limits, speed: float) -> float:
    """How far before its waypoint a right-angled corner begins, which is also the radius of its arc."""
    seconds = _CORNER_S
    if limits.steerage.by_heading:
        seconds = max(seconds, _KEPT_SPEED / (_TURN_SHARE * limits.turn_rate))
    reach = vessel.guidance.lookahead_m or max(
        _CORNER_LENGTHS * vessel.required_hull().length_m, seconds * speed
    )
    return max(reach, _RUDDER_MARGIN * limits.steerage.turning_radius_m)


class Path:
    """From a pose and a velocity through waypoints, which are rows of north, east and speed."""

    def __init__(
        self, vessel: Vessel, limits: Limits, pose: Array, velocity: complex, waypoints: Array
    ) -> None:
        self._vessel, self._limits = vessel, limits
        self._least_radius = _RUDDER_MARGIN * limits.steerage.turning_radius_m
        self.acceleration = _PLANNED_SHARE * limits.acceleration
        self.pieces: list[Piece] = []
        self._point, self._heading = complex(pose[0], pose[1]), float(pose[2])
        stops = self._stops(waypoints)
        if stops:
            self._sail(self._set_off(stops, velocity))
        end_speed = 0.0
        for piece in reversed(self.pieces):
            piece.end_speed = min(end_speed, piece.speed)
            end_speed = min(math.sqrt(end_speed**2 + 2 * self.acceleration * piece.length), piece.speed)

    def _stops(self, waypoints: Array) -> list[Stop]:
        """The waypoints that count."""
        limits, stops = self._limits, []
        rows = [
            (complex(north, east), min(speed, limits.speed) if speed > 0 else limits.cruise_speed)
            for north, east, speed in waypoints.tolist()
        ]
        if len(rows) > 1 and abs(rows[0][0] - self._point) < _AT_THE_START_M:
            self._point = rows[0][0]
        last, thinning = self._point, not self._vessel.guidance.pass_through
        for index, (point, speed) in enumerate(rows):
            if abs(point - last) <= SAME_POINT_M:
                continue
            if thinning and index + 1 < len(rows) and rows[index + 1][1] == speed:
                reach, chord = self._reach(speed), rows[index + 1][0] - last
                if abs(point - last) < min(reach, abs(chord)):
                    seen = (point - last) * abs(chord) / chord
                    if seen.real > 0 and abs(seen.imag) < _NOISE * reach:
                        continue
            stops.append((last := point, speed, index))
        return stops

    def _set_off(self, stops: list[Stop], velocity: complex) -> list[Stop]:
        """Turns onto the first leg. Under way, it goes straight on until it can take that turn as a corner."""
        point, speed, leg = stops[0]
        way, course = abs(velocity), cmath.phase(point - self._point)
        if self._least_radius:
            if abs(wrap(course - self._heading)) * self._least_radius > self._reach(speed) / 10:
                self._join(point, speed, leg)
        elif way > _UNDER_WAY_MPS:
            self._heading = cmath.phase(velocity)
            braking = way**2 / self.acceleration
            room = min(
                braking * math.tan(abs(wrap(course - self._heading)) / 2), braking / 2 + self._reach(way)
            )
            if room > SAME_POINT_M:
                return [(self._point + cmath.rect(room, self._heading), max(way, speed), -1), *stops]
        else:
            self._add(0.0, wrap(course - self._heading), 0.0, leg)
        return stops

    def _join(self, point: complex, speed: float, leg: int) -> None:
        """Swings onto the first leg, at the first place that takes no needless loop."""
        (length, course), radius = cmath.polar(point - self._point), self._least_radius
        ways = []
        for radii in range(1, _JOINING_RADII + 1):
            along = min(radii * radius, max(length - radius, length / 2))
            swing = self._shortest(self._point + cmath.rect(along, course), course, radius)
            ways.append((sum(piece for piece, _ in swing) - _EAGERNESS * along, swing))
        for piece, turn in min(ways)[1]:
            self._add(piece, turn, speed, leg)

    def _sail(self, stops: list[Stop]) -> None:
        index = 0
        while index + 1 < len(stops):
            point = stops[index][0]
            if abs(point - self._point) > SAME_POINT_M:
                self._heading = cmath.phase(point - self._point)
            if self._joins_lines(stops[index : index + 3]):
                self._change_line(*stops[index : index + 3])
                index += 2
            else:
                self._corner(*stops[index : index + 2])
                index += 1
        point, speed, leg = stops[-1]
        self._heading = cmath.phase(point - self._point)
        self._add(abs(point - self._point), 0.0, speed, leg)

    def _corner(self, stop: Stop, next_stop: Stop) -> None:
        (point, speed, own_leg), (following, next_speed, next_leg) = stop, next_stop
        room, onward = abs(point - self._point), following - point
        turn = wrap(cmath.phase(onward) - self._heading)
        tangent, reach = math.tan(abs(turn) / 2), self._reach(min(speed, next_speed))
        # The arc misses the waypoint by its half-length times the tangent of a quarter of the turn.
        passing = self._vessel.guidance.pass_through and own_leg >= 0
        miss = _PASSED_M if passing else reach * math.tan(math.pi / 8)
        before = min(reach, miss / max(math.tan(abs(turn) / 4), 1e-9))
        before = min(max(before, self._least_radius * tangent), room, abs(onward) / 2)
        radius = reach if passing else self._least_radius
        leg = own_leg if own_leg >= 0 else next_leg
        if before < radius * tangent * 0.999 or (
            passing and before * math.tan(abs(turn) / 4) > _PASSED_M * 1.001
        ):
            self._add(room, 0.0, speed, leg)
            self._loop(point, self._heading + turn, radius, (speed, next_speed), next_leg, passing)
        elif abs(turn) > _DOUBLES_BACK and not self._least_radius:
            self._add(room, 0.0, speed, leg)
            self._add(0.0, turn, 0.0, next_leg)
        else:
            self._add(room - before, 0.0, speed, leg)
            length = before * (abs(turn) / tangent if tangent else 2.0)
            self._add(length / 2, turn / 2, min(speed, next_speed), leg)
            self._add(length / 2, turn / 2, min(speed, next_speed), next_leg)

    def _joins_lines(self, stops: list[Stop]) -> bool:
        """Whether the leg from the first to the second only leads from one survey line to the next."""
        if len(stops) < 3 or stops[0][2] < 0 or not self._vessel.guidance.pass_through:
            return False
        (leaves, speed, _), (enters, _, _), (ends, _, _) = stops
        shorter = min(abs(leaves - self._point), abs(ends - enters))
        back = abs(wrap(cmath.phase(ends - enters) - self._heading)) > _DOUBLES_BACK
        return back and abs(enters - leaves) < min(_JOINING_RADII * self._reach(speed), shorter / 2)

    def _change_line(self, stop: Stop, next_stop: Stop, last_stop: Stop) -> None:
        (leaves, speed, leg), (enters, _, next_leg), (ends, next_speed, _) = stop, next_stop, last_stop
        reach = self._reach(min(speed, next_speed))
        radius = min(max(abs(enters - leaves) / 2, reach / 2, self._least_radius), reach)
        self._add(abs(leaves - self._point), 0.0, speed, leg)
        self._loop(enters, cmath.phase(ends - enters), radius, (speed, next_speed), next_leg, at_speed=True)

    def _loop(
        self,
        point: complex,
        course: float,
        radius: float,
        speeds: tuple[float, float],
        leg: int,
        at_speed: bool,
    ) -> None:
        """Runs on past a waypoint, turns outside the route, and comes in through `point` on its course."""
        turning = min(self._turning_speed(radius), *speeds)
        out, back = (
            max(radius, (each**2 - turning**2) / (2 * self.acceleration) * at_speed) for each in speeds
        )
        back += radius  # to settle on the line
        self._add(out, 0.0, speeds[0], leg)
        for length, turn in self._shortest(point - cmath.rect(back, course), course, radius):
            self._add(length, turn, turning if turn else min(speeds), leg)
        self._add(back, 0.0, speeds[1], leg)
        self._point = point

    def _shortest(self, point: complex, heading: float, radius: float) -> list[tuple[float, float]]:
        """The shortest way to a pose (Dubins 1957): three lines or arcs, each as its length and its turn."""

        def arc(side: int, start: float, end: float) -> tuple[float, float]:
            angle = (side * (end - start) + 1e-9) % math.tau
            return radius * angle, side * angle

        ways = []
        for first, last in itertools.product((1, -1), repeat=2):
            centres = point + cmath.rect(last * radius, heading + math.pi / 2)
            centres -= self._point + cmath.rect(first * radius, self._heading + math.pi / 2)
            (apart, bearing), across = cmath.polar(centres), (last - first) * radius
            if apart >= abs(across):
                line = math.sqrt(apart**2 - across**2)
                course = bearing - math.atan2(across, line)
                ways.append([arc(first, self._heading, course), (line, 0.0), arc(last, course, heading)])
            if first == last and apart < 4 * radius:  # a third circle touches both
                swing = first * (math.pi / 2 + math.acos(apart / (4 * radius)))
                into, out = bearing + swing, bearing - swing
                ways.append(
                    [arc(first, self._heading, into), arc(-first, into, out), arc(last, out, heading)]
                )
        return min(ways, key=lambda way: sum(length for length, _ in way))

    def _add(self, length: float, turn: float, speed: float, leg: int) -> None:
        length = length if length > 1e-6 else 0.0
        if length or abs(turn) > 1e-6:
            top = min(speed, self._turning_speed(length / abs(turn))) if turn else speed
            self.pieces.append(Piece(self._point, self._heading, length, turn, top, leg))
            self._point, self._heading = self.pieces[-1].at(length)

    def _reach(self, speed: float) -> float:
        return corner_reach(self._vessel, self._limits, speed)

    def _turning_speed(self, radius: float) -> float:
        return min(_TURN_SHARE * self._limits.turn_rate * radius, math.sqrt(self.acceleration * radius))
