"""Recognises a hull that a quay, lines or the ground hold still, and keeps the law from winding up against them.

To a law, a held hull looks like a load that grows exactly as its thrust does. So when its load estimate has
grown while the hull stood still, the thrust is eased to find out: a free hull moves off, and a held one stays.

Poses are (north, east, ρ ψ) and forces (north, east, N / ρ), with ρ the radius of gyration. A contact at one
corner is then one direction, like any other, and the hull is still steered at right angles to it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from seahold.control.controller import Controller
from seahold.control.design import Design
from seahold.control.standstill import StandstillHistory
from seahold.geometry import Array, ned_from_heading, pose_error, wrap
from seahold.signals import Delivered, Fault, Mode, Motion, Reference, Severity, codes
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve

_SLEW = 0.07  # of full force, in a radian of the bandwidth
_EASED = 0.1  # of full force, by the time `_EASING_RAD`
_DEAD_BAND = 0.25  # of the throttle: the widest that a healthy thruster is allowed
_STILL, _LEAST_STILL_M = 0.01, 0.04  # hull lengths, and what RTK's noise allows
# Times are in radians of the bandwidth.
_EASING_RAD = 2.5  # slowly at first, so that a free hull is caught within a decimetre
_CONFIRM_RAD = 2.0
_IN_WAVES_RAD = 25.0  # short of the berth for longer than a gust lasts
_REACH = 0.15  # hull lengths either side of the berth, within which the quay may be
_LAST_STAGE = "final approach"

HELD = Fault(
    "controller",
    codes.HELD,
    Severity.WARNING,
    "The hull does not move as thrust changes: a quay, lines or the ground seem to hold it. Thrust is limited.",
)
NO_QUAY = Fault("controller", codes.NO_QUAY, Severity.WARNING, "The push found no quay, and has ended.")


@dataclass(eq=False)
class _Constraint:
    """All but `direction` are components along it."""

    direction: Array
    load: float
    """The law's estimate from before the hull was held."""
    limits: tuple[float, float]
    """Beyond these the hull has shown that it is free."""
    growth: float = 0.0
    force: float = 0.0
    """What was demanded when the easing began."""
    easing_rad: float = 0.0
    age_rad: float = 0.0
    push: float = 0.0
    expected: bool = False
    """There may be nothing yet."""
    lay_at: float = -math.inf
    """Where the hull was when it last moved."""

    @property
    def confirmed(self) -> bool:
        return not self.expected and self.age_rad > self.easing_rad + _CONFIRM_RAD


class Contact:
    def __init__(self, vessel: Vessel, design: Design) -> None:
        self.vessel, self.mode = vessel, Mode.STANDBY
        self._design, length = design, design.hull.settings.length_m
        mass = float(design.inertia[:2].mean())
        self._gyration = math.sqrt(design.inertia[2] / mass)
        self._scale = np.array([1.0, 1.0, self._gyration])
        full = min(each for each in (design.full_force / self._scale).tolist() if each > 0)
        self._full = full
        self._dead_band = full * _unseen_dead_band(vessel)
        spring = mass * design.bandwidth**2
        # A ship is held so stiffly that its whole range of errors lies within a hundredth of its length.
        self._still = max(min(_STILL * length, _EASED * full / spring), _LEAST_STILL_M)
        self._reach = _REACH * length
        self._history = StandstillHistory(full, self._still, spring)
        self._damping = 2 * mass * design.bandwidth
        self.faults: tuple[Fault, ...] = ()
        self.reset()

    def reset(self) -> None:
        self._constraints: list[_Constraint] = []
        self._history.clear()
        self._last: Array = np.zeros(3)
        self._now_rad = self._heading = 0.0
        self._docking_rad = 0.0
        """When the mode was last that of docking."""
        self._quay: _Constraint | None = None
        self._berth: list[float] | None = None
        self.faults = ()

    @property
    def suspected(self) -> bool:
        """The hull is held, or is being tested for it, or is about to meet a quay."""
        return bool(self._constraints)

    def force(
        self, law: Controller, motion: Motion, reference: Reference, delivered: Delivered, dt: float
    ) -> Array:
        """The law's force, but for the directions in which the hull is held."""
        if self.mode in (Mode.JOYSTICK, Mode.TRIAL) or not self.vessel.control.contact.enabled:
            self.reset()
            return law.force(motion, reference, delivered, dt)
        self._now_rad += dt * self._design.bandwidth
        if self._berth or self.mode is Mode.DOCKING:
            self._dock(law, motion, reference)
        if self._constraints:
            force = self._constrained(law, motion, reference, delivered, dt)
        else:
            force = law.force(motion, reference, delivered, dt)
        if self._history.due(self._now_rad):
            resting = math.hypot(*reference.velocity_ned[:2]) < self._still * self._design.bandwidth / 2
            self._history.add(self._now_rad, self._pose(motion), law.load_ned / self._scale, resting)
            self._watch(motion, reference, force)
        self._last = force
        return force

    def shift_load(self, law: Controller, step_ned: Array) -> None:
        """Changes the law's estimate by what it has not learnt from the hull."""
        law.load_ned += step_ned
        self._history.shift_load(step_ned / self._scale)
        for each in self._constraints:
            each.load += float(each.direction @ (step_ned / self._scale))

    def _dock(self, law: Controller, motion: Motion, reference: Reference) -> None:
        """At a berth a quay is expected, so the last stretch is gentle before there is any sign of one."""
        pose, quay = self._pose(motion), self._quay
        to_go = (reference.goal - reference.pose)[:2]
        if reference.goal.tolist() != self._berth:
            self._constraints = [each for each in self._constraints if each is not quay]
            self._berth, self._quay, self.faults = None, None, ()
            if reference.stage.endswith(_LAST_STAGE) and 0 < (distance := math.hypot(*to_go)) < self._reach:
                direction = np.append(to_go / distance, 0.0)
                self._quay = _Constraint(
                    direction, direction @ law.load_ned, (-math.inf, math.inf), expected=True
                )
                self._berth = reference.goal.tolist()
                self._constraints = self._constraints or [self._quay]
        elif quay and quay in self._constraints and not quay.push:
            here = float(quay.direction @ pose)
            berth = here + float(quay.direction[:2] @ (reference.goal - motion.pose)[:2])
            if quay.confirmed:  # a bounce, or a gust that lifts it off the fenders, does not make it free
                quay.limits = quay.lay_at - self._reach / 2, quay.limits[1]
            elif here - quay.lay_at > self._still or (quay.expected and quay.lay_at - here > self._still):
                back = quay.limits[0] if quay.expected else -math.inf
                quay.expected, quay.lay_at, quay.age_rad, quay.easing_rad = True, here, 0.0, 0.0
                quay.limits = back, math.inf
            if quay.expected:
                quay.limits = max(quay.limits[0], here - self._reach / 2), berth + self._reach
                if self.mode is Mode.DOCKING:
                    self._docking_rad = self._now_rad
                else:
                    self._arrive(quay, motion, here, berth, law.in_waves)

    def _arrive(self, quay: _Constraint, motion: Motion, here: float, berth: float, in_waves: bool) -> None:
        if push := self.vessel.guidance.docking.push_n:
            quay.expected, quay.age_rad, quay.push = False, 0.0, push
            quay.limits = here - self._reach, berth + self._reach
        elif in_waves:  # it never lies still, but a free hull would touch the berth now and then
            quay.limits = quay.limits[0], berth - self._still
            if self._now_rad - self._docking_rad > _IN_WAVES_RAD:
                quay.expected, quay.age_rad = False, math.inf
        elif here > berth - self._still or quay.age_rad > _CONFIRM_RAD:  # not while it bounces on the fenders
            # It is held if it stays short of the berth with half the force.
            quay.expected, quay.age_rad, quay.lay_at = False, 0.0, here
            quay.limits = here - self._still, berth - self._still
            quay.force = self._component(quay.direction, motion, self._last)
            quay.growth, quay.easing_rad = (quay.force + quay.load) / 2, _EASING_RAD

    def _pose(self, motion: Motion) -> Array:
        """Without the steps of resets, or of a heading that wraps."""
        north, east, heading = (motion.pose - motion.reset_offset).tolist()
        self._heading += wrap(heading - self._heading)
        return np.array([north, east, self._gyration * self._heading])

    def _constrained(
        self, law: Controller, motion: Motion, reference: Reference, delivered: Delivered, dt: float
    ) -> Array:
        pose, scale, step_rad = self._pose(motion), self._scale, dt * self._design.bandwidth
        scaled_from_body = ned_from_heading(motion.pose[2]) / scale[:, None]
        body_from_scaled = ned_from_heading(motion.pose[2]).T * scale
        for each in [c for c in self._constraints if not c.limits[0] < c.direction @ pose < c.limits[1]]:
            self._release(each, law)

        # The law is told of the reaction, so that it has nothing to adapt to.
        given = scaled_from_body @ delivered.force_body
        for each in self._constraints:
            self._set_load(law, each.direction, each.load)
            given -= each.direction * (each.direction @ given + each.load)
        felt = replace(delivered, force_body=body_from_scaled @ given)
        force = scaled_from_body @ law.force(motion, reference, felt, dt)

        velocity = ned_from_heading(motion.pose[2]) @ motion.velocity_body * scale
        for each in self._constraints:
            self._set_load(law, each.direction, each.load)
            each.age_rad += step_rad
            wanted = each.direction @ force
            # Allocation overdrives slow thrusters to make a step, so this part changes only by degrees.
            last, most = each.direction @ scaled_from_body @ self._last, _SLEW * self._full * step_rad
            along = min(max(self._along(each, wanted, each.direction @ velocity), last - most), last + most)
            force += each.direction * (along - wanted)
        if self.faults != (NO_QUAY,):
            meant = any(each.push for each in self._constraints)
            self.faults = (HELD,) if not meant and any(each.confirmed for each in self._constraints) else ()
        return np.asarray(body_from_scaled @ force)

    def _along(self, each: _Constraint, wanted: float, speed: float) -> float:
        if each.push:
            return each.push - each.load - self._damping * speed
        most = self.vessel.control.contact.force_share * self._full
        gentle = min(max(wanted + each.load, -most), most) - each.load
        if each.age_rad >= each.easing_rad:
            return gentle
        eased = _EASED * self._full * (each.age_rad / _EASING_RAD) ** 2
        return max(each.force - eased, min(gentle, each.force - each.growth))

    def _release(self, each: _Constraint, law: Controller) -> None:
        self._constraints.remove(each)
        self._history.moved(self._now_rad)
        if each.push:
            self.faults = (NO_QUAY,)
        elif not (each.confirmed or each is self._quay):  # the load was real
            self._set_load(law, each.direction, each.load - each.growth)

    def _component(self, direction: Array, motion: Motion, force_body: Array) -> float:
        return float(direction @ (ned_from_heading(motion.pose[2]) @ force_body / self._scale))

    def _set_load(self, law: Controller, direction: Array, load: float) -> None:
        law.load_ned += direction * (load - direction @ (law.load_ned / self._scale)) * self._scale

    def _watch(self, motion: Motion, reference: Reference, force: Array) -> None:
        if any(each.age_rad < each.easing_rad for each in self._constraints):
            return
        # On an axis that the law does not steer, its estimate never becomes thrust.
        free = ned_from_heading(motion.pose[2]).T[reference.automatic == 0]
        known = [*free, *(each.direction for each in self._constraints)]
        setpoint = self._pose(motion) - pose_error(motion.pose, reference.pose) * self._scale
        if found := self._history.standstill(known, setpoint):
            demanded = self._component(found.direction, motion, force)
            if abs(demanded) < self._dead_band:
                return
            easing_rad = _EASING_RAD * math.sqrt(found.growth / (_EASED * self._full))
            self._constraints.append(_Constraint(*found, demanded, easing_rad))


def _unseen_dead_band(vessel: Vessel) -> float:
    """The share of full force that may be asked for and move nothing, where no feedback would show it."""
    shares = [0.0]
    for name in vessel.thrusters.keys() - vessel.reporting_thrusters:
        curve = ThrustCurve(thruster := vessel.thrusters[name])
        shares.append(curve.thrust(_DEAD_BAND * curve.full_shaft) / thruster.max_thrust_n)
    return max(shares)
