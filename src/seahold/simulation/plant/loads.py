"""The slowly changing loads of a scenario: its own, the wind's and the waves' drift."""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading
from seahold.simulation.events import HeelChange, LoadChange
from seahold.simulation.plant.sea import wake_height
from seahold.simulation.scenario import Scenario
from seahold.vessel.settings.hull import HullSettings
from seahold.vessel.weather import wave_drift_load, wind_load, windage


def flow_ned(speed: float, from_deg: float) -> Array:
    """The velocity of air or water that comes from a direction."""
    return -speed * np.array([math.cos(math.radians(from_deg)), math.sin(math.radians(from_deg))])


def _progress(change: LoadChange | HeelChange, t: float) -> float:
    return min(max((t - change.t_s) / change.over_s, 0.0), 1.0) if change.over_s else float(t >= change.t_s)


class Loads:
    def __init__(self, scenario: Scenario, hull: HullSettings, random: np.random.Generator) -> None:
        self._scenario = scenario
        self._hull = hull
        self._windage = windage(hull)
        self._random = random
        self._steady = np.array(scenario.load_ned)
        self._changes = sorted(scenario.load_changes, key=lambda change: change.t_s)
        self._mean_wind = (
            flow_ned(scenario.wind.speed_mps, scenario.wind.from_deg) if scenario.wind else np.zeros(2)
        )
        self._gust = np.zeros(2)

    def advance(self, t: float, dt: float, heading: float, velocity_ned: Array) -> Array:
        """The load in north, east and yaw from `t` to `t + dt`."""
        load = self._scripted(t)
        wind, waves = self._scenario.wind, self._scenario.waves
        if wind:
            memory = math.exp(-dt / wind.gust_time_s)
            spread = wind.gust_ratio * wind.speed_mps * math.sqrt(1 - memory**2)
            self._gust = memory * self._gust + spread * self._random.standard_normal(2)
            speed, angle = self.apparent_wind(heading, velocity_ned)
            load = load + ned_from_heading(heading) @ wind_load(self._hull, self._windage, speed, angle)
        if waves:
            drift = wave_drift_load(
                self._hull, waves.hs_m, waves.tp_s, math.radians(waves.from_deg) - heading
            )
            load = load + ned_from_heading(heading) @ drift
        for wake in self._scenario.wakes:
            if (height := wake_height(wake, t)) > 1e-3:
                drift = wave_drift_load(
                    self._hull, height, wake.period_s, math.radians(wake.from_deg) - heading
                )
                load = load + ned_from_heading(heading) @ drift
        return load

    def heel(self, t: float, heading: float, velocity_ned: Array) -> Array:
        """The roll and pitch at which the hull would rest."""
        heel_deg = np.zeros(2)
        for change in sorted(self._scenario.heel_changes, key=lambda change: change.t_s):
            heel_deg += _progress(change, t) * ((change.roll_deg, change.pitch_deg) - heel_deg)
        speed, angle = self.apparent_wind(heading, velocity_ned)
        heel_deg[0] -= self._scenario.wind_heel_deg * (speed / 10) ** 2 * math.sin(angle)
        return np.radians(np.clip(heel_deg, -60, 60))

    def apparent_wind(self, heading: float, velocity_ned: Array) -> tuple[float, float]:
        """Its speed, and where it comes from, clockwise from the bow."""
        north, east = velocity_ned[:2] - self._mean_wind - self._gust
        return math.hypot(north, east), math.atan2(east, north) - heading

    def _scripted(self, t: float) -> Array:
        load = self._steady
        for change in self._changes:
            if t >= change.t_s:
                load = load + _progress(change, t) * (change.load_ned - load)
        if swing := self._scenario.load_swing:
            load = load + np.multiply(swing.amplitude_ned, math.sin(math.tau * t / swing.period_s))
        return load
