"""The simulated vessel, its weather and its sensors, and the loop that steps them with the stack."""

from seahold.simulation.loop import Run, simulate
from seahold.simulation.plant.interface import Plant, PlantInput
from seahold.simulation.scenario import Scenario
from seahold.simulation.script import Script
from seahold.simulation.simulator import Simulator

__all__ = ["Plant", "PlantInput", "Run", "Scenario", "Script", "Simulator", "simulate"]
