"""The node that serves the operator's web page."""

from seahold.console import Console
from seahold.ros.runtime.host import Host


def start(host: Host) -> None:
    console = Console(host.vessel, host.shared.kept("token"))
    host.run(lambda: console)
    host.run_thread(console)
