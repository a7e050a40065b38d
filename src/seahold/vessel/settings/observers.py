"""The parts of the `navigation` section for the nonlinear observer, the baselines and the wave filter."""

from typing import Annotated, Literal

from pydantic import Field

from seahold.documents import Settings

_Trim = Annotated[float, Field(ge=-45, le=45)]


class ObserverSettings(Settings):
    """Symbols are those of Østrem 2014, Table 4.3."""

    frame: Literal["ned", "ecef"] = Field("ned", description="The frame in which the IMU is integrated.")
    use_velocity: bool = Field(True, description="Whether measured velocity corrects it.")
    gnss_gain: Literal["riccati", "dynamic", "constant"] = Field(
        "riccati",
        description="riccati follows the fixes' rate and accuracy and the antenna's height; "
        "dynamic is k_p = χ F; constant is a fixed k_p.",
    )
    theta: float = Field(2.0, ge=1, le=50, description="θ, the speed of the dynamic and the constant gain.")
    chi: float = Field(0.5, ge=0.1, le=1, description="χ, the dynamic gain's weight on each fix.")
    constant_gain: float = Field(1.0, ge=0.1, le=100, description="k_p, for the constant gain.")
    good_fix_m: float = Field(
        0.1, gt=0, le=100, description="θ is lowered for fixes that are less accurate than this."
    )
    tilt_gain: float = Field(
        1.5, gt=0, le=50, description="k1: how fast tilt follows specific force, in 1/s."
    )
    heading_gain: float = Field(
        0.5, gt=0, le=50, description="k2: how fast heading follows a compass good to 0.5°, in 1/s."
    )
    gyro_bias_gain: float = Field(
        0.01, gt=0, le=1, description="kI: how fast the gyro bias is learnt, in 1/s."
    )
    gyro_bias_limit_deg: float = Field(
        5.0, gt=0, le=50, description="The gyro bias is projected to within this, in °/s."
    )
    start_factor: float = Field(20.0, ge=1, le=100, description="How much higher k1, k2 and kI are at start.")
    start_s: float = Field(200.0, ge=0, le=3600, description="When they have fallen to their own values.")
    acc_bias_method: Literal["mean", "vector", "none"] = Field(
        "mean", description="The mean filter takes the vessel to lie at trim_deg on average; vector does not."
    )
    trim_deg: tuple[_Trim, _Trim] = Field(
        (0.0, 0.0), description="Roll and pitch at rest, for the mean filter."
    )
    mean_cutoff_hz: float = Field(
        2e-4, gt=0, le=0.1, description="The cut-off frequency to which the mean filter falls."
    )
    vector_gain: float = Field(1.0, gt=0, le=100, description="Υ(0), the vector-bias method's first gain.")
    vector_forgetting: float = Field(
        0.0, ge=0, le=1, description="α, the vector-bias method's rate of forgetting, in 1/s."
    )
    outage_s: float = Field(
        30.0,
        ge=0,
        le=3600,
        description="After this long with no position or velocity, gravity gives the tilt.",
    )
    outage_tilt_gain: float = Field(0.05, ge=0, le=50, description="k1 while gravity gives the tilt, in 1/s.")


class ModelFilterSettings(Settings):
    """Forces are given over the hull's mass, so that one tuning suits hulls of any size."""

    force_noise: float = Field(
        0.003, gt=0, le=10, description="Density of the unknown force, in m/s² per √Hz."
    )
    load_walk: float = Field(3e-4, gt=0, le=10, description="Random walk of the load, in m/s² per √s.")
    model_error: float = Field(0.3, ge=0, le=2, description="Relative error of the hull's acceleration.")


class LowPassSettings(Settings):
    time_constant_s: float = Field(1.5, gt=0, le=60, description="Of the filter on the differentiated pose.")


class WaveFilterSettings(Settings):
    enabled: bool = Field(True, description="Whether motion at the waves' frequency is kept from control.")
    period_s: float | None = Field(
        None, ge=1.5, le=25, description="The waves' period. Default: it is found from the motion."
    )
    calm_mps: float = Field(
        0.01,
        gt=0,
        le=1,
        description="Under this wave speed (RMS) nothing is filtered; from twice this, all of it is.",
    )
    bandwidth_ratio: float = Field(
        0.4, ge=0.1, le=1, description="How fast unknown loads reach control, over the waves' frequency."
    )
