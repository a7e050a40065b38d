"""seahold check"""

from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.terminal import progress_bar, tell
from seahold.errors import RunError

if TYPE_CHECKING:
    from seahold.stack.port_check import PortFinding
    from seahold.vessel import Vessel


def check(
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    duration: Annotated[float, typer.Option(min=0.5, max=600, metavar="S", help="How long to listen.")] = 4.0,
    namespace: options.NamespaceOption = "",
) -> None:
    """Check the vessel file, and listen to each sensor. It sends nothing to the thrusters."""
    from seahold.stack.port_check import PortFinding, survey

    boat = options.load_vessel(vessel, settings)
    _check_file(boat)
    tell(f"The vessel file of {boat.name} is in order.")
    on_topics = _on_topics(boat, duration, namespace)
    with progress_bar("Listening") as progress:
        checked = {finding.name: finding for finding in (*on_topics, *survey(boat, duration, progress))}
    unchecked = {
        name: PortFinding(name, sensor.type, remark="It has no source, so it was not checked.")
        for name, sensor in boat.sensors.items()
    }
    findings = list((unchecked | checked).values())
    print("\n".join(_table(findings)))
    if faulty := [finding.name for finding in findings if finding.problem]:
        raise RunError(f"Not ready: {', '.join(faulty)}.")


def _check_file(boat: "Vessel") -> None:
    """What loading the file leaves until it is used."""
    from seahold.allocation.allocators import check_allocator
    from seahold.control.controllers import check_controller
    from seahold.navigation.estimators import check_estimator
    from seahold.stack.blocks import check_steerable
    from seahold.stack.wiring import sensor_ports

    if not boat.sensors:
        raise boat.refusal("sensors", "is missing. List them, or extend a shipped vessel.")
    sensor_ports(boat)
    check_estimator(boat)
    if boat.thrusters:
        check_steerable(boat)
        boat.check_thrust_curves()
        check_controller(boat)
        check_allocator(boat)


def _on_topics(boat: "Vessel", seconds: float, namespace: str) -> list["PortFinding"]:
    from seahold.ros.build import require_messages
    from seahold.vessel.settings.address import topics_of

    sensors = [name for name, sensor in boat.sensors.items() if topics_of(sensor.source)]
    if not sensors:
        return []
    require_messages()
    from seahold.ros.topic_check import listen_to_topics

    tell(f"Listening to the topics of {', '.join(sensors)}.")
    return listen_to_topics(boat, seconds, namespace)


def _table(findings: list["PortFinding"]) -> list[str]:
    rows = [("Name", "Type", "State", "Rate", "Latest")]
    for each in findings:
        state = "FAULT" if each.problem else "ok" if each.latest else "unknown"
        rows.append((each.name, each.type, state, f"{each.rate_hz:.1f} Hz", each.latest or "-"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    notes = [f"{each.name}: {text}" for each in findings for text in (each.problem, each.remark) if text]
    return [*lines, *([""] if notes else []), *notes]
