"""seahold identify"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.replay import ClockOption, ColumnOption, TopicOption, reading_settings
from seahold.cli.terminal import progress_bar, tell
from seahold.cli.trial_results import open_flight, prepare_results, tell_findings
from seahold.errors import InputError

if TYPE_CHECKING:
    from seahold.commissioning import Finding
    from seahold.commissioning.identification.data import IdentificationData
    from seahold.commissioning.identification.steps import StepTest
    from seahold.commissioning.identification.thruster_timing import Following
    from seahold.vessel import Vessel

identify = typer.Typer(
    no_args_is_help=True, help="Find the wiring, and the thrusters' and the hull's settings, from a trial."
)

_Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="A flight recording, a track.csv, a folder with thrusters.csv, or any log with --thrust.",
    ),
]


_ThrustOption = Annotated[
    list[str] | None,
    typer.Option(
        "--thrust",
        metavar="THRUSTER.QUANTITY=TOPIC:FIELD",
        help="Where a bag has a thruster's order, or THRUSTER=N for an autopilot's output. Repeatable.",
    ),
]


@identify.command()
def wiring(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="A recording of the wiring trial.")
    ],
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
) -> None:
    """What is reversed, swapped or turned, from the wiring trial."""
    from seahold.commissioning import Log, write_findings
    from seahold.commissioning.wiring.diagnosis import KINDS, diagnose
    from seahold.commissioning.wiring.page import add_evidence
    from seahold.reports.verdict import Verdict

    recording = open_flight(inputs, vessel, settings)
    prepare_results(out, recording.files, recording.vessel)
    with progress_bar("Reading") as progress:
        found = diagnose(Log(recording, *KINDS, progress=progress))
    boat, verdict, notes = recording.whole_vessel, Verdict(found.reasons), list(recording.notes)
    faults = [{"part": each.part, "fault": each.text, "settings": each.values} for each in found.mends]
    write_findings(
        *(out, "Wiring", recording.name, boat, []),
        evidence=partial(add_evidence, found, boat),
        summary={"command": "identify wiring", "miswired": faults, "sound": found.sound},
        notes=notes,
        besides=found.values,
        verdict=verdict,
    )
    for mend in found.mends:
        tell(f"{mend.text} Mended by {mend.settings}.")
    if found.sound:
        tell(f"As the vessel file says: {', '.join(found.sound)}.")
    tell_findings([], out, notes, verdict)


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
    mapping: _ThrustOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Time constants, dead times and the feedback's age, from steps in thrust."""
    from seahold.commissioning.findings import judge, write_findings
    from seahold.commissioning.identification.feedback_age import Age, freshened
    from seahold.commissioning.identification.steps import step_tests
    from seahold.commissioning.identification.steps_page import add_evidence
    from seahold.commissioning.identification.thruster_timing import fit_thrusters
    from seahold.reports.verdict import DOUBTFUL, Reason, Verdict

    given = _given(vessel)
    prepare_results(out, inputs, given)
    findings: list[Finding] = []
    fits: list[Following] = []
    ages: dict[str, Age] = {}
    reasons: list[Reason] = []
    if pair:
        boat, notes = options.load_vessel(vessel, settings), []
        tests = [_paired(inputs[0], each) for each in pair]
    else:
        data, ages = freshened(
            _read(inputs, given, (settings or []) + reading_settings(clock, column), mapping, topic)
        )
        boat, notes = data.vessel, list(data.notes)
        tests, (findings, fits) = step_tests(data), fit_thrusters(data)
        reasons += data.sensor_faults
    rows = [row for test in tests for row in test.rows()]
    if not rows:
        notes.append("The log has no step that was held, with a clear response. Run the step trial.")
    reasons += [
        Reason(DOUBTFUL, f"{fit.problem} Check the feedback's sign and unit.") for fit in fits if fit.problem
    ]
    verdict, words = (
        Verdict(reasons) if rows else judge(findings, reasons),
        [a.described(f) for f, a in ages.items()],
    )
    age_s = max((age.age_s for age in ages.values() if math.isfinite(age.age_s)), default=math.nan)
    feedback = {"feedback_age_s": age_s, "feedback": {field: asdict(age) for field, age in ages.items()}}
    write_findings(
        *(out, "Step responses", ", ".join(map(str, inputs)), boat, findings),
        evidence=partial(add_evidence, tests, fits, words),
        summary={"command": "identify step", **feedback, "steps": rows},
        notes=notes,
        verdict=verdict,
    )
    for test in (test for test in tests if test.responses):
        each = (f"T {r.time_constant_s:.3g} s, δ {r.dead_time_s:.2f} s" for r in test.responses[:4])
        tell(f"{len(test.responses)} steps in {test.what}: {'; '.join(each)}")
    for line in words:
        tell(line)
    tell_findings(findings, out, notes, verdict)


@identify.command()
def thrust(
    table: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A CSV file with rpm or percent, and thrust_n.")
    ],
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    thruster: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="The one tested. Repeatable. Default: all.")
    ] = None,
    degree: Annotated[
        int | None, typer.Option(min=1, max=9, metavar="N", help="Fit a polynomial in place of c n².")
    ] = None,
    pulling: Annotated[int, typer.Option(min=1, metavar="N", help="How many thrusters pulled together.")] = 1,
) -> None:
    """The thrust curve, from a bollard pull."""
    from seahold.commissioning.findings import judge, write_findings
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
        verdict=(verdict := judge(findings, (reason for fit in fits for reason in fit.reasons))),
    )
    tell_findings(findings, out, notes, verdict)


@identify.command()
def hull(
    inputs: _Inputs,
    out: options.OutOption,
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    check: Annotated[
        list[Path] | None,
        typer.Option(metavar="INPUT", help="Another run to predict. Default: a quarter of this one."),
    ] = None,
    mapping: _ThrustOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Mass and damping, from thrust and motion."""
    from seahold.commissioning.findings import judge, write_findings
    from seahold.commissioning.identification.feedback_age import freshened, without_stale
    from seahold.commissioning.identification.hull import identify_hull
    from seahold.commissioning.identification.hull_page import add_evidence

    if check and {path.resolve() for path in check} & {path.resolve() for path in inputs}:
        raise InputError("--check names the run that is fitted. Give another run, or leave it out.")
    given = _given(vessel)
    prepare_results(out, inputs, given)
    data = without_stale(
        *freshened(_read(inputs, given, (settings or []) + reading_settings(clock, column), mapping, topic))
    )
    other = without_stale(*freshened(_read(check, data.vessel, (), mapping, topic))) if check else None
    with progress_bar("Fitting") as progress:
        result = identify_hull(data, other, progress)
    summary, verdict = result.summary(), judge(result.findings, result.reasons, data.sensor_faults)
    write_findings(
        *(out, "Hull", data.name, data.vessel, result.findings),
        evidence=partial(add_evidence, result),
        summary=summary,
        notes=result.notes,
        besides=result.dropped,
        verdict=verdict,
    )
    fits = ", ".join(f"{axis} {score['fit_percent']:.0f} %" for axis, score in summary["check"].items())
    tell(f"Fit on {summary['checked_on']}: {fits}.")
    tell_findings(result.findings, out, result.notes, verdict)


def _given(vessel: str | None) -> "Vessel | None":
    return options.load_vessel(vessel, None) if vessel else None


def _read(
    inputs: Sequence[Path],
    vessel: "Vessel | None",
    settings: Sequence[str] | None,
    mappings: Sequence[str] | None,
    topics: Sequence[str] | None,
) -> "IdentificationData":
    from seahold.commissioning.identification.reading import read_identification_data

    with progress_bar("Reading") as progress:
        return read_identification_data(
            inputs, vessel, settings or (), progress, mappings or (), topics or ()
        )


def _paired(path: Path, pair: str) -> "StepTest":
    from seahold.commissioning.identification.logged_tables import LoggedTable
    from seahold.commissioning.identification.steps import step_test
    from seahold.recordings.formats.source import Notes

    names = [name.strip() for name in pair.split(":")]
    if len(names) != 2 or not all(names):
        raise InputError(f"--pair {pair}: write it as ORDER:RESPONSE, the names of two columns.")
    t, order, values = LoggedTable(path, Notes()).read(*names).T
    return step_test(names[1], ("", ""), (t, order), t, values)
