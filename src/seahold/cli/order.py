"""seahold order"""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.remote import TIMEOUT_S, TimeoutOption, connected
from seahold.cli.terminal import tell
from seahold.errors import InputError, RunError, suggestion

if TYPE_CHECKING:
    from seahold.signals import Command, Goal, Route

_FRAMES = {"goto": "local", "step": "relative", "goto-deg": "geodetic"}


def order(
    words: Annotated[list[str], typer.Argument(metavar="ORDER [ARGUMENTS]...", help="One of those above.")],
    namespace: options.NamespaceOption = "",
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    timeout: TimeoutOption = TIMEOUT_S,
) -> None:
    """Give a running vessel an order. Fails, with the reason, if the supervisor refuses it.

    \b
    arm                              leave standby, and hold the present pose
    standby                          stop all thrust
    mode NAME                        standby, manual, joystick, hold or trajectory
    goto NORTH EAST [HEADING]        go to a pose and hold it, in metres and degrees
    goto-deg LAT LON [HEADING]       the same by latitude and longitude
    step AHEAD STARBOARD [TURN]      move the setpoint
    route NAME_OR_FILE               follow a route: YAML or GPX
    weathervane on|off               turn to the heading that needs least thrust
    acknowledge [ID]                 one alarm, or all
    release                          unlatch the emergency stop
    disable THRUSTER                 take a thruster out
    enable THRUSTER                  put it back
    set KEY.PATH=VALUE...            change gains and limits together
    trial NAME                       run a sea trial
    """
    record = _record(words[0].lower(), words[1:])
    with connected(vessel, settings, namespace, timeout) as remote:
        reply = remote.order(record)
    if not reply.accepted:
        raise RunError(f"Refused: {reply.reason}")
    tell("Accepted.")


order.context_settings = {"ignore_unknown_options": True}  # type: ignore[attr-defined]
"""So that a number can be negative."""


def _record(name: str, arguments: list[str]) -> "Command | Goal | Route":
    from seahold.signals import Action, Command

    if stray := [word for word in (name, *arguments) if word.startswith("--")]:
        raise InputError(f"{stray[0]} is not an option of seahold order. See seahold order --help.")
    if name in _FRAMES:
        return _goal(name, arguments)
    if name == "route":
        from seahold.guidance.routes.file import load_route

        if len(arguments) != 1:
            raise InputError("Name one route: seahold order route NAME_OR_FILE")
        return load_route(arguments[0])
    if name == "standby":
        return Command(0.0, Action.MODE, (name,))
    actions = [action.value for action in Action]
    if name == "stop":
        raise InputError(
            "For the emergency stop, run seahold stop. To stop and hold: seahold order mode hold"
        )
    if name not in actions:
        raise InputError(
            f"{name} is not an order. {suggestion(name, [*actions, *_FRAMES, 'route', 'standby'])}"
        )
    return Command(0.0, Action(name), tuple(arguments))


def _goal(name: str, arguments: list[str]) -> "Goal":
    import numpy as np

    from seahold.signals import Frame, Goal

    try:
        numbers = [float(word) for word in arguments]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3) or not math.isfinite(sum(numbers)):
        raise InputError(f"{name} takes two or three numbers, with a point for decimals: {name} 5 -2.5 90")
    frame = Frame(_FRAMES[name])
    place = map(math.radians, numbers[:2]) if frame is Frame.GEODETIC else numbers[:2]
    return Goal(0.0, np.array([*place, math.radians(numbers[2]) if numbers[2:] else math.nan]), frame)
