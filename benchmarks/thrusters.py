"""Worn thrusters

Runs are of milliAmpere with default settings, in a gusty 6 m/s breeze, with flaws that its file does not state. The
four-corner test has its heavier hull but no steady load, and each figure is the worst of three wind directions, each
with its own seed. Stale shaft speeds change every 1 to 2 s, stall for up to 12 s in manoeuvres, and one in thirty is
wild. A fault comes while the vessel holds. Its run has its own seed, and ends 30 s after the fault.
"""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import repeat

from benchmarks._closed_loop import Sailed
from benchmarks._flawed import BREEZE, FLAWS, STALE, found_after_s, in_a_breeze, model_ship, taken_out
from benchmarks.figure import Figure
from seahold.vessel import Vessel

_WINDS_DEG = (250, 20, 135)


def figures() -> Iterator[Figure]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield from _flaws(pool)
        yield from _faults(pool)
        yield from _wear(pool)


def _four_corners(flaw: str, side: int) -> tuple[float, float, int]:
    wind = BREEZE | {"from_deg": side}
    sailed = in_a_breeze("four-corner", *FLAWS.get(flaw, ({},)), seed=side, wind=wind)
    return sailed.worst_m, sailed.metrics["energy_wh"], taken_out(sailed)


def _worn(vessel: str) -> tuple[float, float, int]:
    sailed = Sailed("four-corner-worn", vessel=Vessel.load(vessel))
    return sailed.worst_m, sailed.worst_deg, taken_out(sailed)


def _holding(side: int) -> tuple[float, float, float]:
    sailed = Sailed("hold", seed=side, duration_s=300, score_from_s=60, wind=BREEZE | {"from_deg": side})
    return sailed.worst_m, sailed.travel_deg_a_minute(), sailed.busiest_deg_a_minute()


def _flaws(pool: Executor) -> Iterator[Figure]:
    pending = {name: pool.map(_four_corners, repeat(name), _WINDS_DEG) for name in ("", *FLAWS)}
    distances, clean_wh, out = zip(*pending.pop(""), strict=True)
    yield Figure("No flaw: worst distance", max(distances), "m")
    for name, runs in pending.items():
        distances, energies, more = zip(*runs, strict=True)
        ratio, out = max(wh / clean for wh, clean in zip(energies, clean_wh, strict=True)), out + more
        yield Figure(f"{name}: worst distance", max(distances), "m", at_most=0.5)
        yield Figure(f"{name}: energy over that with no flaw", ratio, "×", at_most=1.5)
    distances, headings, more = zip(*pool.map(_worn, ("milliampere", "wamv")), strict=True)
    yield Figure("`four-corner-worn`, many flaws at once under load: worst distance", distances[0], "m", 0.5)
    yield Figure("`four-corner-worn`: worst heading error", headings[0], "°")
    yield Figure("`four-corner-worn` on `wamv`: worst distance", distances[1], "m", at_most=0.5)
    yield Figure("Thrusters taken out in all these runs", sum(out + more), at_most=0)


def _faults(pool: Executor) -> Iterator[Figure]:
    for feedback, flaws, goal in (
        ("fresh", {}, 10),
        ("1 s old", {"feedback_age_s": 1}, 10),
        ("stale", STALE, 20),
    ):
        for kind in ("dead", "stuck", "runaway"):
            targets = ("fore", "aft") * (3 if flaws is STALE else 2)
            slowest = max(pool.map(found_after_s, repeat(kind), repeat(flaws), range(len(targets)), targets))
            what = f"A {kind} thruster, feedback {feedback}: time to the alarm, worst of {len(targets)}"
            yield Figure(what, slowest, "s", at_most=goal)


def _wear(pool: Executor) -> Iterator[Figure]:
    distance, mean, busiest = map(max, zip(*pool.map(_holding, (0, 45, 90, 135)), strict=True))
    what = "Holding, wind from four sides"
    yield Figure(f"{what}: the azimuths' mean travel", mean, "°/min", at_most=150)
    yield Figure(f"{what}: the busier azimuth's travel", busiest, "°/min", at_most=150)
    yield Figure(f"{what}: worst distance", distance, "m", at_most=0.2)
    calm = Sailed("hold", vessel=model_ship(), duration_s=240, score_from_s=60)
    what = "A 1.2 m model with 240°/s azimuths, in a calm: travel of both together"
    yield Figure(what, calm.metrics["azimuth_travel_deg"] / 3, "°/min", at_most=30)
