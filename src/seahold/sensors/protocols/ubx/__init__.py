"""u-blox receivers: UBX, and the NMEA that they send beside it."""

from seahold.sensors.protocols.ubx.decoder import UbxDecoder

__all__ = ["UbxDecoder"]
