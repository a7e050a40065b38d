"""Xsens MTi units: the Xbus protocol and its MTData2 messages."""

from seahold.sensors.protocols.xsens.decoder import XsensDecoder

__all__ = ["XsensDecoder"]
