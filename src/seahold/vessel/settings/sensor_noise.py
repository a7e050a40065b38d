"""A sensor's `noise` section: how far the estimators trust it."""

from pydantic import Field

from seahold.documents import Settings


class ImuNoise(Settings):
    """The defaults are those of an industrial MEMS unit. Where the samples show more noise, that counts."""

    acc_noise: float = Field(0.001, gt=0, le=10, description="Noise density, in m/s² per √Hz.")
    gyro_noise_deg: float = Field(0.01, gt=0, le=10, description="Noise density, in °/s per √Hz.")
    acc_bias: float = Field(0.1, gt=0, le=5, description="Standard deviation of the bias at start, in m/s².")
    gyro_bias_deg: float = Field(
        0.3, gt=0, le=10, description="Standard deviation of the bias at start, in °/s."
    )
    acc_bias_walk: float = Field(1e-4, gt=0, le=1, description="Random walk of the bias, in m/s² per √s.")
    gyro_bias_walk_deg: float = Field(4e-4, gt=0, le=1, description="Random walk of the bias, in °/s per √s.")
    wild_acc: float = Field(5.0, gt=0, le=500, description="A larger step between samples is wild, in m/s².")
    wild_gyro_deg: float = Field(15.0, gt=0, le=5000, description="The same for the gyros, in °/s.")


class PositionNoise(Settings):
    std_m: float = Field(1.5, gt=0, le=1000, description="Horizontal accuracy, where the sensor states none.")
    floor_m: float = Field(0.01, gt=0, le=100, description="No stated accuracy is believed below this.")
    velocity_std_mps: float = Field(
        0.05, gt=0, le=10, description="Accuracy of the velocity, where the sensor states none."
    )
    timing_s: float = Field(
        0.005, ge=0, le=1, description="Jitter in the time of a fix. Times the speed, it adds to the noise."
    )
    velocity_timing_s: float = Field(
        0.15,
        ge=0,
        le=2,
        description="The same for the velocity, which most receivers smooth. Times the acceleration.",
    )


class HeadingNoise(Settings):
    std_deg: float = Field(0.5, gt=0, le=45, description="Accuracy, where the sensor states none.")
    deviation_deg: float = Field(
        3.0,
        ge=0,
        le=20,
        description="The usual size of the deviation that is learnt in turns. 0 learns none.",
    )
    floor_deg: float = Field(0.02, gt=0, le=45, description="No stated accuracy is believed below this.")
    timing_s: float = Field(
        0.01,
        ge=0,
        le=1,
        description="Jitter in the time of a heading. Times the rate of turn, it adds to the noise.",
    )
