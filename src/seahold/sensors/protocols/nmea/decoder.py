"""Bytes to samples, for all the sensors on one port."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from seahold.sensors.decoder import Decoder
from seahold.sensors.protocols.nmea.listener import Listener, unknown_choices
from seahold.sensors.protocols.nmea.listing import NmeaListing
from seahold.sensors.protocols.nmea.reader import NmeaReader
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.signals import Sample
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

SENSOR_TYPES = ("gnss", "heading", "mru", "wind")


class NmeaDecoder(Decoder):
    """As built, it feeds one sensor of each type, named after it. `variation` is magnetic, east positive."""

    messages, sensor_types, listing = "NMEA sentences", SENSOR_TYPES, NmeaListing

    def __init__(self, require_checksum: bool = True, variation: float | None = None) -> None:
        self._listen_with(NmeaReader("set require_checksum to false" if require_checksum else None))
        variation_deg = None if variation is None else math.degrees(variation)
        for kind in SENSOR_TYPES:
            self._add(Listener(kind, kind, self.refusals, variation_deg=variation_deg))

    @classmethod
    def for_sensors(cls, sensors: Mapping[str, Any]) -> "NmeaDecoder":
        """For these sensors of a vessel file. If one of them does without checksums, the port does."""
        decoder = cls()
        strict = all(sensor.require_checksum for sensor in sensors.values())
        leniency = f"set sensors.{next(iter(sensors))}.require_checksum to false" if strict else None
        decoder._listen_with(NmeaReader(leniency))
        for name, sensor in sensors.items():
            variation_deg = getattr(sensor, "variation_deg", None)
            decoder._add(
                Listener(name, sensor.type, decoder.refusals, sensor.sentences, sensor.clock, variation_deg)
            )
        return decoder

    @classmethod
    def check(cls, vessel: Vessel, names: Sequence[str], address: Address) -> None:
        sensors: Mapping[str, Any] = vessel.sensors
        new = sensors[names[-1]]
        if unknown := unknown_choices(new.sentences, new.type):
            raise vessel.refusal(f"sensors.{names[-1]}.sentences", unknown)
        for other in (name for name in names[:-1] if sensors[name].type == new.type):
            if not (new.sentences and sensors[other].sentences not in ((), new.sentences)):
                raise vessel.refusal(
                    f"sensors.{names[-1]}.source",
                    f"is also the port of {other}, so both would take the same sentences. "
                    "Give each its own talker with `sentences`, such as [GP] and [IN].",
                )

    def feed(self, data: bytes, t: float) -> list[Sample]:
        samples: list[Sample] = []
        for listener in self._of_type["gnss"]:
            samples += listener.poll(t)
        for parsed in self.reader.feed(data):
            for sensor_type in SENTENCES[parsed.kind].feeds:
                for listener in self._of_type.get(sensor_type, ()):
                    samples += listener.receive(parsed, t)
        self.found = self.reader.framer.found
        return samples

    def finish(self) -> list[Sample]:
        self.reader.framer.interrupt()
        return [sample for listener in self._of_type["gnss"] for sample in listener.finish()]

    def missing_outputs(self, sensor: str) -> str:
        return self.listeners[sensor].missing_outputs(self.reader.seen)

    def figures(self, sensor: str) -> dict[str, str]:
        return self.listeners[sensor].figures()

    def _listen_with(self, reader: NmeaReader) -> None:
        self.reader, self.refusals = reader, reader.refusals
        self.listeners: dict[str, Listener] = {}
        self._of_type: dict[str, list[Listener]] = {kind: [] for kind in SENSOR_TYPES}

    def _add(self, listener: Listener) -> None:
        self.listeners[listener.name] = listener
        self._of_type[listener.type].append(listener)
