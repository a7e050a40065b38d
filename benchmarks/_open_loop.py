"""Estimators on a vessel that is steered by its true state, so that each is tried on the same motion."""

import math
from collections.abc import Mapping, Sequence

from benchmarks._voyage import Heard, Outcome, follow
from seahold.navigation.navigator import INPUTS
from seahold.signals import Block, Handler, Truth
from seahold.simulation.loop import simulate
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel

POSITION, VELOCITY, ATTITUDE = slice(0, 3), slice(3, 6), slice(6, 9)


class OpenLoop(Block):
    """Sails a scenario, and keeps what navigation would have heard."""

    def __init__(self, scenario: Scenario, settings: Sequence[str] = (), seed: int = 0) -> None:
        self._heard: Heard = []
        vessel = Vessel.load(
            scenario.vessel, [*settings, "navigation.estimator=truth", "control.controller=pid-ff"]
        )
        self._vessel = simulate(vessel, scenario, seed, blocks=[self]).vessel

    def subscribes(self) -> Mapping[type, Handler]:
        return dict.fromkeys((*INPUTS, Truth), lambda record, now: self._heard.append((now, record)))

    def follow(self, estimator: str, *settings: str) -> Outcome:
        return follow(
            self._vessel.with_settings([f"navigation.estimator={estimator}", *settings]), self._heard
        )


def worst(outcome: Outcome, axes: slice, from_s: float, to_s: float = math.inf) -> float:
    return float(abs(outcome.errors[outcome.during(from_s, to_s), axes]).max())
