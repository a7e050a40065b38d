"""Boats with no sideways thrust, and the runs that measure them, for the benchmark and for the tests."""

import cmath
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from seahold.geometry import Array, LocalFrame
from seahold.signals import Block, Handler, PositionFix
from seahold.simulation import Run, Scenario, simulate
from seahold.simulation.plant.interface import Plant
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

SETTLED_S = 60.0
START_S = 20.0  # of a route: the estimator has aligned by then
SQUARE = ((10, 0), (60, 0), (60, 50), (10, 50))
SIDES = tuple(itertools.pairwise(SQUARE))
SURVEY = ((20, 0), (60, 0), (60, 8), (20, 8), (20, 16), (60, 16))
SURVEY_LINES = tuple(itertools.pairwise(SURVEY))[::2]
_STOPS_SHORT_M, _ASTRAY_M = 0.5, 5.0  # this near to a line's end, along it and across it, it has been sailed

Lines = Sequence[Sequence[tuple[float, float]]]

_RTK = {
    "sensors.gnss.simulated": {"rate_hz": 5, "quality": "rtk-fixed"},
    "sensors.compass.simulated": {"std_deg": 0.2},
}
_SKIFF = {
    "length_m": 4.0,
    "beam_m": 1.6,
    "draught_m": 0.25,
    "mass": [[330, 0, 0], [0, 520, 0], [0, 0, 480]],
    "damping": {
        "linear": [[25, 0, 0], [0, 120, 0], [0, 0, 150]],
        "by_surge": [[35, 0, 0], [0, 220, -110], [0, -110, 330]],
        "by_sway": [[0, 0, 0], [0, 500, 0], [0, 0, 0]],
        "by_yaw": [[0, 0, 0], [0, 0, 0], [0, 0, 900]],
    },
    "windage": {"frontal_area_m2": 0.9, "side_area_m2": 2.0},
}
_LAUNCH = {
    "length_m": 12.0,
    "beam_m": 4.0,
    "draught_m": 1.0,
    "mass": [[11_000, 0, 0], [0, 17_000, 0], [0, 0, 130_000]],
    "damping": {
        "linear": [[150, 0, 0], [0, 1000, 0], [0, 0, 12_000]],
        "by_surge": [[250, 0, 0], [0, 2500, -4000], [0, -4000, 30_000]],
        "by_sway": [[0, 0, 0], [0, 5000, 0], [0, 0, 0]],
        "by_yaw": [[0, 0, 0], [0, 0, 0], [0, 0, 250_000]],
    },
    "windage": {"frontal_area_m2": 9.0, "side_area_m2": 22.0},
}
_SHAFT = {"type": "fixed", "max_thrust_n": 5000, "max_astern_n": 3200, "lag_s": 0.8}
_STERN_DRIVE = {"position_m": [-1.9, 0, 0.3], "max_thrust_n": 500, "lag_s": 0.4, "turn_rate_deg_s": 30}
_JET = {"type": "fixed", "max_thrust_n": 33.6, "max_astern_n": 19.9, "lag_s": 0.3, "dead_band": 0.1}
_CHANGES: dict[str, tuple[str, dict[str, Any]]] = {
    "blueboat-rtk": ("blueboat", _RTK),
    "rudder": (
        "otter",
        {"hull": _SKIFF, "thrusters": {"main": {"type": "rudder", "max_astern_n": 250, **_STERN_DRIVE}}},
    ),
    "outboard": (
        "otter",
        {
            "hull": _SKIFF,
            "thrusters": {
                "main": {"type": "azimuth", "travel_deg": [-35, 35], "max_astern_n": 250, **_STERN_DRIVE}
            },
        },
    ),
    "launch": (  # it has sideways thrust until it loses its bow thruster
        "otter",
        {
            "hull": _LAUNCH,
            "thrusters": {
                "port": {"position_m": [-5, -1.1, 0.8], **_SHAFT},
                "starboard": {"position_m": [-5, 1.1, 0.8], **_SHAFT},
                "bow": {"type": "tunnel", "position_m": [4.5, 0, 0.6], "max_thrust_n": 1200, "lag_s": 0.6},
            },
        },
    ),
    "jets": (  # Clearpath's simulation model of the Heron, whose hull slides sideways as easily as ahead
        "otter",
        {
            "hull": {
                "length_m": 1.35,
                "beam_m": 0.98,
                "draught_m": 0.12,
                "mass": [[28, 0, 0], [0, 28, 0], [0, 0, 10]],
                "damping": {
                    "linear": [[16.45, 0, 0], [0, 15.8, 0], [0, 0, 6]],
                    "by_surge": [[2.94, 0, 0], [0, 0, 0], [0, 0, 0]],
                    "by_sway": [[0, 0, 0], [0, 2.76, 0], [0, 0, 0]],
                    "by_yaw": [[0, 0, 0], [0, 0, 0], [0, 0, 5]],
                },
                "windage": {"frontal_area_m2": 0.2, "side_area_m2": 0.3},
            },
            "thrusters": {
                "port": {"position_m": [-0.53, -0.378, 0.1], **_JET},
                "starboard": {"position_m": [-0.53, 0.378, 0.1], **_JET},
            },
        },
    ),
}


def boat(name: str) -> Vessel:
    """A shipped vessel, or blueboat-rtk, jets, a 12 m launch, or a 4 m skiff with a rudder or an outboard."""
    shipped, changes = _CHANGES.get(name, (name, {}))
    return Vessel.load(shipped).with_values(dict.fromkeys(changes)).with_values(changes)


def with_hull_scaled(vessel: Vessel, scale: float) -> Vessel:
    """A wrong vessel file, for a plant that `model_scale` cannot change."""
    hull = vessel.required_hull()
    terms = {"mass": hull.mass, **{f"damping.{name}": term for name, term in hull.damping}}
    return vessel.with_values(
        {f"hull.{name}": (scale * np.array(term)).tolist() for name, term in terms.items()}
    )


def weather(kind: str, from_deg: float) -> dict[str, Any]:
    """A scenario's keys for a calm, a current of 0.3 m/s or a wind of 6 m/s."""
    speed = {"calm": 0.0, "current": 0.3, "wind": 6.0}[kind]
    return {kind: {"speed_mps": speed, "from_deg": from_deg}} if speed else {}


def holding(duration_s: float = 160.0, **changes: Any) -> Scenario:
    return Scenario().with_values({"duration_s": duration_s, **changes})


def sailing(
    waypoints: Sequence[tuple[float, float]] = SQUARE,
    speed: float = 1.5,
    corner_s: float = 20.0,
    **changes: Any,
) -> Scenario:
    """With time for the route, its corners and the stop."""
    length = sum(map(math.dist, [(0, 0), *waypoints], waypoints))
    route = {"t_s": START_S, "speed_mps": speed, "waypoints": [list(each) for each in waypoints]}
    duration_s = START_S + length / speed + corner_s * len(waypoints)
    return Scenario().with_values({"duration_s": duration_s, "routes": [route], **changes})


def rms(errors: Array) -> float:
    return math.sqrt(np.mean(np.abs(errors) ** 2))


class FixLog(Block):
    def __init__(self) -> None:
        self.fixes: list[PositionFix] = []

    def subscribes(self) -> Mapping[type, Handler]:
        return {PositionFix: lambda fix, now: self.fixes.append(fix)}


class Voyage:
    """The measures of one run. Positions are the true ones, as north + j east."""

    def __init__(self, run: Run) -> None:
        self.run, self.track, self.t = run, run.track, run.track["t"]
        self.place = self.track["north_m"] + 1j * self.track["east_m"]
        self.heading_deg = np.unwrap(self.track["heading_deg"], period=360)
        self.alarms = [f"{alarm.t:.0f} s {alarm.source} {alarm.code}" for alarm in run.alarms]

    @classmethod
    def of(
        cls,
        vessel: Vessel,
        scenario: Scenario,
        seed: int = 0,
        plant: Plant | None = None,
        blocks: Iterable[Block] = (),
    ) -> "Voyage":
        return cls(simulate(vessel, scenario, seed, blocks=blocks, plant=plant))

    def fix_error(self, log: FixLog) -> Array:
        """At each row."""
        vessel, t = self.run.vessel, np.array([fix.t for fix in log.fixes])
        assert vessel.origin
        frame = LocalFrame(
            math.radians(vessel.origin.lat_deg), math.radians(vessel.origin.lon_deg), vessel.origin.height_m
        )
        fixed = np.array([complex(*frame.position(fix.lat, fix.lon, fix.height)[:2]) for fix in log.fixes])
        arm = complex(*vessel.sensors["gnss"].position_m[:2]) * np.exp(1j * np.radians(self.heading_deg))
        return np.asarray(np.interp(self.t, t, fixed) - arm - self.place)

    def furthest_m(self, spot: complex = 0j, from_s: float = SETTLED_S) -> float:
        return float(np.abs(self.place - spot)[self.t >= from_s].max())

    def turned_deg(self, from_s: float = SETTLED_S) -> float:
        """Both ways added up."""
        return float(np.abs(np.diff(self.heading_deg[self.t >= from_s])).sum())

    def power_w(self, scored: Array | None = None) -> float:
        """The mean of all thrusters together, once settled."""
        thrusters = Thrusters(self.run.vessel)
        thrust = np.array([self.track[f"{name}_thrust_n"] for name in thrusters.names]).T
        return float(
            thrusters.power(thrust).sum(axis=1)[self.t >= SETTLED_S if scored is None else scored].mean()
        )

    def legs(self, lines: Lines, margin_m: float = 0.0) -> list[tuple[Array, Array]]:
        """For each line in turn: the rows in which it was sailed, less a margin at each end, and the distance off it.

        A line that was never finished is infinitely far off.
        """
        legs: list[tuple[Array, Array]] = []
        since = int(np.searchsorted(self.t, START_S))
        for start, end in lines:
            length, course = cmath.polar(complex(*end) - complex(*start))
            seen = (self.place[since:] - complex(*start)) * cmath.rect(1, -course)
            along, finish = seen.real, length - max(margin_m, _STOPS_SHORT_M)
            ends = np.flatnonzero(
                (along[:-1] < finish) & (along[1:] >= finish) & (np.abs(seen.imag[1:]) < _ASTRAY_M)
            )
            if not len(ends):
                return [*legs, (np.array([-1]), np.array([math.inf]))]
            first = np.flatnonzero(along[: ends[0]] <= margin_m).max(initial=0)
            legs.append((since + np.arange(first, ends[0] + 1), seen.imag[first : ends[0] + 1]))
            since += ends[0]
        return legs

    def off_line_m(self, lines: Lines, margin_m: float = 0.0) -> float:
        return max(float(np.abs(off).max()) for _, off in self.legs(lines, margin_m))

    def speed_mps(self, lines: Lines) -> float:
        """Over the ground: the median on the slowest line."""
        speed = np.hypot(self.track["surge_mps"], self.track["sway_mps"])
        return min(float(np.median(speed[rows])) for rows, _ in self.legs(lines))
