"""What a scenario makes happen, and when. Times are seconds from its start."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.geometry import Array, wrap
from seahold.signals import Action, Command, Goal, Route
from seahold.vessel.settings.common import Degrees, Triple


class _Timed(Settings):
    t_s: float = Field(ge=0, description="When, in seconds from the start.")


class Pose(Settings):
    north_m: float = Field(0.0, ge=-1e6, le=1e6, description="North of the origin.")
    east_m: float = Field(0.0, ge=-1e6, le=1e6, description="East of the origin.")
    heading_deg: Degrees = Field(0.0, description="Clockwise from north.")

    def pose(self) -> Array:
        return np.array([self.north_m, self.east_m, wrap(math.radians(self.heading_deg))])


class Setpoint(Pose, _Timed):
    def order(self, now: float, label: str) -> Goal:
        return Goal(now, self.pose(), id=label)


class RouteOrder(_Timed):
    waypoints: tuple[tuple[float, float], ...] = Field(
        min_length=1, description="Pairs of north and east, in metres."
    )
    speed_mps: float | None = Field(None, gt=0, le=30, description="Default: the vessel's own.")
    final_heading_deg: Degrees | None = Field(None, description="Default: that of the last leg.")
    docking: bool = Field(False, description="Whether it ends with a slow approach.")

    def order(self, now: float, label: str) -> Route:
        waypoints = np.array([(*waypoint, self.speed_mps or math.nan) for waypoint in self.waypoints])
        heading = math.nan if self.final_heading_deg is None else math.radians(self.final_heading_deg)
        return Route(now, waypoints, final_heading=heading, docking=self.docking, id=label)


class CommandOrder(_Timed):
    action: Action = Field(description="What the operator does, such as weathervane, disable, set or trial.")
    arguments: tuple[str, ...] = Field((), description="The action's arguments.")

    def order(self, now: float, label: str) -> Command:
        return Command(now, self.action, self.arguments, id=label)


class LoadChange(_Timed):
    load_ned: Triple = Field(description="The new load: newtons north and east, and newton metres.")
    over_s: float = Field(0.0, ge=0, description="How long the change takes.")


class HeelChange(_Timed):
    roll_deg: float = Field(0.0, ge=-45, le=45, description="The new heel, to starboard, as passengers give.")
    pitch_deg: float = Field(0.0, ge=-45, le=45, description="The new trim, bow up.")
    over_s: float = Field(3.0, ge=0, description="How long the change takes.")


class Wake(_Timed):
    height_m: float = Field(
        gt=0, le=5, description="Of its highest wave, which comes four periods after t_s."
    )
    period_s: float = Field(2.5, ge=1, le=20, description="The waves' period.")
    from_deg: Degrees = Field(0.0, description="Where they come from.")


_ANY_SENSOR = ("imu", "gnss", "heading", "pose", "wind", "mru")
_STEERED = ("azimuth", "rudder")
_ANY_THRUSTER = (*_STEERED, "fixed", "tunnel")
_TARGETS = {
    **dict.fromkeys(("dropout", "freeze", "jump", "drift", "rate"), _ANY_SENSOR),
    **dict.fromkeys(("dead", "reversed", "swapped", "lost", "runaway"), _ANY_THRUSTER),
    **dict.fromkeys(("slow", "misreport"), _STEERED),
    **dict.fromkeys(("offset", "mirrored"), (*_STEERED, "heading", "wind")),
    "stuck": (*_ANY_THRUSTER, "wind"),
    "rotated": ("imu",),
    **dict.fromkeys(("float", "standalone", "course-held", "exchanged"), ("gnss",)),
}
_NEEDS = {
    "jump": ("size_m", "size_deg"),
    "drift": ("size_m", "size_deg", "rate_deg_s"),
    "rate": ("rate_hz",),
    "offset": ("size_deg",),
    "misreport": ("size_deg",),
    "swapped": ("other",),
    "rotated": ("rotation_deg",),
}
_FACTORS = {"slow": 0.75, "lost": 0.0, "runaway": 1.0}
_UNSEEN = ("reversed", "swapped", "offset", "mirrored", "lost")
"""These lie beyond a thruster's own sensors."""


class Failure(_Timed):
    for_s: float | None = Field(None, gt=0, description="How long it lasts. Default: to the end.")
    target: str = Field(description="The name of a sensor or a thruster.")
    kind: Literal[
        "dropout", "freeze", "jump", "drift", "rate", "rotated", "offset", "mirrored",
        "dead", "stuck", "reversed", "swapped", "slow", "lost", "runaway", "misreport",
        "float", "standalone", "course-held", "exchanged",
    ] = Field(description="What goes wrong. The page on simulation describes each.")  # fmt: skip
    size_m: float | None = Field(None, description="Of a jump or drift in position; for an IMU, in m/s².")
    size_deg: float | None = Field(None, description="Of an error in angle; for an IMU, in °/s.")
    towards_deg: Degrees = Field(0.0, description="The direction of a jump or drift in position.")
    axis: Literal["x", "y", "z"] = Field("z", description="The gyro that jumps or drifts.")
    rate_deg_s: float | None = Field(
        None, description="For a drift in angle with no end, in place of size_deg."
    )
    rate_hz: float | None = Field(None, gt=0, description="For rate: the samples a second while it lasts.")
    rotation_deg: tuple[Degrees, Degrees, Degrees] | None = Field(
        None, description="For rotated: the IMU's roll, pitch and yaw from where the vessel file has it."
    )
    other: str | None = Field(None, description="For swapped: the second thruster.")
    factor: float | None = Field(
        None,
        ge=-1,
        le=1,
        description="For slow, the share of the turning rate that is left (0.75); for lost, of the thrust (0). "
        "For runaway, the share of full shaft speed (1).",
    )
    feedback: Literal["healthy", "actual", "true", "absent"] | None = Field(
        None,
        description="What a faulty thruster reports: what a sound one would, the truth, or nothing. Default: "
        "healthy for reversed, swapped, offset, mirrored and lost, and actual for the rest.",
    )

    @property
    def target_types(self) -> tuple[str, ...]:
        return _TARGETS[self.kind]

    @property
    def of_thruster(self) -> bool:
        """Whether a thruster can have this kind of fault."""
        return "azimuth" in self.target_types

    @property
    def amount(self) -> float:
        return _FACTORS[self.kind] if self.factor is None else self.factor

    @property
    def reports(self) -> str:
        return self.feedback or ("healthy" if self.kind in _UNSEEN else "actual")

    def lasts_at(self, t: float) -> bool:
        return self.t_s <= t < self.t_s + (self.for_s or math.inf)

    def share_at(self, t: float) -> float:
        """How much of its size a jump or drift has reached."""
        return (t - self.t_s) / self.for_s if self.kind == "drift" and self.for_s else 1.0

    def angle_at(self, t: float) -> float:
        """The error of a jump, an offset or a drift, in radians."""
        return math.radians(
            (self.size_deg or 0.0) * self.share_at(t) + (self.rate_deg_s or 0.0) * (t - self.t_s)
        )

    @model_validator(mode="after")
    def _is_complete(self) -> "Failure":
        if (needs := _NEEDS.get(self.kind)) and all(getattr(self, key) is None for key in needs):
            raise SettingError("kind", f"is {self.kind}, which needs {' or '.join(needs)}.")
        if self.kind == "drift" and self.for_s is None and self.rate_deg_s is None:
            raise SettingError("kind", "is drift, which needs for_s: the time in which it reaches its size.")
        if self.kind == "slow" and self.amount <= 0:
            raise SettingError("factor", "must be above 0 for slow. One that does not turn at all is stuck.")
        return self
