"""seahold order"""

import math
import sys
import uuid
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected
from seahold.cli.terminal import tell
from seahold.errors import InputError, RunError, suggestion
from seahold.wording import printable

if TYPE_CHECKING:
    from seahold.ros.remote import Remote
    from seahold.signals import Command, Goal, Reply, Route

_FRAMES = {"goto": "local", "step": "relative", "goto-deg": "geodetic"}
_WITH_A_FILE = ("route", "survey", "fence", "keep-out")


def order(
    words: Annotated[list[str], typer.Argument(metavar="ORDER [ARGUMENTS]...", help="One of those above.")],
    namespace: options.NamespaceOption = "",
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    timeout: TimeoutOption = TIMEOUT_S,
    yes: Annotated[
        bool, typer.Option("--yes", help="Confirm a far or doubtful order without being asked.")
    ] = False,
) -> None:
    """Give a running vessel an order. Fails, with the reason, if the supervisor refuses it.

    \b
    arm                              leave standby, and hold the present pose
    standby                          stop all thrust
    mode NAME                        standby, manual, joystick, hold or trajectory
    goto NORTH EAST [HEADING]        go to a pose and hold it, in metres and degrees
    goto-deg LAT LON [HEADING]       the same by latitude and longitude
    step AHEAD STARBOARD [TURN]      move the setpoint
    route NAME_OR_FILE               follow a route: YAML, GPX, .plan or .waypoints
    survey FILE SPACING [BEARING]    sail lines over the area with these corners; needs --vessel
    pause, resume                    stop and hold; go on with the route
    skip                             leave out the next waypoint
    speed M/S|planned                on the rest of the route
    return                           go back to the start, the way that it came
    fence FILE|off                   keep within the area with these corners
    keep-out FILE...|off             keep out of these areas
    weathervane on|off               turn to the heading that needs least thrust
    acknowledge [ID]...              these alarms, or all
    release                          unlatch the emergency stop
    disable NAME                     take a thruster or a sensor out of use
    enable NAME                      put it back
    set KEY.PATH=VALUE...            change gains and limits together
    trial NAME                       run a sea trial; wiring needs no arming
    """
    name, arguments, doubtful = words[0].lower(), words[1:], False
    if stray := [word for word in words if word.startswith("--")]:
        raise InputError(f"{stray[0]} is not an option of seahold order. See seahold order --help.")
    record: Command | Goal | Route
    if name == "route":
        record, doubtful = _route(arguments)
    elif name == "survey":
        record = _survey(arguments, vessel, settings)
    else:
        record = _record(name, arguments)
    with connected(vessel, settings, namespace, timeout) as remote:
        reply = _give(remote, record, doubtful, yes)
    if not reply.accepted:
        raise RunError(f"Refused: {printable(reply.reason)}")
    tell(f"Accepted. {printable(reply.reason)}")


order.context_settings = {"ignore_unknown_options": True}  # type: ignore[attr-defined]
"""So that a number can be negative."""


def _give(remote: "Remote", record: "Command | Goal | Route", doubtful: bool, yes: bool) -> "Reply":
    """The supervisor says when an order needs confirming, since only it knows where the vessel is."""
    from seahold.signals.orders import NEEDS_CONFIRMING, Confirmation

    def send(confirmation: Confirmation) -> "Reply":
        return remote.order(replace(record, id=f"{confirmation.value} {uuid.uuid4().hex}"))

    if yes:
        return send(Confirmation.GIVEN)
    at_terminal = bool(sys.stdin and sys.stdin.isatty())
    usual = Confirmation.IF_FAR if at_terminal else Confirmation.IF_VERY_FAR
    reply = send(Confirmation.ALWAYS if doubtful else usual)
    if reply.accepted or not reply.reason.endswith(NEEDS_CONFIRMING):
        return reply
    if not at_terminal:
        return replace(reply, reason=f"{reply.reason} Give it at a terminal, or add --yes.")
    tell(f"{printable(reply.reason)}\nConfirm? [y/N]")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise RunError("It was not confirmed. The vessel goes on as before.")
    return send(Confirmation.GIVEN)


def _route(arguments: list[str]) -> "tuple[Route, bool]":
    """The order, and whether it is doubtful."""
    from seahold.guidance.routes.file import read_route

    if len(arguments) != 1:
        raise InputError("Name one route: seahold order route NAME_OR_FILE")
    reading = read_route(arguments[0])
    for note in reading.notes:
        tell(f"Note: {printable(note)}")
    return reading.route, bool(reading.doubts)


def _survey(arguments: list[str], vessel: str | None, settings: list[str] | None) -> "Route":
    from seahold.guidance.routes.file import load_route
    from seahold.guidance.routes.survey import survey_route

    if len(numbers := _numbers(arguments[1:])) not in (1, 2):
        raise InputError(
            "survey takes a file, a spacing in metres and perhaps a bearing: survey bay.gpx 5 90"
        )
    if not vessel:
        raise InputError("A survey's turns depend on the hull. Name it with --vessel.")
    return survey_route(options.load_vessel(vessel, settings), load_route(arguments[0]), *numbers)


def _fence(name: str, files: list[str]) -> "Command":
    """As a change of settings, which replaces the fence or all the keep-out areas."""
    import numpy as np

    from seahold.guidance.routes.file import load_route
    from seahold.signals import Action, Command, Frame

    if not files or (name == "fence" and len(files) > 1):
        raise InputError(f"{name} takes a route file whose points are the corners, or off.")
    areas = [] if files == ["off"] else [load_route(file) for file in files]
    changes = []
    for unit, frame, scale in (("m", Frame.LOCAL, 1.0), ("deg", Frame.GEODETIC, math.degrees(1))):
        corners = [
            np.round(area.waypoints[:, :2] * scale, 9).tolist() for area in areas if area.frame is frame
        ]
        key, value = ("corners", next(iter(corners), [])) if name == "fence" else ("keep_out", corners)
        changes.append(f"supervision.geofence.{key}_{unit}={value}")
    return Command(0.0, Action.SET, tuple(changes))


def _numbers(words: list[str]) -> list[float]:
    """None at all, if one is not a number."""
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        return []
    return numbers if math.isfinite(sum(numbers)) else []


def _record(name: str, arguments: list[str]) -> "Command | Goal":
    from seahold.signals import Action, Command

    if name in _FRAMES:
        return _goal(name, arguments)
    if name in ("fence", "keep-out"):
        return _fence(name, arguments)
    if name == "standby":
        return Command(0.0, Action.MODE, (name,))
    actions = [action.value for action in Action]
    if name == "stop":
        raise InputError(
            "For the emergency stop, run seahold stop. To stop and hold: seahold order mode hold"
        )
    if name not in actions:
        raise InputError(
            f"{name} is not an order. {suggestion(name, [*actions, *_FRAMES, *_WITH_A_FILE, 'standby'])}"
        )
    return Command(0.0, Action(name), tuple(arguments))


def _goal(name: str, arguments: list[str]) -> "Goal":
    import numpy as np

    from seahold.signals import Frame, Goal

    if len(numbers := _numbers(arguments)) not in (2, 3):
        raise InputError(f"{name} takes two or three numbers, with a point for decimals: {name} 5 -2.5 90")
    frame = Frame(_FRAMES[name])
    place = map(math.radians, numbers[:2]) if frame is Frame.GEODETIC else numbers[:2]
    return Goal(0.0, np.array([*place, math.radians(numbers[2]) if numbers[2:] else math.nan]), frame)
