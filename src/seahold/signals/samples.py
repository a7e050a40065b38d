"""What sensors measure.

`sensor` is a name in the vessel file. A sample is as the sensor gave it: navigation applies the
mounting, the offset and the delay.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from seahold.geometry import Array

FLOAT_STD_M = 0.2
"""RTK float is never better than this, though many receivers say so. RTK fixed is never as bad."""


def _unknown_covariance() -> Array:
    return np.diag([math.nan] * 3)


@dataclass(slots=True)
class ImuSample:
    """Specific force and angular rate at `t`, in the sensor's axes read as forward-starboard-down."""

    t: float
    sensor: str
    acc: Array
    gyro: Array
    clipped: bool = False


@dataclass(slots=True)
class ImuBatch:
    """Many IMU samples at once, as rows of t, ax, ay, az, gx, gy, gz. `t` is that of the last row."""

    t: float
    sensor: str
    rows: Array

    def samples(self) -> list[ImuSample]:
        return [ImuSample(float(row[0]), self.sensor, row[1:4], row[4:7]) for row in self.rows]


@dataclass(slots=True)
class PositionFix:
    """Where an antenna is. The height is above the WGS 84 ellipsoid."""

    t: float
    sensor: str
    lat: float
    lon: float
    height: float = math.nan
    covariance_ned: Array = field(default_factory=_unknown_covariance)
    quality: str = ""
    """rtk-fixed, rtk-float, differential or standalone. Empty if the receiver does not say."""


@dataclass(slots=True)
class VelocitySample:
    """How an antenna moves over the ground. It has the same `t` as the fix of its epoch."""

    t: float
    sensor: str
    velocity_ned: Array
    std: float = math.nan


@dataclass(slots=True)
class HeadingSample:
    """Clockwise from true north."""

    t: float
    sensor: str
    heading: float
    std: float = math.nan


@dataclass(slots=True)
class PoseSample:
    """Where a position reference other than GNSS is, in the local frame."""

    t: float
    sensor: str
    position_ned: Array
    covariance_ned: Array = field(default_factory=_unknown_covariance)
    heading: float = math.nan
    heading_std: float = math.nan


@dataclass(slots=True)
class TurnRateSample:
    """Positive with the bow turning to starboard."""

    t: float
    sensor: str
    rate: float


@dataclass(slots=True)
class AttitudeSample:
    """From a motion sensor: roll with the port side up, pitch with the bow up, heave downwards."""

    t: float
    sensor: str
    roll: float
    pitch: float
    heave: float = math.nan


@dataclass(slots=True)
class WindSample:
    """Where the wind comes from, clockwise from the bow. Apparent wind includes the vessel's own motion."""

    t: float
    sensor: str
    angle: float
    speed: float
    apparent: bool = True


Sample = (
    ImuSample
    | ImuBatch
    | PositionFix
    | VelocitySample
    | HeadingSample
    | PoseSample
    | TurnRateSample
    | AttitudeSample
    | WindSample
)
