"""Receivers and compasses

Runs are of milliAmpere with default settings, and with flaws that its file does not state. In closed loop it makes two
moves in a gusty 6 m/s breeze, and distances are of its true place from the reference. An RTK float fix steps, wanders
for 60 s and steps back; its size is the standard deviation of each axis. Standalone fixes wander by 1.5 m. The aircraft
of `plane_px4` loses its fixes for 10 s in every 30 s, and `calibrate delay` finds 0.27 s for it.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks import _receivers as runs
from benchmarks._receivers import NO_VELOCITY, SPARE_COMPASS, fault
from benchmarks._voyage import WAVES, Voyage, rms
from benchmarks.figure import SHARED_DATA, Figure
from seahold.signals import codes

_FLOAT_SEEDS, _STANDALONE_SEEDS = 8, 16


def figures() -> Iterator[Figure]:
    runs.two_moves([], duration_s=30)  # compiles once for both workers
    with ProcessPoolExecutor(2) as pool:
        yield from _velocities(pool)
        yield from _kinds_of_fix(pool)
    yield from _compasses()
    yield from _causes()
    yield from _delay()


def _sailed(
    kind: str, t_s: float, more: dict[str, float], settings: list[str], seed: int
) -> tuple[float, dict]:
    sailed = runs.two_moves(fault("gnss", kind, t_s, **more), *settings, seed=seed)
    return sailed.worst_m, runs.warnings(sailed)


def _velocities(pool: Executor) -> Iterator[Figure]:
    for kind, what in (("course-held", "A held course"), ("exchanged", "An exchanged velocity")):
        results = list(pool.map(_sailed, [kind] * 4, (0, 0, 40, 70), [{}] * 4, [[]] * 4, range(4)))
        yield Figure(f"{what}: worst distance of 4 runs", max(each[0] for each in results), "m", at_most=0.25)
        named = sum(("gnss", codes.VELOCITY_WRONG) in each[1] for each in results)
        yield Figure(f"{what}: runs in which the velocity is named", named, at_least=4)


def _kinds_of_fix(pool: Executor) -> Iterator[Figure]:
    for size_m, settings, what in ((0.5, [], ""), (1.0, [], ""), (0.35, [NO_VELOCITY], ", with no velocity")):
        run = partial(_sailed, "float", 50, {"for_s": 60, "size_m": size_m}, settings)
        results, name = list(pool.map(run, range(_FLOAT_SEEDS))), f"RTK float of {size_m:g} m{what}"
        yield Figure(
            f"{name}: worst distance of {_FLOAT_SEEDS} runs",
            max(each[0] for each in results),
            "m",
            at_most=0.7,
        )
        yield Figure(f"{name}: warnings and alarms", sum(len(each[1]) for each in results), at_most=0)
    results = list(pool.map(partial(_sailed, "standalone", 50, {"for_s": 60}, []), range(2)))
    slowest = max(each[1].get(("gnss", codes.POSITION_DEGRADED), math.inf) for each in results)
    yield Figure("Losing RTK: time to the warning", slowest - 50, "s", at_most=15)
    for settings, what in (([], ""), ([NO_VELOCITY], ", with no velocity")):
        seeds = range(_STANDALONE_SEEDS)
        shares = pool.map(
            runs.within_two_sigmas, seeds, [300] * len(seeds), *([each] * len(seeds) for each in settings)
        )
        share = 100 * float(np.mean(list(shares)))
        yield Figure(f"Standalone fixes{what}: errors within two stated sigmas", share, "%", at_least=90)


def _compasses() -> Iterator[Figure]:
    outcome = Voyage(240, ["sensors.heading.simulated.deviation_deg=5"], waves=WAVES).follow()
    yield Figure(
        "A compass with 5° of deviation: resets in 4 minutes of turns", outcome.replay.resets, at_most=0
    )
    yield Figure("The same: RMS heading error after the first 2 minutes", rms(outcome.headings_deg(120)), "°")
    for what, kind, size in (
        ("turns by 180°", "offset", {"size_deg": 180}),
        ("drifts 0.2°/s", "drift", {"rate_deg_s": 0.2}),
    ):
        sailed = runs.two_moves(fault("heading", kind, 40, **size), SPARE_COMPASS)
        yield Figure(f"One of two compasses {what}: worst distance", sailed.worst_m, "m", at_most=0.25)
        found_s = runs.warnings(sailed).get(("heading", "heading-rejected"), math.inf) - 40
        yield Figure(f"One of two compasses {what}: time until it is outvoted", found_s, "s", at_most=30)


def _causes() -> Iterator[Figure]:
    for axis, what in (("z", "yaw"), ("x", "roll")):
        voyage = Voyage(70, waves=WAVES, faults=fault("imu", "jump", 40, size_deg=1, axis=axis))
        found_s = runs.named_after_s(voyage, "imu", codes.GYRO_BIAS, 40)
        yield Figure(
            f"The {what} gyro's bias steps by 1°/s: time until it is named", found_s, "s", at_most=15
        )
    voyage = Voyage(70, waves=WAVES)
    for what, source, code, setting in (
        (
            "An antenna's height with the wrong sign",
            "gnss",
            codes.LEVER_ARM,
            "sensors.gnss.position_m=[0, 0.975, 2.33]",
        ),
        ("A compass 90° off", "heading", codes.HEADING_MISFIT, "sensors.heading.offset_deg=90"),
    ):
        found_s = runs.named_after_s(voyage, source, code, 0, setting)
        yield Figure(f"{what}, in waves: time until it is named", found_s, "s", at_most=40)


def _delay() -> Iterator[Figure]:
    early, right, late = (
        runs.plane_outage_m(SHARED_DATA / "recordings" / "plane_px4", each) for each in (0.19, 0.27, 0.35)
    )
    yield Figure("`plane_px4`, with `delay_s` 0.27: RMS error in outages", right, "m")
    yield Figure(
        "The same with `delay_s` 80 ms wrong, over that", max(early, late) / right, "×", at_most=1.25
    )
