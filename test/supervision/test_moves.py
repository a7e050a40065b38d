"""What replies say, what must be confirmed, and the orders that change a route under way."""

import math

import numpy as np
import pytest

from seahold.signals import Goal, Reference, Route, Truth

NAN = math.nan
L_SHAPE = [[40, 0, 1], [40, 40, 1], [0, 40, 1]]


def goal(north, east, label=""):
    return Goal(0.0, np.array([north, east, NAN]), id=label)


def route(rows, label=""):
    return Route(0.0, np.array(rows, float), id=label)


def sail(bridge, until, within_s=600):
    """The reference's places, until a condition holds."""
    track = []
    while not until():
        bridge.wait(0.5)
        track.append(bridge.latest[Reference].pose[:2])
        assert len(track) < 2 * within_s
    return np.array(track)


def test_a_reply_names_the_vessel_and_states_distance_bearing_and_length(armed):
    assert not armed.send(goal(-30, -40))
    assert armed.answer == "milliAmpere: The setpoint is 50.0 m away, bearing 233°."
    assert not armed.send(route([[0, 30, 1], [0, 230, 1]]))
    assert "begins 30.0 m away, bearing 090°. It is 23" in armed.answer


def test_a_vessel_beside_the_simulators_truth_says_that_it_is_simulated(bridge):
    bridge.send(Truth(bridge.now, *np.zeros((7, 3))))
    bridge.command("arm")
    assert bridge.answer.startswith("milliAmpere (SIMULATED): ")
    assert bridge.progress.world == "simulated"


@pytest.mark.parametrize(
    ("label", "north", "outcome"),
    [
        ("confirm-if-far 1", 990, "silent"),
        ("confirm-if-far 1", 1010, "asked"),
        ("confirm-if-very-far 1", 1010, "warned"),
        ("confirm-if-very-far 1", 111_000, "asked"),
        ("confirm-first 1", 5, "asked"),
        ("confirmed 1", 111_000, "silent"),
        ("", 990, "silent"),
        ("", 111_000, "warned"),
    ],
)
def test_a_far_order_needs_a_persons_word_and_a_programs_raises_a_warning(armed, label, north, outcome):
    refusal = armed.send(goal(north, 0, label))
    assert refusal.endswith("A person must confirm it.") == (outcome == "asked") == bool(refusal)
    assert (armed.goal[0] == north) == (outcome != "asked")
    assert armed.alarms == [("orders", "far")] * (outcome == "warned")


def test_a_route_is_far_if_any_waypoint_is_and_a_setting_refuses_it_even_when_confirmed(armed):
    there_and_back = [[10, 0, 1], [2000, 0, 1], [5, 5, 1]]
    assert "leads up to 2.0 km away" in armed.send(route(there_and_back, "confirm-if-far 1"))
    armed.command("set", "supervision.refuse_far_orders=true")
    assert "refuse_far_orders" in armed.send(route(there_and_back, "confirmed 1"))
    assert armed.mode == "hold"


def test_a_route_whose_legs_are_inside_the_fence_is_refused_if_its_turn_is_not(armed):
    pier = "[[-10, -15], [60, -15], [60, 60], [{0}, 60], [{0}, {1}], [-10, {1}]]"
    armed.command("set", f"supervision.geofence.corners_m={pier.format(39.7, 0.3)}")
    assert "a turn leads outside the geofence" in armed.send(route(L_SHAPE[:2]))
    armed.command("set", f"supervision.geofence.corners_m={pier.format(35, 5)}")
    assert not armed.send(route(L_SHAPE[:2]))
    sail(armed, lambda: armed.mode == "hold")
    assert armed.alarms == [] and armed.goal[:2] == pytest.approx([40, 40])


def test_a_keep_out_area_refuses_what_crosses_it_and_breaks_off_a_route_that_has_begun(armed):
    rock = "supervision.geofence.keep_out_m=[[[20, -2], [24, -2], [24, 2], [20, 2]]]"
    assert not armed.send(route(L_SHAPE))
    armed.wait(3)
    armed.command("set", rock)
    armed.wait(1)
    assert (armed.mode, armed.alarms) == ("hold", [("geofence", "broken-off")])
    for order in (goal(30, 0), goal(22, 0), route(L_SHAPE)):
        assert "inside keep-out area 1" in armed.send(order)
    assert "inside keep-out area 1" in armed.command("resume")
    assert not armed.command("skip") and not armed.command("resume")


def test_a_paused_route_goes_on_from_where_it_was_left_even_after_a_detour(armed):
    armed.send(route(L_SHAPE))
    sail(armed, lambda: armed.world.pose[1] > 12)
    assert not armed.command("pause")
    assert (armed.mode, armed.progress.paused, armed.progress.waypoint) == ("hold", True, 2)
    armed.send(goal(60, 20))
    sail(armed, lambda: armed.world.pose[0] > 59.9)
    assert not armed.command("resume")
    assert armed.status.route == pytest.approx(np.array([[40, 12], [40, 40], [0, 40]]), abs=0.7)
    sail(armed, lambda: armed.mode == "hold")
    assert armed.goal[:2] == pytest.approx([0, 40]) and armed.alarms == []
    assert "no route in hand" in armed.command("resume")


def test_skip_speed_and_return_by_the_way_that_was_sailed(armed):
    armed.send(route([[40, 0, 1], [40, 40, 1], [80, 40, 1], [80, 80, 1]]))
    assert "not a speed" in armed.command("speed", "0")
    assert not armed.command("speed", "0.5")
    sail(armed, lambda: armed.world.pose[0] > 20)
    assert armed.latest[Reference].velocity_ned[0] == pytest.approx(0.5, abs=0.02)
    assert armed.progress.to_go_m == pytest.approx(140, rel=0.1)
    assert armed.progress.to_go_s == pytest.approx(280, rel=0.2)
    armed.command("speed", "planned")
    sail(armed, lambda: armed.world.pose[1] > 20)
    assert not armed.command("skip") and "Waypoint 3 of 4" in armed.answer
    sail(armed, lambda: armed.world.pose[0] > 60)
    assert not armed.command("return")
    assert armed.status.route == pytest.approx(np.array([[40, 20], [40, 0], [0, 0]]), abs=0.7)
    sail(armed, lambda: armed.mode == "hold")
    assert armed.goal[:2] == pytest.approx([0, 0], abs=0.01) and armed.alarms == []


def test_the_last_waypoint_cannot_be_skipped(armed):
    armed.send(route(L_SHAPE[:1]))
    assert "is the last" in armed.command("skip")
