"""The protocols that sensors speak. To add one, write a Decoder and give it a line here."""

from collections.abc import Mapping
from typing import Any

from seahold.sensors.decoder import Decoder
from seahold.sensors.protocols.nmea import NmeaDecoder
from seahold.sensors.protocols.xsens import XsensDecoder

PROTOCOLS: dict[str, type[Decoder]] = {"nmea": NmeaDecoder, "xsens": XsensDecoder}


def protocols() -> list[type[Decoder]]:
    return list(PROTOCOLS.values())


def decoder_for(sensors: Mapping[str, Any]) -> Decoder:
    """For the sensors on one port."""
    types = {sensor.type for sensor in sensors.values()}
    return next(each for each in protocols() if types <= {*each.sensor_types}).for_sensors(sensors)
