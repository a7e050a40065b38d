"""What the Gazebo and VRX launch files start beside the graph: the simulator, its bridge and RViz."""

import os
import shutil
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_share_directory
from launch.actions import (
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    TimerAction,
)
from launch_ros.actions import Node

from launch import Action, LaunchContext
from seahold.errors import InputError
from seahold.gazebo.export import BRIDGE_FILE, WORLD_FILE, export
from seahold.gazebo.topics import Topics
from seahold.ros.launch.description import Arguments, Given
from seahold.ros.launch.run import GraphRun
from seahold.ros.runtime.discovery import discovery_environment, domain
from seahold.shipped import shipped
from seahold.simulation import Scenario

VIEWS: Arguments = {
    "gui": ("true", "Whether Gazebo's window opens."),
    "rviz": ("false", "Whether RViz opens."),
}

_APT = "sudo apt install ros-$ROS_DISTRO-"
_POLL_S = 0.2


def start_gazebo(run: GraphRun, given: Given) -> list[Action]:
    _share("ros_gz_bridge", f"{_APT}ros-gz")
    if not shutil.which("gz"):
        raise InputError(f"Gazebo's gz command was not found. To get it: {_APT}ros-gz")
    files = run.out / "gazebo"
    world = Path(given["world"] or files / WORLD_FILE).absolute()
    if given["world"] and not world.is_file():
        raise InputError(f"world:={given['world']} is not a file.")
    if given["world"] and world.resolve().is_relative_to(files.resolve()):
        raise InputError(f"world:={given['world']} would be written over. Move it out of {files}.")
    export(run.vessel, run.scenario or Scenario(), files, run.plan.namespace, run.plan.speed)

    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        name="gazebo_bridge",
        namespace=f"/{run.plan.namespace}",
        parameters=[{"config_file": str(files / BRIDGE_FILE)}],
        output="screen",
        respawn=True,
        respawn_delay=1.0,
    )
    simulator = ExecuteProcess(
        cmd=["gz", "sim", "-r", *([] if given.flag("gui") else ["-s"]), str(world)],
        output="screen",
        on_exit=Shutdown(reason="Gazebo has ended."),
    )
    # Gazebo's topics know nothing of ROS's domains, so two runs would drive each other's thrusters.
    partition = f"seahold_{domain()}_{Topics.of(run.plan.namespace).model}"
    return [*_reach(run, GZ_PARTITION=partition), bridge, *_rviz(run, given), _once_up(run, simulator)]


def start_vrx(run: GraphRun, given: Given) -> list[Action]:
    actions = [*_reach(run), *_rviz(run, given)]
    if not given.flag("start_vrx"):
        return actions
    share = _share("vrx_gz", "build github.com/osrf/vrx in a workspace, and source that")
    competition = IncludeLaunchDescription(
        str(share / "launch" / "competition.launch.py"),
        launch_arguments=[("world", given["world"]), ("headless", str(not given.flag("gui")))],
    )
    return [*actions, _once_up(run, competition)]


def _reach(run: GraphRun, **gazebo: str) -> list[Action]:
    """The other programs get the graph's reach. Gazebo's variables give way to the user's own."""
    reach = run.vessel.ros.discovery
    if reach == "localhost":
        gazebo["GZ_IP"] = "127.0.0.1"
    unset = {name: value for name, value in gazebo.items() if name not in os.environ}
    return [SetEnvironmentVariable(*each) for each in (discovery_environment(reach) | unset).items()]


def _once_up(run: GraphRun, action: Action) -> Action:
    """Waits for the graph, or wind and current would carry the vessel off while the nodes load."""

    def look(context: LaunchContext) -> list[Action]:
        return [action if run.marked("begun") else _once_up(run, action)]

    return TimerAction(period=_POLL_S, actions=[OpaqueFunction(function=look)])


def _rviz(run: GraphRun, given: Given) -> list[Action]:
    if not given.flag("rviz"):
        return []
    _share("rviz2", f"{_APT}rviz2")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=f"/{run.plan.namespace}",
        arguments=["--display-config", str(shipped() / "config" / "rviz" / "seahold.rviz")],
        parameters=[{"use_sim_time": True}],
        remappings=[("/clock", run.plan.clock_topic)],
    )
    return [rviz]


def _share(package: str, way_out: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        raise InputError(f"The ROS package {package} was not found. To get it: {way_out}") from None
