"""What the launch files share: their arguments, and the graph as launch_ros actions."""

import atexit
import shlex
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from launch.actions import DeclareLaunchArgument, EmitEvent, OpaqueFunction
from launch.events import Shutdown
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription
from seahold.choices import CHOICES
from seahold.errors import InputError, RunError
from seahold.ros.launch.planning import RunRequest, planned
from seahold.ros.launch.results import conclude
from seahold.ros.launch.run import GraphRun, Plan

PACKAGE = "seahold_gnc"

Arguments = Mapping[str, tuple[str | None, str]]
"""The default and the description of each launch argument. One with no default must be given."""

COMMON: Arguments = {
    "vessel": (
        "",
        "A shipped vessel or a vessel file. Left empty, milliampere or the scenario's or recording's own.",
    ),
    "namespace": ("", "The vessel's ROS namespace. Give each vessel its own to run them side by side."),
    "controller": ("", "pid, pd-ff, pid-ff, l1-ab, pd-l1-ff or hybrid-pid. Left empty, the vessel file's."),
    "estimator": (
        "",
        "eskf, nlo, model-kf or lowpass; in simulation also truth. Left empty, the vessel file's.",
    ),
    "allocator": ("", "qp or pseudoinverse. Left empty, the vessel file's."),
    "record": ("", "true or false: whether the flight recorder runs. Left empty, as in the vessel file."),
    "set": (
        "",
        "Changes to the vessel file, as key.path=value with spaces between. Quote one that has spaces.",
    ),
    "out": ("", "The folder for the results. Left empty, a new one in runs/."),
    "duration": ("", "Seconds after which to stop. Left empty, at the scenario's or recording's end."),
    "one_process": ("false", "true runs all nodes in one process, for a small computer."),
    "nodes": ("", "The nodes to run on this computer, with spaces between. Left empty, all."),
}


class Given(dict[str, str]):
    """The values of the launch arguments."""

    def flag(self, name: str) -> bool:
        if self[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={self[name]} must be true or false.")
        return self[name].lower() in ("true", "1")

    def number(self, name: str, kind: Callable[[str], Any] = float) -> Any:
        try:
            return kind(self[name]) if self[name] else None
        except ValueError:
            raise InputError(f"{name}:={self[name]} must be a {'whole ' * (kind is int)}number.") from None

    def words(self, name: str) -> tuple[str, ...]:
        try:
            return tuple(shlex.split(self[name]))
        except ValueError as error:
            raise InputError(f"{name}:={self[name]} cannot be split into words: {error}.") from None


def description(
    own: Arguments,
    plan: Callable[[Given], Plan],
    beside: Callable[[GraphRun, Given], list[Action]] = lambda run, given: [],
) -> LaunchDescription:
    """`own` adds to the common arguments, or changes them; those named scenario and scenario_set are understood.

    `plan` gives what is particular to the launch file, and `beside` the actions to start with the graph.
    """
    arguments = {**COMMON, **own}

    def start(context: LaunchContext) -> list[Action]:
        given = Given({name: context.launch_configurations[name].strip() for name in arguments})
        outer = context.launch_configurations.get("ros_namespace", "")
        held = ExitStack()
        atexit.register(held.close)
        run = held.enter_context(planned(_request(plan(given), given, outer), _tell))
        held.callback(_conclude, run)
        if greeting := run.kept("greeting"):
            _tell(greeting)
        return [*beside(run, given), *(_node(run, name) for name in run.processes)]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _request(plan: Plan, given: Given, outer_namespace: str) -> RunRequest:
    namespace = given["namespace"]
    plan = replace(
        plan,
        namespace=namespace if namespace.startswith("/") else f"{outer_namespace.strip('/')}/{namespace}",
        out=given["out"],
        duration_s=given.number("duration"),
        one_process=given.flag("one_process"),
        only=given.words("nodes"),
    )
    settings = [
        *given.words("set"),
        *(f"{key}={given[name]}" for name, key in CHOICES.items() if given[name]),
        *([f"recording.enabled={given.flag('record')}"] if given["record"] else []),
    ]
    changes = given.words("scenario_set") if "scenario_set" in given else ()
    return RunRequest(plan, given["vessel"] or None, settings, given.get("scenario") or None, changes)


def _node(run: GraphRun, name: str) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Action]:
        finished = run.marked("finished") and not context.is_shutdown
        return [EmitEvent(event=Shutdown(reason="The run has finished."))] if finished else []

    return Node(
        package=PACKAGE,
        executable="node",
        exec_name=name,
        namespace=f"/{run.plan.namespace}",
        arguments=[str(run.folder), name],
        output="screen",
        respawn=True,
        respawn_delay=0.2,
        on_exit=on_exit,
    )


def _conclude(run: GraphRun) -> None:
    """When launch itself ends, which is after the last node."""
    try:
        conclude(run, _tell)
    except RunError as error:
        _tell(str(error))


def _tell(message: str) -> None:
    """Not through launch's logger, which would put the console's token in a file."""
    print(message, file=sys.stderr, flush=True)
