"""The simulator as a block: thruster orders in, sensor samples out."""

import heapq
import itertools
import math
from collections.abc import Mapping
from typing import Any

from seahold.signals import (
    AttitudeSample,
    Block,
    Handler,
    HeadingSample,
    ImuBatch,
    PoseSample,
    PositionFix,
    Records,
    ThrusterFeedback,
    ThrusterOutput,
    Truth,
    VelocitySample,
    WindSample,
)
from seahold.simulation.plant.interface import Plant, named_plant
from seahold.simulation.plant.world import World
from seahold.simulation.scenario import Scenario
from seahold.simulation.sensors.models import SENSORS
from seahold.vessel import Vessel
from seahold.vessel.wiring import Wiring

_TICKS_A_SECOND = 100_000


class Simulator(Block):
    """The scenario's time starts at its first tick."""

    publishes = (
        *(ImuBatch, PositionFix, VelocitySample, HeadingSample, PoseSample, WindSample, AttitudeSample),
        *(ThrusterFeedback, Truth),
    )

    def __init__(
        self,
        vessel: Vessel,
        scenario: Scenario,
        seed: int = 0,
        ideal_thrusters: bool = False,
        period_s: float | None = None,
        plant: Plant | None = None,
    ) -> None:
        self.period_s = period_s or vessel.period_s
        self.world = World(vessel, scenario, seed, ideal_thrusters, plant or named_plant(vessel, scenario))
        self.sensors = {
            name: SENSORS[sensor.type](
                name, sensor, self.world, [f for f in scenario.faults if f.target == name], seed
            )
            for name, sensor in scenario.real(vessel).sensors.items()
        }
        reporting = vessel.reporting_thrusters
        self._has_feedback = bool(reporting)
        self._mute = [index for index, name in enumerate(vessel.thrusters) if name not in reporting]
        self._wiring = Wiring(scenario.real(vessel))
        self._start: float | None = None
        self._in_transit: list[tuple[int, int, Any]] = []
        self._count = itertools.count()

    def subscribes(self) -> Mapping[type, Handler]:
        return {ThrusterOutput: self._wiring.unwiring(self._order)}

    def tick(self, now: float) -> Records:
        if self._start is None:
            self._start = now
        rows = self.world.advance(now - self._start)
        if not len(rows):
            return ()
        for sensor in self.sensors.values():
            for sample in sensor.sample(rows, self._start):
                arrival = sample.t - sensor.sensor.delay_s + sensor.latency_s
                # Rounded, so that samples of one moment keep the order of the vessel file.
                heapq.heappush(
                    self._in_transit,
                    (round((arrival - self._start) * _TICKS_A_SECOND), next(self._count), sample),
                )
        published, until = [], (now - self._start + 1e-4) * _TICKS_A_SECOND
        while self._in_transit and self._in_transit[0][0] <= until:
            published.append(heapq.heappop(self._in_transit)[2])
        published.append(self.world.truth(self._start))
        if self._has_feedback:
            feedback = self.world.feedback(self._start)
            for index in self._mute:
                feedback.thrust[index] = feedback.angle[index] = math.nan
            published.append(self._wiring.wired(feedback))
        return published

    def _order(self, output: ThrusterOutput, now: float) -> None:
        if self._start is not None and math.isfinite(
            sum(output.thrust.tolist() + output.angle.tolist() + output.shaft.tolist())
        ):
            self.world.order(now - self._start, output)


def warm_up(vessel: Vessel, scenario: Scenario, ideal_thrusters: bool = False) -> None:
    """Compiles the kernels that this scenario needs, and raises for what is wrong with it."""
    simulator = Simulator(vessel, scenario, ideal_thrusters=ideal_thrusters)
    for now in (0.0, 1.0):
        simulator.tick(now)
