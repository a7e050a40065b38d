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
from seahold.sensors.protocols.nmea.receivers import TAKE_OVER_AFTER_S, ReceiverChoice
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.nmea.stamps import ValidityClock
from seahold.sensors.protocols.nmea.variation import VariationChoice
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
_BASELINE_TOLERANCE_M = 0.1  # half a carrier wavelength, so that a wrong integer shows
_NOT_ENOUGH = ("VTG", "GST", "GSA", "ZDA", "ROT", "NAV-HPPOSLLH", "NAV-COV")
"""They only add to a position or a heading."""


def unknown_choices(sentences: tuple[str, ...], sensor_type: str) -> str:
    """What is wrong with a sensor's `sentences`, to read on from the setting's name."""
    kinds = [kind for kind, sentence in SENTENCES.items() if sensor_type in sentence.feeds]
    kinds.sort(key=lambda kind: kind.startswith("NAV-"))
    names = {*kinds, *(kind.split(",")[0] for kind in kinds)}
    for entry in map(_as_address, sentences):
        if not (len(entry) == 2 or entry in names or entry[2:] in names):
            return f"has {entry}, which a {sensor_type} sensor cannot use. Choose from {', '.join(kinds)}."
    return ""


def _as_address(entry: str) -> str:
    return entry.upper().lstrip("$")


class Listener:
    """`settings` are the sensor's in a vessel file."""

    def __init__(self, name: str, settings: Any, refusals: Refusals) -> None:
        self.name, self.type, self._settings = name, settings.type, settings
        self.clock = ValidityClock(settings.clock)
        self.variation = VariationChoice(getattr(settings, "variation_deg", None))
        self.fix: Position | None = None
        self._refusals = refusals
        self._only = set(map(_as_address, settings.sentences))
        self._source_id = settings.source_id
        self._epochs = EpochAssembler(refusals, self.clock.stamp)
        self._receivers = ReceiverChoice()
        self._in_use: dict[Any, tuple[Parsed, float]] = {}
        self._mixed: tuple[str, str, float] = ("", "", -math.inf)
        self._t = -math.inf

    def takes(self, talker: str, kind: str) -> bool:
        return not self._only or not self._only.isdisjoint((talker, kind, talker + kind, kind.split(",")[0]))

    def receive(self, parsed: Parsed, t: float) -> list[Sample]:
        if (self._only and not self.takes(parsed.talker, parsed.kind)) or (
            self._source_id and parsed.source != self._source_id
        ):
            return []
        if self.type == "gnss":
            return self._of_epoch(self._epochs.add(parsed, t)) if self._receivers.accepts(parsed) else []
        self._t = t
        reading = self._checked_heading(parsed, t) if self.type == "heading" else parsed.reading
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
        is_binary = any(kind.startswith("NAV-") for _, kind in seen)
        useful = [k for k, each in SENTENCES.items() if self.type in each.feeds and k not in _NOT_ENOUGH]
        useful = [kind for kind in useful if is_binary or not kind.startswith("NAV-")]
        if not seen or any(kind in useful and self.takes(talker, kind) for talker, kind in seen):
            return ""
        parsed = ", ".join(sorted(talker + kind for talker, kind in seen)[:12])
        if any(kind in useful for _, kind in seen):
            return f"It sends {parsed}, but sensors.{self.name}.sentences leaves out those of use."
        return f"It sends only {parsed}. Enable one of the outputs {', '.join(useful)}."

    def remark(self, lasting: bool = False) -> str:
        """Unless `lasting`, only of what still holds."""
        used, other, mixed_t = self._mixed
        if other and (lasting or abs(self._t - mixed_t) < TAKE_OVER_AFTER_S):
            return (
                f"Two sources are mixed on its port. {used} is used, and {other} is left out. "
                f"To be sure, set sensors.{self.name}.source_id to {used}."
            )
        if not self._settings.pashr and any(each.kind == "PASHR" for each, _ in self._in_use.values()):
            return (
                "Makers differ on PASHR's last flag and the sign of its heave, which are read as Applanix has "
                f"them. Set sensors.{self.name}.pashr to applanix or sbg."
            )
        return self._receivers.remark(self.name, lasting) or self.variation.remark(self.name)

    def figures(self) -> dict[str, str]:
        figures = {"stamps": str(self.clock)}
        if self.variation.origin:
            figures["variation_deg"] = f"{self.variation.used_deg:.1f}, from the {self.variation.origin}"
        if fix := self.fix:
            figures |= {"quality": fix.quality, "satellites": f"{fix.satellites:g}", "hdop": f"{fix.hdop:g}"}
            figures["receiver correction age s"] = self._epochs.correction_age
        return {key: text for key, text in figures.items() if text not in ("", "nan")}

    def _is_in_use(self, parsed: Parsed, quantity: Any, t: float) -> bool:
        """A port may say one thing twice, or carry two instruments. The filter must get only one."""
        used, received_t = self._in_use.get(quantity, (parsed, -math.inf))
        if abs(t - received_t) <= TAKE_OVER_AFTER_S:
            if parsed.source != used.source:
                self._mixed = used.source or "The untagged one", parsed.source or "the untagged one", t
                return False
            if parsed[:2] != used[:2] and _RANKS[parsed.kind] >= _RANKS[used.kind]:
                return False
        self._in_use[quantity] = parsed, t
        return True

    def _checked_heading(self, parsed: Parsed, t: float) -> Any:
        reading, reason, setting = parsed.reading, "", f"sensors.{self.name}"
        if isinstance(reading, MagneticHeading) and not (reading := self.variation.made_true(reading, t)):
            reason = (
                f"a magnetic heading with no variation, and no position yet (set {setting}.variation_deg)"
            )
        elif isinstance(reading, Heading):
            known_m = self._settings.baseline_m
            if reading.voided_by and parsed.talker + parsed.kind not in self._only:
                reason = f"{reading.voided_by} says that the compass has no heading"
            elif known_m and abs(reading.baseline_m - known_m) > _BASELINE_TOLERANCE_M:
                reason = f"the antennas are not {setting}.baseline_m apart"
        if not reason:
            return reading
        self._refusals.add(f"{parsed.kind}: {reason}", concerns=("heading",))
        return None

    def _of_epoch(self, readings: list[Position | Velocity]) -> list[Sample]:
        samples: list[Sample] = []
        for each in readings:
            if isinstance(each, Velocity):
                samples.append(
                    VelocitySample(each.t, self.name, np.array([each.vn, each.ve, each.vd]), each.std)
                )
                continue
            self.fix, across = each, each.covariance_ne
            covariance = np.zeros((3, 3))  # filling it is quicker than building it from lists
            covariance[0, 0], covariance[1, 1], covariance[2, 2] = each.std_n**2, each.std_e**2, each.std_d**2
            if across:
                covariance[0, 1] = covariance[1, 0] = across
            lat, lon = math.radians(each.lat_deg), math.radians(each.lon_deg)
            samples.append(PositionFix(each.t, self.name, lat, lon, each.height_m, covariance, each.quality))
        return samples
