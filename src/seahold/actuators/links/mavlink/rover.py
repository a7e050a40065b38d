"""Drives the motors through ArduPilot Rover in MANUAL: two by RC overrides, more by config/ardupilot/seahold.lua."""

import math
import struct
from collections import deque

from seahold.actuators.links import LinkProtocol
from seahold.actuators.links.mavlink.parameters import (
    ALLOW_OVERRIDES,
    FIXED_RC_TIMEOUT_S,
    MOTOR_STOP,
    STEERING,
    THROTTLE,
    Parameters,
)
from seahold.sensors.protocols.mavlink.connection import Autopilot
from seahold.sensors.protocols.mavlink.framing import COMPANION, Message, Sender, dialect
from seahold.signals import Records, Severity, ThrusterOutput, codes
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel

MANUAL, HOLD = 0, 4
ARMED = 128
SCRIPT_MARK, SCRIPT_NAME, SCRIPT_TIMEOUT_S = b"SEAHOLD1", "SEAHOLD1", 0.35
"""The start of an order to the script, the name of its report, and how long it keeps an order. 1 is the format."""
UNTOUCHED, RELEASED = 65535, 0
"""In an override."""

_COMPONENT = COMPANION + 1
_ARDUPILOT, _ROVERS = 3, (10, 11)
_RATES_HZ = {"HEARTBEAT": 5.0, "RC_CHANNELS": 10.0, "BATTERY_STATUS": 1.0}
_REPEAT_S = 0.035  # with the watchdog's beat, 25 orders a second
_HIGH_US = 1800  # above this ArduPilot reads a switch as high
_GOODBYES = 4  # each of neutral and of the release, since any one may be lost
_ECHO_WITHIN_S = 1.0  # an override shows in RC_CHANNELS by then, also over a radio
_FOREIGN, _OF_THE_LAST = 4, 10  # readings of sticks that are not ours; fewer may be overrides that were lost
_SAME_US = 40  # a stick's play round its centre
_CENTRED_FOR_S = 3.0  # the pilot has let go
_SCRIPT_SILENT_S = 1.5  # it reports five times a second
_RESTART_MS = 1000  # a smaller step back of its clock is a message out of order


class Rover(LinkProtocol):
    """It steers only while the parameters are safe, the autopilot is armed in MANUAL and the pilot leaves it be.

    Else it sends neutral. While the pilot steers it sends nothing at all, since that would lock the sticks out.
    """

    sensor_protocol = "mavlink"
    expects_answers = True

    def __init__(self, vessel: Vessel, key: str) -> None:
        super().__init__(vessel, key)
        self._channels = self.settings.channels
        self._check_layout()
        neutrals = {output: vessel.thrusters[name].pwm_us.neutral for name, output in self._channels.items()}
        self.parameters = Parameters(neutrals, self.settings.board_timeout_s or FIXED_RC_TIMEOUT_S)
        wanted = {*_RATES_HZ, "PARAM_VALUE", "NAMED_VALUE_FLOAT"}
        self._autopilot = Autopilot(self.refusals, wanted, _COMPONENT)
        self._station = Sender(255, _COMPONENT)
        self._heartbeat: Message = None
        self._sticks: Message = None
        self._unsafe: list[str] = []
        self._order: dict[str, float] | None = None
        self._sent: deque[tuple[float, tuple[int, int]]] = deque(maxlen=100)
        self._foreign: deque[bool] = deque(maxlen=_OF_THE_LAST)
        self._t = self._repeated_t = self._moved_t = self._script_t = -math.inf
        self._pilot_steers = False
        self._goodbyes = 0

    def encode(self, order: ThrusterOutput) -> bytes:
        self._order = self.quantities.values(order)
        return self._command()

    def repeat(self, t: float) -> bytes:
        if t - self._repeated_t < _REPEAT_S:
            return b""
        self._repeated_t = t
        return self._command()

    def farewell(self) -> bytes:
        self._pilot_steers = True
        return b"".join(self._command() for _ in range(2 * _GOODBYES))

    def decode(self, data: bytes, t: float) -> Records:
        self._t = t
        for message in self._autopilot.feed(data):
            self.answered_t = t
            match message.get_type():
                case "HEARTBEAT":
                    self._heartbeat = message
                case "PARAM_VALUE":
                    self.parameters.note(message)
                case "RC_CHANNELS":
                    self._note_sticks(message, t)
                case "NAMED_VALUE_FLOAT" if message.name == SCRIPT_NAME:
                    self._script_t = t
                case "BATTERY_STATUS" if message.id == 0:
                    self.board.note(_battery(message), t)
            self._review(t)
        return ()

    def outgoing(self, t: float) -> bytes:
        self._t = t
        data = self._autopilot.outgoing(t, _RATES_HZ)
        if self._autopilot.address and t - self.answered_t < _SCRIPT_SILENT_S:
            for name in self.parameters.to_ask(t):
                data += self._autopilot.frame(
                    "PARAM_REQUEST_READ", *self._autopilot.address, name.encode(), -1
                )
            self._review(t)
        return data

    def interrupt(self) -> None:
        self._autopilot.interrupt()

    def trouble(self, t: float) -> Trouble | None:
        heartbeat = self._heartbeat
        if heartbeat and (heartbeat.autopilot != _ARDUPILOT or heartbeat.type not in _ROVERS):
            return (
                codes.UNSAFE,
                Severity.ALARM,
                "The autopilot is not ArduPilot Rover, the only one that can be used.",
            )
        if not self.parameters.complete:
            return codes.STARTING, Severity.NOTICE, "The autopilot's parameters are being read."
        if self._unsafe:
            return (
                codes.UNSAFE,
                Severity.ALARM,
                f"The autopilot's parameters are unsafe. {' '.join(self._unsafe)}",
            )
        if self._channels and t - self._script_t > _SCRIPT_SILENT_S:
            message = (
                "seahold.lua does not answer. Put it in the autopilot's scripts folder, and restart that."
            )
            return codes.UNSAFE, Severity.ALARM, message
        return None

    def figures(self) -> dict[str, str]:
        if not self._heartbeat:
            return {}
        return {
            "autopilot": f"{self._mode_name()}, {'armed' if self._heartbeat.base_mode & ARMED else 'disarmed'}"
        }

    def board_timeout_s(self) -> float | None:
        if self._channels:
            return SCRIPT_TIMEOUT_S
        return self.parameters.timeout_s if self.parameters.complete else None

    def _check_layout(self) -> None:
        if turning := [name for name, scale in self.quantities.scales.items() if scale.turns]:
            raise self.refusal(
                "protocol", f"is mavlink, which cannot turn {turning[0]}. Give that another link."
            )
        if self._channels and (
            self._channels.keys() != {*self.names} or len({*self._channels.values()}) < len(self.names)
        ):
            raise self.refusal("channels", f"must give each of {', '.join(self.names)} an output of its own.")
        if not (self._channels or self.quantities.pair):
            cause = "is missing. Only two fixed propellers side by side can be driven without the Lua script."
            raise self.refusal("channels", cause)

    def _note_sticks(self, message: Message, t: float) -> None:
        if self._sticks and message.time_boot_ms < self._sticks.time_boot_ms - _RESTART_MS:
            self.parameters.forget()
        self._sticks = message
        pulses = self._pulse_on(STEERING), self._pulse_on(THROTTLE)
        # RC_CHANNELS shows the overrides in force. Others mean that a gamepad competes, or that ours are ignored.
        neutral = self._override(None)
        ours = [sent for sent_t, sent in self._sent if t - sent_t < _ECHO_WITHIN_S] or [neutral]
        shown = [pulse or rest for pulse, rest in zip(pulses, neutral, strict=True)]
        self._foreign.append(not self._channels and all(math.dist(shown, each) > _SAME_US for each in ours))
        if sum(self._foreign) >= _FOREIGN or (self._foreign[-1] and t - self._moved_t < _CENTRED_FOR_S):
            self._moved_t = t

    def _pulse_on(self, channel: int) -> int:
        """Zero if there is none."""
        return int(getattr(self._sticks, f"chan{channel}_raw", 0)) % UNTOUCHED

    def _review(self, t: float) -> None:
        if not (self._heartbeat and self.parameters.complete):
            return
        self._unsafe = self.parameters.unsafe(bool(self._sticks and self._sticks.chancount))
        mode, pilot = self._heartbeat.custom_mode, ""
        if any(0 < self._pulse_on(n) <= _HIGH_US for n in self.parameters.channels_with(ALLOW_OVERRIDES)):
            pilot = "The pilot's switch has taken the thrusters."
        elif mode not in (MANUAL, HOLD):
            pilot = f"The autopilot is in {self._mode_name()}. Seahold needs MANUAL."
        elif 0 <= t - self._moved_t < _CENTRED_FOR_S:
            pilot = "The pilot is steering, by the radio or a ground station."
        self._pilot_steers = bool(pilot)
        if any(self._pulse_on(n) > _HIGH_US for n in self.parameters.channels_with(MOTOR_STOP)):
            pilot = "The autopilot's motor stop switch is on."
        elif not self._heartbeat.base_mode & ARMED:
            pilot = "The autopilot is disarmed. Arm it in MANUAL."
        elif mode == HOLD:
            pilot = "The autopilot is in HOLD. Seahold needs MANUAL."
        self.board.take_over(pilot, t)

    def _command(self) -> bytes:
        """An autopilot that would keep its last throttle is sent nothing, not even neutral, unless we have steered."""
        if self._order is None or not self._autopilot.address:
            return b""
        if self._pilot_steers or self.trouble(self._t):
            if not self._goodbyes:
                return b""
            self._goodbyes -= 1
            return self._framed(None, release=self._goodbyes < _GOODBYES)
        self._goodbyes = 2 * _GOODBYES
        return self._framed(None if self.board.taken_over(self._t) else self._order)

    def _framed(self, order: dict[str, float] | None, release: bool = False) -> bytes:
        """No order is neutral."""
        target = self._autopilot.address or ()
        if self._channels:
            payload = SCRIPT_MARK + bytes([0 if release else len(self._channels)])
            for name, output in self._channels.items():
                pulse = order[f"{name}.pwm_us"] if order else self.vessel.thrusters[name].pwm_us.neutral
                payload += struct.pack("<BH", output, round(pulse))
            return self._autopilot.frame("TUNNEL", *target, 0, len(payload), payload.ljust(128, b"\0"))
        channels = [UNTOUCHED] * 18
        pulses = (RELEASED, RELEASED) if release else self._override(order)
        channels[STEERING - 1], channels[THROTTLE - 1] = pulses
        self._sent.append((self._t, self._override(order)))
        return self._station.frame(
            "RC_CHANNELS_OVERRIDE", *target, *channels, system=self.parameters.station_id
        )

    def _override(self, order: dict[str, float] | None) -> tuple[int, int]:
        """The throttle has steps of 1 %."""
        yaw, surge = (order["yaw"], round(order["surge"], 2)) if order else (0.0, 0.0)
        return self.parameters.pulse(STEERING, yaw), self.parameters.pulse(THROTTLE, surge)

    def _mode_name(self) -> str:
        mode = dialect().enums["ROVER_MODE"].get(self._heartbeat.custom_mode)
        return str(mode.name).removeprefix("ROVER_MODE_") if mode else f"mode {self._heartbeat.custom_mode}"


def _battery(message: Message) -> dict[str, float]:
    """The pack's voltage is the sum of the cells that are given."""
    cells = [mv for mv in (*message.voltages, *message.voltages_ext) if mv != UNTOUCHED]
    values = {"battery_v": sum(cells) / 1000, "battery_percent": float(message.battery_remaining)}
    return values if message.current_battery == -1 else values | {"battery_a": message.current_battery / 100}
