"""seahold stop"""

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected
from seahold.cli.terminal import tell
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
    with connected(vessel, settings, namespace, timeout) as remote:
        remote.stop("the command line")
        label = f"{printable(remote.progress.label)}: " if remote.progress else ""
    tell(f"{label}The emergency stop is latched, and thrust is zero. To unlatch it: seahold order release")
