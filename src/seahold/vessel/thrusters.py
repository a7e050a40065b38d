"""The thrusters as arrays: where they sit, what they can do and how quickly they do it."""

import math
from bisect import bisect_right
from collections.abc import Collection
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.vessel import _kernels
from seahold.vessel.file import Vessel
from seahold.vessel.settings.thrusters import AzimuthSettings, FixedSettings, RudderSettings, ThrusterSettings

_WATTS_PER_NEWTON = 4.0  # milliAmpere's: 2 kW for 500 N
_ORDERS_KEPT = 1024  # twice the longest dead time at the fastest control rate
_SMALL_THRUST, _SMALL_TURN = 0.03, math.radians(3.0)  # a usual correction while holding; the first is a share

SPECIFICATION = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("x", "y", "min_thrust", "max_thrust", "max_power"),
            *("lag", "delay", "thrust_rate", "reverse_time"),
            *("min_angle", "max_angle", "turn_rate", "turn_delay"),
            *("lift", "drag"),
        )
    ]
)
"""One thruster, in SI units. A fixed one has equal end stops, a free one infinite, and only a rudder has lift."""

STATE = np.dtype(
    [(name, np.float64) for name in ("thrust", "angle", "direction", "idle_time", "dead", "stuck")]
)


class Thrusters:
    """The layout. Arrays follow the order of the vessel file."""

    def __init__(self, vessel: Vessel) -> None:
        if not vessel.thrusters:
            raise vessel.refusal(
                "thrusters", "is missing, and this needs them. List them, or extend a shipped vessel."
            )
        self.names = tuple(vessel.thrusters)
        self.specification = np.array(
            [_specified(thruster) for thruster in vessel.thrusters.values()], SPECIFICATION
        )
        self.min_thrust: Array = self.specification["min_thrust"].copy()
        self.max_thrust: Array = self.specification["max_thrust"].copy()
        self.rest_angle: Array = np.clip(
            0.0, self.specification["min_angle"], self.specification["max_angle"]
        )
        self.force(np.zeros(len(self)), self.rest_angle)

    def __len__(self) -> int:
        return len(self.names)

    def force(self, thrust: Array, angle: Array) -> Array:
        """Surge force, sway force and yaw moment of them all (Sæther 2019, eq. 4.50)."""
        return np.array(_kernels.total_force(self.specification, thrust, angle))

    def power(self, thrust: Array) -> Array:
        """Watts for each, rising as thrust to the power 1.5. Full thrust either way takes full power."""
        full = np.where((thrust < 0) & (self.min_thrust < 0), -self.min_thrust, self.max_thrust)
        return np.asarray(self.specification["max_power"] * (np.abs(thrust) / full) ** 1.5)

    def full_force(self) -> Array:
        """The most surge force, sway force and yaw moment, each on its own and the stronger way."""
        return np.asarray(self.full_force_each_way().max(axis=0))

    def full_force_each_way(self) -> Array:
        """A row for the positive way and one for the negative, both as sizes."""
        reaches = map(self.reach, range(len(self)))
        return np.asarray(np.sum([(reach.max(axis=0), -reach.min(axis=0)) for reach in reaches], axis=0))

    def reach(self, index: int) -> Array:
        """Rows of one thruster's force at full thrust, astern and ahead, across its travel."""
        thruster = self.specification[index]
        ends = max(thruster["min_angle"], -math.tau), min(thruster["max_angle"], math.tau)
        return np.array(
            [
                _kernels.one_force(thruster, thrust, angle)
                for thrust in (thruster["min_thrust"], thruster["max_thrust"])
                for angle in np.linspace(*ends, 49 if ends[0] < ends[1] else 1)
            ]
        )

    def response_s(self) -> float:
        """How long the slowest takes to answer a small change, when it is driven hard to get there."""
        each = self.specification
        thrust_s = each["delay"] + each["lag"] / 2 + _SMALL_THRUST * each["max_thrust"] / each["thrust_rate"]
        turning = each["turn_rate"] > 0
        turn_s = each["turn_delay"][turning] + _SMALL_TURN / each["turn_rate"][turning]
        return float(max([*thrust_s, *turn_s]))

    def controllable_axes(self, without: tuple[str, ...] = ()) -> int:
        """How many of surge, sway and yaw the thrusters can drive independently."""
        return _rank(self._unit_forces(without))

    def pivot(self, without: Collection[str] = ()) -> complex | None:
        """The point, as forward + j starboard, through which thrusters that drive only two axes all push.

        With heading given up, the hull trails behind it. There is none if they push along one line only.
        """
        forces = self._unit_forces(without)
        if _rank(forces[:, :2]) < 2:
            return None
        (by_surge, by_sway), *_ = np.linalg.lstsq(forces[:, :2], forces[:, 2], rcond=None)
        return complex(by_sway, -by_surge)

    def _unit_forces(self, without: Collection[str]) -> Array:
        forces = [
            _kernels.one_force(thruster, 1.0, angle)
            for name, thruster in zip(self.names, self.specification, strict=True)
            if name not in without
            for angle in _angles(thruster, 8)
        ]
        return np.array(forces).reshape(-1, 3)


class ThrusterModel:
    """How the thrusters follow their orders: dead time, lag, rate limits and the pause to reverse."""

    def __init__(self, thrusters: Thrusters, ideal: bool = False) -> None:
        self.specification = thrusters.specification.copy()
        if ideal:
            for name in ("lag", "delay", "reverse_time", "turn_delay"):
                self.specification[name] = 0.0
            self.specification["thrust_rate"] = self.specification["turn_rate"] = math.inf
        self.state = np.zeros(len(thrusters), STATE)
        self.state["angle"] = thrusters.rest_angle
        self.state["direction"] = 1.0
        self.state["idle_time"] = math.inf
        self.thrust: Array = self.state["thrust"]
        self.angle: Array = self.state["angle"]
        # A ring of orders: time, every thrust, every angle.
        self.orders = np.tile([-math.inf, *self.thrust, *self.angle], (_ORDERS_KEPT, 1))
        self.newest = 0

    def order(self, t: float, thrust: Array, angle: Array) -> None:
        self.newest = (self.newest + 1) % _ORDERS_KEPT
        row, count = self.orders[self.newest], len(self.state)
        row[0], row[1 : 1 + count], row[1 + count :] = t, thrust, angle

    def advance(self, t: float, dt: float) -> None:
        """From `t` to `t + dt`."""
        _kernels.advance_thrusters(self.specification, self.state, self.orders, self.newest, t, dt)


class ThrustCurve:
    """Thrust from shaft speed or throttle, and back."""

    def __init__(self, thruster: ThrusterSettings) -> None:
        self.unit = thruster.curve.unit if thruster.curve else "percent"
        if thruster.curve:
            self._shaft, self._thrust = thruster.curve.table()
        else:
            self._shaft = np.linspace(-100.0, 100.0, 2001)
            full = np.where(self._shaft < 0, thruster.astern_n, thruster.max_thrust_n)
            self._thrust = full * self._shaft * np.abs(self._shaft) / 100.0**2
        self.full_shaft = float(self._shaft[-1])
        least = np.interp([-thruster.min_shaft, thruster.min_shaft], self._shaft, self._thrust)
        self.least_thrust: tuple[float, float] = (least.item(0), least.item(1))
        """Astern and ahead. Between them it cannot run."""
        if band := thruster.dead_band:
            astern, ahead = self._shaft < 0, self._shaft > 0
            shaft = (1 - band) * self._shaft + band * np.where(astern, self._shaft[0], self.full_shaft)
            edges = band * self._shaft[[0, -1]]
            self._shaft = np.concatenate([shaft[astern], edges, shaft[ahead]])
            self._thrust = np.concatenate([self._thrust[astern], [0.0, 0.0], self._thrust[ahead]])
        self._points = self._thrust.tolist(), self._shaft.tolist()

    def thrust(self, shaft: float) -> float:
        thrust = float(np.interp(shaft, self._shaft, self._thrust))
        # The margin is for a shaft speed that was rounded on the wire.
        return 0.0 if 0.99 * self.least_thrust[0] < thrust < 0.99 * self.least_thrust[1] else thrust

    def shaft(self, thrust: float) -> float:
        # A curve may be flat round zero, and no thrust must mean a stopped shaft.
        return _interpolated(float(thrust), *self._points) if thrust else 0.0


def _interpolated(x: float, xs: list[float], ys: list[float]) -> float:
    """As np.interp, which is slow for one number."""
    after = bisect_right(xs, x)
    if 0 < after < len(xs):
        return (ys[after] - ys[after - 1]) / (xs[after] - xs[after - 1]) * (x - xs[after - 1]) + ys[after - 1]
    return x if math.isnan(x) else ys[-1 if after else 0]


def _angles(thruster: Any, count: int) -> Array:
    return np.linspace(max(thruster["min_angle"], -math.tau), min(thruster["max_angle"], math.tau), count)


def _rank(forces: Array) -> int:
    return int(np.linalg.matrix_rank(forces, tol=1e-2)) if len(forces) else 0


def _specified(thruster: ThrusterSettings) -> tuple[Any, ...]:
    turn_rate = turn_delay = lift = drag = 0.0
    if isinstance(thruster, AzimuthSettings | RudderSettings):
        turn_rate, turn_delay = math.radians(thruster.turn_rate_deg_s), thruster.turn_delay_s
    if isinstance(thruster, AzimuthSettings):
        stops_deg = thruster.stops_deg or (-math.inf, math.inf)
    elif isinstance(thruster, RudderSettings):
        stops_deg = -thruster.max_angle_deg, thruster.max_angle_deg
        lift, drag = thruster.lift_per_deg * math.degrees(1), thruster.drag_per_deg2 * math.degrees(1) ** 2
    else:
        angle_deg = thruster.angle_deg if isinstance(thruster, FixedSettings) else 90.0
        stops_deg = angle_deg, angle_deg
    return (
        *thruster.position_m[:2],
        -thruster.astern_n,
        thruster.max_thrust_n,
        thruster.max_power_w or _WATTS_PER_NEWTON * thruster.max_thrust_n,
        thruster.lag_s,
        thruster.delay_s,
        thruster.thrust_rate_n_s or math.inf,
        thruster.reverse_s,
        *map(math.radians, stops_deg),
        turn_rate,
        turn_delay,
        lift,
        drag,
    )
