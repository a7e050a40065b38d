"""What all allocators share: the limits, the model of the thrusters, and the force that they deliver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from seahold.aliases import share_names
from seahold.allocation import _delivery, _limits, runaway
from seahold.allocation.layout import build_units, forbidden_sectors, set_pseudoinverse
from seahold.errors import InputError, suggestion
from seahold.geometry import Array
from seahold.signals import Delivered
from seahold.vessel import Vessel
from seahold.vessel.feedback import FeedbackTracker
from seahold.vessel.thrusters import ThrustCurve, ThrusterModel, Thrusters

NO_PREVIEW: Array = np.zeros((0, 4))


class Allocator(ABC):
    """Turns a force into thrust and angles. Each call of `allocate` or `follow` is one control cycle."""

    def __init__(self, vessel: Vessel) -> None:
        self.thrusters = Thrusters(vessel)
        self.saturated = False
        """The last demand was more than the thrusters could give even with time to turn."""
        self.failed = False
        """The last demand gave no answer, so thrust was ordered to zero."""
        self.load_n = math.nan
        """The size of the steady load, where that is known. It tells how to stop a drifting vessel."""
        self.pinned: Array | None = None
        """Thrust that is not to be chosen, as in `PinnedThrust`."""
        self._dt = vessel.period_s
        self._cycles, self._throttle = 0, 1.0
        self._curves = [ThrustCurve(settings) for settings in vessel.thrusters.values()]
        self._units, self._arcs = build_units(vessel, self.thrusters)
        self._sectors = np.array(
            [
                (index, *sector)
                for index, settings in enumerate(vessel.thrusters.values())
                for sector in forbidden_sectors(settings)
            ]
        ).reshape(-1, 3)
        self.feedback = FeedbackTracker(self.thrusters)
        self._max_power = vessel.allocation.max_power_w or math.inf
        self.resume(np.zeros(len(self.thrusters)), self.thrusters.rest_angle)

    def allocate(self, force: ArrayLike, preview: ArrayLike = NO_PREVIEW) -> tuple[Array, Array]:
        """Thrust and angle for each thruster, within all limits whatever is asked.

        `preview` has rows of a time ahead and the force expected then. Slow thrusters are driven harder
        until they are there, so see `delivered` for the force.
        """
        force, preview = np.ascontiguousarray(force, np.float64), np.ascontiguousarray(preview, np.float64)
        if force.shape != (3,) or preview.shape[1:] != (4,):
            raise InputError("A force is surge, sway and yaw, and a preview has rows of a time and a force.")
        order = np.empty((2, len(self._units)))
        if self.pinned is None:
            self.saturated = self.solve(force, preview, order)
        else:
            self.saturated = self._solve_beside(self.pinned, force, preview, order)
        self.failed = not _limits.enforce(
            self._units, self._sectors, self._model.state, self._max_power, self._dt, order
        )
        thrust, angle = self._send(order[0], order[1])
        return _delivery.over_dead_band(self._units, thrust), angle

    def follow(self, thrust: Array, angle: Array) -> tuple[Array, Array]:
        """Keeps up with orders that something else gave, so that `allocate` can go on from them."""
        units = self._units
        units["thrust"] = np.clip(thrust, units["min_thrust"], units["max_thrust"])
        units["angle"] = np.clip(angle, units["min_angle"], units["max_angle"])
        self.saturated = self.failed = False
        return self._send(units["thrust"].copy(), units["angle"].copy())

    def resume(self, thrust: Array, angle: Array) -> None:
        """Takes the thrusters to have been in this state for long."""
        self._model = ThrusterModel(self.thrusters)
        model = self._model
        angle = np.clip(angle, self._units["min_angle"], self._units["max_angle"])
        model.thrust[:], model.angle[:] = thrust, angle
        model.orders[:, 1:] = *thrust, *angle
        model.state["direction"] = self._units["sense"] = np.where(model.thrust < 0, -1.0, 1.0)
        self._predicted = model.state.copy()
        self.feedback.record(self._cycles * self._dt, model.state, steady=True)
        self.follow(thrust, angle)

    def use(self, without: Collection[str] = (), heading_free: bool = False) -> None:
        """Takes these thrusters out and puts the rest back. With `heading_free`, yaw moment is let be."""
        for name in set(without) - set(self.thrusters.names):
            raise InputError(f"There is no thruster named {name}. {suggestion(name, self.thrusters.names)}")
        self._units["out"] = [name in without for name in self.thrusters.names]
        set_pseudoinverse(self._units, self._arcs, not heading_free)

    def limit_throttle(self, share: float) -> None:
        """Keeps under this share of full shaft speed, unless the demand itself needs more. Only `qp` heeds it."""
        if share != self._throttle:
            self._throttle = share
            thrust = [curve.thrust(share * curve.full_shaft) for curve in self._curves]
            self._units["limit"] = np.minimum(thrust / self.thrusters.max_thrust, 0.999) if share < 1 else 1.0

    def observe(self, thrust: ArrayLike, angle: ArrayLike) -> None:
        """Corrects the model by the thrusters' feedback, from the next cycle until the next call. NaN is unknown."""
        thrust, angle = np.ascontiguousarray(thrust, np.float64), np.ascontiguousarray(angle, np.float64)
        if not thrust.shape == angle.shape == self._units.shape:
            raise InputError(
                f"Feedback is a thrust and an angle for each of {', '.join(self.thrusters.names)}."
            )
        tracker, t = self.feedback, self._cycles * self._dt
        tracker.note(t, thrust, angle)
        _delivery.compare(
            self._units,
            self._model.specification,
            tracker.channels,
            tracker.past,
            tracker.slot,
            thrust,
            angle,
            t,
        )

    def delivered(self, t: float = 0.0) -> Delivered:
        """What the thrusters give, on average, in the cycle that the last order began."""
        given, count = self._given, len(self._units)
        return Delivered(t, given[-4:-1], given[:count], given[count:-4], self.saturated, given.item(-1))

    @abstractmethod
    def solve(self, force: Array, preview: Array, order: Array) -> bool:
        """Writes thrust and angle to the rows of `order`, and returns whether it is saturated."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        share_names(cls, "solve", "_solve")  # the released name

    def _solve_beside(self, pinned: Array, force: Array, preview: Array, order: Array) -> bool:
        units = self._units
        unordered = np.where(units["out"], np.nan_to_num(pinned), 0.0)
        if unordered.any():
            np.copyto(units["thrust_error"], unordered - self._model.thrust, where=unordered != 0)
            force, preview = runaway.within_reserve(units, force, unordered), NO_PREVIEW
        saturated = self.solve(force, preview, order)
        np.copyto(order[0], pinned, where=np.isfinite(pinned))
        np.copyto(order[1], units["angle"], where=pinned == 0)
        runaway.aim(units, unordered, order[1])
        return saturated

    def _send(self, thrust: Array, angle: Array) -> tuple[Array, Array]:
        model, dt = self._model, self._dt
        model.order(self._cycles * dt, thrust, angle)
        self._cycles += 1
        self._given = np.empty(2 * len(thrust) + 4)
        _delivery.deliver(
            self._units,
            model.specification,
            model.state,
            self._predicted,
            model.orders,
            model.newest,
            dt,
            self._given,
        )
        self.feedback.record(self._cycles * dt, model.state)
        return thrust, angle
