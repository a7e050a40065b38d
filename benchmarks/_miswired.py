"""A miswired boat runs the wiring trial, is mended by `identify wiring`, and then holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from seahold.commissioning import Log
from seahold.commissioning.tuning.gains import tuning_scenario
from seahold.commissioning.wiring.diagnosis import KINDS, WiringDiagnosis, diagnose
from seahold.guidance.trials.wiring import programme
from seahold.recordings import Recording
from seahold.recordings.recorder.blocks import RunRecorder
from seahold.reports.metrics import closed_loop_metrics
from seahold.reports.verdict import Verdict
from seahold.signals import Handler, ImuBatch
from seahold.simulation import Run, Scenario, simulate
from seahold.vessel import Vessel

Fault = dict[str, Any]

LIGHT_WEATHER = {
    "wind": {"speed_mps": 2, "from_deg": 250},
    "current": {"speed_mps": 0.03, "from_deg": 140},
    "waves": {"hs_m": 0.05, "tp_s": 2.5, "from_deg": 250},
}


@dataclass(frozen=True)
class Outcome:
    verdict: str
    blamed: set[str]
    said: list[str]
    lasted_s: float
    moved_m: float
    """During the trial, with the weather's drift."""
    error_m: float
    """RMS, while the mended boat holds."""


def draw_faults(vessel: Vessel, count: int, random: np.random.Generator) -> list[Fault]:
    """Of different kinds or parts. Half of the angles are right angles, and the rest any from 15°."""

    def angle() -> float:
        size = random.choice([90, 180]) if random.random() < 0.5 else round(random.uniform(15, 180))
        return float(size * random.choice([-1, 1]))

    types = {name: part.type for name, part in {**vessel.thrusters, **vessel.sensors}.items()}
    thrusters = list(vessel.thrusters)
    named = {
        kind: [name for name in types if types[name] == kind]
        for kind in ("azimuth", "rudder", "heading", "imu")
    }
    tilt = [[0, 0], [0, 0], [180, 0], [90, 0], [0, -90]][random.integers(5)]
    kinds: list[tuple[str, list[str], Fault]] = [
        ("reversed", thrusters, {}),
        ("swapped", thrusters[:1] if len(thrusters) > 1 else [], {"other": thrusters[:2][-1]}),
        ("offset", named["azimuth"], {"size_deg": angle()}),
        ("mirrored", named["azimuth"] + named["rudder"], {}),
        ("offset", named["heading"], {"size_deg": angle()}),
        ("mirrored", named["heading"], {}),
        ("rotated", named["imu"], {"rotation_deg": [*tilt, angle()]}),
    ]
    kinds = [each for each in kinds if each[1]]
    return [
        {"t_s": 0, "kind": kind, "target": str(random.choice(parts)), **more}
        for kind, parts, more in (kinds[index] for index in random.permutation(len(kinds))[:count])
    ]


def at_fault(faults: Sequence[Fault]) -> set[str]:
    return {fault[key] for fault in faults for key in ("target", "other") if key in fault}


class _TrialRecorder(RunRecorder):
    """Writes only what `identify wiring` reads, which halves the time."""

    def subscribes(self) -> Mapping[type, Handler]:
        return {kind: write for kind, write in super().subscribes().items() if kind in (*KINDS, ImuBatch)}


def record_trial(vessel: Vessel, faults: Sequence[Fault], folder: Path, seed: int = 0, **changes: Any) -> Run:
    lasting = {"duration_s": math.ceil(programme(vessel)[-1].until_s) + 5, "faults": list(faults)}
    start = {"start": {"heading_deg": 67 * seed % 360}}
    scenario = Scenario.load("trial-wiring").with_values(LIGHT_WEATHER | lasting | start | changes)
    recorder = _TrialRecorder(folder, scenario.fit(vessel))
    run = simulate(vessel, scenario, seed, blocks=[recorder])
    recorder.close()
    return run


def examine(folder: Path) -> WiringDiagnosis:
    return diagnose(Log(Recording(folder), *KINDS))


def holding_error_m(vessel: Vessel, faults: Sequence[Fault], mends: Mapping[str, Any]) -> float:
    """RMS, under a load and through a move with a turn. Infinite if thrust is cut."""
    scenario = tuning_scenario(vessel)
    with TemporaryDirectory() as folder:
        (real := Path(folder, "real.yaml")).write_text(vessel.to_yaml(), encoding="utf-8")
        changes = {
            "true_vessel": str(real),
            "faults": list(faults),
            "duration_s": 2.5 * scenario.score_from_s,
        }
        run = simulate(vessel.with_values(mends), scenario.with_values(changes))
    if run.problems or run.track["mode"][-1] != "hold":
        return math.inf
    return closed_loop_metrics(run.track, scenario.score_from_s, run.vessel)["rms_distance_m"]


def mend(vessel: Vessel, faults: Sequence[Fault], seed: int, calm: bool) -> Outcome:
    weather = dict.fromkeys(LIGHT_WEATHER) if calm else {}
    with TemporaryDirectory() as folder:
        track = record_trial(vessel, faults, Path(folder), seed, **weather).track
        found = examine(Path(folder))
    during = track["mode"] == "trial"
    places = (track["north_m"] + 1j * track["east_m"])[during]
    return Outcome(
        verdict=Verdict(found.reasons).grade,
        blamed={part for each in found.mends for part in each.part.split(", ")},
        said=[each.text for each in (*found.mends, *found.reasons)],
        lasted_s=float(np.ptp(track["t"][during])),
        moved_m=float(abs(places - places[0]).max()),
        error_m=holding_error_m(vessel, faults, found.values),
    )
