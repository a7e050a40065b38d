"""Checks what operators and outside programs ask for, and carries out what passes."""

import math
from collections.abc import Callable

import numpy as np

from seahold.allocation.allocators import check_allocator
from seahold.control.controllers import check_controller
from seahold.errors import InputError, suggestion
from seahold.guidance.trials.programmes import TRIALS, trial_radius
from seahold.guidance.trials.wiring import WIRING, programme
from seahold.signals import Action, Command, Goal, Mode, Route
from seahold.supervision.modes import ModeManager
from seahold.supervision.moves import Moves
from seahold.supervision.state import SupervisorState

LIVE_SECTIONS = ("control", "allocation", "guidance", "supervision")
_READ_BY_THE_INTERLOCK = ("command_timeout_s", "stick_timeout_s")
_NEEDS = {Mode.ROUTE: "a route", Mode.DOCKING: "a route with docking", Mode.TRIAL: "the name of a trial"}
_STANDS_IN = {
    "gnss": {"gnss", "pose"},
    "pose": {"gnss", "pose"},
    "heading": {"heading", "pose"},
    "imu": {"imu", "heading", "pose"},
}
"""For each type of sensor that can be taken out of use, the types of which one must be left."""
_OLDEST_ORDER_S = 10.0
"""Longer than any delivery takes, and than the error between clocks that are set by hand."""


def check_fresh(order: Command | Goal | Route, now: float) -> None:
    """An order from a recording or a stalled queue must not move the vessel. A time of zero means now."""
    is_safe = isinstance(order, Command) and order.arguments == (Mode.STANDBY.value,)
    if order.t and not is_safe and not abs(now - order.t) <= _OLDEST_ORDER_S:
        raise InputError(
            f"The order is stamped {order.t - now:+.0f} s from the vessel's clock. Give it again."
        )


class Orders:
    """A refusal is an InputError with the reason, and changes nothing."""

    def __init__(self, state: SupervisorState, modes: ModeManager, moves: Moves) -> None:
        self._state, self._modes, self._moves = state, modes, moves
        self._original = state.vessel
        self._actions: dict[Action, Callable[[tuple[str, ...], float], str | None]] = {
            Action.ARM: self._arm,
            Action.MODE: self._change_mode,
            Action.RELEASE: self._release,
            Action.ACKNOWLEDGE: self._acknowledge,
            Action.WEATHERVANE: self._weathervane,
            Action.ENABLE: self._enable,
            Action.DISABLE: self._disable,
            Action.SET: self._set,
            Action.TRIAL: self._trial,
            Action.PAUSE: moves.pause,
            Action.RESUME: moves.resume,
            Action.SKIP: moves.skip,
            Action.SPEED: moves.speed,
            Action.RETURN: moves.return_to_start,
        }

    def not_ready(self, mode: Mode = Mode.HOLD) -> list[str]:
        """Why the vessel cannot be armed in a mode. The levers need nothing but the thrusters."""
        state = self._state
        reasons = (
            [] if self._modes.stopped_by is None else ["The emergency stop is latched. Release it first."]
        )
        if mode is Mode.MANUAL:
            return reasons + state.not_ready_for_levers()
        return reasons + state.not_ready_to_hold()

    def command(self, command: Command, now: float) -> str:
        """Gives the words of the reply."""
        return self._actions[command.action](command.arguments, now) or ""

    def _arm(self, arguments: tuple[str, ...], now: float) -> str:
        return self._change_mode((Mode.HOLD.value,), now) if self._modes.mode is Mode.STANDBY else ""

    def _change_mode(self, arguments: tuple[str, ...], now: float) -> str:
        mode, modes = Mode(_one_of(arguments, [mode.value for mode in Mode], "mode")), self._modes
        if mode is modes.mode and mode is not Mode.HOLD:
            return ""
        if mode in _NEEDS:
            raise InputError(f"Send {_NEEDS[mode]} to enter {mode.value} mode.")
        reasons: list[str] = []
        if mode is not Mode.STANDBY and modes.mode is Mode.STANDBY:
            reasons = self.not_ready(mode)
        elif modes.needs_no_estimate and mode not in (Mode.STANDBY, Mode.MANUAL):
            reasons = self._state.not_ready_to_hold()
        if reasons:
            raise InputError(" ".join(reasons))
        if mode is Mode.TRAJECTORY and not self._state.steerage.steers:
            raise InputError("The thrusters that are left cannot follow a trajectory.")
        modes.begin(mode, now)
        return self._state.steerage.hold_note() if mode is Mode.HOLD else ""

    def _release(self, arguments: tuple[str, ...], now: float) -> None:
        modes = self._modes
        modes.stopped_by, modes.releases, modes.released_t = None, modes.releases + 1, self._state.t

    def _acknowledge(self, arguments: tuple[str, ...], now: float) -> None:
        alarms, numbers = self._state.alarms, " ".join(arguments).split()
        listed = {str(alarm.id): alarm.id for alarm in alarms.listed()}
        if unknown := [number for number in numbers if number.lstrip("0") not in listed]:
            raise InputError(f"There is no alarm number {unknown[0]}.")
        for alarm_id in [listed[number.lstrip("0")] for number in numbers] or listed.values():
            alarms.acknowledge(alarm_id)

    def _weathervane(self, arguments: tuple[str, ...], now: float) -> None:
        wanted = _one_of(arguments, ["on", "off"], "choice for weathervaning") == "on"
        if wanted and self._modes.mode is Mode.STANDBY:
            raise InputError("The vessel is in standby. Arm it first.")
        self._modes.weathervane = wanted

    def _enable(self, arguments: tuple[str, ...], now: float) -> None:
        if (name := self._part(arguments)) not in self._state.thrusters.names:
            self._state.sensors_out.discard(name)
            return
        self._state.disabled.discard(name)
        self._state.feedback.put_back(name)
        self._state.taken_out.pop(name, None)
        self._state.count_thrusters()

    def _disable(self, arguments: tuple[str, ...], now: float) -> None:
        state = self._state
        if (name := self._part(arguments)) in state.thrusters.names:
            state.disabled.add(name)
            state.count_thrusters()
            return
        left = {
            sensor.type
            for each, sensor in state.vessel.sensors.items()
            if each not in {name, *state.sensors_out}
        }
        if not left & _STANDS_IN[state.vessel.sensors[name].type]:
            raise InputError(f"No other sensor is left to take the place of {name}.")
        state.sensors_out.add(name)

    def _part(self, arguments: tuple[str, ...]) -> str:
        sensors = [name for name, sensor in self._state.vessel.sensors.items() if sensor.type in _STANDS_IN]
        return _one_of(arguments, [*self._state.thrusters.names, *sensors], "thruster or a navigation sensor")

    def _set(self, arguments: tuple[str, ...], now: float) -> None:
        if not arguments:
            raise InputError("Give at least one change, as key.path=value.")
        changes: dict[str, str] = {}
        for setting in (*self._modes.settings, *arguments):
            key = setting.partition("=")[0].strip()
            if key.partition(".")[0] not in LIVE_SECTIONS:
                raise InputError(f"{key} cannot change while running. Only {', '.join(LIVE_SECTIONS)} can.")
            changes.pop(key, None)
            changes[key] = setting
        vessel = self._original.with_settings(changes.values())
        check_controller(vessel)
        check_allocator(vessel)
        for name in _READ_BY_THE_INTERLOCK:
            if getattr(vessel.supervision, name) != getattr(self._original.supervision, name):
                raise InputError(
                    f"supervision.{name} cannot change while running. Set it in the vessel file."
                )
        self._modes.settings = tuple(changes.values())
        self._state.use(vessel)

    def _wiring_trial(self, now: float) -> str:
        """It arms the vessel by itself, since a miswired one may be refused, or run off, when it is to hold."""
        state = self._state
        reasons = self.not_ready(Mode.MANUAL)
        if block := state.heartbeats.first_silent(state.t, state.vessel.supervision.command_timeout_s):
            reasons = reasons or [f"The {block} node is not running."]
        if reasons:
            raise InputError(" ".join(reasons))
        self._modes.weathervane = False
        self._modes.begin(Mode.TRIAL, now, trial=WIRING)
        lasting_s = programme(state.vessel)[-1].until_s
        untested = "".join(f" {name} is out, so it is not tested." for name in state.thrusters_out)
        return f"Each thruster pushes in turn for {lasting_s:.0f} s. The vessel drifts, and ends in standby.{untested}"

    def _trial(self, arguments: tuple[str, ...], now: float) -> str | None:
        if (name := _one_of(arguments, [*TRIALS, WIRING], "trial")) == WIRING:
            return self._wiring_trial(now)
        self._moves.check_can_move(steering=True)
        radius, centre = trial_radius(self._state.vessel), self._state.motion.pose[:2]
        bearings = np.linspace(0, math.tau, 73)
        rim = centre + radius * np.column_stack([np.cos(bearings), np.sin(bearings)])
        spokes = np.stack([np.broadcast_to(centre, rim.shape), rim], axis=1).reshape(-1, 2)
        if not self._state.fence.allows(np.vstack([spokes, rim])):
            raise InputError(
                f"The trial needs {radius:g} m all round inside the geofence. Lower guidance.trials.radius_m."
            )
        self._modes.weathervane = False
        self._modes.begin(Mode.TRIAL, now, trial=name)
        return None


def _one_of(arguments: tuple[str, ...], choices: list[str], what: str) -> str:
    word = " ".join(arguments).strip()
    if word not in choices:
        raise InputError(f"{word!r} is not a {what}. {suggestion(word, choices)}")
    return word
