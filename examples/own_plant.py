"""Your own vessel model, with Seahold's sensors, thrusters, weather and faults. Run it with Python."""

import numpy as np

from seahold.geometry import ned_from_heading
from seahold.simulation import Plant, Scenario, simulate
from seahold.vessel import Vessel

PLANAR = [0, 1, 5]  # surge, sway and yaw among the six


class Barge(Plant):
    """A box with quadratic drag. The stack knows only the vessel file's hull."""

    def __init__(self, vessel, mass_kg=2600.0):
        self.mass = mass_kg * np.array([1.1, 1.5, vessel.hull.length_m**2 / 12])
        self.drag = np.array([150.0, 400.0, 1500.0])

    def step(self, eta, nu, inputs, dt):
        u, v, r = nu[PLANAR]
        through_water = nu[PLANAR] - [*inputs.current_ned, 0] @ ned_from_heading(eta[5])
        force = inputs.force_body + inputs.load_body - self.drag * through_water * (abs(through_water) + 0.2)
        nu[PLANAR] += dt * (force / self.mass + [v * r, -u * r, 0])
        return nu


if __name__ == "__main__":
    vessel = Vessel.load("milliampere")
    scenario = Scenario.load("demo", ["wind={speed_mps: 6, from_deg: 270}"])
    track = simulate(vessel, scenario, plant=Barge(vessel)).track
    off = np.hypot(track["north_m"] - track["ref_north_m"], track["east_m"] - track["ref_east_m"])
    print(f"It ends {off[-1]:.2f} m from its reference.")
