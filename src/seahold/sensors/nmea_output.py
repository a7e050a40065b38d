"""The estimate as NMEA, for chart plotters."""

import math
from collections.abc import Mapping

import numpy as np

from seahold.geometry import euler_from_matrix, matrix_from_quaternion
from seahold.sensors.protocols.nmea import encoder
from seahold.signals import Estimate, Handler, Health, Motion, PositionFix, Severity
from seahold.transports import Port
from seahold.transports.output_block import OutputBlock
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address

_TALKER = "IN"
_DEAD_RECKONING_S = 3.0  # longer than a few missed fixes at 1 Hz
ESTIMATE_BYTES = 300  # the six sentences together


class NmeaOutput(OutputBlock):
    """Sends GGA, GST, RMC, VTG, HDT and ROT for the vessel's origin, and says when it is dead reckoning."""

    publishes = (Health,)

    def __init__(self, vessel: Vessel) -> None:
        if not vessel.outputs.nmea:
            raise vessel.refusal("outputs.nmea", "is missing, and this needs it. Give a port's URL.")
        super().__init__(
            "nmea-output", Port(Address.parse(vessel.outputs.nmea), output=True), Severity.WARNING
        )
        self._interval_s = 1 / vessel.outputs.nmea_rate_hz
        self._slot = -math.inf
        self._mode = ""

    def subscribes(self) -> Mapping[type, Handler]:
        return {Estimate: self._send_if_due, Motion: self._note_motion}

    def _note_motion(self, motion: Motion, now: float) -> None:
        self._mode = "" if not motion.valid else "E" if motion.dead_reckoning_s > _DEAD_RECKONING_S else "A"

    def _send_if_due(self, estimate: Estimate, now: float) -> None:
        slot = estimate.t // self._interval_s
        if self._mode and slot != self._slot and (sentences := estimate_sentences(estimate, self._mode)):
            self._slot = slot
            self.send(sentences)


def estimate_sentences(estimate: Estimate, mode: str = "A") -> bytes:
    """Nothing, unless its time, place and attitude are all known."""
    e = estimate
    if not (np.isfinite([e.lat, e.lon, *e.ned_from_body]).all() and 0 <= e.t < 2**33):
        return b""
    roll, pitch, heading = euler_from_matrix(matrix_from_quaternion(e.ned_from_body))
    _, pitch_rate, yaw_rate = e.angular_rate_body.tolist()
    turn_rate = (pitch_rate * math.sin(roll) + yaw_rate * math.cos(roll)) / math.cos(pitch)
    fix = PositionFix(e.t, "", e.lat, e.lon, e.height, e.covariance[:3, :3])
    return b"".join(
        (
            encoder.fix_sentences(_TALKER, fix, e.velocity_ned, mode),
            encoder.vtg(_TALKER, e.velocity_ned, mode),
            encoder.hdt(_TALKER, heading),
            encoder.rot(_TALKER, turn_rate),
        )
    )
