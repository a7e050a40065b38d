"""A bare rclpy node that passes the navigation node's messages, on the same executor, and computes nothing.

Run as `python -m benchmarks._bare_node`, beside a graph that has no navigation node.
"""

import signal
import time
from collections.abc import Callable

from rclpy.node import Node

from seahold import signals
from seahold.messages import TOPICS
from seahold.messages.parts import set_stamp
from seahold.messages.standard_estimate import STANDARD_ESTIMATES
from seahold.ros.runtime import wire
from seahold.ros.runtime.middleware import Middleware

_HEARD = {
    signals.PositionFix: "gnss",
    signals.VelocitySample: "gnss",
    signals.HeadingSample: "heading",
    signals.Delivered: "",
    signals.Directive: "",
}


def main() -> None:
    middleware = Middleware()
    node = Node("navigation", context=middleware.context)

    def sender(name: str, type_name: str) -> Callable[[], None]:
        message = wire.message_class(type_name)()
        publish = node.create_publisher(type(message), name, wire.LOSSLESS).publish

        def send() -> None:
            if hasattr(message, "header"):
                set_stamp(message.header.stamp, time.time())
            publish(message)

        return send

    ours = {
        kind: sender(TOPICS[kind].name(), TOPICS[kind].type_name)
        for kind in (
            signals.Motion,
            signals.Estimate,
            signals.State,
            signals.Intake,
            signals.NavigationStatus,
            signals.Health,
        )
    }
    standard = [
        sender(each.name, each.type_name) for each in STANDARD_ESTIMATES if wire.is_installed(each.type_name)
    ]
    each_cycle = [ours[signals.Motion], ours[signals.Estimate], ours[signals.Intake], *standard]
    each_second = [
        ours[signals.NavigationStatus],
        ours[signals.Health],
        sender("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"),
    ]
    wire.subscribe(node, TOPICS[signals.ImuSample], "imu", lambda _: ours[signals.State]())
    for kind, sensor in _HEARD.items():
        wire.subscribe(node, TOPICS[kind], sensor, lambda _: None)
    node.create_timer(0.1, lambda: [send() for send in each_cycle])
    node.create_timer(1.0, lambda: [send() for send in each_second])
    middleware.spin([node])
    signal.pause()


if __name__ == "__main__":
    main()
