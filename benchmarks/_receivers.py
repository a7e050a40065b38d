"""Runs on receivers and compasses with bad habits, for the receivers benchmark and its quick forms in the tests."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import _car
from benchmarks._closed_loop import Sailed
from benchmarks._flawed import in_a_breeze
from benchmarks._voyage import WAVES, Voyage, rms
from seahold.navigation import navigate
from seahold.signals import Severity
from seahold.vessel import Vessel

STANDALONE = (
    "sensors.gnss.simulated={rate_hz: 5, quality: standalone, std_m: 0.1, height_std_m: 0.2, wander_m: 1.5}"
)
NO_VELOCITY = "sensors.gnss.simulated.velocity=false"
SPARE_COMPASS = "sensors.spare={type: heading}"


def fault(target: str, kind: str, t_s: float, **more: Any) -> list[dict[str, Any]]:
    return [{"t_s": t_s, "target": target, "kind": kind, **more}]


def two_moves(faults: list[dict[str, Any]], *settings: str, seed: int = 0, duration_s: float = 160) -> Sailed:
    """In a breeze: 5 m ahead, then 5 m sideways with a turn."""
    moves = [
        {"t_s": 30, "north_m": 5, "east_m": 0, "heading_deg": 0},
        {"t_s": 90, "north_m": 5, "east_m": 5, "heading_deg": -45},
    ]
    setpoints = [move for move in moves if move["t_s"] < duration_s]
    changes = {"faults": faults, "setpoints": setpoints, "duration_s": duration_s, "score_from_s": 25}
    return in_a_breeze("hold", {}, *settings, seed=seed, **changes)


def warnings(sailed: Sailed) -> dict[tuple[str, str], float]:
    """When each source and code was first raised."""
    alarms = [alarm for alarm in sailed.run.alarms if alarm.severity is not Severity.NOTICE]
    return {(alarm.source, alarm.code): alarm.t for alarm in reversed(alarms)}


def named_after_s(voyage: Voyage, source: str, code: str, since_s: float, *settings: str) -> float:
    faults = voyage.follow("eskf", *settings).faults
    return (
        min((t for t, each in faults if (each.source, each.code) == (source, code)), default=math.inf)
        - since_s
    )


def within_two_sigmas(seed: int, duration_s: float, *settings: str) -> float:
    """The share of the errors north and east, on standalone fixes."""
    outcome = Voyage(duration_s, [STANDALONE, *settings], seed, waves=WAVES if seed % 2 else None).follow()
    scored = outcome.during(20)
    std = np.column_stack([outcome.columns["std_n"], outcome.columns["std_e"]])
    return float(np.mean(abs(outcome.errors[scored, :2]) < 2 * std[scored]))


def plane_outage_m(folder: Path, delay_s: float) -> float:
    """The RMS error after 10 s without fixes, in flight."""
    imu, gnss = _car.read(folder)
    vessel = Vessel().with_values(
        {"sensors": {"imu": {"type": "imu"}, "gnss": {"type": "gnss", "delay_s": delay_s}}}
    )
    t, errors = gnss[:, 0], []
    for start in (65, 75, 85):
        withheld = (t >= start) & ((t - start) % 30 < 10) & (t < 140)
        track, last = (
            navigate(imu, gnss[~withheld], vessel=vessel),
            withheld & ~np.append(withheld[1:], False),
        )
        errors += [*_car.distances((track["t"] + delay_s, track["lat_deg"], track["lon_deg"]), gnss[last])]
    return rms(errors)
