"""The allocation block: a Demand in, a ThrusterCommand and the Delivered force out."""

import math
from collections.abc import Mapping

import numpy as np

from seahold.allocation.allocator import NO_PREVIEW
from seahold.allocation.allocators import ALLOCATORS, build_allocator
from seahold.allocation.yaw_limit import YawLimit
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.signals import (
    Alarm,
    Block,
    Delivered,
    Demand,
    Directive,
    Fault,
    FeedbackAge,
    Handler,
    Health,
    HealthReporter,
    Mode,
    OpenLoopThrust,
    PinnedThrust,
    Records,
    Severity,
    ThrottleLimit,
    ThrusterCommand,
    ThrusterFeedback,
    ThrusterOutput,
    codes,
)
from seahold.signals.thrust import in_order
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage
from seahold.vessel.wiring import Wiring

_STALE_S = 1.5
_AGE_EVERY_S = 1.0
_OVERTAKEN_S = 0.25  # between nodes, a demand may overtake the open-loop order of its own cycle
_FAILED = Fault(
    "allocation", codes.FAILED, Severity.ALARM, "The demand could not be allocated: thrust is zero."
)


class Allocation(Block):
    """It is silent until it has found the loop idle, so that even the quickest restart trips the watchdogs."""

    publishes = (ThrusterCommand, Delivered, FeedbackAge, Health)

    def __init__(self, vessel: Vessel) -> None:
        self._original = self._vessel = vessel
        self._allocator = build_allocator(vessel)
        self._names = self._allocator.thrusters.names
        self._health = HealthReporter("allocation", self._figures)
        self._doubted: set[tuple[str, str]] = set()
        self._directive = Directive(-math.inf)
        self._joined = False
        self._refused: tuple[Fault, ...] = ()
        self._idle, self._unknown = np.zeros(len(self._names)), np.full(len(self._names), math.nan)
        self._output = self._idle, self._allocator.thrusters.rest_angle
        self._open_loop = OpenLoopThrust(-math.inf, (), self._idle, self._idle)
        self._pinned = PinnedThrust(-math.inf, self._names, self._unknown)
        self._throttle, self._throttle_until = 1.0, -math.inf
        self._stopping = False
        """A thruster runs away, so the others' thrust goes to stopping the vessel, and heading is let be."""
        self._only_cancels = False
        """The others cannot hold a position either, so the demand would only drive the spinning hull about."""
        self._yaw_limit = YawLimit(self._allocator.thrusters, vessel.period_s)
        self._sideways = Steerage.of(vessel, ()).sideways
        self._feedback: ThrusterFeedback | None = None
        self._feedback_t = -math.inf
        self._age = FeedbackAge(-math.inf, 0.0)
        self._delivered = self._allocator.delivered()
        self._allocator.observe(self._unknown, self._unknown)
        # Any of Seahold's own may be asked for in mid-run, and a broken plug-in must show before it steers.
        for allocator in (*(build(vessel) for build in ALLOCATORS.values()), build_allocator(vessel)):
            allocator.allocate(np.zeros(3))

    def subscribes(self) -> Mapping[type, Handler]:
        unwiring = Wiring(self._original).unwiring
        return {
            Demand: self._allocate,
            Directive: self._obey,
            OpenLoopThrust: self._note_open_loop,
            PinnedThrust: self._note_pinned,
            ThrottleLimit: self._note_limit,
            Alarm: self._note_alarm,
            ThrusterFeedback: unwiring(self._note_feedback),
            ThrusterOutput: unwiring(self._note_output),
        }

    def _allocate(self, demand: Demand, now: float) -> Records:
        if not self._joined:
            return ()
        allocator = self._allocator
        self._heed_feedback(now)
        if self._pinned.t > -math.inf:
            self._heed_pinned(now)
        if not self._directive.steers:
            _, angle = allocator.follow(*self._output)
            thrust = self._idle
        elif self._directive.mode is Mode.TRIAL and abs(demand.t - self._open_loop.t) < _OVERTAKEN_S:
            thrust, angle = in_order(self._open_loop, self._names)
            thrust, angle = allocator.follow(_or(thrust, self._idle), _or(angle, self._delivered.angle))
        else:
            force = demand.force_body if demand.force_body.shape == (3,) else np.full(3, math.nan)
            preview = demand.preview if demand.preview.shape[1:] == (4,) else NO_PREVIEW
            if self._only_cancels:
                force = np.zeros(3)
            elif self._sideways:
                force = self._yaw_limit.limited(force, self._delivered)
            allocator.limit_throttle(self._throttle if now < self._throttle_until else 1.0)
            allocator.load_n = math.hypot(*demand.load_ned.tolist()[:2])
            thrust, angle = allocator.allocate(force, preview)
        self._delivered = allocator.delivered(demand.t)
        faults = (_FAILED, *self._refused) if allocator.failed else self._refused
        command = ThrusterCommand(demand.t, self._names, thrust, angle)
        return [command, self._delivered, *self._tell_age(demand.t), *self._health.report(now, faults)]

    def _tell_age(self, t: float) -> Records:
        """While there is any, and once more to end it."""
        if abs(t - self._age.t) < _AGE_EVERY_S:
            return ()
        before, self._age = self._age, FeedbackAge(t, self._allocator.feedback.least_age_s())
        return (self._age,) if self._age.age_s or before.age_s else ()

    def _heed_feedback(self, now: float) -> None:
        if self._feedback is not None:
            thrust, angle = in_order(self._feedback, self._names)
            for name, code in self._doubted:
                others = np.array(self._names) != name
                angle = np.where(others, angle, math.nan)
                thrust = np.where(others | (code == codes.WRONG_ANGLE), thrust, math.nan)
            if self._feedback_t == -math.inf:
                # Not its thrust: noise round zero would have a stopped propeller start astern.
                self._allocator.resume(self._delivered.thrust, _or(angle, self._output[1]))
            self._allocator.observe(thrust, angle)
            self._feedback, self._feedback_t = None, now
        elif now - self._feedback_t > _STALE_S:
            self._allocator.observe(self._unknown, self._unknown)

    def _heed_pinned(self, now: float) -> None:
        if not abs(now - self._pinned.t) < _OVERTAKEN_S + self._vessel.period_s:
            self._pinned = PinnedThrust(-math.inf, self._names, self._unknown)
        known = np.isfinite(self._pinned.thrust)
        self._allocator.pinned = self._pinned.thrust if known.any() else None
        stopping = any(known & [name in self._directive.thrusters_out for name in self._names])
        if stopping != self._stopping:
            self._stopping = stopping
            self._allocator.observe(self._unknown, self._unknown)
            self._lay_out()

    def _note_pinned(self, pinned: PinnedThrust, now: float) -> None:
        if tuple(pinned.names) == self._names and pinned.thrust.shape == self._idle.shape:
            self._pinned = PinnedThrust(now, self._names, pinned.thrust)

    def _note_limit(self, limit: ThrottleLimit, now: float) -> None:
        if 0 < limit.share <= 1:
            self._throttle, self._throttle_until = limit.share, now + _OVERTAKEN_S + self._vessel.period_s

    def _note_open_loop(self, order: OpenLoopThrust, now: float) -> None:
        self._open_loop = order

    def _note_feedback(self, feedback: ThrusterFeedback, now: float) -> None:
        self._feedback = feedback

    def _note_output(self, output: ThrusterOutput, now: float) -> None:
        if not self._directive.steers:
            thrust, angle = in_order(output, self._names)
            self._output = _or(thrust, self._idle), _or(angle, self._output[1])

    def _note_alarm(self, alarm: Alarm, now: float) -> None:
        """The supervisor has found that feedback is not to be believed."""
        if alarm.code in (codes.FALSE_FEEDBACK, codes.WRONG_ANGLE) and alarm.source in self._names:
            (self._doubted.add if alarm.active else self._doubted.discard)((alarm.source, alarm.code))

    def _figures(self) -> dict[str, str]:
        tracker = self._allocator.feedback
        known = tracker.channels["news"] > 0
        return {"feedback age s": f"{tracker.age_s()[known].max():.1f}"} if known.any() else {}

    def _obey(self, directive: Directive, now: float) -> None:
        before, self._directive = self._directive, directive
        self._joined |= not directive.steers
        rebuilt = directive.settings != before.settings and self._apply(directive.settings)
        layout = directive.thrusters_out, directive.heading_free and directive.mode
        if rebuilt or layout != (before.thrusters_out, before.heading_free and before.mode):
            self._lay_out()
        if (directive.mode, directive.stopped) != (before.mode, before.stopped):
            self._output = self._idle, self._delivered.angle

    def _lay_out(self) -> None:
        directive = self._directive
        out = [name for name in directive.thrusters_out if name in self._names]
        rest = Steerage.of(self._vessel, out).during(directive.mode)
        self._allocator.use(out, self._stopping or (directive.heading_free and not rest.by_heading))
        self._sideways = rest.sideways
        self._only_cancels = self._stopping and not (rest.sideways or rest.trails)

    def _apply(self, settings: tuple[str, ...]) -> bool:
        """Returns whether they called for a new allocator."""
        try:
            vessel = self._original.with_settings(settings)
            self._refused = ()
            if (vessel.allocation, vessel.thrusters) == (self._vessel.allocation, self._vessel.thrusters):
                return False
            if tuple(vessel.thrusters) != self._names:
                raise vessel.refusal("thrusters", "cannot be added or removed while running. Restart.")
            allocator = build_allocator(vessel)
        except InputError as error:
            self._refused = (Fault("allocation", codes.SETTINGS, Severity.WARNING, str(error)),)
            return False
        allocator.resume(self._delivered.thrust, self._delivered.angle)
        self._vessel, self._allocator = vessel, allocator
        return True


def _or(values: Array, fallback: Array) -> Array:
    return np.where(np.isfinite(values), values, fallback)
