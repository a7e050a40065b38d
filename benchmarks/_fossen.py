"""Fossen's model of the Otter as the plant, where his python_vehicle_simulator can be imported."""

import cmath
import math
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from seahold.geometry import Array
from seahold.simulation.plant.interface import Plant, PlantInput

PACKAGE = "python_vehicle_simulator"


def available() -> bool:
    return find_spec(PACKAGE) is not None


class FossenOtter(Plant):
    """All six degrees of freedom, and the propellers, are his. His model has no wind, so Seahold's load is added."""

    own_thrusters = True

    def __init__(self) -> None:
        self._otter = import_module(f"{PACKAGE}.vehicles.otter").otter()
        self._shafts = np.zeros(2)

    def step(self, eta: Array, nu: Array, inputs: PlantInput, dt: float) -> Array:
        otter = self._otter
        otter.V_c, otter.beta_c = cmath.polar(complex(*inputs.current_ned))
        nu, self._shafts = otter.dynamics(eta, nu, self._shafts, inputs.shaft / 100 * otter.n_max, dt)
        return np.asarray(nu + dt * otter.Minv[:, [0, 1, 5]] @ inputs.load_body)

    def thrusters(self, inputs: PlantInput) -> tuple[list[float], Array]:
        otter = self._otter
        thrust = [math.copysign((otter.k_pos if n > 0 else otter.k_neg) * n**2, n) for n in self._shafts]
        return thrust, inputs.angle
