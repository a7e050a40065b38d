"""The `allocation` section."""

from pydantic import Field

from seahold.documents import Settings
from seahold.vessel.settings.common import Options


class AllocationSettings(Settings):
    allocator: str = Field(
        "qp", description="How force is shared among the thrusters: qp, pseudoinverse or a plug-in."
    )
    options: Options = Field({})
    max_power_w: float | None = Field(
        None, gt=0, le=1e9, description="The most that all thrusters together may draw. Default: no limit."
    )
    bias: float = Field(
        0.12,
        ge=0,
        le=0.5,
        description="Share of full thrust that slow azimuths keep against each other, ready to push any way.",
    )
    max_bias: float = Field(
        0.5, ge=0, le=1, description="The share to which it may rise when they could not turn in time."
    )
    bias_release: float = Field(
        0.4,
        gt=0,
        le=1,
        description="Share of full thrust, under steady load, above which they pull together.",
    )
    holding_travel_deg_min: float = Field(
        100.0,
        gt=0,
        le=1e6,
        description="How far each azimuth should turn in a minute, while the vessel holds.",
    )
    turn_deadband: float = Field(
        0.03, ge=0, le=0.2, description="Share of full thrust for which an azimuth creeps rather than turns."
    )
