"""Quick forms of benchmarks/thrusters.py."""

import pytest

from benchmarks._closed_loop import Sailed
from benchmarks._flawed import BREEZE, FLAWS, STALE, found_after_s, in_a_breeze, model_ship, taken_out
from seahold.signals import codes

TWO_LEGS = {
    "duration_s": 90,
    "score_from_s": 35,
    "setpoints": [{"t_s": 35, "north_m": 5}, {"t_s": 60, "north_m": 5, "east_m": 5}],
}


@pytest.fixture(scope="module")
def clean():
    return in_a_breeze("four-corner", {}, **TWO_LEGS)


@pytest.mark.parametrize(
    "flaw", ["Feedback 1 s old", "Orders 0.8 s late", "No feedback, azimuths a quarter slower"]
)
def test_a_flaw_costs_little_accuracy_and_energy(clean, flaw):
    sailed = in_a_breeze("four-corner", *FLAWS[flaw], **TWO_LEGS)
    assert sailed.worst_m < 0.5 and not taken_out(sailed)
    assert sailed.metrics["energy_wh"] < 1.5 * clean.metrics["energy_wh"]


def test_a_boat_with_many_flaws_at_once_keeps_its_thrusters():
    sailed = Sailed("four-corner-worn", **TWO_LEGS)
    assert sailed.worst_m < 0.5 and not taken_out(sailed)


def test_late_orders_in_waves_which_hide_their_delay_do_not_swing_the_hull():
    waves = {"hs_m": 0.2, "tp_s": 3.3, "from_deg": 250}
    sailed = in_a_breeze("four-corner", {"order_delay_s": 0.8}, waves=waves, **TWO_LEGS)
    assert sailed.worst_m < 0.5 and sailed.worst_deg < 5
    assert not sailed.run.alarms


def test_a_dead_thruster_is_found_on_stale_feedback():
    assert 0 < found_after_s("dead", STALE, seed=0, t_s=25) < 20


def test_gains_that_are_too_high_are_lowered_with_a_warning(clean):
    hot = "control.controller=pid", "control.pid.bandwidth_rad_s=[0.8, 0.8, 1.2]"
    sailed = in_a_breeze("hold", {}, *hot, duration_s=120, score_from_s=90)
    assert sailed.worst_m < 0.5
    assert codes.OSCILLATION in [alarm.code for alarm in sailed.run.alarms]
    assert codes.OSCILLATION not in [alarm.code for alarm in clean.run.alarms]


def test_azimuths_are_spared_in_a_head_wind():
    sailed = in_a_breeze("hold", {}, duration_s=180, score_from_s=60, wind=BREEZE | {"from_deg": 0})
    assert sailed.busiest_deg_a_minute() < 150 and sailed.worst_m < 0.2


def test_quick_azimuths_rest_in_a_calm():
    sailed = Sailed("hold", vessel=model_ship(), duration_s=90, score_from_s=45)
    assert sailed.metrics["azimuth_travel_deg"] < 30 and sailed.worst_m < 0.05


def test_noise_in_the_first_feedback_starts_no_propeller_astern():
    wind = {"speed_mps": 6, "from_deg": 135}
    sailed = in_a_breeze("four-corner", STALE, seed=12, wind=wind, duration_s=30, score_from_s=0)
    assert sailed.track["fore_thrust_n"][-1] > 0 and sailed.track["aft_thrust_n"][-1] > 0
