"""Navigation as a block: samples in, the vessel's motion out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.navigation.navigator import INPUTS, Navigator
from seahold.navigation.output import solution
from seahold.navigation.output.predictor import OutputPredictor
from seahold.navigation.output.status import StatusReporter
from seahold.navigation.output.wave_filter import WaveFilter
from seahold.signals import (
    Block,
    Directive,
    Estimate,
    Handler,
    Health,
    HealthReporter,
    ImuSample,
    Intake,
    Motion,
    NavigationStatus,
    Records,
    State,
)
from seahold.vessel import Vessel

_NOWHERE = np.full(3, math.nan)


class Navigation(Block):
    """Each tick publishes a Motion, which starts a control cycle, and an Estimate from each estimator."""

    publishes = (Motion, Estimate, State, NavigationStatus, Intake, Health)

    def __init__(self, vessel: Vessel) -> None:
        self.period_s = vessel.period_s
        self._vessel = vessel
        self._received: list[Any] = []
        self._was_ready = False
        self._start()

    def subscribes(self) -> Mapping[type, Handler]:
        handlers: dict[type, Handler] = dict.fromkeys(INPUTS, self._receive)
        handlers[Directive] = self._note_directive
        if self._vessel.navigation.state_each_sample:
            handlers[ImuSample] = self._answer
        return handlers

    def tick(self, now: float) -> Records:
        if now < self._navigator.t:
            self._start()
        navigator, received, self._received = self._navigator, self._received, []
        kinds, sensors, stamps = [], [], []
        for record in received:
            navigator.receive(record)
            kinds.append(type(record).__name__)
            sensors.append(getattr(record, "sensor", ""))
            stamps.append(record.t)
        navigator.tick(now)

        is_ready = not navigator.not_ready()
        row = navigator.row
        estimate = None if row is None else solution.as_estimate(row, navigator.steering.name)
        published: list[Any] = [self._motion(row if is_ready else None, now)]
        published += self._predictor.start_from(estimate if is_ready else None)
        if estimate:
            published.append(estimate)
        if navigator.compared:
            published += [solution.as_estimate(row, name) for name, row in navigator.compared_rows()]
        health = self._health.report(now, self._reporter.faults())
        if health or is_ready != self._was_ready:
            period_s = self._wave_filter.period_s if navigator.steering.chosen.follows_waves else math.nan
            published.insert(0, self._reporter.status(period_s))
        self._was_ready = is_ready
        published += health
        published.append(Intake(now, tuple(kinds), tuple(sensors), np.array(stamps)))
        return published

    def _start(self) -> None:
        self._navigator = Navigator(self._vessel)
        self._predictor = OutputPredictor(self._navigator)
        self._reporter = StatusReporter(self._navigator)
        self._wave_filter = WaveFilter(self._vessel)
        self._health = HealthReporter("navigation", self._reporter.figures)
        self._settings: tuple[str, ...] = ()
        self._directive_t = -math.inf
        self._origin = _NOWHERE

    def _receive(self, record: Any, now: float) -> None:
        self._received.append(record)

    def _note_directive(self, directive: Directive, now: float) -> None:
        """Only a change counts. A replay finds a record by its stamp, so it must be the first with that stamp."""
        if directive.settings != self._settings and directive.t != self._directive_t:
            self._settings = directive.settings
            self._received.append(directive)
        self._directive_t = directive.t

    def _answer(self, sample: ImuSample, now: float) -> Records:
        self._received.append(sample)
        return self._predictor.answer(sample)

    def _motion(self, row: Array | None, now: float) -> Motion:
        navigator = self._navigator
        if self._origin is _NOWHERE and navigator.frame:
            self._origin = np.array([navigator.frame.lat, navigator.frame.lon, navigator.frame.height])
        if row is None:
            zeros = np.zeros(3), np.zeros(3)
            return Motion(now, *zeros, valid=False, reset_offset=navigator.reset_offset, origin=self._origin)
        pose, instance = row[solution.POSE], navigator.steering
        heading, (north, east, turn_rate) = pose.item(2), navigator.sources.velocity
        cos, sin = math.cos(heading), math.sin(heading)
        # Control takes one sample in many, so an engine's vibration would pass for slow motion.
        imu = navigator.imus.primary if instance.chosen.uses_imu else None
        surge, sway, yaw = imu.vibration() if imu else (0.0, 0.0, 0.0)
        velocity = np.array(
            (cos * north + sin * east - surge, cos * east - sin * north - sway, turn_rate - yaw)
        )
        std, unfixed_s = np.sqrt(row[solution.POSE_VARIANCE]), now - instance.aiding.fixed_t
        motion = Motion(now, pose, velocity, True, std, navigator.reset_offset, unfixed_s, self._origin)
        if not instance.chosen.follows_waves:
            return motion
        return self._wave_filter.slow(motion, navigator.force_body)
