"""The failsafes that only the real graph can show. Its thrusters are ideal, so their thrust is their order."""

import json
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from benchmarks._graph import LiveGraph
from seahold.signals import Action, Alarm, Command, Mode, Motion, Status, Truth

pytestmark = pytest.mark.realtime

LOOP = ("navigation", "controller", "supervisor", "thrusters")  # a node of each process
FAKETIME = [str(path) for path in Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")]


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    (folder / "offset").write_text("+0")
    stepping = {
        "LD_PRELOAD": "".join(FAKETIME[:1]),
        "FAKETIME_TIMESTAMP_FILE": str(folder / "offset"),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # or it makes Python's threads spin while they wait
        "NO_FAKE_STAT": "1",
    }
    arguments = ("--sim=hold", "--thrusters=ideal", "--scenario-set=load_ned=[-100, 0, 0]")
    with LiveGraph.up(folder, *arguments, "--set=ros.frozen_after_s=1.5", environment=stepping) as graph:
        for kind in (Truth, Alarm, Motion):
            graph.heard(kind)
        graph.started(Status)
        yield graph


def status(graph):
    """The next, so that it is of the present."""
    return graph.remote.status()


def pushing(graph):
    graph.wait(lambda: graph.remote.order(Command(0.0, Action.ACKNOWLEDGE)).accepted)
    graph.wait(lambda: graph.remote.order(Command(0.0, Action.ARM)).accepted)
    armed = time.time()
    graph.wait(
        lambda: [each for each in graph.heard(Truth)[-1:] if each.t > armed + 0.2 and each.thrust.any()]
    )


def thrust_since(graph, t):
    graph.wait(lambda: graph.heard(Truth)[-1].t > t + 0.1)
    return max(np.abs(each.thrust).max() for each in graph.heard(Truth) if each.t >= t)


def told_of_restart(graph, name, since):
    return any(
        f"The {name} node" in each.message and "restarted" in each.message and each.t > since
        for each in graph.heard(Alarm)
    )


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
@pytest.mark.parametrize("offset_s", [-60, 3600, 0])
def test_a_step_of_the_system_clock_changes_nothing(graph, offset_s):
    pushing(graph)
    nodes, motions, stepped = graph.nodes(), graph.heard(Motion), time.time()
    (graph.folder / "next").write_text(f"{offset_s:+}")
    (graph.folder / "next").replace(graph.folder / "offset")
    graph.wait(lambda: time.time() > stepped + 2.5)
    logged = graph.terminal
    goal, publish = graph.publisher("geometry_msgs/msg/PoseStamped", "goal_pose")
    if offset_s == -60:  # a log line shows the system clock as a node sees it
        goal.header.frame_id = "moon"
        publish(goal)
        line = graph.wait(
            lambda: [each for each in graph.terminal[len(logged) :].splitlines() if "moon" in each]
        )
        assert float(line[0].split("[")[2].partition("]")[0]) == pytest.approx(time.time() - 60, abs=5)
    assert np.diff([each.t for each in motions if each.t > stepped]).max() < 0.2
    assert motions[-1].t == pytest.approx(time.time(), abs=0.3)
    assert (status(graph).mode, graph.heard(Alarm), graph.nodes()) == (Mode.HOLD, [], nodes)


def test_the_emergency_stop_latches_from_the_command_line_while_the_supervisor_and_controller_hang(graph):
    pushing(graph)
    hung, since = [graph.nodes()[name] for name in ("controller", "supervisor")], time.time()
    for node in hung:
        node.suspend()
    stopped = graph.seahold("stop")
    assert stopped.returncode == 0, stopped.stderr
    graph.wait(lambda: told_of_restart(graph, "supervisor", since) and status(graph).stopped)
    assert "emergency stop" in graph.remote.order(Command(0.0, Action.ARM)).reason
    assert "emergency stop is latched" in graph.seahold("status").stdout
    assert graph.remote.order(Command(0.0, Action.RELEASE)).accepted


def test_the_emergency_stop_topic_cuts_thrust_at_once_while_the_controller_hangs(graph):
    stop, publish = graph.publisher("std_msgs/msg/Bool", "emergency_stop", listeners=5)
    pushing(graph)
    controller, stop.data = graph.nodes()["controller"], True
    controller.suspend()
    pressed = time.time()
    publish(stop)
    assert thrust_since(graph, pressed + 0.15) == 0  # sooner than the watchdog could
    controller.resume()
    graph.wait(lambda: status(graph).stopped and time.time() > pressed + 1)
    assert controller.is_running()  # a moment's hang is no death
    assert graph.remote.order(Command(0.0, Action.RELEASE)).accepted


@pytest.mark.parametrize(
    ("name", "blow"),
    [
        *((name, signal.SIGKILL) for name in LOOP),
        ("allocation", signal.SIGSTOP),
        ("thrusters", signal.SIGSTOP),
    ],
)
def test_a_lost_node_of_the_loop_cuts_thrust_is_restarted_and_reported(graph, name, blow):
    pushing(graph)
    victim, struck = graph.nodes()[name], time.time()
    victim.send_signal(blow)
    graph.wait(lambda: told_of_restart(graph, name, struck))
    graph.wait(lambda: status(graph).mode is Mode.STANDBY)
    assert thrust_since(graph, struck + 0.5) == 0
    assert graph.nodes()[name] != victim


def test_a_thruster_that_was_taken_out_stays_out_when_the_supervisor_restarts(graph):
    assert graph.remote.order(Command(0.0, Action.DISABLE, ("aft",))).accepted
    graph.wait(lambda: status(graph).thrusters_out)
    struck = time.time()
    graph.nodes()["supervisor"].kill()
    graph.wait(lambda: told_of_restart(graph, "supervisor", struck))
    assert status(graph).thrusters_out == ("aft",)
    assert graph.remote.order(Command(0.0, Action.ENABLE, ("aft",))).accepted


def test_the_vessel_holds_on_while_the_other_nodes_are_restarted(graph):
    pushing(graph)
    struck, others = (
        time.time(),
        ("imu_driver", "console", "recorder", "logbook"),
    )
    for name in others:
        victim = graph.nodes()[name]
        victim.kill()
        graph.wait(lambda name=name: told_of_restart(graph, name, struck))
    graph.wait(lambda: told_of_restart(graph, "gnss_driver", struck))  # it shares the IMU driver's process
    assert {each.mode for each in graph.heard(Status) if each.t > struck} == {Mode.HOLD}


def test_the_results_outlive_the_nodes_that_write_them(graph):
    graph.wait(lambda: "The logbook node stopped or froze" in graph.terminal)  # it has caught up
    assert graph.interrupt() == 0
    alarms = json.loads((graph.folder / "summary.json").read_text())["alarms"]
    assert len(alarms) == len({(each.t, each.id) for each in graph.heard(Alarm)})
    times = np.loadtxt(graph.folder / "track.csv", delimiter=",", skiprows=1, usecols=0)
    assert times[0] == 0
    assert (np.diff(times) > 0).all()
    assert sorted(path.name for path in graph.folder.glob("*.mcap")) == ["run.mcap", "run_1.mcap"]


def test_no_node_outlives_a_killed_seahold_up(tmp_path):
    with LiveGraph.up(tmp_path, "--sim=hold", "--node=thrusters", "--node=supervisor") as graph:
        graph.started(Status)
        nodes = list(graph.nodes().values())
        graph.process.kill()
        alive = psutil.wait_procs(nodes, timeout=5)[1]
        assert len(nodes) == 2
        assert [node for node in alive if node.status() != psutil.STATUS_ZOMBIE] == []
