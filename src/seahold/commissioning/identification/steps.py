"""`identify step`: the tables of Tutturen 2014, 3.5.4, for every step in a log."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from seahold.commissioning.identification.data import AXES, IdentificationData
from seahold.commissioning.identification.first_order import StepResponse, find_steps, fit_response
from seahold.commissioning.log import Series
from seahold.geometry import Array
from seahold.vessel.thrusters import ThrustCurve, Thrusters


@dataclass(frozen=True)
class StepTest:
    """One quantity's responses to the steps in its order."""

    what: str
    unit: str
    order_unit: str
    t: Array
    values: Array
    responses: list[StepResponse]
    unclear: int
    """The number of steps with no clear response."""

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "what": self.what,
                "t_s": each.step.t,
                "held_s": each.step.until_t - each.step.t,
                "from": each.step.before,
                "to": each.step.after,
                "order_unit": self.order_unit,
                "unit": self.unit,
                "gain": each.gain,
                **{key: value for key, value in asdict(each).items() if key.endswith("_s")},
            }
            for each in self.responses
        ]


def step_test(
    what: str, units: tuple[str, str], order: tuple[Array, Array], t: Array, values: Array
) -> StepTest:
    """`order` is its times and values, and `units` are those of the values and of the order."""
    steps = find_steps(*order, end_t=float(t[-1]))
    responses = [found for step in steps if (found := fit_response(step, t, values))]
    return StepTest(what, *units, t, values, responses, len(steps) - len(responses))


def step_tests(data: IdentificationData) -> list[StepTest]:
    """The hull's steps are in the controller's demand or, under manual control, in the thrusters' orders."""
    tests: list[StepTest] = []
    for orders in (data.demand, data.ordered_force()):
        if data.motion and orders and not any(test.responses for test in tests):
            tests = list(_of_hull(data, data.motion, orders))
    tests += _of_thrusters(data)
    return [test for test in tests if test.responses or test.unclear]


def _of_hull(data: IdentificationData, motion: Series, orders: Series) -> Iterator[StepTest]:
    full = Thrusters(data.vessel).full_force()
    for axis in np.flatnonzero(full > 1e-6 * full.max()):
        values = motion["velocity"][:, axis] * (math.degrees(1.0) if axis == 2 else 1.0)
        what, unit = ("yaw rate", "°/s") if axis == 2 else (f"{AXES[axis]} speed", "m/s")
        order = orders.t, 100 * orders["force"][:, axis] / full[axis]
        yield step_test(what, (unit, "%"), order, motion.t, values)


def _of_thrusters(data: IdentificationData) -> Iterator[StepTest]:
    orders, t = data.orders, data.feedback.t
    for index, (name, thruster) in enumerate(data.vessel.thrusters.items()):
        if data.is_measured("thrust")[index]:
            order = orders.t, 100 * orders["thrust"][:, index] / thruster.max_thrust_n
            thrust, curve = data.feedback["thrust"][:, index], ThrustCurve(thruster)
            shaft = np.array(list(map(curve.shaft, thrust)))
            yield step_test(f"shaft speed of {name}", (curve.unit, "%"), order, t, shaft)
            yield step_test(f"thrust of {name}", ("N", "%"), order, t, thrust)
        if data.is_measured("angle")[index] and data.is_ordered("angle")[index]:
            order = orders.t, _degrees(orders, index)
            yield step_test(f"angle of {name}", ("°", "°"), order, t, _degrees(data.feedback, index))


def _degrees(series: Series, index: int) -> Array:
    angle = series["angle"][:, index].copy()
    angle[np.isfinite(angle)] = np.unwrap(angle[np.isfinite(angle)])
    return np.asarray(np.degrees(angle))
