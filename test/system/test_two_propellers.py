"""Boats with no sideways thrust, in closed loop. `python -m benchmarks two_propellers` has the long forms."""

import math

import numpy as np
import pytest

from benchmarks import _fossen
from benchmarks._plain_autopilot import sail_plainly
from benchmarks._small_boats import START_S, FixLog, Voyage, boat, holding, rms, sailing, weather
from seahold.signals import Action, Block, Command, Goal, Joystick, Reply, Route, Trajectory
from seahold.vessel.steerage import Steerage

LINE = ((15, 0), (45, 0))


class Operator(Block):
    """Sends what `orders` gives for each time, and keeps the replies."""

    publishes = (Command, Goal, Route, Joystick, Trajectory)
    period_s = 0.1

    def __init__(self, orders):
        self.orders, self.replies = orders, []

    def subscribes(self):
        return {Reply: lambda reply, now: self.replies.append(reply)}

    def tick(self, now):
        return self.orders(round(now, 1))


def stick(*axes, velocity=False):
    def orders(t):
        if t == 5:
            return [Command(t, Action.MODE, ("joystick",))]
        return [Joystick(t, np.array(axes, float), velocity=velocity)] * (t > 5)

    return Operator(orders)


def reply_to(vessel, order):
    operator = Operator(lambda t: [order] * (t == 5))
    Voyage.of(vessel, holding(5.5), blocks=[operator])
    return next(reply for reply in operator.replies if reply.id == "asked")


@pytest.mark.parametrize(
    ("name", "kind", "from_deg", "scale", "controller"),
    [
        ("blueboat-rtk", "wind", 250, 0.6, "l1-ab"),
        ("otter", "current", 110, 1.4, "l1-ab"),
        ("otter", "current", 300, 0.6, "pid-ff"),
    ],
)
def test_it_holds_the_spot_with_its_bow_to_the_weather(name, kind, from_deg, scale, controller):
    vessel = boat(name).with_settings([f"control.controller={controller}"])
    voyage = Voyage.of(vessel, holding(80, model_scale=scale, **weather(kind, from_deg)))
    assert voyage.furthest_m() < 0.5
    assert abs(math.remainder(voyage.heading_deg[voyage.t > 60].mean() - from_deg, 360)) < 15
    assert not voyage.alarms


def test_the_plain_autopilot_lies_outside_its_radius_in_a_current():
    voyage = Voyage(sail_plainly(boat("otter"), holding(80, **weather("current", 20))))
    assert abs(voyage.place[-1]) == pytest.approx(1.0, abs=0.3)


def test_in_a_calm_it_backs_to_a_near_setpoint_and_rests():
    voyage = Voyage.of(boat("blueboat-rtk"), holding(90, setpoints=[{"t_s": 5, "north_m": -3}]))
    assert np.abs(voyage.heading_deg).max() < 20
    assert voyage.furthest_m(-3, from_s=50) < 0.25
    assert voyage.turned_deg(from_s=50) < 10


def test_in_a_calm_it_turns_to_the_heading_that_is_asked():
    voyage = Voyage.of(boat("otter"), holding(50, setpoints=[{"t_s": 5, "heading_deg": 100}]))
    assert voyage.heading_deg[-1] == pytest.approx(100, abs=3)
    assert voyage.furthest_m(from_s=0) < 0.25


def test_it_crabs_across_a_current_by_the_angle_that_cancels_it():
    voyage = Voyage.of(boat("otter"), sailing(LINE, corner_s=10, model_scale=1.4, **weather("current", 90)))
    ((rows, off),) = voyage.legs([LINE], 5)
    assert np.abs(off).max() < 0.3
    assert np.median(voyage.heading_deg[rows]) == pytest.approx(math.degrees(math.atan(0.3 / 1.5)), abs=1.5)


@pytest.mark.skipif(not _fossen.available(), reason=f"{_fossen.PACKAGE} is not installed")
def test_it_keeps_a_line_on_fossens_model():
    scenario = sailing(LINE, corner_s=10, **weather("current", 270))
    assert Voyage.of(boat("otter"), scenario, plant=_fossen.FossenOtter()).off_line_m([LINE], 5) < 0.3


def test_a_survey_is_on_each_line_from_its_start_and_at_its_speed():
    waypoints = ((25, 0), (75, 0), (75, 10), (25, 10))
    scenario = sailing(waypoints, 2.5, 20, settings=["guidance.pass_through=true"], **weather("wind", 60))
    voyage, lines = Voyage.of(boat("blueboat-rtk"), scenario), [waypoints[:2], waypoints[2:]]
    assert voyage.off_line_m(lines) < 0.3
    assert voyage.speed_mps(lines) == pytest.approx(2.5, abs=0.1)
    assert np.ptp(voyage.heading_deg[voyage.legs(lines)[0][0][0] : voyage.legs(lines)[1][0][-1]]) < 360
    assert not voyage.alarms


def test_with_stock_sensors_it_adds_little_to_the_error_of_the_fixes():
    log = FixLog()
    voyage = Voyage.of(boat("blueboat"), holding(90, **weather("wind", 100)), blocks=[log])
    settled = voyage.t > 40
    assert rms(voyage.place[settled]) < math.hypot(rms(voyage.fix_error(log)[settled]), 0.5)


@pytest.mark.parametrize("name", ["rudder", "outboard"])
def test_a_boat_that_steers_only_under_way_loiters_within_the_radius_that_it_states(name):
    operator = Operator(lambda t: [])
    voyage = Voyage.of(boat(name), holding(100, **weather("current", 140)), blocks=[operator])
    stated_m = float(operator.replies[0].reason.split()[-2])
    assert 3 < voyage.furthest_m(from_s=0) < stated_m < 0.3 * 100
    assert not voyage.alarms


def test_a_rudder_keeps_a_line():
    line = ((55, 0), (85, 0))
    voyage = Voyage.of(boat("rudder"), sailing([(30, 0), (100, 0)], corner_s=0, **weather("current", 90)))
    assert voyage.off_line_m([line]) < 0.3


def test_a_vessel_that_loses_its_bow_thruster_turns_into_the_weather():
    fault = {"t_s": 20, "target": "bow", "kind": "dead"}
    voyage = Voyage.of(boat("launch"), holding(150, faults=[fault], **weather("current", 60)))
    assert voyage.furthest_m(from_s=120) < 1
    assert voyage.heading_deg[-1] == pytest.approx(60, abs=10)
    assert voyage.track["mode"][-1] == "hold"


def test_with_one_of_two_propellers_dead_thrust_goes_off():
    fault = {"t_s": 20, "target": "port", "kind": "dead"}
    voyage = Voyage.of(boat("otter"), holding(30, faults=[fault], **weather("current", 0)))
    assert voyage.track["mode"][-1] == "standby"
    assert "heading-given-up" not in {alarm.code for alarm in voyage.run.alarms}


def test_cmd_vel_gives_its_speed_and_rate_of_turn():
    track = Voyage.of(boat("blueboat-rtk"), holding(25), blocks=[stick(1.0, 0.5, 0.2, velocity=True)]).track
    assert track["surge_mps"][-50:].mean() == pytest.approx(1.0, abs=0.05)
    assert track["yaw_rate_deg_s"][-50:].mean() == pytest.approx(math.degrees(0.2), abs=0.5)


def test_at_full_throttle_steering_goes_first():
    track = Voyage.of(boat("otter"), holding(15), blocks=[stick(1.0, 0.0, 0.5)]).track
    assert track["yaw_nm"][-1] == pytest.approx(0.5 * 2 * 66.7 * 0.395, rel=0.1)
    assert track["port_thrust_n"][-1] == pytest.approx(119.7, rel=0.05)


@pytest.mark.parametrize("velocity", [False, True])
def test_helm_never_turns_a_hand_s_astern_into_ahead(velocity):
    track = Voyage.of(boat("rudder"), holding(20), blocks=[stick(-0.4, 0.0, 0.8, velocity=velocity)]).track
    assert track["surge_mps"].max() < 0.02
    assert track["surge_mps"][-1] < -0.3


def test_it_follows_a_planner_s_circle_bow_first_whatever_heading_that_gives():
    def orders(t):
        if t < START_S or t % 1:
            return []
        ahead = np.arange(5.0)
        angle = (t - START_S + ahead) / 8
        points = np.column_stack(
            [ahead, 8 * np.sin(angle), 8 - 8 * np.cos(angle), 0 * angle, np.full((5, 3), np.nan)]
        )
        return [Trajectory(t, points), *[Command(t, Action.MODE, ("trajectory",))] * (t == START_S)]

    voyage = Voyage.of(boat("blueboat-rtk"), holding(65), blocks=[Operator(orders)])
    assert np.abs(np.abs(voyage.place[voyage.t > 35] - 8j) - 8).max() < 0.3
    assert voyage.track["surge_mps"][voyage.t > 35].min() > 0.8


def test_docking_is_refused_with_the_reason():
    reply = reply_to(boat("otter"), Route(5.0, np.array([[20.0, 0.0, 1.0]]), docking=True, id="asked"))
    assert not reply.accepted
    assert "needs sideways thrust" in reply.reason


def test_the_reply_says_how_far_a_heading_is_kept():
    reply = reply_to(boat("otter"), Goal(5.0, np.array([3.0, 0.0, 1.0]), id="asked"))
    assert reply.accepted
    assert "keeps the heading only in a calm" in reply.reason


def test_a_loiter_that_would_cross_the_geofence_is_refused():
    vessel = boat("rudder").with_values(
        {"supervision.geofence.corners_m": [[40, 40], [-40, 40], [-40, -40], [40, -40]]}
    )
    assert Steerage.of(vessel).loiter_radius_m > 10
    assert reply_to(vessel, Goal(5.0, np.array([5.0, 0.0, math.nan]), id="asked")).accepted
    reply = reply_to(vessel, Goal(5.0, np.array([30.0, 0.0, math.nan]), id="asked"))
    assert not reply.accepted
    assert "loiters within" in reply.reason
