"""Navigation: accuracy and faults

The boat is milliAmpere on a winding course in waves of 0.5 m and 4 s, with a MEMS IMU, a compass, and RTK that
is 0.1 s late. Tuning is the default, and the first 60 s are left out. The NEES is over position, velocity and
attitude. In the outage test, a real car loses its fixes for 15 s in every 45 s, in three runs; smsfusion starts
from the GNSS course, and has the best of three tunings.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import _car
from benchmarks._voyage import WAVES, Voyage, rms
from benchmarks.figure import SHARED_DATA, Figure
from seahold.geometry import Array
from seahold.navigation import navigate
from seahold.navigation.offline.consistency import chi_square_bounds

LATE_RTK = ["sensors.gnss.delay_s=0.1"]
GOALS = {"eskf": (0.03, 0.1, 0.15), "nlo": (0.1, 0.3, 0.6)}
FAULTS = {
    "a jump of 20 m for 10 s": ({"target": "gnss", "kind": "jump", "size_m": 20, "for_s": 10}, 10.3),
    "a jump of 20 m for 40 s": ({"target": "gnss", "kind": "jump", "size_m": 20, "for_s": 40}, 40.3),
    "2 s without the IMU": ({"target": "imu", "kind": "dropout", "for_s": 2}, 0),
    "a minute without the compass": ({"target": "heading", "kind": "dropout", "for_s": 60}, 0),
}
"""Each with the time after its start from which the fixes are good."""

_SETTLED_S = 60
_SEEDS = 50
_PEER_TUNINGS = ((0.01, 0.001), (0.03, 0.002), (0.1, 0.005))


def figures() -> Iterator[Figure]:
    yield from _in_waves()
    yield from _through_faults()
    yield from _as_in_the_thesis()
    yield from _on_the_car()


def _in_waves() -> Iterator[Figure]:
    scores: dict[str, list[list[float]]] = {name: [] for name in (*GOALS, "smoothed")}
    nees = []
    for seed in range(_SEEDS):
        voyage = Voyage(150, LATE_RTK, seed, waves=WAVES)
        outcomes = {"eskf": voyage.follow()}
        nees.append(np.mean(outcomes["eskf"].columns["nees"][outcomes["eskf"].during(_SETTLED_S)]))
        if seed < 10:
            outcomes |= {"nlo": voyage.follow("nlo"), "smoothed": voyage.follow(smooth=True)}
        for name, outcome in outcomes.items():
            errors = outcome.distances, outcome.headings_deg, outcome.tilts_deg
            scores[name].append([rms(error(_SETTLED_S)) for error in errors])
    for name, rows in scores.items():
        goals = GOALS.get(name, (None,) * 3)
        for index, (what, unit) in enumerate((("position", "m"), ("heading", "°"), ("tilt", "°"))):
            worst = max(row[index] for row in rows)
            yield Figure(
                f"{name}: RMS error in {what}, worst of {len(rows)} seeds", worst, unit, goals[index]
            )
    low, high = chi_square_bounds(9, _SEEDS)
    yield Figure(
        f"eskf: mean NEES over {_SEEDS} seeds", float(np.mean(nees)), "", round(high, 2), round(low, 2)
    )


def _through_faults() -> Iterator[Figure]:
    for what, (fault, good_after_s) in FAULTS.items():
        voyages = [
            Voyage(140, LATE_RTK, seed, waves=WAVES, faults=[{"t_s": 60, **fault}]) for seed in range(3)
        ]
        for name in GOALS:
            worst = max(voyage.follow(name).distances(60 + good_after_s).max() for voyage in voyages)
            yield Figure(f"{name}: worst error with good fixes, through {what}", worst, "m", at_most=1)


def _as_in_the_thesis() -> Iterator[Figure]:
    """Sæther 2019, 6.1 and 7.2: each aid in turn, and against the navigation that milliAmpere had."""
    voyage = Voyage(240, thrust_n=200)
    fixes_alone = Voyage(240, ["sensors.heading=null", "sensors.gnss.simulated.velocity=false"], thrust_n=200)
    yield Figure(
        "eskf, calm water: heading error on positions alone", rms(fixes_alone.follow().headings_deg(60)), "°"
    )
    yield Figure(
        "eskf, calm water: heading error with the compass", rms(voyage.follow().headings_deg(60)), "°"
    )
    for name in ("eskf", "lowpass"):
        outcome = voyage.follow(name)
        speed = np.hypot(*outcome.errors[outcome.during(_SETTLED_S), 3:5].T)
        yield Figure(f"{name}, calm water: velocity error", rms(speed), "m/s")


def _on_the_car() -> Iterator[Figure]:
    from benchmarks._smsfusion import track_under_way  # slow to import, and the tests need none of it

    imu, gnss = _car.read(SHARED_DATA / "recordings" / "car_rtk_drive")
    follows = rms(_car.distances(seahold_track(imu, gnss), gnss[gnss[:, 0] >= 100]))
    yield Figure(
        "eskf, real drive: RMS distance from the RTK fixes, from 100 s on", follows, "m", at_most=0.15
    )
    peer = min(
        rms(_car.outage_errors(partial(track_under_way, tuning), imu, gnss)) for tuning in _PEER_TUNINGS
    )
    yield Figure("smsfusion, outage test: RMS error", peer, "m")
    errors = _car.outage_errors(seahold_track, imu, gnss)
    yield Figure(
        f"eskf, outage test: RMS error of {len(errors)} outages", rms(errors), "m", round(min(peer, 10.1), 2)
    )


def seahold_track(imu: Array, gnss: Array) -> tuple[Array, Array, Array]:
    track = navigate(imu, gnss)
    return track["t"], track["lat_deg"], track["lon_deg"]
