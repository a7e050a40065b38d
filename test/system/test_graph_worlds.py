"""The graph on other drivers' topics, on a recording, and beside another vessel."""

import json
import math

import numpy as np
import pytest

from benchmarks._graph import LiveGraph
from seahold.messages import seconds
from seahold.signals import Action, Command, Estimate, Goal, Health, Mode, Motion, Status, ThrusterFeedback

pytestmark = pytest.mark.realtime

ON_TOPICS = """
extends: milliampere
sensors:
  imu: {source: "ros:/mti/data"}
  gnss: {source: "ros:/ublox/fix"}
  heading: {source: "ros:/mti/data"}
"""


def test_other_drivers_topics_feed_it_and_plain_topics_carry_the_thrust(tmp_path):
    (tmp_path / "boat.yaml").write_text(ON_TOPICS)
    with LiveGraph.up(tmp_path, "--vessel", tmp_path / "boat.yaml") as graph:
        health, feedback, motions = graph.heard(Health), graph.heard(ThrusterFeedback), graph.heard(Motion)
        graph.started(Status)
        graph.wait(
            lambda: any("Nothing publishes /ublox/fix" in f.message for each in health for f in each.faults)
        )
        assert not graph.remote.order(Command(0.0, Action.ARM)).accepted

        imu, publish_imu = graph.publisher("sensor_msgs/msg/Imu", "/mti/data", listeners=2, best_effort=True)
        fix, publish_fix = graph.publisher("sensor_msgs/msg/NavSatFix", "/ublox/fix", best_effort=True)
        imu.linear_acceleration.z = 9.82  # at rest, and with no rotation the bow is east
        fix.status.status, fix.latitude, fix.longitude, fix.altitude = 0, 63.4, 10.4, 40.0
        places = [f"thrusters/{name}/{{}}/{what}" for name in ("fore", "aft") for what in ("thrust", "angle")]
        orders = [graph.messages("std_msgs/msg/Float64", place.format("command")) for place in places]
        answers = [graph.publisher("std_msgs/msg/Float64", place.format("feedback"))[1] for place in places]
        beats = iter(range(10**9))

        def play():
            publish_imu(imu)
            if next(beats) % 5 == 0:
                publish_fix(fix)
                for order, answer in zip(orders, answers, strict=True):
                    _ = order and answer(order[-1])

        graph.wait(lambda: play() or not graph.heard(Status)[-1].not_ready)
        assert motions[-1].pose[2] == pytest.approx(math.pi / 2, abs=0.02)
        assert graph.remote.order(Command(0.0, Action.ARM)).accepted
        assert graph.remote.order(
            Goal(0.0, np.array([-5.0, 5.0, math.pi / 2]))
        ).accepted  # off the starboard bow

        def pushes_ahead_and_to_starboard(thrust, clockwise):
            return min(thrust @ np.cos(clockwise), thrust @ np.sin(clockwise)) > 30

        def ordered():
            thrust, anticlockwise = np.reshape([order[-1].data for order in orders], (2, 2)).T
            return thrust, -anticlockwise

        graph.wait(lambda: play() or pushes_ahead_and_to_starboard(*ordered()))
        graph.wait(lambda: play() or pushes_ahead_and_to_starboard(feedback[-1].thrust, feedback[-1].angle))
        assert feedback[-1].names == ("fore", "aft")

        origin, struck = motions[-1].origin, motions[-1].t
        fix.latitude += 1e-3
        graph.nodes()["navigation"].kill()
        graph.wait(lambda: play() or (motions[-1].t > struck + 0.3 and motions[-1].valid))
        assert motions[-1].origin == pytest.approx(origin, rel=1e-12)  # a restart keeps the local frame
        assert motions[-1].pose[0] == pytest.approx(111.5, abs=1)


def test_two_vessels_run_side_by_side_each_in_one_process(tmp_path):
    arguments = ("--sim=hold", "--one-process")
    with (
        LiveGraph.up(tmp_path / "a", *arguments, "--set=ros.odometry_rate_hz=50", namespace="fleet/a") as one,
        LiveGraph.up(
            tmp_path / "b", *arguments, "--duration=6", namespace="fleet/b", domain=one.domain
        ) as other,
    ):
        for graph in (one, other):
            statuses = graph.started(Status)
            graph.wait(lambda statuses=statuses: statuses[-1].mode is Mode.HOLD)
            assert list(graph.nodes()) == ["seahold"]
        odometry = one.messages("nav_msgs/msg/Odometry", "odom")
        one.wait(lambda: len(odometry) > 50)
        assert np.median(np.diff([seconds(each.header.stamp) for each in odometry])) == pytest.approx(
            0.02, abs=0.003
        )
        one.remote.stop("a test")
        assert other.process.wait(60) == 0
        assert one.remote.status().stopped
        assert not any(each.stopped for each in other.heard(Status))
    summary = json.loads((tmp_path / "b" / "summary.json").read_text())
    assert summary["alarms"] == []
    assert summary["duration_s"] == pytest.approx(6, abs=0.7)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Ten seconds from t = 100, due north at 2 m/s on a heading of north."""
    folder, t = tmp_path_factory.mktemp("recording"), 100 + np.arange(1001) / 100
    tables = {
        "imu": ("t,ax,ay,az,gx,gy,gz", [[each, 0, 0, -9.78, 0, 0, 0] for each in t]),
        "gnss": (
            "t,lat_deg,lon_deg,height_m",
            [[each, 2 * (each - 100) / 110_574, 10, 0] for each in t[::20]],
        ),
        "heading": ("t,heading_deg", [[each, 0] for each in t[::10]]),
    }
    for name, (header, rows) in tables.items():
        np.savetxt(folder / f"{name}.csv", rows, "%.10f", ",", header=header, comments="")
    return folder


def test_a_recording_plays_in_its_own_time_reaches_no_thruster_and_ends_with_a_report(recording, tmp_path):
    with LiveGraph.up(tmp_path, "--replay", recording, "--speed=4") as graph:
        estimates = graph.started(Estimate)
        assert set(graph.nodes()) == {"player", "navigation", "recorder"}
        assert graph.process.wait(120) == 0, graph.terminal
    assert estimates[-1].t == pytest.approx(110, abs=0.3)
    assert estimates[-1].velocity_ned[:2] == pytest.approx([2, 0], abs=0.1)
    written = np.genfromtxt(tmp_path / "estimate.csv", delimiter=",", names=True)
    assert written["lat_deg"][-1] * 110_574 == pytest.approx(20, abs=0.7)
    assert (tmp_path / "report.html").exists()


def test_a_replay_in_a_loop_starts_anew_when_the_clock_goes_back(recording, tmp_path):
    with LiveGraph.up(tmp_path, "--replay", recording, "--speed=4", "--duration=5", "--loop") as graph:
        estimates = graph.started(Estimate)
        ends = graph.wait(
            lambda: (
                found
                if len(found := np.flatnonzero(np.diff([e.t for e in estimates]) < 0).tolist()) > 1
                else []
            )
        )
    first, second = (estimates[end] for end in ends[:2])
    assert second.t == pytest.approx(first.t, abs=0.1)
    assert second.position_local[0] - 2 * second.t == pytest.approx(
        first.position_local[0] - 2 * first.t, abs=0.02
    )
    assert second.velocity_ned == pytest.approx(first.velocity_ned, abs=0.02)
