"""The one table from each type of record to its topic, its message and how it is delivered."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any

from seahold import signals
from seahold.messages import own, samples
from seahold.messages.parts import Context, Message

if TYPE_CHECKING:
    from seahold.vessel import Vessel

SERVED_ORDERS = "orders/served"
"""Where the supervisor repeats each Command that came by its service, for the recorder."""

_SENSOR_TYPES: dict[type, tuple[str, ...]] = {
    signals.ImuSample: ("imu",),
    signals.PositionFix: ("gnss",),
    signals.VelocitySample: ("gnss",),
    signals.HeadingSample: ("heading",),
    signals.TurnRateSample: ("heading",),
    signals.PoseSample: ("pose",),
    signals.AttitudeSample: ("mru",),
    signals.WindSample: ("wind",),
}


class Delivery(Enum):
    STREAM = "stream"
    """The next one comes soon, so a listener never waits for one that was lost."""
    EVENT = "event"
    """Each one counts, and is sent again until it arrives."""
    ORDER = "order"
    """As an event, but never handed to a listener that joins later: a restarted node must not obey old orders."""


@dataclass(frozen=True)
class Topic:
    kind: type
    pattern: str
    """Its name within the vessel's namespace. Each sensor has its own, with its name in place of {sensor}."""
    delivery: Delivery
    type_name: str
    write: Callable[[Any, Message, Context], Any]
    """Fills a message, which may have been used before."""
    read: Callable[[Message, str], Any]
    """Takes the message and the sensor's name. Gives None if it holds no measurement; may raise ValueError."""

    @property
    def sensor_types(self) -> tuple[str, ...]:
        """The types of sensor that each have this topic; none, if the vessel has just one."""
        return _SENSOR_TYPES.get(self.kind, ())

    def sensors(self, vessel: "Vessel") -> list[str]:
        """Those of a vessel that each have this topic; just "", where it is the whole vessel's."""
        if not self.sensor_types:
            return [""]
        return [name for name, sensor in vessel.sensors.items() if sensor.type in self.sensor_types]

    def name(self, sensor: str = "") -> str:
        return self.pattern.format(sensor=topic_word(sensor))


def topic_word(name: str) -> str:
    """A sensor's or thruster's name as a topic may hold it."""
    return name.replace("-", "_")


def _own(kind: type, pattern: str, delivery: Delivery = Delivery.STREAM) -> Topic:
    return Topic(
        kind, pattern, delivery, own.type_name(kind), own.write, lambda message, _: own.read(kind, message)
    )


def _standard(kind: type, leaf: str, write: Callable[[Any, Message, Context], None]) -> Topic:
    type_name, read = next(iter(samples.SAMPLE_READERS[kind].items()))
    return Topic(kind, f"sensors/{{sensor}}/{leaf}", Delivery.STREAM, type_name, write, read)


_LISTED = (
    _standard(signals.ImuSample, "data_raw", samples.write_imu),
    _standard(signals.PositionFix, "fix", samples.write_fix),
    _standard(signals.VelocitySample, "velocity", samples.write_velocity),
    _standard(signals.HeadingSample, "heading", samples.write_heading),
    _standard(signals.PoseSample, "pose", samples.write_pose),
    _own(signals.TurnRateSample, "sensors/{sensor}/turn_rate"),
    _own(signals.AttitudeSample, "sensors/{sensor}/attitude"),
    _own(signals.WindSample, "sensors/{sensor}/wind"),
    _own(signals.Estimate, "navigation/estimate"),
    _own(signals.State, "navigation/state"),
    _own(signals.Motion, "navigation/motion"),
    _own(signals.NavigationStatus, "navigation/status"),
    _own(signals.Intake, "navigation/intake"),
    _own(signals.Reference, "guidance/reference"),
    _own(signals.OpenLoopThrust, "guidance/open_loop_thrust"),
    _own(signals.Demand, "controller/demand"),
    _own(signals.ThrottleLimit, "controller/throttle_limit"),
    _own(signals.ThrusterCommand, "allocation/command"),
    _own(signals.Delivered, "allocation/delivered"),
    _own(signals.FeedbackAge, "allocation/feedback_age"),
    _own(signals.ThrusterOutput, "thrusters/output"),
    _own(signals.ThrusterFeedback, "thrusters/feedback"),
    _own(signals.Directive, "supervisor/directive"),
    _own(signals.PinnedThrust, "supervisor/pinned_thrust"),
    _own(signals.Task, "supervisor/task", Delivery.EVENT),
    _own(signals.Status, "supervisor/status"),
    _own(signals.Progress, "supervisor/progress"),
    _own(signals.Alarm, "supervisor/alarm", Delivery.EVENT),
    _own(signals.Reply, "supervisor/reply", Delivery.EVENT),
    _own(signals.Health, "health"),
    _own(signals.Truth, "simulator/truth"),
    _own(signals.Command, "orders/command", Delivery.ORDER),
    _own(signals.Goal, "orders/goal", Delivery.ORDER),
    _own(signals.Route, "orders/route", Delivery.ORDER),
    _own(signals.Trajectory, "orders/trajectory", Delivery.ORDER),
    _own(signals.Joystick, "orders/joystick", Delivery.ORDER),
    _own(signals.ManualThrust, "orders/manual_thrust", Delivery.ORDER),
    _own(signals.EmergencyStop, "orders/emergency_stop", Delivery.ORDER),
)


TOPICS = {topic.kind: topic for topic in _LISTED}
"""Every record but ImuBatch, which travels as its samples."""


def topic_named(name: str, type_name: str) -> tuple[Topic, str] | None:
    """Which of ours a recorded topic is, in any namespace, and the sensor in its name."""
    for topic in TOPICS.values():
        found = re.search("(?:^|/)" + topic.pattern.format(sensor=r"(\w+)") + "$", name)
        if found and type_name == topic.type_name:
            return topic, found[1] if topic.sensor_types else ""
    return None
