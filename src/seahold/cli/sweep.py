"""seahold sweep"""

import itertools
from pathlib import Path
from typing import Annotated

import typer

from seahold.choices import CHOICES
from seahold.cli import options
from seahold.cli.terminal import progress_bar, tell
from seahold.errors import InputError, RunError

_Names = Annotated[list[str] | None, typer.Option(metavar="NAME,...", help="Those to compare. Repeatable.")]
_Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=[A, B]", help="Values to try for a key of the scenario or the vessel. Repeatable."
    ),
]


def sweep(
    scenario: options.ScenarioArgument,
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    scenario_settings: options.ScenarioSetOption = None,
    controller: _Names = None,
    estimator: _Names = None,
    allocator: _Names = None,
    vary: _Vary = None,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="How many seeds each variant gets.")] = 1,
    seed: options.SeedOption = 0,
    thrusters: options.ThrustersOption = options.ThrusterKind.REAL,
    jobs: options.JobsOption = None,
    cluster: options.ClusterOption = None,
) -> None:
    """Run a scenario over controllers, seeds or settings, and compare the runs."""
    from seahold.reports.comparison import outcome_of, write_comparison
    from seahold.reports.folder import prepare
    from seahold.simulation import Scenario
    from seahold.simulation.sweep import Case, run_all, workers
    from seahold.stack import build_stack

    named = {"controller": controller, "estimator": estimator, "allocator": allocator}
    axes = {
        CHOICES[option]: [name.strip() for name in ",".join(names).split(",")]
        for option, names in named.items()
        if names
    } | dict(map(_axis, vary or ()))
    variants = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]

    cases = []
    for variant in variants:
        changes = {
            f"{key}={value}": key.split(".")[0] in Scenario.model_fields for key, value in variant.items()
        }
        setup = Scenario.load(scenario, [*(scenario_settings or ()), *(c for c in changes if changes[c])])
        boat = options.load_vessel(
            vessel or setup.vessel, [*(settings or ()), *(c for c in changes if not changes[c])]
        )
        build_stack(setup.fit(boat))  # refuses a bad variant before any work is spent
        ideal = thrusters is options.ThrusterKind.IDEAL
        cases += [Case(boat, setup, seed + offset, ideal) for offset in range(seeds)]

    prepare(out)
    with workers(jobs, cluster) as pool, progress_bar(f"{len(cases)} runs") as progress:
        outcomes = run_all(pool, outcome_of, cases, progress)
    grouped = [
        (variant, outcomes[index * seeds : (index + 1) * seeds]) for index, variant in enumerate(variants)
    ]
    write_comparison(out, Path(scenario).stem, grouped)
    tell(f"Report: {out / 'report.html'}")
    if failed := sum(bool(outcome.problems) for outcome in outcomes):
        raise RunError(f"{failed} of the runs could not carry out the scenario. The report says why.")


def _axis(written: str) -> tuple[str, list[str]]:
    """A key, and its values as YAML."""
    import json

    from seahold.documents.parse import parse

    key, _, text = written.partition("=")
    values = parse(text if text.lstrip().startswith("[") else f"[{text}]", f"--vary {written}").data
    if not key or not values:
        raise InputError(f"--vary {written}: write it as key.path=[a, b], such as model_scale=[0.6, 1.4].")
    return key.strip(), [json.dumps(value, ensure_ascii=False).replace('"', "") for value in values]
