"""Steady loads of wind, current and waves, by the level 1 formulas of DNV-ST-0111 (2021).

Angles say where the weather comes from, clockwise from the bow. Forces are surge, sway and yaw moment.
"""

import math

import numpy as np

from seahold.geometry import Array, wrap
from seahold.vessel.settings.hull import HullSettings, Windage

AIR_DENSITY = 1.226  # kg/m³
WATER_DENSITY = 1026.0  # kg/m³
GRAVITY = 9.81  # m/s²

# The vessel file does not describe the waterline's ends, so these are of an ordinary hull.
_BOW_ANGLE = math.radians(30.0)
_AFT_FULLNESS = 1.0
_SIDE_FULLNESS = 0.9


def windage(hull: HullSettings) -> Windage:
    """As given, or that of a box whose height is half the beam."""
    height = hull.beam_m / 2
    return hull.windage or Windage(frontal_area_m2=hull.beam_m * height, side_area_m2=hull.length_m * height)


def wind_load(hull: HullSettings, areas: Windage, speed: float, angle: float) -> Array:
    pressure = AIR_DENSITY * speed**2 / 2
    sway = -0.9 * pressure * areas.side_area_m2 * math.sin(angle)
    arm = areas.side_centre_m + 0.3 * (1 - 2 * _aftness(angle)) * hull.length_m
    return np.array([-0.7 * pressure * areas.frontal_area_m2 * math.cos(angle), sway, sway * arm])


def current_load(hull: HullSettings, speed: float, angle: float) -> Array:
    pressure = WATER_DENSITY * speed**2 / 2
    sway = -0.6 * pressure * _SIDE_FULLNESS * hull.length_m * hull.draught_m * math.sin(angle)
    arm = min(max(0.4 * (1 - 2 * _aftness(angle)), -0.2), 0.25) * hull.length_m
    return np.array([-0.07 * pressure * hull.beam_m * hull.draught_m * math.cos(angle), sway, sway * arm])


def wave_drift_load(hull: HullSettings, height: float, peak_period: float, angle: float) -> Array:
    """For a sea of this significant height."""
    pressure = WATER_DENSITY * GRAVITY * height**2 / 2
    crossing_period = peak_period / 1.4049
    aftness = _aftness(angle)
    shape = (1 - aftness) * 0.8 * _BOW_ANGLE**0.45 + aftness * 0.7 * _AFT_FULLNESS**2
    direction = 0.05 + 0.95 * math.atan(1.45 * (aftness * math.pi - 1.75))
    surge = 0.09 * pressure * hull.beam_m * shape * direction
    surge *= _reflected(crossing_period / (0.9 * hull.length_m**0.33))
    sway = -0.09 * pressure * hull.length_m * math.sin(angle)
    sway *= _reflected(crossing_period / (0.75 * hull.beam_m**0.5))
    return np.array([surge, sway, sway * (0.05 - 0.14 * aftness) * hull.length_m])


def _aftness(angle: float) -> float:
    """0 from ahead, 1 from astern."""
    return abs(wrap(angle)) / math.pi


def _reflected(relative_period: float) -> float:
    """Long waves pass under the hull and push it little."""
    return 1.0 if relative_period < 1 else relative_period**-3 * math.exp(1 - relative_period**-3)
