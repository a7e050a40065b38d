"""The node that stands in for a driver, where a sensor's source is another driver's topic."""

from seahold.messages import TOPICS
from seahold.ros.runtime.host import Host
from seahold.ros.runtime.sources import TopicSource
from seahold.signals import Health, HealthReporter, Records
from seahold.transports.port_block import FaultDebounce

_DISCOVER_EVERY_S = 0.25


def start(host: Host, sensor: str) -> None:
    source = TopicSource(
        host.node, host.vessel, sensor, host.clock, lambda sample: host.publish([sample]), host.guarded
    )
    health, debounce = HealthReporter(sensor, source.figures), FaultDebounce()

    def review(now: float) -> Records:
        source.discover()
        debounce.has_worked = source.samples > 0
        return health.report(now, debounce.faults(now, sensor, source.trouble()))

    host.advertise([Health, *(kind for kind, topic in TOPICS.items() if topic.sensor_types)], [sensor])
    host.every(_DISCOVER_EVERY_S, review)
