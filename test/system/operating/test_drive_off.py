"""Quick forms of the campaigns in benchmarks/drive_off.py and benchmarks/false_alarms.py, and the rules round them."""

import numpy as np
import pytest

from benchmarks import _outcome
from benchmarks._campaign import fault_case, runaway_case, sound_case
from seahold.control.laws.pid import Pid
from seahold.signals import Action, Command, Severity

LIMITS_M = {"milliampere": 7.5, "wamv": 7.35, "gunnerus": 50.85, "otter": 5, "blueboat": 5}
TWIN_SCREWS = [
    "thrusters.fore=null",
    "thrusters.aft=null",
    "thrusters.left={type: fixed, position_m: [-2.2, -1, 0], max_thrust_n: 450}",
    "thrusters.right={type: fixed, position_m: [-2.2, 1, 0], max_thrust_n: 450}",
    "thrusters.bow={type: tunnel, position_m: [1.9, 0, 0], max_thrust_n: 250}",
]


def emergencies(run):
    return [alarm for alarm in run.alarms if alarm.severity is Severity.EMERGENCY]


def furthest_under_thrust(run):
    return np.abs(run.place[run.mode != "standby"]).max()


@pytest.mark.parametrize(
    ("vessel", "kind", "seed"),
    [
        ("milliampere", "compass", 10),
        ("milliampere", "offset", 12),
        ("milliampere", "swapped", 13),
        ("wamv", "stuck", 11),
        ("wamv", "lost", 10),
        ("wamv", "compass", 4),  # on noisy fixes alone
        ("gunnerus", "reversed", 13),
        ("otter", "all-reversed", 10),
        ("otter", "swapped", 13),  # its drag is as large as its thrust
        ("otter", "compass-drift", 4),  # navigation follows it
        ("wamv", "all-reversed", 12),  # weaker astern than ahead
        ("blueboat", "reversed", 11),
        ("blueboat", "compass", 13),
    ],
)
def test_a_fault_is_named_before_the_vessel_is_one_and_a_half_lengths_off(vessel, kind, seed):
    outcome = _outcome.sail(fault_case(vessel, kind, seed))
    assert outcome.furthest_m < LIMITS_M[vessel]
    assert outcome.named_s < np.inf and not outcome.wronged


def test_a_compass_that_is_45_degrees_off_is_named_in_weather_that_the_ship_can_only_just_hold():
    case = fault_case("gunnerus", "compass", 22)
    case.values["faults"][0]["size_deg"] = 45
    outcome = _outcome.sail(case)
    assert outcome.cut and outcome.named_s < 20 and outcome.furthest_m < LIMITS_M["gunnerus"]


@pytest.mark.parametrize(
    ("vessel", "kind", "seed"),
    [
        ("milliampere", "overload", 1),
        ("milliampere", "worn", 0),
        ("wamv", "overload", 1),
        ("wamv", "squall", 100),  # thrust grows with the load, and moves nothing
        ("otter", "gale", 1),
        ("otter", "overload", 1),
        ("blueboat", "wakes", 1),
        ("gunnerus", "overload", 102),  # the hull turns in the load
    ],
)
def test_a_sound_vessel_keeps_all_its_thrust(vessel, kind, seed):
    outcome = _outcome.sail(sound_case(vessel, kind, seed))
    assert not (outcome.cut or outcome.taken_out or outcome.blames)


def test_a_runaway_with_no_feedback_is_named_in_standby_and_goes_less_far_when_armed():
    armed, idle = (_outcome.sail(runaway_case("milliampere", 3, standby)) for standby in (False, True))
    assert armed.furthest_m < idle.furthest_m
    assert max(armed.named_s, idle.named_s) < 10
    assert all("cut its power" in one.blames[0].message.lower() for one in (armed, idle))


def test_a_sudden_runaway_with_no_feedback_is_stopped_within_the_limit():
    assert _outcome.sail(runaway_case("blueboat", 3, False)).furthest_m < LIMITS_M["blueboat"]


def test_the_vessel_holds_without_a_reversed_azimuth_until_it_is_put_back(sail):
    run = sail(
        duration_s=80,
        faults=[{"t_s": 15, "for_s": 40, "target": "aft", "kind": "reversed"}],
        commands=[{"t_s": 60, "action": "enable", "arguments": ["aft"]}],
    )
    assert [alarm.source for alarm in run.alarms if "taken out" in alarm.message][:1] == ["aft"]
    assert not emergencies(run)
    assert np.abs(run.thrust[run.during(45, 59), 1]).max() < 1 < np.abs(run.thrust[run.during(70), 1]).max()
    assert furthest_under_thrust(run) < 7.5


def test_a_reversed_screw_beside_a_bow_thruster_is_named(sail):
    run = sail(changes=TWIN_SCREWS, duration_s=25, faults=[{"t_s": 0, "target": "right", "kind": "reversed"}])
    (emergency,) = emergencies(run)
    assert emergency.source == "right" and furthest_under_thrust(run) < 7.5
    assert np.abs(run.thrust[-1]).max() < 1


def test_after_a_trip_arming_needs_the_alarm_acknowledged_and_a_repeat_trips_sooner(sail):
    actions = {40.0: Action.ARM, 89.0: Action.ACKNOWLEDGE, 90.0: Action.ARM}
    run = sail(
        orders=lambda t: [Command(t, actions[t])] if t in actions else [],
        duration_s=110,
        load_ned=[10, 5, 0],
        faults=[{"t_s": 0, "target": "heading", "kind": "offset", "size_deg": 180}],
    )
    first, second = sorted({alarm.t for alarm in emergencies(run) if alarm.source == "heading"})
    assert (
        set(run.mode[run.during(first + 0.2, 89.9)]) == {"standby"} and "hold" in run.mode[run.during(90, 91)]
    )
    assert second - 90 < first - run.t[run.mode == "hold"][0]


class Backwards(Pid):
    """A law whose author has the sign of the position error wrong. Every thruster obeys it."""

    def law(self, motion, reference, delivered, dt):
        return super().law(motion, reference, delivered, dt) * (-1, -1, 1)


def test_a_drive_off_with_no_faulty_part_is_ended_by_the_last_rule(sail):
    run = sail(changes=[f"control.controller={__name__}:Backwards"], duration_s=30)
    assert [alarm.code for alarm in emergencies(run)] == ["drive-off"]
    assert furthest_under_thrust(run) < 7.5


def test_in_overload_the_thrusters_go_on_pushing(sail):
    run = sail(duration_s=50, load_changes=[{"t_s": 10, "load_ned": [1400, 0, 0]}])
    assert abs(run.place[-1]) > 15 and not emergencies(run)
    assert np.abs(run.thrust[run.during(25)]).sum(axis=1).mean() > 0.9 * 1000
    assert run.first_alarm("thrusters").code == "saturated"


def test_with_neither_imu_nor_compass_thrust_ends_and_arming_is_refused(sail):
    faults = [{"t_s": t_s, "target": name, "kind": "dropout"} for t_s, name in ((8, "imu"), (15, "heading"))]
    orders = [{"t_s": 22, "action": "acknowledge"}, {"t_s": 23, "action": "arm"}]
    run = sail(duration_s=25, faults=faults, commands=orders)
    (emergency,) = emergencies(run)
    assert emergency.code == "no-heading" and 15 < emergency.t < 20
    assert run.mode[-1] == "standby" and "neither an IMU nor a compass" in run.problems[0]


@pytest.mark.parametrize("stuck", [True, False])
def test_a_wind_vane_that_does_not_follow_a_turn_is_named(sail, stuck):
    run = sail(
        changes=["sensors.vane.type=wind"],
        duration_s=35,
        wind={"speed_mps": 6, "from_deg": 40},
        setpoints=[{"t_s": 10, "heading_deg": 50}],
        faults=[{"t_s": 5, "target": "vane", "kind": "stuck"}] * stuck,
    )
    assert [(alarm.source, alarm.code) for alarm in run.alarms] == [("vane", "wind-stuck")] * stuck


def test_an_azimuth_that_reports_the_wrong_angle_is_named_and_stays_in_use(sail):
    run = sail(
        duration_s=50,
        setpoints=[{"t_s": 20, "north_m": 2, "east_m": -3}],
        faults=[{"t_s": 15, "target": "aft", "kind": "misreport", "size_deg": 60}],
    )
    assert [alarm.code for alarm in run.alarms if alarm.source in ("fore", "aft")] == ["wrong-angle"]
    assert np.abs(run.thrust[run.during(45), 1]).max() > 10 and not emergencies(run)
