"""MAVLink, as ArduPilot speaks it."""

from seahold.sensors.protocols.mavlink.decoder import MavlinkDecoder

__all__ = ["MavlinkDecoder"]
