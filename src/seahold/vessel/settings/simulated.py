"""A sensor's `simulated` section: what the simulator makes of it. Estimators never read these."""

from typing import Literal

from pydantic import Field

from seahold.documents import Settings
from seahold.vessel.settings.common import ZEROS, Triple


class Simulated(Settings):
    rate_hz: float = Field(10.0, gt=0, le=1000, description="Samples a second.")
    latency_s: float = Field(0.0, ge=0, le=5, description="How long after its stamp a sample arrives.")


class SimulatedImu(Simulated):
    """The defaults are those of an industrial MEMS unit."""

    rate_hz: float = Field(100.0, ge=10, le=1000, description="Samples a second.")
    acc_noise: float = Field(0.0008, ge=0, le=1, description="Noise density, in m/s² per √Hz.")
    gyro_noise_deg: float = Field(0.01, ge=0, le=5, description="Noise density, in °/s per √Hz.")
    acc_bias: float = Field(0.03, ge=0, le=2, description="Standard deviation of the bias at start, in m/s².")
    gyro_bias_deg: float = Field(
        0.2, ge=0, le=10, description="Standard deviation of the bias at start, in °/s."
    )
    acc_offset: Triple = Field(ZEROS, description="A known bias on top of the random one, in m/s².")
    gyro_offset_deg: Triple = Field(ZEROS, description="A known bias on top of the random one, in °/s.")
    acc_bias_walk: float = Field(5e-5, ge=0, le=0.1, description="Random walk of the bias, in m/s² per √s.")
    gyro_bias_walk_deg: float = Field(3e-4, ge=0, le=1, description="Random walk of the bias, in °/s per √s.")
    vibration_mps2: float = Field(0.0, ge=0, le=30, description="RMS vibration on each accelerometer.")
    vibration_deg: float = Field(0.0, ge=0, le=100, description="RMS vibration on each gyro, in °/s.")
    vibration_hz: float = Field(29.0, gt=0, le=500, description="Its frequency.")
    acc_filter_hz: float = Field(0.0, ge=0, le=500, description="A second-order low-pass filter. 0 is none.")
    gyro_filter_hz: float = Field(0.0, ge=0, le=500, description="The same for the gyros.")


class SimulatedPosition(Simulated):
    """The defaults are those of RTK."""

    std_m: float = Field(0.01, ge=0, le=100, description="Noise of north and of east.")
    height_std_m: float = Field(0.02, ge=0, le=200, description="Noise of the height.")


class SimulatedGnss(SimulatedPosition):
    velocity: bool = Field(True, description="Whether it gives speed and course too.")
    velocity_std_mps: float = Field(0.02, ge=0, le=10, description="Noise of each part of the velocity.")
    quality: Literal["", "rtk-fixed", "rtk-float", "differential", "standalone"] = Field(
        "", description="The kind of fix that it reports."
    )
    wander_m: float = Field(
        0.0, ge=0, le=100, description="Slow error of north and of east, beside the noise."
    )
    wander_s: float = Field(60.0, gt=0, description="The time in which that error is forgotten.")
    course_held_below_mps: float = Field(
        0.0, ge=0, description="Below this speed it repeats its last course."
    )
    velocity_exchanged: bool = Field(
        False, description="Whether north and east of the velocity are exchanged."
    )


class SimulatedAngle(Simulated):
    std_deg: float = Field(0.05, ge=0, le=45, description="Noise of the angle.")
    deviation_deg: float = Field(
        0.0, ge=0, le=45, description="Of a compass: the largest error that depends on the heading."
    )


class SimulatedWind(Simulated):
    rate_hz: float = Field(2.0, gt=0, le=100, description="Samples a second.")
    std_deg: float = Field(3.0, ge=0, le=45, description="Noise of the direction.")
    std_mps: float = Field(0.2, ge=0, le=10, description="Noise of the speed.")
