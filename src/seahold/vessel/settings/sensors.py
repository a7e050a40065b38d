"""The `sensors` section."""

import math
from typing import Annotated, Literal

from pydantic import Field

from seahold.documents import Settings
from seahold.geometry import Array, matrix_from_euler
from seahold.geometry.arrays import Numbers
from seahold.vessel.settings.address import SourceUrl
from seahold.vessel.settings.common import ZEROS, Degrees, Position
from seahold.vessel.settings.corrections import NtripSettings
from seahold.vessel.settings.sensor_noise import HeadingNoise, ImuNoise, PositionNoise
from seahold.vessel.settings.simulated import (
    SimulatedAngle,
    SimulatedGnss,
    SimulatedImu,
    SimulatedPosition,
    SimulatedWind,
)


class _Sensor(Settings):
    source: SourceUrl | None = Field(None, description="Where its data come from: a port's URL or a topic.")
    protocol: str = Field(
        "auto",
        description="What its port speaks: nmea, ubx (with any NMEA beside it), xsens, mavlink, a plug-in's name or "
        "`module:Class`. With auto, the bytes tell.",
    )
    position_m: Position = Field(ZEROS, description="Forward, starboard and down from the vessel's origin.")
    delay_s: float = Field(0.0, ge=-1, le=2, description="How much later than the event a sample is stamped.")
    stamps: Literal["own", "received"] = Field(
        "own",
        description="For a topic, live or in a bag: whether its stamps are lined up with their arrivals.",
    )
    clock_offset_s: float = Field(
        0.0,
        ge=-1e10,
        le=1e10,
        description="Added to its stamps, on a topic or in a recording: -18 for GPS time.",
    )


class TalkerSettings(_Sensor):
    """A sensor that may speak NMEA."""

    require_checksum: bool = Field(True, description="Whether sentences with no checksum are refused.")
    sentences: tuple[str, ...] = Field(
        (), description="The only ones that it takes from its port, such as [GGA, GST], [HEHDT] or [HE]."
    )
    source_id: str | None = Field(
        None, description="The only source that it takes, as tag blocks name it: GP0001, say."
    )
    pashr: Literal["applanix", "sbg"] | None = Field(
        None,
        description="Whose PASHR it sends. On SBG, the last flag is an error and heave is positive down.",
    )
    clock: Literal["auto", "utc", "arrival"] = Field(
        "auto",
        description="How the time in a sentence becomes a stamp: as UTC, or lined up with the earliest arrivals. "
        "With auto, as UTC if that agrees with the arrivals.",
    )


class ImuSettings(_Sensor):
    """Accelerometers and gyros."""

    type: Literal["imu"]
    rotation_deg: tuple[Degrees, Degrees, Degrees] = Field(
        ZEROS,
        description="Its roll, pitch and yaw in the vessel, with its axes read as forward-starboard-down.",
    )
    configure: bool = Field(
        False, description="Whether the driver sets an Xsens unit's outputs, or only listens."
    )
    rate_hz: int = Field(100, ge=10, le=1000, description="The rate that `configure` asks for.")
    noise: ImuNoise = Field(default_factory=ImuNoise, description="How far it is trusted.")
    simulated: SimulatedImu = Field(default_factory=SimulatedImu, description="How it is simulated.")

    @property
    def body_from_sensor(self) -> Array:
        return matrix_from_euler(*map(math.radians, self.rotation_deg))


class GnssSettings(TalkerSettings):
    """A satellite receiver. Its position is that of the antenna."""

    type: Literal["gnss"]
    ntrip: NtripSettings | None = Field(None, description="Where its RTK corrections come from.")
    accept_unknown_status: bool = Field(
        False, description="Whether a NavSatFix with status -2 is a fix, as from a driver that never sets it."
    )
    noise: PositionNoise = Field(default_factory=PositionNoise, description="How far it is trusted.")
    simulated: SimulatedGnss = Field(default_factory=SimulatedGnss, description="How it is simulated.")


class HeadingSettings(TalkerSettings):
    """A gyrocompass, a GNSS compass or a magnetic one."""

    type: Literal["heading"]
    offset_deg: Degrees = Field(0.0, description="What it reads with the bow at north.")
    mirrored: bool = Field(False, description="It counts anticlockwise.")
    variation_deg: float | None = Field(
        None,
        ge=-180,
        le=180,
        description="Magnetic variation, east positive. Default: that in HDG is used, "
        "or else the World Magnetic Model's.",
    )
    baseline_m: float | None = Field(
        None,
        gt=0,
        le=400,
        description="Between the antennas of a UBX compass. A heading with another is refused.",
    )
    ros_yaw: Literal["enu", "bearing"] | None = Field(
        None,
        description="What the yaw of a ROS message is: anticlockwise from east, as REP 103 has it and if left "
        "out, or the compass bearing, as nmea_navsat_driver sends it.",
    )
    noise: HeadingNoise = Field(default_factory=HeadingNoise, description="How far it is trusted.")
    simulated: SimulatedAngle = Field(default_factory=SimulatedAngle, description="How it is simulated.")

    def heading(self, reading: Numbers) -> Numbers:
        """The vessel's, in radians."""
        return (reading - math.radians(self.offset_deg)) * (-1 if self.mirrored else 1)

    def reading(self, heading: Numbers) -> Numbers:
        return (-heading if self.mirrored else heading) + math.radians(self.offset_deg)


class PoseSettings(_Sensor):
    """Another position reference, such as a laser or a camera, that gives poses in the local frame."""

    type: Literal["pose"]
    noise: PositionNoise = Field(default_factory=PositionNoise, description="How far it is trusted.")
    simulated: SimulatedPosition = Field(
        default_factory=SimulatedPosition, description="How it is simulated."
    )


class WindSettings(TalkerSettings):
    """An anemometer."""

    type: Literal["wind"]
    offset_deg: Degrees = Field(0.0, description="What it reads with the wind from dead ahead.")
    simulated: SimulatedWind = Field(default_factory=SimulatedWind, description="How it is simulated.")


class MruSettings(TalkerSettings):
    """A motion reference unit: roll, pitch and heave."""

    type: Literal["mru"]
    simulated: SimulatedAngle = Field(default_factory=SimulatedAngle, description="How it is simulated.")


SensorSettings = Annotated[
    GnssSettings | HeadingSettings | ImuSettings | MruSettings | PoseSettings | WindSettings,
    Field(discriminator="type"),
]
