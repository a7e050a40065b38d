"""The wiring trial: each thruster in turn pushes gently ahead and astern, with no feedback of any kind.

Ahead and astern have the same shaft speed, and an azimuth's three directions are a third of a turn apart. So the
pushes nearly cancel however the thrusters are wired.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.guidance.manoeuvre import Drift, Situation
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.settings.thrusters import AzimuthSettings, RudderSettings, ThrusterSettings
from seahold.vessel.thrusters import ThrustCurve, Thrusters

WIRING = "wiring"
"""The trial's name, and the first word of its stages."""

_SPEED_MPS = 0.25  # that a pulse is to give: five times the noise of a standalone receiver's velocity
_TURN_RATE = math.radians(8)  # the most that it is to give, since people may be aboard
_LEAST_SHARE = 0.09  # of full thrust: 30 % of throttle, clear of the usual dead bands
_PULSE_S = (1.5, 4.0)  # the shortest outlasts a small boat's roll, and the longest keeps the trial short
_LEAST_PAUSE_S = 2.0  # shows what the weather does meanwhile
_SLOW_TURNING = 1.5  # a worn thruster may take this much longer to turn than its file says
_ROOM_TO_REPEAT_S = 70.0  # a trial that is shorter is run twice


class WiringStep(NamedTuple):
    until_s: float
    stage: str
    thrust: Array
    angle: Array


class WiringTrial(Drift):
    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.automatic, self._elapsed_s = np.zeros(3), 0.0
        self._steps = programme(situation.vessel)
        self._ends = [step.until_s for step in self._steps]

    def steer(self, dt: float) -> None:
        super().steer(dt)
        self._elapsed_s += dt
        self.finished = self._elapsed_s >= self._ends[-1]
        _, self.stage, thrust, angle = self._steps[
            bisect_right(self._ends, self._elapsed_s, hi=len(self._ends) - 1)
        ]
        self.open_loop = thrust, angle


def programme(vessel: Vessel) -> list[WiringStep]:
    steps = _programme(vessel, 1)
    return _programme(vessel, 2) if steps[-1].until_s < _ROOM_TO_REPEAT_S else steps


def _programme(vessel: Vessel, repeats: int) -> list[WiringStep]:
    thrusters, hull, every = Thrusters(vessel), Hull(vessel.required_hull()), list(vessel.thrusters.values())
    # Any order may reach any thruster, so each waits for the slowest.
    pause_s = max(_LEAST_PAUSE_S, *(each.delay_s + 1.5 * each.lag_s for each in every))
    reverse_s = max(pause_s, *(each.reverse_s + 0.5 for each in every))
    angles = [repeats * _angles(*each) for each in zip(every, thrusters.rest_angle.tolist(), strict=True)]
    angle, steps = np.array([each[0] for each in angles]), list[WiringStep]()

    def add(lasting_s: float, stage: str, thrust: Array | None = None) -> float:
        until_s = (steps[-1].until_s if steps else 0.0) + lasting_s
        steps.append(
            WiringStep(until_s, f"{WIRING} {stage}", 0 * angle if thrust is None else thrust, angle.copy())
        )
        return until_s

    def turning_s(turn: float) -> float:
        spec = thrusters.specification[thrusters.specification["turn_rate"] > 0]
        turns = np.minimum(turn, spec["max_angle"] - spec["min_angle"])
        return float(np.max(spec["turn_delay"] + turns / spec["turn_rate"], initial=0.0)) if turn else 0.0

    t, ready_s = add(max(turning_s(math.pi), 2 * pause_s), "waiting"), [0.0] * len(every)
    for turn in range(max(map(len, angles))):
        for index, name in enumerate(thrusters.names):
            if turn >= len(angles[index]):
                continue
            if ready_s[index] > t:
                add(ready_s[index] - t, "waiting")
            ahead, astern, pulse_s = _pulse(every[index], hull, vessel.guidance.trials.effort)
            # Each pair starts the other way from the last, which brings the vessel back.
            pair = ((ahead, "ahead"), (astern, "astern"))[:: -1 if turn % 2 else 1]
            for (thrust, way), wait_s in zip(pair, (reverse_s, pause_s), strict=True):
                add(pulse_s, f"{name} {way}", thrust * np.eye(len(every))[index])
                t = add(wait_s, "waiting")
            following = angles[index][min(turn + 1, len(angles[index]) - 1)]
            swing = following - angle[index]
            is_free = math.isinf(thrusters.specification["max_angle"][index])
            ready_s[index] = t + _SLOW_TURNING * turning_s(
                abs(math.remainder(swing, math.tau) if is_free else swing)
            )
            angle[index] = following
    add(pause_s, "waiting")
    return steps


def _angles(thruster: ThrusterSettings, rest: float) -> list[float]:
    if isinstance(thruster, RudderSettings):
        return [side * 0.9 * math.radians(thruster.max_angle_deg) for side in (1, -1)]
    if not isinstance(thruster, AzimuthSettings):
        return [rest, rest]
    low, high = thruster.stops_deg or (-180.0, 180.0)
    middle, apart = (low + high) / 2, min(120.0, 0.45 * (high - low))
    allowed = [
        angle
        for angle in np.linspace(low, high, 361).tolist()
        if not any((angle - first) % 360 <= (last - first) % 360 for first, last in thruster.forbidden_deg)
    ]
    wanted = np.array([middle - apart, middle, middle + apart])
    nearest = np.abs(np.subtract.outer(wanted, allowed or [middle])).argmin(axis=1)
    return [math.radians((allowed or [middle])[index]) for index in nearest]


def _pulse(thruster: ThrusterSettings, hull: Hull, effort: float) -> tuple[float, float, float]:
    """The thrust ahead and astern, and how long each lasts."""
    (forward, starboard, _), (shortest_s, longest_s) = thruster.position_m, _PULSE_S
    direction = math.radians(getattr(thruster, "angle_deg", 90.0))
    arm = abs(forward * math.sin(direction) - starboard * math.cos(direction))
    arm = math.hypot(forward, starboard) if isinstance(thruster, AzimuthSettings) else arm
    force = hull.mass[0, 0] * _SPEED_MPS / longest_s + hull.drag(np.array([_SPEED_MPS, 0, 0]))[0]
    moment = hull.mass[2, 2] * _TURN_RATE / longest_s + hull.drag(np.array([0, 0, _TURN_RATE]))[2]
    wanted, curve = min(force, moment / max(arm, 1e-3)), ThrustCurve(thruster)
    least = max(_LEAST_SHARE * thruster.max_thrust_n, 1.2 * curve.least_thrust[1])
    ahead = max(min(wanted, effort * thruster.max_thrust_n), least)
    astern = max(curve.thrust(-curve.shaft(ahead)), -thruster.astern_n)
    return ahead, astern, min(max(longest_s * wanted / ahead, shortest_s), longest_s)
