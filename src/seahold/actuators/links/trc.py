"""TRC and TRD for one vessel's thrusters, from either end of the link."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seahold.actuators.links import LinkProtocol
from seahold.sensors.protocols.nmea.encoder import bearing
from seahold.sensors.protocols.nmea.framing import framed
from seahold.sensors.protocols.nmea.reader import NmeaReader
from seahold.sensors.protocols.nmea.readings import Thruster
from seahold.sensors.protocols.nmea.sentences import SHAFT_UNITS
from seahold.signals import Records, Severity, ThrusterFeedback, ThrusterOutput, codes
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters

_TALKER = "RC"
_LETTERS = {unit: letter for letter, unit in SHAFT_UNITS.items()}


class Setting(NamedTuple):
    """What one sentence says of the thruster at `place` in the vessel file. What it leaves out is NaN."""

    place: int
    thrust: float
    angle: float


def thruster_numbers(vessel: Vessel) -> list[int]:
    given = vessel.outputs.thruster_numbers
    if not given:
        return list(range(1, len(vessel.thrusters) + 1))
    if given.keys() != vessel.thrusters.keys() or len(set(given.values())) < len(given):
        raise vessel.refusal(
            "outputs.thruster_numbers",
            f"must give each of {', '.join(vessel.thrusters)} a number of its own.",
        )
    return [given[name] for name in vessel.thrusters]


class Trc(LinkProtocol):
    def __init__(self, vessel: Vessel) -> None:
        self.names = tuple(vessel.thrusters)
        self.reader = NmeaReader("have the thrusters' controller send them")
        self.refusals = self.reader.refusals
        self._wrong_unit, self._responses = "", 0
        self._round: dict[int, Setting] = {}
        self._numbers = thruster_numbers(vessel)
        self._curves = [ThrustCurve(thruster) for thruster in vessel.thrusters.values()]
        self._stops: list[tuple[float, float]] = (
            Thrusters(vessel).specification[["min_angle", "max_angle"]].tolist()
        )

    def encode(self, order: ThrusterOutput) -> bytes:
        fields = self._fields(order.shaft.tolist(), order.angle.tolist())
        return b"".join(framed(f"{_TALKER}TRC,{each},B,C") for each in fields)

    def decode(self, data: bytes, t: float) -> Records:
        feedback = []
        for setting in self.read(data, "response") if data else ():
            self._responses += 1
            # A round ends when all have answered, or when one answers again before the others.
            if setting.place in self._round:
                feedback.append(self._feedback(t))
            self._round[setting.place] = setting
            if len(self._round) == len(self.names):
                feedback.append(self._feedback(t))
        return feedback

    def interrupt(self) -> None:
        self.reader.framer.interrupt()
        self._round.clear()

    def trouble(self) -> Trouble | None:
        message = f"The feedback gives {self._wrong_unit}, so a dead thruster would go unseen."
        return (codes.UNIT, Severity.WARNING, message) if self._wrong_unit else None

    def figures(self) -> dict[str, str]:
        return {"responses": str(self._responses)}

    def responses(self, thrust: Sequence[float], angle: Sequence[float]) -> bytes:
        shaft = [curve.shaft(force) for curve, force in zip(self._curves, thrust, strict=True)]
        return b"".join(framed(f"{_TALKER}TRD,{fields}") for fields in self._fields(shaft, angle))

    def read(self, data: bytes, kind: str) -> list[Setting]:
        """`kind` is command or response."""
        readings = [heard.reading for heard in self.reader.feed(data) if isinstance(heard.reading, Thruster)]
        return [setting for each in readings if each.kind == kind and (setting := self._setting(each))]

    def _feedback(self, t: float) -> ThrusterFeedback:
        thrust, angle = np.full((2, len(self.names)), math.nan)
        for place, setting in self._round.items():
            thrust[place], angle[place] = setting.thrust, setting.angle
        self._round.clear()
        return ThrusterFeedback(t, self.names, thrust, angle)

    def _fields(self, shafts: Sequence[float], angles: Sequence[float]) -> list[str]:
        return [
            f"{number},{round(shaft, 2) + 0.0:.2f},{_LETTERS[curve.unit]},,V,{bearing(angle, 2) * (low < high)}"
            for number, curve, (low, high), shaft, angle in zip(
                self._numbers, self._curves, self._stops, shafts, angles, strict=True
            )
        ]

    def _setting(self, reading: Thruster) -> Setting | None:
        if reading.number not in self._numbers:
            self.refusals.add("a thruster number that is not in outputs.thruster_numbers")
            return None
        place = self._numbers.index(reading.number)
        curve, (low, high) = self._curves[place], self._stops[place]
        if reading.unit not in ("", curve.unit):
            self._wrong_unit = f"{self.names[place]} in {reading.unit}, but its curve is in {curve.unit}"
            self.refusals.add(self._wrong_unit)
        thrust = curve.thrust(reading.shaft) if reading.unit == curve.unit else math.nan
        # A direction is from 0 to 360, but end stops may lie anywhere.
        middle = (low + high) / 2 if math.isfinite(low) else 0.0
        angle = middle + math.remainder(math.radians(reading.angle_deg) - middle, math.tau)
        if low == high:
            angle = low if math.isfinite(thrust) else math.nan
        return Setting(place, thrust, angle)
