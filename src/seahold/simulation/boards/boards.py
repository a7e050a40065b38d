"""Each protocol's board: it obeys a link's orders, and reports what the vessel file says that it does."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seahold.actuators.links import link_protocol
from seahold.actuators.links.line import LineReader
from seahold.actuators.links.mavlink.rover import MANUAL
from seahold.actuators.links.topic import FieldMap
from seahold.actuators.quantities import Quantities, Setting, Values
from seahold.geometry import matrix_from_euler
from seahold.geometry.magnetic import variation
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    ImuBatch,
    PositionFix,
    Records,
    ThrusterFeedback,
    ThrusterOutput,
    Truth,
    VelocitySample,
)
from seahold.simulation.boards.ardupilot import AS_SHIPPED, SAFE, StandInRover
from seahold.vessel import Vessel

USUAL_TIMEOUT_S = 0.35  # the default of outputs.thruster_timeout_s
_FIELD_MGAUSS = np.array([200.0, 0.0, 400.0])  # the earth's, at middle latitudes
_TWO_ANTENNAS_DEG = 0.5  # a simulated compass that is better than this is no magnetic one
_STALE_S = 0.5  # a simulated sensor that has dropped out


class Board:
    timeout_s = USUAL_TIMEOUT_S
    """It stops a thruster that has had no order for this long."""

    def __init__(self, vessel: Vessel, key: str) -> None:
        self.protocol: Any = link_protocol(vessel, key)
        self.timeout_s = self.protocol.settings.board_timeout_s or USUAL_TIMEOUT_S
        self.readings = healthy_readings(vessel)

    def receive(self, data: Any, now: float) -> list[Setting]:
        raise NotImplementedError

    def step(self, records: Records, now: float) -> tuple[list[Setting], bytes]:
        """For a board that acts and sends by itself. `records` are the simulator's of this step."""
        return [], b""

    def report(self, feedback: ThrusterFeedback) -> Any:
        """Once a control cycle."""
        return b""


class TrcBoard(Board):
    def receive(self, data: bytes, now: float) -> list[Setting]:
        return list(self.protocol.read(data, "command"))

    def report(self, feedback: ThrusterFeedback) -> bytes:
        return bytes(self.protocol.responses(_state(self.protocol.quantities, feedback)))


class LineBoard(Board):
    def __init__(self, vessel: Vessel, key: str) -> None:
        super().__init__(vessel, key)
        self._reader = LineReader(self.protocol, self.protocol.template.lines())
        self._values: Values = {}
        self._ends_itself = self.protocol.datagrams
        self._last = self.protocol.settings.template[-1:].encode()

    def receive(self, data: bytes, now: float) -> list[Setting]:
        if self._last not in b"\r\n}" and not self.protocol.settings.checksum:
            data = data.replace(self._last, self._last + b"\n")  # such as a semicolon
        lines = self._reader.feed(data, self._ends_itself or self._last not in b"\r\n")
        for values in lines:
            self._values |= values
        return list(self.protocol.quantities.settings(self._values)) if lines else []

    def report(self, feedback: ThrusterFeedback) -> bytes:
        values = self.readings | self.protocol.quantities.values(_state(self.protocol.quantities, feedback))
        known = [each for each in self.protocol.feedback if all(math.isfinite(values[n]) for n in each.names)]
        return bytes(self.protocol.framed("".join(f"{each.text(values)}\r\n" for each in known)))


class TopicBoard(Board):
    def receive(self, data: Sequence[tuple[int, dict[str, Any]]], now: float) -> list[Setting]:
        """Takes the place of each message's topic in the link's list, and its fields."""
        values = {k: v for index, fields in data for k, v in self.protocol.maps[index].values(fields).items()}
        return list(self.protocol.quantities.settings(values))


class FeedbackTopics:
    """What would publish on `outputs.feedback_topics`."""

    def __init__(self, vessel: Vessel) -> None:
        self._quantities = Quantities(vessel, list(vessel.thrusters))
        self.maps = [
            FieldMap(topic, self._quantities.of_feedback) for topic in vessel.outputs.feedback_topics
        ]
        self.readings = healthy_readings(vessel)

    def report(self, feedback: ThrusterFeedback) -> list[dict[str, Any] | None]:
        values = self.readings | self._quantities.values(_state(self._quantities, feedback))
        return [
            each.fields(values) if all(math.isfinite(values[n]) for n in each.names) else None
            for each in self.maps
        ]


class AutopilotBoard(Board):
    """An ArduPilot Rover with safe parameters, and a pilot who arms it in MANUAL whenever Seahold appears.

    `sensors` are those that it carries. With no `key` it drives no motors.
    """

    def __init__(self, vessel: Vessel, key: str, sensors: Mapping[str, Any]) -> None:
        self.protocol = link_protocol(vessel, key) if key else None
        self._channels = self.protocol.settings.channels if key else {}
        parameters = AS_SHIPPED | SAFE | {"SCR_ENABLE": bool(self._channels)}
        if self.protocol and (longest_s := self.protocol.settings.board_timeout_s):
            parameters |= dict.fromkeys(("RC_FS_TIMEOUT", "RC_OVERRIDE_TIME"), min(0.3, longest_s))
        for motor, (name, output) in enumerate(self._channels.items()):
            parameters |= {f"SERVO{output}_FUNCTION": 33 + motor % 8, "FS_THR_ENABLE": 0}
            parameters[f"SERVO{output}_TRIM"] = vessel.thrusters[name].pwm_us.neutral
        fastest_hz = max((each.rate_hz for each in sensors.values() if each.type == "imu"), default=0)
        self.rover = StandInRover(parameters | {"SCHED_LOOP_RATE": max(50, math.ceil(fastest_hz / 0.8))})
        self.readings, self._sensors = healthy_readings(vessel), sensors
        self._latest: dict[str, Any] = {}
        self._variation = math.nan

    def receive(self, data: bytes, now: float) -> list[Setting]:
        absent_s = now - self.rover.ordered_t
        self.rover.receive(data, now)
        if self.rover.ordered_t == now and absent_s > self.rover.parameters["FS_TIMEOUT"]:
            self.rover.armed, self.rover.mode = True, MANUAL
        return []

    def step(self, records: Records, now: float) -> tuple[list[Setting], bytes]:
        rover = self.rover
        if not math.isnan(rover.boot_t):
            self._sense(records, now)
        data = rover.step(now)
        if not self.protocol:
            return [], data
        values = {
            f"{name}.pwm_us": float(rover.pulse(output) or 0) for name, output in self._channels.items()
        }
        values = values or {"surge": (rover.left + rover.right) / 2, "yaw": (rover.left - rover.right) / 2}
        return self.protocol.quantities.settings(values), data

    def _sense(self, records: Records, now: float) -> None:
        fields, boot_t = self.rover.fields, self.rover.boot_t
        for record in records:
            if isinstance(record, Truth):
                self._latest["level"] = record.euler[:2].tolist()
            elif (sensor := self._sensors.get(getattr(record, "sensor", ""))) is not None:
                self._latest[f"{type(record).__name__} {self._message_of(record, sensor)}"] = record
        fresh = {k: v for k, v in self._latest.items() if k == "level" or boot_t <= v.t > now - _STALE_S}
        roll, pitch = (
            (mru.roll, mru.pitch) if (mru := fresh.get("AttitudeSample ")) else fresh.get("level", (0, 0))
        )
        own = fresh.get("HeadingSample ATTITUDE")
        fields["ATTITUDE"] = int((now - boot_t) * 1e3), roll, pitch, own.heading if own else 0.0, 0, 0, 0
        volts, amperes, percent = (self.readings[f"battery_{unit}"] for unit in ("v", "a", "percent"))
        cells = [round(1000 * volts / 10)] * 10
        fields["BATTERY_STATUS"] = 0, 0, 0, 32767, cells, round(100 * amperes), -1, -1, round(percent)
        for name in ("GPS_RAW_INT", "GPS2_RAW"):
            if fix := fresh.get(f"PositionFix {name}"):
                self._variation = variation(fix.lat, fix.lon, now)
                motion, yaw = (fresh.get(f"{kind} {name}") for kind in ("VelocitySample", "HeadingSample"))
                fields[name] = _gnss_fields(name, fix, motion, yaw, boot_t)
        row = batch.rows[-1].tolist() if (batch := fresh.get("ImuBatch ")) else [now, *[0.0] * 6]
        stamp, field = round((row[0] - boot_t) * 1e6), np.zeros(3)
        if compass := fresh.get("HeadingSample RAW_IMU"):
            given = self._sensors[compass.sensor].variation_deg
            magnetic = compass.heading - (self._variation if given is None else math.radians(given))
            field = np.nan_to_num(_FIELD_MGAUSS @ matrix_from_euler(roll, pitch, magnetic))
        whole = np.clip(
            [*(np.array(row[1:4]) / 9.80665e-3), *(np.array(row[4:]) * 1e3), *field], -32767, 32767
        )
        fields["RAW_IMU"] = stamp, *whole.round().astype(int).tolist()
        fields["HIGHRES_IMU"] = stamp, *row[1:], *field.tolist(), 0, 0, 0, 0, 0x1FF

    def _message_of(self, record: Any, sensor: Any) -> str:
        if isinstance(record, ImuBatch | AttitudeSample):
            return ""
        magnetic = isinstance(record, HeadingSample) and (
            sensor.simulated.std_deg >= _TWO_ANTENNAS_DEG
            or not any(each.type == "gnss" for each in self._sensors.values())
        )
        return str(sensor.sentences[0]) if sensor.sentences else "RAW_IMU" if magnetic else "GPS_RAW_INT"


def healthy_readings(vessel: Vessel) -> Values:
    """Of a full battery, with the take-over switch off."""
    volts = 1.2 * (vessel.outputs.battery.low_v or 13.5)
    return {"takeover": 0, "battery_v": volts, "battery_a": 0, "battery_percent": 100, "battery_share": 1}


def _state(quantities: Quantities, feedback: ThrusterFeedback) -> ThrusterOutput:
    """Of the board's own thrusters. One that gives no feedback has NaN."""
    own = [feedback.names.index(name) for name in quantities.scales]
    thrust = feedback.thrust[own]
    shaft = [
        scale.curve.shaft(each)
        for scale, each in zip(quantities.scales.values(), thrust.tolist(), strict=True)
    ]
    return ThrusterOutput(
        feedback.t, tuple(quantities.scales), thrust, feedback.angle[own], np.array(shaft) + 0 * thrust
    )


def _gnss_fields(
    name: str, fix: PositionFix, motion: VelocitySample | None, yaw: HeadingSample | None, boot_t: float
) -> tuple[int, ...]:
    across_mm, _, down_mm = (round(1000 * std) for std in np.nan_to_num(np.sqrt(np.diag(fix.covariance_ned))))
    speed = course = 65535
    if motion and motion.t == fix.t:
        north, east = motion.velocity_ned[:2].tolist()
        speed, course = (
            round(100 * math.hypot(north, east)),
            round(100 * math.degrees(math.atan2(east, north))) % 36000,
        )
    height = round(1000 * np.nan_to_num(fix.height))
    place = round(math.degrees(fix.lat) * 1e7), round(math.degrees(fix.lon) * 1e7), height
    kind = 6 if 0 < across_mm < 100 else 3
    first = round((fix.t - boot_t) * 1e6), kind, *place, 100, 150, speed, course, 12
    accuracy = height, across_mm, down_mm, round(1000 * np.nan_to_num(motion.std)) if motion else 0, 0
    heading = round(100 * math.degrees(yaw.heading)) % 36000 or 36000 if yaw else 0
    return (*first, *accuracy, heading) if name == "GPS_RAW_INT" else (*first, 0, 0, heading, *accuracy)
