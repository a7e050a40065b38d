"""Boats with no sideways thrust

Each boat has RTK unless it says otherwise. It meets a current of 0.3 m/s and a gusting wind of 6 m/s from sides all
round, with a true hull of 0.6 and 1.4 times its file's. A hold is scored from 60 to 160 s. Lines are sailed at
1.5 m/s: three survey lines with `guidance.pass_through`, scored from end to end, and three sides of a 50 m square,
scored but for 10 m at each corner. Distances are the worst of all runs, and power is their mean. The baseline has
the same plant, seeds and estimator, a loiter radius of 1 m as ArduPilot has, and line-of-sight steering with a PID
and no estimate of the crab angle. Fossen's model of the Otter is sailed if `python_vehicle_simulator` can be imported.
"""

import functools
import math
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from benchmarks import _fossen
from benchmarks._plain_autopilot import sail_plainly
from benchmarks._small_boats import (
    SETTLED_S,
    SIDES,
    SURVEY,
    SURVEY_LINES,
    FixLog,
    Voyage,
    boat,
    holding,
    rms,
    sailing,
    weather,
    with_hull_scaled,
)
from benchmarks.figure import Figure
from seahold.simulation import Scenario, simulate
from seahold.vessel.steerage import Steerage

_TWINS = {"blueboat-rtk": "BlueBoat", "otter": "Otter", "fossen": "Fossen's Otter"}
_OTHERS = {"jets": "Twin jets", "rudder": "4 m skiff with a rudder", "outboard": "4 m skiff with an outboard"}
_CORNER_M, _SPACING_M, _HOUR_S = 10.0, 8.0, 3600.0
_WIDE_SQUARE = ((40, 0), (140, 0), (140, 100))


class Case(NamedTuple):
    boat: str
    weather: str
    from_deg: float
    scale: float
    seed: int
    plain: bool = False

    def sail(self, scenario: Callable[..., Scenario]) -> Voyage:
        sail: Any = sail_plainly if self.plain else simulate
        changes = weather(self.weather, self.from_deg)
        if self.boat != "fossen":
            return Voyage(sail(boat(self.boat), scenario(model_scale=self.scale, **changes), self.seed))
        vessel = with_hull_scaled(boat("otter"), 1 / self.scale)
        return Voyage(sail(vessel, scenario(**changes), self.seed, plant=_fossen.FossenOtter()))


class Score(NamedTuple):
    error: float
    power_w: float = 0.0
    alarms: int = 0
    speed_mps: float = 0.0


def _cases(name: str, count: int, plain: bool = False) -> list[Case]:
    """Each four in a row have both weathers and both hulls."""
    return [
        Case(
            name,
            ("current", "wind")[seed % 2],
            (35 + seed * 137.5) % 360,
            (0.6, 1.4)[seed // 2 % 2],
            seed,
            plain,
        )
        for seed in range(count)
    ]


def _hold(case: Case) -> Score:
    voyage = case.sail(holding)
    error = voyage.turned_deg() if case.weather == "calm" else voyage.furthest_m()
    return Score(error, voyage.power_w(), len(voyage.alarms))


def _square(case: Case) -> Score:
    voyage = case.sail(functools.partial(sailing, corner_s=12))
    rows = np.concatenate([rows for rows, _ in voyage.legs(SIDES, _CORNER_M)])
    return Score(voyage.off_line_m(SIDES, _CORNER_M), voyage.power_w(rows), len(voyage.alarms))


def _survey(case: Case) -> Score:
    voyage = case.sail(
        functools.partial(sailing, SURVEY, corner_s=30, settings=["guidance.pass_through=true"])
    )
    return Score(voyage.off_line_m(SURVEY_LINES), 0.0, len(voyage.alarms), voyage.speed_mps(SURVEY_LINES))


def _long_legs(case: Case) -> Score:
    voyage = case.sail(functools.partial(sailing, _WIDE_SQUARE))
    return Score(voyage.off_line_m((_WIDE_SQUARE[:2], _WIDE_SQUARE[1:]), 3 * _CORNER_M))


def _without_the_bow_thruster(case: Case) -> Score:
    fault = {"t_s": 60, "target": "bow", "kind": "dead"}
    return Score(case.sail(functools.partial(holding, 400, faults=[fault])).furthest_m(from_s=300))


def _stock_hour(surveying: bool) -> list[Figure]:
    """On a survey only the errors across the lines count, and those run north and south."""
    lines = [((20, _SPACING_M * index), (170, _SPACING_M * index))[:: (-1) ** index] for index in range(26)]
    changes = {"duration_s": _HOUR_S, "model_scale": 1.4 if surveying else 0.6}
    changes |= weather("current", 250) | weather("wind", 300)
    scenario, log = holding(**changes), FixLog()
    if surveying:
        waypoints = [point for line in lines for point in line]
        scenario = sailing(waypoints, settings=["guidance.pass_through=true"], **changes)
    voyage = Voyage.of(boat("blueboat"), scenario, blocks=[log])
    scored = voyage.t >= SETTLED_S
    off, fix_error = voyage.place[scored], voyage.fix_error(log)[scored]
    if surveying:
        rows = np.concatenate([rows for rows, _ in voyage.legs(lines)])
        east = voyage.place.imag[rows]
        off, fix_error = east - _SPACING_M * np.round(east / _SPACING_M), voyage.fix_error(log).imag[rows]
    where = "on a survey" if surveying else "on the spot"
    title = f"BlueBoat with its stock sensors, an hour {where} in that wind and current"
    beyond = math.sqrt(max(rms(off) ** 2 - rms(fix_error) ** 2, 0.0))
    return [
        Figure(f"{title}: true RMS error", rms(off), "m"),
        Figure("… that of the fixes", rms(fix_error), "m"),
        Figure(
            "… beyond that of the fixes, as the root of the difference of squares", beyond, "m", at_most=0.5
        ),
        Figure(
            "… RMS distance by the raw fixes, whose wander the estimator smooths", rms(off + fix_error), "m"
        ),
        Figure("… false alarms", len(voyage.alarms), at_most=0),
    ]


def _worst(scores: list[Score]) -> float:
    return max(score.error for score in scores)


def _twin_figures(pool: ProcessPoolExecutor, name: str) -> Iterator[Figure]:
    title, count = _TWINS[name], 4
    calms = [Case(name, "calm", 0, scale, 0) for scale in (0.6, 1.4)]
    started = [
        pool.map(_hold, _cases(name, 2 * count)),
        pool.map(_square, _cases(name, count)),
        pool.map(_hold, _cases(name, 2 * count, plain=True)),
        pool.map(_square, _cases(name, count, plain=True)),
        pool.map(_survey, _cases(name, count)),
        pool.map(_hold, calms),
    ]
    hold, square, plain_hold, plain_square, survey, calm = map(list, started)
    for what, ours, plain, goal in (
        ("the spot", hold, plain_hold, 0.5),
        ("the square", square, plain_square, 0.3),
    ):
        yield Figure(f"{title}: furthest from {what}", _worst(ours), "m", at_most=goal)
        yield Figure("… the baseline's", _worst(plain), "m")
        yield Figure("… energy an hour", float(np.mean([score.power_w for score in ours])), "Wh")
        yield Figure("… the baseline's energy", float(np.mean([score.power_w for score in plain])), "Wh")
    yield Figure(f"{title}: furthest from a survey line", _worst(survey), "m", at_most=0.3)
    yield Figure("… speed on the slowest line", min(score.speed_mps for score in survey), "m/s")
    yield Figure(f"{title}: all turning in 100 s of calm", _worst(calm), "°", at_most=90)
    runs = [*hold, *square, *survey, *calm]
    yield Figure(f"{title}: warnings and alarms in those {len(runs)} runs", sum(run.alarms for run in runs))


def figures() -> Iterator[Figure]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name in _TWINS:
            if name != "fossen" or _fossen.available():
                yield from _twin_figures(pool, name)
            else:
                yield Figure(f"Runs on Fossen's Otter: none, as `{_fossen.PACKAGE}` cannot be imported", 0)
        for hour in pool.map(_stock_hour, (False, True)):
            yield from hour
        for name, title in _OTHERS.items():
            holds, legs = pool.map(_hold, _cases(name, 4)), pool.map(_long_legs, _cases(name, 4))
            stated_m = Steerage.of(boat(name)).loiter_radius_m or None
            yield Figure(f"{title}: furthest from the spot", _worst(list(holds)), "m", at_most=stated_m)
            yield Figure("… from legs of 100 m, but for 30 m at each corner", _worst(list(legs)), "m")
        crippled = list(pool.map(_without_the_bow_thruster, _cases("launch", 4)))
        yield Figure(
            "12 m launch, 4 minutes after its bow thruster dies: furthest from the spot",
            _worst(crippled),
            "m",
        )
