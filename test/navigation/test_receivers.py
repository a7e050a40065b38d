"""Receivers and compasses with bad habits, and the causes that navigation names."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import _receivers as runs
from benchmarks._receivers import SPARE_COMPASS, fault
from benchmarks._voyage import WAVES, Voyage, follow, rms
from seahold.navigation import navigate
from seahold.signals import PositionFix, VelocitySample
from seahold.simulation import Scenario, simulate
from seahold.vessel import Vessel


def named(outcome):
    return {(each.source, each.code): each.message for _, each in outcome.faults}


def sailed(*settings, **scenario):
    return simulate(Vessel.load("milliampere", list(settings)), Scenario.model_validate(scenario))


@pytest.fixture(scope="module")
def voyage():
    return Voyage(45, waves=WAVES)


@pytest.mark.parametrize(("kind", "words"), [("course-held", "last course"), ("exchanged", "exchanged")])
@pytest.mark.parametrize("from_s", [0, 15])
def test_a_wrong_velocity_is_named_and_dropped_and_rtk_is_kept(kind, words, from_s):
    outcome = Voyage(30, thrust_n=40, faults=fault("gnss", kind, from_s)).follow()
    assert (words if from_s == 0 else "velocity") in named(outcome)["gnss", "velocity-wrong"]
    assert outcome.distances(2).max() < 0.25
    assert rms(outcome.distances(2)) < 0.05


def test_a_velocity_that_the_receiver_smooths_is_fused_at_its_own_time():
    late = Voyage(90, waves=WAVES | {"hs_m": 1.0})
    heard = [
        (now + 0.3, replace(r, t=r.t + 0.3)) if type(r) is VelocitySample else (now, r)
        for now, r in late.heard
    ]
    outcome = follow(late.vessel, sorted(heard, key=lambda each: each[0]))
    tested = outcome.results.innovations["gnss", "velocity"]
    first, last = (rms(tested["innovation"][span, :2]) for span in (slice(30, 80), slice(-100, None)))
    assert last < 0.06 < first / 2


def test_rtk_float_comes_and_goes_with_no_step_and_no_fault():
    outcome = Voyage(70, thrust_n=40, faults=fault("gnss", "float", 20, for_s=40, size_m=1)).follow()
    assert outcome.distances(10).max() < 0.35
    assert outcome.distances(60.5).max() < 0.05
    assert not outcome.faults


def test_with_no_velocity_a_steady_hull_shows_the_wander_of_a_float_fix():
    def error_m(*settings):
        floating = fault("gnss", "float", 40, size_m=1)
        track = sailed(runs.NO_VELOCITY, *settings, duration_s=55, faults=floating).track
        return rms(np.hypot(*(track[f"est_{n}"] - track[n] for n in ("north_m", "east_m")))[400:])

    assert error_m() < 0.5 * error_m("navigation.hull_aiding=false")


def test_losing_rtk_warns_while_the_vessel_holds():
    run = runs.two_moves(fault("gnss", "standalone", 26), duration_s=42)
    assert list(runs.warnings(run)) == [("gnss", "position-degraded")]
    assert run.worst_m < 0.5


def test_the_stated_sigma_is_honest_on_standalone_fixes():
    assert np.mean([runs.within_two_sigmas(seed, 60) for seed in range(4)]) > 0.9


def test_an_accuracy_in_degrees_is_not_believed():
    coarse = Voyage(30, ["sensors.gnss.simulated.std_m=1"])
    in_degrees = [
        (now, replace(r, covariance_ned=r.covariance_ned / 111e3**2) if type(r) is PositionFix else r)
        for now, r in coarse.heard
    ]
    outcome = follow(coarse.vessel, in_degrees)
    assert list(named(outcome)) == [("gnss", "accuracy-unbelievable")]
    assert outcome.distances(5).max() < 2


def test_a_compass_s_deviation_is_learnt_in_turns():
    outcome = Voyage(130, ["sensors.heading.simulated.deviation_deg=5"]).follow()
    assert list(named(outcome)) == [("heading", "heading-deviation")]
    assert rms(outcome.headings_deg(100)) < 1


def test_an_hour_of_yawing_about_one_heading_teaches_no_deviation():
    random, t = np.random.default_rng(0), np.arange(0, 3600, 0.05)
    yaw_deg, rate = 40 + 6 * np.sin(t / 5), np.radians(6 / 5 * np.cos(t / 5))
    imu = np.column_stack([t, np.outer(1 + 0 * t, [0, 0, -9.82, 0, 0]), rate])
    imu[:, 1:] += random.normal(0, [0.01] * 3 + [0.001] * 3, (len(t), 6))
    gnss = np.column_stack([t, np.outer(1 + 0 * t, [63.4, 10.4, 0])])[::10]
    track = navigate(imu, gnss, np.column_stack([t, random.normal(yaw_deg, 0.5)])[::2])
    assert abs(track["heading_deg"] - np.interp(track["t"], t, yaw_deg))[300:].max() < 1


@pytest.mark.parametrize(("axis", "words"), [("z", "yaw"), ("y", "pitch")])
def test_a_step_in_a_gyro_s_bias_is_blamed_on_the_imu(axis, words):
    outcome = Voyage(45, faults=fault("imu", "jump", 30, size_deg=1, axis=axis)).follow()
    assert list(named(outcome)) == [("imu", "gyro-bias")]
    assert words in named(outcome)["imu", "gyro-bias"]


def test_the_deviation_that_a_quick_turn_uncovers_is_not_taken_for_a_step_of_the_gyro():
    t = np.arange(0, 30, 0.02)
    rate = np.radians(-1.5 * (t > 15) - 30 * np.exp(-(((t - 18.5) / 2) ** 2)))
    yaw, random = np.cumsum(rate) * 0.02, np.random.default_rng(0)
    imu = np.column_stack([t, np.outer(1 + 0 * t, [0, 0, -9.82, 0, 0]), rate])
    imu[:, 1:] += random.normal(0, [0.01] * 3 + [0.001] * 3, (len(t), 6))
    gnss = np.column_stack([t, np.outer(1 + 0 * t, [63.4, 10.4, 0])])[::10]
    compass_deg = random.normal(np.degrees(yaw) - 4 * np.cos(yaw), 0.5)
    track = navigate(imu, gnss, np.column_stack([t, compass_deg])[::5])
    assert track["std_gyro_bias_z_deg"][track["t"] > 15].max() < 0.75  # half the seeming step


def test_a_wrong_lever_arm_is_named_with_the_one_that_fits(voyage):
    message = named(voyage.follow("eskf", "sensors.gnss.position_m=[0, 0.975, 2.33]"))["gnss", "lever-arm"]
    place = [float(each) for each in message.partition("[")[2].partition("]")[0].split(",")]
    assert place == pytest.approx([0, 0.975, -2.33], abs=0.3)


def test_a_turned_compass_is_named_beside_the_imu_s_mounting(voyage):
    faults = named(voyage.follow("eskf", "sensors.heading.offset_deg=90"))
    assert "rotation_deg" in faults["heading", "heading-misfit"]
    assert ("gnss", "lever-arm") not in faults


@pytest.mark.parametrize("wrong", ["heading", "spare"])
@pytest.mark.parametrize(("kind", "size"), [("offset", {"size_deg": 180}), ("drift", {"rate_deg_s": 0.3})])
def test_of_two_compasses_the_gyro_outvotes_the_one_that_leaves_it(wrong, kind, size):
    outcome = Voyage(45, [SPARE_COMPASS], thrust_n=20, faults=fault(wrong, kind, 20, **size)).follow()
    assert [source for source, code in named(outcome) if code == "heading-rejected"] == [wrong]
    assert outcome.headings_deg(40).max() < 1


def test_of_two_compasses_that_never_agreed_only_the_motion_picks_one():
    reversed_first = fault("heading", "offset", 0, size_deg=180)
    at_rest = Voyage(25, [SPARE_COMPASS], thrust_n=0, faults=reversed_first).follow()
    assert set(named(at_rest)) == {("heading", "heading-conflict"), ("spare", "heading-conflict")}
    in_waves = Voyage(25, [SPARE_COMPASS], thrust_n=0, waves=WAVES, faults=reversed_first).follow()
    assert "the motion" in named(in_waves)["heading", "heading-rejected"]
    assert in_waves.headings_deg(22).max() < 2


def test_arming_is_refused_while_gravity_contradicts_the_mounting_even_if_that_is_acknowledged():
    upside_down = fault("imu", "rotated", 0, rotation_deg=[180, 0, 0])
    orders = [{"t_s": 3, "action": "acknowledge"}, {"t_s": 4, "action": "arm"}]
    run = sailed(duration_s=5, arm=False, faults=upside_down, commands=orders)
    assert "sensors.imu.rotation_deg" in run.problems[0]
    assert set(run.track["mode"]) == {"standby"}


def test_arming_is_refused_while_two_compasses_disagree_until_one_is_taken_out():
    orders = [("arm", []), ("disable", ["heading"]), ("disable", ["spare"]), ("arm", [])]
    commands = [
        {"t_s": 4 + 4 * i, "action": action, "arguments": names} for i, (action, names) in enumerate(orders)
    ]
    wrong = fault("heading", "offset", 0, size_deg=180)
    run = sailed(SPARE_COMPASS, duration_s=25, arm=False, faults=wrong, commands=commands)
    conflict, last_compass = run.problems
    assert "disagree by 180" in conflict
    assert "No other sensor" in last_compass
    assert run.track["mode"][-1] == "hold"
    assert abs(run.track["est_heading_deg"][-1] - run.track["heading_deg"][-1]) < 1


def test_with_no_imu_a_turn_on_the_spot_moves_the_antenna_but_not_the_origin(sail):
    still = sail(lambda t: (63.4, 10.4), lambda t: (0, 0, 10 * t), 40, antenna=(3, 1, -2))
    vessel = Vessel().with_values({"sensors": {"gnss": {"type": "gnss", "position_m": [3, 1, -2]}}})
    track = navigate(None, still.gnss, still.heading, vessel)
    north, east = (track["lat_deg"] - 63.4) * 111e3, (track["lon_deg"] - 10.4) * 50e3
    assert np.hypot(north, east)[50:].max() < 0.1
