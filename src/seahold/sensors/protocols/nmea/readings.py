"""What sentences say, in the units that people read. A number that is not given is NaN."""

from dataclasses import dataclass
from math import nan
from typing import Any


@dataclass(slots=True)
class GnssPart:
    """One sentence's share of an epoch."""

    facts: dict[str, Any]
    time: float = nan
    """Seconds since midnight, UTC."""
    void: str = ""
    """Why the epoch is no measurement."""


@dataclass(slots=True)
class Dilution:
    hdop: float
    vdop: float
    three_dimensional: bool


@dataclass(slots=True)
class Date:
    utc: float


@dataclass(slots=True)
class Position:
    t: float
    time: float
    utc: float
    lat_deg: float
    lon_deg: float
    height_m: float
    height_above_geoid_m: float
    quality: str
    satellites: float
    hdop: float
    std_n: float
    std_e: float
    std_d: float
    covariance_ne: float


@dataclass(slots=True)
class Velocity:
    t: float
    utc: float
    vn: float
    ve: float
    vd: float = nan
    std: float = nan


@dataclass(slots=True)
class Heading:
    heading_deg: float
    std_deg: float = nan
    time: float = nan
    baseline_m: float = nan
    """The distance between the antennas, as measured."""
    voided_by: str = ""
    """The sentence by which its device says that it has no heading, although it goes on sending this one."""


@dataclass(slots=True)
class MagneticHeading:
    magnetic_heading_deg: float
    variation_deg: float = nan


@dataclass(slots=True)
class TurnRate:
    rate_deg_s: float


@dataclass(slots=True)
class Attitude:
    """Positive with the port side up, the bow up, and downwards."""

    roll_deg: float
    pitch_deg: float
    heave_m: float = nan
    time: float = nan


@dataclass(slots=True)
class SeapathQuality:
    """Which of the values in the PSXN,23 that follow are valid."""

    heave: bool = True
    heading: bool = True
    attitude: bool = True


@dataclass(slots=True)
class WindReading:
    angle_deg: float
    speed_mps: float
    apparent: bool


@dataclass(slots=True)
class Thruster:
    number: int
    shaft: float
    unit: str
    angle_deg: float
    kind: str
    """command, report or response."""
