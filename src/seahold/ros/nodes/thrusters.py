"""The last node before the thrusters: the output interlock, the links, and plain topics for other hardware."""

import math
import socket
import threading
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import Float64

from seahold.actuators.link import ThrusterLink
from seahold.actuators.links import link_protocol
from seahold.actuators.links.topic import TopicFeedback, TopicOrders
from seahold.messages.plain_thrust import COMMANDS, FEEDBACK, SIGNS, plain_topic
from seahold.ros import stop_socket
from seahold.ros.nodes import blocks
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host, HostedBlock
from seahold.ros.runtime.mapped_topics import MappedMessage, TopicPort, mapped, outside_subscribers
from seahold.signals import (
    Directive,
    EmergencyStop,
    Fault,
    Health,
    HealthReporter,
    Records,
    Severity,
    ThrusterFeedback,
    ThrusterOutput,
    codes,
)
from seahold.signals.orders import vessel_label
from seahold.wording import printable

_FRESH_S = 0.5  # five of the slowest control cycles
_LOOK_EVERY_S = 0.25  # for subscribers


def start(host: Host) -> None:
    host.stopping.append(partial(_stand_down, host, blocks.start(host)))
    for key in host.vessel.outputs.all_links:
        _start_link(host, key)
    if host.vessel.outputs.feedback_topics:
        _subscribe_feedback_topics(host)
    if not host.plan.hides_thrust(host.vessel):
        _publish_plain_commands(host)
        _subscribe_plain_feedback(host)
    _serve_stop_socket(host)


def _start_link(host: Host, key: str) -> None:
    port = None
    if isinstance(protocol := link_protocol(host.vessel, key), TopicOrders):
        port = TopicPort(host.node, mapped(host.vessel, f"{key}.topics", protocol.maps), host.now)
        host.beginning.append(lambda: port.look_for_subscribers(0.0))
        host.every(_LOOK_EVERY_S, port.look_for_subscribers)
    link = ThrusterLink(host.vessel, key, port)
    if link.driver:
        host.advertise(link.driver.publishes, link.driver.diagnostics)
    host.attach(link)
    host.run_thread(link)


def _subscribe_feedback_topics(host: Host) -> None:
    feedback = TopicFeedback(host.vessel)

    def note(index: int, topic: MappedMessage, message: Any) -> None:
        host.publish(feedback.note(index, topic.read(message), host.now()))

    for index, topic in enumerate(mapped(host.vessel, "outputs.feedback_topics", feedback.maps)):
        host.subscribe(topic.kind, topic.name, partial(note, index, topic))
    host.run(lambda: feedback)


def _stand_down(host: Host, interlock: HostedBlock) -> None:
    """Zero thrust now, and whatever the supervisor says in the moments that are left."""
    obey = interlock.handlers[Directive]
    interlock.handlers = {**interlock.handlers, Directive: lambda _, now: obey(Directive(now), now)}
    host.deliver(Directive(host.now()))


def _serve_stop_socket(host: Host) -> None:
    host.advertise([EmergencyStop])

    @host.guarded
    def latch() -> bool:
        host.publish(
            [stop := EmergencyStop(host.now(), stop_socket.SOURCE)]
        )  # for the supervisor and the recording
        host.deliver(stop)
        return True

    try:
        server: socket.socket = stop_socket.bound(host.node.context.get_domain_id(), host.plan.namespace)
    except OSError:
        return  # `seahold stop` then goes by the topic
    label = printable(vessel_label(host.vessel.name, host.plan.reality))
    serve = threading.Thread(target=stop_socket.serve, args=(server, latch, label), name="stop", daemon=True)
    host.beginning.append(serve.start)


def _publish_plain_commands(host: Host) -> None:
    publishers = [
        (quantity, index, host.node.create_publisher(Float64, plain_topic(name, "command", quantity), 1))
        for index, name in enumerate(host.vessel.thrusters)
        for quantity in COMMANDS
    ]

    def publish(output: ThrusterOutput) -> None:
        for quantity, index, publisher in publishers:
            if publisher.get_subscription_count():
                publisher.publish(Float64(data=SIGNS[quantity] * float(getattr(output, quantity)[index])))

    host.tap(ThrusterOutput, publish)
    if host.plan.world != "hardware":
        _warn_of_subscribers(host, [publisher for _, _, publisher in publishers])


def _warn_of_subscribers(host: Host, publishers: list[Any]) -> None:
    health = HealthReporter("thruster-topics")

    def review(now: float) -> Records:
        faults = [
            Fault(
                "thruster-topics",
                codes.SIMULATED_THRUST,
                Severity.WARNING,
                f"The node {names[0]} subscribes to {publisher.topic_name}, so this simulation may drive real "
                "thrusters. To keep its thrust from them, set ros.simulated_thrust_topics to false.",
            )
            for publisher in publishers
            if (names := outside_subscribers(host.node, publisher))
        ]
        return health.report(now, faults[:1])

    host.advertise([Health])
    host.every(HealthReporter.PERIOD_S, review)


def _subscribe_plain_feedback(host: Host) -> None:
    """Gathers the numbers, which come one by one, into a record each cycle."""
    latest: dict[tuple[str, str], tuple[float, float]] = {}

    def note(name: str, quantity: str, message: Float64) -> None:
        if math.isfinite(message.data):
            latest[name, quantity] = host.now(), SIGNS[quantity] * message.data

    def gather(_: ThrusterOutput) -> None:
        now = host.now()
        fresh = {key: value for key, (t, value) in latest.items() if 0 <= now - t < _FRESH_S}
        if names := tuple(dict.fromkeys(name for name, _ in fresh)):
            thrust, angle = (
                np.array([fresh.get((name, each), math.nan) for name in names]) for each in FEEDBACK
            )
            host.publish([ThrusterFeedback(now, names, thrust, angle)])

    host.advertise([ThrusterFeedback])
    for name in host.vessel.thrusters:
        for quantity in FEEDBACK:
            topic = plain_topic(name, "feedback", quantity)
            host.subscribe(Float64, topic, partial(note, name, quantity), wire.SENSOR_DATA)
    host.tap(ThrusterOutput, gather)
