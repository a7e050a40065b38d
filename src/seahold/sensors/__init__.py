"""Bytes to samples: decoders, encoders, and the drivers made of them."""

from importlib import import_module
from typing import Any

from seahold.sensors.driver import Driver
from seahold.sensors.nmea_output import NmeaOutput
from seahold.sensors.protocols.nmea import NmeaDecoder
from seahold.sensors.protocols.xsens import XsensDecoder
from seahold.sensors.wiring import sensor_ports

__all__ = ["Driver", "NmeaDecoder", "NmeaOutput", "ThrusterLink", "XsensDecoder", "sensor_ports"]


def __getattr__(name: str) -> Any:
    # Released here, before thruster output had a package of its own.
    if name == "ThrusterLink":
        return import_module("seahold.actuators.links.trc").ThrusterLink
    raise AttributeError(name)
