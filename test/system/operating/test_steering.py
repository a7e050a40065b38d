"""Each way of telling the vessel where to go, in closed loop."""

import math

import numpy as np
import pymap3d
import pytest

from seahold.guidance.routes.file import load_route
from seahold.signals import Action, Command, Frame, Goal, Joystick, Trajectory

ORIGIN = 63.439, 10.399, 40.0


def geodetic(north, east):
    return pymap3d.ned2geodetic(north, east, 0, *ORIGIN)[:2]


def test_local_relative_and_geodetic_setpoints_are_each_reached(sail):
    goals = {
        30: Goal(0, np.array([3.0, 0.0, math.pi / 2])),
        80: Goal(0, np.array([2.0, 1.0, 0.0]), Frame.RELATIVE),
        125: Goal(0, np.radians([*geodetic(-1, 4), math.nan]), Frame.GEODETIC),
    }
    run = sail(orders=lambda t: [goals[t]] if t in goals else [], duration_s=175)
    ends = np.searchsorted(run.t, [79, 124, 174])
    assert run.place[ends] == pytest.approx([3, 2 + 2j, -1 + 4j], abs=0.15)
    assert run.heading_deg[ends] == pytest.approx([90] * 3, abs=2)
    assert not run.alarms


def test_weathervaning_puts_the_bow_into_the_wind_and_keeps_the_position(sail):
    wind, order = {"speed_mps": 9, "from_deg": 70}, {"t_s": 30, "action": "weathervane", "arguments": ["on"]}
    run = sail(duration_s=240, load_ned=[0, 0, 0], wind=wind, commands=[order])
    assert run.heading_deg[run.during(200)].mean() == pytest.approx(70, abs=10)
    assert np.abs(run.place[run.during(40)]).max() < 0.7
    assert not run.alarms


def steering(stick, from_s=40, to_s=70):
    def orders(t):
        if t == from_s:
            return [Command(t, Action.MODE, ("joystick",))]
        return [Joystick(t, *stick)] if from_s < t < to_s else []

    return orders


def test_a_stick_with_automatic_heading_moves_the_vessel_sideways_without_turning_it(sail):
    run = sail(orders=steering((np.array([0.0, 0.2, 0.0]), True)), duration_s=69, load_ned=[0, 0, 40])
    # 200 N against 1.2 x (52.9 v + 116.5 v² + 24.3 v³) is 0.92 m/s.
    assert run.track["sway_mps"][-1] == pytest.approx(0.92, abs=0.1)
    assert np.abs(run.heading_deg[run.during(40)]).max() < 4


def test_a_stick_without_automatic_heading_gives_a_yaw_moment(sail):
    run = sail(orders=steering((np.array([0.0, 0.0, -0.05]), False)), duration_s=69, load_ned=[0, 0, 0])
    assert run.track["yaw_nm"][run.during(60)].mean() == pytest.approx(-0.05 * 2 * 500 * 1.8, rel=0.1)
    assert run.track["yaw_rate_deg_s"][-1] < -8


def test_a_velocity_stick_gives_that_velocity_whatever_the_load(sail):
    run = sail(orders=steering((np.array([0.5, -0.2, 0.0]), False, True)), duration_s=69)
    late = run.during(60)
    velocity = run.track["surge_mps"][late].mean(), run.track["sway_mps"][late].mean()
    assert velocity == pytest.approx((0.5, -0.2), abs=0.03)


def test_a_lost_stick_stops_the_vessel_and_holds_it(sail):
    run = sail(orders=steering((np.array([0.2, 0.0, 0.0]), True)), duration_s=125)
    assert [alarm.source for alarm in run.alarms] == ["joystick"]
    assert run.alarms[0].t < 71.5 and run.mode[-1] == "hold"
    assert run.speed[run.during(69, 70)].min() > 1
    assert np.abs(run.place[run.during(110)] - run.place[-1]).max() < 0.2


def test_a_gpx_route_at_speed_in_a_cross_current_ends_in_station_keeping(sail, tmp_path):
    points = "".join('<rtept lat="{}" lon="{}"/>'.format(*geodetic(*p)) for p in [(40, 0), (80, 40)])
    (tmp_path / "trip.gpx").write_text(f"<gpx><rte>{points}</rte></gpx>")
    route = load_route(tmp_path / "trip.gpx")
    run = sail(
        orders=lambda t: [route] if t == 30 else [],
        changes=["guidance.cruise_speed_mps=1.5"],
        duration_s=190,
        load_ned=[0, 0, 0],
        current={"speed_mps": 0.3, "from_deg": 315},
    )
    assert run.speed.max() == pytest.approx(1.5, abs=0.1)
    assert run.speed[np.abs(run.place - 40).argmin()] > 0.5
    assert np.abs(run.place[run.during(165)] - (80 + 40j)).max() < 0.2
    assert run.mode[-1] == "hold" and not run.alarms


def test_the_crossing_comes_in_slowly_along_its_last_leg(sail):
    run = sail("crossing")
    approach = run.during(run.stages["final approach"])
    assert run.speed[approach].max() < 0.33 and run.speed.max() > 0.9
    assert np.abs(run.place[approach].imag - 20).max() < 0.35
    assert run.place.real.max() < 90.2
    assert run.place[-1] == pytest.approx(90 + 20j, abs=0.15)
    assert run.mode[-1] == "hold" and not run.alarms


def test_a_planners_circle_is_followed_until_it_falls_silent_and_then_the_vessel_holds(sail):
    def place(t):
        """A circle of 10 m, entered gently and sailed at 0.5 m/s."""
        since = np.maximum(t - 30, 0)
        turned = (since - 8 * np.tanh(since / 8)) * 0.05
        return 10j - 10j * np.exp(1j * turned), turned

    def planner(t):
        if 30 <= t < 90 and t == round(t):
            ahead = np.arange(0, 10.0, 0.5)
            points, heading = place(t + ahead)
            rows = np.column_stack([ahead, points.real, points.imag, heading, np.full((20, 3), math.nan)])
            return [Trajectory(t, rows)]
        return []

    run = sail(orders=planner, duration_s=135)
    following = run.during(35, 90)
    assert np.abs(run.place[following] - place(run.t[following])[0]).max() < 0.3
    assert [(alarm.source, alarm.code) for alarm in run.alarms] == [("planner", "stale")]
    assert np.abs(np.diff(run.speed[run.during(90)][::10])).max() < 0.15
    assert np.abs(run.place[run.during(120)] - run.place[-1]).max() < 0.2


def test_changes_of_mode_controller_and_gains_give_no_bump(sail):
    orders = {
        60: Command(0, Action.MODE, ("joystick",)),
        65: Command(0, Action.MODE, ("trajectory",)),
        70: Command(0, Action.MODE, ("hold",)),
        75: Command(0, Action.SET, ("control.controller=hybrid-pid",)),
        85: Command(0, Action.SET, ("control.pid.bandwidth_rad_s=[0.4, 0.4, 0.5]",)),
    }
    run = sail(orders=lambda t: [orders[t]] if t in orders else [], duration_s=100)
    assert set(run.mode[run.during(60)]) == {"joystick", "trajectory", "hold"}
    force = run.track["surge_n"] + 1j * run.track["sway_n"]
    assert np.abs(force[run.during(59)] + (120 + 90j)).max() < 60
    assert np.abs(run.place[run.during(59)]).max() < 0.2
    assert not run.alarms
