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
        for record in received:
            navigator.receive(record)
        navigator.tick(now)

        is_ready = not navigator.not_ready()
        steering_row = navigator.row if is_ready else None
        published: list[Any] = [self._motion(steering_row, now), *self._predictor.start_from(steering_row)]
        if navigator.row is not None:
            published.append(solution.as_estimate(navigator.row, navigator.steering.name))
        published += [solution.as_estimate(row, name) for name, row in navigator.compared_rows()]
        health = self._health.report(now, self._reporter.faults())
        if health or is_ready != self._was_ready:
            period_s = self._wave_filter.period_s if navigator.steering.chosen.follows_waves else math.nan
            published.insert(0, self._reporter.status(period_s))
        self._was_ready = is_ready
        kinds = tuple([type(each).__name__ for each in received])
        sensors = tuple([getattr(each, "sensor", "") for each in received])
        return [*published, *health, Intake(now, kinds, sensors, np.array([each.t for each in received]))]

    def _start(self) -> None:
        self._navigator = Navigator(self._vessel)
        self._predictor = OutputPredictor(self._navigator)
        self._reporter = StatusReporter(self._navigator)
        self._wave_filter = WaveFilter(self._vessel)
        self._health = HealthReporter("navigation", self._reporter.figures)
        self._settings: tuple[str, ...] = ()
        self._directive_t = -math.inf
        self._origin = np.full(3, math.nan)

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
        if navigator.frame and math.isnan(self._origin[0]):
            self._origin = np.array([navigator.frame.lat, navigator.frame.lon, navigator.frame.height])
        if row is None:
            zeros = np.zeros(3), np.zeros(3)
            return Motion(now, *zeros, valid=False, reset_offset=navigator.reset_offset, origin=self._origin)
        heading, (north, east, turn_rate) = row.item(solution.EULER + 2), navigator.sources.velocity
        cos, sin = math.cos(heading), math.sin(heading)
        # Control takes one sample in many, so an engine's vibration would pass for slow motion.
        imu = navigator.imus.primary if navigator.steering.chosen.uses_imu else None
        surge, sway, yaw = imu.vibration() if imu else (0.0, 0.0, 0.0)
        motion = Motion(
            t=now,
            pose=row.take(solution.POSE),
            velocity_body=np.array(
                [cos * north + sin * east - surge, cos * east - sin * north - sway, turn_rate - yaw]
            ),
            pose_std=np.sqrt(row.take(solution.POSE_VARIANCE)),
            reset_offset=navigator.reset_offset,
            dead_reckoning_s=now - navigator.steering.aiding.fixed_t,
            origin=self._origin,
        )
        if not navigator.steering.chosen.follows_waves:
            return motion
        return self._wave_filter.slow(motion, navigator.force_body)
