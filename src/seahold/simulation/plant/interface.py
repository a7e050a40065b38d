"""Someone else's model of a vessel, in place of the vessel file's hull."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seahold.errors import RunError
from seahold.geometry import Array, ned_from_heading
from seahold.plugins import Family
from seahold.simulation.plant import _kernels
from seahold.simulation.plant.drives import Drives
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters


@dataclass(slots=True)
class PlantInput:
    """What acts on the vessel in one step. Forces are surge, sway and yaw. Thrusters are in the file's order."""

    t: float
    force_body: Array
    """Of all thrusters together."""
    load_body: Array
    """Of the wind, the waves' drift and the scenario's own load."""
    current_ned: Array
    """The water's velocity north and east."""
    thrust: Array
    angle: Array
    shaft: Array
    """In the unit of each thruster's curve."""


class Plant(ABC):
    """A vessel's dynamics. Seahold integrates the pose, and adds the motion in waves and the sensors."""

    own_thrusters = False
    """True if it models the thrusters' lags itself. Its input is then the orders, after the scenario's faults."""

    @abstractmethod
    def step(self, eta: Array, nu: Array, inputs: PlantInput, dt: float) -> ArrayLike:
        """Returns ν after `dt`.

        η is north, east, down, roll, pitch and heading. ν is u, v, w, p, q and r, over the ground.
        """

    def thrusters(self, inputs: PlantInput) -> tuple[ArrayLike, ArrayLike]:
        """Each thruster's present thrust and angle, for the feedback and the track."""
        return inputs.thrust, inputs.angle


PLANTS: Family[Plant] = Family(Plant, "seahold.plants", {})


def named_plant(vessel: Vessel, scenario: Scenario) -> Plant | None:
    if scenario.plant is None:
        return None
    name = scenario.plant.model
    kind: Any = PLANTS.load(name, scenario, "plant.model")
    keywords = PLANTS.keywords(name, scenario, "plant.model", scenario.plant.options)
    try:
        return kind(scenario.real(vessel), **keywords)
    except Exception as error:  # someone else's code may raise anything
        raise scenario.refusal("plant.model", f"is {name}, which failed to start: {error!r}.") from error


class PlantAdapter:
    """Steps a plant, and writes its motion as rows of kinematics."""

    def __init__(self, plant: Plant, vessel: Vessel, start: Array, body: Any, sea: Any) -> None:
        self._plant, self._body, self._sea = plant, body, sea
        self._thrusters = Thrusters(vessel)
        self._curves = [
            ThrustCurve(each.model_copy(update={"dead_band": 0.0})) for each in vessel.thrusters.values()
        ]
        self._eta, self._nu = body["eta"][0], np.zeros(6)
        self._eta[[0, 1, 5]] = start
        self.thrust, self.angle = np.zeros(len(self._thrusters)), self._thrusters.rest_angle
        _kernels.follow(body.copy(), sea, self._nu, np.zeros(3), np.empty(_kernels.COLUMNS))

    def advance(self, drives: Drives, rows: Array) -> None:
        """One step for each row. The very first describes the vessel as it starts."""
        body, dt = self._body[0], self._body["dt"].item()
        for row in rows:
            if (t := float(body["steps"]) * dt) >= 0:
                u, v, r = (
                    self._nu[[0, 1, 5]] - body["current_ned"] @ ned_from_heading(self._eta[5])
                ).tolist()
                drives.advance(t, dt, (u, v, r))
                thrust, angle = drives.thrust.copy(), drives.angle.copy()
                shaft = np.array(
                    [curve.shaft(each) for curve, each in zip(self._curves, thrust, strict=True)]
                )
                force, load = (
                    self._thrusters.force(thrust, angle),
                    body["load_ned"] @ ned_from_heading(self._eta[5]),
                )
                self._step(
                    PlantInput(t, force, load, body["current_ned"][:2].copy(), thrust, angle, shaft), dt
                )
            _kernels.follow(
                self._body, self._sea, self._nu, self._thrusters.force(self.thrust, self.angle), row
            )

    def _step(self, inputs: PlantInput, dt: float) -> None:
        nu = self._plant.step(self._eta.copy(), self._nu, inputs, dt)
        self._nu = self._checked(nu, 6, "step", inputs.t)
        self.thrust, self.angle = (
            self._checked(each, len(self._curves), "thrusters", inputs.t)
            for each in self._plant.thrusters(inputs)
        )

    def _checked(self, values: ArrayLike, count: int, method: str, t: float) -> Array:
        numbers = np.array(values, np.float64)
        if numbers.shape != (count,) or not np.isfinite(numbers).all():
            name = f"{type(self._plant).__name__}.{method}"
            raise RunError(f"{name} gave {numbers} at {t:.2f} s, where {count} finite numbers are needed.")
        return numbers
