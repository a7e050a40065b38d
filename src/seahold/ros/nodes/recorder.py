"""The flight recorder's node. It keeps each message as the bytes that came."""

from collections.abc import Iterator
from functools import partial

from rclpy.qos import QoSProfile

from seahold.messages import TOPICS, plain_thrust
from seahold.messages.standard_estimate import STANDARD_ESTIMATES
from seahold.messages.standard_orders import STANDARD_ORDERS
from seahold.messages.topics import SERVED_ORDERS
from seahold.recordings.recorder.blocks import SOURCE, FlightRecorder
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host
from seahold.signals import Command, Health, HealthReporter
from seahold.vessel import Vessel


def start(host: Host) -> None:
    recorder = FlightRecorder(host.shared.out, host.vessel, host.plan.id)
    host.at_exit(recorder.close)

    def write(topic: str, type_name: str, data: bytes) -> None:
        recorder.write(topic, type_name, data, host.now())

    for name, type_name, qos in _topics(host.vessel, host.plan.hides_thrust(host.vessel)):
        if wire.is_installed(type_name):
            keep = partial(write, host.plan.topic(name), type_name)
            host.node.create_subscription(wire.message_class(type_name), name, keep, qos, raw=True)

    health = HealthReporter(SOURCE, recorder.figures)
    host.advertise([Health])
    host.every(HealthReporter.PERIOD_S / 2, lambda now: health.report(now, recorder.faults()))


def _topics(vessel: Vessel, hides_thrust: bool) -> Iterator[tuple[str, str, QoSProfile]]:
    """Where other programs may publish, it asks for no more than any publisher offers."""
    for topic in TOPICS.values():
        for sensor in topic.sensors(vessel):
            outside = sensor and not vessel.sensors[sensor].source
            yield (
                topic.name(sensor),
                topic.type_name,
                wire.SENSOR_DATA if outside else wire.OFFERED[topic.delivery],
            )
    for standard in STANDARD_ORDERS:
        yield standard.name, standard.type_name, wire.REQUESTED[standard.deliveries[-1]]
    for estimate in STANDARD_ESTIMATES:
        yield estimate.name, estimate.type_name, wire.SENSOR_DATA
    for thruster in () if hides_thrust else vessel.thrusters:
        for way, quantities in (("command", plain_thrust.COMMANDS), ("feedback", plain_thrust.FEEDBACK)):
            for quantity in quantities:
                yield (
                    plain_thrust.plain_topic(thruster, way, quantity),
                    plain_thrust.TYPE_NAME,
                    wire.SENSOR_DATA,
                )
    yield SERVED_ORDERS, TOPICS[Command].type_name, wire.ORDERS
    yield "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", wire.SENSOR_DATA
    yield "/tf_static", "tf2_msgs/msg/TFMessage", wire.BACKLOG
    yield "robot_description", "std_msgs/msg/String", wire.BACKLOG
