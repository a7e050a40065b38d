"""seahold up"""

from pathlib import Path
from typing import Annotated

import typer

from seahold.cli import options
from seahold.cli.replay import TopicOption
from seahold.cli.terminal import tell
from seahold.errors import InputError


def up(
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    sim: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Run against the simulator, such as hold or demo.")
    ] = None,
    replay: Annotated[
        list[Path] | None, typer.Option(metavar="INPUT", help="Navigate by a recording. Repeatable.")
    ] = None,
    duration: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="Stop after this long. Default: at the scenario's or recording's end."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: a new one in runs/."),
    ] = None,
    controller: options.ControllerOption = None,
    estimator: options.EstimatorOption = None,
    allocator: options.AllocatorOption = None,
    namespace: options.NamespaceOption = "",
    one_process: Annotated[
        bool, typer.Option("--one-process", help="Run all nodes in one process, for a small computer.")
    ] = False,
    node: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run just this node on this computer. Repeatable."),
    ] = None,
    use_sim_time: Annotated[
        bool, typer.Option("--use-sim-time", help="Take the time from another program's /clock.")
    ] = False,
    scenario_settings: options.ScenarioSetOption = None,
    thrusters: options.ThrustersOption = options.ThrusterKind.REAL,
    seed: options.SeedOption = 0,
    topic: TopicOption = None,
    speed: Annotated[float, typer.Option(metavar="FACTOR", help="How fast a recording is played.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Play the recording again and again.")] = False,
) -> None:
    """Run the ROS 2 graph in real time.

    It runs on the vessel's hardware, against the simulator, or on a recording. Ctrl-C stops the thrusters
    first. Writes run.mcap, summary.json and report.html.
    """
    if sim is not None and replay:
        raise InputError("--sim and --replay are two sources of samples. Give one.")
    if scenario_settings and sim is None:
        raise InputError("--scenario-set changes a scenario. Name one with --sim.")
    if (topic or loop or speed != 1) and not replay:
        raise InputError("--topic, --speed and --loop are for a recording. Name one with --replay.")

    from seahold.ros.launch.planning import RunRequest, planned
    from seahold.ros.launch.process_supervisor import ProcessSupervisor
    from seahold.ros.launch.results import conclude
    from seahold.ros.launch.run import Plan

    plan = Plan(
        world="replay" if replay else "hardware" if sim is None else "simulator",
        namespace=namespace,
        out=str(out or ""),
        duration_s=duration,
        one_process=one_process,
        only=tuple(node or ()),
        outside_clock=use_sim_time,
        seed=seed,
        ideal_thrusters=thrusters is options.ThrusterKind.IDEAL,
        inputs=tuple(str(path.absolute()) for path in replay or ()),
        topics=tuple(topic or ()),
        speed=speed,
        loop=loop,
    )
    changes = options.all_settings(settings, controller=controller, estimator=estimator, allocator=allocator)
    with planned(RunRequest(plan, vessel, changes, sim, scenario_settings or ()), tell) as run:
        ProcessSupervisor(run, tell).run()
        conclude(run, tell)
