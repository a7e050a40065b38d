"""Clocks that are offset, late or stretched, as the motion shows them."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from seahold.geometry import Array
from seahold.recordings.checks.account import InertialAccount, Signal
from seahold.recordings.checks.causes.family import (
    MATERIAL_SIGMAS,
    Cause,
    CauseFamily,
    CauseHypothesis,
    fixed,
    gps_time,
)
from seahold.recordings.checks.comparison import Agreement, Comparison, course_lag, lags

_LEAST_LAG_S = 0.08  # a smaller one is within what receivers and filters differ by, and navigation learns it
_IMU_LATENCY_S = 0.2  # what a low-pass filter and a logger add together
_LEAST_VELOCITY_LAG_S = 0.5  # most receivers smooth their velocity, and so make it late by less
_RARE = 0.7  # in cost: a rare fault must halve the residuals once more
_MOST_SLIDE_S = 10.0  # by which the course of a small ship follows its heading
_USUAL_LAGS_S = (-1.6, -1.2, -0.8, -0.4, 0.5, 1.0)
_STRAIGHT = 0.015  # rad: a course that keeps so close to the heading needs no explaining
_STEERAGE_MPS = 0.4  # slower, the current and the thrusters set the course, and not the heading
_GROSS_S = 1.0


class ClockFaults(CauseFamily):
    def __iter__(self) -> Iterator[CauseHypothesis]:
        yield from self._clocks()
        yield from self._steps()
        if not self._account.imu and (course := self._now.checks.get("course")):
            yield from self._by_course(course)
        if self._account.imu and self._now.mismatch() > 0.3:
            yield from self._clock_rate(self._account.imu)

    def _clocks(self) -> Iterator[CauseHypothesis]:
        account, checks = self._account, self._now.checks
        step_s = float(account.grid[1] - account.grid[0])
        found = {name: lags(check, step_s) for name, check in checks.items()}
        turn, course = found.get("turn", []), found.get("course", []) if account.imu else []
        acceleration = lags(self._now.inertial, step_s) if self._now.inertial else []
        starts = {
            "gnss": [-lag for lag in acceleration or course],
            "heading": ([-lag for lag in turn] or course) if account.heading and account.imu else [],
            "imu": (turn or acceleration) if account.heading else [],
        }
        if acceleration and not account.heading and self._now.mismatch() > 0.3:
            starts["gnss"] += _USUAL_LAGS_S  # the heading was fitted at the wrong lag, so likeness misleads
        for part, each in starts.items():
            if each:
                yield CauseHypothesis(
                    lambda seconds, part=part: account.retimed(part, 1, seconds),  # type: ignore[misc]
                    lambda seconds, part=part: self._clock_cause(part, seconds),  # type: ignore[misc]
                    tuple(each),
                    step_s,
                    partial(self._clock_prior, part),
                )
        if found.get("velocity"):
            yield CauseHypothesis(
                lambda s: account.retimed("velocity", 1, s),
                self._velocity_lag,
                tuple(found["velocity"]),
                step_s,
            )

    def _steps(self) -> Iterator[CauseHypothesis]:
        """A clock that is set forward leaves a gap in which no time passed."""
        account = self._account
        for part, name in self._names.items():
            if (t := account.times(part)) is None:
                continue
            gaps = np.diff(t) - (step_s := np.median(np.diff(t)))
            if (gap_s := gaps.max()) > max(_IMU_LATENCY_S, 0.6 * step_s):
                at = t[gaps.argmax()]
                text = (
                    f"The clock of {name} steps forward by {gap_s:.1f} s, {at - t[0]:.0f} s after its start. "
                    f"Split the recording there, or for a bag give --clock {name}=received."
                )
                mended = account.restamped(part, partial(_closed, at + step_s / 2, gap_s))
                yield fixed(mended, f"clock-step of {name}", text, gap_s > _GROSS_S)

    def _clock_rate(self, imu: InertialAccount) -> Iterator[CauseHypothesis]:
        """A driver that falls behind stamps ever older samples as new, so the recording's span does not show it."""
        account, name = self._account, self._names["imu"]
        other = account.heading or (
            account.fixes and Signal(account.fixes.t, np.angle(np.gradient(account.fixes.values)))
        )
        if not other:
            return
        t = np.arange(max(imu.t[0], other.t[0]), other.t[-1])
        theirs = np.diff(np.interp(t, other.t, np.unwrap(other.values))).clip(-0.5, 0.5)
        rates = np.gradient(imu.levelled.turned, imu.t)

        def likeness(log: float) -> float:
            ours = np.interp(
                t[1:] - 0.5, imu.t[0] + (imu.t - imu.t[0]) * math.exp(-log), rates, right=math.nan
            )
            known = np.isfinite(ours)
            size = np.sum(ours[known] ** 2 + theirs[known] ** 2) + 1e-9
            return float(ours[known] @ theirs[known] / size) if known.sum() > 20 else 0.0

        def cause(log: float) -> Cause | None:
            text = (
                f"The stamps of {name} are {'stretched' if log > 0 else 'squeezed'} {math.exp(abs(log)):.2f} times: "
                "a wrong clock, or a driver that reads the unit too slowly and stamps old samples as new. "
                f"Divide its times from the first by {math.exp(log):.3f}, or give --set sensors.{name}=null."
            )
            return Cause(f"clock-rate of {name}", text, True)

        if abs(best := max(np.arange(-2.4, 2.4, 0.005), key=likeness)) > 0.012:
            yield CauseHypothesis(
                lambda log: account.retimed("imu", math.exp(-log), imu.t[0] * (1 - math.exp(-log))),
                cause,
                (best,),
                0.005,
                lambda _: _RARE,
            )

    def _clock_prior(self, part: str, seconds: float) -> float:
        """Sensors that start together seldom have clocks far apart, though in a slalom half a period fits well."""
        starts = {each: t[0] for each in self._names if (t := self._account.times(each)) is not None}
        apart_s = min((abs(t - starts[part]) for each, t in starts.items() if each != part), default=0.0)
        return _RARE * (apart_s < 2 * _GROSS_S < abs(seconds))

    def _clock_cause(self, part: str, seconds: float) -> Cause | None:
        account, checks = self._account, self._now.checks
        moved = [
            checks[name].size / std
            for name, std, of in (
                ("course", account.fix_std, "gnss"),
                ("turn", account.heading_std / 5, "heading"),
            )
            if name in checks and part in (of, "imu")
        ]
        # No fix is stamped before its time. If it seems so, the IMU is late, and the track is still on time.
        least_s = _IMU_LATENCY_S if part == "gnss" and seconds > 0 and not account.heading else _LEAST_LAG_S
        if abs(seconds) < _GROSS_S and (
            abs(seconds) < least_s or abs(seconds) * max(moved, default=0) < MATERIAL_SIGMAS
        ):
            return None
        others = " and ".join(name for each, name in self._names.items() if each != part)
        return Cause(
            f"clock-offset of {self._names[part]}",
            f"The stamps of {self._names[part]} are {abs(seconds):.2f} s {'later' if seconds < 0 else 'earlier'} than "
            f"those of {others} for the same motion: a clock offset or a delay.{gps_time(seconds)} "
            f"Give {self.clock_option(part, seconds)}.",
            abs(seconds) > _GROSS_S,
        )

    def _by_course(self, check: Agreement) -> Iterator[CauseHypothesis]:
        """Leeway is seldom like a lag, so a lag that fits stands out even where the leeway could be larger."""
        account = self._account
        seconds = -course_lag(check, float(account.grid[1] - account.grid[0]))
        mended = account.retimed("gnss", 1, seconds)
        after = Comparison(mended).checks.get("course")
        # A long lag leaves less to compare, and so may fit by chance.
        most = check.residual * (0.7 if abs(seconds) < _MOST_SLIDE_S else 0.3)
        if after and check.size > _STEERAGE_MPS and abs(seconds) > _IMU_LATENCY_S and after.residual < most:
            is_material = abs(seconds) * check.size > MATERIAL_SIGMAS * account.fix_std
            yield CauseHypothesis(
                lambda _: mended,
                lambda _: self._lag_of_course(seconds),
                prior=lambda _: self._clock_prior("gnss", seconds),
                is_plain=is_material
                and _STRAIGHT < check.residual / check.size < 0.5
                and after.residual < 0.1 * after.size,
            )

    def _lag_of_course(self, seconds: float) -> Cause:
        """With no IMU there is no third witness, and a hull's course does follow its heading late."""
        gnss, compass = self._names["gnss"], self._names["heading"]
        may_slide = 0 < -seconds < _MOST_SLIDE_S
        return Cause(
            f"clock-offset between {gnss} and {compass}",
            f"The course by {gnss} turns {abs(seconds):.1f} s {'after' if seconds < 0 else 'before'} "
            f"{compass} does: a clock offset or a delay"
            f"{', unless the hull slides so long in its turns' * may_slide}."
            f"{gps_time(seconds)} Give {self.clock_option('gnss', seconds)}, "
            f"or if the compass's clock is the wrong one, {self.clock_option('heading', -seconds)}.",
            abs(seconds) > _GROSS_S and not may_slide,
        )

    def _velocity_lag(self, seconds: float) -> Cause | None:
        name = self._names["gnss"]
        text = (
            f"The velocity of {name} is {abs(seconds):.1f} s "
            f"{'later' if seconds < 0 else 'earlier'} than its fixes. Turn "
            "off the receiver's smoothing, "
            f"or give --set sensors.{name}.noise.velocity_timing_s={min(abs(seconds), 2):.1f}."
        )
        return Cause("velocity-delay", text) if abs(seconds) > _LEAST_VELOCITY_LAG_S else None


def _closed(after: float, gap_s: float, t: Array) -> Array:
    return t - gap_s * (t > after)
