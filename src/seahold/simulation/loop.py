"""The host that steps the simulator and the stack in one process, as fast as it can."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from seahold.signals import Alarm, Block, Bus
from seahold.simulation.plant.interface import Plant
from seahold.simulation.scenario import Scenario
from seahold.simulation.script import Script
from seahold.simulation.simulator import Simulator
from seahold.stack import build_stack
from seahold.stack.track import Track, TrackLog
from seahold.vessel import Vessel

_CYCLES_BETWEEN_PROGRESS = 200
_INSTANT = dict.fromkeys(("lag_s", "delay_s", "reverse_s", "turn_delay_s"), 0.0)
_INSTANT |= {"thrust_rate_n_s": 1e12, "turn_rate_deg_s": 1e6}


@dataclass(frozen=True)
class Run:
    """The result of a simulation."""

    vessel: Vessel
    track: Track
    alarms: list[Alarm]
    problems: list[str]
    """Where the scenario could not be carried out: the vessel never armed, or an order was refused."""
    cpu_s: float
    """The time that the loop took, without start-up."""


def simulate(
    vessel: Vessel,
    scenario: Scenario,
    seed: int = 0,
    ideal_thrusters: bool = False,
    blocks: Iterable[Block] = (),
    progress: Callable[[float], None] | None = None,
    plant: Plant | None = None,
) -> Run:
    """Runs a scenario in closed loop. `blocks` join the stack, to listen or to give orders.

    A `plant` moves the vessel in place of the vessel file's hull.
    """
    vessel = scenario.fit(with_ideal_thrusters(vessel) if ideal_thrusters else vessel)
    stack = build_stack(vessel, seed)
    script, log = Script(scenario), TrackLog(vessel)
    simulator = Simulator(vessel, scenario, seed, ideal_thrusters, plant=plant)
    bus = Bus([simulator, script, *stack.values(), *blocks, log])

    cycles = round(scenario.duration_s * vessel.rate_hz)
    started = time.process_time()
    for cycle in range(cycles + 1):
        bus.advance(cycle / vessel.rate_hz)
        if progress and cycle % _CYCLES_BETWEEN_PROGRESS == 0:
            progress(cycle / max(cycles, 1))
    return Run(vessel, log.track(), log.alarms, script.problems(), time.process_time() - started)


def with_ideal_thrusters(vessel: Vessel) -> Vessel:
    """Thrusters that obey at once, within their limits of thrust and angle."""
    changes: dict[str, Any] = {
        f"thrusters.{name}.{key}": value
        for name, thruster in vessel.thrusters.items()
        for key, value in _INSTANT.items()
        if key in type(thruster).model_fields
    }
    return vessel.with_values(changes)
