"""What the supervisor does unasked when something breaks. docs/operating.md has the table."""

import math
from collections.abc import Iterator
from functools import partial

from seahold.geometry import wrap
from seahold.guidance.sticks import Sticks
from seahold.guidance.trials.programmes import trial_radius
from seahold.signals import Joystick, ManualThrust, Mode, Motion, codes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.conditions import watch_radii
from seahold.supervision.monitors.heartbeats import INTERLOCK, node_stopped
from seahold.supervision.state import SupervisorState

_UNDER_WAY = (Mode.ROUTE, Mode.DOCKING, Mode.TRAJECTORY, Mode.TRIAL)
_UNEXPLAINED_SIGMAS = 5.0
"""A step in position beyond navigation's own innovation gate is more than dead reckoning's drift."""
_LARGEST_HEADING_STEP = math.radians(30)
"""With a heading that is wrong by much more, thrust drives the vessel away."""
_STEPS_ADD_UP_S = 120.0
"""Several times as long as navigation resists a compass before it believes it."""
_CHANGE_OVER_S = 3.0
"""A step this soon after a compass was taken out is to the heading of the one that is left."""

_hold, _standby = partial(MonitorFinding, Response.HOLD), partial(MonitorFinding, Response.STANDBY)


class Failsafes:
    """Each falls back one step: from under way to holding, or from holding to standby."""

    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self._state, self._modes = state, modes
        self._levers_t = self._sensor_out_t = -math.inf
        self._sensors_out = set(state.sensors_out)
        self._stepped = self._stepped_t = 0.0
        self._sticks, self._sticks_task = Sticks(), 0
        self._eased_for: tuple[str, ...] = ()
        self._task_inside = self._task_sideways = self._task_placed = 0
        """The last task in which the vessel has been inside the geofence, has had sideways thrust, and a position."""

    def note_stick(self, stick: Joystick, now: float) -> None:
        self._task_sticks().note(stick, self._state.t)

    def note_levers(self, levers: ManualThrust, now: float) -> None:
        if levers.usable:
            self._levers_t = self._state.t

    def check(self, overloaded: bool) -> list[MonitorFinding]:
        """For an armed vessel, once a cycle."""
        mode = self._modes.mode
        if self._sensors_out != self._state.sensors_out:
            if self._state.sensors_out > self._sensors_out:
                self._sensor_out_t = self._state.t
            self._sensors_out = set(self._state.sensors_out)
        if finding := next(self._check_loop(), None):
            return [finding]
        if self._modes.open_loop:
            finding = next(self._check_open_loop(), None)
        elif mode is Mode.MANUAL or mode is Mode.JOYSTICK:
            finding = next(self._check_hands(), None)
        elif mode in _UNDER_WAY or self._on_a_long_move():
            finding = next(self._check_way(), None)
        findings = [finding] if finding else []
        return findings + self._ease_the_load() if overloaded and mode is Mode.HOLD else findings

    def check_reset(self, before: Motion, after: Motion) -> Iterator[MonitorFinding]:
        """Navigation believes a lasting jump in the end. That is no reason to sail by it."""
        if self._modes.mode not in (Mode.HOLD, *_UNDER_WAY) or self._modes.open_loop:
            return
        north, east, turn = (after.reset_offset - before.reset_offset).tolist()
        # A compass that drifts is believed in many small steps.
        self._stepped *= math.exp((self._stepped_t - self._state.t) / _STEPS_ADD_UP_S)
        self._stepped, self._stepped_t = wrap(self._stepped + turn), self._state.t
        if self._state.t - self._sensor_out_t < _CHANGE_OVER_S:
            self._stepped = 0.0
        distance, turn = math.hypot(north, east), abs(self._stepped)
        drift = _UNEXPLAINED_SIGMAS * math.hypot(*before.pose_std[:2])
        if turn > _LARGEST_HEADING_STEP:
            self._stepped = 0.0
            compasses = [name for name, one in self._state.vessel.sensors.items() if one.type == "heading"]
            names = f" ({' or '.join(compasses)})" if compasses else ""
            cause = f"The heading has stepped by {math.degrees(turn):.0f}°. Check the compass{names}."
            yield _standby("navigation", codes.HEADING_STEPPED, cause)
        elif distance > max(watch_radii(self._state.vessel)[0], drift):
            cause = f"The position has stepped by {distance:.1f} m. Check it against the shore."
            yield _hold("navigation", codes.POSITION_STEPPED, cause)

    def _task_sticks(self) -> Sticks:
        """What they sent before the present task does not count."""
        if self._sticks_task != self._modes.task.number:
            self._sticks, self._sticks_task = Sticks(), self._modes.task.number
        return self._sticks

    def _steered_by_force(self) -> bool:
        stick = self._task_sticks().steering
        return self._modes.mode is Mode.JOYSTICK and stick is not None and not stick.velocity

    def _on_a_long_move(self) -> bool:
        """A long move to a setpoint is broken off as a route is."""
        state = self._state
        if not (state.position_lost or state.fence):
            return False
        return math.dist(self._modes.task.goal[:2], state.reference.pose[:2]) > watch_radii(state.vessel)[1]

    def _ease_the_load(self) -> list[MonitorFinding]:
        """Once for each failure, so that the operator can overrule it."""
        state = self._state
        if state.axes < 3 or state.thrusters_out in ((), self._eased_for) or self._modes.weathervane:
            return []
        self._eased_for = state.thrusters_out
        cause = "The thrusters that are left cannot hold this heading."
        return [MonitorFinding(Response.WEATHERVANE, INTERLOCK, codes.WEATHERVANING, cause)]

    def _check_loop(self) -> Iterator[MonitorFinding]:
        state, settings = self._state, self._state.vessel.supervision
        if finding := state.heartbeats.link_finding():
            yield finding
        elif self._modes.mode is Mode.MANUAL:
            if state.heartbeats.interlock_silent(state.t, settings.command_timeout_s):
                yield node_stopped(INTERLOCK)
        elif block := state.heartbeats.first_silent(state.t, settings.command_timeout_s):
            yield node_stopped(block)
        elif self._modes.open_loop:
            return
        elif not state.has_estimate:
            yield _standby("navigation", codes.NO_ESTIMATE, "Navigation has lost its estimate.")
        elif state.heading_lost and state.reference.automatic.any():
            yield _standby(
                "navigation", codes.NO_HEADING, "There is neither an IMU nor a compass to steer by."
            )
        elif not (state.steerage.steers or state.steerage.trails or state.runaways):
            yield _standby(INTERLOCK, codes.TOO_FEW, "Too few thrusters are left to hold position.")
        elif state.motion.dead_reckoning_s > settings.dead_reckoning_s and not self._steered_by_force():
            yield _standby(
                "navigation", codes.POSITION_LOST, f"No position for {settings.dead_reckoning_s:g} s."
            )

    def _check_hands(self) -> Iterator[MonitorFinding]:
        t, timeout_s = self._state.t, self._state.vessel.supervision.stick_timeout_s
        if self._modes.mode is Mode.MANUAL:
            if t - max(self._levers_t, self._modes.began_t) > timeout_s:
                yield _hold("levers", codes.LOST, "The levers have fallen silent.")
        # Until a stick's first message, guidance holds the vessel and nothing can be lost.
        elif (sticks := self._task_sticks()).steering and t - sticks.heard_t > timeout_s:
            yield _hold("joystick", codes.LOST, "The joystick has fallen silent.")

    def _check_way(self) -> Iterator[MonitorFinding]:
        state, modes = self._state, self._modes
        if state.position_lost:
            yield _hold("navigation", codes.BROKEN_OFF, "There is no position to steer by.")
        elif self._has_lost_steerage() and modes.mode is not Mode.HOLD:
            yield _hold(
                INTERLOCK, codes.BROKEN_OFF, "The thrusters that are left cannot steer as was planned."
            )
        else:
            yield from self._check_area()

    def _check_open_loop(self) -> Iterator[MonitorFinding]:
        """A miswired vessel may have no estimate. Its area counts from where it first has one."""
        state = self._state
        if state.has_estimate and state.navigation.ready and not state.position_lost:
            if self._task_placed != self._modes.task.number:
                self._task_placed, self._modes.began_at = self._modes.task.number, state.motion.pose[:2]
            yield from self._check_area()

    def _check_area(self) -> Iterator[MonitorFinding]:
        state, modes = self._state, self._modes
        if state.fence and self._has_left_the_fence():
            yield _hold("geofence", codes.BROKEN_OFF, "The vessel has crossed the geofence.")
        elif modes.mode is Mode.TRIAL:
            radius = trial_radius(state.vessel)
            if math.dist(state.motion.pose[:2], modes.began_at) > radius:
                yield _hold("trial", codes.AREA, f"The trial has left its area of {radius:g} m.")

    def _has_lost_steerage(self) -> bool:
        """A task that began with no sideways thrust was planned for that."""
        steerage = self._state.steerage
        if steerage.sideways:
            self._task_sideways = self._modes.task.number
            return False
        return self._task_sideways == self._modes.task.number or not steerage.steers

    def _has_left_the_fence(self) -> bool:
        """A task that began outside may lead back in."""
        if self._state.fence.contains(*self._state.motion.pose.tolist()[:2]):
            self._task_inside = self._modes.task.number
            return False
        return self._task_inside == self._modes.task.number
