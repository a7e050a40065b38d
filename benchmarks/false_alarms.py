"""False alarms

Sound vessels, with and without feedback, whose hulls are up to 40 % heavier or lighter than their files say. Each
vessel that [is tried with faults](#faults-that-drive-a-vessel-off) meets each of these in eight random runs: a gale,
a sudden overload, a squall, wakes, standalone GNSS, moves, being armed while adrift, and thrusters that are late and
worn. A run lasts 20 times as long as full thrust takes to move the hull by half its length, and 50 to 240 s.
"""

from collections.abc import Iterator

from benchmarks._campaign import SOUND, VESSELS, sound_case
from benchmarks._outcome import sail_all
from benchmarks.figure import Figure

_SEEDS = range(600, 608)


def figures() -> Iterator[Figure]:
    runs = sail_all(sound_case(name, kind, seed) for name in VESSELS for kind in SOUND for seed in _SEEDS)
    yield Figure(
        f"Of {len(runs)} runs, those in which thrust is cut", sum(one.cut for one in runs), at_most=0
    )
    yield Figure("Runs in which a thruster is taken out", sum(bool(one.taken_out) for one in runs), at_most=0)
    yield Figure("Runs in which an alarm blames a part", sum(bool(one.blames) for one in runs), at_most=0)
    share = sum(one.tested_s for one in runs) / sum(one.case.values["duration_s"] for one in runs)
    yield Figure("Time for which thrust is eased as a test", 100 * share, "%")
    yield Figure("Highest log odds of a fault", max(one.highest_odds for one in runs))
