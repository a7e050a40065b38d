"""The wiring trial

Each shipped vessel that sails has no fault, one, or two at once, drawn at random: a thruster reversed, two swapped,
an azimuth turned or mirrored, a rudder mirrored, the compass turned or mirrored, and the IMU turned or tilted. Half
of the angles are right angles, and the rest any from 15°. Half of the boats have no feedback. A third of the trials
run in a calm, and the rest in a wind of 2 m/s, a current of 0.03 m/s and waves of 5 cm. The file that `identify
wiring` writes then holds the miswired boat under a load, through a move and a turn. It holds as well as a sound one
if its RMS error is no more than a quarter larger, or 2 cm.
"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks._miswired import Fault, Outcome, at_fault, draw_faults, holding_error_m, mend
from benchmarks.figure import Figure
from seahold.reports.verdict import GOOD
from seahold.simulation.sweep import run_all, workers
from seahold.vessel import Vessel

_VESSELS = ("milliampere", "wamv", "gunnerus", "otter", "blueboat")
_FAULTS = (0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2)


class Job(NamedTuple):
    vessel: Vessel
    faults: list[Fault]
    seed: int
    calm: bool


def jobs(name: str) -> Iterator[Job]:
    random = np.random.default_rng(_VESSELS.index(name))
    for seed, count in enumerate(_FAULTS):
        vessel = Vessel.load(name).with_values({"supervision.thruster_feedback": seed % 2 == 0})
        yield Job(vessel, draw_faults(vessel, count, random), seed, calm=seed % 3 == 2)


def _mended(job: Job) -> Outcome:
    return mend(*job)


def _sound(job: Job) -> float:
    return holding_error_m(job.vessel, [], {})


def figures() -> Iterator[Figure]:
    every: list[Outcome] = []
    misnamed = 0
    with workers() as pool:
        for name in _VESSELS:
            cases = list(jobs(name))
            sound_m, outcomes = run_all(pool, _sound, cases[:2]), run_all(pool, _mended, cases)
            holding, beyond_m, moved_m = 0, 0.0, {True: 0.0, False: 0.0}
            for job, outcome in zip(cases, outcomes, strict=True):
                usual_m = sound_m[job.seed % 2]
                holds = outcome.error_m <= max(1.25 * usual_m, usual_m + 0.02)
                is_named = outcome.blamed == at_fault(job.faults)
                if not (holds and is_named and outcome.verdict == GOOD):
                    print(f"  {name}, seed {job.seed}, {job.faults}: {outcome}", file=sys.stderr)
                holding, misnamed = holding + holds, misnamed + (not is_named)
                beyond_m = max(beyond_m, outcome.error_m - usual_m)
                moved_m[job.calm] = max(moved_m[job.calm], outcome.moved_m)
            every += outcomes
            yield Figure(
                f"{name}: mended boats that hold as well as a sound one", holding, at_least=len(cases)
            )
            yield Figure(f"{name}: the worst one's RMS error beyond a sound one's", beyond_m, "m")
            yield Figure(f"{name}: the most that it moves in the trial, in a calm", moved_m[True], "m")
            yield Figure(f"{name}: the same with the weather's drift", moved_m[False], "m")
    yield Figure("The longest trial", max(each.lasted_s for each in every), "s", at_most=150)
    yield Figure(
        f"Of {len(every)} boats, those with a fault missed or a sound part blamed", misnamed, at_most=0
    )
    yield Figure("Those whose verdict is not good", sum(each.verdict != GOOD for each in every))
