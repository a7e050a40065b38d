"""The wiring trial

Each shipped vessel that sails has no fault, one, or two at once, drawn at random: a thruster reversed, two swapped,
an azimuth turned or mirrored, a rudder mirrored, the compass turned or mirrored, and the IMU turned or tilted.
Half of the angles are right angles, and the rest any from 15°. Half of the boats have no feedback. The trial runs
in a wind of 2 m/s, a current of 0.03 m/s and waves of 5 cm. The file that `identify wiring` writes then holds the
miswired boat under a load, through a move and a turn. It holds as well as a sound one if its RMS error is no more than
a quarter larger, or 2 cm.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks._miswired import Fault, Outcome, at_fault, draw_faults, holding_error_m, mend
from benchmarks.figure import Figure
from seahold.reports.verdict import GOOD
from seahold.simulation.sweep import run_all, workers
from seahold.vessel import Vessel

_VESSELS = ("milliampere", "wamv", "gunnerus", "otter", "blueboat")
_FAULTS = (0, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2)

Job = tuple[Vessel, list[Fault], int]


def jobs(name: str) -> list[Job]:
    random, found = np.random.default_rng(_VESSELS.index(name)), []
    for seed, count in enumerate(_FAULTS):
        vessel = Vessel.load(name).with_values({"supervision.thruster_feedback": seed % 2 == 0})
        found.append((vessel, draw_faults(vessel, count, random), seed))
    return found


def _mended(job: Job) -> Outcome:
    return mend(*job)


def _sound(job: Job) -> float:
    return holding_error_m(job[0], [], {})


def figures() -> Iterator[Figure]:
    unmended_but_good = 0
    with workers() as pool:
        for name in _VESSELS:
            cases = jobs(name)
            sound, outcomes = run_all(pool, _sound, cases[:2]), run_all(pool, _mended, cases)
            holds = [
                each.error_m <= max(1.25 * sound[seed % 2], sound[seed % 2] + 0.02)
                for seed, each in enumerate(outcomes)
            ]
            named = [each.blamed == at_fault(job[1]) for job, each in zip(cases, outcomes, strict=True)]
            unmended_but_good += sum(
                e.verdict == GOOD and not h for e, h in zip(outcomes, holds, strict=True)
            )
            yield Figure(f"{name}: the trial lasts", max(each.lasted_s for each in outcomes), "s")
            yield Figure(f"{name}: it moves at most, drift included", max(e.moved_m for e in outcomes), "m")
            yield Figure(f"{name}: of {len(cases)} boats, just the faulty parts are named in", sum(named))
            yield Figure(
                f"{name}: those that then hold as well as a sound one", sum(holds), at_least=len(cases)
            )
    yield Figure("Boats that hold worse after a verdict of good", unmended_but_good, at_most=0)
