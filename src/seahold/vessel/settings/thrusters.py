"""The `thrusters` section."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.vessel.settings.common import Degrees, Name, Position
from seahold.vessel.settings.thrust_curve import CurveSettings


class PulseSettings(Settings):
    """The pulses of its motor controller, for a link that sends `pwm_us`."""

    min: float = Field(1100.0, ge=500, le=2500, description="At full speed astern.")
    neutral: float = Field(1500.0, ge=500, le=2500, description="Stopped.")
    max: float = Field(1900.0, ge=500, le=2500, description="At full speed ahead.")

    @model_validator(mode="after")
    def _rises(self) -> "PulseSettings":
        if not self.min <= self.neutral < self.max:
            raise SettingError(
                "neutral", "must lie between min and max. To turn the motor round, set `reversed`."
            )
        return self


class _Thruster(Settings):
    position_m: Position = Field(description="Forward, starboard and down from the vessel's origin.")
    max_thrust_n: float = Field(gt=0, le=1e7, description="Greatest thrust ahead, in newtons.")
    max_astern_n: float | None = Field(
        None,
        ge=0,
        le=1e7,
        description="Greatest thrust astern, as a positive number. Default: the same as ahead.",
    )
    lag_s: float = Field(0.5, ge=0, le=60, description="Time constant with which thrust follows its command.")
    delay_s: float = Field(0.0, ge=0, le=5, description="Dead time before thrust starts to follow.")
    thrust_rate_n_s: float | None = Field(
        None, gt=0, description="Fastest change of thrust. Default: no limit."
    )
    reverse_s: float = Field(
        0.0, ge=0, le=60, description="Time from the last order one way until thrust starts the other way."
    )
    max_power_w: float | None = Field(
        None, gt=0, le=1e8, description="Power at full thrust. Default: 4 W for each newton."
    )
    dead_band: float = Field(
        0.0,
        ge=0,
        le=0.9,
        description="Share of the throttle, each way, that gives no thrust. The curve starts at its edge.",
    )
    min_shaft: float = Field(
        0.0,
        ge=0,
        description="The least shaft speed at which it runs, in the curve's unit. Under it, it stops.",
    )
    reversed: bool = Field(False, description="Its motor runs the wrong way, so its orders are negated.")
    channel: Name | None = Field(
        None, description="Where cables are crossed: the thruster whose orders reach this one."
    )
    pwm_us: PulseSettings = Field(default_factory=PulseSettings, description="Its pulses, in microseconds.")
    curve: CurveSettings | None = Field(
        None,
        description="Thrust from shaft speed or throttle. Default: the square of a throttle in percent.",
    )

    @model_validator(mode="after")
    def _has_a_range(self) -> "_Thruster":
        if self.min_shaft > (full := self.curve.table()[0][-1] if self.curve else 100.0) * 0.7:
            raise SettingError(
                "min_shaft", f"leaves little under the full {full:g}. Give it in the curve's unit."
            )
        return self

    @property
    def steering(self) -> tuple[float, float]:
        """Sense and offset: its direction is the sense times the angle on the wire, plus the offset."""
        return 1.0, 0.0

    @property
    def astern_n(self) -> float:
        return self.max_thrust_n if self.max_astern_n is None else self.max_astern_n


class _Steerable(_Thruster):
    turn_rate_deg_s: float = Field(gt=0, le=1e6, description="Fastest turning, in degrees a second.")
    turn_delay_s: float = Field(0.0, ge=0, le=5, description="Dead time before it starts to turn.")
    mirrored: bool = Field(False, description="It turns the wrong way, so its angles are negated.")


class FixedSettings(_Thruster):
    """A propeller that does not turn."""

    type: Literal["fixed"]
    angle_deg: Degrees = Field(
        0.0, description="Direction of the force at positive thrust, clockwise from the bow."
    )


class TunnelSettings(_Thruster):
    """A thruster across the hull. Positive thrust pushes to starboard."""

    type: Literal["tunnel"]


class AzimuthSettings(_Steerable):
    """A thruster that turns. Its angle is the direction of its force, clockwise from the bow."""

    type: Literal["azimuth"]
    offset_deg: Degrees = Field(0.0, description="The direction of its force when it is ordered to 0°.")
    travel_deg: tuple[Degrees, Degrees] | None = Field(
        None, description="The end stops as it is ordered to them, lower first. Default: it turns freely."
    )
    forbidden_deg: tuple[tuple[Degrees, Degrees], ...] = Field(
        (),
        description="Sectors, each clockwise from its first angle to its second, in which it must not thrust.",
    )

    @property
    def steering(self) -> tuple[float, float]:
        return -1.0 if self.mirrored else 1.0, math.radians(math.remainder(self.offset_deg, 360))

    @property
    def stops_deg(self) -> tuple[float, float] | None:
        """The directions of its force at the end stops."""
        if not self.travel_deg:
            return None
        (low, high), offset = self.travel_deg, math.remainder(self.offset_deg, 360)
        return (offset - high, offset - low) if self.mirrored else (offset + low, offset + high)

    @model_validator(mode="after")
    def _can_turn(self) -> "AzimuthSettings":
        if self.travel_deg and self.travel_deg[0] >= self.travel_deg[1]:
            raise SettingError("travel_deg", "must give the lower end stop first, such as [-90, 90].")
        return self


class RudderSettings(_Steerable):
    """A propeller with a rudder behind it. A positive angle turns the force to starboard; astern it does nothing."""

    type: Literal["rudder"]
    max_angle_deg: float = Field(35.0, gt=0, le=70, description="Greatest rudder angle to either side.")
    lift_per_deg: float = Field(0.0126, gt=0, le=0.05, description="Side force over thrust, for each degree.")
    drag_per_deg2: float = Field(
        0.00025, ge=0, le=0.002, description="Share of the thrust that is lost, for each degree squared."
    )

    @property
    def steering(self) -> tuple[float, float]:
        return -1.0 if self.mirrored else 1.0, 0.0


ThrusterSettings = Annotated[
    AzimuthSettings | FixedSettings | RudderSettings | TunnelSettings, Field(discriminator="type")
]
