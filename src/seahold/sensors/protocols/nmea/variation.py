"""Turns magnetic headings into true ones."""

import math

from seahold.geometry.magnetic import variation
from seahold.sensors.protocols.nmea.readings import Heading, MagneticHeading

_MOST_DISAGREEMENT_DEG = 5.0  # several times the model's error, and decades of secular change


class VariationChoice:
    """The vessel file's variation, else the compass's own, else the World Magnetic Model's.

    Many compasses send 0.0 until someone enters a value, so that counts as none if a position is to be had.
    """

    def __init__(self, given_deg: float | None = None) -> None:
        self.position: tuple[float, float] | None = None
        self.expects_position = False
        self.origin = ""
        """Where the latest variation came from: setting, compass or model."""
        self.used_deg = self._stated_deg = self._model_deg = math.nan
        self._given_deg = given_deg

    def made_true(self, reading: MagneticHeading, t: float) -> Heading | None:
        self._stated_deg = stated = reading.variation_deg
        if self._given_deg is not None:
            self.origin, self.used_deg = "setting", self._given_deg
        elif self.position:
            self._model_deg = math.degrees(variation(*self.position, t))
            self.origin, self.used_deg = (
                ("compass", stated) if abs(stated) > 0 else ("model", self._model_deg)
            )
        elif abs(stated) > 0 or (stated == 0 and not self.expects_position):
            self.origin, self.used_deg = "compass", stated
        else:
            return None
        return Heading((reading.magnetic_heading_deg + self.used_deg) % 360)

    def remark(self, sensor: str) -> str:
        if not abs(self._stated_deg - self._model_deg) > _MOST_DISAGREEMENT_DEG:
            return ""
        return (
            f"It states a magnetic variation of {self._stated_deg:.1f}°, and the World Magnetic Model has "
            f"{self._model_deg:.1f}°. The {self.origin}'s is used. To choose, set sensors.{sensor}.variation_deg."
        )
