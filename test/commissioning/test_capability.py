import json
import math
from dataclasses import replace

import pytest

from seahold.commissioning.capability import Capability, Conditions, dp_number
from seahold.vessel import Vessel

WIND_ALONE = Conditions(waves=False, current_mps=0.0)


@pytest.mark.parametrize(
    ("from_deg", "coefficient", "area_m2"), [(0, 0.7, 2.9), (90, 0.9, 5.0), (180, 0.7, 2.9)]
)
def test_the_limit_in_wind_alone_is_where_its_load_with_the_margin_takes_all_thrust(
    milliampere, from_deg, coefficient, area_m2
):
    by_hand = math.sqrt(1000 / (1.25 * coefficient * area_m2 * 1.226 / 2))
    limit = Capability(milliampere).wind_limit(math.radians(from_deg), WIND_ALONE)
    assert limit == pytest.approx(by_hand, rel=0.003)


def test_the_beam_load_of_the_standards_fifth_row_is_as_worked_by_hand(milliampere):
    wind_n, current_n, waves_n = 315.8, 155.8, 348.1
    load = Capability(milliampere).standard_load(math.pi / 2, Conditions().weather(10.7))
    assert load[1] == pytest.approx(-(wind_n + current_n + waves_n), rel=0.005)


def test_the_limit_takes_the_hulls_own_drag_where_that_is_heavier_than_the_standards(milliampere):
    capability, harbour = Capability(milliampere), Conditions(waves=False, current_mps=0.75)
    by_standard_n, own_n = (
        0.07 * 513 * 2.8 * 0.2 * 0.75**2,
        27.632 * 0.75 + 110.064 * 0.75**2 + 13.965 * 0.75**3,
    )
    for conditions, current_n in ((harbour, own_n), (replace(harbour, standard_only=True), by_standard_n)):
        by_hand = math.sqrt((1000 / 1.25 - current_n) / (0.7 * 2.9 * 0.613))
        assert capability.wind_limit(0.0, conditions) == pytest.approx(by_hand, rel=0.003)
    # From the beam the standard's 156 N is the heavier, against 115 N.
    by_hand = math.sqrt((1000 / 1.25 - 155.8) / (0.9 * 5.0 * 0.613))
    assert capability.wind_limit(math.pi / 2, harbour) == pytest.approx(by_hand, rel=0.003)


def test_behind_an_azimuth_near_its_middle_a_hull_lies_across_the_wind(milliampere):
    # The wind's arm, 1.5 m (1 - angle / 90°), reaches the azimuth at 30°.
    area_m2 = math.hypot(0.7 * 2.9 * math.cos(math.pi / 6), 0.9 * 5.0 * math.sin(math.pi / 6))
    capability = Capability(milliampere.with_values({"thrusters.fore.position_m": [1, 0, 0]}), ("aft",))
    assert capability.wind_limit(0.0, WIND_ALONE) == pytest.approx(
        math.sqrt(400 / (0.613 * area_m2)), rel=0.003
    )


def test_a_propeller_that_cannot_steer_holds_against_no_wind(milliampere):
    propeller = {"type": "fixed", "position_m": [-2, 0, 0], "max_thrust_n": 500}
    capability = Capability(milliampere.with_values({"thrusters.shaft": propeller}), ("fore", "aft"))
    assert capability.wind_limit(0.0, WIND_ALONE) < 0.1


def test_wind_from_dead_astern_is_not_held_by_rudders_that_give_no_sway_going_astern():
    capability = Capability(Vessel.load("gunnerus"), ("bow",))
    assert capability.wind_limit(math.pi, replace(WIND_ALONE, standard_only=True)) > 30
    assert capability.wind_limit(math.pi, WIND_ALONE) == 0


def test_the_dp_number_is_the_last_row_that_is_held():
    assert [dp_number(wind) for wind in (0, 10.69, 10.7, 32.6)] == [0, 4, 5, 11]


def test_a_current_that_alone_is_too_much_leaves_no_wind(milliampere):
    assert Capability(milliampere).wind_limit(math.pi / 2, Conditions(current_mps=3.0)) == 0


def test_the_command_gives_each_failure_and_says_that_it_is_no_approval(seahold, tmp_path):
    done = seahold("capability", "--out", tmp_path, "--step-deg", 45, "--no-waves", "--current", 0)
    assert done.returncode == 0, done.stderr
    intact, *failures = json.loads((tmp_path / "summary.json").read_text())["cases"]
    assert [(case["without"], case["keeps_heading"]) for case in failures] == [
        ("fore", False),
        ("aft", False),
    ]
    assert failures[1]["wind_mps"][0] == pytest.approx(intact["wind_mps"][0] / math.sqrt(2), rel=0.005)
    assert "not a class approval" in (tmp_path / "report.html").read_text()


def test_a_twin_screw_boat_holds_the_same_wind_from_any_side_and_none_on_one_propeller():
    otter, wind_alone = Vessel.load("otter"), Conditions(margin=5, waves=False, current_mps=0.0)
    ahead, abeam = (Capability(otter).wind_limit(direction, wind_alone) for direction in (0.0, math.pi / 2))
    head_on = math.sqrt(2 * 119.7 / 5 / (0.5 * 1.226 * 0.45 * 0.7))  # with no thrust for steering
    assert 0.7 * head_on < ahead == abeam < head_on
    assert Capability(otter, ("port",)).wind_limit(0.0, wind_alone) == 0
