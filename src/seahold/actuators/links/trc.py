"""TRC and TRD for one vessel's thrusters, from either end of the link."""

import math
from collections.abc import Iterable

from seahold.actuators.links import LinkProtocol
from seahold.actuators.quantities import Setting, as_feedback
from seahold.sensors.protocols.nmea.encoder import bearing
from seahold.sensors.protocols.nmea.framing import framed
from seahold.sensors.protocols.nmea.reader import NmeaReader
from seahold.sensors.protocols.nmea.readings import Thruster
from seahold.sensors.protocols.nmea.sentences import SHAFT_UNITS
from seahold.signals import Records, Severity, ThrusterOutput, codes
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel

_TALKER = "RC"
_LETTERS = {unit: letter for letter, unit in SHAFT_UNITS.items()}


class Trc(LinkProtocol):
    gives_feedback = True

    def __init__(self, vessel: Vessel, key: str) -> None:
        super().__init__(vessel, key)
        self._reader = NmeaReader("have the thrusters' controller send them")
        self.refusals = self._reader.refusals
        self._wrong_unit, self._responses = "", 0
        self._round: dict[str, Setting] = {}
        given = vessel.outputs.thruster_numbers or {name: k + 1 for k, name in enumerate(self.names)}
        self._numbered = {number: name for name, number in given.items() if name in self.names}
        if len(self._numbered) < len(self.names) or not given.keys() <= vessel.thrusters.keys():
            cause = f"must give each of {', '.join(self.names)} a number of its own."
            raise vessel.refusal("outputs.thruster_numbers", cause)
        self._numbers = given

    def encode(self, order: ThrusterOutput) -> bytes:
        return b"".join(framed(f"{_TALKER}TRC,{fields},B,C") for fields in self._fields(order))

    def decode(self, data: bytes, t: float) -> Records:
        feedback = []
        for setting in self.read(data, "response"):
            self._responses += 1
            # A round ends when all have answered, or when one answers again before the others.
            if setting.name in self._round:
                feedback.append(self._end_round(t))
            self._round[setting.name] = setting
            if len(self._round) == len(self.names):
                feedback.append(self._end_round(t))
        return feedback

    def interrupt(self) -> None:
        self._reader.framer.interrupt()
        self._round.clear()

    def trouble(self, t: float) -> Trouble | None:
        message = f"The feedback gives {self._wrong_unit}, so a dead thruster would go unseen."
        return (codes.UNIT, Severity.WARNING, message) if self._wrong_unit else None

    def figures(self) -> dict[str, str]:
        return {"responses": str(self._responses)}

    def responses(self, state: ThrusterOutput) -> bytes:
        return b"".join(framed(f"{_TALKER}TRD,{fields}") for fields in self._fields(state))

    def read(self, data: bytes, kind: str) -> list[Setting]:
        """`kind` is command or response."""
        readings = [each.reading for each in self._reader.feed(data) if isinstance(each.reading, Thruster)]
        return [setting for each in readings if each.kind == kind and (setting := self._setting(each))]

    def _end_round(self, t: float) -> object:
        settings, self._round = list(self._round.values()), {}
        return as_feedback(t, self.names, settings)

    def _fields(self, order: ThrusterOutput) -> Iterable[str]:
        for name, shaft, angle in zip(order.names, order.shaft.tolist(), order.angle.tolist(), strict=True):
            scale = self.quantities.scales[name]
            if math.isfinite(shaft):
                speed = f"{round(shaft, 2) + 0.0:.2f},{_LETTERS[scale.curve.unit]}"
                yield f"{self._numbers[name]},{speed},,V,{bearing(angle, 2) * scale.turns}"

    def _setting(self, reading: Thruster) -> Setting | None:
        if reading.number not in self._numbered:
            self.refusals.add("a thruster number that is not in outputs.thruster_numbers")
            return None
        scale = self.quantities.scales[self._numbered[reading.number]]
        if reading.unit not in ("", unit := scale.curve.unit):
            self._wrong_unit = f"{scale.name} in {reading.unit}, but its curve is in {unit}"
            self.refusals.add(self._wrong_unit)
        thrust = scale.curve.thrust(reading.shaft) if reading.unit == unit else math.nan
        return scale.setting(thrust, math.radians(reading.angle_deg))
