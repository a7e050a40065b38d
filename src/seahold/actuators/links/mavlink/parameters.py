"""Reads an autopilot's parameters, and says which are unsafe. It never changes one."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping

from seahold.sensors.protocols.mavlink.framing import Message

OUTPUTS = RC_CHANNELS = range(1, 17)
STEERING, THROTTLE = 1, 3
"""The RC channels of the sticks."""
ALLOW_OVERRIDES, MOTOR_STOP = 46, 31
"""Values of RCn_OPTION."""
FIXED_RC_TIMEOUT_S = 0.5
"""That of Rovers before 4.7, which have no RC_FS_TIMEOUT."""

_TRIES = 5  # ArduPilot does not answer for a name that it lacks, so silence must be told from a lost message
_AT_ONCE = 4  # requests, which leave room for the orders on a slow serial line
_ASK_EVERY_S, _REREAD_EVERY_S = 0.04, 0.2  # the second finds a change that was not broadcast
_ANSWER_WITHIN_S = 0.5  # a telemetry radio's round trip
_MOTOR_FUNCTIONS = (*range(33, 41), 70, 73, 74)
_LEFT, _RIGHT = 73, 74
_TRIM_TOLERANCE_US = 10  # within the dead band of any motor controller
_SHORTEST_TIMEOUT_S = 0.15  # three lost orders must not stop the motors

Rule = tuple[str, Callable[[float], bool], str]
"""A parameter, the test of a safe value, and what to set it to and why."""


def _is(name: str, wanted: float, why: str) -> Rule:
    return name, lambda value: math.isclose(value, wanted, abs_tol=1e-3), f"{wanted:g}, or {why}"


_FAILSAFE: list[Rule] = [_is("FS_ACTION", 2, "a failsafe may sail the boat")]
_BENT = "the mixer bends the orders"
_OVERRIDES: list[Rule] = [
    ("FS_THR_ENABLE", lambda value: value in (1, 2), "1, or the last throttle stays on when Seahold dies"),
    *_FAILSAFE,
    ("FS_TIMEOUT", lambda value: value <= 1.5, "1, or HOLD comes late"),
    ("RC_OPTIONS", lambda value: value % 4 < 2, "2 less, or Seahold's orders are ignored"),
    _is("MOT_SLEWRATE", 0, "stopping is slowed"),
    _is("PILOT_STEER_TYPE", 3, "steering is mirrored astern"),
    _is("MOT_THST_ASYM", 1, _BENT),
    *(_is(name, 0, _BENT) for name in ("MOT_THST_EXPO", "MOT_THR_MIN", "MANUAL_OPTIONS", "MANUAL_STR_EXPO")),
    _is("RCMAP_ROLL", STEERING, "steering goes to the wrong channel"),
    _is("RCMAP_THROTTLE", THROTTLE, "throttle goes to the wrong channel"),
]
_STICKS = [f"RC{n}_{part}" for n in (STEERING, THROTTLE) for part in ("MIN", "TRIM", "MAX", "DZ", "REVERSED")]
_IN_EVERY_ROVER = ("FS_THR_ENABLE", "FS_ACTION", "RC_OVERRIDE_TIME")


class Parameters:
    """`neutrals` is the neutral pulse of each output that the script drives. With none, RC overrides are used."""

    def __init__(self, neutrals: Mapping[int, float], longest_timeout_s: float) -> None:
        self.values: dict[str, float] = {}
        self._by_script, self._longest_s = bool(neutrals), longest_timeout_s
        self._rules = list(_script_rules(neutrals) if neutrals else (*_OVERRIDES, *self._timeout_rules()))
        names = [name for name, _, _ in self._rules] + ["RC_OPTIONS", *(f"RC{n}_OPTION" for n in RC_CHANNELS)]
        if not neutrals:
            names += ["MAV_GCS_SYSID", "SYSID_MYGCS", *_STICKS, *(f"SERVO{n}_FUNCTION" for n in OUTPUTS)]
        self._names = list(dict.fromkeys([*_IN_EVERY_ROVER, *names]))
        self._in_turn = itertools.cycle(self._names)
        self.forget()

    def forget(self) -> None:
        self.values.clear()
        self.complete = False
        self._tries = Counter[str]()
        self._asked_t = -math.inf

    def note(self, message: Message) -> None:
        if message.param_id in self._names:
            self.values[message.param_id] = round(message.param_value, 4)

    def to_ask(self, t: float) -> list[str]:
        passed_s = abs(t - self._asked_t)
        unknown = [] if self.complete else [name for name in self._names if name not in self.values]
        # One that every Rover has is asked for until it comes.
        open_ = [name for name in unknown if self._tries[name] < _TRIES or name in _IN_EVERY_ROVER]
        if not (self.complete or open_):
            self.complete = not unknown or passed_s > _ANSWER_WITHIN_S
            return []
        if passed_s < (_REREAD_EVERY_S if self.complete else _ASK_EVERY_S):
            return []
        names = (
            [next(self._in_turn)] if self.complete else sorted(open_, key=self._tries.__getitem__)[:_AT_ONCE]
        )
        self._asked_t = t
        self._tries.update(names)
        return names

    def channels_with(self, option: int) -> list[int]:
        return [n for n in RC_CHANNELS if self.values.get(f"RC{n}_OPTION") == option]

    @property
    def station_id(self) -> int:
        """The only system id whose overrides are obeyed."""
        found = self.values.get("MAV_GCS_SYSID", self.values.get("SYSID_MYGCS", 255))
        return int(found) if 1 <= found <= 255 else 255

    @property
    def timeout_s(self) -> float:
        """How long the motors run on after the last override, with a receiver or without."""
        values = self.values
        if values["FS_THR_ENABLE"] not in (1, 2) or values["RC_OVERRIDE_TIME"] < 0:
            return math.inf
        return max(values["RC_OVERRIDE_TIME"], values.get("RC_FS_TIMEOUT", FIXED_RC_TIMEOUT_S))

    def unsafe(self, has_receiver: bool) -> list[str]:
        """A sentence for each."""
        values = self.values
        found = [
            f"{name} is {values[name]:g}: set {advice}."
            for name, is_safe, advice in self._rules
            if name in values and not is_safe(values[name])
        ]
        has_receiver |= bool(self.channels_with(ALLOW_OVERRIDES) + self.channels_with(MOTOR_STOP))
        if has_receiver and (options := values.get("RC_OPTIONS", 0)) % 2 == 1:
            found.append(
                f"RC_OPTIONS is {options:g}: set {options - 1:g}, or the pilot's receiver is ignored."
            )
        return found + ([] if self._by_script else list(self._unfit_for_overrides()))

    def pulse(self, channel: int, share: float) -> int:
        """The stick's pulse that the autopilot reads as this share, past its dead zone."""
        least, trim, most, dead, reverse = self._stick(channel)
        share = -share if reverse else share
        end = most if share > 0 else least
        if not share:
            return round(trim)
        # The autopilot rounds towards zero.
        return round(
            trim + math.copysign(math.ceil(dead + abs(share) * (abs(end - trim) - dead) - 1e-6), share)
        )

    def _stick(self, channel: int) -> Iterable[float]:
        defaults = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "DZ": 0, "REVERSED": 0}
        return (self.values.get(f"RC{channel}_{part}", default) for part, default in defaults.items())

    def _timeout_rules(self) -> Iterator[Rule]:
        advice = f"{min(0.3, self._longest_s):g}, so that the motors stop within {self._longest_s:g} s"
        for name in ("RC_OVERRIDE_TIME", "RC_FS_TIMEOUT"):
            yield name, lambda value: _SHORTEST_TIMEOUT_S <= value <= self._longest_s, advice

    def _unfit_for_overrides(self) -> Iterator[str]:
        if "RC_FS_TIMEOUT" not in self.values and self._longest_s < FIXED_RC_TIMEOUT_S:
            yield f"With no RC_FS_TIMEOUT, it takes {FIXED_RC_TIMEOUT_S} s to stop: upgrade, or raise board_timeout_s."
        functions = {self.values.get(f"SERVO{n}_FUNCTION") for n in OUTPUTS}
        if functions != {None} and not {_LEFT, _RIGHT} <= functions:
            yield f"No SERVOn_FUNCTION pair is {_LEFT} and {_RIGHT}: set the two motors up for skid steering."
        for channel in (STEERING, THROTTLE):
            least, trim, most, dead, _ = self._stick(channel)
            if not 800 <= least < trim - dead <= trim + dead < most <= 2200:
                yield f"RC{channel}_TRIM is {trim:g}: set it midway between RC{channel}_MIN and RC{channel}_MAX."


def _script_rules(neutrals: Mapping[int, float]) -> Iterator[Rule]:
    yield _is("SCR_ENABLE", 1, "seahold.lua does not run")
    yield from _FAILSAFE
    for output, neutral in neutrals.items():
        advice = "a motor's function, such as 33 to 36, or disarming and the stop switch do not stop it"
        yield f"SERVO{output}_FUNCTION", _MOTOR_FUNCTIONS.__contains__, advice
        yield (
            f"SERVO{output}_TRIM",
            lambda value, neutral=neutral: abs(value - neutral) <= _TRIM_TOLERANCE_US,  # type: ignore[misc]
            f"{neutral:g}, the thruster's pwm_us.neutral, or it runs when Seahold stops",
        )
