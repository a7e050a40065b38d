"""seahold tune"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.replay import TopicOption, open_recording
from seahold.cli.terminal import progress_bar, tell
from seahold.cli.trial_results import prepare_results, tell_findings
from seahold.errors import InputError

if TYPE_CHECKING:
    from seahold.commissioning import Finding
    from seahold.commissioning.tuning.gains import GainTuning
    from seahold.commissioning.tuning.noise import NoiseTuning
    from seahold.vessel import Vessel

_Inputs = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[SCENARIO | RECORDING...]", help="Default: a scenario scaled to the vessel."),
]


def tune(
    out: options.OutOption,
    inputs: _Inputs = None,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    rounds: Annotated[
        int | None, typer.Option(min=1, max=50, metavar="N", help="Default: 3 for gains and 6 for noise.")
    ] = None,
    controller: options.ControllerOption = None,
    estimator: options.EstimatorOption = None,
    scenario_settings: options.ScenarioSetOption = None,
    model_error: Annotated[
        float, typer.Option(min=0, max=3, metavar="SHARE", help="How wrong the hull may be.")
    ] = 0.4,
    energy_weight: Annotated[
        float,
        typer.Option(min=0, max=10, metavar="W", help="The percent of error that 1 % of energy is worth."),
    ] = 0.3,
    wear_weight: Annotated[float, typer.Option(min=0, max=10, metavar="W", help="The same for wear.")] = 0.2,
    seed: options.SeedOption = 0,
    jobs: options.JobsOption = None,
    cluster: options.ClusterOption = None,
    topic: TopicOption = None,
) -> None:
    """Search the controller's gains in simulation, or the filter's noise on a recording."""
    from seahold.simulation import Scenario

    inputs = inputs or []
    if not all(path.suffix in (".yaml", ".yml") or str(path) in Scenario.shipped_names() for path in inputs):
        if controller or estimator or scenario_settings:
            raise InputError(
                "--controller, --estimator and --scenario-set are for a scenario, not a recording."
            )
        _tune_noise(inputs, out, vessel, settings, topic, rounds or 6)
        return
    if len(inputs) > 1:
        raise InputError("Give one scenario, and the vessel file as --vessel.")

    from seahold.commissioning.tuning.gains import GainTuning, Weights, tuning_scenario
    from seahold.simulation.sweep import workers
    from seahold.stack import build_stack

    given = Scenario.load(inputs[0]) if inputs else None
    boat = options.load_vessel(vessel or (given.vessel if given else None), settings, controller=controller)
    story = (given or tuning_scenario(boat)).with_settings(scenario_settings or ())
    # The estimator is the scenario's business, so that `truth` does not end up in the vessel file.
    chosen = options.all_settings(None, estimator=estimator)
    story = story.with_values({"settings": [*story.settings, *chosen]})
    build_stack(story.fit(boat))  # refuses a bad setting before any work is spent
    prepare_results(out, inputs, boat)
    with workers(jobs, cluster) as pool, progress_bar("Simulating") as progress:
        tuning = GainTuning(boat, story, pool, Weights(energy_weight, wear_weight), model_error, seed)
        findings = tuning.run(rounds or 3, progress)
    title, source = f"Gains of {boat.control.controller}", inputs[0].stem if inputs else "simulation"
    _hand_over(out, title, source, boat, tuning, findings, [])


def _tune_noise(
    inputs: list[Path],
    out: Path,
    vessel: str | None,
    settings: list[str] | None,
    topics: list[str] | None,
    rounds: int,
) -> None:
    from seahold.commissioning.tuning.noise import NoiseTuning

    recording = open_recording(inputs, vessel, settings, topics)
    prepare_results(out, recording.files, recording.vessel)
    with progress_bar("Filtering") as progress:
        tuning = NoiseTuning(recording)
        findings = tuning.run(rounds, progress)
    notes = list(recording.notes)
    _hand_over(out, "Filter noise", recording.name, recording.whole_vessel, tuning, findings, notes)


def _hand_over(
    out: Path,
    title: str,
    source: str,
    vessel: "Vessel",
    tuning: "GainTuning | NoiseTuning",
    findings: "list[Finding]",
    notes: list[str],
) -> None:
    """To find that the settings are good as they are is no failure."""
    from seahold.commissioning.findings import write_findings

    notes += tuning.search.notes()
    changed = any(each.determined for each in findings)
    write_findings(
        out,
        title,
        source,
        vessel,
        findings,
        evidence=tuning.add_evidence,
        summary=tuning.summary(),
        notes=notes,
        besides=tuning.search.besides if changed else None,
    )
    if changed:
        tell_findings(findings, out, notes)
    else:
        tell(f"Nothing did better than the present settings. Report: {out / 'report.html'}")
