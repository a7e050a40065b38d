"""What an autopilot's log holds beside its sensors' samples."""

import math
from dataclasses import dataclass

from seahold.geometry import Array


@dataclass(slots=True)
class MotorOutputs:
    t: float
    pwm_us: Array
    """The pulses of outputs 1 to 16. One that is off is NaN."""


@dataclass(slots=True)
class AutopilotEstimate:
    """Its position or its attitude, which are logged apart. The rest is NaN."""

    t: float
    lat: float = math.nan
    lon: float = math.nan
    roll: float = math.nan
    pitch: float = math.nan
    heading: float = math.nan
