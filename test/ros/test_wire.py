"""Every record that a run says, through rclpy's own serialisation."""

import dataclasses

import numpy as np
import pytest

from seahold import signals
from seahold.messages import TOPICS
from seahold.messages.cdr import Encoder
from seahold.ros.build import ensure_messages
from seahold.simulation import Scenario, simulate

BY_HAND = [
    signals.Command(1.0, signals.Action.SET, ("control.controller=pid", "blåbær"), "7"),
    signals.Route(
        1.0, np.array([[1.0, 2.0, np.nan], [3.0, 4.0, 0.5]]), signals.Frame.RELATIVE, 0.3, True, "pier"
    ),
    signals.Trajectory(1.0, np.arange(14.0).reshape(2, 7)),
    signals.Joystick(1.0, np.array([0.1, -0.2, 0.3]), velocity=True),
    signals.ManualThrust(1.0, ("fore",), np.array([500]), np.array([0.1])),
    signals.OpenLoopThrust(1.0, ("fore", "aft"), np.array([50.0, 0.0]), np.array([0.1, -0.2])),
    signals.ThrottleLimit(1.0, 0.6),
    signals.FeedbackAge(1.0, 0.4),
    signals.PinnedThrust(1.0, ("fore", "aft"), np.array([50.0, np.nan])),
    signals.EmergencyStop(1.0, "a test"),
    signals.Alarm(1.0, 3, "gnss", "lost", signals.Severity.ALARM, "Lost.", acknowledged=True),
    signals.Health(
        1.0, "imu", (signals.Fault("imu", "port", signals.Severity.NOTICE, "Gone."),), {"rate_hz": "9"}
    ),
    signals.PoseSample(1.0, "laser", np.array([1.0, 2.0, 3.0]), np.diag([1.0, 2.0, 3.0]), 0.4, 0.01),
    signals.ImuSample(1.0, "imu", np.array([1.0, 2.0, 3.0]), np.array([4.0, 5.0, 6.0]), clipped=True),
    signals.TurnRateSample(1.0, "heading", 0.1),
    signals.AttitudeSample(1.0, "mru", 0.1, 0.2),
    signals.WindSample(1.0, "wind", 0.1, 5),
]


@pytest.fixture(scope="module")
def records(milliampere):
    ensure_messages()
    latest = {}

    class Listener(signals.Block):
        def subscribes(self):
            return dict.fromkeys(TOPICS, lambda record, now: latest.update({type(record): record}))

    simulate(milliampere, Scenario(duration_s=5), blocks=[Listener()])
    return latest | {type(record): record for record in BY_HAND}


def assert_same(ours, theirs):
    if dataclasses.is_dataclass(ours):
        for field in dataclasses.fields(ours):
            assert_same(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif isinstance(ours, float | np.ndarray):
        np.testing.assert_allclose(theirs, ours, rtol=1e-12, atol=1e-9)
    else:
        assert ours == theirs


@pytest.mark.parametrize("kind", TOPICS, ids=lambda kind: kind.__name__)
def test_a_record_comes_back_whole_from_a_node_and_from_a_bag(records, kind):
    from rclpy.serialization import deserialize_message, serialize_message

    from seahold.ros.runtime import wire

    record, topic, context = records[kind], TOPICS[kind], wire.context_for("")
    message = context.new(topic.type_name)
    topic.write(record, message, context)
    for data in (serialize_message(message), Encoder().encode(record)[0].data):
        assert_same(
            record, topic.read(deserialize_message(data, type(message)), getattr(record, "sensor", ""))
        )


def test_every_record_has_a_topic():
    kinds = {kind for kind in vars(signals).values() if dataclasses.is_dataclass(kind) and hasattr(kind, "t")}
    assert kinds - set(TOPICS) == {signals.ImuBatch}


def test_a_devices_junk_in_a_message_can_still_be_sent(records):
    from rclpy.serialization import deserialize_message, serialize_message

    from seahold.ros.runtime import wire

    context, topic = wire.context_for(""), TOPICS[signals.Reply]
    message = topic.write(signals.Reply(1.0, "", False, "a\0b\udcff"), context.new(topic.type_name), context)
    assert deserialize_message(serialize_message(message), type(message)).reason == "a?b?"
