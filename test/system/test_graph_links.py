"""One vessel with a link of every kind, on the real graph. The test plays the boards, so that it can pull cables.

Its thrusters are ideal, so their thrust is their order.
"""

import threading
import time
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from benchmarks._graph import LiveGraph, own_domain
from seahold.errors import RunError
from seahold.ros.launch.planning import RunRequest, planned
from seahold.ros.launch.run import Plan
from seahold.signals import Action, Alarm, Command, Health, Mode, Status, Truth
from seahold.simulation import Scenario
from seahold.simulation.sensors.instruments import Instruments, wired
from seahold.vessel import Vessel

pytestmark = pytest.mark.realtime

VESSEL = """
extends: milliampere
thrusters:
  fore: null
  aft: null
  port: &fixed {type: fixed, position_m: [-2, -1, 0.3], max_thrust_n: 500, lag_s: 0.1}
  starboard: {<<: *fixed, position_m: [-2, 1, 0.3]}
  bow: &tunnel {type: tunnel, position_m: [2, 0, 0.3], max_thrust_n: 300, lag_s: 0.1}
  middle: {<<: *tunnel, position_m: [0, 0, 0.3]}
  stern: {<<: *tunnel, position_m: [-2, 0, 0.3]}
sensors:
  imu: {source: &autopilot "serial:///dev/seahold-test-none", rate_hz: 40}
  gnss: {source: *autopilot}
  heading: {source: *autopilot}
outputs:
  links:
    rover: {protocol: mavlink, address: *autopilot, thrusters: [port, starboard]}
    pwm: {protocol: line, address: "udp://127.0.0.1:9", thrusters: [bow], template: "M,{bow.pwm_us}\\n"}
    trc: {protocol: trc, address: "tcp://127.0.0.1:9", thrusters: [middle]}
    ros:
      protocol: topic
      thrusters: [stern]
      topics: [{name: /drive, type: geometry_msgs/TwistStamped, fields: {twist.linear.y: -stern.share}}]
  feedback_topics:
    - {name: /radio, type: std_msgs/Bool, fields: {data: takeover}}
    - {name: /battery, type: sensor_msgs/BatteryState, fields: {voltage: battery_v, percentage: battery_share}}
supervision: {thruster_feedback: false}
console: {enabled: false}
ros: {visuals: false}
"""
LOAD = "load_ned=[-150, 120, 0]"


class Boat:
    """The simulator and the boards, in a thread of the test."""

    def __init__(self, graph, vessel, scenario):
        from seahold.ros.runtime.mapped_topics import topic_end

        self.node, self.truths, self.lock, self.sunk = graph.remote.node, [], threading.Lock(), False
        self.topic_end = partial(topic_end, self.node, vessel, time.time)
        self.instruments = Instruments(vessel, scenario, ideal_thrusters=True, topic_end=self.topic_end)
        self.harness = self.instruments.harness
        self.thread = threading.Thread(target=self.sail)
        self.thread.start()

    def sail(self):
        while not self.sunk:
            with self.lock:
                self.truths += [
                    each for each in self.instruments.tick(time.time()) if isinstance(each, Truth)
                ]
            time.sleep(0.01 - time.time() % 0.01)
        self.instruments.close()

    @contextmanager
    def cable_pulled(self, link):
        key = f"outputs.links.{link}"
        with self.lock:
            (port := self.harness.ports.pop(key)).close()
            if link == "ros":
                self.node.destroy_subscription(
                    next(each for each in self.node.subscriptions if "/ros/" in each.topic_name)
                )
        yield
        with self.lock:
            maps = link == "ros" and self.harness.boards[key].protocol.maps
            self.harness.ports[key] = self.topic_end(key, maps, False) if maps else port

    def thrust_since(self, graph, t):
        graph.wait(lambda: self.truths[-1].t > t + 0.2)
        return np.abs([each.thrust for each in self.truths if each.t >= t]).max(axis=0)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("links"), Scenario.load("hold", [LOAD])
    vessel = wired(scenario.fit(Vessel.from_yaml(VESSEL, "boat.yaml")), folder)
    (folder / "boat.yaml").write_text(vessel.to_yaml())
    with LiveGraph.up(folder, "--vessel=boat.yaml") as graph:
        for kind in (Alarm, Health):
            graph.heard(kind)
        graph.started(Status)
        boat = Boat(graph, vessel, scenario)
        try:
            yield graph, boat
        finally:
            boat.sunk = True
            boat.thread.join()


def pushing(graph, boat):
    """Every thruster."""
    graph.wait(
        lambda: graph.remote.order(Command(0.0, Action.ACKNOWLEDGE)) and not graph.remote.status().not_ready
    )
    assert graph.remote.order(Command(0.0, Action.ARM)).accepted
    armed = time.time()
    graph.wait(lambda: boat.truths[-1].t > armed and boat.truths[-1].thrust.all())


def stood_by(graph, source, since):
    graph.wait(lambda: [each for each in graph.heard(Alarm) if each.source == source and each.t > since])
    return graph.wait(lambda: (status := graph.remote.status()).mode is Mode.STANDBY and status)


def test_the_links_together_hold_the_vessel_and_all_go_neutral_when_the_controller_is_killed(rig):
    graph, boat = rig
    pushing(graph, boat)
    graph.wait(
        lambda: np.hypot(*boat.truths[-1].velocity_ned[:2]) < 0.02 and boat.truths[-1].thrust[:2].sum() > 100
    )
    assert graph.remote.status().mode is Mode.HOLD
    figures = {each.block: each.figures for each in graph.heard(Health)}
    assert (
        figures["thruster-link-rover"]["battery V"] == figures["thruster-link-topics"]["battery V"] == "16.20"
    )
    graph.nodes()["controller"].kill()
    assert not boat.thrust_since(graph, time.time() + 0.5).any()


def test_a_second_seahold_in_another_domain_is_refused_the_address(rig, monkeypatch):
    second = RunRequest(Plan(out=str(rig[0].folder / "second")), str(rig[0].folder / "boat.yaml"))
    with own_domain() as other:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(other))
        with pytest.raises(RunError, match="already drives the thrusters at"), planned(second, print):
            pass


@pytest.mark.parametrize("link", ["pwm", "trc", "ros", "rover"])
def test_a_pulled_cable_means_standby_which_outlasts_it(rig, link):
    graph, boat = rig
    pushing(graph, boat)
    with boat.cable_pulled(link):
        pulled = time.time()
        stood_by(graph, f"thruster-link-{link}", pulled)
        assert time.time() - pulled < 4
    graph.wait(lambda: not graph.remote.status().not_ready)
    assert graph.remote.status().mode is Mode.STANDBY and not boat.truths[-1].thrust.any()


def test_the_take_over_switch_on_a_topic_means_standby_and_refuses_arming(rig):
    graph, boat = rig
    pushing(graph, boat)
    flicked, boat.harness.feedback.readings["takeover"] = time.time(), 1
    assert "take-over switch" in stood_by(graph, "thruster-link-topics", flicked).not_ready[0]
    boat.harness.feedback.readings["takeover"] = 0


def test_stop_goes_by_the_local_socket_and_the_supervisor_learns_of_it(rig):
    graph, boat = rig
    pushing(graph, boat)
    stopped = graph.seahold("stop")
    assert stopped.stderr.startswith("milliAmpere: The emergency stop is latched")
    assert not boat.thrust_since(graph, time.time() + 0.15).any()
    assert graph.remote.next(Status, lambda status: status.stopped)


def test_a_simulation_speaks_the_same_protocols_to_stand_ins_and_warns_of_a_real_driver(tmp_path):
    (tmp_path / "boat.yaml").write_text(VESSEL)
    as_in_humble = {"ROS_PYTHON_CHECK_FIELDS": "1"}  # a message refuses a value of the wrong type
    arguments = "--vessel=boat.yaml", "--sim=hold", f"--scenario-set={LOAD}", "--set=ros.visuals=true"
    with LiveGraph.up(tmp_path, *arguments, environment=as_in_humble) as graph:
        graph.messages("visualization_msgs/msg/MarkerArray", "thrust_markers")
        graph.messages("nav_msgs/msg/Path", "path")
        real, alarms = graph.messages("geometry_msgs/msg/TwistStamped", "/drive"), graph.heard(Alarm)
        truths = graph.started(Truth)
        graph.wait(lambda: np.all(truths[-1].thrust))
        assert (real, alarms) == ([], [])
        graph.messages("std_msgs/msg/Float64", "thrusters/bow/command/thrust")
        assert "may drive real thrusters" in graph.wait(alarms.copy)[0].message
        assert "Traceback" not in graph.terminal


def test_the_demo_publishes_thrust_on_no_topic_that_a_driver_knows(tmp_path):
    with LiveGraph.up(tmp_path, "--sim=demo", "--node=thrusters") as graph:
        graph.started(Health)
        node = graph.remote.node
        graph.wait(lambda: "thrusters" in node.get_node_names())

        def published():
            return [name for name, _ in node.get_publisher_names_and_types_by_node("thrusters", "/")]

        graph.wait(lambda: {"/simulated/thrusters/output", "/thrusters/feedback"} <= set(published()))
        topics = published()
    assert [name for name in topics if name.startswith("/thrusters/")] == ["/thrusters/feedback"]
