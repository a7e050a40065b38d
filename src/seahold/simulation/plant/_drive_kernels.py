"""The simulated thrusters' flaws between the motor and the water, compiled."""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array, Vector
from seahold.vessel._kernels import advance_thrusters

DRIVE = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("shaft_lag", "steering_dead_band", "backlash", "inflow_loss", "wash_loss", "full_thrust"),
            *("efficiency", "sense", "offset", "jammed"),
            *("play", "shaft_thrust", "thrust", "angle"),
        )
    ]
)
"""`shaft_thrust` is what the shaft speed stands for. `thrust` and `angle` are what acts on the hull."""

_WASH_HALF_ANGLE = math.radians(30.0)  # the sector in which DNV-ST-0111 counts a thruster as flushed


@kernel
def _washed(specification: Any, drives: Any, index: int) -> float:
    """How fully this thruster lies in another's jet, from 0 to 1."""
    most = 0.0
    for other in range(len(drives)):
        x, y = (
            specification[index].x - specification[other].x,
            specification[index].y - specification[other].y,
        )
        thrust = drives[other].shaft_thrust
        jet = math.pi if thrust > 0 else 0.0
        aside = abs(wrap(math.atan2(y, x) - jet - drives[other].angle))
        if other != index and aside < _WASH_HALF_ANGLE:
            speed = math.sqrt(min(abs(thrust) / drives[other].full_thrust, 1.0))
            most = max(most, speed * math.cos(aside / _WASH_HALF_ANGLE * math.pi / 2) ** 2)
    return most


@kernel
def _after_inflow(thruster: Any, drive: Any, through_water: Vector) -> float:
    """The thrust coefficient falls in a straight line with the advance ratio."""
    surge, sway, yaw_rate = through_water
    angle, size = (0.0 if thruster.lift > 0 else drive.angle), abs(drive.shaft_thrust)
    inflow = (surge - yaw_rate * thruster.y) * math.cos(angle) + (sway + yaw_rate * thruster.x) * math.sin(
        angle
    )
    sense = math.copysign(1.0, drive.shaft_thrust)
    lost = drive.inflow_loss * max(inflow * sense, 0.0) * math.sqrt(size * drive.full_thrust)
    return float(sense * max(size - lost, 0.0))


@kernel
def advance_drives(
    specification: Any,
    states: Any,
    drives: Any,
    orders: Array,
    newest: int,
    through_water: Vector,
    t: float,
    dt: float,
) -> None:
    """One short step. With `shaft_lag`, the model's thrust is the signed root of the thrust."""
    count = len(drives)
    for index, drive in enumerate(drives):
        ignored = False
        if drive.steering_dead_band > 0:
            row = newest
            while (
                orders[row, 0] > t + dt / 2 - specification[index].turn_delay
                and (row - 1) % len(orders) != newest
            ):
                row = (row - 1) % len(orders)
            ignored = (
                abs(wrap(orders[row, 1 + count + index] - states[index].angle)) < drive.steering_dead_band
            )
        states[index].stuck = 1.0 if drive.jammed or ignored else 0.0
        drive.play += states[index].angle
    advance_thrusters(specification, states, orders, newest, t, dt)
    for index, drive in enumerate(drives):
        state = states[index]
        drive.shaft_thrust = state.thrust * abs(state.thrust) if drive.shaft_lag else state.thrust
        drive.play = min(max(wrap(drive.play - state.angle), -drive.backlash / 2), drive.backlash / 2)
        drive.angle = drive.sense * (state.angle + drive.play) + drive.offset
    for index, drive in enumerate(drives):
        thrust = (
            _after_inflow(specification[index], drive, through_water)
            if drive.inflow_loss
            else drive.shaft_thrust
        )
        washed = drive.wash_loss * _washed(specification, drives, index) if drive.wash_loss else 0.0
        drive.thrust = thrust * drive.efficiency * (1 - washed)
