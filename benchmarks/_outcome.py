"""Sails one case of the consistency campaign, and says how it went by the simulator's truth."""

import math
from dataclasses import dataclass, field
from typing import Any

from benchmarks._campaign import Case, boat_named
from seahold.signals import Alarm, Bus, Directive, Mode, PinnedThrust, Severity, Truth, codes
from seahold.simulation import Scenario
from seahold.simulation.script import Script
from seahold.simulation.simulator import Simulator
from seahold.stack import build_stack

_BLAMES = {codes.DEAD, codes.STUCK, codes.RUNAWAY, codes.WRONG_DIRECTION, codes.SWAPPED, codes.SUSPECT}
_BLAMES |= {codes.HEADING_WRONG, codes.HEADING_STEPPED}


@dataclass
class Outcome:
    case: Case
    furthest_m: float = 0.0
    """Under thrust and after the onset: from the line between the last two setpoints."""
    turned_deg: float = 0.0
    cut: bool = False
    taken_out: tuple[str, ...] = ()
    probed: bool = False
    alarms: list[Alarm] = field(default_factory=list)
    supervisor: Any = None

    @property
    def blames(self) -> list[Alarm]:
        return [one for one in self.alarms if one.code in _BLAMES or one.severity is Severity.EMERGENCY]

    @property
    def named_s(self) -> float:
        """From the onset to the first alarm that names every faulty part."""
        words = self.case.suspects
        named = [
            one.t
            for one in self.blames
            if all(word in f"{one.source} {one.message}".replace(".", "").split() for word in words)
        ]
        return min(named, default=math.inf) - self.case.onset_s

    @property
    def wronged(self) -> bool:
        """A sound part was taken out."""
        return bool(set(self.taken_out) - set(self.case.suspects))


def sail(case: Case, to_the_end: bool = False) -> Outcome:
    """It ends when thrust is cut, unless it is to go on `to_the_end`, which then all counts."""
    boat, outcome = boat_named(case.vessel), Outcome(case)
    scenario = Scenario.load("hold").with_values(case.values)
    vessel = scenario.fit(boat.vessel)
    stack, latest = build_stack(vessel, case.seed), dict[type, Any]()
    bus = Bus([Simulator(vessel, scenario, case.seed), Script(scenario), *stack.values()])
    for kind in (Truth, Directive):
        bus.listen(kind, lambda record, now: latest.__setitem__(type(record), record))
    bus.listen(Alarm, lambda alarm, now: outcome.alarms.append(alarm) if alarm.active else None)
    bus.listen(PinnedThrust, lambda pinned, now: setattr(outcome, "probed", True))
    outcome.supervisor = stack["supervisor"]
    goal = next((complex(one.north_m, one.east_m) for one in scenario.setpoints), 0j)
    start = 0j
    for cycle in range(round(scenario.duration_s * vessel.rate_hz)):
        bus.advance(t := cycle / vessel.rate_hz)
        directive, place = latest[Directive], complex(*latest[Truth].position_local.tolist()[:2])
        outcome.taken_out = outcome.taken_out or directive.thrusters_out
        if case.kind == "runaway":  # the wander of a standalone receiver is no part of it
            start = place if t <= case.onset_s else start
            place -= start
        if t >= case.onset_s and (to_the_end or directive.mode is not Mode.STANDBY):
            along = min(max((place / goal).real, 0.0), 1.0) if goal and t > scenario.setpoints[0].t_s else 0.0
            outcome.furthest_m = max(outcome.furthest_m, abs(place - along * goal))
        outcome.cut = outcome.cut or any(one.severity is Severity.EMERGENCY for one in outcome.alarms[-3:])
        if outcome.cut and not to_the_end:
            break
    return outcome
