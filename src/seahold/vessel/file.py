"""The vessel file."""

import math
import os
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import Field, model_validator

from seahold.documents import Document, SettingError
from seahold.vessel.settings.allocation import AllocationSettings
from seahold.vessel.settings.common import Name, Origin
from seahold.vessel.settings.console import ConsoleSettings
from seahold.vessel.settings.control import ControlSettings
from seahold.vessel.settings.guidance import GuidanceSettings
from seahold.vessel.settings.hull import HullSettings
from seahold.vessel.settings.navigation import NavigationSettings
from seahold.vessel.settings.outputs import OutputSettings
from seahold.vessel.settings.recording import RecordingSettings
from seahold.vessel.settings.ros import RosSettings
from seahold.vessel.settings.sensors import SensorSettings
from seahold.vessel.settings.supervision import SupervisionSettings
from seahold.vessel.settings.thrusters import ThrusterSettings

_Kind = TypeVar("_Kind")

_LEAST_ACCELERATION = 1.5e-3
"""In m/s². A laden tanker has several times as much."""


class Vessel(Document):
    """One boat. A file that is only for replay needs no hull and no thrusters."""

    KIND: ClassVar[str] = "vessel"

    name: str = Field(
        "vessel", min_length=1, max_length=80, description="What reports and the console call it."
    )
    hull: HullSettings | None = Field(None, description="Size, mass and damping.")
    thrusters: dict[Name, ThrusterSettings] = Field(
        {}, max_length=32, description="By name, each with a type: azimuth, fixed, rudder or tunnel."
    )
    sensors: dict[Name, SensorSettings] = Field(
        {}, max_length=32, description="By name, each with a type: imu, gnss, heading, pose, wind or mru."
    )
    origin: Origin | None = Field(
        None, description="The local frame's origin. Default: where the vessel starts."
    )
    rate_hz: float = Field(10.0, ge=10, le=100, description="Control cycles a second.")
    navigation: NavigationSettings = Field(default_factory=NavigationSettings, description="The estimators.")
    guidance: GuidanceSettings = Field(
        default_factory=GuidanceSettings, description="The reference and routes."
    )
    control: ControlSettings = Field(default_factory=ControlSettings, description="The control laws.")
    allocation: AllocationSettings = Field(
        default_factory=AllocationSettings, description="Force to thrusters."
    )
    supervision: SupervisionSettings = Field(
        default_factory=SupervisionSettings, description="Alarms and failsafes."
    )
    outputs: OutputSettings = Field(default_factory=OutputSettings, description="Thruster link and NMEA out.")
    recording: RecordingSettings = Field(
        default_factory=RecordingSettings, description="The flight recorder."
    )
    ros: RosSettings = Field(default_factory=RosSettings, description="The ROS 2 graph.")
    console: ConsoleSettings = Field(default_factory=ConsoleSettings, description="The operator's web page.")

    @property
    def period_s(self) -> float:
        """The time of one control cycle."""
        return 1 / self.rate_hz

    @property
    def reporting_thrusters(self) -> tuple[str, ...]:
        """Those whose feedback is expected. Unless the file says, that is all whose link can carry it."""
        if "thruster_feedback" in self.supervision.model_fields_set:
            return tuple(self.thrusters) if self.supervision.thruster_feedback else ()
        return tuple(
            name
            for name, each in self.thrusters.items()
            if self.outputs.carries_feedback(each.channel or name)
        )

    def sensors_of(self, kind: type[_Kind]) -> dict[str, _Kind]:
        """The sensors with this class of settings, by name."""
        return {name: sensor for name, sensor in self.sensors.items() if isinstance(sensor, kind)}

    def watch_radii(self) -> tuple[float, float]:
        """3 and 5 m are the usual limits in DP practice. They grow with a hull that is longer than 15 m."""
        size = max(1.0, self.hull.length_m / 15) if self.hull else 1.0
        return self.supervision.watch_radii_m or (3.0 * size, 5.0 * size)

    def required_hull(self) -> HullSettings:
        """The hull. Raises InputError if the file has none."""
        if self.hull is None:
            raise self.refusal(
                "hull", "is missing, and this needs it. Describe it, or extend a shipped vessel."
            )
        return self.hull

    def check_thrust_curves(self) -> None:
        """Before real thrusters are driven. A weaker thruster's curve would give every order too much throttle."""
        for name, thruster in self.thrusters.items():
            if thruster.curve and (full := thruster.curve.table()[1][-1]) < 0.8 * thruster.max_thrust_n:
                raise self.refusal(
                    f"thrusters.{name}.max_thrust_n",
                    f"is {thruster.max_thrust_n:g}, but its curve gives {full:.0f} N at full shaft speed. Lower "
                    "it, or give this thruster's own curve. With curve: null, full throttle gives max_thrust_n.",
                )

    @model_validator(mode="after")
    def _has_one_thruster_on_each_channel(self) -> "Vessel":
        channels = [thruster.channel or name for name, thruster in self.thrusters.items()]
        for name, channel in ((name, each.channel) for name, each in self.thrusters.items() if each.channel):
            if channel not in self.thrusters:
                raise SettingError(
                    f"thrusters.{name}.channel", f"must be one of {', '.join(self.thrusters)}."
                )
            if channels.count(channel) > 1:
                raise SettingError(
                    f"thrusters.{name}.channel",
                    f"is {channel}, which drives another thruster too. Give both ends of a swap a channel.",
                )
        return self

    @classmethod
    def _anchored(cls, data: dict[str, Any], folder: Path) -> dict[str, Any]:
        console = data.get("console")
        for key in ("charts", "overlays") if isinstance(console, dict) else ():
            if console and isinstance(names := console.get(key), list):
                console[key] = [str((folder / os.path.expanduser(str(name))).absolute()) for name in names]  # noqa: PTH111
        return data

    @model_validator(mode="after")
    def _fits_together(self) -> "Vessel":
        if shared := self.sensors.keys() & self.thrusters.keys():
            raise SettingError(
                f"sensors.{min(shared)}", "has a thruster's name, so alarms could mean either. Rename one."
            )
        if self.hull is None:
            return self
        thrust, mass = sum(each.max_thrust_n for each in self.thrusters.values()), self.hull.mass[0][0]
        if 0 < thrust < _LEAST_ACCELERATION * mass:
            raise SettingError(
                f"thrusters.{next(iter(self.thrusters))}.max_thrust_n",
                f"and the others come to {thrust:g} N, which cannot move {mass:,.0f} kg. Give them in newtons.",
            )
        size = math.hypot(self.hull.length_m, self.hull.beam_m)
        for section, parts, reach in (
            ("thrusters", self.thrusters, size),
            ("sensors", self.sensors, 2 * size + 5),
        ):
            for name, part in parts.items():
                if (distance := math.hypot(*part.position_m)) > reach:
                    raise SettingError(
                        f"{section}.{name}.position_m",
                        f"is {distance:.1f} m from the origin, far outside a hull of {self.hull.length_m:g} m. "
                        "Give it in metres.",
                    )
        return self
