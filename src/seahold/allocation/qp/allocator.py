"""Allocation by quadratic programming (Sæther 2019, eq. 4.53), made to suit slow thrusters."""

import math
from collections.abc import Collection

import numpy as np

from seahold.allocation.allocator import Allocator
from seahold.allocation.qp import _kernels, _start_up, _wear
from seahold.geometry import Array
from seahold.vessel import Vessel

_PLAN = np.dtype(
    [
        *((name, np.float64) for name in ("dt", "arm", "thrust_scale", "max_power", "deadband")),
        *((name, np.float64) for name in ("least_level", "most_level", "release", "level", "lead_s")),
        *((name, np.int64) for name in ("controls_yaw", "biased", "released", "arc_total", "trials")),
        *((name, np.float64, 3) for name in ("load", "offset")),
        *((name, np.int64) for name in ("stage", "going", "has_slow")),
        *(
            (name, np.float64)
            for name in (
                "stage_s",
                "travel_budget",
                "slow_x",
                "slow_y",
                "swing_power",
                "sparing",
                "extra_bias",
                "play_n",
                "most_play_n",
                "residual_n",
                "load_power",
            )
        ),
    ]
)
"""What the thrusters have in common. `level` is the bias, and `lead_s` how long a better set of arcs has led.

`stage` is that of the start-up after standby, and `going` the azimuth that turns round in it.
`offset` is the force that comes of azimuths that stop short of their orders.
`sparing` is the share of `most_play_n` that azimuths ignore while holding. What it has above 1 is `extra_bias`.
"""


class QpAllocator(Allocator):
    def __init__(self, vessel: Vessel) -> None:
        self._plan = plan = np.zeros(1, _PLAN)
        super().__init__(vessel)
        settings, units = vessel.allocation, self._units
        plan["dt"], plan["max_power"], plan["arc_total"] = self._dt, self._max_power, len(self._arcs)
        plan["arm"] = max(np.hypot(units["x"], units["y"]).mean(), 0.1)
        plan["thrust_scale"], plan["deadband"] = units["max_thrust"].mean(), settings.turn_deadband
        plan["least_level"], plan["most_level"] = settings.bias, max(settings.bias, settings.max_bias)
        plan["release"] = settings.bias_release
        plan["travel_budget"] = math.radians(settings.holding_travel_deg_min) / 60
        plan["most_play_n"] = _wear.most_play_n(vessel, self.thrusters)
        plan["has_slow"] = (units["slowness"] > _wear.SLOW).any()
        self.use()

    def use(self, without: Collection[str] = (), heading_free: bool = False) -> None:
        super().use(without, heading_free)
        can_bias = self._units["bias_x"].any() or self._units["bias_y"].any()
        self._plan["controls_yaw"] = not heading_free
        self._plan["biased"] = can_bias and self._plan["least_level"] > 0

    def follow(self, thrust: Array, angle: Array) -> tuple[Array, Array]:
        self._plan["stage"], self._plan["stage_s"] = _start_up.WAITING, 0.0
        self._plan["offset"] = 0.0
        return super().follow(thrust, angle)

    def solve(self, force: Array, preview: Array, order: Array) -> bool:
        return _kernels.allocate(
            self._units, self._arcs, self._plan, self._predicted, force, preview, self.load_n, order
        )
