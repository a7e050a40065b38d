"""Released names, which now live in seahold.sensors.protocols.xsens."""

from seahold.sensors.protocols.xsens import XsensDecoder

__all__ = ["XsensDecoder"]
