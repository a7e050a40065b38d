"""`seahold calibrate`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli.options import OutOption, SetOption, VesselOption
from seahold.cli.replay import (
    ClockOption,
    ColumnOption,
    InputsArgument,
    TopicOption,
    open_recording,
    reading_settings,
)
from seahold.cli.terminal import progress_bar
from seahold.cli.trial_results import prepare_results, tell_findings

if TYPE_CHECKING:
    from seahold.commissioning import Log
    from seahold.commissioning.calibration.measured_motion import MeasuredMotion
    from seahold.commissioning.calibration.outcome import Outcome, Progress
    from seahold.recordings import Recording

calibrate = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Estimate sensor settings from a recording.\n\nWrites vessel.yaml, summary.json and report.html. "
    "What the recording cannot determine is left alone.",
)

MotionOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The origin's measured motion, as CSV: t,u,v,w,roll_deg,pitch_deg,heading_deg. "
        "Default: motion.csv in the recording is used if it is there.",
    ),
]


@calibrate.command("lever-arm")
def lever_arm(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    motion: MotionOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Where the antennas are, and the compass's offset. Turn circles both ways, in waves."""
    from seahold.commissioning.calibration.lever_arms import lever_arms

    recording = open_recording(inputs, vessel, (settings or []) + reading_settings(clock, column), topic)
    measured = _measured_motion(recording, motion)
    _run("Lever arms", recording, out, lambda log, progress: lever_arms(log, measured, progress))


@calibrate.command()
def mru(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    motion: MotionOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """Where the IMUs and motion sensors are. Turn circles both ways, in waves."""
    from seahold.commissioning.calibration.motion_sensors import motion_sensors

    recording = open_recording(inputs, vessel, (settings or []) + reading_settings(clock, column), topic)
    measured = _measured_motion(recording, motion)
    _run(
        "Motion sensors",
        recording,
        out,
        lambda log, progress: motion_sensors(log, measured, progress),
    )


@calibrate.command()
def delay(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """How late each sensor is against the IMU. Start, stop and turn briskly, or sail in waves."""
    from seahold.commissioning.calibration.delays import delays

    _run(
        "Delays",
        open_recording(inputs, vessel, (settings or []) + reading_settings(clock, column), topic),
        out,
        delays,
    )


@calibrate.command()
def imu(
    inputs: InputsArgument,
    out: OutOption,
    vessel: VesselOption = None,
    settings: SetOption = None,
    topic: TopicOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
) -> None:
    """The IMU's noise and drift, as the estimators' tuning. Let it lie still, for hours if you can."""
    from seahold.commissioning.calibration.allan import imu_noise

    recording = open_recording(inputs, vessel, (settings or []) + reading_settings(clock, column), topic)
    _run("IMU noise", recording, out, lambda log, progress: imu_noise(log), on_board=False)


def _measured_motion(recording: "Recording", path: Path | None) -> "MeasuredMotion | None":
    from seahold.commissioning.calibration.measured_motion import MeasuredMotion

    path = path or next((file for file in recording.files if file.name.casefold() == "motion.csv"), None)
    return MeasuredMotion.read(path) if path else None


def _run(
    title: str,
    recording: "Recording",
    out: Path,
    find: "Callable[[Log, Progress], Outcome]",
    on_board: bool = True,
) -> None:
    from seahold.commissioning import Log, write_findings
    from seahold.commissioning.calibration.measurements import KINDS
    from seahold.commissioning.findings import judge
    from seahold.reports.verdict import DOUBTFUL, Reason

    # Wrong units or axes would give a wrong result that fits well. Only the first IMU defines the vessel's axes.
    inspection = recording.inspection(to_navigate=False)
    imus = [name for name, sensor in recording.vessel.sensors.items() if sensor.type == "imu"]
    inspection.any_way_up = imus[1:] if on_board else imus
    prepare_results(out, recording.files, recording.vessel)
    with progress_bar(title) as progress:
        log = Log(recording, *KINDS, progress=lambda share: progress(0.2 * share), inspection=inspection)
        outcome = find(log, lambda share: progress(0.2 + 0.8 * share))
    # A fit that is sound has found the offsets and delays itself. One that is not needs a cause.
    found = inspection.diagnosis().causes if outcome.reasons else []
    causes = [Reason(DOUBTFUL, each.text, cause=each.name) for each in found if each.name != "compass-offset"]
    notes, verdict = [*recording.notes, *outcome.notes], judge(outcome.findings, outcome.reasons, causes)
    write_findings(
        out,
        title,
        recording.name,
        log.vessel,
        outcome.findings,
        evidence=outcome.show,
        summary=outcome.summary,
        notes=notes,
        verdict=verdict,
    )
    tell_findings(outcome.findings, out, notes, verdict)
