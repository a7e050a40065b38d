"""The whole graph in closed loop, on real topics with VRX's names, types and conventions."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from benchmarks._graph import LiveGraph
from seahold.ros.runtime import wire
from seahold.signals import Mode, Status

pytestmark = pytest.mark.realtime

Vrx = runpy.run_path(str(Path(__file__).with_name("vrx_stand_in.py")))["Vrx"]

# What vrx.launch.py starts, but without launch, which the ROS wheels lack.
_GRAPH = """
from seahold.ros.launch.process_supervisor import ProcessSupervisor
from seahold.ros.launch.planning import RunRequest, planned
from seahold.ros.launch.run import Plan

settings = ["console.enabled=false", "recording.enabled=false", "ros.frozen_after_s=60"]
with planned(RunRequest(Plan("vrx", one_process=True), "wamv", settings), print) as run:
    ProcessSupervisor(run, print).run()
"""


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    """What was seen in one run: on station after a pause, then after a reset of the world and after Ctrl-C."""
    seen, latest = SimpleNamespace(), {}

    def keep(message):
        latest[type(message)] = message

    with LiveGraph(tmp_path_factory.mktemp("vrx"), sys.executable, "-c", _GRAPH) as graph:
        remote = graph.remote
        vrx = Vrx(remote.node)
        remote.listen(Status, keep)
        remote.node.create_subscription(PathMessage, "path", keep, 1)
        remote.node.create_subscription(MarkerArray, "thrust_markers", keep, 1)
        graph.wait(vrx.is_heard, 600)
        remote.node.create_subscription(String, "robot_description", keep, wire.BACKLOG)

        vrx.run(20)
        vrx.pause(2)
        vrx.run(35)
        seen.errors = [vrx.run(1) or vrx.errors() for _ in range(10)]
        seen.on_station, seen.pose = dict(latest), vrx.pose

        vrx.reset()
        vrx.run(2)
        seen.after_reset = latest[Status], dict(vrx.thrust)
        vrx.run(14)
        seen.under_way_again = latest[Status], dict(vrx.thrust)

        assert graph.interrupt() == 0
        seen.last_thrust = vrx.thrust
    return seen


def test_the_wamv_arms_goes_to_the_goal_and_holds_it_with_no_alarm_for_the_pause(task):
    assert max(metres for metres, _ in task.errors) < 0.3
    assert max(degrees for _, degrees in task.errors) < 3
    assert task.on_station[Status].mode is Mode.HOLD
    assert not task.on_station[Status].alarms


def test_a_reset_of_the_world_cuts_the_thrust_and_starts_the_task_anew(task):
    status, thrust = task.after_reset
    assert status.mode is Mode.STANDBY and status.t <= 2 and not any(thrust.values())
    status, thrust = task.under_way_again
    assert status.mode is Mode.HOLD and any(thrust.values()) and not status.alarms


def test_the_last_order_to_gazebos_thrusters_is_zero(task):
    assert task.last_thrust == {"left": 0, "right": 0}


def test_rviz_gets_the_model_the_path_and_an_arrow_for_each_engine(task):
    assert '<link name="gps_link">' in task.on_station[String].data
    end = task.on_station[PathMessage].poses[-1].pose.position
    assert (end.x, end.y) == pytest.approx(task.pose[:2], abs=0.4)
    tails = [arrow.points[0] for arrow in task.on_station[MarkerArray].markers]
    assert [(tail.x, tail.y) for tail in tails] == [(-2.374, 1.027), (-2.374, -1.027)]
