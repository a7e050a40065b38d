"""Sails cases of the consistency campaigns, and says how each went by the simulator's truth."""

import math
import multiprocessing
import re
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from benchmarks._campaign import Case, boat_named
from seahold.signals import Alarm, Bus, Directive, Mode, PinnedThrust, Severity, Truth, codes
from seahold.simulation import Scenario
from seahold.simulation.script import Script
from seahold.simulation.simulator import Simulator
from seahold.stack import build_stack

_BLAMES = {codes.DEAD, codes.STUCK, codes.RUNAWAY, codes.WRONG_DIRECTION, codes.SWAPPED, codes.SUSPECT}
_BLAMES |= {codes.HEADING_WRONG, codes.HEADING_STEPPED, codes.HEADING_CONFLICT}
_DOUBTS = {codes.aiding("heading", problem) for problem in ("rejected", "drifts", "disagrees")} | {
    codes.HEADING_MISFIT
}


@dataclass
class Outcome:
    case: Case
    furthest_m: float = 0.0
    """Under thrust and after the onset: from the line between the last two setpoints."""
    cut: bool = False
    taken_out: tuple[str, ...] = ()
    tested_s: float = 0.0
    """For how long thrust was eased as a test."""
    highest_odds: float = -math.inf
    alarms: list[Alarm] = field(default_factory=list)

    @property
    def blames(self) -> list[Alarm]:
        return [one for one in self.alarms if one.code in _BLAMES or one.severity is Severity.EMERGENCY]

    @property
    def named_s(self) -> float:
        """From the onset to the first alarm that names every faulty part."""
        named = [
            one.t - self.case.onset_s
            for one in [*self.blames, *(one for one in self.alarms if one.code in _DOUBTS)]
            if set(self.case.suspects) <= set(re.findall(r"[\w-]+", f"{one.source} {one.message}"))
        ]
        return min((t for t in named if t >= 0), default=math.inf)

    @property
    def wronged(self) -> bool:
        """A sound part was taken out, and the vessel sailed on."""
        return bool(set(self.taken_out) - set(self.case.suspects)) and not self.cut


def sail(case: Case) -> Outcome:
    """It ends when thrust is cut. After a runaway it goes on, and the distance is from where that began."""
    boat, outcome, runaway = boat_named(case.vessel), Outcome(case), case.kind == "runaway"
    scenario = Scenario.load("hold").with_values(case.values)
    vessel = scenario.fit(boat.vessel)
    stack, latest = build_stack(vessel, case.seed), dict[type, Any]()
    bus = Bus([Simulator(vessel, scenario, case.seed), Script(scenario), *stack.values()])
    for kind in (Truth, Directive, PinnedThrust):
        bus.listen(kind, lambda record, now: latest.__setitem__(type(record), record))
    bus.listen(Alarm, lambda alarm, now: outcome.alarms.append(alarm) if alarm.active else None)
    start, goal = 0j, next((complex(one.north_m, one.east_m) for one in scenario.setpoints), 0j)
    for cycle in range(round(scenario.duration_s * vessel.rate_hz)):
        bus.advance(t := cycle / vessel.rate_hz)
        directive, place = latest[Directive], complex(*latest[Truth].position_local.tolist()[:2])
        outcome.taken_out = outcome.taken_out or directive.thrusters_out
        outcome.tested_s += vessel.period_s if latest.pop(PinnedThrust, None) else 0.0
        if t < case.onset_s:
            start = place if runaway else start
        elif runaway or directive.mode is not Mode.STANDBY:
            moved = goal and t > scenario.setpoints[0].t_s
            along = min(max((place / goal).real, 0.0), 1.0) if moved else 0.0
            outcome.furthest_m = max(outcome.furthest_m, abs(place - start - along * goal))
        outcome.cut = outcome.cut or any(one.severity is Severity.EMERGENCY for one in outcome.alarms[-5:])
        if outcome.cut and not runaway:
            break
    outcome.highest_odds = stack["supervisor"].consistency.highest_odds
    return outcome


def sail_all(cases: Iterable[Case]) -> list[Outcome]:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(sail, cases))
