"""Bytes to samples, for all the sensors on one port."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from seahold.sensors.decoder import Decoder
from seahold.sensors.protocols.nmea.framing import SentenceFramer
from seahold.sensors.protocols.nmea.listener import Listener, unknown_choices
from seahold.sensors.protocols.nmea.reader import NmeaReader, Parsed
from seahold.sensors.protocols.nmea.readings import GnssPart
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.refusals import Refusals
from seahold.signals import Sample
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address
from seahold.vessel.settings.sensors import GnssSettings, HeadingSettings, MruSettings, WindSettings

SENSOR_TYPES = ("gnss", "heading", "mru", "wind")


class NmeaDecoder(Decoder):
    """As built, it feeds one sensor of each type, named after it. `variation` is magnetic, east positive."""

    messages, sensor_types = "NMEA sentences", SENSOR_TYPES
    reader_class = NmeaReader

    def __init__(self, require_checksum: bool = True, variation: float | None = None) -> None:
        variation_deg = None if variation is None else math.degrees(math.remainder(variation, math.tau))
        sensors = {
            "gnss": GnssSettings(type="gnss"),
            "heading": HeadingSettings(type="heading", variation_deg=variation_deg),
            "mru": MruSettings(type="mru"),
            "wind": WindSettings(type="wind"),
        }
        self._listen(sensors, "set require_checksum to false" if require_checksum else None)

    @classmethod
    def for_sensors(cls, sensors: Mapping[str, Any]) -> "NmeaDecoder":
        """If one of them does without checksums, the port does."""
        decoder = cls()
        strict = all(sensor.require_checksum for sensor in sensors.values())
        decoder._listen(
            sensors, f"set sensors.{next(iter(sensors))}.require_checksum to false" if strict else None
        )
        if decoder._of_type["gnss"]:
            decoder.locate(None)
        return decoder

    @classmethod
    def recognises(cls, data: bytes) -> bool:
        return bool(SentenceFramer(Refusals(), "insist").feed(data))

    @classmethod
    def check(cls, vessel: Vessel, names: Sequence[str], address: Address) -> None:
        sensors: Mapping[str, Any] = vessel.sensors
        new = sensors[names[-1]]
        if unknown := unknown_choices(new.sentences, new.type):
            raise vessel.refusal(f"sensors.{names[-1]}.sentences", unknown)
        for other in (name for name in names[:-1] if sensors[name].type == new.type):
            by_talker = new.sentences and sensors[other].sentences not in ((), new.sentences)
            if not (by_talker or (new.source_id and sensors[other].source_id not in (None, new.source_id))):
                raise vessel.refusal(
                    f"sensors.{names[-1]}.source",
                    f"is also the port of {other}, so both would take the same sentences. "
                    "Give each its own talker with `sentences`, such as [GP] and [IN], or its own `source_id`.",
                )

    def feed(self, data: bytes, t: float) -> list[Sample]:
        samples = self.take(self.reader.feed(data), t)
        self.found = self.reader.found
        return samples

    def take(self, messages: Iterable[Parsed], t: float) -> list[Sample]:
        """For what its reader has given."""
        samples: list[Sample] = []
        for listener in self._of_type["gnss"]:
            samples += listener.poll(t)
        for parsed in messages:
            if type(parsed.reading) is GnssPart and (place := parsed.reading.facts.get("position")):
                for listener in self._of_type["heading"]:
                    listener.variation.position = math.radians(place[0]), math.radians(place[1])
            for sensor_type in SENTENCES[parsed.kind].feeds:
                for listener in self._of_type.get(sensor_type, ()):
                    samples += listener.receive(parsed, t)
        return samples

    def finish(self) -> list[Sample]:
        self.reader.interrupt()
        return [sample for listener in self._of_type["gnss"] for sample in listener.finish()]

    def locate(self, position: tuple[float, float] | None) -> None:
        for listener in self._of_type["heading"]:
            listener.variation.expects_position = True
            listener.variation.position = position or listener.variation.position

    def remark(self, sensor: str) -> str:
        return self.listeners[sensor].remark()

    def missing_outputs(self, sensor: str) -> str:
        return self.listeners[sensor].missing_outputs(self.reader.seen)

    def figures(self, sensor: str) -> dict[str, str]:
        return self.listeners[sensor].figures()

    def _listen(self, sensors: Mapping[str, Any], leniency: str | None) -> None:
        self.reader = self.reader_class(leniency, next((s.pashr for s in sensors.values() if s.pashr), None))
        self.refusals = self.reader.refusals
        self.listeners = {name: Listener(name, sensor, self.refusals) for name, sensor in sensors.items()}
        self._of_type = {
            kind: [each for each in self.listeners.values() if each.type == kind] for kind in SENSOR_TYPES
        }
