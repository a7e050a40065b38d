"""The node that reads one port."""

from seahold.ros.runtime.host import Host
from seahold.sensors import Driver


def start(host: Host, *sensors: str) -> None:
    driver = Driver(host.vessel, sensors)
    host.advertise(driver.publishes, sensors)
    for kind, handler in driver.subscribes().items():
        host.listen(kind, handler)
    host.run_thread(driver)
