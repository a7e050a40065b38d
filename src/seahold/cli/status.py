"""seahold status"""

from typing import Any

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected
from seahold.wording import printable


def status(
    namespace: options.NamespaceOption = "",
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    timeout: TimeoutOption = TIMEOUT_S,
) -> None:
    """Print which vessel is running, its mode and its alarms. Fails if its supervisor does not answer."""
    from seahold.ros.launch.status_line import alarm_line, situation
    from seahold.signals import Motion, Progress, Reference
    from seahold.supervision.causes import grouped

    latest: dict[type, Any] = {}
    with connected(vessel, settings, namespace, timeout) as remote:
        for kind in (Motion, Reference, Progress):
            remote.listen(kind, lambda record: latest.update({type(record): record}))
        remote.status()
        remote.next(Progress)
        now = remote.status()  # the second, by when the others have been received too
    print(printable(f"Vessel: {latest[Progress].label}"))
    print(printable(situation(now, latest.get(Motion), latest.get(Reference), latest[Progress])))
    print(f"Controller: {now.controller}. Thrusters out: {', '.join(now.thrusters_out) or 'none'}.")
    for group in grouped(now.alarms):
        for index, alarm in enumerate(group):
            state = "active" if alarm.active else "over"
            print(
                f"{'  ' * bool(index)}{alarm_line(alarm)} ({state}, {'not ' * (not alarm.acknowledged)}acknowledged)"
            )
