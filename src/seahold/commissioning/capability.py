"""The weather that a vessel can hold against, by the static balance of DNV-ST-0111 (2021), level 1."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from seahold.allocation.envelope import ThrustEnvelope
from seahold.control.design import Design
from seahold.geometry import Array
from seahold.simulation.plant.sea import regular_waves
from seahold.simulation.scenario import Waves
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.steerage import Steerage
from seahold.vessel.weather import current_load, wave_drift_load, wind_load, windage

MARGIN = 1.25
"""The standard's allowance for the dynamics that a static balance leaves out."""

WIND_MPS = (0.0, 1.5, 3.4, 5.4, 7.9, 10.7, 13.8, 17.1, 20.7, 24.4, 28.4, 32.6)
"""By DP capability number, which is the Beaufort number. The next three go with it."""
_HS_M = (0.0, 0.1, 0.4, 0.8, 1.3, 2.1, 3.1, 4.2, 5.7, 7.4, 9.5, 12.1)
_TP_S = (3.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.0, 10.0, 10.5, 11.5, 12.0)
_CURRENT_MPS = (0.0, 0.25, 0.5, *[0.75] * 9)
_ANSWERED_SURGE, _ANSWERED_YAW = 0.1, 0.8
"""What the default loop spends on wave motion near its limit, as simulated, in inertia × bandwidth × RMS velocity.

The wave filter hides most of the surge and sway from it, but little of the yaw, which is quicker.
"""
_BESIDE = math.radians(1.0)  # finer than the plot's own step
_SWING = math.radians(10.0)  # of a bow that is kept in gusting weather, assumed
_ALL_ROUND = np.radians(np.arange(2.5, 363.0, 5.0)).tolist()

Load = Callable[[float], Array]
"""Surge, sway and yaw moment, by the direction of the weather."""


@dataclass(frozen=True)
class Weather:
    """Wind, waves and current, all from one direction."""

    wind_mps: float
    hs_m: float
    tp_s: float
    current_mps: float


@dataclass(frozen=True)
class Conditions:
    """What comes with the wind. Left as they are, the weather and the margin are the standard's."""

    margin: float = MARGIN
    waves: bool = True
    current_mps: float | None = None
    """A current that stays the same at every wind speed."""
    standard_only: bool = False
    """Leaves out the vessel's own loads, which otherwise count wherever they take more thrust."""

    def weather(self, wind_mps: float) -> Weather:
        hs, tp, current = (float(np.interp(wind_mps, WIND_MPS, row)) for row in (_HS_M, _TP_S, _CURRENT_MPS))
        return Weather(
            wind_mps, hs * self.waves, tp, current if self.current_mps is None else self.current_mps
        )


class Capability:
    """Of a vessel without some of its thrusters. A direction is where the weather comes from, off the bow."""

    def __init__(self, vessel: Vessel, without: tuple[str, ...] = ()) -> None:
        self._hull = Hull(vessel.required_hull())
        design = Design(vessel)
        self._damping_gains = design.inertia * design.bandwidth
        self._windage = windage(self._hull.settings)
        self._envelope = ThrustEnvelope(vessel, without)
        self.keeps_heading = self._envelope.axes == 3
        """If not, it heads into the weather or trails behind its thruster, and the limit is the same from all round."""
        self._steerage = Steerage.of(vessel, without)

    def standard_load(self, direction: float, weather: Weather) -> Array:
        """Surge, sway and yaw moment, without the margin."""
        current = current_load(self._hull.settings, weather.current_mps, direction)
        return self._wind_and_drift(direction, weather) + current

    def thrust_share(self, direction: float, wind_mps: float, conditions: Conditions) -> float:
        """How much of the thrust the weather takes, with the margin: 1 at the limit."""
        weather = conditions.weather(wind_mps)
        loads: list[Load] = [partial(self.standard_load, weather=weather)]
        if not conditions.standard_only and (weather.current_mps or weather.hs_m):
            force, moment = self._spent_on_waves(weather)
            moments = {moment, -moment} if self.keeps_heading or self._steerage.by_heading else {0.0}
            loads += [partial(self._own_load, weather=weather, force=force, moment=each) for each in moments]
        if self.keeps_heading:
            return conditions.margin * max(self._envelope.share(-load(direction)) for load in loads)
        if not (self._steerage.by_heading or self._steerage.trails):
            return math.inf
        return conditions.margin * max(
            map(self._share_trailing if self._steerage.trails else self._share_heading_up, loads)
        )

    def _wind_and_drift(self, direction: float, weather: Weather) -> Array:
        hull = self._hull.settings
        drift = wave_drift_load(hull, weather.hs_m, weather.tp_s, direction)
        return wind_load(hull, self._windage, weather.wind_mps, direction) + drift

    def _own_load(self, direction: float, weather: Weather, force: float, moment: float) -> Array:
        """With the current on the hull's own damping, and a reserve of force against the weather and of moment."""
        upstream = np.array([math.cos(direction), math.sin(direction), 0.0])
        drag = self._hull.resistance(weather.current_mps * upstream)
        return self._wind_and_drift(direction, weather) - drag - force * upstream + (0.0, 0.0, moment)

    def _spent_on_waves(self, weather: Weather) -> tuple[float, float]:
        """The force and moment with which control answers the hull's motion at the waves' frequency."""
        waves = Waves(hs_m=weather.hs_m, tp_s=weather.tp_s, from_deg=0.0)
        sea = regular_waves(waves, self._hull.settings, np.random.default_rng(0))
        speeds = sea["amplitude"] * sea["frequency"]
        speed, yaw_rate = (
            np.linalg.norm(speeds) / math.sqrt(2),
            np.linalg.norm(speeds * sea["wavenumber"]) / 4,
        )
        surge_gain, _, yaw_gain = self._damping_gains
        return float(_ANSWERED_SURGE * surge_gain * speed), float(_ANSWERED_YAW * yaw_gain * yaw_rate)

    def _share_heading_up(self, load: Load) -> float:
        """The bow is in the weather, but swings to each side of it. Steering takes its thrust from the pull ahead."""
        steerage, shares = self._steerage, []
        for surge, _, moment in np.abs([load(direction) for direction in (0.0, _SWING, -_SWING)]).tolist():
            if steerage.turns_on_the_spot:
                shares.append(surge / steerage.ahead_n + moment / steerage.moment_nm)
            else:  # the same thrust drives and steers
                shares.append(max(surge, moment / steerage.lever_m) / steerage.ahead_n)
        return max(shares)

    def _share_trailing(self, load: Load) -> float:
        """The hull comes to rest where the weather has no moment about the pivot, and would turn it back there.

        That is in line with the weather only if the pivot is on the centreline, and near enough to an end.
        """
        pivot, shares = self._envelope.pivot or 0j, [0.0]

        def moment(direction: float) -> float:
            surge, sway, yaw = load(direction)
            return float(yaw - pivot.real * sway + pivot.imag * surge)

        for (start, before), (end, after) in itertools.pairwise((at, moment(at)) for at in _ALL_ROUND):
            if before < 0 <= after:
                surge, sway, _ = load(brentq(moment, start, end, xtol=1e-4))
                shares.append(self._envelope.share_trailing(-complex(surge, sway)))
        return max(shares)

    def wind_limit(self, direction: float, conditions: Conditions) -> float:
        """The first wind speed, counting up from calm, that it cannot hold; at most the standard's highest."""
        limit = self._balanced_wind(direction, conditions)
        if self.keeps_heading and not conditions.standard_only:
            # No heading is kept exactly, so a balance that is impossible just beside it is none.
            beside = (self.thrust_share(direction + off, limit, conditions) for off in (_BESIDE, -_BESIDE))
            return 0.0 if math.inf in beside else limit
        return limit

    def _balanced_wind(self, direction: float, conditions: Conditions) -> float:
        def excess(wind_mps: float) -> float:
            return min(self.thrust_share(direction, wind_mps, conditions), 10.0) - 1

        held = None
        for wind_mps in WIND_MPS:
            if excess(wind_mps) > 0:
                return 0.0 if held is None else float(brentq(excess, held, wind_mps, xtol=0.005))
            held = wind_mps
        return WIND_MPS[-1]

    def wind_limits(self, directions: Array, conditions: Conditions) -> Array:
        if not self.keeps_heading:
            return np.full(len(directions), self.wind_limit(0.0, conditions))
        return np.array([self.wind_limit(direction, conditions) for direction in directions])


@dataclass(frozen=True)
class FailureCase:
    """The limits of the intact vessel, or of one that has lost a thruster, for each direction."""

    without: str
    keeps_heading: bool
    wind_mps: Array
    standard_wind_mps: Array
    wind_alone_mps: Array

    @property
    def name(self) -> str:
        return f"without {self.without}" if self.without else "intact"


def single_failures(
    vessel: Vessel, directions: Array, conditions: Conditions, progress: Callable[[float], None] | None = None
) -> list[FailureCase]:
    """The intact vessel first, and then without each thruster in turn."""
    variants = (
        conditions,
        replace(conditions, standard_only=True),
        Conditions(conditions.margin, waves=False, current_mps=0.0),
    )
    cases: list[FailureCase] = []
    for name in ("", *vessel.thrusters):
        capability = Capability(vessel, (name,) if name else ())
        limits = [capability.wind_limits(directions, variant) for variant in variants]
        if cases:  # to swing into line with the weather, it must have held its place before the failure
            intact = cases[0].wind_mps, cases[0].standard_wind_mps, cases[0].wind_alone_mps
            limits = list(np.minimum(limits, intact))
        cases.append(FailureCase(name, capability.keeps_heading, *limits))
        if progress:
            progress(len(cases) / (len(vessel.thrusters) + 1))
    return cases


def dp_number(wind_mps: float) -> int:
    """The last of the standard's rows that a limit reaches."""
    return int(np.searchsorted(WIND_MPS, wind_mps, side="right")) - 1
