import math

import numpy as np
import pytest

from seahold.signals import (
    Action,
    Command,
    Directive,
    Fault,
    Goal,
    Health,
    Joystick,
    ManualThrust,
    Reference,
    Route,
    Severity,
    ThrusterFeedback,
    Trajectory,
)

NAMES = ("fore", "aft")


def ahead(bridge, metres=20.0, late_s=0.0):
    return [Trajectory(bridge.now - late_s, np.array([[0, 0, 0, 0, 0, 0, 0], [40, metres, 0, 0, 0, 0, 0.0]]))]


def levers(bridge):
    return [ManualThrust(bridge.now, ("aft",), np.array([900.0]), np.array([0.5]))]


def test_any_blocks_fault_becomes_an_alarm_but_a_notice_does_not(bridge):
    faults = (
        Fault("fore", "margin", Severity.WARNING, "Thin."),
        Fault("gnss", "new", Severity.NOTICE, "Hi."),
    )
    bridge.wait(1, lambda: [Health(bridge.now, "capability", faults)])
    assert bridge.alarms == [("fore", "margin")]


def test_a_driver_that_falls_silent_is_named(armed):
    armed.send(Health(armed.now, "gnss"))
    armed.wait(3.5)
    assert (armed.alarms, armed.mode) == ([("gnss", "silent")], "hold")


@pytest.mark.parametrize("step_s", [-60, -1.8e9])
def test_a_clock_that_is_set_back_changes_nothing(armed, step_s):
    armed.now += step_s
    armed.wait(5)
    assert (armed.mode, armed.thrust, armed.alarms) == ("hold", [100, 100], [])


def test_watch_circles_warn_and_then_alarm(armed):
    severities = []
    for offset in ([2.9, 0, 0], [0, 3.2, 0], [4, 4, 0]):
        armed.world.offset = np.array(offset, float)
        armed.wait(0.5)
        severities.append([alarm.severity.value for alarm in armed.status.alarms])
    assert severities == [[], ["warning"], ["alarm"]]
    armed.world.offset = np.radians([0, 0, -25])
    armed.wait(0.5)
    assert [alarm.code for alarm in armed.status.alarms if alarm.active] == ["heading"]


def test_only_lasting_saturation_is_an_alarm(armed):
    for saturated, seconds in ((True, 5), (False, 10), (True, 5)):
        armed.world.saturated = saturated
        armed.wait(seconds)
    assert armed.alarms == []
    armed.wait(4)
    assert armed.alarms == [("thrusters", "saturated")]


def test_a_route_is_broken_off_when_there_is_no_position(armed):
    armed.send(Route(0.0, np.array([[100, 0, 1.0]])))
    armed.world.dead_reckoning_s = 6
    armed.wait(0.3)
    assert armed.mode == "hold" and ("navigation", "dead-reckoning") in armed.alarms


def test_a_force_stick_steers_on_without_a_position(armed):
    armed.command("mode", "joystick")
    armed.world.dead_reckoning_s = 600
    armed.wait(2, lambda: [Joystick(armed.now, np.zeros(3))])
    assert armed.mode == "joystick"


def stick(bridge, source, surge, **more):
    return Joystick(bridge.now, np.array([surge, 0.0, 0.0]), source=source, **more)


def surge_share(bridge):
    return bridge.latest[Reference].force_body[0] / 1000


@pytest.fixture
def by_stick(armed):
    armed.command("mode", "joystick")
    armed.wait(0.2)
    return armed


def test_an_idle_gamepad_neither_fights_the_stick_that_steers_nor_hides_its_loss(by_stick):
    by_stick.wait(1, lambda: [stick(by_stick, "joy", 0)])
    by_stick.wait(1, lambda: [stick(by_stick, "console", 0.5), stick(by_stick, "joy", 0)])
    assert surge_share(by_stick) == pytest.approx(0.5)
    by_stick.wait(1.2, lambda: [stick(by_stick, "joy", 0)])
    assert (by_stick.mode, by_stick.alarms) == ("hold", [("joystick", "lost")])


def test_a_second_stick_takes_over_only_when_the_first_is_centred(by_stick):
    by_stick.wait(1, lambda: [stick(by_stick, "console", 0.5), stick(by_stick, "joy", -0.3)])
    assert surge_share(by_stick) == pytest.approx(0.5)
    by_stick.wait(0.2, lambda: [stick(by_stick, "console", 0), stick(by_stick, "joy", -0.3)])
    assert surge_share(by_stick) == pytest.approx(-0.3)


def test_letting_go_of_the_enable_button_ends_the_force_at_once_and_the_vessel_then_holds(by_stick):
    by_stick.wait(1, lambda: [stick(by_stick, "joy", 0.5)])
    by_stick.wait(0.1, lambda: [stick(by_stick, "joy", 0.5, released=True)])
    assert surge_share(by_stick) == 0
    by_stick.wait(1.1, lambda: [stick(by_stick, "joy", 0.5, released=True)])
    assert by_stick.mode == "hold"


def test_a_stick_that_says_nothing_usable_counts_as_lost(armed):
    armed.command("mode", "joystick")
    armed.wait(3)
    armed.wait(1, lambda: [Joystick(armed.now, np.ones(3))])
    assert armed.mode == "joystick"
    armed.wait(1.2, lambda: [Joystick(armed.now, np.full(3, math.nan))])
    assert (armed.mode, armed.alarms) == ("hold", [("joystick", "lost")])


@pytest.mark.parametrize(("ready", "fallback"), [(True, "hold"), (False, "standby")])
def test_levers_steer_within_limits_until_they_are_lost(armed, ready, fallback):
    armed.command("mode", "manual")
    armed.world.ready = ready
    armed.wait(0.3)
    assert armed.thrust == [100, 100]
    armed.wait(2, lambda: levers(armed))
    assert armed.thrust == [0, 500]
    armed.wait(1.2)
    assert (armed.mode, armed.alarms) == (fallback, [("levers", "lost")])


def test_a_stale_planner_does_not_take_over_again_by_itself(armed):
    armed.wait(2, lambda: ahead(armed))
    assert armed.mode == "trajectory"
    armed.wait(3.2)
    assert (armed.mode, armed.alarms) == ("hold", [("planner", "stale")])
    armed.wait(1, lambda: ahead(armed))
    assert armed.mode == "hold"
    assert not armed.command("mode", "trajectory")


def test_the_operator_can_take_over_from_a_planner_that_talks_on(armed):
    armed.wait(1, lambda: ahead(armed))
    armed.command("mode", "hold")
    armed.wait(5, lambda: ahead(armed))
    assert (armed.mode, armed.alarms) == ("hold", [])


@pytest.mark.parametrize(
    ("plan", "cause"),
    [({"metres": math.nan}, "number"), ({"metres": 99}, "geofence"), ({"late_s": 3600}, "stamp")],
)
def test_a_bad_plan_is_refused_once_and_not_followed(armed, plan, cause):
    armed.command("set", "supervision.geofence.corners_m=[[-9, -9], [50, -9], [50, 9], [-9, 9]]")
    armed.wait(2, lambda: ahead(armed, **plan))
    assert armed.mode == "hold"
    assert [cause in alarm.message for alarm in armed.raised.values()] == [True]


def test_a_trial_that_leaves_its_area_is_broken_off(armed):
    armed.command("trial", "agility")
    armed.world.offset = np.array([61.0, 0, 0])
    armed.wait(0.3)
    assert armed.mode == "hold" and ("trial", "area") in armed.alarms


@pytest.mark.parametrize(
    ("thrust", "angle", "code"),
    [(0.0, 1.0, "dead"), (math.nan, math.nan, "dead"), (100.0, 0.0, "stuck"), (450.0, 1.0, "runaway")],
)
def test_a_disobedient_thruster_is_out_until_the_operator_puts_it_back(armed, thrust, angle, code):
    healthy, armed.world.angle = armed.world.feedback, np.ones(2)
    armed.world.feedback = lambda output: [
        ThrusterFeedback(0.0, NAMES, np.array([output.thrust[0], thrust]), np.array([output.angle[0], angle]))
    ]
    armed.wait(6)
    armed.world.feedback = healthy
    armed.wait(5)
    assert armed.alarms[0] == ("aft", code)
    assert armed.thrust == [100, 0] and armed.latest[Directive].heading_free
    armed.command("enable", "aft")
    armed.wait(5)
    assert armed.thrust == [100, 100] and not any(alarm.active for alarm in armed.status.alarms)


def test_thrusters_that_are_a_third_weaker_and_a_little_askew_are_left_in(armed):
    armed.world.feedback = lambda output: [
        ThrusterFeedback(0.0, NAMES, 0.67 * output.thrust, output.angle + 0.04)
    ]
    armed.wait(20)
    assert armed.alarms == []


def test_losing_all_feedback_alarms_but_keeps_the_thrust(armed):
    armed.world.feedback = lambda output: []
    armed.wait(5)
    assert (armed.alarms, armed.thrust) == ([("fore", "no-feedback"), ("aft", "no-feedback")], [100, 100])


def test_with_no_thruster_left_it_says_so_and_stands_by(armed):
    armed.command("disable", "fore")
    armed.command("disable", "aft")
    armed.wait(0.2)
    assert armed.mode == "standby" and ("thrusters", "too-few") in armed.alarms
    assert "Too few" in armed.command("arm")


@pytest.mark.parametrize(("play_deg", "found"), [(2, []), (360, [("aft", "stuck")])])
def test_an_azimuth_that_ignores_small_orders_is_nudged_to_see_if_it_is_stuck(armed, play_deg, found):
    angle, furthest = np.zeros(2), []

    def feedback(output):
        error = output.angle - angle
        angle[:] += np.where(np.abs(error) > np.radians([0, play_deg]), error, 0)
        furthest.append(output.angle[1])
        return [ThrusterFeedback(output.t, output.names, output.thrust, angle.copy())]

    armed.world.feedback, armed.world.angle = feedback, np.radians([1.0, 1.0])
    armed.wait(10)
    assert np.degrees(max(furthest)) == pytest.approx(15)  # half as far again as the widest dead band
    assert armed.alarms[:1] == found


def test_a_route_is_broken_off_when_the_vessel_is_set_across_the_geofence(armed):
    armed.command("set", "supervision.geofence.corners_m=[[-5, -2], [50, -2], [50, 2], [-5, 2]]")
    assert not armed.send(Route(0, np.array([[40.0, 0.0, math.nan]])))
    armed.wait(2)
    armed.world.offset = np.array([0.0, 2.5, 0.0])
    armed.wait(0.5)
    assert armed.mode == "hold" and ("geofence", "broken-off") in armed.alarms


def test_a_step_in_position_is_not_sailed(armed):
    armed.world.offset, armed.world.resets = np.array([50.0, 0, 0]), np.array([50.0, 0, 0])
    armed.wait(1)
    assert armed.goal[:2] == pytest.approx([50, 0], abs=0.1)
    assert ("navigation", "position-stepped") in armed.alarms


def test_a_large_step_in_heading_ends_in_standby(armed):
    armed.world.resets = np.radians([0, 0, 120])
    armed.wait(0.3)
    assert (armed.mode, armed.thrust) == ("standby", [0, 0])


def test_a_long_move_is_broken_off_without_a_position(armed):
    assert not armed.send(Goal(armed.now, np.array([200.0, 0, 0])))
    armed.wait(5)
    armed.world.dead_reckoning_s = 6
    armed.wait(0.5)
    assert armed.mode == "hold" and armed.goal[0] < 20


def test_thrust_does_not_return_with_the_thruster_link(armed):
    down = Fault("thruster-link", "port", Severity.ALARM, "The port is gone.")
    armed.wait(0.5, lambda: [Health(armed.now, "thruster-link", (down,))])
    armed.wait(0.5, lambda: [Health(armed.now, "thruster-link")])
    assert (armed.mode, armed.thrust) == ("standby", [0, 0])


def astern(t):
    return Trajectory(t, np.array([[0, 0, 0, 0, -1, 0, 0], [100, -100, 0, 0, -1, 0, 0]], float))


def test_a_refused_plan_is_not_followed_later(armed):
    armed.send(astern(armed.now + 3600))
    armed.wait(2)
    assert not armed.command("mode", "trajectory")
    armed.wait(20)
    assert armed.latest[Reference].pose[:2] == pytest.approx([0, 0], abs=0.01)


def test_a_planner_does_not_take_over_from_an_order_to_hold(armed):
    armed.command("mode", "joystick")
    armed.command("mode", "hold")
    armed.wait(1, lambda: [astern(armed.now)])
    assert armed.mode == "hold"


def test_an_old_order_does_not_arm(bridge):
    assert "-86400 s" in bridge.send(Command(bridge.now - 86_400, Action.ARM))


def test_an_unknown_controller_refuses_the_whole_change(armed):
    assert "Did you mean pid-ff?" in armed.command(
        "set", "control.controller=pidff", "guidance.max_speed_mps=0.3"
    )
    assert armed.latest[Directive].settings == ()
