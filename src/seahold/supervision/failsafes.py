"""What the supervisor does unasked when something breaks. docs/operating.md has the table."""

import math

import numpy as np

from seahold.geometry import wrap
from seahold.guidance.sticks import Sticks
from seahold.guidance.trajectory import plan_problem
from seahold.guidance.trials.programmes import trial_radius
from seahold.signals import Fault, Joystick, ManualThrust, Mode, Motion, Severity, Trajectory
from seahold.signals.health import THRUSTER_LINK
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.conditions import watch_radii
from seahold.supervision.monitors.heartbeats import GATE
from seahold.supervision.state import NO_POSITION_S, SupervisorState

_UNDER_WAY = (Mode.ROUTE, Mode.DOCKING, Mode.TRAJECTORY, Mode.TRIAL)
_UNEXPLAINED_SIGMAS = 5.0
_LARGEST_HEADING_STEP = math.radians(30)
"""With a heading that is wrong by much more, thrust drives the vessel away."""


class Failsafes:
    """Each falls back one step: from under way to holding, or from holding to standby."""

    def __init__(self, picture: SupervisorState, helm: ModeManager) -> None:
        self._picture, self._helm = picture, helm
        self._levers_t = self._plan_t = -math.inf
        self._sticks, self._sticks_task = Sticks(), 0
        self._eased_for: tuple[str, ...] = ()
        self._task_inside = 0
        """The last task in which the vessel has been inside the geofence."""

    def note_stick(self, stick: Joystick, now: float) -> None:
        self._task_sticks().note(stick, self._picture.t)

    def _task_sticks(self) -> Sticks:
        """What they said before the present task does not count."""
        if self._sticks_task != self._helm.task.number:
            self._sticks, self._sticks_task = Sticks(), self._helm.task.number
        return self._sticks

    def _steered_by_force(self) -> bool:
        stick = self._task_sticks().steering
        return self._helm.mode is Mode.JOYSTICK and stick is not None and not stick.velocity

    def note_levers(self, levers: ManualThrust, now: float) -> None:
        if levers.usable:
            self._levers_t = self._picture.t

    def note_reset(self, before: Motion, after: Motion, now: float) -> None:
        """Navigation believes a lasting jump in the end. That is no reason to sail by it."""
        picture, helm = self._picture, self._helm
        if helm.mode is not Mode.HOLD and helm.mode not in _UNDER_WAY:
            return
        north, east, turn = (after.reset_offset - before.reset_offset).tolist()
        distance, turn = math.hypot(north, east), abs(wrap(turn))
        drift = _UNEXPLAINED_SIGMAS * math.hypot(*before.pose_std[:2])
        if turn > _LARGEST_HEADING_STEP:
            cause = f"The heading has stepped by {math.degrees(turn):.0f}°. Check the compass."
            helm.stand_by("navigation", "heading-stepped", cause, now)
        elif distance > max(watch_radii(picture.vessel)[0], drift):
            cause = f"The position has stepped by {distance:.1f} m. Check it against the shore."
            helm.stop_and_hold("navigation", "position-stepped", cause, now)

    def note_plan(self, plan: Trajectory, now: float) -> None:
        picture, helm = self._picture, self._helm
        if not (helm.mode is Mode.TRAJECTORY or (helm.mode is Mode.HOLD and helm.planner_welcome)):
            return
        problem = plan_problem(plan) or self._unsafe(plan, now)
        if not problem:
            self._plan_t = picture.t
            if helm.mode is Mode.HOLD:
                helm.weathervane = False
                helm.begin(Mode.TRAJECTORY, plan.t)  # Guidance drops any plan older than its task.
        elif helm.mode is Mode.TRAJECTORY:
            helm.stop_and_hold("planner", "refused", f"A trajectory was refused: {problem}.", now)
        else:
            helm.planner_welcome = False
            message = f"A trajectory was refused: {problem}. Choose trajectory mode to try again."
            picture.alarms.announce(Fault("planner", "refused", Severity.WARNING, message), now)

    def _unsafe(self, plan: Trajectory, now: float) -> str:
        picture = self._picture
        if picture.axes < 3 or picture.motion.dead_reckoning_s > NO_POSITION_S:
            return "the vessel lacks the thrusters or the position to follow it"
        ended_s, begins_s = now - plan.t - plan.points[-1, 0], plan.t + plan.points[0, 0] - now
        if begins_s > 10 or (ended_s > 10 and not picture.reference.finished):
            return f"its stamp is {plan.t - now:+.0f} s from the vessel's clock"
        track = plan.points[:, 1:3]
        if not (
            picture.fence.allows(track)
            and picture.fence.allows(np.array([picture.motion.pose[:2], track[0]]))
        ):
            return "it leads outside the geofence"
        return ""

    def check(self, now: float) -> None:
        """For an armed vessel, once a cycle."""
        self._check_loop(now)
        mode = self._helm.mode
        if mode is Mode.MANUAL or mode is Mode.JOYSTICK:
            self._check_hands(now)
        elif mode in _UNDER_WAY:
            self._check_way(now)
        elif mode is Mode.HOLD:
            self._check_move(now)
            if self._picture.overpowered:
                self._ease_the_load(now)

    def _check_move(self, now: float) -> None:
        """A long move to a setpoint is broken off as a route is."""
        picture, helm = self._picture, self._helm
        if picture.motion.dead_reckoning_s > NO_POSITION_S or picture.fence:
            to_go = math.dist(helm.task.goal[:2], picture.reference.pose[:2])
            if to_go > watch_radii(picture.vessel)[1]:
                self._check_way(now)

    def _ease_the_load(self, now: float) -> None:
        """Once for each failure, so that the operator can overrule it."""
        picture, helm = self._picture, self._helm
        if picture.axes == 3 and picture.thrusters_out not in ((), self._eased_for) and not helm.weathervane:
            helm.weathervane, self._eased_for = True, picture.thrusters_out
            message = "The thrusters that are left cannot hold this heading. The bow turns into the weather."
            picture.alarms.announce(Fault(GATE, "weathervaning", Severity.WARNING, message), now)

    def _check_loop(self, now: float) -> None:
        picture, helm = self._picture, self._helm
        settings = picture.vessel.supervision
        if picture.roll_call.link_down:
            # The thrusters have stopped by themselves, and must not start when the cable is back.
            helm.stand_by(THRUSTER_LINK, "lost", "The link to the thrusters is down.", now)
        elif helm.mode is Mode.MANUAL:
            if picture.roll_call.gate_silent(picture.t, settings.command_timeout_s):
                helm.stand_by(GATE, "stopped", f"The {GATE} node has stopped answering.", now)
        elif block := picture.roll_call.broken_link(picture.t, settings.command_timeout_s):
            helm.stand_by(block, "stopped", f"The {block} node has stopped answering.", now)
        elif not picture.has_estimate:
            helm.stand_by("navigation", "no-estimate", "Navigation has lost its estimate.", now)
        elif picture.axes < 2:
            helm.stand_by(GATE, "too-few", "Too few thrusters are left to hold position.", now)
        elif picture.motion.dead_reckoning_s > settings.dead_reckoning_s and not self._steered_by_force():
            cause = f"No position for {settings.dead_reckoning_s:g} s."
            helm.stand_by("navigation", "position-lost", cause, now)

    def _check_hands(self, now: float) -> None:
        picture, helm = self._picture, self._helm
        timeout_s = picture.vessel.supervision.stick_timeout_s
        if helm.mode is Mode.MANUAL:
            if picture.t - max(self._levers_t, helm.began_t) > timeout_s:
                helm.stop_and_hold("levers", "lost", "The levers have fallen silent.", now)
        # Until a stick first speaks, guidance holds the vessel and nothing can be lost.
        elif (sticks := self._task_sticks()).steering and picture.t - sticks.heard_t > timeout_s:
            helm.stop_and_hold("joystick", "lost", "The joystick has fallen silent.", now)

    def _check_way(self, now: float) -> None:
        picture, helm = self._picture, self._helm
        if picture.motion.dead_reckoning_s > NO_POSITION_S:
            helm.stop_and_hold("navigation", "broken-off", "There is no position to steer by.", now)
        elif picture.axes < 3 and helm.mode is not Mode.HOLD:
            helm.stop_and_hold(GATE, "broken-off", "The thrusters that are left cannot steer a heading.", now)
        elif picture.fence and self._has_left_the_fence():
            helm.stop_and_hold("geofence", "broken-off", "The vessel has crossed the geofence.", now)
        elif helm.mode is Mode.TRIAL:
            radius = trial_radius(picture.vessel)
            if math.dist(picture.motion.pose[:2], helm.began_at) > radius:
                helm.stop_and_hold("trial", "area", f"The trial has left its area of {radius:g} m.", now)
        elif helm.mode is Mode.TRAJECTORY:
            self._check_planner(now)

    def _has_left_the_fence(self) -> bool:
        """A task that began outside may lead back in."""
        if self._picture.fence.contains(*self._picture.motion.pose.tolist()[:2]):
            self._task_inside = self._helm.task.number
            return False
        return self._task_inside == self._helm.task.number

    def _check_planner(self, now: float) -> None:
        picture, helm = self._picture, self._helm
        timeout_s = picture.vessel.supervision.trajectory_timeout_s
        if not helm.began_t <= self._plan_t < picture.t - timeout_s:
            return
        if picture.reference.finished:
            helm.begin(Mode.HOLD, now, goal=picture.reference.goal)
            helm.planner_welcome = True
        else:
            cause = f"No trajectory for {timeout_s:g} s (supervision.trajectory_timeout_s)."
            helm.stop_and_hold("planner", "stale", cause, now)
