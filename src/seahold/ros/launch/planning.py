"""Checks all that can be checked before a node starts, and sets up the run."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from seahold.errors import InputError
from seahold.reports.folder import prepare
from seahold.ros.build import ensure_messages
from seahold.ros.launch.claims import claim_links, claim_node
from seahold.ros.launch.graph import nodes
from seahold.ros.launch.run import GraphRun, Plan
from seahold.ros.runtime.discovery import checked_namespace
from seahold.simulation import Scenario
from seahold.simulation.loop import with_ideal_thrusters
from seahold.simulation.simulator import warm_up
from seahold.stack import build_block, build_stack
from seahold.vessel import Vessel
from seahold.vessel.settings.console import ConsoleSettings

Tell = Callable[[str], None]

_FASTEST = 20.0  # times real time: 2,000 IMU messages a second, all that rclpy carries


@dataclass(frozen=True)
class RunRequest:
    """What the command line or a launch file was given. `vessel` and `scenario` are shipped names or files."""

    plan: Plan
    vessel: str | None = None
    settings: Sequence[str] = ()
    scenario: str | None = None
    scenario_settings: Sequence[str] = ()


@contextmanager
def planned(request: RunRequest, tell: Tell) -> Iterator[GraphRun]:
    """Raises InputError for what cannot work. The run's private folder lasts as long as the context."""
    plan = _checked(request.plan)
    scenario = (
        None if request.scenario is None else Scenario.load(request.scenario, request.scenario_settings)
    )
    if request.scenario and scenario:
        plan = replace(
            plan, title=Path(request.scenario).stem, duration_s=plan.duration_s or scenario.duration_s
        )
    if plan.world == "replay":
        vessel = _recorded_vessel(request, Path(plan.out), tell)
    else:
        vessel = Vessel.load(request.vessel or (scenario or Scenario()).vessel, request.settings)
    with ExitStack() as held:
        run = GraphRun.new()
        held.callback(run.remove)
        vessel = _fitted(plan, vessel, scenario, run.folder)
        names = [node.name for node in nodes(plan, vessel)]
        for name in names:
            held.enter_context(claim_node(plan, name))
        for claim in claim_links(plan, vessel) if "thrusters" in names else ():
            held.enter_context(claim)
        ensure_messages()
        if "thrusters" in names:
            from seahold.ros.runtime.mapped_topics import check_mapped_topics

            check_mapped_topics(vessel)
        if plan.outside_clock and "thrusters" in names and (links := vessel.outputs.all_links):
            tell(f"Warning: time is simulated, but {', '.join(links)} is opened. Keep real thrusters off it.")
        tell(f"Preparing {vessel.name}.")
        _warm_up(plan, vessel, scenario)
        prepare(Path(plan.out), map(Path, plan.inputs), ["track.csv", "estimate.csv"])
        if "console" in names:
            from seahold.console import address, new_token, with_free_port

            vessel, token = with_free_port(vessel), new_token()
            run.keep("token", token)
            run.keep("greeting", f"Console: {address(vessel, token)}")
        run.settle(plan, vessel, scenario)
        yield run


def _checked(plan: Plan) -> Plan:
    if plan.duration_s is not None and not 0 < plan.duration_s < math.inf:
        raise InputError(
            f"The duration is {plan.duration_s:g}, but it must be a number of seconds above zero."
        )
    if not 0 < plan.speed <= _FASTEST:
        raise InputError(
            f"The speed must be above 0 and at most {_FASTEST:g}. For full speed, use seahold replay."
        )
    if plan.outside_clock and plan.world != "hardware":
        raise InputError("A simulation or a replay keeps its own time, so it cannot follow another's /clock.")
    namespace = checked_namespace(plan.namespace)
    started = time.strftime("%Y-%m-%dT%H%M%S", time.gmtime())
    own = Path("runs", "-".join(filter(None, [started, *namespace.split("/")])))
    return replace(plan, namespace=namespace, out=str(Path(plan.out or own).absolute()))


def _recorded_vessel(request: RunRequest, out: Path, tell: Tell) -> Vessel:
    from seahold.recordings import Recording
    from seahold.recordings.playback import Playback
    from seahold.recordings.recorder.files import numbered_parts

    given = Vessel.load(request.vessel) if request.vessel else None
    recording = Recording(request.plan.inputs, given, request.settings, request.plan.topics)
    if {path.resolve() for path in numbered_parts(out).values()} & {
        path.resolve() for path in recording.files
    }:
        raise InputError(f"--out {out} holds the recording that is to be played. Choose another folder.")
    try:
        tell(f"Checking {recording.name}.")
        recording.check()
        vessel = Playback(recording).vessel
        if given:
            return vessel
        # The recorded address, certificate and charts are those of the vessel's computer, not of this one.
        own = [setting for setting in request.settings if setting.lstrip().startswith("console")]
        return vessel.model_copy(update={"console": ConsoleSettings()}).with_settings(own)
    finally:
        for note in recording.notes:
            tell(f"Note: {note}")


def _fitted(plan: Plan, vessel: Vessel, scenario: Scenario | None, folder: Path) -> Vessel:
    if scenario:
        vessel = scenario.fit(vessel)
    if plan.world == "simulator":
        from seahold.simulation.sensors.instruments import wired

        return wired(with_ideal_thrusters(vessel) if plan.ideal_thrusters else vessel, folder)
    if plan.world in ("gazebo", "vrx"):
        from seahold.gazebo.export import fit_to_gazebo

        vessel = fit_to_gazebo(vessel)
    if plan.world != "hardware":
        # What is not real must reach no real thruster, and a recording's file must choose no address to send to.
        links = [
            f"outputs.{key}"
            for key in ("thrusters", "link", "links", "feedback_topics")
            if getattr(vessel.outputs, key)
        ]
        plotter = vessel.outputs.nmea if plan.world != "replay" else None
        return vessel.with_values(dict.fromkeys(links) | {"outputs.nmea": plotter})
    if vessel.navigation.estimator == "truth":
        raise vessel.refusal("navigation.estimator", "can be truth only in simulation. Choose eskf or nlo.")
    vessel.check_thrust_curves()
    return vessel


def _warm_up(plan: Plan, vessel: Vessel, scenario: Scenario | None) -> None:
    """Builds each block once. That finds bad settings, and compiles the kernels for all the nodes."""
    if plan.world == "replay":
        build_block("navigation", vessel)
        return
    build_stack(vessel)
    if scenario and plan.world == "simulator":
        warm_up(vessel, scenario, plan.ideal_thrusters)
