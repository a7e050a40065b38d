"""The control block: a Motion and its Reference in, a Demand out."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seahold.control.contact import Contact
from seahold.control.controllers import CONTROLLERS, build_controller
from seahold.control.feedforward.drift import DriftLoad
from seahold.control.feedforward.wind import WindFeedforward
from seahold.control.steering.line_of_sight import LineOfSight
from seahold.control.steering.swing import SwingDamper
from seahold.errors import InputError
from seahold.geometry import Array, ned_from_heading
from seahold.guidance import Limits
from seahold.signals import (
    Block,
    Delivered,
    Demand,
    Directive,
    Estimate,
    Fault,
    FeedbackAge,
    Handler,
    Health,
    HealthReporter,
    Mode,
    Motion,
    NavigationStatus,
    Records,
    Reference,
    Severity,
    ThrottleLimit,
    WindSample,
    codes,
)
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage
from seahold.vessel.thrusters import Thrusters

_LONGEST_GAP_S = 1.0
_CATCH_S = 0.3
_BAD_INPUT = Fault(
    "controller", codes.INPUT, Severity.ALARM, "The motion or the reference is no number: no force."
)


class Control(Block):
    """Runs the law that the settings name. Whatever changes, the demand goes on from where it was.

    It is silent until it has found the loop idle, so that even the quickest restart trips the watchdogs.
    """

    publishes = (Demand, ThrottleLimit, Health)

    def __init__(self, vessel: Vessel) -> None:
        self._original = self._vessel = vessel
        self.law = build_controller(vessel)
        self._wind = WindFeedforward(vessel, self.law.design.force_limit)
        self._lay_out((), Mode.STANDBY)
        self._drift = DriftLoad(self.law.design)
        self._contact = Contact(vessel, self.law.design)
        self._health = HealthReporter("controller", self._figures)
        self._directive = Directive(-math.inf)
        self._joined = False
        self._refused: tuple[Fault, ...] = ()
        self._motion = Motion(-math.inf, np.zeros(3), np.zeros(3), valid=False)
        self._estimate: Estimate | None = None
        self._reference = Reference(math.nan, np.zeros(3), np.zeros(3), np.zeros(3))
        self._delivered = Delivered(-math.inf, np.zeros(3), np.zeros(0), np.zeros(0))
        self._demand = Demand(-math.inf, np.zeros(3))
        self._engaged = False
        self._adrift = True
        self._changed = False
        self._circumstances: tuple[list[float], ...] = ()
        self._blend: Array | None = None
        self._blend_s = 0.0
        # Any of Seahold's own may be asked for in mid-run, and a broken plug-in must show before it steers.
        for law in (*(build(vessel) for build in CONTROLLERS.values()), build_controller(vessel)):
            law.take_over(self._motion, np.zeros(3))
            law.preview(
                self._reference, law.force(self._motion, self._reference, self._delivered, vessel.period_s)
            )

    def subscribes(self) -> Mapping[type, Handler]:
        return {
            Motion: self._note_motion,
            Estimate: self._note_estimate,
            Reference: self._note_reference,
            Delivered: self._note_delivered,
            FeedbackAge: self._note_age,
            Directive: self._obey,
            WindSample: self._note_wind,
            NavigationStatus: self._note_waves,
        }

    def _figures(self) -> dict[str, str]:
        return {"controller": self._vessel.control.controller, "hull late s": f"{self.law.loop.late_s:.1f}"}

    def _note_motion(self, motion: Motion, now: float) -> Records:
        self._motion = motion
        return self._cycle(now)

    def _note_estimate(self, estimate: Estimate, now: float) -> None:
        self._estimate = estimate
        if _sound(estimate.velocity_ned):
            self.law.loop.heave_mps = estimate.velocity_ned.item(2)

    def _note_reference(self, reference: Reference, now: float) -> Records:
        self._reference = reference
        return self._cycle(now)

    def _note_delivered(self, delivered: Delivered, now: float) -> None:
        if _sound(delivered.force_body):
            self._delivered = delivered

    def _note_age(self, age: FeedbackAge, now: float) -> None:
        if 0 <= age.age_s < math.inf:
            self.law.loop.assume(age.age_s)

    def _note_wind(self, sample: WindSample, now: float) -> None:
        if self._motion.valid and _sound(self._motion.pose, self._motion.velocity_body):
            self._wind.hear(sample, self._motion, now)

    def _note_waves(self, status: NavigationStatus, now: float) -> None:
        self.law.in_waves = math.isfinite(status.wave_period_s)

    def _cycle(self, now: float) -> Records:
        motion, reference = self._motion, self._reference
        if motion.t != reference.t or motion.t == self._demand.t or not self._joined:
            return ()
        sound = _sound(motion.pose, motion.velocity_body, reference.pose, reference.velocity_ned) and _sound(
            reference.acceleration_ned, reference.automatic, reference.force_body, motion.reset_offset
        )
        self._watch_drift(motion, sound and motion.valid)
        if sound and self._directive.steers and (motion.valid or not reference.automatic.any()):
            self._demand = self._steer(motion, reference, now)
        else:
            self._engaged = False
            self._contact.reset()
            self._demand = Demand(motion.t, np.zeros(3))
        faults = self._refused + self._contact.faults + self._wind.faults if sound else (_BAD_INPUT,)
        if self._engaged:
            faults += self.law.loop.faults(self.law.backs_off)
        records: list[object] = [self._demand, *self._health.report(now, faults)]
        if self._contact.suspected:
            records.insert(0, ThrottleLimit(motion.t, self._vessel.control.contact.throttle_share))
        return records

    def _watch_drift(self, motion: Motion, usable: bool) -> None:
        """Follows the load while no law does, and for as long as it is quicker than they are."""
        if self._engaged and not self._drift.young:
            return
        if usable and abs(motion.t - self._delivered.t) <= _LONGEST_GAP_S:
            self._drift.note(motion, self._delivered.force_body, self._estimate)
        else:
            self._drift.forget()

    def _steer(self, motion: Motion, reference: Reference, now: float) -> Demand:
        law, delivered, dt = self.law, self._delivered, motion.t - self._demand.t
        last_force = self._demand.force_body
        starting = not self._engaged
        if not (self._engaged and 0 < dt < _LONGEST_GAP_S):
            dt, last_force = self._vessel.period_s, delivered.force_body
            law.take_over(motion, law.load_ned)
            self._engaged = self._changed = True
            self._steered = False
        if abs(motion.t - delivered.t) > _LONGEST_GAP_S:
            delivered = replace(delivered, force_body=last_force, saturated=False)
        catching = starting or self._drift.young
        if catching:
            self._wind.start(now)
        reference = self._by_heading(motion, reference, delivered, catching, dt)
        if self._wind.active and motion.valid:
            wind, faded_in = self._wind.load(motion, now, dt)
            ned_from_body = ned_from_heading(motion.pose[2])
            self._contact.shift_load(law, -ned_from_body @ faded_in)  # what fades changes hands with the law
            if catching:
                law.load_ned[:] = self._drift.load_ned(ned_from_body @ wind)
            delivered = replace(delivered, force_body=delivered.force_body + wind)
            law.wind_surge = wind.item(0)
            force = self._contact.force(law, motion, reference, delivered, dt) - wind
            load_ned = law.load_ned + ned_from_body @ wind
        else:
            if catching:
                law.load_ned[:] = self._drift.load_ned(np.zeros(3))
            force = self._contact.force(law, motion, reference, delivered, dt)
            load_ned = law.load_ned.copy()
        automatic = reference.automatic.tolist()
        if not all(automatic):
            force = np.where(reference.automatic > 0, force, reference.force_body)
            if self._swing and all(automatic[:2]):
                force = self._swing.steadied(force, load_ned, motion, dt)
        circumstances = automatic, motion.reset_offset.tolist()
        if self._changed or circumstances != self._circumstances:
            self._blend, self._changed, self._circumstances = last_force - force, False, circumstances
            # From no thrust there is nothing to keep, and a drifting vessel must be caught.
            self._blend_s = _CATCH_S if self._adrift else 1 / law.design.bandwidth
            self._adrift = False
            if self._directive.mode is Mode.TRIAL:  # its steps are what is measured
                self._blend *= reference.automatic
        force = self._blended(force, dt)
        if all(automatic[:2]) and reference.preview.shape[1:] == (8,):
            return Demand(motion.t, force, law.preview(reference, force), load_ned)
        return Demand(motion.t, self._steerage.attainable(force, by_hand=not automatic[0]), load_ned=load_ned)

    def _by_heading(
        self, motion: Motion, reference: Reference, delivered: Delivered, catching: bool, dt: float
    ) -> Reference:
        """What the law is to follow: a heading and a speed, where the position cannot be pushed to."""
        steering = self._steering if reference.automatic[1] and not reference.automatic[2] else None
        if steering and not self._steered:
            steering.take_over(
                motion, self._drift.load_ned(np.zeros(3)) if catching else self._demand.load_ned
            )
        self._steered = steering is not None
        if steering is None:
            return reference
        on_a_line = self._directive.mode in (Mode.ROUTE, Mode.TRAJECTORY)
        return steering.reference(motion, reference, delivered, on_a_line, self.law.loop.share, dt)

    def _blended(self, force: Array, dt: float) -> Array:
        """Fades out the step that a change would have made."""
        if self._blend is None:
            return force
        force = force + self._blend
        self._blend = self._blend * math.exp(-dt / self._blend_s)
        if np.all(np.abs(self._blend) < 1e-4 * self.law.design.force_limit):
            self._blend = None
        return force

    def _obey(self, directive: Directive, now: float) -> None:
        before, self._directive = self._directive, directive
        self._joined |= not directive.steers
        self._changed |= directive.mode != before.mode
        self._contact.mode = directive.mode
        if not directive.steers:
            self._adrift = directive.mode is Mode.STANDBY
        if directive.settings != before.settings:
            try:
                vessel = self._original.with_settings(directive.settings)
                self._hand_over(vessel)
            except InputError as error:
                self._refused = (Fault("controller", codes.SETTINGS, Severity.WARNING, str(error)),)
            else:
                self._vessel, self._refused = vessel, ()
                self._contact.vessel = vessel
                self._wind.tune(vessel, self.law.design.force_limit)
        if (directive.thrusters_out, directive.settings) != (before.thrusters_out, before.settings) or (
            self._steerage.pivot and directive.mode != before.mode
        ):
            self._lay_out(directive.thrusters_out, directive.mode)

    def _lay_out(self, without: tuple[str, ...], mode: Mode) -> None:
        """A vessel that cannot push sideways, as built or after a failure, is steered by its heading."""
        vessel, self._steered = self._vessel, False
        self._steerage = Steerage.of(vessel, without).during(mode)
        self._steering: LineOfSight | None = None
        self._swing = (
            SwingDamper(self.law.design, Thrusters(vessel), without) if self._steerage.trails else None
        )
        if self._steerage.by_heading:
            self._steering = LineOfSight(
                self.law.design, Limits.of(vessel, without), vessel.guidance.hold_radius_m
            )

    def _hand_over(self, vessel: Vessel) -> None:
        """A change that does not concern the law leaves it be, and new gains keep what it has learnt."""
        old, new = self._vessel.control, vessel.control
        if old.model_copy(update={"wind": new.wind, "contact": new.contact}).model_dump() == new.model_dump():
            return
        law = build_controller(vessel)
        if (old.controller, old.l1.law) == (new.controller, new.l1.law):
            law.model_gains[:] = self.law.model_gains.clip(1 / new.l1.max_model_error, new.l1.max_model_error)
        if self._engaged:
            law.take_over(self._motion, self.law.load_ned)
        law.in_waves = self.law.in_waves
        self.law, self._changed = law, True


def _sound(*triples: Array) -> bool:
    """Whether each is three numbers of a size that a vessel could have."""
    for triple in triples:
        if triple.shape != (3,):
            return False
        x, y, z = triple.tolist()
        if not abs(x) + abs(y) + abs(z) < 1e12:
            return False
    return True
