"""seahold stop"""

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected
from seahold.cli.terminal import tell
from seahold.ros import stop_socket
from seahold.wording import printable


def stop(
    namespace: options.NamespaceOption = "",
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    timeout: TimeoutOption = TIMEOUT_S,
) -> None:
    """Latch the emergency stop of a running vessel.

    The thrusters' own node subscribes to it, so it works whatever else has hung.
    """
    if label := stop_socket.stop(namespace):
        tell(f"{label}: {stop_socket.LATCHED}")
        return
    with connected(vessel, settings, namespace, timeout) as remote:
        remote.stop(stop_socket.SOURCE)
        label = f"{printable(remote.progress.label)}: " if remote.progress else ""
    tell(f"{label}{stop_socket.LATCHED}")
