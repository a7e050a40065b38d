"""The monitor alone, on thrusters that are written out here and share nothing with its model."""

import math
from collections import deque

import numpy as np
import pytest

from seahold.signals import ThrusterFeedback, ThrusterOutput
from seahold.supervision.monitors.thruster_feedback import FeedbackMonitor
from seahold.vessel.feedback import FeedbackTracker
from seahold.vessel.thrusters import ThrusterModel, Thrusters

NAMES = ("fore", "aft")


def orders(t):
    return np.full(2, 180 + 120 * math.sin(0.5 * t)), np.full(2, 0.8 * math.sin(0.3 * t))


def watch(vessel, aft, seconds=40, hull=None, armed=True):
    """`aft` turns the time, and the thrust and angle of a sound thruster, into its report. Gives each fault's time."""
    monitor, found = FeedbackMonitor(vessel, Thrusters(vessel), lambda name: hull), {}
    thrust = angle = 0.0
    for t in np.arange(0, seconds, 0.1).tolist():
        ordered_thrust, ordered_angle = orders(t) if armed else np.zeros((2, 2))
        monitor.note_output(ThrusterOutput(t, NAMES, ordered_thrust, ordered_angle, np.zeros(2)), t)
        thrust += 0.1 * (ordered_thrust[0] - thrust)
        angle += 0.2 * (ordered_angle[0] - angle)
        monitor.note_feedback(
            ThrusterFeedback(t, NAMES, *np.transpose([(thrust, angle), aft(t, thrust, angle)])), t
        )
        for fault in monitor.check(t, 0.1, vessel.supervision, armed):
            found.setdefault((fault.source, fault.code), t)
    return found, monitor


def held(report):
    """Its speed changes every 1.5 s, and not at all from 13.5 s to 25.5 s."""
    last = [-9, 0.0]

    def aft(t, thrust, angle):
        if t >= last[0] + 1.5 and not 15 < t < 25.5:
            last[:] = t, report(t, thrust)
        return last[1], angle

    return aft


@pytest.mark.parametrize("wild_n", [0, -290, 990, 1e6])
def test_a_wild_speed_that_is_then_held_for_12_s_takes_nothing_out(milliampere, wild_n):
    assert watch(milliampere, held(lambda t, thrust: wild_n if 13.4 < t <= 15 else thrust))[0] == {}


def test_a_held_zero_is_a_fault_once_it_outlasts_any_hold(milliampere):
    found, _ = watch(milliampere, held(lambda t, thrust: thrust * (t < 29)), 50)
    assert list(found) == [("aft", "dead")] and 29 + 12 < found["aft", "dead"] < 29 + 20


@pytest.mark.parametrize(("hull", "code"), [(True, "false-feedback"), (None, "dead"), (False, "dead")])
def test_the_hull_is_asked_before_a_thruster_is_taken_out(milliampere, hull, code):
    found, monitor = watch(milliampere, lambda t, thrust, angle: (thrust * (t < 10), angle), 20, hull)
    assert list(found) == [("aft", code)] and bool(monitor.faults) == (code == "dead")


def test_an_azimuth_that_reports_the_wrong_angle_is_not_called_stuck(milliampere):
    found, monitor = watch(milliampere, lambda t, thrust, angle: (thrust, angle + math.radians(60)))
    assert list(found) == [("aft", "wrong-angle")] and not monitor.faults


def test_a_runaway_in_standby_is_told_of_for_as_long_as_it_lasts(milliampere):
    found, monitor = watch(milliampere, lambda t, thrust, angle: (400 * (t < 8), angle), 20, armed=False)
    assert found == {("aft", "runaway"): pytest.approx(3, abs=0.5)} and not monitor.faults


@pytest.mark.parametrize("age_s", [0, 0.5, 2])
def test_the_feedback_s_age_is_measured_in_spite_of_noise_and_an_offset(milliampere, age_s):
    thrusters, random = Thrusters(milliampere), np.random.default_rng(1)
    model, tracker, line = (
        ThrusterModel(thrusters),
        FeedbackTracker(thrusters),
        deque(maxlen=round(10 * age_s) + 1),
    )
    for t in np.arange(0, 40, 0.1).tolist():
        tracker.record(t, model.state)
        line.append((model.thrust + random.normal(10, 2, 2), model.angle + random.normal(0.1, 0.005, 2)))
        tracker.note(t, *line[0])
        model.order(t, *orders(t))
        model.advance(t, 0.1)
    assert tracker.age_s() == pytest.approx(np.full((2, 2), age_s), abs=0.11)


def test_a_jam_is_probed_for_steadily_when_the_orders_hardly_move_and_the_feedback_is_old(milliampere):
    monitor, line, angle = FeedbackMonitor(milliampere, Thrusters(milliampere)), deque(maxlen=11), 0.0
    for t in np.arange(0, 50, 0.1).tolist():
        ordered = (0.8 if t < 30 else 0.05) * math.sin(0.3 * t) + monitor.nudges[1:].sum()
        monitor.note_output(ThrusterOutput(t, NAMES, np.zeros(2), np.array([0, ordered]), np.zeros(2)), t)
        angle += (t < 40) * 0.2 * (ordered - angle)
        line.append(angle)
        monitor.note_feedback(ThrusterFeedback(t, NAMES, np.zeros(2), np.array([0, line[0]])), t)
        monitor.check(t, 0.1, milliampere.supervision, True)
        assert t > 40 or not monitor.faults
    assert monitor.faults["aft"].code == "stuck"


def steer(vessel, order, seconds, jam_s=math.inf, age_s=0.0, noise=0.0):
    """The aft azimuth follows `order` as its file says, until it jams. Gives the time of the alarm, and all nudges."""
    monitor, random, angle, nudges = (
        FeedbackMonitor(vessel, Thrusters(vessel)),
        np.random.default_rng(2),
        0.0,
        [],
    )
    orders, reports = deque([0.0] * 5, maxlen=5), deque(maxlen=round(10 * age_s) + 1)
    for t in np.arange(0, seconds, 0.1).tolist():
        angle += (t < jam_s) * np.clip(orders[0] - angle, -math.radians(3.2), math.radians(3.2))
        reports.append(angle + random.normal(0, noise))
        monitor.note_feedback(ThrusterFeedback(t, NAMES, np.zeros(2), np.array([0, reports[0]])), t)
        nudges.append(monitor.nudges[1:].sum())
        orders.append(order(t) + nudges[-1])
        monitor.note_output(ThrusterOutput(t, NAMES, np.zeros(2), np.array([0, orders[-1]]), np.zeros(2)), t)
        if monitor.check(t, 0.1, vessel.supervision, True):
            return t, nudges
    return math.inf, nudges


def test_orders_that_waver_neither_start_a_probe_nor_hide_a_later_jam(milliampere):
    found_t, nudges = steer(
        milliampere, lambda t: math.radians(0.07 * math.sin(4 * t) + 0.3 * (t > 41)), 55, 40
    )
    assert not any(nudges[:400]) and 41 < found_t < 50


def test_a_jam_in_mid_turn_is_found_on_old_feedback(milliampere):
    def order(t):
        return 0.8 * math.sin(0.3 * t) if t < 21 else min(0.2 * (t - 21), 0.6)

    assert 23 < steer(milliampere, order, 40, 23, age_s=1)[0] < 33


def test_a_noisy_angle_sensor_hides_no_jam(milliampere):
    found_t, nudges = steer(
        milliampere, lambda t: math.radians(3) * (t > 41), 55, 40, noise=math.radians(0.2)
    )
    assert not any(nudges[:400]) and 41 < found_t < 50
