"""What the operator is told of a receiver: its kind of fix, its accuracy and its velocity."""

import math
from collections.abc import Iterator

from seahold.navigation.aiding.receiver import Receiver
from seahold.navigation.aiding.wander import MIN_STD_M
from seahold.signals import Fault, Severity, codes
from seahold.vessel import Vessel

_CIRCLE_SIGMAS = 2.45  # the circle that holds 95 fixes in 100
_UNCORRECTED_STD_M = 0.6  # where the kind of fix is not given: RTK float is seldom worse
_WORSE = 2.0  # times the best that it has stated: more than a change of satellites does
_LASTED_S = 5.0  # a shorter loss is bridged
_SHOWN_AS = {"": "unknown", "differential": "dgps"}


class ReceiverStatus:
    def __init__(self, name: str, vessel: Vessel) -> None:
        self._name, self._degraded_t = name, math.inf
        self._radius_m = vessel.watch_radii()[0]
        self._fine_variance = min(MIN_STD_M, self._radius_m / _CIRCLE_SIGMAS) ** 2

    def figures(self, receiver: Receiver | None) -> dict[str, str]:
        if receiver is None:
            return {f"{self._name} fix": "none"}
        quality = _SHOWN_AS.get(receiver.quality, receiver.quality)
        return {
            f"{self._name} fix": quality,
            f"{self._name} accuracy m": f"{math.sqrt(receiver.variance):.2f}",
        }

    def faults(self, receiver: Receiver, now: float) -> Iterator[Fault]:
        name = self._name
        if problem := receiver.velocity_problem(now):
            message = f"The velocity from {name} {problem}, and is dropped."
            yield Fault(name, codes.VELOCITY_WRONG, Severity.WARNING, message)
        if receiver.unbelievable_m:
            message = (
                f"{name} states an unbelievable accuracy of {1000 * receiver.unbelievable_m:.2g} mm. Is its "
                f"covariance in degrees? sensors.{name}.noise.std_m is used instead."
            )
            yield Fault(name, codes.ACCURACY_UNBELIEVABLE, Severity.WARNING, message)
        if receiver.variance <= self._fine_variance and not receiver.is_float:
            self._degraded_t = math.inf
        else:
            yield from self._accuracy(receiver, now)

    def _accuracy(self, receiver: Receiver, now: float) -> Iterator[Fault]:
        """A receiver that has never been better is what the owner chose, so it gets a notice only."""
        name, quality = self._name, receiver.quality
        std, best = math.sqrt(receiver.variance), math.sqrt(receiver.best_variance)
        is_uncorrected = not quality.startswith("rtk") and std > (
            MIN_STD_M if quality else _UNCORRECTED_STD_M
        )
        has_lost_rtk, is_coarse = (
            is_uncorrected and receiver.has_had_rtk,
            _CIRCLE_SIGMAS * std > self._radius_m,
        )
        is_degraded = has_lost_rtk or (is_coarse and std > _WORSE * best)
        self._degraded_t = min(self._degraded_t, now) if is_degraded else math.inf
        message = f"{name} has lost RTK. Its" if has_lost_rtk else f"{name}'s"
        message += f" {quality or 'present'} fixes are good to about {_CIRCLE_SIGMAS * std:.1f} m"
        message += f", which does not suit the watch circle of {self._radius_m:g} m." if is_coarse else "."
        if now - self._degraded_t >= _LASTED_S:
            yield Fault(name, codes.POSITION_DEGRADED, Severity.WARNING, message)
        elif is_coarse or is_degraded or quality == "rtk-float":
            yield Fault(name, codes.POSITION_COARSE, Severity.NOTICE, message)
