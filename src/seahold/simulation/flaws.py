"""How a scenario's healthy thrusters differ from the vessel file. The stack is never told."""

from pydantic import Field

from seahold.documents import Settings
from seahold.vessel.settings.common import NonNegative


class ThrusterFlaws(Settings):
    order_delay_s: float = Field(0.0, ge=0, le=5, description="How late every order arrives.")
    lag_factor: float = Field(1.0, ge=0, le=20, description="The true lag_s over the file's.")
    shaft_lag: bool = Field(False, description="Whether it is the shaft speed that lags, not the thrust.")
    turn_rate_factor: float = Field(1.0, gt=0, le=20, description="The true turning rate over the file's.")
    thrust_factor: float = Field(
        1.0, gt=0, le=5, description="The true thrust over that of the file's curve."
    )
    dead_band: float | None = Field(
        None, ge=0, le=0.9, description="The true dead_band, at whose edge the curve starts."
    )
    min_shaft: float | None = Field(None, ge=0, description="The true min_shaft, under which it stops.")
    steering_dead_band_deg: float = Field(0.0, ge=0, le=45, description="Steering ignores errors under this.")
    backlash_deg: float = Field(0.0, ge=0, le=45, description="Play between the reported and the true angle.")
    inflow_loss: float = Field(
        0.0, ge=0, le=1, description="Share of full thrust that is lost for each m/s of inflow."
    )
    wash_loss: float = Field(
        0.0, ge=0, le=1, description="Share of thrust that is lost in the full wash of another thruster."
    )
    feedback_age_s: float = Field(0.0, ge=0, le=30, description="How old the feedback is when it is stamped.")
    feedback_hold_s: tuple[NonNegative, NonNegative] = Field(
        (0.0, 0.0), description="The least and most time for which a shaft speed is repeated."
    )
    feedback_stall_s: float = Field(
        0.0, ge=0, le=60, description="While the shaft speed changes, one hold in four lasts up to this long."
    )
    feedback_noise: float = Field(0.0, ge=0, le=0.2, description="Of shaft speed, as a share of full speed.")
    feedback_noise_deg: float = Field(0.0, ge=0, le=10, description="Of the reported angle.")
    wild_share: float = Field(0.0, ge=0, le=0.5, description="Share of new shaft speeds that are outliers.")
