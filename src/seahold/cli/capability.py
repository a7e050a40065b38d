"""seahold capability"""

import math
from typing import Annotated

import typer

from seahold.cli.options import OutOption, SetOption, VesselOption, load_vessel
from seahold.cli.terminal import progress_bar, tell
from seahold.errors import InputError


def capability(
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    current: Annotated[
        float | None,
        typer.Option(min=0, max=5, metavar="M/S", help="A steady current, in place of the standard's."),
    ] = None,
    waves: Annotated[bool, typer.Option(help="Whether the standard's waves come with the wind.")] = True,
    margin: Annotated[
        float,
        typer.Option(min=1, max=5, metavar="FACTOR", help="Multiplies the loads. The standard's is 1.25."),
    ] = 1.25,
    step_deg: Annotated[int, typer.Option(min=1, max=45, metavar="DEG", help="Between directions.")] = 5,
) -> None:
    """Plot the wind that the vessel can hold against.

    Intact and after each single thruster failure, by the level 1 loads of DNV-ST-0111. The result is
    indicative, and not a class approval.
    """
    import numpy as np

    from seahold.commissioning.capability import Conditions, single_failures
    from seahold.reports.folder import prepare
    from seahold.stack.blocks import check_steerable

    if math.isnan(margin + (current or 0.0)):
        raise InputError("--margin and --current must be numbers.")
    boat = load_vessel(vessel, settings)
    check_steerable(boat)
    prepare(out)
    conditions, directions = Conditions(margin, waves, current), np.radians(np.arange(0, 360, step_deg))
    with progress_bar("Balancing") as progress:
        cases = single_failures(boat, directions, conditions, progress)

    from seahold.commissioning.capability_report import INDICATIVE, write_capability

    for warning in write_capability(out, boat, directions, conditions, cases):
        tell(f"Note: {warning}")
    for case in cases:
        least, most = case.wind_mps.min(), case.wind_mps.max()
        if case.keeps_heading:
            tell(f"{boat.name} {case.name}: {least:.1f} to {most:.1f} m/s.")
        elif most:
            tell(f"{boat.name} {case.name}: {most:.1f} m/s from any side, with heading given up.")
        else:
            tell(f"{boat.name} {case.name}: it cannot hold its position.")
    tell(f"{INDICATIVE}\nReport: {out / 'report.html'}")
