"""What the commands share that turn a trial into a vessel file."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from seahold.cli.replay import open_recording
from seahold.cli.terminal import conclude, tell
from seahold.errors import InputError

if TYPE_CHECKING:
    from seahold.commissioning import Finding
    from seahold.recordings import Recording
    from seahold.reports.verdict import Verdict
    from seahold.vessel import Vessel


def open_flight(
    inputs: Sequence[Path],
    vessel: str | None,
    settings: Sequence[str] | None,
    topics: Sequence[str] | None = None,
) -> "Recording":
    """For a command to which a simulation's track.csv is of no use."""
    for path in inputs:
        folder = path.parent if path.name == "track.csv" else path
        if (folder / "track.csv").is_file() and not any(folder.glob("*.mcap")):
            raise InputError(f"{folder} holds a track but no recording. Run seahold sim again with --record.")
    return open_recording(inputs, vessel, settings, topics)


def prepare_results(out: Path, inputs: Iterable[Path], vessel: "Vessel | None") -> None:
    """Makes the folder. Refuses if a result would replace an input, or a file that --vessel is read from."""
    from seahold.commissioning.findings import FILES
    from seahold.reports.folder import prepare

    prepare(out, [*inputs, *(vessel.files if vessel else ())], FILES)


def tell_findings(
    findings: "Sequence[Finding]", out: Path, notes: Iterable[str] = (), verdict: "Verdict | None" = None
) -> None:
    """Fails, with exit status 1, if the verdict is wrong."""
    from seahold.commissioning.findings import left_alone

    for note in notes:
        tell(f"Note: {note}")
    for label, each in {each.label or each.key: each for each in findings if each.determined}.items():
        value, std = float(f"{each.value:.4g}"), float(f"{each.std:.2g}")
        tell(f"{label}: {value:.10g} ± {std:.10g} {each.unit}".rstrip())
    for what, reason, manoeuvre in left_alone(findings):
        tell(f"Left alone: {what}. {reason} {manoeuvre}".rstrip())
    tell(f"Vessel file: {out / 'vessel.yaml'}")
    if verdict:
        conclude(verdict, f"Report: {out / 'report.html'}")
    else:
        tell(f"Report: {out / 'report.html'}")
