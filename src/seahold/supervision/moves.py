"""The orders that send the vessel somewhere: setpoints, routes, and changes to the route in hand."""

import cmath
import copy
import math

import numpy as np

from seahold.errors import InputError
from seahold.geometry import Array, ned_from_heading, wrap
from seahold.geometry.polyline import Polyline, as_points, as_rows
from seahold.guidance import Limits
from seahold.guidance.routes.preview import SailedPath, sailed_path
from seahold.guidance.trajectory import FURTHEST_M, MAX_POINTS
from seahold.signals import Frame, Goal, Mode, Progress, Reference, Route, Task, codes
from seahold.signals.orders import NEEDS_CONFIRMING, Confirmation
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.geofence import reachable_points
from seahold.supervision.mission import Mission, Trail
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.conditions import watch_radii
from seahold.supervision.ordered import OrderedTrack
from seahold.supervision.state import SupervisorState
from seahold.wording import distance_and_bearing, duration, length

_VERY_FAR = 10.0  # times `confirm_beyond_m`: one slipped digit
_SHOWN_POINTS = 400  # of the path ahead, in each Progress
_PATH_WINDOW_S = 10.0  # of sailing, within which progress along the path is sought
_CIRCLE_POINTS = 73  # one for each 5°


class Moves:
    """Each order gives the words of its reply. A refusal is an InputError, and changes nothing."""

    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self._state, self._modes = state, modes
        self._mission: Mission | None = None
        self._trail = Trail(spacing_m=2 * max(state.vessel.required_hull().length_m, 2.5))
        self._checked_fence = state.fence
        self._limits = state.vessel, Limits.of(state.vessel)
        self._path, self._times, self._along = Polyline(np.zeros(1, complex)), [0.0, 0.0], 0.0

    def goal(self, goal: Goal, now: float) -> str:
        self.check_can_move()
        if goal.pose.shape != (3,) or math.isinf(goal.pose[2]):
            raise InputError("A goal is two coordinates and a heading.")
        setpoint, heading = self._modes.setpoint(), float(goal.pose[2])
        place = self._local(goal.pose[np.newaxis, :2], goal.frame)
        if breach := self._breach_on_move(place[0]):
            raise InputError(f"The goal leads {breach}.")
        self._check_loiter(place[0])
        words = f"The setpoint is {distance_and_bearing(complex(*place[0]) - self._position)}."
        self._check_distance(place, words, goal.id, now)
        steerage = self._state.steerage
        asked = not math.isnan(heading) and not (goal.frame is Frame.RELATIVE and heading == 0)
        words = " ".join(filter(None, [words, steerage.hold_note(), steerage.heading_note() * asked]))
        if not (asked or steerage.sideways):
            heading = math.nan
        elif math.isnan(heading):
            heading = setpoint[2]
        elif goal.frame is Frame.RELATIVE:
            self._modes.weathervane &= heading == 0
            heading += setpoint[2]
        else:
            self._modes.weathervane = False
        self._modes.begin(Mode.HOLD, now, goal=np.array([*place[0], wrap(heading)]))
        return words

    def route(self, route: Route, now: float) -> str:
        self.check_can_move(steering=True)
        rows, steerage = route.waypoints, self._state.steerage
        if rows.ndim != 2 or rows.shape[1] != 3 or not 1 <= len(rows) <= MAX_POINTS // 10:
            raise InputError(
                f"A route is 1 to {MAX_POINTS // 10:,} waypoints, each two coordinates and a speed."
            )
        if (rows[:, 2] <= 0).any() or math.isinf(route.final_heading):
            raise InputError("A route's speeds must be above zero, and its final heading a number or unset.")
        places = self._local(rows[:, :2], route.frame)
        turned = self._modes.setpoint()[2] if route.frame is Frame.RELATIVE else 0.0
        mode, end = Mode.DOCKING if route.docking else Mode.ROUTE, [*places[-1], route.final_heading + turned]
        task = Task(now, 0, mode, np.array(end), np.column_stack([places, rows[:, 2]]))
        path = self._checked_path(task)
        words = (
            f"The route begins {distance_and_bearing(complex(*places[0]) - self._position)}. {_to_go(path)}"
        )
        self._check_loiter(places[-1])
        self._check_distance(places, words, route.id, now)
        if not (steerage.sideways or math.isnan(route.final_heading)):
            words += f" {steerage.heading_note()}"
        self._modes.weathervane &= not route.docking and math.isnan(route.final_heading)
        self._trail.points = [self._start]
        self._begin(Mission(task, self._start), task, path, now)
        return words

    def pause(self, arguments: tuple[str, ...], now: float) -> str:
        mission = self._in_hand()
        if self._sailing:
            self._modes.begin(Mode.HOLD, now)
        return f"The route is paused. {self._next_waypoint(mission)}"

    def resume(self, arguments: tuple[str, ...], now: float) -> str:
        return self._go_on(self._in_hand(), now)

    def skip(self, arguments: tuple[str, ...], now: float) -> str:
        mission, sailing = copy.copy(self._in_hand()), self._sailing
        mission.skip()
        words = self._change(mission, now)
        if sailing:
            self._trail.add(self._start)
        return words

    def speed(self, arguments: tuple[str, ...], now: float) -> str:
        mission, most = copy.copy(self._in_hand()), self.limits.speed
        mission.speed = _speed(" ".join(arguments).strip())
        words = "The legs have their planned speeds."
        if mission.speed > 0:
            limited = ", which is the vessel's limit" if mission.speed > most else ""
            words = f"The speed is {min(mission.speed, most):.2f} m/s{limited}."
        return f"{words} {self._change(mission, now)}"

    def return_to_start(self, arguments: tuple[str, ...], now: float) -> str:
        self.check_can_move(steering=True)
        mission = self._mission
        if not (mission and mission.returning):
            self._trail.points = self._trail.points or [self._position]
            mission = Mission(self._trail.way_back(now), self._start, returning=True)
        start = complex(*mission.route.goal[:2]) - self._position
        return f"The start is {distance_and_bearing(start)}. {self._go_on(mission, now)}"

    def note_reference(self, reference: Reference) -> None:
        state, task = self._state, self._modes.task
        if reference.task != task.number or task.mode is Mode.STANDBY:
            return
        if state.ordered.task is not task:
            state.ordered = OrderedTrack(state.vessel, task, complex(*reference.pose[:2]))
        state.ordered.note(reference, state.motion)
        if (mission := self._mission) and mission.task is task:
            reached = state.ordered.reached
            leg = len(task.waypoints) if reference.finished else reached.leg
            for point in mission.advance(leg, reached.point):
                self._trail.add(point)
            if reference.finished:
                self._mission = None
                del self._trail.points[: -1 if mission.returning else 0]

    def check(self) -> MonitorFinding | None:
        """A few times a second. A new fence may stand in the way of a move that has begun."""
        state, task = self._state, self._modes.task
        if state.has_estimate and not self._sailing and (task.mode is not Mode.STANDBY or self._trail.points):
            self._trail.note(self._position)
        if state.fence is self._checked_fence:
            return None
        self._checked_fence, breach = state.fence, ""
        if self._sailing:
            breach = state.fence.track_breach(self._path_ahead())
        elif task.mode is Mode.HOLD and math.dist(task.goal[:2], state.reference.pose[:2]) > self._near_m:
            breach = self._breach_on_move(task.goal[:2])
        return (
            MonitorFinding(Response.HOLD, "geofence", codes.BROKEN_OFF, f"The way leads {breach}.")
            if breach
            else None
        )

    def progress(self, now: float, world: str) -> Progress:
        state, mission, task = self._state, self._mission, self._modes.task
        progress = Progress(now, state.vessel.name, world)
        if mission:
            progress.waypoint, progress.waypoints = mission.next + 1, mission.count
            progress.paused = not self._sailing
            progress.route = mission.route.waypoints[mission.next :][:_SHOWN_POINTS, :2]
        if state.ordered.task is not task or not state.has_estimate or task.mode is Mode.MANUAL:
            return progress
        position = self._position
        centre = state.ordered.watch_centre(position)
        progress.from_setpoint_m = state.ordered.distance(position)
        progress.watch_centre = np.array([centre.real, centre.imag])
        if self._sailing:
            progress.path = self._path_ahead()[:_SHOWN_POINTS]
            progress.cross_track_m = state.ordered.on_route(position).offset
            progress.to_go_m = self._path.length - self._along
            progress.to_go_s = self._times[-1] - float(
                np.interp(self._along, self._path.distances, self._times)
            )
        return progress

    def check_can_move(self, steering: bool = False) -> None:
        state = self._state
        if self._modes.mode is Mode.STANDBY:
            raise InputError("The vessel is in standby. Arm it first.")
        if self._modes.needs_no_estimate and (reasons := state.not_ready_to_hold()):
            raise InputError(" ".join(reasons))
        if state.position_lost:
            raise InputError("There is no position fix. Wait for one, or steer by hand.")
        if steering and not state.steerage.steers:
            raise InputError(
                "The thrusters that are left cannot steer a heading. Move by setpoints, or by hand."
            )

    @property
    def limits(self) -> Limits:
        if self._limits[0] is not self._state.vessel:
            self._limits = self._state.vessel, Limits.of(self._state.vessel)
        return self._limits[1]

    @property
    def _position(self) -> complex:
        return complex(*self._state.motion.pose.tolist()[:2])

    @property
    def _start(self) -> complex:
        """Guidance begins each task from its reference."""
        return complex(*self._state.reference.pose.tolist()[:2])

    @property
    def _near_m(self) -> float:
        return watch_radii(self._state.vessel)[0]

    @property
    def _sailing(self) -> bool:
        return self._mission is not None and self._mission.task is self._modes.task

    def _in_hand(self) -> Mission:
        if self._mission is None:
            raise InputError("There is no route in hand. Send one first.")
        return self._mission

    def _change(self, mission: Mission, now: float) -> str:
        """A paused route stays paused."""
        if self._sailing:
            return self._go_on(mission, now)
        self._mission = mission
        return f"The route is paused. {self._next_waypoint(mission)}"

    def _go_on(self, mission: Mission, now: float) -> str:
        self.check_can_move(steering=True)
        task = mission.rest(self._start, self._near_m)
        path = self._checked_path(task)
        self._begin(mission, task, path, now)
        return f"{self._next_waypoint(mission)} {_to_go(path)}"

    def _begin(self, mission: Mission, task: Task, path: SailedPath, now: float) -> None:
        self._modes.begin(task.mode, now, goal=task.goal, waypoints=task.waypoints)
        mission.sail(self._modes.task, self._start)
        self._mission = mission
        self._path, self._along = Polyline(as_points(path.points)), 0.0
        self._times = np.resize(path.times_s, len(self._path.points)).tolist()

    def _path_ahead(self) -> Array:
        path, window = (
            self._path,
            self._near_m + _PATH_WINDOW_S * math.hypot(*self._state.reference.velocity_ned[:2]),
        )
        nearest = path.project(self._start, self._along, self._along + window)
        self._along = nearest.along
        return as_rows(np.array([nearest.point, *path.points[nearest.leg + 1 :]]))

    def _next_waypoint(self, mission: Mission) -> str:
        offset = complex(*mission.route.waypoints[mission.next, :2]) - self._position
        return f"Waypoint {mission.next + 1} of {mission.count} is {distance_and_bearing(offset)}."

    def _checked_path(self, task: Task) -> SailedPath:
        state = self._state
        if task.mode is Mode.DOCKING and not state.steerage.sideways:
            raise InputError(state.steerage.docking_refusal())
        # With no sideways thrust, guidance starts from the vessel's own heading; in a loiter, from its place too.
        heading = (state.reference if state.steerage.sideways else state.motion).pose[2]
        place = (state.reference if state.steerage.turns_on_the_spot else state.motion).pose[:2]
        path = sailed_path(
            state.vessel,
            np.array([*place, heading]),
            task.waypoints,
            task.goal[2],
            task.mode is Mode.DOCKING,
            complex(*state.reference.velocity_ned[:2]),
            state.thrusters_out,
        )
        if breach := state.fence.route_breach(state.motion.pose, task.waypoints, path.points):
            raise InputError(breach)
        return path

    def _check_loiter(self, place: Array) -> None:
        """A vessel that steers only under way needs room all round the place where it will stay."""
        steerage = self._state.steerage
        if radius := steerage.loiter_radius_m * (not steerage.trails):
            circle = as_rows(complex(*place) + radius * np.exp(1j * np.linspace(0, math.tau, _CIRCLE_POINTS)))
            if breach := next(filter(None, (self._state.fence.breach(*point) for point in circle)), ""):
                raise InputError(f"{steerage.hold_note()} That could take it {breach}.")

    def _breach_on_move(self, place: Array) -> str:
        """A move is straight from rest. Under way, it bulges towards where the vessel could stop."""
        state, limits = self._state, self.limits
        velocity = state.reference.velocity_ned[:2]
        astray = abs(cmath.phase(complex(*velocity) * (complex(*place) - self._start).conjugate()))
        stopping_s = math.hypot(*velocity) / (2 * limits.acceleration) + 1 / limits.natural_frequency
        bulge = state.reference.pose[:2] + velocity * stopping_s * math.sin(min(astray, math.pi / 2))
        ways = ([state.motion.pose[:2], place], [state.motion.pose[:2], bulge, place])
        return next(filter(None, (state.fence.track_breach(np.array(way)) for way in ways)), "")

    def _check_distance(self, places: Array, words: str, order_id: str, now: float) -> None:
        settings, confirmation = self._state.vessel.supervision, Confirmation.of(order_id)
        distances = np.abs(as_points(places) - self._position)
        limit, furthest = settings.confirm_beyond_m, float(distances.max())
        far = furthest > limit
        if far and furthest > 1.01 * distances[0]:
            words += f" It leads up to {length(furthest)} away."
        if far and settings.refuse_far_orders:
            raise InputError(f"{words} supervision.refuse_far_orders allows no more than {length(limit)}.")
        if (
            confirmation is Confirmation.ALWAYS
            or (confirmation is Confirmation.IF_FAR and far)
            or (confirmation is Confirmation.IF_VERY_FAR and distances[0] > _VERY_FAR * limit)
        ):
            raise InputError(f"{words} {NEEDS_CONFIRMING}")
        if far and confirmation is not Confirmation.GIVEN:
            cause = f"A program has ordered a long move, which nobody has confirmed. {words}"
            self._modes.respond(MonitorFinding(Response.WARN, "orders", codes.FAR, cause), now)

    def _local(self, places: Array, frame: Frame) -> Array:
        if not (np.abs(places) < FURTHEST_M).all():
            raise InputError(f"Coordinates must be numbers, within {FURTHEST_M / 1000:.0f} km of the origin.")
        if frame is Frame.RELATIVE:
            setpoint = self._modes.setpoint()
            return np.asarray(setpoint[:2] + places @ ned_from_heading(setpoint[2])[:2, :2].T)
        return places.astype(float) if frame is Frame.LOCAL else reachable_points(self._state.frame, places)


def _to_go(path: SailedPath) -> str:
    return f"It is {length(path.length_m)} to the end, and takes about {duration(path.duration_s)}."


def _speed(word: str) -> float:
    if word == "planned":
        return math.nan
    try:
        if 0 < float(word) < math.inf:
            return float(word)
    except ValueError:
        pass
    raise InputError(f"{word!r} is not a speed. Give metres a second above zero, such as 1.5, or planned.")
