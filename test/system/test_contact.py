import numpy as np
import pytest

from benchmarks._closed_loop import Sailed
from benchmarks._moored import moored, moved, throttle
from benchmarks._small_boats import boat

TRUTH = ("navigation.estimator=truth",)
BRIEF = ("duration_s=110",)


def codes(run):
    return [alarm.code for alarm in run.alarms]


@pytest.mark.parametrize(
    "ashore",
    [
        "quays=[{from_m: [2.5, 9], to_m: [2.5, -9], stiffness_n_m: 4000}]",
        "lines=[{fairlead_m: [-2.5, 0], bollard_m: [-9, 0], stiffness_n_m: 2000}]",
    ],
)
def test_fenders_and_lines_give_way_by_hookes_law(ashore):
    run = moored("hold", "duration_s=20", "arm=false", "load_ned=[200, 0, 0]", ashore, settings=TRUTH)
    assert run.track["north_m"][-30:].mean() == pytest.approx(0.025 if "quays" in ashore else 0.1, rel=0.1)


@pytest.mark.parametrize("order", [(), ("routes=[]", "setpoints=[{t_s: 20, north_m: 8}]")])
def test_a_berth_inside_the_quay_winds_nothing_up_and_the_operator_is_told(order):
    run = moored("quay", *BRIEF, *order)
    assert throttle(run, 45) < 70
    assert codes(run) == ["held"]


def test_rocking_on_stiff_fenders_leaves_the_orders_gentle():
    quay = "quays=[{from_m: [10, -20], to_m: [10, 20], stiffness_n_m: 60000}]"
    run = moored("quay", "duration_s=95", quay, "wind.from_deg=0", seed=4)
    assert throttle(run, 64, "order_n") < 70 and codes(run) == ["held"]


def test_it_leaves_the_quay_when_ordered():
    run = moored("quay", "duration_s=150", "setpoints=[{t_s: 100, north_m: 5}]", settings=TRUTH)
    assert run.track["north_m"][-1] == pytest.approx(5, abs=0.1)


def test_at_the_berth_it_leans_on_the_quay_as_hard_as_it_is_set_to():
    run = moored("quay", *BRIEF, "wind=null", settings=(*TRUTH, "guidance.docking.push_n=100"))
    assert run.track["surge_n"][-100:].mean() == pytest.approx(100, abs=15)
    assert codes(run) == []


def test_a_push_that_meets_no_quay_ends_near_the_berth():
    run = moored("quay", "duration_s=140", "quays=[]", settings=(*TRUTH, "guidance.docking.push_n=100"))
    assert codes(run) == ["no-quay"]
    assert run.track["north_m"].max() < 9 and run.track["north_m"][-1] == pytest.approx(8, abs=0.1)


def test_casting_off_from_taut_lines_is_calm():
    run = moored("cast-off", "duration_s=130", *(f"lines.{line}.cast_off_s=100" for line in range(4)))
    metres, degrees = moved(run, 100)
    assert metres < 0.75 and degrees < 10
    assert codes(run) == ["held"]


def test_a_slowly_rising_load_is_not_taken_for_a_quay():
    rising = "load_changes=[{t_s: 10, load_ned: [500, 200, 0], over_s: 150}]"
    run = moored("hold", "duration_s=160", rising, settings=TRUTH)
    assert codes(run) == []
    assert np.hypot(run.track["north_m"], run.track["east_m"]).max() < 0.3


def test_a_dead_band_that_no_feedback_shows_is_not_taken_for_a_quay():
    flaws = {"all": {"dead_band": 0.12, "order_delay_s": 0.2, "thrust_factor": 0.8}}
    assert (
        codes(Sailed("hold", vessel=boat("blueboat-rtk"), seed=1, duration_s=80, thruster_flaws=flaws).run)
        == []
    )
