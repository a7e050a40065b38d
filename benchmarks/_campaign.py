"""Random runs for the consistency campaign, sound and faulty, each scaled to its vessel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from seahold.supervision.monitors.consistency.history import time_scale_s
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters
from seahold.vessel.weather import wind_load, windage

VESSELS = ("blueboat", "otter", "wamv", "milliampere", "gunnerus")
SOUND = ("gale", "overload", "squall", "wakes", "standalone", "manoeuvres", "adrift", "worn")
_MOTION = "By the motion"
FAULTS = {
    "compass": ("Compass 30° to 180° off, from the start", _MOTION),
    "compass-jump": ("Compass jumps by 30° to 180°", "By the gyro"),
    "compass-drift": ("Compass drifts 0.2°/s to 1°/s", "By the gyro, or the motion"),
    "reversed": ("Thruster reversed", _MOTION),
    "offset": ("Azimuth 30° to 180° off", _MOTION),
    "mirrored": ("Azimuth or rudder turns the wrong way", _MOTION),
    "stuck": ("Azimuth jammed at any angle", _MOTION),
    "swapped": ("Two thrusters swapped", _MOTION),
    "lost": ("Propeller lost", _MOTION),
    "all-reversed": ("Every thruster reversed", _MOTION),
    "second-compass": ("One of two compasses 30° to 180° off", "By the other compass"),
}
"""Each with its words, and with how it is found."""


@dataclass(frozen=True)
class Case:
    vessel: str
    kind: str
    seed: int
    values: dict[str, Any]
    """Of the scenario."""
    suspects: tuple[str, ...] = ()
    onset_s: float = 0.0


class Boat:
    def __init__(self, name: str) -> None:
        self.vessel = vessel = Vessel.load(name)
        self.thrusters, self.hull = Thrusters(vessel), vessel.required_hull()
        self.length_m = self.hull.length_m
        self.limit_m = max(1.5 * self.length_m, 5.0)
        self.unit_s = min(max(time_scale_s(vessel, self.thrusters), 2.5), 12.0)
        """Times are multiples of this."""
        self.full = self.thrusters.full_force()
        self.holds_n = min(force for force in self.full[:2] if force > 0.01 * self.full[0])
        self.gnss = next(name for name, sensor in vessel.sensors.items() if sensor.type == "gnss")
        receiver = "{rate_hz: 5, quality: standalone, std_m: 0.1, wander_m: 1.5, velocity_std_mps: 0.05}"
        self.standalone = [f"sensors.{self.gnss}.simulated={receiver}"]
        self.compass = next(name for name, sensor in vessel.sensors.items() if sensor.type == "heading")

    def weather(self, random: np.random.Generator, share: float, most_mps: float) -> dict[str, Any]:
        """A wind that takes this share of the thrust on the beam, with its sea and a current."""
        by_one = abs(wind_load(self.hull, windage(self.hull), 1.0, math.pi / 2)[1])
        speed, side = min(math.sqrt(share * self.holds_n / by_one), most_mps), random.uniform(0, 360)
        height = min(0.1 * self.length_m, 4.0) * speed / 20 * random.uniform(0.3, 1.3)
        return {
            "wind": {"speed_mps": speed, "from_deg": side, "gust_ratio": random.uniform(0.1, 0.2)},
            "waves": {"hs_m": height, "tp_s": 1.5 + random.uniform(3, 5) * height**0.5, "from_deg": side},
            "current": {"speed_mps": random.uniform(0, 0.3), "from_deg": random.uniform(0, 360)},
        }

    def load(self, random: np.random.Generator, newtons: float) -> list[float]:
        bearing = random.choice([random.uniform(0, math.tau), random.integers(4) * math.pi / 2], p=[0.7, 0.3])
        arm = random.uniform(-0.08, 0.08) * self.length_m
        return [newtons * math.cos(bearing), newtons * math.sin(bearing), newtons * arm]

    def moves(self, random: np.random.Generator, *times: float) -> list[dict[str, float]]:
        reach = min(max(self.length_m, 4.0), 15.0)
        poses = random.uniform(-1, 1, (len(times), 3)) * (reach, reach, 60)
        keys = ("t_s", "north_m", "east_m", "heading_deg")
        return [
            dict(zip(keys, (t * self.unit_s, *pose), strict=True))
            for t, pose in zip(times, poses.tolist(), strict=True)
        ]


boat_named = cache(Boat)


def _feedback(seed: int) -> list[str]:
    return [f"supervision.thruster_feedback={'false' if seed % 2 else 'true'}"]


def sound_case(name: str, kind: str, seed: int) -> Case:
    boat, random = boat_named(name), np.random.default_rng([seed, SOUND.index(kind)])
    unit_s, settings = boat.unit_s, _feedback(seed)
    values = boat.weather(random, random.uniform(0.0, 0.2), 10.0) if random.random() < 0.7 else {}
    values |= {"duration_s": 20 * unit_s, "model_scale": random.choice([0.6, 1.4, random.uniform(0.6, 1.4)])}
    t_s = random.uniform(4, 10) * unit_s
    if kind == "gale":
        values |= boat.weather(random, random.uniform(0.5, 1.5), 28.0)
    elif kind in ("overload", "squall"):
        over_s = random.uniform(0.5, 8) * unit_s if kind == "squall" else 0.0
        load = boat.load(random, random.uniform(0.9, 2.0) * boat.full[:2].max())
        ends_s = t_s + over_s + random.uniform(2, 8) * unit_s
        values["load_changes"] = [
            {"t_s": t_s, "load_ned": load, "over_s": over_s},
            {"t_s": ends_s, "load_ned": [part / 8 for part in load], "over_s": over_s / 2},
        ]
    elif kind == "wakes":
        height = min(0.1 * boat.length_m, 1.0)
        values["wakes"] = [
            {
                "t_s": t,
                "height_m": height,
                "period_s": random.uniform(2, 5),
                "from_deg": random.uniform(0, 360),
            }
            for t in (t_s, t_s + 6 * unit_s)
        ]
    elif kind == "standalone":
        settings += boat.standalone
    elif kind == "adrift":
        values |= boat.weather(random, random.uniform(0.2, 0.5), 15.0)
        values["commands"] = [
            {"t_s": t_s / 2, "action": "mode", "arguments": ["standby"]},
            {"t_s": t_s, "action": "arm"},
        ]
    elif kind == "worn":
        flaws = {"lag_factor": random.uniform(1, 2), "dead_band": 0.2, "steering_dead_band_deg": 5}
        flaws |= {"order_delay_s": random.uniform(0, 0.8), "feedback_age_s": random.uniform(0, 1)}
        flaws |= {"turn_rate_factor": random.uniform(0.75, 1), "inflow_loss": 0.15, "wash_loss": 0.3}
        values["thruster_flaws"] = {"all": flaws}
    if kind in ("manoeuvres", "worn") or (kind != "adrift" and random.random() < 0.3):
        values["setpoints"] = boat.moves(random, 3, 11)
    return Case(name, kind, seed, values | {"settings": settings})


def fault_case(name: str, kind: str, seed: int) -> Case | None:
    """Seeds take turns: with feedback and without, and from the start or in mid-run. None if it cannot happen."""
    boat, random = boat_named(name), np.random.default_rng([seed, 100 + list(FAULTS).index(kind)])
    types = {"offset": ("azimuth",), "stuck": ("azimuth",), "mirrored": ("azimuth", "rudder")}.get(kind)
    able = [each for each, one in boat.vessel.thrusters.items() if types is None or one.type in types]
    if not able:
        return None
    suspects = random.permutation(able).tolist()[: 2 if kind == "swapped" else 1]
    mid_run = kind in ("compass-jump", "compass-drift") or (kind != "compass" and seed // 2 % 2)
    onset_s = random.uniform(7, 10) * boat.unit_s if mid_run else 0.0
    values = boat.weather(random, random.uniform(0.02, 0.15), 8.0) if random.random() < 0.5 else {}
    values["load_ned"] = boat.load(
        random, random.uniform(0.0, 0.15) * min(boat.holds_n, 0.5 * boat.hull.mass[0][0])
    )
    values |= {"model_scale": random.uniform(0.7, 1.4), "duration_s": onset_s + 22 * boat.unit_s}
    values["setpoints"] = [{**move, "t_s": move["t_s"] + onset_s} for move in boat.moves(random, 10)]
    side = random.choice([-1, 1])
    fault: dict[str, Any] = {"t_s": onset_s, "target": suspects[0], "kind": kind, "feedback": "healthy"}
    if "compass" in kind:
        suspects = [boat.compass]
        fault = {
            "t_s": onset_s,
            "target": boat.compass,
            "kind": "jump",
            "size_deg": side * random.uniform(30, 180),
        }
    if kind == "compass-drift":
        for_s = min(50 * boat.unit_s, 600) if seed else 600
        fault |= {"kind": "drift", "size_deg": side * 120, "for_s": for_s}
        values["duration_s"] = onset_s + for_s
    elif kind in ("offset", "stuck"):
        fault["size_deg"] = side * random.uniform(30 if kind == "offset" else 0, 175)
    elif kind == "swapped":
        fault["other"] = suspects[1]
    faults, settings = [fault], _feedback(seed) + boat.standalone * (seed % 5 == 4)
    if kind == "all-reversed":
        suspects, faults = able, [fault | {"target": each, "kind": "reversed"} for each in able]
    elif kind == "second-compass":
        settings.append("sensors.spare.type=heading")
    values |= {"faults": faults, "settings": settings}
    return Case(name, kind, seed, values, tuple(suspects), onset_s)


def runaway_case(name: str, seed: int, standby: bool) -> Case:
    """With `standby`, the operator ends thrust as the runaway begins."""
    boat, random = boat_named(name), np.random.default_rng([seed, 200])
    thruster, onset_s = (
        boat.thrusters.names[seed // 2 % len(boat.thrusters)],
        random.uniform(7, 10) * boat.unit_s,
    )
    fault = {"t_s": onset_s, "target": thruster, "kind": "runaway", "factor": int(random.choice([1, 1, -1]))}
    values = {"faults": [fault], "duration_s": onset_s + 15 * boat.unit_s, "settings": _feedback(seed)}
    values["load_ned"] = boat.load(random, 0.05 * min(boat.holds_n, 0.5 * boat.hull.mass[0][0]))
    if standby:
        values["commands"] = [{"t_s": onset_s, "action": "mode", "arguments": ["standby"]}]
    return Case(name, "runaway", seed, values, (thruster,), onset_s)


def fault_cases(name: str, seeds: range) -> Iterator[Case]:
    return (case for kind in FAULTS for seed in seeds if (case := fault_case(name, kind, seed)))
