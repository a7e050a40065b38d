"""The scenario file."""

from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from seahold.documents import Document, Settings
from seahold.errors import suggestion
from seahold.simulation.events import (
    CommandOrder,
    Failure,
    HeelChange,
    LoadChange,
    Pose,
    RouteOrder,
    Setpoint,
    Wake,
)
from seahold.simulation.flaws import ThrusterFlaws
from seahold.simulation.mooring import Line, Quay
from seahold.vessel import Vessel
from seahold.vessel.settings.common import ZEROS, Degrees, Options, Origin, Triple

_TRONDHEIM = Origin(lat_deg=63.439, lon_deg=10.399, height_m=40.0)


class Wind(Settings):
    speed_mps: float = Field(ge=0, le=70, description="The mean speed.")
    from_deg: Degrees = Field(0.0, description="Where it comes from.")
    gust_ratio: float = Field(0.12, ge=0, le=0.5, description="The speed's standard deviation over its mean.")
    gust_time_s: float = Field(10.0, gt=0, description="The gusts' correlation time.")


class Current(Settings):
    speed_mps: float = Field(ge=0, le=10, description="The speed.")
    from_deg: Degrees = Field(0.0, description="Where it comes from, as for wind.")


class Waves(Settings):
    hs_m: float = Field(ge=0, le=25, description="The significant height.")
    tp_s: float = Field(ge=1, le=30, description="The peak period.")
    from_deg: Degrees = Field(0.0, description="Where they come from.")
    peakedness: float = Field(3.3, ge=1, le=10, description="The JONSWAP spectrum's γ.")
    spread_deg: float = Field(20.0, ge=0, le=60, description="The standard deviation of their direction.")


class LoadSwing(Settings):
    amplitude_ned: Triple = Field(description="Newtons north and east, and newton metres.")
    period_s: float = Field(gt=0, description="The sine's period.")


class PlantChoice(Settings):
    model: str = Field(description="As module:Class, or a name from the entry points seahold.plants.")
    options: Options = Field({})


class Scenario(Document):
    """What happens to the simulated vessel, and what its operator asks of it."""

    KIND: ClassVar[str] = "scenario"

    description: str = Field("", description="A line for the report.")
    duration_s: float = Field(600.0, gt=0, le=200_000, description="How long it runs.")
    score_from_s: float = Field(0.0, ge=0, description="The metrics leave out the time before this.")
    vessel: str = Field("milliampere", description="The vessel, where --vessel is not given.")
    true_vessel: str | None = Field(
        None, description="A vessel file for the simulator alone, where it differs."
    )
    plant: PlantChoice | None = Field(None, description="Your own model, in place of the hull.")
    settings: tuple[str, ...] = Field(
        (), description="Changes to the vessel file, as key.path=value. --set wins."
    )
    origin: Origin = Field(_TRONDHEIM, description="Where on earth, unless the vessel file has an origin.")
    start: Pose = Field(default_factory=Pose, description="Where the vessel lies at rest, and first holds.")
    arm: bool = Field(True, description="Whether the vessel is armed as soon as it is ready.")
    setpoints: tuple[Setpoint, ...] = Field((), description="Poses to go to.")
    routes: tuple[RouteOrder, ...] = Field((), description="Routes to follow.")
    commands: tuple[CommandOrder, ...] = Field((), description="Other orders from the operator.")
    model_scale: float = Field(1.0, ge=0.1, le=10, description="The true M, C and D over the vessel file's.")
    load_ned: Triple = Field(ZEROS, description="A steady load: newtons north and east, and newton metres.")
    load_changes: tuple[LoadChange, ...] = Field((), description="Later values of that load.")
    load_swing: LoadSwing | None = Field(None, description="A sine added to that load.")
    wind: Wind | None = Field(None, description="Gusting wind.")
    current: Current | None = Field(None, description="A steady current.")
    waves: Waves | None = Field(None, description="A JONSWAP sea.")
    wakes: tuple[Wake, ...] = Field((), description="Wakes of passing boats.")
    wind_heel_deg: float = Field(
        0.0, ge=0, le=30, description="The heel that 10 m/s of wind from abeam gives."
    )
    heel_changes: tuple[HeelChange, ...] = Field((), description="Heel and trim from weight that moves.")
    thruster_flaws: dict[str, ThrusterFlaws] = Field(
        {}, description="How healthy thrusters differ from the vessel file: by name, or under all."
    )
    quays: tuple[Quay, ...] = Field((), description="Edges that stop the hull.")
    lines: tuple[Line, ...] = Field((), description="Mooring lines.")
    faults: tuple[Failure, ...] = Field((), description="Failures of sensors and thrusters.")

    def fit(self, vessel: Vessel) -> Vessel:
        """The vessel as this scenario runs it. Hosts give this one to the stack and to the simulator."""
        if self.settings:
            vessel = vessel.with_defaults(self.settings)
        if vessel.origin is None:
            vessel = vessel.with_values({"origin": self.origin.model_dump()})
        self._check_targets(self.real(vessel))
        return vessel

    def real(self, vessel: Vessel) -> Vessel:
        """The vessel as it truly is."""
        if self.true_vessel is None:
            return vessel
        real = Vessel.load(self.true_vessel)
        if list(real.thrusters) != list(vessel.thrusters):
            raise self.refusal(
                "true_vessel", f"must have the vessel's thrusters: {', '.join(vessel.thrusters)}."
            )
        return real

    def flaws_of(self, thruster: str) -> ThrusterFlaws:
        """Its own flaws, on top of those for `all`."""
        common, own = (self.thruster_flaws.get(name, ThrusterFlaws()) for name in ("all", thruster))
        return common.model_copy(update=own.model_dump(exclude_unset=True))

    def _check_targets(self, vessel: Vessel) -> None:
        parts: dict[str, Any] = {**vessel.thrusters, **vessel.sensors}
        for index, fault in enumerate(self.faults):
            names = [name for name, part in parts.items() if part.type in fault.target_types]
            for key in ("target", "other") if fault.kind == "swapped" else ("target",):
                if (name := getattr(fault, key)) not in names:
                    part = f"a {'thruster' if fault.of_thruster else 'sensor'}"
                    part = f"a type of {' or '.join(fault.target_types)}" if name in parts else part
                    raise self.refusal(
                        f"faults.{index}.{key}",
                        f"is {name}, but {fault.kind} needs {part}. {suggestion(name, names)}",
                    )
                names.remove(name)
        for name in self.thruster_flaws.keys() - {"all", *vessel.thrusters}:
            raise self.refusal(
                f"thruster_flaws.{name}", f"is not a thruster. {suggestion(name, ['all', *vessel.thrusters])}"
            )

    @classmethod
    def _anchored(cls, data: dict[str, Any], folder: Path) -> dict[str, Any]:
        files = [
            key for key in ("vessel", "true_vessel") if data.get(key) not in [None, *Vessel.shipped_names()]
        ]
        return data | {key: str((folder / str(data[key])).absolute()) for key in files}
