"""Identification

Gunnerus's logs are not public, so Tutturen's results are checked on responses made from the thesis's own tables,
with noise of 1 % of each step and 2 % of each thrust. A fit is 100 % for a perfect prediction and 0 % for one no
better than the mean. Each vanttec run is predicted whole, from its thrust and heading, by the hull that was
fitted to the other, with no vessel file. The new boat is milliAmpere, from a file with the hull 40 % too light
and the antenna 1 m out, after the commissioning trial, `calibrate lever-arm`, `identify step` and `identify hull`.
"""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._logged_trials import step_response
from benchmarks._own_boat import commission, four_corner
from benchmarks.figure import SHARED_DATA, Figure
from seahold.commissioning.identification.first_order import find_steps, fit_response
from seahold.commissioning.identification.hull import identify_hull
from seahold.commissioning.identification.pulls import Pull
from seahold.commissioning.identification.reading import read_identification_data
from seahold.commissioning.identification.thrust import fit_curve
from seahold.vessel import Vessel

_TUTTUREN = {
    "shaft speed (Table 3.23)": [(5.5, 2.9), (1.1, 2.0), (1.0, 1.9), (1.4, 11.6)],
    "surge (Table 3.24)": [(16.4, 8.5), (34.2, 1.4), (59.2, 1.8), (135.0, 7.2), (63.3, 5.0), (65.5, 6.0)],
    "sway (Table 3.28)": [(10.7, 2.7), (12.5, 2.6), (15.6, 1.1), (14.4, 4.0)],
    "yaw (Table 3.31)": [(4.7, 2.1), (5.6, 2.0), (2.9, 2.0), (3.0, 1.9)],
}
"""Time constants and dead times, in seconds."""


def figures() -> Iterator[Figure]:
    yield from _steps()
    yield from _thrust()
    yield from _new_boat()
    yield from _vanttec()


def _steps() -> Iterator[Figure]:
    by_points, dead_times = [], []
    for name, table in _TUTTUREN.items():
        errors = []
        for seed, (time_constant, dead_time) in enumerate(table):
            t, order, values = step_response(time_constant, dead_time, 0.01, seed)
            found = fit_response(*find_steps(t, order), t, values)
            errors.append(abs(found.time_constant_s / time_constant - 1))
            by_points.append(abs(found.two_point_time_constant_s / time_constant - 1))
            dead_times.append(abs(found.dead_time_s - dead_time))
        yield Figure(f"Time constants of {name}, by least squares: worst error", 100 * max(errors), "%", 5)
    yield Figure("The same by the 28.3 % and 63.2 % points: worst error", 100 * max(by_points), "%", 10)
    yield Figure("Their dead times, by least squares: worst error", max(dead_times), "s", 0.5)


def _thrust() -> Iterator[Figure]:
    rps, vessel = np.linspace(-3, 3, 25), Vessel.load("milliampere")
    thrust = 1e3 * np.where(rps > 0, 8.13, -5.8) * rps**2 * np.random.default_rng(0).normal(1, 0.02, len(rps))
    fit = fit_curve(Pull(("fore",), "rpm", 60 * rps, thrust), vessel)
    for way, kilonewtons in zip(
        ("ahead, 8.13", "astern, 5.8"), fit.at(np.array([60, -60]))[0] / 1e3, strict=True
    ):
        yield Figure(f"Thrust coefficient {way} in Table 3.2", abs(kilonewtons), "kN s²")


def _new_boat() -> Iterator[Figure]:
    with TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        files = commission(Path(folder), trial_s=900)
        before, after = (four_corner(file, Path(folder, "test"))["rms_distance_m"] for file in files)
        found, true = (np.diag(Vessel.load(each).required_hull().mass) for each in (files[1], "milliampere"))
    yield Figure("New boat: worst error in the three inertias", 100 * abs(found / true - 1).max(), "%", 5)
    yield Figure("New boat: RMS four-corner error before", before, "m")
    yield Figure("New boat: RMS four-corner error after", after, "m", at_most=before / 2)


def _vanttec() -> Iterator[Figure]:
    runs = [SHARED_DATA / "recordings" / f"vanttec_{name}" for name in ("140414", "141354")]
    if not runs[0].is_dir():
        raise FileNotFoundError(runs[0])
    for fitted, other in (runs, runs[::-1]):
        data = read_identification_data([fitted])
        scores = identify_hull(data, read_identification_data([other], data.vessel)).check.scores()
        for axis, name, unit in (("surge", "surge", "m/s"), ("yaw", "yaw rate", "rad/s")):
            what = f"Fitted on {fitted.name}, the other run's {name}"
            yield Figure(f"{what}: fit", scores[axis]["fit_percent"], "%")
            yield Figure(f"{what}: RMS error", scores[axis]["rms_error"], unit)
