"""Released names, which now live in seahold.sensors.protocols.nmea."""

from seahold.sensors.protocols.nmea import NmeaDecoder

__all__ = ["NmeaDecoder"]
