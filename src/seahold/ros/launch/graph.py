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


def processes(plan: Plan, vessel: Vessel) -> dict[str, list[NodeSpec]]:
    """The nodes of each process on this computer."""
    every = {node.name: node for node in _nodes(plan, vessel)}
    for name in plan.only:
        if name not in every:
            raise InputError(f"This graph has no node {name}. {suggestion(name, every)}")
    chosen = [node for name, node in every.items() if name in plan.only or not plan.only]
    return {ALL_IN_ONE: chosen} if plan.one_process else {node.name: [node] for node in chosen}


def _nodes(plan: Plan, vessel: Vessel) -> Iterator[NodeSpec]:
    steering = plan.world != "replay"
    yield from _world(plan, vessel)
    yield NodeSpec("navigation", "nodes.navigation:start")
    if steering:
        for name in ("guidance", "controller", "allocation"):
            yield NodeSpec(name, "nodes.blocks:start")
        yield NodeSpec("supervisor", "nodes.blocks:start_supervisor")
        yield NodeSpec("thrusters", "nodes.thrusters:start", linger_s=_LAST_ORDER_S)
        yield NodeSpec("logbook", "nodes.logbook:start", low_priority=True)
    if vessel.console.enabled and (steering or (vessel.hull and vessel.thrusters)):
        yield NodeSpec("console", "nodes.console:start", low_priority=True)
    if vessel.ros.visuals and vessel.hull:
        yield NodeSpec("visuals", "nodes.visuals:start", low_priority=True)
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
            yield NodeSpec(f"{topic_word(names[0])}_driver", "nodes.drivers:start", names)
        for name, sensor in vessel.sensors.items():
            if topics_of(sensor.source):
                yield NodeSpec(f"{topic_word(name)}_driver", "nodes.relay:start", (name,))
