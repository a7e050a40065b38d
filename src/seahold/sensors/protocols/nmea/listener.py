"""One sensor's share of what a port says."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from seahold.geometry import wrap
from seahold.sensors.protocols.nmea.epochs import EpochAssembler
from seahold.sensors.protocols.nmea.reader import Parsed
from seahold.sensors.protocols.nmea.readings import (
    Attitude,
    Heading,
    MagneticHeading,
    Position,
    TurnRate,
    Velocity,
    WindReading,
)
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.nmea.stamps import ValidityClock
from seahold.sensors.refusals import Refusals
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    PositionFix,
    Sample,
    TurnRateSample,
    VelocitySample,
    WindSample,
)

_RANKS = {kind: rank for rank, kind in enumerate(SENTENCES)}
_TAKE_OVER_AFTER_S = 3.0  # three missed sentences at 1 Hz
_NOT_ENOUGH = ("VTG", "GST", "GSA", "ZDA", "ROT")
"""They only add to a position or a heading."""


def unknown_choices(sentences: tuple[str, ...], sensor_type: str) -> str:
    """What is wrong with a sensor's `sentences`, to read on from the setting's name."""
    kinds = [kind for kind, sentence in SENTENCES.items() if sensor_type in sentence.feeds]
    names = {*kinds, *(kind.split(",")[0] for kind in kinds)}
    for entry in map(_as_address, sentences):
        if not (len(entry) == 2 or entry in names or entry[2:] in names):
            return f"has {entry}, which a {sensor_type} sensor cannot use. Choose from {', '.join(kinds)}."
    return ""


def _as_address(entry: str) -> str:
    return entry.upper().lstrip("$")


class Listener:
    def __init__(
        self,
        name: str,
        sensor_type: str,
        refusals: Refusals,
        sentences: tuple[str, ...] = (),
        clock: str = "auto",
        variation_deg: float | None = None,
    ) -> None:
        self.name, self.type = name, sensor_type
        self.clock = ValidityClock(clock)
        self.fix: Position | None = None
        self._refusals = refusals
        self._only = set(map(_as_address, sentences))
        self._variation_deg = variation_deg
        self._epochs = EpochAssembler(refusals, self.clock.stamp)
        self._in_use: dict[Any, tuple[str, str, float]] = {}

    def takes(self, talker: str, kind: str) -> bool:
        return not self._only or not self._only.isdisjoint((talker, kind, talker + kind, kind.split(",")[0]))

    def receive(self, parsed: Parsed, t: float) -> list[Sample]:
        if self._only and not self.takes(parsed.talker, parsed.kind):
            return []
        if self.type == "gnss":
            return self._of_epoch(self._epochs.add(parsed, t))
        reading = self._made_true(parsed) if isinstance(parsed.reading, MagneticHeading) else parsed.reading
        match self.type, reading:
            case "heading", Heading() if self._is_in_use(parsed, Heading, t):
                stamp, std = self.clock.stamp(reading.time, t), math.radians(reading.std_deg)
                return [HeadingSample(stamp, self.name, wrap(math.radians(reading.heading_deg)), std)]
            case "heading", TurnRate() if self._is_in_use(parsed, TurnRate, t):
                return [TurnRateSample(t, self.name, math.radians(reading.rate_deg_s))]
            case "mru", Attitude() if self._is_in_use(parsed, Attitude, t):
                roll, pitch = math.radians(reading.roll_deg), math.radians(reading.pitch_deg)
                return [
                    AttitudeSample(self.clock.stamp(reading.time, t), self.name, roll, pitch, reading.heave_m)
                ]
            case "wind", WindReading() if self._is_in_use(parsed, reading.apparent, t):
                angle = wrap(math.radians(reading.angle_deg))
                return [WindSample(t, self.name, angle, reading.speed_mps, reading.apparent)]
        return []

    def poll(self, t: float) -> list[Sample]:
        """Gives an epoch that has waited in vain for its last sentence."""
        readings = self._epochs.poll(t)
        return self._of_epoch(readings) if readings else []

    def finish(self) -> list[Sample]:
        return self._of_epoch(self._epochs.finish())

    def missing_outputs(self, seen: Collection[tuple[str, str]]) -> str:
        """Which sentences to enable, if none of those that the port has carried can serve."""
        useful = [k for k, each in SENTENCES.items() if self.type in each.feeds and k not in _NOT_ENOUGH]
        if not seen or any(kind in useful and self.takes(talker, kind) for talker, kind in seen):
            return ""
        parsed = ", ".join(sorted(talker + kind for talker, kind in seen)[:12])
        if any(kind in useful for _, kind in seen):
            return f"It sends {parsed}, but sensors.{self.name}.sentences leaves out those of use."
        return f"It sends only {parsed}. Enable one of the outputs {', '.join(useful)}."

    def figures(self) -> dict[str, str]:
        figures = {"stamps": str(self.clock)}
        if fix := self.fix:
            figures |= {"quality": fix.quality, "satellites": f"{fix.satellites:g}", "hdop": f"{fix.hdop:g}"}
        return {key: text for key, text in figures.items() if text not in ("", "nan")}

    def _is_in_use(self, parsed: Parsed, quantity: Any, t: float) -> bool:
        """A port may say one thing twice, or carry two instruments. The filter must get only one."""
        talker, kind, received_t = self._in_use.get(quantity, ("", parsed.kind, -math.inf))
        better = _RANKS[parsed.kind] < _RANKS[kind]
        if better or (talker, kind) == parsed[:2] or abs(t - received_t) > _TAKE_OVER_AFTER_S:
            self._in_use[quantity] = parsed.talker, parsed.kind, t
            return True
        return False

    def _made_true(self, parsed: Parsed) -> Heading | None:
        if heading := parsed.reading.made_true(self._variation_deg):
            return heading
        reason = (
            f"{parsed.kind}: a magnetic heading with no variation (set sensors.{self.name}.variation_deg)"
        )
        self._refusals.add(reason, concerns=("heading",))
        return None

    def _of_epoch(self, readings: list[Position | Velocity]) -> list[Sample]:
        samples: list[Sample] = []
        for each in readings:
            if isinstance(each, Velocity):
                samples.append(VelocitySample(each.t, self.name, np.array([each.vn, each.ve, math.nan])))
                continue
            self.fix, across = each, each.covariance_ne
            covariance = np.zeros((3, 3))  # filling it is quicker than building it from lists
            covariance[0, 0], covariance[1, 1], covariance[2, 2] = each.std_n**2, each.std_e**2, each.std_d**2
            if across:
                covariance[0, 1] = covariance[1, 0] = across
            lat, lon = math.radians(each.lat_deg), math.radians(each.lon_deg)
            samples.append(PositionFix(each.t, self.name, lat, lon, each.height_m, covariance))
        return samples
