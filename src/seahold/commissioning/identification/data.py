"""What the thrusters were told, what they did, and how the vessel moved."""

from dataclasses import dataclass

import numpy as np

from seahold.commissioning.identification import _kernels
from seahold.commissioning.identification.regression import Mask
from seahold.commissioning.log import Series
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.reports.verdict import Reason
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrusterModel, Thrusters

AXES = ("surge", "sway", "yaw")


@dataclass(frozen=True)
class IdentificationData:
    """`orders` and `feedback` have `thrust` and `angle`, with a column for each thruster. NaN is unknown."""

    name: str
    vessel: Vessel
    orders: Series
    feedback: Series
    motion: Series | None = None
    """`velocity` over the ground in surge, sway and yaw, and `heading`."""
    demand: Series | None = None
    """The `force` that the controller wanted."""
    notes: tuple[str, ...] = ()
    sensor_faults: tuple[Reason, ...] = ()
    """Those that spoil the motion."""

    def required_motion(self) -> Series:
        if self.motion is None or len(self.motion) < 2:
            raise InputError(
                f"{self.name} does not say how the vessel moved. Add state.csv with t,heading_deg,u,v,r, "
                "or the recording of its GNSS and compass."
            )
        return self.motion

    def is_ordered(self, field: str) -> Mask:
        """For each thruster, whether its order for `thrust` or `angle` was logged."""
        return np.asarray(np.isfinite(self.orders[field]).any(axis=0))

    def is_measured(self, field: str) -> Mask:
        return np.asarray(np.isfinite(self.feedback[field]).any(axis=0))

    def modelled(self, thrusters: Thrusters, t: Array) -> tuple[Array, Array]:
        """The thrust and the angles that the thrusters' model makes of the orders."""
        model = ThrusterModel(thrusters)
        given = np.hstack([self.orders["thrust"], self.orders["angle"]])
        rows = _carried_on(np.vstack([model.orders[0, 1:], given]))
        orders = np.column_stack([np.r_[-np.inf, self.orders.t], rows])
        first = rows[np.searchsorted(self.orders.t, t[0], side="right")]
        model.thrust[:], model.angle[:] = np.split(first, 2)
        model.state["direction"] = np.where(model.thrust < 0, -1.0, 1.0)
        return _kernels.follow_orders(model.specification, model.state, orders, np.ascontiguousarray(t))

    def force(self, thrusters: Thrusters, t: Array) -> Array:
        """What they delivered: from their feedback, else from their model."""
        given = list(self.modelled(thrusters, t))
        for index, field in enumerate(("thrust", "angle")):
            if self.is_measured(field).any():
                given[index] = np.where(self.is_measured(field), self.feedback.at(field, t), given[index])
        return _kernels.forces(thrusters.specification, *given)

    def ordered_force(self) -> Series:
        thrusters = Thrusters(self.vessel)
        thrust, angle = _carried_on(self.orders["thrust"]), _carried_on(self.orders["angle"])
        angle = np.where(np.isfinite(angle), angle, thrusters.rest_angle)
        force = _kernels.forces(thrusters.specification, np.nan_to_num(thrust), angle)
        return Series({"t": self.orders.t, "force": force})


def _carried_on(rows: Array) -> Array:
    """An order stands until the next one."""
    latest = np.maximum.accumulate(np.where(np.isfinite(rows), np.arange(len(rows))[:, np.newaxis], 0))
    return np.take_along_axis(rows, latest, axis=0)
