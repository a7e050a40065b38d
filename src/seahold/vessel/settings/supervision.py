"""The `supervision` section."""

from typing import Annotated

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.vessel.settings.common import Positive

_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]


class GeofenceSettings(Settings):
    corners_m: tuple[tuple[float, float], ...] = Field(
        (), max_length=500, description="North and east of each corner, in the local frame."
    )
    corners_deg: tuple[tuple[_Latitude, _Longitude], ...] = Field(
        (), max_length=500, description="Or latitude and longitude of each."
    )
    keep_out_m: tuple[tuple[tuple[float, float], ...], ...] = Field(
        (), max_length=50, description="Areas to stay out of, each a list of corners as north and east."
    )
    keep_out_deg: tuple[tuple[tuple[_Latitude, _Longitude], ...], ...] = Field(
        (), max_length=50, description="More such areas, by latitude and longitude."
    )

    @model_validator(mode="after")
    def _encloses_water(self) -> "GeofenceSettings":
        if self.corners_m and self.corners_deg:
            raise SettingError("corners_deg", "is given as well as corners_m. Remove one.")
        for name in ("corners_m", "corners_deg"):
            if 0 < len(set(getattr(self, name))) < 3:
                raise SettingError(name, "encloses nothing. Give three corners or more.")
        for name in ("keep_out_m", "keep_out_deg"):
            for index, area in enumerate(getattr(self, name)):
                if not 3 <= len(set(area)) <= 500:
                    raise SettingError(f"{name}.{index}", "is no area. Give 3 to 500 corners.")
        return self


class SupervisionSettings(Settings):
    watch_radii_m: tuple[Positive, Positive] | None = Field(
        None,
        description="Distances from the setpoint or route that give a warning and an alarm. "
        "Default: 3 and 5 m, and more for a hull longer than 15 m.",
    )
    watch_heading_deg: tuple[Positive, Positive] = Field(
        (20.0, 40.0), description="Heading errors that give a warning and an alarm."
    )
    geofence: GeofenceSettings = Field(
        default_factory=GeofenceSettings, description="The water that the vessel must stay in."
    )
    confirm_beyond_m: float = Field(
        1000.0,
        ge=1,
        description="An order that leads further from the vessel needs a person to confirm it. "
        "From a program, it raises a warning.",
    )
    refuse_far_orders: bool = Field(False, description="Whether such an order is refused outright.")
    dead_reckoning_s: float = Field(
        60.0, ge=5, le=3600, description="Time without a position after which the vessel goes to standby."
    )
    command_timeout_s: float = Field(
        0.35, ge=0.15, le=5, description="Silence in the control loop after which thrust is cut."
    )
    stick_timeout_s: float = Field(
        1.0,
        ge=0.2,
        le=10,
        description="Silence of joystick or levers after which the vessel stops and holds.",
    )
    trajectory_timeout_s: float = Field(
        3.0, ge=0.2, le=86_400, description="Silence of a planner after which the vessel stops and holds."
    )
    saturation_s: float = Field(
        8.0, ge=1, le=600, description="Time for which thrust may fall short of the demand without an alarm."
    )
    capability_warning: bool = Field(
        True,
        description="Whether to warn, while holding, that the failure of one thruster would lose position.",
    )
    thruster_feedback: bool = Field(
        True,
        description="Whether arming waits for every thruster to report. Turn it off if they cannot. "
        "Default: it does not wait for those whose link has no feedback.",
    )
    thruster_fault_s: float = Field(
        3.0, ge=0.5, le=120, description="Time for which a thruster may disobey before it is taken out."
    )
    thrust_tolerance: float = Field(
        0.02, gt=0, le=1, description="Error in thrust that is never a fault, as a share of full thrust."
    )
    angle_tolerance_deg: float = Field(
        3.0, gt=0, le=180, description="Error in an azimuth's or rudder's angle that is never a fault."
    )

    @model_validator(mode="after")
    def _warns_first(self) -> "SupervisionSettings":
        for name in ("watch_radii_m", "watch_heading_deg"):
            if (limits := getattr(self, name)) and limits[0] > limits[1]:
                raise SettingError(name, "must give the warning's limit first, and the alarm's above it.")
        return self
