"""seahold gazebo"""

from pathlib import Path
from typing import Annotated

import typer

from seahold.cli import options
from seahold.cli.terminal import tell


def gazebo(
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="Gives the world its place, load, current and true hull."),
    ] = None,
    namespace: Annotated[
        str, typer.Option(metavar="NAME", help="The vessel's ROS namespace, which also names the model.")
    ] = "",
) -> None:
    """Write the vessel as a Gazebo model and world, with a bridge file and a URDF."""
    from seahold.gazebo.export import FILES, WORLD_FILE, export
    from seahold.gazebo.report import write_report
    from seahold.reports.folder import prepare
    from seahold.simulation.scenario import Scenario

    setup = Scenario.load(scenario) if scenario else Scenario()
    boat = setup.fit(options.load_vessel(vessel or setup.vessel, settings))
    prepare(out, [Path(name) for name in (vessel, scenario) if name], FILES)
    export(boat, setup, out, namespace)
    write_report(boat, setup, out, namespace)
    tell(f"Wrote {', '.join(FILES)} in {out}. To see it: gz sim -r {out / WORLD_FILE}")
