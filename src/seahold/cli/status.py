"""seahold status"""

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected


def status(
    namespace: options.NamespaceOption = "",
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    timeout: TimeoutOption = TIMEOUT_S,
) -> None:
    """Print the mode and the alarms of a running vessel. Fails if its supervisor does not answer."""
    from seahold.ros.launch.status_line import alarm_line, situation
    from seahold.signals import Motion, Reference

    latest: dict[type, object] = {}
    with connected(vessel, settings, namespace, timeout) as remote:
        for kind in (Motion, Reference):
            remote.listen(kind, lambda record: latest.update({type(record): record}))
        remote.status()
        now = remote.status()  # the second, by when the others have been received too
    print(situation(now, latest.get(Motion), latest.get(Reference)))  # type: ignore[arg-type]
    print(f"Controller: {now.controller}. Thrusters out: {', '.join(now.thrusters_out) or 'none'}.")
    for alarm in now.alarms:
        states = (
            "active" if alarm.active else "over",
            "acknowledged" if alarm.acknowledged else "not acknowledged",
        )
        print(f"{alarm_line(alarm)} ({', '.join(states)})")
