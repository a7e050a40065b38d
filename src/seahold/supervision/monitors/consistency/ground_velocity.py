"""The velocity over the ground as the receiver alone has it.

Navigation's velocity is no witness: over seconds it is the IMU's, turned by the very heading that is in doubt.
"""

import math

from seahold.geometry import LocalFrame
from seahold.signals import Estimate, PoseSample, PositionFix, VelocitySample
from seahold.vessel import Vessel

_PRECISE_M = 0.1
"""Fixes that state this or better give the velocity by their differences. Others only if the receiver gives none."""
_GAP_S = 2.5
"""A receiver that has been silent for this long is given up, for another or for the estimate."""
_MOST_NOISE_M = 1.0
"""From one fix to the next. The rest of a stated error is slow."""
_JUMP_MPS = 3.0
"""A receiver that parts from the estimate faster than this, and by more than it states as its error, has jumped."""


class GroundVelocity:
    """The estimate's velocity, plus what the receiver differs from it by. North + j east."""

    def __init__(self, vessel: Vessel, step_s: float) -> None:
        self.antenna_ned = 0j
        self.difference = 0j
        """The receiver's velocity less the estimate's."""
        self._sensors, self._gap_s = vessel.sensors, _GAP_S + step_s
        self._news: PositionFix | PoseSample | VelocitySample | None = None
        self._source: tuple[str, bool] = "", False
        """The sensor in use, and whether it is by its velocity."""
        self._arm = (0.0, 0.0, 0.0)
        self._velocity = self._travelled = self._offset = 0j
        self._used_t = self._precise_t = self._velocity_t = -math.inf
        self._first_t = math.inf
        self._samples_since = 0

    def forget(self) -> None:
        self.difference, self._used_t = 0j, -math.inf

    def note(self, sample: PositionFix | PoseSample | VelocitySample) -> None:
        if isinstance(sample, VelocitySample):
            usable = sample.t - self._precise_t > self._gap_s
            self._velocity_t = sample.t
        elif usable := sample.covariance_ned.shape == (3, 3) and sample.covariance_ned[0, 0] <= _PRECISE_M**2:
            self._precise_t = sample.t
        else:
            self._first_t = min(self._first_t, sample.t)
            usable = sample.t - max(self._precise_t, self._velocity_t, self._first_t) > self._gap_s
        is_chosen = (sample.sensor, isinstance(sample, VelocitySample)) == self._source
        if (
            usable
            and sample.sensor in self._sensors
            and (is_chosen or not abs(sample.t - self._used_t) < self._gap_s)
        ):
            self._news = sample

    def follow(
        self, estimate: Estimate, dt: float, frame: LocalFrame | None
    ) -> tuple[complex, tuple[complex, int]]:
        """The velocity now, and what to add to so many earlier samples, which came between two fixes."""
        velocity = complex(*estimate.velocity_ned.tolist()[:2])
        self._travelled += (velocity + self._velocity) * dt / 2
        acceleration, self._velocity = (velocity - self._velocity) / dt, velocity
        news, self._news, before, samples = self._news, None, self.difference, self._samples_since
        if news is not None:
            self._arm = self._sensors[news.sensor].position_m
        (p, q, r), (x, y, z) = estimate.angular_rate_body.tolist(), self._arm
        forward, starboard, down = _axes(*estimate.ned_from_body.tolist())
        self.antenna_ned = x * forward + y * starboard + z * down
        swing = (q * z - r * y) * forward + (r * x - p * z) * starboard + (p * y - q * x) * down
        if news is None:
            self._samples_since += 1
            self.difference *= estimate.t - self._used_t < self._gap_s
            return velocity + self.difference, (0j, 0)

        age_s = estimate.t - news.t + self._sensors[news.sensor].delay_s
        by_velocity = isinstance(news, VelocitySample)
        span_s = news.t - self._used_t
        goes_on = (news.sensor, by_velocity) == self._source and 0 < span_s < self._gap_s
        most_mps = _JUMP_MPS
        if isinstance(news, VelocitySample):
            difference = complex(*news.velocity_ned.tolist()[:2]) + acceleration * age_s - swing - velocity
        else:
            offset = (
                _place(news, estimate, frame)
                + (velocity + swing) * age_s
                - self.antenna_ned
                - self._travelled
            )
            difference, self._offset = (offset - self._offset) / span_s if goes_on else before, offset
            if goes_on and news.covariance_ned.shape == (3, 3) and news.covariance_ned[0, 0] > 0:
                most_mps += min(math.sqrt(news.covariance_ned[0, 0]), _MOST_NOISE_M) / span_s
        if abs(difference) < most_mps:
            self.difference = difference
        self._source, self._used_t, self._samples_since = (news.sensor, by_velocity), news.t, 0
        return velocity + self.difference, (self.difference - before, samples * goes_on)


def _axes(w: float, x: float, y: float, z: float) -> tuple[complex, complex, complex]:
    """North + j east of the vessel's three axes, from its quaternion."""
    forward = complex(1 - 2 * (y * y + z * z), 2 * (x * y + w * z))
    starboard = complex(2 * (x * y - w * z), 1 - 2 * (x * x + z * z))
    return forward, starboard, complex(2 * (x * z + w * y), 2 * (y * z - w * x))


def _place(fix: PositionFix | PoseSample, estimate: Estimate, frame: LocalFrame | None) -> complex:
    if isinstance(fix, PoseSample):
        return complex(*fix.position_ned.tolist()[:2])
    if frame is None or not math.isfinite(fix.lat + fix.lon + estimate.height):
        return complex(math.nan)
    return complex(*frame.position(fix.lat, fix.lon, estimate.height)[:2])
