"""Between what each thruster does and what goes over the wire, which differ where the cables are wrong.

ThrusterOutput and ThrusterFeedback are as on the wire: a column is the channel that bears a thruster's name.
Whatever reads them as thrust and direction passes them through `Wiring.unwired` first.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from seahold.signals import ThrusterFeedback, ThrusterOutput
from seahold.vessel.file import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters

_Record = TypeVar("_Record", ThrusterOutput, ThrusterFeedback)


class Wiring:
    """Applies the thrusters' `channel`, `reversed`, `mirrored` and `offset_deg`, or takes them off."""

    def __init__(self, vessel: Vessel) -> None:
        thrusters = vessel.thrusters
        self._channel_of = {name: each.channel or name for name, each in thrusters.items()}
        self._thruster_on = {channel: name for name, channel in self._channel_of.items()}
        self._signs = {name: -1.0 if each.reversed else 1.0 for name, each in thrusters.items()}
        self._steering = {name: each.steering for name, each in thrusters.items()}
        self.is_plain = all(
            (self._channel_of[name], self._signs[name], self._steering[name]) == (name, 1, (1, 0))
            for name in thrusters
        )
        if not self.is_plain:
            self._curves = {name: ThrustCurve(each) for name, each in thrusters.items()}
            stops = Thrusters(vessel).specification[["min_angle", "max_angle"]].tolist()
            self._stops = dict(zip(thrusters, stops, strict=True))

    def wired(self, record: _Record) -> _Record:
        return record if self.is_plain else self._converted(record, self._channel_of, self._to_wire)

    def unwired(self, record: _Record) -> _Record:
        return record if self.is_plain else self._converted(record, self._thruster_on, self._from_wire)

    def unwiring(self, handler: Callable[[Any, float], Any]) -> Callable[[Any, float], Any]:
        """A block's handler that is given its records unwired."""
        return handler if self.is_plain else lambda record, now: handler(self.unwired(record), now)

    def _to_wire(self, name: str, angle: float) -> tuple[float, float]:
        (sense, offset), (low, _) = self._steering[name], self._stops[name]
        angle = sense * (angle - offset)
        return self._signs[name], math.remainder(angle, math.tau) if math.isinf(low) else angle

    def _from_wire(self, channel: str, angle: float) -> tuple[float, float]:
        name = self._thruster_on[channel]
        (sense, offset), (low, high) = self._steering[name], self._stops[name]
        middle = (low + high) / 2 if math.isfinite(low) else 0.0
        if math.isfinite(angle):
            angle = low if low == high else middle + math.remainder(sense * angle + offset - middle, math.tau)
        return self._signs[name], angle

    def _converted(
        self, record: _Record, ends: dict[str, str], convert: Callable[[str, float], tuple[float, float]]
    ) -> _Record:
        """A cable carries the share of full shaft speed. A broken record is left for its reader to refuse."""
        if not (record.thrust.shape == record.angle.shape == (len(record.names),)):
            return record
        rows = {}
        for name, thrust, given in zip(
            record.names, record.thrust.tolist(), record.angle.tolist(), strict=True
        ):
            if name in ends:
                (sign, angle), here, there = (
                    convert(name, given),
                    self._curves[name],
                    self._curves[ends[name]],
                )
                shaft = sign * here.shaft(thrust) * there.full_shaft / here.full_shaft + 0.0
                rows[ends[name]] = there.thrust(shaft), angle, shaft
        names = tuple(name for name in self._channel_of if name in rows)
        thrust, angle, shaft = np.array([rows[name] for name in names]).reshape(-1, 3).T.copy()
        if isinstance(record, ThrusterOutput):
            return ThrusterOutput(record.t, names, thrust, angle, shaft)
        return ThrusterFeedback(record.t, names, thrust, angle)
