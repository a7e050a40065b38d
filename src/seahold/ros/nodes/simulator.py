"""The simulated vessel, which speaks to the drivers in its instruments' own bytes."""

from functools import partial

from seahold.ros.runtime.host import Host
from seahold.ros.runtime.mapped_topics import topic_end
from seahold.simulation import Scenario
from seahold.simulation.sensors.instruments import Instruments
from seahold.vessel.settings.sensors import PoseSettings


def start(host: Host) -> None:
    scenario = host.shared.scenario or Scenario()
    topics = partial(topic_end, host.node, host.vessel, host.now)
    instruments = Instruments(host.vessel, scenario, host.plan.seed, host.plan.ideal_thrusters, topics)
    host.run(lambda: instruments, sensors=host.vessel.sensors_of(PoseSettings))
    host.at_exit(instruments.close)
