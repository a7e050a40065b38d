"""The simulated vessel in its weather: what the sensors measure."""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading
from seahold.signals import ThrusterFeedback, ThrusterOutput, Truth
from seahold.simulation.events import Failure
from seahold.simulation.flaws import ThrusterFlaws
from seahold.simulation.plant import _kernels
from seahold.simulation.plant._kernels import EULER, LOCAL, RATE, THRUST, VELOCITY
from seahold.simulation.plant.drives import Drives
from seahold.simulation.plant.feedback import Reporter
from seahold.simulation.plant.fenders import contact_load, springs_of
from seahold.simulation.plant.interface import Plant, PlantAdapter
from seahold.simulation.plant.loads import Loads, flow_ned
from seahold.simulation.plant.sea import regular_waves, seakeeping, wake_waves
from seahold.simulation.scenario import Scenario
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.settings.sensors import ImuSettings
from seahold.vessel.thrusters import Thrusters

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
        self._own_thrusters = bool(plant and plant.own_thrusters)
        flaws = [scenario.flaws_of(name) for name in real.thrusters]
        self.drives = Drives(vessel, real, flaws, ideal_thrusters or self._own_thrusters)
        self._failures = [failure for failure in scenario.faults if failure.target in real.thrusters]
        self._failing: list[Failure] = []
        # What sound thrusters would do, for feedback that looks healthy.
        hidden = any(failure.reports == "healthy" for failure in self._failures)
        self._sound = Drives(vessel, real, flaws, ideal_thrusters) if hidden else None
        self._reporters = {
            index: Reporter(
                flaw, each["max_thrust"], each["turn_rate"] > 0, np.random.default_rng([seed, 3, index])
            )
            for index, (flaw, each) in enumerate(zip(flaws, self.thrusters.specification, strict=True))
            if flaw != ThrusterFlaws()
        }
        self._heels = bool(scenario.wind_heel_deg or scenario.heel_changes)
        self.loads = Loads(scenario, hull.settings, np.random.default_rng([seed, 1]))
        random = np.random.default_rng([seed, 2])
        self._sea = np.concatenate(
            [
                regular_waves(scenario.waves, hull.settings, random),
                wake_waves(scenario.wakes, hull.settings, random),
            ]
        )
        self._body = self._at_rest(hull, scenario)
        self._load_ned = self._body["load_ned"][0]
        self._springs = springs_of(scenario, hull, self.dt)
        self._adapter = plant and PlantAdapter(plant, real, scenario.start.pose(), self._body, self._sea)
        self._steps = -1
        self.latest = np.zeros(_kernels.COLUMNS)
        self.latest[EULER + 2] = scenario.start.pose()[2]
        self._step(np.empty((0, _kernels.COLUMNS)))

    def order(self, t: float, output: ThrusterOutput) -> None:
        self.drives.order(t, output)
        if self._sound:
            self._sound.order(t, output)

    def advance(self, until: float) -> Array:
        """The rows of kinematics of the steps up to that time."""
        count = math.floor(until / self.dt + 1e-3) - self._steps
        rows = np.empty((max(count, 0), _kernels.COLUMNS))
        if count > 0:
            t, latest = max(self._steps, 0) * self.dt, self.latest
            heading, velocity = latest.item(EULER + 2), latest[VELOCITY:EULER]
            if self._failures:
                self._fail_thrusters(t, count)
            if self._heels:
                self._body["heel"] = self.loads.heel(t, heading, velocity)
            self._load_ned[:] = self.loads.advance(t, count * self.dt, heading, velocity)
            (self._step_moored if self._springs else self._step)(rows)
            self._steps += count
            self.latest = rows[-1]
        return rows

    def truth(self, start: float) -> Truth:
        """`start` is the host's time at this clock's zero."""
        row, given = self.latest, self._adapter or self.drives
        return Truth(
            start + self._steps * self.dt,
            row[LOCAL : LOCAL + 3],
            row[EULER : EULER + 3],
            row[VELOCITY : VELOCITY + 3],
            row[RATE : RATE + 3],
            given.thrust.copy(),
            given.angle.copy(),
            row[THRUST : THRUST + 3],
        )

    def feedback(self, start: float) -> ThrusterFeedback:
        t, names = self._steps * self.dt, self.thrusters.names
        given = self._adapter if self._adapter and self._own_thrusters else None
        thrust = (given.thrust if given else self.drives.state["shaft_thrust"]).copy()
        angle = (given or self.drives.model).angle.copy()
        absent = []
        for failure in self._failing:
            for index in [names.index(name) for name in (failure.target, failure.other) if name in names]:
                if failure.reports == "absent":
                    absent.append(index)
                elif failure.reports == "healthy" and self._sound:
                    thrust[index], angle[index] = (
                        self._sound.state["shaft_thrust"][index],
                        self._sound.model.angle[index],
                    )
                elif failure.kind == "misreport":
                    angle[index] += failure.angle_at(t)
                elif failure.kind in ("offset", "mirrored", "lost"):
                    thrust[index], angle[index] = (
                        (given or self.drives).thrust[index],
                        self.drives.angle[index],
                    )
        for index, reporter in self._reporters.items():
            thrust[index], angle[index] = reporter.report(t, thrust.item(index), angle.item(index))
        if absent:
            thrust[absent] = angle[absent] = math.nan
        return ThrusterFeedback(start + t, names, thrust, angle)

    def _step_moored(self, rows: Array) -> None:
        """Fenders and lines are stiff, so their load is found anew for each step."""
        weather, latest = self._load_ned.copy(), self.latest.tolist()
        for index in range(len(rows)):
            if self._steps + index >= 0:
                pose = latest[LOCAL], latest[LOCAL + 1], latest[EULER + 2]
                rate = latest[VELOCITY], latest[VELOCITY + 1], latest[RATE + 2]
                self._load_ned[:] = weather + contact_load(self._springs, latest[0], pose, rate)
            self._step(rows[index : index + 1])
            latest = rows[index].tolist()

    def _step(self, rows: Array) -> None:
        if self._adapter:
            self._adapter.advance(self.drives, rows)
        else:
            model, drives = self.drives.model, self.drives.state
            _kernels.advance(
                self._body,
                self._sea,
                model.specification,
                model.state,
                drives,
                model.orders,
                model.newest,
                rows,
            )

    def _fail_thrusters(self, t: float, steps: int) -> None:
        if (failing := [failure for failure in self._failures if failure.lasts_at(t)]) != self._failing:
            self._failing = failing
            self.drives.fail(t, failing)
        if self._sound:
            for step in range(steps if self._steps >= 0 else steps - 1):
                self._sound.advance(t + step * self.dt, self.dt, (0.0, 0.0, 0.0))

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
