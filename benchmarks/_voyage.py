"""A small boat that is driven about with no controller, and how well an estimator follows it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.geometry import Array, wrap
from seahold.navigation.offline.replay import Replay, Results
from seahold.signals import Fault, ThrusterOutput, Truth
from seahold.simulation.scenario import Scenario
from seahold.simulation.simulator import Simulator
from seahold.vessel import Vessel

WAVES = {"hs_m": 0.5, "tp_s": 4, "from_deg": 240}

Heard = list[tuple[float, Any]]
"""Records, each with the time at which it arrived. A Truth ends each cycle."""

_COLUMNS = ("north_m", "east_m", "down_m", "vn", "ve", "vd", "roll_deg", "pitch_deg", "heading_deg")


@dataclass(frozen=True)
class Outcome:
    columns: dict[str, Array]
    """The estimate itself."""
    errors: Array
    """Rows of those in position, velocity and the Euler angles, the last in degrees."""
    faults: list[tuple[float, Fault]]
    replay: Replay
    results: Results

    def during(self, from_s: float, to_s: float = math.inf) -> Array:
        return np.flatnonzero((self.columns["t"] >= from_s) & (self.columns["t"] <= to_s))

    def distances(self, from_s: float, to_s: float = math.inf) -> Array:
        return np.hypot(*self.errors[self.during(from_s, to_s), :2].T)

    def headings_deg(self, from_s: float, to_s: float = math.inf) -> Array:
        return abs(self.errors[self.during(from_s, to_s), 8])

    def tilts_deg(self, from_s: float, to_s: float = math.inf) -> Array:
        return np.hypot(*self.errors[self.during(from_s, to_s), 6:8].T)


def rms(values: Array | Sequence[float]) -> float:
    return math.sqrt(np.mean(np.square(values)))


def follow(vessel: Vessel, heard: Heard, smooth: bool = False) -> Outcome:
    """Gives navigation each record as it arrived."""
    replay, truths = Replay(vessel, smooth), {}
    for now, record in heard:
        replay.hear(record)
        if type(record) is Truth:
            replay.tick(now)
            truths[now] = (*record.position_local, *record.velocity_ned, *np.degrees(record.euler))
    results = replay.finish()
    columns = results.estimate
    if smooth:
        legs = list(replay.smoothed())
        columns = {name: np.concatenate([leg[name] for leg in legs]) for name in legs[0]}
    errors = np.transpose([columns[name] for name in _COLUMNS]) - [truths[t] for t in columns["t"].tolist()]
    errors[:, 6:] = np.degrees(wrap(np.radians(errors[:, 6:])))
    return Outcome(columns, errors, replay.faults, replay, results)


class Voyage:
    """milliAmpere on a winding course, or adrift with no thrust. Keywords are those of a scenario."""

    def __init__(
        self,
        duration_s: float,
        settings: Iterable[str] = (),
        seed: int = 0,
        thrust_n: float = 120,
        **keys: Any,
    ) -> None:
        scenario = Scenario.model_validate({"duration_s": duration_s, **keys})
        self.vessel = scenario.fit(Vessel.load("milliampere", list(settings)))
        simulator = Simulator(self.vessel, scenario, seed)
        obey, names = simulator.subscribes()[ThrusterOutput], tuple(self.vessel.thrusters)
        self.heard: Heard = []
        for cycle in range(round(duration_s * self.vessel.rate_hz) + 1):
            now = cycle / self.vessel.rate_hz
            self.heard += [(now, record) for record in simulator.tick(now)]
            if cycle % 10 == 0:
                thrust = np.full(2, thrust_n * (1 + 0.8 * math.sin(now / 7)))
                obey(
                    ThrusterOutput(
                        now, names, thrust, np.array([0.4 * math.sin(now / 11), 0.0]), np.empty(0)
                    ),
                    now,
                )

    def follow(self, estimator: str = "eskf", *settings: str, smooth: bool = False) -> Outcome:
        vessel = self.vessel.with_settings([f"navigation.estimator={estimator}", *settings])
        return follow(vessel, self.heard, smooth)
