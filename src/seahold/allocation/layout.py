"""The thrusters as the compiled allocator sees them: one record each, and the arcs in which each may push."""

import itertools
import math
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.vessel import Vessel
from seahold.vessel.settings.thrusters import AzimuthSettings, ThrusterSettings
from seahold.vessel.thrusters import SPECIFICATION, ThrustCurve, Thrusters

_FIXED = ("ahead_inverse_weight", "bias_x", "bias_y", "slowness", "limit")
_PLAN = ("target_thrust", "target_angle", "aim", "turn", "travel")
_ORDER = ("thrust", "angle", "sense")
_SECTOR = ("centre_x", "centre_y", "cos_half", "sin_half", "low", "high", "width")
_COST = ("preferred_x", "preferred_y", "inverse_weight")
_ANSWER = ("force_x", "force_y")
_FEEDBACK = ("thrust_error", "angle_error", "dead_band", "slowed")
_PULSING = ("least_astern", "least_ahead", "impulse_owed")
_ARCS = ("first_arc", "arc_count", "arc", "best_arc", "trial_arc")

UNIT = np.dtype(
    [
        *(
            (name, np.float64)
            for name in (*_FIXED, *_PLAN, *_ORDER, *_SECTOR, *_COST, *_ANSWER, *_FEEDBACK, *_PULSING)
        ),
        *((name, np.int64) for name in (*_ARCS, "out")),
        ("share", np.float64, (2, 3)),
        *SPECIFICATION.descr,
    ]
)
"""`share` is its two rows of the pseudoinverse, and `bias_x`, `bias_y` its part of a bias that adds up to no force.

`limit` is the share of full thrust that it keeps under, unless the demand itself needs more.
"""

ARC = np.dtype([(name, np.float64) for name in ("centre", "half", "sense")])
"""A convex part of what a thruster can do: shaft angles within `half` of `centre`, ahead (1) or astern (-1).

A `half` of π is the whole circle, and a `sense` of 0 is either way along one line.
"""

_QUARTER_TURN_S = (
    0.3,
    3.0,
)  # an azimuth counts as quick at the first, and as slow as milliAmpere's at the second
_BIAS_TWIST = 0.7  # radians between a bias and the line to the middle: enough for a moment, as in an X layout
_STEERING_ROOM = 0.5  # radians that a biased azimuth must be free to turn to each side
_CLEARANCE = 1e-6  # radians from a forbidden sector, against rounding


def build_units(vessel: Vessel, thrusters: Thrusters) -> tuple[Any, Any]:
    """The units, and the table of arcs that they index."""
    units = np.zeros(len(thrusters), UNIT)
    for name in SPECIFICATION.names or ():
        units[name] = thrusters.specification[name]
    inverse_weight = units["max_thrust"] ** 2 / units["max_power"]
    units["ahead_inverse_weight"] = inverse_weight / inverse_weight.max()
    units["angle"] = units["target_angle"] = thrusters.rest_angle
    units["sense"] = units["limit"] = 1.0
    arcs: list[tuple[float, float, float]] = []
    for unit, (name, settings) in zip(units, vessel.thrusters.items(), strict=True):
        unit["least_astern"], unit["least_ahead"] = ThrustCurve(settings).least_thrust
        own = _arcs(unit, settings)
        if not own:
            raise vessel.refusal(
                f"thrusters.{name}.forbidden_deg", "leaves it no direction. Narrow the sectors."
            )
        unit["first_arc"], unit["arc_count"] = len(arcs), len(own)
        arcs += own
        if isinstance(settings, AzimuthSettings):
            quarter_turn_s = unit["turn_delay"] + math.pi / 2 / unit["turn_rate"]
            unit["slowness"] = np.interp(quarter_turn_s, _QUARTER_TURN_S, [0.0, 1.0])
    return units, np.array(arcs, ARC)


def set_pseudoinverse(units: Any, arcs: Any, controls_yaw: bool) -> None:
    """Sets `share` and the bias directions for the thrusters that are in use."""
    count = len(units)
    turns = units["max_angle"] > units["min_angle"]
    azimuth = turns & (units["lift"] == 0)
    line = np.where(turns, 0.0, units["min_angle"])
    direction = np.column_stack([np.cos(line), np.sin(line)])
    freedom = np.where(azimuth[:, None, None], np.eye(2), direction[:, :, None] * direction[:, None, :])
    freedom *= (units["ahead_inverse_weight"] * (units["out"] == 0))[:, None, None]
    B = np.zeros((count, 3, 2))
    B[:, 0, 0] = B[:, 1, 1] = 1.0
    if controls_yaw:
        B[:, 2, 0], B[:, 2, 1] = -units["y"], units["x"]
    weighted = freedom @ B.transpose(0, 2, 1)
    units["share"] = weighted @ np.linalg.pinv((B @ weighted).sum(axis=0), rcond=1e-9)
    units["bias_x"], units["bias_y"] = _bias_directions(units, arcs, B, freedom).T


def _bias_directions(units: Any, arcs: Any, B: Array, freedom: Array) -> Array:
    """Slow azimuths push towards the middle, so that their wakes part. The others cancel what is left.

    Lines through one point give no moment. So neighbours are twisted opposite ways, where that is less singular.
    """
    slow = (units["slowness"] > 0) & (units["out"] == 0)
    place = units["x"] + 1j * units["y"]
    best, best_score = np.zeros((len(units), 2)), -math.inf
    if not slow.any():
        return best
    inward = np.angle(place[slow if slow.sum() > 1 else units["out"] == 0].mean() - place)
    alternate = (-1.0) ** np.argsort(np.argsort(np.where(slow, inward, math.inf)))
    per_arm = np.array([1, 1, 1 / max(np.abs(place).max(), 0.1)])
    for way, twist in itertools.product((1, -1), (0.0, _BIAS_TWIST, -_BIAS_TWIST)):
        angle = inward + twist * alternate
        pattern = np.einsum("nij,jn->ni", freedom, way * slow * [np.cos(angle), np.sin(angle)])
        directions = pattern - units["share"] @ np.einsum("nij,nj->i", B, pattern)
        sizes = np.linalg.norm(directions[slow], axis=1)
        if sizes.max() > 0.05 and all(map(_allows, units[slow], itertools.repeat(arcs), directions[slow])):
            directions /= sizes.max()
            forces = np.einsum("nij,nj->ni", B, directions) * per_arm
            score = np.linalg.eigvalsh(forces.T @ forces)[0]
            if score > best_score + 1e-3:
                best, best_score = directions, score
    return best


def _allows(unit: Any, arcs: Any, direction: Array) -> bool:
    """Whether it may push ahead in this direction, with room to steer on both sides."""
    own = arcs[unit["first_arc"] : unit["first_arc"] + unit["arc_count"]]
    own = own[own["sense"] > 0]
    angles = math.atan2(direction[1], direction[0]) + _STEERING_ROOM * np.array([-1, 0, 1])
    return all(np.any(np.cos(angle - own["centre"]) >= np.cos(own["half"])) for angle in angles)


def _arcs(unit: Any, settings: ThrusterSettings) -> list[tuple[float, float, float]]:
    if unit["min_angle"] == unit["max_angle"]:
        return [(unit["min_angle"], 0.0, 0.0)]
    if not isinstance(settings, AzimuthSettings):
        return [(0.0, unit["max_angle"], 1.0), *([(0.0, 0.0, -1.0)] if unit["min_thrust"] < 0 else [])]
    if not settings.travel_deg and not settings.forbidden_deg:
        return [(0.0, math.pi, 1.0)]
    arcs = []
    for sense in (1.0, -1.0) if unit["min_thrust"] < 0 else (1.0,):
        for start, end in _open_stretches(unit, settings):
            # A wide stretch becomes half circles that overlap, so that no direction lies only on an edge.
            half = min(end - start, math.pi) / 2
            count = 1 + math.ceil((end - start - 2 * half) / (math.pi / 2) - 1e-9)
            arcs += [(centre, half, sense) for centre in np.linspace(start + half, end - half, count)]
    return arcs


def forbidden_sectors(settings: ThrusterSettings) -> list[tuple[float, float]]:
    """The start and the clockwise width of each."""
    sectors = settings.forbidden_deg if isinstance(settings, AzimuthSettings) else ()
    return [(math.radians(first), math.radians((last - first) % 360)) for first, last in sectors]


def _open_stretches(unit: Any, settings: AzimuthSettings) -> list[tuple[float, float]]:
    sectors = forbidden_sectors(settings)
    if settings.travel_deg:
        stretches = [(unit["min_angle"], unit["max_angle"])]
    else:
        stretches = [(sectors[0][0], sectors[0][0] + math.tau)]
    for start, width in sectors:
        for turn in range(-2, 4) if width else ():
            low, high = start + turn * math.tau - _CLEARANCE, start + turn * math.tau + width + _CLEARANCE
            parts = [part for a, b in stretches for part in ((a, min(b, low)), (max(a, high), b))]
            stretches = [(a, b) for a, b in parts if a < b]
    return stretches
