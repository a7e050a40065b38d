"""Runs against a quay and on lines, for the benchmark and the tests."""

import numpy as np

from seahold.simulation import Run, Scenario, simulate
from seahold.vessel import Vessel


def moored(name: str, *changes: str, settings: tuple[str, ...] = (), seed: int = 0) -> Run:
    scenario = Scenario.load(name, changes)
    return simulate(Vessel.load(scenario.vessel, settings), scenario, seed)


def throttle(run: Run, from_s: float, column: str = "thrust_n") -> float:
    """The highest, in percent, on a quadratic curve."""
    late, highest = run.track["t"] >= from_s, 0.0
    for name, thruster in run.vessel.thrusters.items():
        thrust = run.track[f"{name}_{column}"][late]
        full = np.where(thrust < 0, thruster.max_astern_n or thruster.max_thrust_n, thruster.max_thrust_n)
        highest = max(highest, 100 * np.sqrt(np.abs(thrust) / full).max())
    return highest


def moved(run: Run, from_s: float) -> tuple[float, float]:
    """The furthest that the vessel goes from where it lay, in metres and degrees."""
    late = run.track["t"] >= from_s
    north, east, heading = (run.track[name][late] for name in ("north_m", "east_m", "heading_deg"))
    turned = (heading - heading[0] + 180) % 360 - 180
    return np.hypot(north - north[0], east - east[0]).max(), np.abs(turned).max()
