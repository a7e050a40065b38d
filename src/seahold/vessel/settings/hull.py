"""The `hull` section. Matrices are in SI units, with rows and columns for surge, sway and yaw."""

import numpy as np
from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.vessel.settings.common import ZEROS, Matrix, NonNegativeTriple, PositiveTriple

_NONE: Matrix = (ZEROS, ZEROS, ZEROS)
_LEAST_DENSITY = 3.0
"""In kg for each m³ of the box round the wet hull. A real one has 100 to 1,000, so this finds only tonnes."""


class Damping(Settings):
    """D = linear + by_surge |u| + by_sway |v| + by_yaw |r| + diag(cubic u², cubic v², cubic r²)."""

    linear: Matrix = Field(description="Damping at rest, 3 x 3.")
    by_surge: Matrix = Field(_NONE, description="Damping for each m/s of surge speed, 3 x 3.")
    by_sway: Matrix = Field(_NONE, description="Damping for each m/s of sway speed, 3 x 3.")
    by_yaw: Matrix = Field(_NONE, description="Damping for each rad/s of yaw rate, 3 x 3.")
    cubic: NonNegativeTriple = Field(ZEROS, description="Drag for each axis's own speed cubed.")

    @model_validator(mode="after")
    def _resists_motion(self) -> "Damping":
        for name in ("linear", "by_surge", "by_sway", "by_yaw"):
            if np.diag(getattr(self, name)).min() < 0:
                raise SettingError(
                    name, "has a negative diagonal, which would drive the hull. Give drag as positive."
                )
        return self


class Windage(Settings):
    frontal_area_m2: float = Field(gt=0, le=1e4, description="Area above water, seen from ahead.")
    side_area_m2: float = Field(gt=0, le=1e5, description="Area above water, seen from the side.")
    side_centre_m: float = Field(0.0, ge=-200, le=200, description="How far forward that area's centre is.")


class Seakeeping(Settings):
    periods_s: PositiveTriple = Field(description="Natural periods of heave, roll and pitch.")
    damping_ratios: PositiveTriple = Field(
        (0.3, 0.15, 0.3), description="Damping ratios of heave, roll and pitch."
    )


class HullSettings(Settings):
    length_m: float = Field(gt=0.2, le=500, description="Length at the waterline.")
    beam_m: float = Field(gt=0.05, le=150, description="Greatest breadth.")
    draught_m: float = Field(gt=0.005, le=50, description="Depth of the keel under water.")
    mass: Matrix = Field(description="The mass matrix, added mass included: 3 x 3, in kg, kg m and kg m².")
    damping: Damping = Field(description="The damping matrix's terms.")
    windage: Windage | None = Field(
        None, description="What the wind acts on. Default: it is guessed from the size."
    )
    seakeeping: Seakeeping | None = Field(
        None, description="How the simulated hull moves in waves. Default: it is guessed from the size."
    )

    @model_validator(mode="after")
    def _has_inertia(self) -> "HullSettings":
        mass = np.array(self.mass)
        if np.linalg.eigvalsh(mass + mass.T).min() <= 0:
            raise SettingError(
                "mass",
                "is not positive definite. The diagonal must be positive and outweigh the other terms.",
            )
        if mass[0, 0] < _LEAST_DENSITY * self.length_m * self.beam_m * self.draught_m:
            raise SettingError(
                "mass",
                f"is {mass[0, 0]:g} kg in surge, far less than a hull of {self.length_m:g} by {self.beam_m:g} by "
                f"{self.draught_m:g} m displaces. Give it in kg, and the size in metres.",
            )
        return self
