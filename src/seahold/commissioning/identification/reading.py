"""Reads identification data from a flight recording or from tables."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning import fixes
from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.default_vessel import SIDES, default_vessel
from seahold.commissioning.identification.logged_tables import LoggedTable, in_body
from seahold.commissioning.identification.mapped_thrust import EXAMPLE, mapped_orders, parse_mappings
from seahold.commissioning.log import Log, Series
from seahold.errors import InputError
from seahold.recordings import Recording
from seahold.recordings.formats.source import Notes
from seahold.recordings.opening import files_of
from seahold.recordings.storage import is_bag
from seahold.reports.verdict import DOUBTFUL, Reason
from seahold.signals import Demand, Motion, ThrusterFeedback, ThrusterOutput
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters
from seahold.vessel.wiring import Wiring

if TYPE_CHECKING:
    from seahold.recordings.playback import Playback

Progress = Callable[[float], None]

_TABLES = ("thrusters", "state", "track")
_WAY_OUT = (
    "Give a flight recording, a track.csv, or a folder with thrusters.csv (t and NAME_order_n for each "
    f"thruster) and state.csv (t,heading_deg,u,v,r). For any other log, say where the thrust is: {EXAMPLE}."
)


def read_identification_data(
    paths: Sequence[Path],
    vessel: Vessel | None = None,
    settings: Sequence[str] = (),
    progress: Progress = lambda share: None,
    mappings: Sequence[str] = (),
    topics: Sequence[str] = (),
) -> IdentificationData:
    """Without a `vessel` it takes a flight recording's own, a default for twin thrusters, or milliAmpere.

    `mappings` say where a recording has the thrusters' orders, and `topics` which sensor is which.
    """
    if mappings:
        return _recorded(Recording(paths, vessel, settings, topics), mappings, progress)
    files = files_of(paths)
    name, notes = ", ".join(map(str, paths)), Notes()
    chosen = [
        path
        for path, named in files.items()
        if path.suffix.lower() in (".csv", ".tsv", ".txt") and (named or path.stem.casefold() in _TABLES)
    ]
    has_bag = any(map(is_bag, files))
    # A run's folder has both. The recording is the whole story, and the track a digest of it.
    tables = [LoggedTable(p, notes) for p in chosen if not (has_bag and p.stem == "track" and not files[p])]
    logged = next((table for table in tables if table.thruster_names()), None)
    if logged is None and (has_bag or not tables):
        return _recorded(Recording(paths, vessel, settings, topics), (), progress)
    if logged is None:
        raise InputError(f"{name} does not say what the thrusters did. {_WAY_OUT}")

    motion = next((table.motion() for table in tables if table.has_motion()), None)
    sensors = [path for path in files if path not in chosen or path.stem in ("imu", "gnss", "heading")]
    if vessel is None and motion and any({*logged.thruster_names()} == {*pair} for pair in SIDES):
        vessel = default_vessel(logged, motion, notes)
    boat = (vessel or Vessel.load("milliampere")).with_settings(settings)
    faults: tuple[Reason, ...] = ()
    if motion is None and sensors:
        motion, faults = _motion(recording := Recording(sensors, boat, (), topics), progress)
        for note in recording.notes:
            notes.add(note)
    return IdentificationData(
        name, boat, *logged.thrusters(boat), motion, logged.demand(), tuple(notes), faults
    )


def _recorded(recording: Recording, mappings: Sequence[str], progress: Progress) -> IdentificationData:
    vessel = recording.whole_vessel
    mapped = parse_mappings(mappings, vessel) if mappings else []
    kinds = (ThrusterFeedback, Demand, *([] if mapped else [ThrusterOutput]))
    log = Log(recording, *kinds, progress=lambda share: progress(0.3 * share))
    output, wanted = log.of(ThrusterOutput), log.of(Demand)
    if not (mapped or (output and "thrust" in output.columns and np.isfinite(output["thrust"]).any())):
        raise InputError(f"{recording.name} does not say what the thrusters did. {_WAY_OUT}")
    orders = mapped_orders(recording, mapped) if mapped else _by_thruster(output, log)
    feedback = _by_thruster(log.of(ThrusterFeedback), log)
    motion, faults = _motion(recording, lambda share: progress(0.3 + 0.7 * share))
    demand = Series({"t": wanted.t, "force": wanted["force_body"]}) if wanted else None
    return IdentificationData(
        recording.name, vessel, orders, feedback, motion, demand, tuple(recording.notes), faults
    )


def _motion(recording: Recording, progress: Progress) -> tuple[Series | None, tuple[Reason, ...]]:
    """It is estimated anew, so that it gains from a calibration since the run, and has no filter's lag."""
    if any(sensor.type == "imu" for sensor in recording.vessel.sensors.values()):
        from seahold.recordings.playback import Playback  # the estimators take long to import

        playback = Playback(recording, estimator="eskf")
        motion, inspection = _navigated(playback, progress), playback.inspection
    else:
        inspection = recording.inspection(to_navigate=False)
        motion = _from_fixes(Log(recording, Motion, *fixes.KINDS, progress=progress, inspection=inspection))
    # Either way, a receiver's false velocity is dropped.
    causes = (each for each in inspection.diagnosis().causes if not each.name.startswith("velocity"))
    return motion, tuple(Reason(DOUBTFUL, each.text, cause=each.name) for each in causes if each.is_gross)


def _from_fixes(log: Log) -> Series | None:
    live, found = log.of(Motion), fixes.motion_from_fixes(log)
    if not (found and np.isfinite(found["velocity_body"]).any()):
        if not live:
            return None
        found = live.where(live["valid"])
    return Series({"t": found.t, "heading": found["pose"][:, 2], "velocity": found["velocity_body"]})


def _by_thruster(logged: Series | None, log: Log) -> Series:
    names = Thrusters(log.vessel).names
    t = logged.t if logged else np.zeros(1)
    columns: dict[str, Any] = {key: np.full((len(t), len(names)), math.nan) for key in ("thrust", "angle")}
    if logged and "names" in logged.columns:
        if strangers := {*logged["names"].ravel().tolist()} - {*names}:
            raise InputError(
                f"{log.recording.name} has the thrusters {', '.join(sorted(strangers))}, which "
                f"{log.vessel.name} lacks. Give --vessel a file with the same thrusters."
            )
        for index, name in enumerate(names):
            rows, places = np.nonzero(logged["names"] == name)
            for key, column in columns.items():
                column[rows, index] = logged[key][rows, places]
    if not (wiring := Wiring(log.vessel)).is_plain:
        for thrust, angle in zip(columns["thrust"], columns["angle"], strict=True):
            unwired = wiring.unwired(ThrusterFeedback(0.0, names, thrust, angle))
            thrust[:], angle[:] = unwired.thrust, unwired.angle
    return Series({"t": t, **columns})


def _navigated(playback: "Playback", progress: Progress) -> Series | None:
    blocks = []
    for _, results in playback.play():
        if len(results.estimate.get("t", ())):
            blocks.append(
                np.column_stack([results.estimate[key] for key in ("t", "vn", "ve", "heading_deg")])
            )
        progress(playback.recording.share_read)
    if sum(map(len, blocks)) < 2:
        return None
    t, north, east, heading_deg = np.concatenate(blocks).T
    heading = np.unwrap(np.radians(heading_deg))
    velocity = in_body(np.column_stack([north, east, np.gradient(heading, t)]), heading)
    return Series({"t": t, "heading": heading, "velocity": velocity})
