"""The graph as data. `seahold up` and the launch files both start what this lists."""

from collections.abc import Iterator
from dataclasses import dataclass

from seahold.errors import InputError, suggestion
from seahold.messages.topics import topic_word
from seahold.ros.launch.run import Plan
from seahold.stack.wiring import sensor_ports
from seahold.vessel import Vessel
from seahold.vessel.settings.address import topics_of

ALL_IN_ONE = "seahold"
"""The name of the process, where there is just one."""

# At the end, the thrusters' last order must get out, and the simulator and the recorder must see it arrive.
_LAST_ORDER_S, _LAST_RECORD_S = 0.2, 0.5


@dataclass(frozen=True)
class NodeSpec:
    name: str
    start: str
    """The function that sets it up, as module:function within seahold.ros. It takes a Host and `arguments`."""
    arguments: tuple[str, ...] = ()
    linger_s: float = 0.0
    """How long it goes on after it has been told to stop."""
    low_priority: bool = False
    """It only shows things, so on a busy computer the control loop goes first."""
    group: str = ""
    """Nodes of one group share a process, since each process takes memory. They fail and restart together."""


def processes(plan: Plan, vessel: Vessel) -> dict[str, list[NodeSpec]]:
    """The nodes of each process on this computer. A process is named after its nodes."""
    if plan.one_process:
        return {ALL_IN_ONE: nodes(plan, vessel)}
    groups: dict[str, list[NodeSpec]] = {}
    for node in nodes(plan, vessel):
        alone = vessel.ros.process_per_node or not node.group
        groups.setdefault(node.name if alone else node.group, []).append(node)
    return {"+".join(node.name for node in group): group for group in groups.values()}


def nodes(plan: Plan, vessel: Vessel) -> list[NodeSpec]:
    """Those on this computer."""
    every = {node.name: node for node in _nodes(plan, vessel)}
    for name in plan.only:
        if name not in every:
            raise InputError(f"This graph has no node {name}. {suggestion(name, every)}")
    return [node for name, node in every.items() if name in plan.only or not plan.only]


def _nodes(plan: Plan, vessel: Vessel) -> Iterator[NodeSpec]:
    steering = plan.world != "replay"
    yield from _world(plan, vessel)
    yield NodeSpec("navigation", "nodes.navigation:start")
    if steering:
        for name in ("guidance", "controller", "allocation"):
            yield NodeSpec(name, "nodes.blocks:start", group="control")  # losing any one cuts thrust anyway
        yield NodeSpec("supervisor", "nodes.blocks:start_supervisor")
        yield NodeSpec("thrusters", "nodes.thrusters:start", linger_s=_LAST_ORDER_S)
        # A terminal or a disk can block it, so it is apart from the console and the recorder.
        yield NodeSpec("logbook", "nodes.logbook:start", low_priority=True, group="display")
    if vessel.console.enabled and (steering or (vessel.hull and vessel.thrusters)):
        yield NodeSpec("console", "nodes.console:start", low_priority=True)
    if vessel.ros.visuals and vessel.hull:
        yield NodeSpec("visuals", "nodes.visuals:start", low_priority=True, group="display")
    if vessel.recording.enabled:
        yield NodeSpec("recorder", "nodes.recorder:start", linger_s=_LAST_RECORD_S)


def _world(plan: Plan, vessel: Vessel) -> Iterator[NodeSpec]:
    if plan.world == "replay":
        yield NodeSpec("player", "nodes.player:start")
    elif plan.world in ("gazebo", "vrx"):
        start = "start_vrx" if plan.world == "vrx" else "start"
        yield NodeSpec("gazebo_adapter", f"nodes.gazebo:{start}", linger_s=_LAST_RECORD_S)
    else:
        if plan.world == "simulator":
            yield NodeSpec("simulator", "nodes.simulator:start", linger_s=_LAST_RECORD_S)
        for names in sensor_ports(vessel):
            yield NodeSpec(f"{topic_word(names[0])}_driver", "nodes.drivers:start", names, group="drivers")
        for name, sensor in vessel.sensors.items():
            if topics_of(sensor.source):
                yield NodeSpec(f"{topic_word(name)}_driver", "nodes.relay:start", (name,), group="drivers")
