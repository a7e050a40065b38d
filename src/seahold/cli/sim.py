"""seahold sim"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.terminal import progress_bar, tell
from seahold.errors import RunError

if TYPE_CHECKING:
    from seahold.signals import Block
    from seahold.vessel import Vessel


def sim(
    scenario: options.ScenarioArgument,
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    scenario_settings: options.ScenarioSetOption = None,
    controller: options.ControllerOption = None,
    estimator: options.EstimatorOption = None,
    allocator: options.AllocatorOption = None,
    thrusters: options.ThrustersOption = options.ThrusterKind.REAL,
    seed: options.SeedOption = 0,
    record: Annotated[bool, typer.Option("--record", help="Write every topic to run.mcap.")] = False,
) -> None:
    """Run the closed loop in one process, at full speed."""
    from seahold.reports.folder import prepare
    from seahold.simulation import Scenario, simulate
    from seahold.stack.track import write_track

    setup = Scenario.load(scenario, scenario_settings or ())
    choices = {"controller": controller, "estimator": estimator, "allocator": allocator}
    boat = options.load_vessel(vessel or setup.vessel, settings, **choices)
    name = Path(scenario).stem
    prepare(out)
    with ExitStack() as resources:
        listeners = [resources.enter_context(_recorder(out, setup.fit(boat)))] if record else []
        progress = resources.enter_context(progress_bar(name))
        run = simulate(boat, setup, seed, thrusters is options.ThrusterKind.IDEAL, listeners, progress)
    write_track(run.track, out / "track.csv")

    from seahold.reports.closed_loop import headline, write_results

    facts = {"scenario": name, "description": setup.description, "thrusters": thrusters.value, "seed": seed}
    metrics = write_results(
        out, name, run.vessel, run.track, run.alarms, setup.score_from_s, facts, run.problems
    )
    if metrics:
        speed = f"Ran at {setup.duration_s / max(run.cpu_s, 1e-6):.0f} times real time."
        tell(f"{headline(metrics, run.track, setup.score_from_s, len(run.alarms), run.vessel)} {speed}")
    tell(f"Report: {out / 'report.html'}")
    if run.problems:
        raise RunError("\n".join(run.problems))


@contextmanager
def _recorder(out: Path, vessel: "Vessel") -> Iterator["Block"]:
    from seahold.recordings.recorder.blocks import RunRecorder

    recorder = RunRecorder(out, vessel)
    try:
        yield recorder
    finally:
        recorder.close()
    if recorder.problem:
        tell(recorder.problem)
