"""`seahold replay`."""

import gc
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli.options import EstimatorOption, OutOption, SetOption, VesselOption, all_settings
from seahold.cli.terminal import conclude, progress_bar, tell
from seahold.errors import InputError

if TYPE_CHECKING:
    from seahold.recordings import Recording

InputsArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...", help="CSV files, bags, logs (NMEA, UBX, DataFlash, tlog, ULog), or folders."
    ),
]
TopicOption = Annotated[
    list[str] | None,
    typer.Option(
        "--topic", metavar="SENSOR=TOPIC", help="The topic or file that feeds a sensor. Repeatable."
    ),
]
ClockOption = Annotated[
    list[str] | None,
    typer.Option(
        "--clock",
        metavar="SENSOR=SECONDS",
        help="Add this to a sensor's stamps, or with SENSOR=received line them up by their receive times.",
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=COLUMN", help="Where a CSV file has a column, as in az=-acc_z*g."),
]


def reading_settings(clocks: Sequence[str] | None, columns: Sequence[str] | None) -> list[str]:
    """--clock and --column, in the form of --set."""
    settings = []
    for option, choice in [
        *(("clock", each) for each in clocks or ()),
        *(("column", each) for each in columns or ()),
    ]:
        name, _, value = (part.strip() for part in choice.partition("="))
        if not (name and value):
            example = "gnss=-18 or gnss=received" if option == "clock" else "t=time_ms*0.001"
            raise InputError(f"--{option} {choice}: write it as in {example}.")
        key = "stamps" if value == "received" else "clock_offset_s"
        settings.append(
            f"sensors.{name}.{key}={value}"
            if option == "clock"
            else f"recording.columns.{name}={json.dumps(value)}"
        )
    return settings


def open_recording(
    inputs: Sequence[Path],
    vessel: str | None,
    settings: Sequence[str] | None,
    topics: Sequence[str] | None = None,
) -> "Recording":
    """For every command that reads a recording. Its `vessel` is the one to run."""
    from seahold.recordings import Recording
    from seahold.vessel import Vessel

    return Recording(inputs, Vessel.load(vessel) if vessel else None, settings or (), topics or ())


def replay(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    estimator: EstimatorOption = None,
    compare: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run this estimator beside it. Repeatable.")
    ] = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Use later samples too, for the best track.")
    ] = False,
    drop: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SENSOR:FROM:TO", help="Withhold samples, in the recording's own seconds. Repeatable."
        ),
    ] = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Run an estimator over a recording.

    Writes estimate.csv, summary.json and report.html, and judges the result good, doubtful or wrong.
    Without --vessel, every sensor is at the origin and unrotated, unless the recording says otherwise.
    """
    changes = all_settings(settings, estimator=estimator) + reading_settings(clock, column)
    changes += [f"navigation.compare=[{', '.join(compare)}]"] if compare else []
    recording = open_recording(inputs, vessel, changes, topic)

    from seahold.recordings.playback import Playback
    from seahold.reports.folder import prepare
    from seahold.reports.replay.run import ReplayRun, estimate_file

    try:
        playback = Playback(recording, drop or (), smooth)
        tables = map(estimate_file, ["", *playback.vessel.navigation.compare])
        prepare(out, recording.files, [*tables, "summary.json", "report.html"])
        gc.freeze()  # or each collection would walk all that has been imported
        with progress_bar("Replaying") as progress:
            run = ReplayRun(playback, out, progress)
    except InputError:
        _tell_notes(recording.notes)
        raise

    from seahold.reports.replay.results import write_replay
    from seahold.reports.replay.verdict import caveat, judge

    verdict = judge(run)
    recording.notes.add(caveat(run) if verdict.grade == "good" else "")
    summary = write_replay(run, verdict, out)
    _tell_notes(recording.notes)
    # The distance from the fixes flatters an estimate that is reset to them, so only a good one quotes it.
    distance, lasted = summary["rms_from_fixes_m"], summary["last_t_s"] - summary["first_t_s"]
    is_telling = verdict.grade == "good" and math.isfinite(distance)
    figures = f"{lasted:.0f} s estimated, {distance:.3f} m RMS from the fixes. " if is_telling else ""
    conclude(verdict, f"{figures}Report: {out / 'report.html'}")


def _tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")
