"""A block's Health on /diagnostics."""

from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from seahold.messages.own import key_values, plain_text
from seahold.messages.parts import set_stamp
from seahold.ros.runtime.wire import context_for
from seahold.signals import Health, Severity

_LEVELS = {Severity.NOTICE: DiagnosticStatus.WARN, Severity.WARNING: DiagnosticStatus.WARN}


def diagnostics_publisher(node: Node, hardware: str) -> Callable[[Health], None]:
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    namespace = node.get_namespace().strip("/")
    context = context_for(namespace)

    def publish(health: Health) -> None:
        levels = [_LEVELS.get(fault.severity, DiagnosticStatus.ERROR) for fault in health.faults]
        status = DiagnosticStatus(
            level=max(levels, default=DiagnosticStatus.OK),
            name=f"{namespace or 'seahold'}: {health.block}",
            message=plain_text(" ".join(fault.message for fault in health.faults) or "OK"),
            hardware_id=plain_text(hardware),
            values=key_values(health.figures, context),
        )
        array = DiagnosticArray(status=[status])
        set_stamp(array.header.stamp, health.t)
        publisher.publish(array)

    return publish
