"""Samples from another driver's topics, whatever standard type it publishes."""

import math
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from seahold.messages import SAMPLE_READERS, TOPICS
from seahold.messages.conventions import Conventions
from seahold.messages.parts import Message
from seahold.ros.runtime import wire
from seahold.ros.runtime.clocks import SimulatedClock, SteadyClock
from seahold.signals import Severity, TurnRateSample, VelocitySample, codes
from seahold.transports.port_block import Trouble
from seahold.vessel import Vessel
from seahold.vessel.settings.address import topics_of

_SILENCE_S = 2.5  # two missed messages at 1 Hz
_MOST_SKEW_S = 5.0  # later than any sensor is, so it is the clock
_RATE_OVER = 20  # messages


class TopicSource:
    """Call `discover` now and then: a topic's type is known only once something publishes it."""

    def __init__(
        self,
        node: Node,
        vessel: Vessel,
        sensor: str,
        clock: SteadyClock | SimulatedClock,
        take: Callable[[Any], Any],
        guarded: Callable[[Callable[..., Any]], Callable[..., Any]] = lambda callback: callback,
    ) -> None:
        self._node, self._sensor, self._clock, self._take, self._guarded = node, sensor, clock, take, guarded
        self._topics = [node.resolve_topic_name(name) for name in topics_of(vessel.sensors[sensor].source)]
        ours = [topic for topic in TOPICS.values() if vessel.sensors[sensor].type in topic.sensor_types]
        self._readers = {topic.type_name: topic.read for topic in ours}
        for topic in ours:
            self._readers |= SAMPLE_READERS.get(topic.kind, {})
        # What already comes on the sensor's own topic is only watched: passed on, it would come back for ever.
        self._own = {node.resolve_topic_name(topic.name(sensor)) for topic in ours}
        self._unmatched = dict.fromkeys(self._topics, "")
        self._arrivals: deque[float] = deque(maxlen=_RATE_OVER)
        self._refusals = Counter[str]()
        self._last_refusal = ""
        self._conventions = Conventions(sensor, vessel.sensors[sensor])
        self.samples = 0

    def discover(self) -> None:
        for name in list(self._unmatched):
            offered = {each.topic_type for each in self._node.get_publishers_info_by_topic(name)}
            if usable := sorted(offered & self._readers.keys()):
                del self._unmatched[name]
                receive = self._guarded(partial(self._receive, self._readers[usable[0]], name in self._own))
                self._node.create_subscription(wire.message_class(usable[0]), name, receive, wire.SENSOR_DATA)
            elif offered:
                self._unmatched[name] = (
                    f"{name} carries {min(offered)}. It needs {' or '.join(self._readers)}."
                )
            else:
                self._unmatched[name] = (
                    f"Nothing publishes {name}. Is its driver running, in this ROS domain?"
                )

    def trouble(self) -> Trouble | None:
        if self._unmatched:
            return codes.NO_TOPIC, Severity.WARNING, " ".join(self._unmatched.values())
        if self._age_s > _SILENCE_S:
            return (
                codes.NO_DATA,
                Severity.WARNING,
                self._last_refusal or f"Nothing comes on {self._topics[0]}.",
            )
        if self._conventions.unstated_yaw:
            return codes.CONVENTION, Severity.WARNING, self._conventions.yaw_advice()
        return None

    def figures(self) -> dict[str, str]:
        span_s = self._arrivals[-1] - self._arrivals[0] if self._age_s <= _SILENCE_S else 0.0
        return {
            "topic": ", ".join(self._topics),
            "rate_hz": f"{(len(self._arrivals) - 1) / span_s if span_s > 0 else 0.0:.1f}",
            "age_s": f"{self._age_s:.2f}" if self.samples else "never",
            "samples": str(self.samples),
            "refused": str(self._refusals.total()),
            **{f"refused: {reason}": str(count) for reason, count in self._refusals.items()},
        }

    @property
    def _age_s(self) -> float:
        return self._clock.now() - self._arrivals[-1] if self._arrivals else math.inf

    def _receive(self, read: Callable[[Message, str], Any], watched_only: bool, message: Message) -> None:
        now, conventions = self._clock.now(), self._conventions
        unknown_before = conventions.unknown_status
        sample = conventions.read(read, message)
        if conventions.unknown_status > unknown_before:
            self._refuse("status unknown", conventions.status_advice())
            return
        if sample is None:
            self._refuse("no measurement", "Its messages hold no measurement: no fix, or a field left out.")
            return
        sample.t = sample.t and self._clock.from_ros_time(sample.t)
        sample.t = conventions.stamp(sample, now)
        if (skew_s := abs(sample.t - now)) > _MOST_SKEW_S:
            remedy = (
                f"Synchronise the clocks, set sensors.{self._sensor}.stamps to received, "
                "or use simulated time if it comes from a bag."
            )
            self._refuse("wrong time", f"Its stamps are {skew_s:,.0f} s from this computer's clock. {remedy}")
            return
        if not isinstance(sample, VelocitySample | TurnRateSample):
            self.samples, self._last_refusal = self.samples + 1, ""
            self._arrivals.append(now)
        if not watched_only:
            self._take(sample)

    def _refuse(self, reason: str, explanation: str) -> None:
        self._refusals[reason] += 1
        self._last_refusal = explanation
