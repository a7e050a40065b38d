"""Listens for a moment to the sensors whose source is a topic, for `seahold check`."""

import time
from typing import Any

from rclpy.node import Node

from seahold.pause import pause
from seahold.ros.runtime.clocks import SteadyClock
from seahold.ros.runtime.discovery import checked_namespace
from seahold.ros.runtime.middleware import Middleware
from seahold.ros.runtime.sources import TopicSource
from seahold.stack.port_check import PortFinding, sensor_finding
from seahold.vessel import Vessel
from seahold.vessel.settings.address import topics_of


def listen_to_topics(vessel: Vessel, seconds: float, namespace: str = "") -> list[PortFinding]:
    middleware = Middleware(vessel.ros.discovery)
    try:
        node = Node("seahold_check", context=middleware.context, namespace=checked_namespace(namespace))
        clock, records = SteadyClock(time.time() - time.monotonic()), list[Any]()
        names = [name for name, sensor in vessel.sensors.items() if topics_of(sensor.source)]
        sources = {name: TopicSource(node, vessel, name, clock, records.append) for name in names}
        middleware.spin([node])
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            pause(0.1)
            for source in sources.values():
                source.discover()
        troubles = {name: source.trouble() for name, source in sources.items()}
    finally:
        middleware.close()
    return [
        sensor_finding(vessel, name, records, found[2] if found else "") for name, found in troubles.items()
    ]
