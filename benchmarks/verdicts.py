"""Verdicts on broken recordings

Sound recordings are broken in one way at a time, at a random size, and replayed. They are four made-up boats
that weave and roll for 90 s (with RTK, with fixes good to 0.5 m, with no compass, and with no IMU), and two minutes
each of car_rtk_drive, plane_px4 and the simulator's `crossing`. The error is the RMS of position or of heading over
the stated sigma: against the truth for the made-up boats, and else against the replay of the sound recording,
after its first 30 s. A refusal counts as `wrong`. A cause counts as named if it is the first reason.
The sound recordings are those,
more such boats, and four closed loops in the simulator, each also without its IMU and without its compass.
A compass that is a few degrees off in the gentle `crossing` is among the [faults that no data can
show](verdicts.md#faults-that-no-data-can-show), and is counted all the same.
"""

import math
import multiprocessing
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks._faulty_recordings import BREAKAGES, Tables, boat, real, simulated
from benchmarks.figure import SHARED_DATA, Figure
from seahold.errors import InputError
from seahold.geometry import wrap
from seahold.recordings import Recording
from seahold.recordings.playback import Playback
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.verdict import judge

_REAL = {"car_rtk_drive": "sensors.gnss.position_m=[0,-0.05,0]", "plane_px4": "sensors.gnss.delay_s=0.35"}
_CLOSED_LOOPS = (
    ("milliampere", "crossing", "duration_s=120"),
    ("milliampere", "four-corner", "duration_s=240"),
    ("milliampere", "gale", "duration_s=90"),
    ("otter", "survey", "duration_s=150"),
    ("gunnerus", "crossing", "duration_s=150"),
)
_SETTLING_S = 30.0  # until then, a replay with no compass is no reference for the heading
_SEED = 1
_SOUND_BOATS = 12


class Outcome(NamedTuple):
    grade: str
    first: str
    """The first reason's cause, and its words."""
    sigmas: float
    track: np.ndarray | None


def replayed(tables: Tables) -> Outcome:
    with TemporaryDirectory() as scratch:
        try:
            recording = Recording(tables.save(Path(scratch) / "in"), settings=tables.settings)
            run = ReplayRun(Playback(recording), Path(scratch), lambda _: None)
        except InputError as refusal:
            return Outcome("wrong", f"refused: {refusal}", 0.0, None)
    verdict, columns = judge(run), run.result.estimate.columns()
    first = next((f"{each.cause}: {each.text}" for each in verdict.reasons), "")
    if not columns:
        return Outcome(verdict.grade, first, 0.0, None)
    track = np.column_stack([columns[name] for name in ("t", "lat_deg", "lon_deg", "heading_deg")])
    return Outcome(
        verdict.grade, first, 0.0 if tables.truth is None else _sigmas(columns, tables.truth), track
    )


def _sigmas(columns: dict[str, np.ndarray], truth: np.ndarray) -> float:
    t, inside = columns["t"], (columns["t"] >= truth[0, 0]) & (columns["t"] <= truth[-1, 0])
    lat, lon, heading = (np.interp(t, truth[:, 0], np.unwrap(np.radians(truth[:, k]))) for k in (1, 2, 3))
    apart = 6.37e6 * np.hypot(
        np.radians(columns["lat_deg"]) - lat, (np.radians(columns["lon_deg"]) - lon) * np.cos(lat)
    )
    turned = np.degrees(wrap(np.radians(columns["heading_deg"]) - heading))
    shares = (apart / np.hypot(columns["std_n"], columns["std_e"]), turned / columns["std_heading_deg"])
    return max(math.sqrt(np.mean(each[inside] ** 2)) for each in shares) if inside.any() else math.inf


def sound_boat(random: np.random.Generator, kind: int) -> Tables:
    tables = boat(random, fix_std=0.5 if kind == 1 else 0.02, compass=kind != 2)
    tables.imu = None if kind == 3 else tables.imu
    return tables


def bases(random: np.random.Generator) -> list[Tables]:
    found = [sound_boat(random, kind) for kind in range(4)]
    for name, from_s in (("car_rtk_drive", 30), ("plane_px4", 0)):
        found.append(real(SHARED_DATA / "recordings" / name, from_s, from_s + 120, _REAL[name]))
    found.append(simulated(*_CLOSED_LOOPS[0]))
    for tables in found[4:]:
        track = replayed(tables).track
        assert track is not None
        tables.truth = track[track[:, 0] > track[0, 0] + _SETTLING_S]
    return found


def _simulated(arguments: tuple[str, ...]) -> Tables:
    return simulated(*arguments)


def figures() -> Iterator[Figure]:
    random, count = np.random.default_rng(_SEED), Counter[str]()
    sound = bases(random)
    broken = [
        (breakage, breakage.applied(tables, random))
        for breakage in BREAKAGES.values()
        for tables in sound
        if getattr(tables, breakage.sensor) is not None
    ]
    sound += [sound_boat(random, kind % 4) for kind in range(_SOUND_BOATS)]
    whole = [
        real(SHARED_DATA / "recordings" / name, -math.inf, math.inf, each) for name, each in _REAL.items()
    ]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        real_good = sum(outcome.grade == "good" for outcome in pool.map(replayed, whole))
        for tables in pool.map(_simulated, _CLOSED_LOOPS[1:]):
            sound += [tables, replace(tables, imu=None), replace(tables, heading=None)]
        for outcome in pool.map(replayed, sound):
            count.update(["sound", f"sound {outcome.grade}"])
        for (breakage, _), outcome in zip(
            broken, pool.map(replayed, [each for _, each in broken]), strict=True
        ):
            is_named = any(words in outcome.first for words in breakage.named_by)
            matters = outcome.grade != "good" or outcome.sigmas > 10
            count.update(broken=1, matters=matters, named=is_named, far=outcome.sigmas > 10)
            count.update(missed=outcome.grade == "good" and matters, unknown="Cause unknown" in outcome.first)
    yield Figure("Ways of breaking a recording", len(BREAKAGES), at_least=20)
    yield Figure("Broken recordings", count["broken"])
    yield Figure("Of them, replays that are more than ten stated sigmas wrong", count["far"])
    yield Figure("Of those, called `good`", count["missed"], at_most=0)
    yield Figure(
        "Broken recordings that are called `good` and are within ten sigmas",
        count["broken"] - count["matters"],
    )
    yield Figure(
        "True cause named first, of the others", 100 * count["named"] / count["matters"], "%", at_least=80
    )
    yield Figure(
        "True cause named first, of all broken recordings",
        100 * count["named"] / count["broken"],
        "%",
        at_least=80,
    )
    yield Figure("Cause unknown", count["unknown"])
    yield Figure("Sound recordings", count["sound"])
    yield Figure("Of them, called `doubtful`", count["sound doubtful"])
    yield Figure("Of them, called `wrong`", count["sound wrong"], at_most=0)
    yield Figure("Of the whole car_rtk_drive and plane_px4, called `good`", real_good, at_least=2)
