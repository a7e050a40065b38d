"""The `truth` estimator: the simulator's own state, with the noise of Sæther 2019, Table 6.1."""

import math
from collections.abc import Mapping

import numpy as np

from seahold.geometry import ned_from_heading, wrap
from seahold.signals import Block, Handler, Health, HealthReporter, Motion, NavigationStatus, Records, Truth
from seahold.vessel import Vessel

_NOISE = np.array([0.01, 0.01, math.radians(0.05)])
"""The same numbers serve for the pose and for its rate of change."""


class TruthNavigation(Block):
    publishes = (Motion, NavigationStatus, Health)

    def __init__(self, vessel: Vessel, seed: int = 0) -> None:
        self.period_s = vessel.period_s
        if vessel.origin is None:
            raise vessel.refusal(
                "navigation.estimator", "can be truth only in simulation. Choose eskf or nlo."
            )
        frame = vessel.origin.frame()
        self._origin = np.array([frame.lat, frame.lon, frame.height])
        self._random = np.random.default_rng(seed)
        self._health = HealthReporter("navigation")
        self._truth: Truth | None = None

    def subscribes(self) -> Mapping[type, Handler]:
        return {Truth: self._remember}

    def tick(self, now: float) -> Records:
        health = self._health.report(now)
        if self._truth is None:
            return [Motion(now, np.zeros(3), np.zeros(3), valid=False), *health]
        status = [NavigationStatus(now, "truth", ready=True)] if health else []
        return [self._measured(self._truth, now), *status, *health]

    def _remember(self, truth: Truth, now: float) -> None:
        self._truth = truth

    def _measured(self, truth: Truth, now: float) -> Motion:
        pose_noise, rate_noise = self._random.standard_normal((2, 3)) * _NOISE
        rate = np.array([truth.velocity_ned[0], truth.velocity_ned[1], truth.angular_rate_body[2]])
        pose = truth.pose + rate * (now - truth.t) + pose_noise
        pose[2] = wrap(pose[2])
        velocity_body = (rate + rate_noise) @ ned_from_heading(pose[2])
        return Motion(now, pose, velocity_body, pose_std=_NOISE, origin=self._origin)
