"""The `navigation` section."""

from pydantic import Field

from seahold.documents import Settings
from seahold.vessel.settings.common import Options
from seahold.vessel.settings.observers import (
    LowPassSettings,
    ModelFilterSettings,
    ObserverSettings,
    WaveFilterSettings,
)


class CheckSettings(Settings):
    max_std_m: float = Field(1000.0, gt=0, description="Accuracy check: refuse a fix that states worse.")
    min_std_m: float = Field(0.001, ge=0, description="Accuracy check: a better stated one is not believed.")
    max_speed_mps: float = Field(150.0, ge=1, description="Range check: refuse a faster velocity.")
    max_height_m: float = Field(20e3, ge=100, description="Range check: refuse a fix further from sea level.")
    freeze_m: float = Field(1.0, gt=0, description="Freeze check: how far the vessel may move on one fix.")
    drift_m: float = Field(0.5, gt=0, description="Drift check: how far fixes may part from the velocity.")
    max_tilt_deg: float = Field(
        25.0,
        ge=5,
        le=180,
        description="Arming is refused while an IMU reads gravity this far from the deck's normal.",
    )
    compass_deg: float = Field(
        10.0, ge=1, le=180, description="Arming is refused while two compasses are this far apart."
    )


class NavigationSettings(Settings):
    estimator: str = Field(
        "eskf", description="The estimator that steers: eskf, nlo, model-kf, lowpass or a plug-in."
    )
    options: Options = Field({})
    compare: tuple[str, ...] = Field((), max_length=4, description="Estimators that run beside it.")
    sensors_out: tuple[str, ...] = Field(
        (), description="Sensors that are not used. `order disable` adds one."
    )
    gate_sigma: float = Field(
        5.0,
        ge=2,
        le=100,
        description="Reject a measurement this many standard deviations from the prediction.",
    )
    max_delay_s: float = Field(
        1.0, ge=0.1, le=5, description="How late a measurement may come, beyond its sensor's delay_s."
    )
    imu_timeout_s: float = Field(0.6, ge=0.2, le=5, description="An IMU that is silent this long is lost.")
    aiding_timeout_s: float = Field(
        2.4, ge=0.5, le=60, description="A position or heading sensor that is silent this long is lost."
    )
    jump_patience_s: float = Field(
        20.0,
        ge=1,
        le=600,
        description="How long the only sensor of its kind must stay where it jumped to, before it is believed.",
    )
    state_each_sample: bool = Field(
        True,
        description="Whether navigation/state goes out for each IMU sample, and not only for each cycle.",
    )
    hull_aiding: bool = Field(True, description="Whether the hull model helps while there is no position.")
    checks: CheckSettings = Field(default_factory=CheckSettings, description="The checks on the sensors.")
    nlo: ObserverSettings = Field(default_factory=ObserverSettings, description="The nonlinear observer.")
    model_kf: ModelFilterSettings = Field(
        default_factory=ModelFilterSettings, description="The model-based filter."
    )
    lowpass: LowPassSettings = Field(default_factory=LowPassSettings, description="The low-pass baseline.")
    wave_filter: WaveFilterSettings = Field(
        default_factory=WaveFilterSettings, description="The wave filter."
    )
