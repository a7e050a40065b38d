"""The last node before the thrusters: the output interlock, the link, and plain topics for other hardware."""

import math
from functools import partial

import numpy as np
from std_msgs.msg import Float64

from seahold.actuators.link import ThrusterLink
from seahold.messages.plain_thrust import COMMANDS, FEEDBACK, SIGNS, plain_topic
from seahold.ros.nodes import blocks
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host, HostedBlock
from seahold.signals import Directive, ThrusterFeedback, ThrusterOutput

_FRESH_S = 0.5  # five of the slowest control cycles


def start(host: Host) -> None:
    host.stopping.append(partial(_stand_down, host, blocks.start(host)))
    if host.vessel.outputs.thrusters:
        link = ThrusterLink(host.vessel)
        host.attach(link)
        host.run_thread(link)
    _publish_plain_commands(host)
    _subscribe_plain_feedback(host)


def _stand_down(host: Host, interlock: HostedBlock) -> None:
    """Zero thrust now, and whatever the supervisor says in the moments that are left."""
    obey = interlock.handlers[Directive]
    interlock.handlers = {**interlock.handlers, Directive: lambda _, now: obey(Directive(now), now)}
    host.deliver(Directive(host.now()))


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
