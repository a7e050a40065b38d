"""Closed-loop runs and their measures, for the control benchmark and its quick forms in the tests."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.signal import welch

from seahold.reports.metrics import closed_loop_metrics, tracking_errors
from seahold.signals import Block, Demand, Handler
from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel

WAVES = {"hs_m": 0.3, "tp_s": 4, "from_deg": 250}


def load_towards(newtons: float, bearing_deg: float, moment: float = 50.0) -> list[float]:
    bearing = math.radians(bearing_deg)
    return [newtons * math.cos(bearing), newtons * math.sin(bearing), moment]


class _LoadLog(Block):
    def __init__(self) -> None:
        self.rows: list[tuple[float, ...]] = []

    def hears(self) -> Mapping[type, Handler]:
        return {Demand: lambda demand, now: self.rows.append((demand.t, *demand.load_ned))}


class Sailed:
    """One run. `settings` change the vessel file, and `changes` the scenario."""

    def __init__(
        self,
        name: str,
        *settings: str,
        vessel: Vessel | None = None,
        ideal: bool = False,
        seed: int = 0,
        **changes: Any,
    ) -> None:
        self.scenario = scenario = Scenario.load(name).with_values(changes)
        log = _LoadLog()
        boat = (vessel or Vessel.load(scenario.vessel)).with_settings(settings)
        self.run = simulate(boat, scenario, seed, ideal, [log])
        self.track, self.loads = self.run.track, np.array(log.rows)
        self.errors = tracking_errors(self.track)
        self.metrics = closed_loop_metrics(self.track, scenario.score_from_s, self.run.vessel)
        self.worst_m, self.worst_deg = self.metrics["max_distance_m"], self.metrics["max_heading_error_deg"]
        self._scored = self.track["t"] >= scenario.score_from_s

    @property
    def furthest_m(self) -> float:
        """From the origin, in the whole run."""
        return float(np.hypot(self.track["north_m"], self.track["east_m"]).max())

    def settling_s(self, within_m: float = 0.1) -> float:
        """From the start of scoring until it stays this near."""
        outside = self.track["t"][self._scored & (self.errors.distance > within_m)]
        return float(outside.max(initial=self.scenario.score_from_s) - self.scenario.score_from_s)

    def travel_deg_a_minute(self) -> float:
        """Of each azimuth."""
        minutes = (self.scenario.duration_s - self.scenario.score_from_s) / 60
        return self.metrics["azimuth_travel_deg"] / minutes / len(self.run.vessel.thrusters)

    def busiest_deg_a_minute(self) -> float:
        """The travel of the azimuth that turns most."""
        angles = [self.track[f"{name}_azimuth_deg"][self._scored] for name in self.run.vessel.thrusters]
        travel = np.abs(np.diff(np.unwrap(angles, period=360))).sum(axis=1).max()
        return float(60 * travel / (self.scenario.duration_s - self.scenario.score_from_s))

    def wave_thrust_n(self) -> float:
        """The RMS of each thruster's force, as a vector, from 0.7 to 1.6 times the waves' peak frequency."""
        assert self.scenario.waves
        power = []
        for name in self.run.vessel.thrusters:
            force = self.track[f"{name}_thrust_n"] * np.exp(
                1j * np.radians(self.track[f"{name}_azimuth_deg"])
            )
            hertz, density = welch(
                np.array([force.real, force.imag])[:, self._scored], self.run.vessel.rate_hz
            )
            in_band = np.abs(hertz * self.scenario.waves.tp_s - 1.15) < 0.45
            power.append(density[:, in_band].sum() * hertz[1])
        return math.sqrt(np.mean(power))

    def load_error_n(self) -> float:
        """The RMS error of the controller's estimate of a swinging load, in north and east."""
        swing = self.scenario.load_swing
        assert swing
        rows = self.loads[self.loads[:, 0] >= self.scenario.score_from_s]
        true = np.outer(np.sin(math.tau * rows[:, 0] / swing.period_s), swing.amplitude_ned[:2])
        return math.sqrt(np.square(rows[:, 1:3] - true).sum(axis=1).mean())


def each_controller(names: Iterable[str], scenario: str, *settings: str, **options: Any) -> dict[str, Sailed]:
    return {name: Sailed(scenario, f"control.controller={name}", *settings, **options) for name in names}
