"""A `topic` link's fields, on rclpy's own message classes."""

import math
import sys

import numpy as np
import pytest

from seahold.actuators.links import link_protocol
from seahold.actuators.links.topic import TopicFeedback
from seahold.errors import InputError
from seahold.ros.runtime.mapped_topics import check_mapped_topics, mapped
from seahold.signals import Health, ThrusterFeedback, ThrusterOutput

PULSES = {
    "name": "/pwm",
    "type": "std_msgs/UInt16MultiArray",
    "fields": {"data": ["fore.pwm_us", "aft.pwm_us", 1500]},
}
JOINTS = {
    "name": "joints",
    "type": "sensor_msgs/msg/JointState",
    "fields": {
        "header.frame_id": "hull",
        "name": ["a", "b"],
        "position": ["-fore.angle_rad", "-aft.angle_rad"],
    },
}


def with_topics(vessel, *topics):
    return vessel.with_values({"outputs.link": {"protocol": "topic", "topics": [*topics, PULSES, JOINTS]}})


def test_arrays_constants_signs_and_the_stamp(milliampere):
    vessel = with_topics(milliampere)
    link = link_protocol(vessel, "outputs.link")
    order = ThrusterOutput(0.0, ("fore", "aft"), np.zeros(2), np.array([0.5, -1.0]), np.array([50.1, -100.0]))
    topics = mapped(vessel, "outputs.link.topics", link.maps)
    pulses, joints = (
        topic.written(fields, 12.5) for topic, fields in zip(topics, link.encode(order), strict=True)
    )
    assert list(pulses.data) == [1700, 1100, 1500]
    assert (joints.header.frame_id, joints.header.stamp.sec, joints.name) == ("hull", 12, ["a", "b"])
    assert list(joints.position) == [-0.5, 1.0]


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("heron_msgs/Drive", {"left": "fore.share"}, "not installed here"),
        ("geometry_msgs/Twist", {"linear.u": "fore.share"}, "Choose from x, y, z"),
        ("geometry_msgs/Twist", {"linear": "fore.share"}, "Name a number within it"),
        ("std_msgs/Float64", {"data": "fore.shaer"}, "Did you mean fore.share"),
        ("std_msgs/Float64", {"data": ["fore.share"]}, "one value"),
        ("std_msgs/Float64", {"data": {"a": 1}}, "cannot be"),
        ("std_msgs/Float32MultiArray", {"data": "fore.share"}, "needs a list"),
        ("std_msgs/Int16", {"data": "fore.share"}, "whole numbers"),
        ("std_msgs/UInt8", {"data": "fore.shaft"}, "cannot be negative"),
    ],
)
def test_a_field_that_cannot_hold_what_is_mapped_is_refused(milliampere, kind, fields, words):
    with pytest.raises(InputError, match=f"outputs.link.topics.0.* {words}|{words}"):
        check_mapped_topics(with_topics(milliampere, {"name": "/drive", "type": kind, "fields": fields}))


def test_feedback_topics_take_what_a_message_has(milliampere):
    switch = {"name": "/auto", "type": "std_msgs/Bool", "fields": {"data": "-takeover"}}
    vessel = milliampere.with_values({"outputs.feedback_topics": [JOINTS, switch]})
    block = TopicFeedback(vessel)
    joints, auto = mapped(vessel, "", block.maps)
    for position, angles in (([0.5], [-0.5]), ([math.nan, -1.0, 7.0], [1.0])):
        feedback = block.note(0, joints.read(joints.kind(position=position)), 1.0)[0]
        assert isinstance(feedback, ThrusterFeedback) and feedback.angle.tolist() == angles
    (health,) = block.note(1, auto.read(auto.kind(data=False)), 2.0)
    assert isinstance(health, Health) and [fault.code for fault in health.faults] == ["taken-over"]


ON_A_SUBNET = """
from pathlib import Path
from seahold.ros.remote import Remote
from seahold.signals import EmergencyStop

with Remote(reach="subnet") as vessel, Remote(reach="subnet") as operator:
    vessel.next(EmergencyStop, meanwhile=lambda: operator.send(EmergencyStop(0.0)))
    print("/dev/shm/fast" in Path("/proc/self/maps").read_text())
"""


@pytest.mark.realtime
def test_an_opened_graph_uses_no_shared_memory(in_own_network):
    done = in_own_network(sys.executable, "-c", ON_A_SUBNET, timeout=60)
    assert done.stdout.strip() == "False", done.stderr
