"""Loads the shared kernels that are first needed at alignment or at a reset, so that no control cycle waits."""

from functools import cache

import numpy as np

from seahold.geometry._kernels import wrap
from seahold.navigation import _kernels
from seahold.navigation import layout as at
from seahold.navigation.aiding import _gate_kernels
from seahold.navigation.diagnosis import _compass_kernels as compass
from seahold.navigation.output import solution


@cache
def warm_up() -> None:
    state, zeros = np.ones(at.OWN), (0.0, 0.0, 0.0)
    aid = at.make_aid(1.0, at.HEADING_AID, zeros, (1.0, 1.0, 1.0))
    _kernels.compare(state, aid)
    _gate_kernels.check(gates := np.ones(1, _gate_kernels.GATE), state, aid, False)
    _gate_kernels.note_fused(gates[0], 0.0)
    _gate_kernels.take_lag(gates, 0.0)
    compass.integrate(gyro := np.zeros(compass.GyroHeading.size), state, np.zeros((0, 7)), 0)
    compass.take(np.zeros(compass.Model.size), gyro, 1.0, wrap(0.0), 1.0)
    _kernels.metres_per_radian(0.0, 0.0)
    _kernels.carried(state, zeros, 0.0)
    _kernels.step_to(zeros, _kernels.moved(zeros, zeros))
    _kernels.move(state, zeros)
    _kernels.turn(state, zeros)
    solution.solve(state, zeros, 1.0, np.zeros(12), np.empty(solution.SIZE), 0.0)
