"""Options that several commands share."""

from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.choices import CHOICES

if TYPE_CHECKING:
    from seahold.vessel import Vessel

DEFAULT_VESSEL = "milliampere"

VesselOption = Annotated[
    str | None, typer.Option("--vessel", metavar="NAME_OR_FILE", help="A shipped vessel or a vessel file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY.PATH=VALUE", help="Change a key of the vessel file. Repeatable."),
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
ControllerOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="pid, pd-ff, pid-ff, l1-ab, pd-l1-ff, hybrid-pid or a plug-in."),
]
EstimatorOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="eskf, nlo, model-kf, lowpass or a plug-in; in simulation also truth."),
]
AllocatorOption = Annotated[str | None, typer.Option(metavar="NAME", help="qp, pseudoinverse or a plug-in.")]
SeedOption = Annotated[
    int, typer.Option(min=0, metavar="N", help="Seeds the noise, the waves and the gusts.")
]


class ThrusterKind(str, Enum):
    REAL = "real"
    IDEAL = "ideal"


ThrustersOption = Annotated[ThrusterKind, typer.Option(help="Ideal ones obey at once, within their limits.")]
ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A shipped scenario, such as four-corner or hold, or a file."),
]
ScenarioSetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--scenario-set", metavar="KEY.PATH=VALUE", help="Change a key of the scenario. Repeatable."
    ),
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Runs at a time. Default: one for each core.")
]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is there.")
]
NamespaceOption = Annotated[str, typer.Option(metavar="NAME", help="The vessel's ROS namespace.")]


def all_settings(settings: list[str] | None, **choices: str | None) -> list[str]:
    """The --set options, then --controller, --estimator and --allocator in the same form."""
    return [*(settings or []), *(f"{CHOICES[option]}={name}" for option, name in choices.items() if name)]


def load_vessel(name: str | None, settings: list[str] | None, **choices: str | None) -> "Vessel":
    from seahold.vessel import Vessel

    return Vessel.load(name or DEFAULT_VESSEL, all_settings(settings, **choices))
