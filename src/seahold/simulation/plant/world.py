"""The simulated vessel in its weather: what the sensors measure."""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading
from seahold.signals import Truth
from seahold.simulation.plant import _kernels
from seahold.simulation.plant._kernels import EULER, LOCAL, RATE, THRUST, VELOCITY
from seahold.simulation.plant.interface import Plant, PlantAdapter
from seahold.simulation.plant.loads import Loads, flow_ned
from seahold.simulation.plant.sea import regular_waves, seakeeping
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.settings.sensors import ImuSettings
from seahold.vessel.thrusters import ThrusterModel, Thrusters

_LEAST_STEPS_A_SECOND = 100  # far above the quickest hull's heave and roll


class World:
    """Its clock starts at zero, and moves in steps that suit the fastest IMU."""

    def __init__(
        self, vessel: Vessel, scenario: Scenario, seed: int, ideal_thrusters: bool, plant: Plant | None
    ) -> None:
        real = scenario.real(vessel)
        hull = Hull(real.required_hull(), scenario.model_scale)
        imu_rate = max(
            (imu.simulated.rate_hz for imu in real.sensors_of(ImuSettings).values()), default=100.0
        )
        self.dt = 1 / (imu_rate * math.ceil(_LEAST_STEPS_A_SECOND / imu_rate))
        self.frame = (vessel.origin or scenario.origin).frame()
        self.thrusters = Thrusters(real)
        self.actuators = ThrusterModel(self.thrusters, ideal_thrusters or bool(plant and plant.own_thrusters))
        self.loads = Loads(scenario, hull.settings, np.random.default_rng([seed, 1]))
        self._sea = regular_waves(scenario.waves, hull.settings, np.random.default_rng([seed, 2]))
        self._body = self._at_rest(hull, scenario)
        self._load_ned = self._body["load_ned"][0]
        self._failures = [failure for failure in scenario.faults if failure.of_thruster]
        self._adapter = plant and PlantAdapter(plant, real, scenario.start.pose(), self._body, self._sea)
        self._steps = -1
        self.latest = np.zeros(_kernels.COLUMNS)
        self.latest[EULER + 2] = scenario.start.pose()[2]
        self._step(np.empty((0, _kernels.COLUMNS)))

    def order(self, t: float, thrust: Array, angle: Array) -> None:
        if self._failures:
            # A thruster that does not turn can only be stuck at its thrust.
            jammed = (self.actuators.state["stuck"] > 0) & (self.thrusters.specification["turn_rate"] == 0)
            thrust = np.where(jammed, self.actuators.thrust, thrust)
        self.actuators.order(t, thrust, angle)

    def advance(self, until: float) -> Array:
        """The rows of kinematics of the steps up to that time."""
        count = math.floor(until / self.dt + 1e-3) - self._steps
        rows = np.empty((max(count, 0), _kernels.COLUMNS))
        if count > 0:
            t, latest = max(self._steps, 0) * self.dt, self.latest
            self._fail_thrusters(t)
            self._load_ned[:] = self.loads.advance(
                t, count * self.dt, latest[EULER + 2], latest[VELOCITY:EULER]
            )
            self._step(rows)
            self._steps += count
            self.latest = rows[-1]
        return rows

    def truth(self, start: float) -> Truth:
        """`start` is the host's time at this clock's zero."""
        row, given = self.latest, self._adapter or self.actuators
        return Truth(
            t=start + self._steps * self.dt,
            position_local=row[LOCAL : LOCAL + 3],
            euler=row[EULER : EULER + 3],
            velocity_ned=row[VELOCITY : VELOCITY + 3],
            angular_rate_body=row[RATE : RATE + 3],
            thrust=given.thrust.copy(),
            angle=given.angle.copy(),
            force_body=row[THRUST : THRUST + 3],
        )

    def _step(self, rows: Array) -> None:
        model = self.actuators
        if self._adapter:
            self._adapter.advance(model, rows)
        else:
            _kernels.advance(
                self._body, self._sea, model.specification, model.state, model.orders, model.newest, rows
            )

    def _fail_thrusters(self, t: float) -> None:
        if not self._failures:
            return
        state = self.actuators.state
        state["dead"] = state["stuck"] = 0.0
        for failure in self._failures:
            if failure.lasts_at(t):
                state[failure.kind][self.thrusters.names.index(failure.target)] = 1.0

    def _at_rest(self, hull: Hull, scenario: Scenario) -> np.ndarray:
        north, east, heading = scenario.start.pose()
        lat, lon, _ = self.frame.geodetic(north, east)
        current = np.zeros(3)
        if scenario.current:
            current[:2] = flow_ned(scenario.current.speed_mps, scenario.current.from_deg)
        response = seakeeping(hull.settings)
        start = {
            "lat": lat,
            "lon": lon,
            "height": self.frame.height,
            "heading": heading,
            "dt": self.dt,
            "steps": -1,
            "velocity": -current @ ned_from_heading(heading),
            "current_ned": current,
            "origin_ecef": self.frame.origin_ecef,
            "local_from_ecef": self.frame.local_from_ecef,
            "natural_frequency": math.tau / np.array(response.periods_s),
            "damping_ratio": response.damping_ratios,
            "mass": hull.mass,
            "inverse_mass": hull.inverse_mass,
            "damping_terms": hull.damping_terms,
        }
        body = np.zeros(1, _kernels.BODY)
        for name, value in start.items():
            body[name] = value
        return body
