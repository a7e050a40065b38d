"""seahold identify"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.terminal import progress_bar, tell
from seahold.cli.trial_results import prepare_results, tell_findings
from seahold.errors import InputError, RunError

if TYPE_CHECKING:
    from seahold.commissioning import Finding
    from seahold.commissioning.identification.data import IdentificationData
    from seahold.commissioning.identification.steps import StepTest
    from seahold.commissioning.identification.thruster_timing import Following
    from seahold.vessel import Vessel

identify = typer.Typer(
    no_args_is_help=True, help="Estimate the thrusters' and the hull's settings from a trial."
)

_Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="A flight recording, a track.csv, or a folder with thrusters.csv and state.csv.",
    ),
]


@identify.command()
def step(
    inputs: _Inputs,
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    pair: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ORDER:RESPONSE", help="Fit these two columns of any table instead. Repeatable."
        ),
    ] = None,
) -> None:
    """Time constants and dead times, from steps in thrust."""
    from seahold.commissioning.findings import write_findings
    from seahold.commissioning.identification.steps import step_tests
    from seahold.commissioning.identification.steps_page import add_evidence
    from seahold.commissioning.identification.thruster_timing import fit_thrusters

    given = _given(vessel)
    prepare_results(out, inputs, given)
    findings: list[Finding] = []
    fits: list[Following] = []
    if pair:
        boat, notes = options.load_vessel(vessel, settings), []
        tests = [_paired(inputs[0], each) for each in pair]
    else:
        data = _read(inputs, given, settings)
        boat, notes = data.vessel, list(data.notes)
        tests, (findings, fits) = step_tests(data), fit_thrusters(data)
    rows = [row for test in tests for row in test.rows()]
    if not rows:
        notes.append("The log has no step that was held, with a clear response. Run the step trial.")
    summary, evidence = {"command": "identify step", "steps": rows}, partial(add_evidence, tests, fits)
    source = ", ".join(map(str, inputs))
    write_findings(
        out, "Step responses", source, boat, findings, evidence=evidence, summary=summary, notes=notes
    )
    for test in (test for test in tests if test.responses):
        each = (f"T {r.time_constant_s:.3g} s, δ {r.dead_time_s:.2f} s" for r in test.responses[:4])
        tell(f"{len(test.responses)} steps in {test.what}: {'; '.join(each)}")
    try:
        tell_findings(findings, out, notes)
    except RunError:
        if not rows:
            raise
        tell(f"The steps change no setting. Report: {out / 'report.html'}")


@identify.command()
def thrust(
    table: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A CSV file with rpm or percent, and thrust_n.")
    ],
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    thruster: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="The one tested. Repeatable. Left out, all.")
    ] = None,
    degree: Annotated[
        int | None, typer.Option(min=1, max=9, metavar="N", help="Fit a polynomial in place of c n².")
    ] = None,
    pulling: Annotated[int, typer.Option(min=1, metavar="N", help="How many thrusters pulled together.")] = 1,
) -> None:
    """The thrust curve, from a bollard pull."""
    from seahold.commissioning.findings import write_findings
    from seahold.commissioning.identification.pulls import read_pulls
    from seahold.commissioning.identification.thrust import add_evidence, curve_findings, fit_curve

    boat = options.load_vessel(vessel, settings)
    fits = [fit_curve(pull, boat, degree) for pull in read_pulls(table, boat, thruster or (), pulling)]
    prepare_results(out, [table], boat)
    findings: list[Finding] = []
    besides: dict[str, object] = {}
    for found, values in (curve_findings(fit, boat) for fit in fits):
        findings += found
        besides |= values
    notes = [note for fit in fits for note in fit.notes]
    curves = [{"thrusters": fit.pull.thrusters, "rms_error_n": fit.rms_error_n} for fit in fits]
    write_findings(
        *(out, "Thrust curves", str(table), boat, findings),
        evidence=partial(add_evidence, fits, boat),
        summary={"command": "identify thrust", "curves": curves},
        notes=notes,
        besides=besides,
    )
    tell_findings(findings, out, notes)


@identify.command()
def hull(
    inputs: _Inputs,
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    check: Annotated[
        list[Path] | None,
        typer.Option(metavar="INPUT", help="Another run to predict. Left out, a quarter of this one."),
    ] = None,
) -> None:
    """Mass and damping, from thrust and motion."""
    from seahold.commissioning.findings import write_findings
    from seahold.commissioning.identification.hull import identify_hull
    from seahold.commissioning.identification.hull_page import add_evidence

    if check and {path.resolve() for path in check} & {path.resolve() for path in inputs}:
        raise InputError("--check names the run that is fitted. Give another run, or leave it out.")
    given = _given(vessel)
    prepare_results(out, inputs, given)
    data = _read(inputs, given, settings)
    other = _read(check, data.vessel, ()) if check else None
    with progress_bar("Fitting") as progress:
        result = identify_hull(data, other, progress)
    summary = result.summary()
    write_findings(
        *(out, "Hull", data.name, data.vessel, result.findings),
        evidence=partial(add_evidence, result),
        summary=summary,
        notes=result.notes,
    )
    fits = ", ".join(f"{axis} {score['fit_percent']:.0f} %" for axis, score in summary["check"].items())
    tell(f"Fit on {summary['checked_on']}: {fits}.")
    tell_findings(result.findings, out, result.notes)


def _given(vessel: str | None) -> "Vessel | None":
    return options.load_vessel(vessel, None) if vessel else None


def _read(
    inputs: Sequence[Path], vessel: "Vessel | None", settings: Sequence[str] | None
) -> "IdentificationData":
    from seahold.commissioning.identification.reading import read_identification_data

    with progress_bar("Reading") as progress:
        return read_identification_data(inputs, vessel, settings or (), progress)


def _paired(path: Path, pair: str) -> "StepTest":
    from seahold.commissioning.identification.logged_tables import LoggedTable
    from seahold.commissioning.identification.steps import step_test
    from seahold.recordings.formats.source import Notes

    names = [name.strip() for name in pair.split(":")]
    if len(names) != 2 or not all(names):
        raise InputError(f"--pair {pair}: write it as ORDER:RESPONSE, the names of two columns.")
    t, order, values = LoggedTable(path, Notes()).read(*names).T
    return step_test(names[1], ("", ""), (t, order), t, values)
