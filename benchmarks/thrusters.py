"""Worn thrusters

Runs are of milliAmpere with default settings, in a gusty 6 m/s breeze, with flaws that its file does not state. The
four-corner test has its heavier hull but no steady load. Stale shaft speeds change every 1 to 2 s, stall for up to 12 s
in manoeuvres, and one in thirty is wild. A run on a fault has its own seed, and ends 30 s after the fault.
"""

from collections.abc import Iterator

from benchmarks._closed_loop import Sailed
from benchmarks._flawed import BREEZE, FLAWS, STALE, found_after_s, in_a_breeze, model_ship, taken_out
from benchmarks.figure import Figure
from seahold.vessel import Vessel


def figures() -> Iterator[Figure]:
    yield from _flaws()
    yield from _faults()
    yield from _wear()


def _flaws() -> Iterator[Figure]:
    clean = in_a_breeze("four-corner", {})
    runs = {name: in_a_breeze("four-corner", *flaw) for name, flaw in FLAWS.items()}
    yield Figure("No flaw: worst distance", clean.worst_m, "m")
    for name, sailed in runs.items():
        ratio = sailed.metrics["energy_wh"] / clean.metrics["energy_wh"]
        yield Figure(f"{name}: worst distance", sailed.worst_m, "m", at_most=0.5)
        yield Figure(f"{name}: energy over that with no flaw", ratio, "×", at_most=1.5)
    worn, wamv = Sailed("four-corner-worn"), Sailed("four-corner-worn", vessel=Vessel.load("wamv"))
    yield Figure(
        "`four-corner-worn`, many flaws at once under load: worst distance", worn.worst_m, "m", at_most=0.5
    )
    yield Figure("`four-corner-worn`: worst heading error", worn.worst_deg, "°")
    yield Figure("`four-corner-worn` on `wamv`: worst distance", wamv.worst_m, "m", at_most=0.5)
    yield Figure(
        "Thrusters taken out in all these runs", sum(map(taken_out, (*runs.values(), worn, wamv))), at_most=0
    )


def _faults() -> Iterator[Figure]:
    for feedback, flaws, goal in (
        ("fresh", {}, 10),
        ("1 s old", {"feedback_age_s": 1}, 10),
        ("stale", STALE, 20),
    ):
        for kind in ("dead", "stuck", "runaway"):
            seeds = range(6 if flaws is STALE else 2)
            slowest = max(found_after_s(kind, flaws, seed, ("fore", "aft")[seed % 2]) for seed in seeds)
            what = f"A {kind} thruster, feedback {feedback}: time to the alarm, worst of {len(seeds)}"
            yield Figure(what, slowest, "s", at_most=goal)


def _wear() -> Iterator[Figure]:
    runs = [
        Sailed("hold", seed=side, duration_s=300, score_from_s=60, wind=BREEZE | {"from_deg": side})
        for side in (0, 45, 90, 135)
    ]
    travel = max(sailed.travel_deg_a_minute() for sailed in runs)
    yield Figure("Holding, wind from four sides: each azimuth's travel", travel, "°/min", at_most=150)
    yield Figure(
        "Holding, wind from four sides: worst distance", max(s.worst_m for s in runs), "m", at_most=0.2
    )
    calm = Sailed("hold", vessel=model_ship(), duration_s=240, score_from_s=60)
    what = "A 1.2 m model with 240°/s azimuths, in a calm: travel of both together"
    yield Figure(what, calm.metrics["azimuth_travel_deg"] / 3, "°/min", at_most=30)
