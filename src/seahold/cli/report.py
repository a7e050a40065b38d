"""seahold report"""

import math
from typing import Annotated

import typer

from seahold.cli.options import OutOption, SetOption, VesselOption
from seahold.cli.replay import ClockOption, ColumnOption, InputsArgument, TopicOption, reading_settings
from seahold.cli.terminal import conclude, progress_bar, tell
from seahold.cli.trial_results import open_flight
from seahold.errors import InputError


def report(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    from_s: Annotated[
        float | None, typer.Option("--from", metavar="S", help="Begin this long after the recording's start.")
    ] = None,
    to_s: Annotated[float | None, typer.Option("--to", metavar="S", help="End this long after it.")] = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Report on the sea trials in a recording.

    Thrust agility; duration, thrust and energy of the four-corner test and other moves; station-keeping
    statistics and footprint. From a recording with fixes alone, only the last.
    """
    from seahold.commissioning.log import Log
    from seahold.commissioning.voyage import KINDS, Voyage
    from seahold.reports.folder import prepare

    recording = open_flight(inputs, vessel, (settings or []) + reading_settings(clock, column), topic)
    prepare(out, recording.files, ("summary.json", "report.html"))
    with progress_bar("Reading") as progress:
        whole = Voyage.of(Log(recording, *KINDS, progress=progress))
    voyage = whole.between(from_s or 0.0, math.inf if to_s is None else to_s)
    if not voyage.duration_s:
        raise InputError(
            f"{recording.name} has positions from {whole.t[0]:.0f} to {whole.t[-1]:.0f} s after its start. "
            "Give --from and --to within that."
        )

    from seahold.commissioning.performance_report import write_performance

    notes = list(recording.notes)
    found, verdict = write_performance(out, recording.name, recording.whole_vessel, voyage, notes)
    for line in (*(f"Note: {note}" for note in notes), *found):
        tell(line)
    conclude(verdict, f"Report: {out / 'report.html'}")
