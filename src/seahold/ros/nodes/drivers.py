"""The node that reads one port."""

from seahold.ros.runtime.host import Host
from seahold.sensors import Driver


def start(host: Host, *sensors: str) -> None:
    driver = Driver(host.vessel, sensors)
    host.advertise(driver.publishes, sensors)
    host.run_thread(driver)
