"""The `guidance` section. A limit that is left out comes from the hull and the thrusters."""

from pydantic import Field

from seahold.documents import Settings


class DockingSettings(Settings):
    speed_mps: float = Field(0.25, gt=0, le=2, description="Speed out of one berth and into the next.")
    distance_m: float | None = Field(
        None,
        gt=0,
        le=1000,
        description="Length of those slow, straight stretches. Default: 1.5 hull lengths.",
    )
    push_n: float = Field(
        0.0,
        ge=0,
        le=1e7,
        description="At the berth, it leans on the quay with this force, along the last leg.",
    )


class WeathervaneSettings(Settings):
    averaging_s: float = Field(15.0, ge=1, le=600, description="Time over which the load is averaged.")
    dead_band_deg: float = Field(
        3.0, ge=0, le=45, description="It turns when the load is further off the bow."
    )
    least_load: float = Field(
        0.03, gt=0, le=0.5, description="Below this share of the sway thrust, the heading is left alone."
    )


class TrialSettings(Settings):
    radius_m: float | None = Field(
        None,
        gt=0,
        le=10_000,
        description="A trial is broken off this far from where it began. Default: 12 hull lengths.",
    )
    effort: float = Field(0.5, ge=0.05, le=1, description="The largest step, as a share of full thrust.")
    side_m: float | None = Field(
        None, gt=0, le=1000, description="Side of the four-corner square. Default: one hull length."
    )


class GuidanceSettings(Settings):
    natural_frequency_rad_s: float = Field(
        0.25, ge=0.01, le=1.5, description="The reference model's natural frequency."
    )
    damping_ratio: float = Field(1.0, ge=0.5, le=2, description="The reference model's damping ratio.")
    max_acceleration_mps2: float | None = Field(
        None, gt=0, le=5, description="Limit on acceleration. Default: what 30 % thrust gives, at most 0.1."
    )
    max_speed_mps: float | None = Field(
        None,
        gt=0,
        le=20,
        description="Limit on speed in every automatic mode. Default: what 60 % thrust gives.",
    )
    setpoint_speed_mps: float | None = Field(
        None,
        gt=0,
        le=20,
        description="Limit on speed to a setpoint. Default: what 30 % thrust gives sideways, at most 1.",
    )
    cruise_speed_mps: float | None = Field(
        None, gt=0, le=20, description="Speed on legs that state none. Default: what 20 % thrust gives."
    )
    max_turn_rate_deg_s: float | None = Field(
        None,
        gt=0,
        le=60,
        description="Limit on the rate of turn. Default: what 30 % thrust gives, at most 6.",
    )
    max_turn_acceleration_deg_s2: float | None = Field(
        None, gt=0, le=60, description="Limit on its change. Default: what 30 % thrust gives, at most 2."
    )
    lookahead_m: float | None = Field(
        None,
        gt=0,
        le=2000,
        description="How far before a waypoint its corner begins. Default: 1.5 hull lengths, or 3 s of sailing.",
    )
    pass_through: bool = Field(
        False,
        description="Whether a route passes through each waypoint, and turns outside the corner, as a survey needs.",
    )
    hold_radius_m: float | None = Field(
        None,
        ge=0.05,
        le=100,
        description="A vessel that cannot push sideways may rest this far off in a calm. Default: a tenth of "
        "its length, from 0.2 to 1.",
    )
    loiter_radius_m: float | None = Field(
        None,
        gt=0,
        le=2000,
        description="A vessel that steers only under way stays within this. It is at least four turning radii.",
    )
    docking: DockingSettings = Field(default_factory=DockingSettings, description="Berthing.")
    weathervane: WeathervaneSettings = Field(
        default_factory=WeathervaneSettings, description="Turning the bow into the weather."
    )
    trials: TrialSettings = Field(default_factory=TrialSettings, description="Sea trials.")
