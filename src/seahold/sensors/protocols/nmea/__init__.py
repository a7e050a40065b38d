"""NMEA 0183, and the formats that travel with it."""

from seahold.sensors.protocols.nmea.decoder import NmeaDecoder

__all__ = ["NmeaDecoder"]
