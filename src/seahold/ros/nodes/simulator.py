"""The simulated vessel, which speaks to the drivers in its instruments' own bytes."""

from seahold.ros.runtime.host import Host
from seahold.simulation import Scenario
from seahold.simulation.sensors.instruments import Instruments
from seahold.vessel.settings.sensors import PoseSettings


def start(host: Host) -> None:
    scenario = host.shared.scenario or Scenario()
    instruments = Instruments(host.vessel, scenario, host.plan.seed, host.plan.ideal_thrusters)
    host.run(lambda: instruments, sensors=host.vessel.sensors_of(PoseSettings))
    host.at_exit(instruments.close)
