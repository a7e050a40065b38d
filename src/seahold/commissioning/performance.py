"""What a recording shows of agility, moves and station keeping (Tutturen 2014, 3.5.1-3.5.3)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seahold.commissioning.voyage import Voyage
from seahold.geometry import Array, compass_deg, wrap
from seahold.guidance.trials.programmes import AGILITY, CORNER, has_arrived
from seahold.signals import Mode

_ONE_TIME_CONSTANT = 1 - math.exp(-1)
_SHORTEST_STEP_S = 3.0  # a shorter one shows no response
_SHORTEST_SPELL_S = 20.0  # of station keeping: a few wave periods
_LEAST_MOVE_M, _LEAST_TURN = 0.5, math.radians(3)  # smaller ones drown in the noise
_IN_USE = 0.1
"""A thruster that does less than this share of a step takes no part in it."""


@dataclass(frozen=True)
class Usage:
    """By thruster."""

    accumulated_thrust_ns: dict[str, float]
    energy_j: dict[str, float]

    @classmethod
    def of(cls, part: Voyage) -> "Usage":
        def integrals(rates: Array) -> dict[str, float]:
            return dict(
                zip(part.thrusters, (np.diff(part.t) @ (rates[1:] + rates[:-1]) / 2).tolist(), strict=True)
            )

        return cls(integrals(np.abs(part.thrust)), integrals(part.power))


@dataclass(frozen=True)
class AgilityStep:
    """Times are to 63.2 % of the step, dead time included. They are NaN if it never got there."""

    series: str
    direction_deg: float
    force_n: float
    force_time_s: float
    thruster_time_s: dict[str, float]
    speed_gained_mps: float


@dataclass(frozen=True)
class Leg:
    """From a new setpoint until the vessel is in its operating circle, or else until the next."""

    name: str
    from_s: float
    duration_s: float
    arrived: bool
    worst_distance_m: float
    usage: Usage


@dataclass(frozen=True)
class Spell:
    """Of station keeping. Distances are from the setpoint, or from the mean where there was none."""

    from_s: float
    duration_s: float
    mean_offset_m: float
    std_north_m: float
    std_east_m: float
    radius_95_m: float
    worst_distance_m: float
    mean_heading_deg: float
    std_heading_deg: float
    mean_wind_mps: float
    std_wind_mps: float
    wind_from_deg: float
    usage: Usage


def agility_steps(voyage: Voyage) -> list[AgilityStep]:
    steps = []
    for part in voyage.parts(voyage.stage):
        words = part.stage[0].split()
        if words[:1] != [AGILITY] or len(words) != 3 or part.duration_s < _SHORTEST_STEP_S:
            continue
        wanted = part.ordered_force[0, :2]
        size = math.hypot(*wanted)
        force, speed = (rows[:, :2] @ wanted / size for rows in (part.force, part.velocity))
        final = part.thrust[-max(len(part.t) // 10, 1) :].mean(axis=0)
        by_thruster = {
            name: _time_to_reach(part.t, thrust, end) if abs(end - thrust[0]) > _IN_USE * size else math.nan
            for name, thrust, end in zip(part.thrusters, part.thrust.T, final, strict=True)
        }
        direction_deg = round(math.degrees(math.atan2(wanted[1], wanted[0]))) % 360
        force_time_s = _time_to_reach(part.t, force, size)
        steps.append(
            AgilityStep(words[1], direction_deg, size, force_time_s, by_thruster, speed[-1] - speed[0])
        )
    return steps


def moves(voyage: Voyage) -> list[tuple[Leg, Voyage]]:
    """The four-corner trial's legs, and every move to a setpoint, each with its part of the voyage."""
    found = []
    for part in _setpoints(voyage):
        start, goal = part.reference[0], part.goal[0]
        length = math.dist(start[:2], goal[:2])
        is_small = length < _LEAST_MOVE_M and not abs(wrap(goal[2] - start[2])) >= _LEAST_TURN
        if is_small or part.duration_s < _SHORTEST_STEP_S:
            continue
        # A trial ends its own legs, each of which starts up to an operating circle from the last corner.
        is_trial = part.stage[0].startswith(CORNER)
        inside = np.flatnonzero(has_arrived(part.pose, goal, 1.05 * length if is_trial else length))
        way = part if is_trial or not len(inside) else part.rows(0, max(inside[0], 1) + 1)
        worst = float(np.hypot(*(way.pose - way.reference)[:, :2].T).max())
        name = _named(start, goal)
        found.append(
            (Leg(name, float(way.t[0]), way.duration_s, bool(len(inside)), worst, Usage.of(way)), way)
        )
    return found


def spells(voyage: Voyage) -> list[tuple[Spell, Array]]:
    """Each time that a setpoint was kept, with its footprint: rows of metres north and east."""
    found = []
    for part in _setpoints(voyage) if voyage.has_setpoints else [voyage]:
        if voyage.has_setpoints:
            there = np.flatnonzero(has_arrived(part.reference, part.goal, 0.0))
            kept = part.rows(there[0], len(part.t)) if len(there) else None
        else:
            kept = part
        if kept and kept.duration_s >= _SHORTEST_SPELL_S:
            centre = kept.goal[:, :2] if voyage.has_setpoints else kept.pose[:, :2].mean(axis=0)
            footprint = kept.pose[:, :2] - centre
            found.append((_spell(kept, footprint), footprint))
    return found


def _setpoints(voyage: Voyage) -> Iterator[Voyage]:
    """The parts in which the vessel goes to one goal and keeps it. A weathervane's slow turn is no new goal."""
    wanted = (voyage.mode == Mode.HOLD.value) | np.char.startswith(voyage.stage, CORNER)
    change = np.diff(np.nan_to_num(voyage.goal), axis=0, prepend=np.zeros((1, 3)))
    is_new = (np.hypot(change[:, 0], change[:, 1]) > 0.01) | (np.abs(wrap(change[:, 2])) > math.radians(1))
    for part in voyage.parts(np.where(wanted, np.cumsum(is_new), -1)):
        if part.mode[0] == Mode.HOLD.value or part.stage[0].startswith(CORNER):
            yield part


def _spell(part: Voyage, footprint: Array) -> Spell:
    distance, heading = np.hypot(*footprint.T), np.unwrap(part.pose[:, 2])
    north, east = footprint.std(axis=0).tolist()
    return Spell(
        *(float(part.t[0]), part.duration_s, math.hypot(*footprint.mean(axis=0)), north, east),
        *(float(np.percentile(distance, 95)), float(distance.max())),
        *(_bearing_deg(heading.mean()), math.degrees(heading.std())),
        *(float(np.abs(part.wind).mean()), float(np.abs(part.wind).std())),
        _bearing_deg(float(np.angle(part.wind.mean()))),
        Usage.of(part),
    )


def _bearing_deg(angle: float) -> float:
    return round(float(compass_deg(angle)), 1) % 360


def _time_to_reach(t: Array, values: Array, final: float) -> float:
    share = (values - values[0]) / (final - values[0])
    past = np.flatnonzero(share >= _ONE_TIME_CONSTANT)
    if not len(past):
        return math.nan
    pair = slice(past[0] - 1, past[0] + 1)
    return float(np.interp(_ONE_TIME_CONSTANT, share[pair], t[pair]) - t[0])


def _named(start: Array, goal: Array) -> str:
    """As the helmsman would say it, such as "5.0 m astern, 90° to port"."""
    north, east, turn = (goal - start).tolist()
    length, turn_deg = math.hypot(north, east), math.degrees(wrap(turn))
    ways = ("ahead", "ahead to starboard", "to starboard", "astern to starboard", "astern")
    eighths = round(wrap(math.atan2(east, north) - start[2]) / (math.pi / 4))
    way = ways[abs(eighths)].replace("starboard", "port" if eighths < 0 else "starboard")
    words = [f"{length:.1f} m {way}"] if length >= _LEAST_MOVE_M else []
    if abs(wrap(turn)) >= _LEAST_TURN:
        words.append(f"{abs(turn_deg):.0f}° turn to {'port' if turn_deg < 0 else 'starboard'}")
    return ", ".join(words)
