"""A stand-in for ArduPilot Rover on a boat. It speaks MAVLink through pymavlink, and fails as the real one does.

It is written from ArduPilot's source, and has not been compared with a running autopilot.
"""

import math
import struct
from collections.abc import Callable, Mapping
from typing import Any

from seahold.actuators.links.mavlink.rover import (
    ARMED,
    HOLD,
    MANUAL,
    SCRIPT_MARK,
    SCRIPT_NAME,
    SCRIPT_TIMEOUT_S,
)
from seahold.sensors.protocols.mavlink.framing import Message, dialect

_CHANNELS = range(1, 17)
AS_SHIPPED: dict[str, float] = {
    **{f"RC{n}_OPTION": 0 for n in _CHANNELS},
    **{f"SERVO{n}_{key}": value for n in _CHANNELS for key, value in (("FUNCTION", 0), ("TRIM", 1510))},
    **{
        f"RC{n}_{key}": us
        for n in (1, 3)
        for key, us in (("MIN", 1100), ("TRIM", 1500), ("MAX", 1900), ("DZ", 30))
    },
    "SERVO1_FUNCTION": 74,
    "SERVO3_FUNCTION": 73,
    "MAV_GCS_SYSID": 255,
    "SCHED_LOOP_RATE": 50,
    "SCR_ENABLE": 0,
    "FS_THR_ENABLE": 0,
    "RC_FS_TIMEOUT": 1,
    "RC_OVERRIDE_TIME": 3,
    "RC_OPTIONS": 37,
    "FS_ACTION": 4,
    "FS_TIMEOUT": 5,
    "FS_GCS_ENABLE": 1,
    "FS_GCS_TIMEOUT": 5,
    "MOT_SLEWRATE": 200,
    "PILOT_STEER_TYPE": 3,
    "MOT_THST_ASYM": 1.6,
    "MOT_THST_EXPO": 0,
    "MOT_THR_MIN": 0,
}
"""A BlueBoat's."""
SAFE: dict[str, float] = {
    "FS_THR_ENABLE": 1,
    "RC_FS_TIMEOUT": 0.3,
    "RC_OVERRIDE_TIME": 0.3,
    "RC_OPTIONS": 36,
    "FS_ACTION": 2,
    "FS_TIMEOUT": 1,
    "MOT_SLEWRATE": 0,
    "MOT_THST_ASYM": 1,
}
_RTL, _SAILING_HOME = 11, 0.3  # a failsafe's mode, and the throttle that it then gives


class StandInRover:
    """Feed it with `receive`, and call `step` every few milliseconds. Its public attributes are the pilot's."""

    def __init__(self, parameters: Mapping[str, float]) -> None:
        self.parameters = dict(parameters)
        self.receiver: dict[int, int] | None = None
        """The pulse on each channel of a live radio."""
        self.script: Callable[[float], None] = self._as_seahold_lua
        self.fields: dict[str, tuple[Any, ...]] = {}
        """What each of the sensors' messages holds now. It is repeated until it changes."""
        self.corrections = bytearray()
        self._mav = dialect().MAVLink(self, 1, 1)
        self._mav.robust_parsing = True
        self.restart(math.nan)

    def restart(self, t: float) -> None:
        self.boot_t, self.armed, self.mode = t, False, MANUAL
        self.left = self.right = 0.0
        """The motors' shares of full throttle."""
        self.ordered_t = self._input_t = self._station_t = self._reported_t = -math.inf
        self.to_script: list[Message] = []
        self._t, self._failsafe_t, self._failed = t, math.inf, False
        self._pulses: dict[int, int] = {}
        self._overrides: dict[int, tuple[int, float]] = {}
        self._scripted: dict[int, tuple[int, float]] = {}
        self._streams = {"HEARTBEAT": [1.0, -math.inf]}
        self._written = bytearray()
        self.fields.clear()

    def write(self, data: bytes) -> None:
        self._written += data

    def receive(self, data: bytes, t: float) -> None:
        for message in self._mav.parse_buffer(data) or ():
            if handle := getattr(self, f"_on_{message.get_type().lower()}", None):
                handle(message, t)

    def step(self, t: float) -> bytes:
        """Gives what it sends."""
        if math.isnan(self.boot_t):
            self.boot_t = self._t = t
        self._read_radio(t)
        self._watch(t)
        self._mix(t - self._t, self._radio_lost(t))
        self._t = t
        if self.parameters["SCR_ENABLE"]:
            self.script(t)
        for name, stream in self._streams.items():
            interval_s, due_t = stream
            if t >= due_t - 1e-6 and (fields := self._own_fields(name, t) or self.fields.get(name)):
                stream[1] = max(due_t, t - interval_s / 2) + interval_s
                getattr(self._mav, f"{name.lower()}_send")(*fields)
        written, self._written = bytes(self._written), bytearray()
        return written

    def pulse(self, output: int) -> int | None:
        """What a script has put on an output, if anything. The stop switch wins on a motor's."""
        pulse, until_t = self._scripted.get(output, (0, -math.inf))
        return pulse if self._t < until_t and not self.stopped else None

    def set_pulse(self, output: int, pulse: int, for_s: float) -> None:
        self._scripted[output] = pulse, self._t + for_s

    def report(self, name: str, value: float) -> None:
        self._mav.named_value_float_send(self._ms(self._t), name.encode(), value)

    def switch(self, option: int) -> int | None:
        """The pulse of the radio's switch that has this RCn_OPTION."""
        channels = [n for n in _CHANNELS if self.parameters[f"RC{n}_OPTION"] == option]
        return self._pulses.get(channels[0]) if channels else None

    @property
    def stopped(self) -> bool:
        return (self.switch(31) or 0) > 1800

    def _from_station(self, message: Message, t: float) -> bool:
        station = self.parameters.get("MAV_GCS_SYSID", self.parameters.get("SYSID_MYGCS"))
        if obeyed := message.get_srcSystem() == station:
            self._station_t = t
        return bool(obeyed)

    _on_heartbeat = _from_station

    def _on_rc_channels_override(self, message: Message, t: float) -> None:
        self._override(message, {n: getattr(message, f"chan{n}_raw") for n in range(1, 9)}, t)

    def _on_manual_control(self, message: Message, t: float) -> None:
        self._override(message, {1: round(1500 + 0.4 * message.y), 3: round(1500 + 0.4 * message.z)}, t)

    def _override(self, message: Message, pulses: Mapping[int, int], t: float) -> None:
        if self._from_station(message, t) and (self.switch(46) or 1900) > 1200:
            self._overrides |= {n: (pulse, t) for n, pulse in pulses.items() if pulse != 65535}
            self.ordered_t = t

    def _on_tunnel(self, message: Message, t: float) -> None:
        self.to_script = [*self.to_script[-9:], message]
        self.ordered_t = t

    def _on_param_request_read(self, message: Message, t: float) -> None:
        if (name := message.param_id) in self.parameters:
            self._mav.param_value_send(name.encode(), self.parameters[name], 9, len(self.parameters), 65535)

    def _on_param_set(self, message: Message, t: float) -> None:
        self.parameters[message.param_id] = message.param_value
        self._on_param_request_read(message, t)

    def _on_command_long(self, message: Message, t: float) -> None:
        kind, interval_s = dialect().mavlink_map.get(int(message.param1)), message.param2 * 1e-6
        accepted = (
            message.command == 511 and kind and interval_s * 0.8 * self.parameters["SCHED_LOOP_RATE"] > 0.999
        )
        if accepted:
            self._streams[kind.msgname] = [interval_s, t]
        self._mav.command_ack_send(message.command, 0 if accepted else 2)

    def _on_timesync(self, message: Message, t: float) -> None:
        if not message.tc1:
            self._mav.timesync_send(max(1, round((t - self.boot_t) * 1e9)), message.ts1)

    def _on_gps_rtcm_data(self, message: Message, t: float) -> None:
        self.corrections = (self.corrections + bytes(message.data[: message.len]))[-65536:]

    def _read_radio(self, t: float) -> None:
        """An override that has expired or been released gives way only to a receiver. With none, it stays."""
        limit_s, radio = (
            self.parameters["RC_OVERRIDE_TIME"],
            None if self.parameters["RC_OPTIONS"] % 2 else self.receiver,
        )
        if radio is not None:
            self._pulses, self._input_t = self._pulses | radio, t
        for channel, (pulse, set_t) in self._overrides.items():
            if pulse and (limit_s < 0 or t - set_t < limit_s) and (self.switch(46) or 1900) > 1200:
                self._pulses[channel], self._input_t = pulse, max(self._input_t, set_t)

    def _radio_lost(self, t: float) -> bool:
        return bool(self.parameters["FS_THR_ENABLE"]) and t - self._input_t > self.parameters.get(
            "RC_FS_TIMEOUT", 0.5
        )

    def _watch(self, t: float) -> None:
        p = self.parameters
        station_lost = p["FS_GCS_ENABLE"] and math.inf > t - self._station_t > p["FS_GCS_TIMEOUT"]
        if not (station_lost or self._radio_lost(t)):
            self._failsafe_t, self._failed = math.inf, False
            return
        self._failsafe_t = min(self._failsafe_t, t)
        if t - self._failsafe_t > p["FS_TIMEOUT"] and not self._failed:
            self._failed = True
            self.mode = {0: self.mode, 2: HOLD}.get(int(p["FS_ACTION"]), _RTL)

    def _stick(self, channel: int, steps: int) -> float:
        least, trim, most, dead = (
            self.parameters[f"RC{channel}_{key}"] for key in ("MIN", "TRIM", "MAX", "DZ")
        )
        off = (self._pulses.get(channel) or trim) - trim
        size = min(max(abs(off) - dead, 0) / (abs((most if off > 0 else least) - trim) - dead), 1.0)
        return math.copysign(
            int(size * steps) / steps, -off if self.parameters.get(f"RC{channel}_REVERSED") else off
        )

    def _mix(self, dt: float, radio_lost: bool) -> None:
        p = self.parameters
        steering, throttle = self._stick(1, 4500), self._stick(3, 100)
        if self.mode != MANUAL or radio_lost:
            steering, throttle = 0.0, _SAILING_HOME * (self.mode == _RTL)
        if throttle < 0 and p["PILOT_STEER_TYPE"] == 0:
            steering = -steering
        if p["MOT_SLEWRATE"]:
            before, step = (self.left + self.right) / 2, p["MOT_SLEWRATE"] / 100 * dt
            throttle = min(max(throttle, before - step), before + step)
        on = self.armed and not self.stopped
        self.left, self.right = (
            on * min(max(share * (p["MOT_THST_ASYM"] if share < 0 else 1), -1.0), 1.0)
            for share in (throttle + steering, throttle - steering)
        )

    def _as_seahold_lua(self, t: float) -> None:
        allowed = self.armed and self.mode == MANUAL and not self.stopped and (self.switch(46) or 1900) > 1800
        while self.to_script:
            mark, _, order = bytes(self.to_script.pop(0).payload).partition(SCRIPT_MARK)
            self._scripted.clear()
            for output, pulse in struct.iter_unpack(
                "<BH", order[1 : 1 + 3 * order[0]] if order and not mark else b""
            ):
                self.set_pulse(output, pulse, SCRIPT_TIMEOUT_S)
        if not allowed:
            self._scripted.clear()
        if t - self._reported_t >= 0.2:
            self._reported_t = t
            self.report(SCRIPT_NAME, bool(self._scripted))

    def _ms(self, t: float) -> int:
        return int((t - self.boot_t) * 1000)

    def _own_fields(self, name: str, t: float) -> tuple[Any, ...]:
        if name == "HEARTBEAT":
            return 11, 3, 1 | ARMED * self.armed, self.mode, 4
        if name == "RC_CHANNELS":
            return self._ms(t), 16 * bool(self.receiver), *(self._pulses.get(n, 0) for n in range(1, 19)), 255
        return ()
