"""The interface of a control law."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from seahold.aliases import share_names
from seahold.control import _kernels
from seahold.control.design import Design
from seahold.control.loop_monitor import LoopMonitor
from seahold.errors import InputError, RunError
from seahold.geometry import Array
from seahold.signals import Delivered, Motion, Reference
from seahold.vessel import Vessel


class Controller(ABC):
    """A control law. Each call of `force` or `towards` is one control cycle."""

    backs_off = False
    """Whether its law lowers its gains by `loop.share`."""

    def __init__(self, vessel: Vessel) -> None:
        self.design = Design(vessel)
        self.loop = LoopMonitor(self.design, vessel.period_s)
        self.load_ned: Array = np.zeros(3)
        """Its estimate of the steady load on the hull."""
        self.model_gains: Array = np.ones(2)
        """What it has learnt to multiply the effect of thrust and of drag by."""
        self.lead_s = 0.0
        """How far ahead along the reference its feed-forward looks."""
        self.in_waves = False
        """A wave filter is at work on the motion."""
        self.wind_surge = 0.0
        """The wind's load in surge that is fed forward past it, and so is not in `load_ned`."""
        self.limited = False
        """The last force was cut to the force limit."""
        self.tracking: Array = np.zeros((3, 3))
        """Rows of this cycle's error e, and of ν_d and dν_d/dt, in the vessel's axes."""
        self._period_s = vessel.period_s

    def towards(self, goal: ArrayLike, pose: ArrayLike, velocity: ArrayLike, delivered: Delivered) -> Array:
        """`force` for a goal at rest, from plain arrays: north, east and heading, and the vessel's own velocity."""
        triples = [np.array(values, np.float64) for values in (goal, pose, velocity)]
        if not (all(triple.shape == (3,) for triple in triples) and np.isfinite(triples).all()):
            raise InputError("The goal, the pose and the velocity must each be three finite numbers.")
        reference = Reference(0.0, triples[0], np.zeros(3), np.zeros(3))
        return self.force(Motion(0.0, triples[1], triples[2]), reference, delivered, self._period_s)

    def force(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        """Surge force, sway force and yaw moment, given what the thrusters delivered in the last `dt`."""
        self.tracking = _kernels.track(
            motion.pose,
            motion.velocity_body,
            reference.pose,
            reference.velocity_ned,
            reference.acceleration_ned,
            reference.automatic,
        )
        delivered = self.loop.watch(motion, self.tracking[1], delivered, self.in_waves, dt)
        force = np.array(self.law(motion, reference, delivered, dt), np.float64)
        if force.shape != (3,):  # the kernels do not check their indices
            raise RunError(f"{type(self).__name__}.law must return surge, sway and yaw, not {force}.")
        self.limited = _kernels.limit(force, self.design.force_limit)
        return force

    def preview(self, reference: Reference, force: Array) -> Array:
        """Rows of a time ahead and the force that it expects to want then, when it wants `force` now."""
        hull = self.design.hull
        return _kernels.foresee(
            hull.mass,
            hull.damping_terms,
            reference.preview,
            self.tracking,
            reference.pose[2],
            self.load_ned,
            force,
            self.model_gains[0],
            self.lead_s,
        )

    def take_over(self, motion: Motion, load_ned: Array) -> None:
        """Starts from a load that is already known, so that a change of controller loses nothing."""
        self.load_ned = np.array(load_ned, np.float64)

    @abstractmethod
    def law(self, motion: Motion, reference: Reference, delivered: Delivered, dt: float) -> Array:
        """Surge force, sway force and yaw moment, before saturation."""

    # A law that was written for the first release implements `_law`, and reads `_tracking`.
    _tracking = property(lambda self: self.tracking)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        share_names(cls, "law", "_law")
