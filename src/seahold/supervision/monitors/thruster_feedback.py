"""Finds dead, runaway and stuck thrusters, by holding their feedback against their orders.

Taking out a healthy thruster is itself dangerous. So feedback may be old, repeated or wild, a thruster may be
slower than its model and have dead bands, and the hull's motion is asked last.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.signals import Fault, Severity, ThrusterFeedback, ThrusterOutput, codes
from seahold.signals.thrust import in_order
from seahold.supervision.monitors.stuck_probe import STEERING_DEAD_BAND, StuckActuatorProbe
from seahold.vessel import Vessel
from seahold.vessel.feedback import (
    ANGLE,
    LONGEST_HOLD_S,
    SHAFT,
    SLOT_S,
    FeedbackTracker,
    model_range,
    shaft_of,
)
from seahold.vessel.settings.supervision import SupervisionSettings
from seahold.vessel.thrusters import ThrusterModel, Thrusters

_SILENCE_S = 2.0  # two messages of the slowest usual feedback
_SHARE_OF_ORDER = 0.5  # real thrusters differ from their model by far less than this
_DEAD_BAND = 0.25  # of the throttle: the widest that a healthy thruster is allowed
_DEAD_BAND_S = 10.0  # the time constant with which the one that it shows is learnt: many of its lags
_DEAD_BAND_MARGIN = 1.5, 0.03  # a factor on that, and a share of the throttle
_SHOWS_DEAD_BAND = 0.1, 0.7  # shaft speeds between which the shortfall tells of it
_LEAST_JUDGED = 0.3  # of full shaft speed: just beyond that. Allocation raises an ignored order to above it
_SLACK_S = 1.0  # allowed beyond the feedback's measured age
_PROGRESS = 0.05  # of full shaft speed: a thruster that gains this much towards its order is only slow
_CONFIRMING_REPORTS = 3  # of held feedback, any one of which may be an outlier
_SHOWN_BY_HULL = math.radians(45)  # a thrust that is turned by less moves the hull much as ordered
_HULL_FOLLOWS = 1.5  # of the time to a fault: the motion shows a true one a little later than feedback does
_NO_NUDGES = np.zeros(0)


@dataclass(slots=True)
class _Evidence:
    """Of one kind of disagreement: for how long, since which report, and from which value."""

    seconds: float = 0.0
    news: int = 0
    value: float = math.nan

    def restart(self, news: int, value: float) -> None:
        self.seconds, self.news, self.value = 0.0, news, value


class _Watch:
    def __init__(
        self, name: str, thruster: Any, channels: Any, past: Array, probe: StuckActuatorProbe
    ) -> None:
        self.name, self.thruster, self.past, self.probe = name, thruster, past, probe
        self.shaft, self.angle = channels
        self.turns = bool(thruster["turn_rate"] > 0)
        self.turn_delay_s = float(thruster["turn_delay"])
        self.recent_speed = 0.0
        self.dead_band = _DEAD_BAND
        """As its feedback has shown it. Until then, the widest."""
        self.restart()

    def restart(self) -> None:
        self.wrong_thrust, self.unmoved, self.offset = _Evidence(), _Evidence(), _Evidence()
        self.order_at_rest = self.last_shaft = math.nan
        self.code = ""
        self.provoked = self.moved = False
        self.probe.restart(math.nan)

    def learn_dead_band(self, shaft: float, dt: float) -> None:
        """One that has run as ordered at low speed has no dead band to excuse it when it stops."""
        error = float(self.shaft["error"])
        expected = shaft - error
        if _SHOWS_DEAD_BAND[0] < abs(expected) < _SHOWS_DEAD_BAND[1]:
            shown = -error * math.copysign(1.0, expected) / (1 - min(abs(shaft), _SHOWS_DEAD_BAND[1]))
            self.dead_band += (min(max(shown, 0.0), _DEAD_BAND) - self.dead_band) * dt / _DEAD_BAND_S


class FeedbackMonitor:
    """A thruster that is found faulty stays so until the operator puts it back.

    A fault in thrust shows only when the thruster is asked for some. Times are those of a steady clock.
    `hull_says` tells whether the hull's motion shows a thruster to push as ordered, or None for no evidence.
    """

    def __init__(
        self,
        vessel: Vessel,
        thrusters: Thrusters,
        hull_says: Callable[[str], bool | None] = lambda name: None,
    ) -> None:
        self.faults: dict[str, Fault] = {}
        self.nudges: Array = _NO_NUDGES
        self.hull_says = hull_says
        self._model, self._names = ThrusterModel(thrusters), thrusters.names
        self._tracker = tracker = FeedbackTracker(thrusters)
        self._watches = {
            name: _Watch(name, row, channels, past, StuckActuatorProbe(settings, row))
            for (name, settings), row, channels, past in zip(
                vessel.thrusters.items(), thrusters.specification, tracker.channels, tracker.past, strict=True
            )
        }
        self._ordered_thrust, self._ordered_angle = self._model.thrust.copy(), self._model.angle.copy()
        self._model_t = -math.inf
        self._in_standby: set[str] = set()
        self._model.advance(0.0, 0.01)
        tracker.record(0.0, self._model.state)
        tracker.note(0.0, *np.full((2, len(thrusters)), math.nan))
        model_range(tracker.past[0, 0], SHAFT, 0, 0.0, shaft_of(thrusters.specification[0], 0.0))

    def note_output(self, output: ThrusterOutput, t: float) -> None:
        if tuple(output.names) == self._names:
            self._advance(t)
            self._model.order(t, output.thrust, output.angle)
            self._ordered_thrust, self._ordered_angle = output.thrust, output.angle

    def note_feedback(self, feedback: ThrusterFeedback, t: float) -> None:
        self._advance(t)
        self._tracker.note(t, *in_order(feedback, self._names))

    def put_back(self, name: str) -> None:
        self.faults.pop(name, None)
        self._watches[name].restart()

    def silent(self, t: float, seconds: float = _SILENCE_S) -> list[str]:
        received = self._tracker.channels["received_t"].tolist()
        return [name for name, times in zip(self._names, received, strict=True) if t - max(times) > seconds]

    def seem_to_run_away(self, needed_s: float) -> list[str]:
        """Fresh feedback shows far more thrust than was ordered, but has not done so for `needed_s` yet."""
        return [
            name
            for name, one in self._watches.items()
            if one.code == codes.RUNAWAY
            and 0 < one.wrong_thrust.seconds < needed_s + _SLACK_S
            and abs(one.shaft["error"]) > _LEAST_JUDGED
            and not (one.shaft["held"] or name in self.faults)
        ]

    def check(self, t: float, dt: float, settings: SupervisionSettings, armed: bool) -> list[Fault]:
        self._advance(t)
        silent, doubts, nudges = self.silent(t), [], [0.0] * len(self._names)
        # When all fall silent together it is the link back that has failed, and they may well still push.
        link_works = bool(silent) and armed and len(self.silent(t, _SILENCE_S / 2)) < len(self._names)
        for index, (name, one) in enumerate(self._watches.items()):
            in_use = armed and name not in self.faults
            if name not in silent:
                doubts += self._check_thrust(one, self._ordered_thrust.item(index), t, dt, settings, in_use)
                if in_use and one.turns and t - one.angle["received_t"] <= _SILENCE_S:
                    nudges[index], found = self._check_angle(
                        one, self._ordered_angle.item(index), t, dt, settings
                    )
                    doubts += found
            elif (
                name not in self.faults and max(one.shaft["received_t"], one.angle["received_t"]) > -math.inf
            ):
                if link_works and not self.hull_says(name):
                    self._take_out(name, codes.DEAD, "has stopped reporting")
                else:
                    doubts.append(Fault(name, codes.NO_FEEDBACK, Severity.ALARM, f"No feedback from {name}."))
        self.nudges = np.array(nudges) if any(nudges) else _NO_NUDGES
        return [*self.faults.values(), *doubts]

    def _advance(self, t: float) -> None:
        if t > self._model_t:
            if math.isfinite(self._model_t):
                self._model.advance(self._model_t, t - self._model_t)
            self._model_t = t
            self._tracker.record(t, self._model.state)

    def _is_held(self, one: _Watch, kind: int) -> bool:
        """Until its own feedback has changed, it is taken to be like the others'."""
        own = one.angle if kind == ANGLE else one.shaft
        if own["news"]:
            return bool(own["held"])
        others = self._tracker.channels[:, kind]
        if others["news"].any():
            return bool(others["held"].any())
        return all(
            (each.unmoved if kind == ANGLE else each.wrong_thrust).seconds for each in self._watches.values()
        )

    def _model_range(self, one: _Watch, kind: int, t: float, value: float) -> tuple[float, float]:
        """What the model has been, less `value`, over the time of which the report may tell."""
        channel, slot = one.angle if kind == ANGLE else one.shaft, self._tracker.slot
        seconds = float(channel["age"]) * SLOT_S + _SLACK_S
        if channel["held"]:
            repeated_s = t - float(channel["news_t"])
            slot -= round(repeated_s / SLOT_S) if repeated_s < LONGEST_HOLD_S else 0
            seconds += float(channel["news_s"])
        low, high = model_range(one.past[kind], kind, slot, seconds, value)
        return low, high

    def _is_proven(self, one: _Watch, kind: int, evidence: _Evidence, t: float, needed_s: float) -> bool:
        """Repeats are no news, until they outlast any hold or the hull's motion agrees with them."""
        channel = one.angle if kind == ANGLE else one.shaft
        return evidence.seconds > needed_s and (
            not self._is_held(one, kind)
            or channel["news"] - evidence.news + 1 >= _CONFIRMING_REPORTS
            or t - channel["news_t"] > LONGEST_HOLD_S
            or (evidence.seconds > 2 * needed_s and self.hull_says(one.name) is False)
        )

    def _check_thrust(
        self, one: _Watch, ordered_n: float, t: float, dt: float, settings: SupervisionSettings, in_use: bool
    ) -> list[Fault]:
        """Any speed between the order and the model's recent past will do: it may be quicker or slower."""
        shaft, evidence = float(one.shaft["value"]), one.wrong_thrust
        if math.isfinite(shaft):
            one.recent_speed += (abs(shaft) - one.recent_speed) * min(dt / settings.thruster_fault_s, 1.0)
        if in_use and not evidence.seconds:
            one.learn_dead_band(shaft, dt)
        agrees = (
            not evidence.seconds and abs(one.shaft["last_error"]) < _PROGRESS / 5 and not one.shaft["held"]
        )
        if agrees or t - one.shaft["received_t"] > _SILENCE_S:
            return []
        low, high = self._model_range(one, SHAFT, t, 0.0)
        ordered = low if one.shaft["held"] else shaft_of(one.thruster, ordered_n)
        nearest = min(max(shaft, min(low, ordered)), max(high, ordered))
        # One that is speeding up may only be slow, so it keeps the benefit of the widest dead band.
        dead_band = one.dead_band if abs(shaft) < one.recent_speed - _PROGRESS / 2 else _DEAD_BAND
        code = _thrust_fault(shaft, nearest, settings.thrust_tolerance, dead_band)
        if code is None or not (in_use or code == codes.RUNAWAY):
            # It proves little if the order has only come to where the shaft was anyway.
            answered = abs(shaft - evidence.value) > _PROGRESS or not in_use
            cleared_s = dt / 10 if not answered else math.inf if one.shaft["held"] else dt
            evidence.seconds = max(evidence.seconds - cleared_s, 0.0)
            if one.name in self._in_standby and not evidence.seconds:
                self._in_standby.remove(one.name)
                self.put_back(one.name)
            return []
        steady, one.last_shaft = abs(shaft - one.last_shaft) < 2 * _PROGRESS, shaft
        if not (steady or one.shaft["held"]):  # perhaps an outlier
            return []
        slow = abs(shaft - nearest) < abs(evidence.value - nearest) - _PROGRESS
        if not evidence.seconds or slow or code != one.code:
            evidence.restart(int(one.shaft["news"]), shaft)
        evidence.value, one.code = max(evidence.value, shaft, key=lambda value: abs(value - nearest)), code
        evidence.seconds = min(evidence.seconds + dt, 3 * settings.thruster_fault_s)
        known = one.name in self.faults and self.faults[one.name].code == codes.RUNAWAY
        if known or not self._is_proven(one, SHAFT, evidence, t, settings.thruster_fault_s):
            return []
        full = one.thruster["max_thrust"] if shaft >= 0 else one.thruster["min_thrust"]
        symptom = f"{full * shaft**2:.0f} N when ordered {ordered_n:.0f} N"
        if in_use and self.hull_says(one.name):
            sure = evidence.seconds > _HULL_FOLLOWS * settings.thruster_fault_s
            return [_false_feedback(one.name, symptom)] if sure else []
        if not in_use and one.name not in self.faults:  # someone may be steering by other means
            self._in_standby.add(one.name)
        self._take_out(one.name, code, f"gives {symptom}")
        return []

    def _check_angle(
        self, one: _Watch, ordered: float, t: float, dt: float, settings: SupervisionSettings
    ) -> tuple[float, list[Fault]]:
        """It is stuck if it stays put while its order moves away, however slowly it normally turns."""
        angle, news, unmoved = float(one.angle["value"]), int(one.angle["news"]), one.unmoved
        tolerance = math.radians(settings.angle_tolerance_deg)
        allowed, error = max(tolerance, STEERING_DEAD_BAND), _apart(ordered, angle)
        if not _apart(angle, unmoved.value) <= max(tolerance / 2, one.probe.resolution):
            one.moved |= math.isfinite(unmoved.value)
            # The order of which this report tells, not the latest, which may be well ahead.
            one.order_at_rest, one.provoked = angle - float(one.angle["last_error"]), False
            unmoved.restart(news, angle)
        # One that only reports the wrong angle also lies still, for as long as its order does.
        one.provoked |= _apart(ordered, one.order_at_rest) > allowed
        if error > allowed and one.provoked:
            unmoved.news = unmoved.news if unmoved.seconds else news
            unmoved.seconds += dt
        else:
            unmoved.seconds = max(unmoved.seconds - dt / 2, 0.0)
        answer_s = one.turn_delay_s + float(one.angle["age"]) * SLOT_S
        if self._is_proven(one, ANGLE, unmoved, t, answer_s + settings.thruster_fault_s):
            if error > _SHOWN_BY_HULL and self.hull_says(one.name):
                sure = unmoved.seconds > answer_s + _HULL_FOLLOWS * settings.thruster_fault_s
                report = f"that it is stuck at {math.degrees(angle):.0f}°"
                return 0.0, [_false_feedback(one.name, report)] if sure else []
            self._take_out(one.name, codes.STUCK, f"is stuck at {math.degrees(angle):.0f}°")
            return 0.0, []
        nudge = one.probe.nudge(ordered, one.angle, dt, allowed, one.provoked)
        return nudge, self._check_offset(
            one, t, dt, allowed, settings
        ) if error > allowed or one.offset.seconds else []

    def _check_offset(
        self, one: _Watch, t: float, dt: float, allowed: float, settings: SupervisionSettings
    ) -> list[Fault]:
        """It turns with its orders, but always reports the same angle too much."""
        offset, error = one.offset, float(one.angle["error"])
        low, high = self._model_range(one, ANGLE, t, float(one.angle["value"]))
        needed_s = 2 * settings.thruster_fault_s
        if offset.seconds > needed_s and one.moved:  # it has been found, and stands until the error goes
            offset.seconds *= abs(error) > allowed / 2
        elif abs(error) < allowed or not _apart(error, offset.value) < allowed / 2:
            offset.restart(0, error)
            one.moved = False
        elif low > 0 or high < 0:
            offset.seconds += dt
        if not (offset.seconds > needed_s and one.moved and not one.unmoved.seconds > needed_s):
            return []
        message = (
            f"Thruster {one.name} reports an angle {abs(math.degrees(offset.value)):.0f}° from its order."
        )
        return [Fault(one.name, codes.WRONG_ANGLE, Severity.WARNING, f"{message} Check its angle sensor.")]

    def _take_out(self, name: str, code: str, symptom: str) -> None:
        action = "Cut its power." if code == codes.RUNAWAY else "It is taken out."
        self.faults[name] = Fault(name, code, Severity.ALARM, f"Thruster {name} {symptom}. {action}")


def _thrust_fault(shaft: float, nearest: float, tolerance: float, dead_band: float) -> str | None:
    """`nearest` is the shaft speed nearest to the reported one that the orders explain."""
    thrust, expected = shaft * abs(shaft), nearest * abs(nearest)
    if abs(thrust - expected) <= max(tolerance, _SHARE_OF_ORDER * max(abs(thrust), abs(expected))):
        return None
    if abs(shaft) > abs(nearest):
        return codes.RUNAWAY
    allowed = min(_DEAD_BAND_MARGIN[0] * dead_band + _DEAD_BAND_MARGIN[1], _DEAD_BAND)
    least = math.sqrt(_SHARE_OF_ORDER) * (abs(nearest) - allowed) / (1 - allowed)
    return codes.DEAD if abs(nearest) > _LEAST_JUDGED and shaft * math.copysign(1, nearest) < least else None


def _false_feedback(name: str, report: str) -> Fault:
    message = f"Thruster {name} reports {report}, but the hull moves as if it obeys. Check its feedback."
    return Fault(name, codes.FALSE_FEEDBACK, Severity.WARNING, message)


def _apart(angle: float, other: float) -> float:
    return abs(math.remainder(angle - other, math.tau))
