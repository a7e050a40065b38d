"""Bytes to samples: decoders, encoders, and the drivers made of them."""

from importlib import import_module
from typing import Any

from seahold.sensors.driver import Driver
from seahold.sensors.nmea_output import NmeaOutput
from seahold.sensors.protocols.nmea import NmeaDecoder
from seahold.sensors.protocols.xsens import XsensDecoder

__all__ = ["Driver", "NmeaDecoder", "NmeaOutput", "ThrusterLink", "XsensDecoder", "sensor_ports"]

# Released here, before thruster output had a package of its own.
_MOVED = {"ThrusterLink": "seahold.actuators.link", "sensor_ports": "seahold.stack.wiring"}


def __getattr__(name: str) -> Any:
    if name not in _MOVED:
        raise AttributeError(name)
    return getattr(import_module(_MOVED[name]), name)
