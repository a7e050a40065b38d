import json
import re
import shutil

import numpy as np
import pytest

from benchmarks._logged_trials import BOAT, LAG_S, LINEAR, MASS, QUADRATIC, log_launch, save
from seahold.commissioning import applied
from seahold.commissioning.identification.hull import identify_hull
from seahold.commissioning.identification.hull_fit import _Problem
from seahold.commissioning.identification.hull_model import HullModel
from seahold.commissioning.identification.reading import read_identification_data
from seahold.errors import InputError
from seahold.vessel import Vessel
from seahold.vessel.hull import Hull


@pytest.fixture(scope="module")
def boat():
    return Vessel.from_yaml(BOAT, "launch.yaml")


def by_key(result):
    return {finding.key: finding for finding in result.findings}


def test_the_hull_is_found_through_current_load_and_waves(boat, tmp_path):
    result = identify_hull(read_identification_data([log_launch(tmp_path, 300, sea=True)], boat))
    found, hull = by_key(result), Hull(applied(boat, result.findings).hull)
    for axis, speed in enumerate((1.2, 0.5, 0.4)):
        mass = found[f"hull.mass.{axis}.{axis}"]
        assert abs(mass.value - MASS[axis]) < 4 * mass.std < 0.2 * MASS[axis]
        drag = (LINEAR[axis] + QUADRATIC[axis] * speed) * speed
        assert hull.drag(speed * np.eye(3)[axis])[axis] == pytest.approx(drag, rel=0.1)
    assert found["thrusters.left.lag_s"].value == pytest.approx(LAG_S, abs=0.1)
    assert result.summary()["weather"]["current_ned_mps"] == pytest.approx([0.2, -0.15], abs=0.03)
    assert result.check.scores()["yaw"]["fit_percent"] > 85


def test_a_compass_that_is_off_is_named_and_does_not_pass_for_sway(boat, tmp_path):
    state = log_launch(tmp_path, 200) / "state.csv"
    t, heading_deg, u, v, r = np.loadtxt(state, delimiter=",", skiprows=1).T
    seen = (u + 1j * v) * np.exp(-1j * np.radians(4))
    save(state, "t,heading_deg,u,v,r", t, heading_deg + 4, seen.real, seen.imag, r)
    result = identify_hull(read_identification_data([tmp_path], boat))
    assert re.search(r"compass that reads (3\.[5-9]|4\.[0-5])° too much", result.reasons[0].text)
    assert by_key(result)["hull.mass.1.1"].value == pytest.approx(MASS[1], rel=0.03)


def test_an_error_of_prediction_grows_only_above_the_speed_at_which_the_hull_turns_unstable(boat, tmp_path):
    t = np.arange(0, 30, 0.1)
    save(tmp_path / "state.csv", "t,heading_deg,u,v,r", t, 0 * t, t / 5, 0.2 * np.sin(t), 0.2 * np.cos(t))
    save(tmp_path / "thrusters.csv", "t,left_cmd,right_cmd,cross_cmd", t, t, t, t)
    plain = {"hull.mass": np.diag(MASS).tolist(), "hull.damping": {"linear": np.diag(LINEAR).tolist()}}
    model = HullModel(read_identification_data([tmp_path], boat.with_values(plain)))
    model.velocity[:, 1:] = 0
    critical = np.sqrt(LINEAR[1] * LINEAR[2] / (MASS[0] * (MASS[1] - MASS[0])))  # by Munk's moment
    assert model.velocity[model.growth_rates(model.written) > 0, 0].min() == pytest.approx(critical, abs=0.05)


def test_thrust_that_holds_against_a_load_does_not_pass_for_mass(milliampere, tmp_path):
    t = np.arange(0, 120, 0.1)
    speed = 0.2 * np.sin(t / 5)
    thrust = 3300 * 0.04 * np.cos(t / 5) + 40 * speed + 500
    save(tmp_path / "state.csv", "t,heading_deg,u,v,r", t, 0 * t, speed, 0 * t, 0 * t)
    save(tmp_path / "thrusters.csv", "t,fore_thrust_n,aft_thrust_n", t, thrust / 2, thrust / 2)
    model = HullModel(read_identification_data([tmp_path], milliampere))
    problem = _Problem(model, np.isfinite(model.t))
    assert 2000 < problem.values(problem.initial_values())[0] < 5000


def test_a_straight_run_leaves_sway_and_yaw_alone_and_names_the_manoeuvre(boat, tmp_path):
    found = by_key(identify_hull(read_identification_data([log_launch(tmp_path, 150, straight=True)], boat)))
    assert found["hull.mass.0.0"].value == pytest.approx(MASS[0], rel=0.05)
    for key in found:
        if key.startswith("hull") and not key.endswith(".0"):
            assert not found[key].determined, key
    assert "sideways" in found["hull.mass.1.1"].manoeuvre
    assert "spin" in found["hull.mass.2.2"].manoeuvre


@pytest.mark.parametrize("share", [0.0, 1.0])
def test_motion_that_the_thrust_did_not_cause_changes_nothing(boat, tmp_path, share):
    log_launch(tmp_path, 100, seed=1)
    orders = np.loadtxt(
        log_launch(tmp_path / "other", 100, seed=2) / "thrusters.csv", delimiter=",", skiprows=1
    )
    save(tmp_path / "thrusters.csv", "t,left_cmd,right_cmd,cross_cmd", orders[:, 0], share * orders[:, 1:])
    assert not any(
        each.determined for each in identify_hull(read_identification_data([tmp_path], boat)).findings
    )


def test_left_and_right_that_are_exchanged_are_named_and_put_back(shared_data, command, tmp_path):
    run = shared_data / "recordings" / "vanttec_141354"
    shutil.copy(run / "state.csv", tmp_path)
    orders = (run / "thrusters.csv").read_text().replace("left_cmd,right_cmd", "right_cmd,left_cmd")
    (tmp_path / "thrusters.csv").write_text(orders)
    command("identify", "hull", tmp_path, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["verdict"], summary["causes"]) == ("doubtful", ["exchanged-thrusters"])
    assert summary["check"]["yaw"]["fit_percent"] > 70
    found = [each for each in summary["findings"] if each["determined"]]
    assert all(each["std"] < abs(each["value"]) / 2 for each in found if each["key"].startswith("hull"))


@pytest.mark.parametrize(
    ("factors", "late_s", "words"),
    [
        ((1, 1, -1, 1), 0, "thrust of right has the wrong sign"),
        ((1, 1, 1, 1), 18, r"1[78]\.\d s after the motion"),
    ],
)
def test_a_mistake_in_the_logged_thrust_is_named_and_put_right(boat, tmp_path, factors, late_s, words):
    orders = np.loadtxt(path := log_launch(tmp_path, 160) / "thrusters.csv", delimiter=",", skiprows=1)
    save(path, "t,left_cmd,right_cmd,cross_cmd", orders * factors + (late_s, 0, 0, 0))
    result = identify_hull(read_identification_data([tmp_path], boat))
    assert re.search(words, result.reasons[0].text)
    assert by_key(result)["hull.mass.0.0"].value == pytest.approx(MASS[0], rel=0.1)


def test_a_good_surge_does_not_cover_for_a_yaw_that_is_not_predicted(boat, tmp_path):
    state = log_launch(tmp_path, 100, straight=True) / "state.csv"
    t, _, u, v, _ = np.loadtxt(state, delimiter=",", skiprows=1).T
    save(state, "t,heading_rad,u,v,r", t, -0.3 * np.cos(t / 3), u, v, 0.1 * np.sin(t / 3))
    orders = np.loadtxt(tmp_path / "thrusters.csv", delimiter=",", skiprows=1)
    orders[:, 1:3] += np.outer(60 * np.sign(np.sin(t / 1.7)), (1, -1))
    save(tmp_path / "thrusters.csv", "t,left_cmd,right_cmd,cross_cmd", orders)
    result = identify_hull(read_identification_data([tmp_path], boat))
    assert result.check.scores()["surge"]["fit_percent"] > 70
    assert "predicts yaw at" in result.reasons[0].text
    assert not by_key(result)["hull.mass.2.2"].determined


def test_positions_do_where_there_are_no_velocities(boat, tmp_path):
    t = np.arange(0, 20, 0.1)
    save(
        tmp_path / "state.csv",
        "t,north_m,east_m,heading_rad",
        t,
        10 * np.sin(t / 5),
        10 - 10 * np.cos(t / 5),
        t / 5,
    )
    save(tmp_path / "thrusters.csv", "t,left_cmd,right_cmd,cross_cmd", t, t, t, t)
    velocity = read_identification_data([tmp_path], boat).motion["velocity"]
    assert velocity[1:-1] == pytest.approx(np.tile([2.0, 0.0, 0.2], (len(t) - 2, 1)), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "thrusters",
            "cross_",
            "bow_",
            "logs the thrusters left, right, bow, but launch has left, right, cross",
        ),
        ("thrusters", "_order_n", "", "does not say what the thrusters did"),
        ("state", "heading_deg,u,v,r", "a,b,c,d", "does not say how the vessel moved"),
        (
            "state",
            "heading_deg,u,v,r",
            "heading_deg,u,v,yaw_rate_deg_s",
            "times the rate at which the heading",
        ),
    ],
)
def test_a_log_that_cannot_work_says_why(boat, tmp_path, name, old, new, words):
    path = log_launch(tmp_path, 40) / f"{name}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        identify_hull(read_identification_data([tmp_path], boat))


def test_one_vanttec_run_predicts_the_other(shared_data, command, tmp_path):
    runs = [shared_data / "recordings" / f"vanttec_{name}" for name in ("140414", "141354")]
    command("identify", "hull", runs[0], "--check", runs[1], "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["check"]["surge"]["fit_percent"] > 50
    assert summary["check"]["yaw"]["fit_percent"] > 75
    assert "no --vessel" in summary["warnings"][0]
    mass = np.diag(Vessel.load(tmp_path / "vessel.yaml").hull.mass)
    assert 25 < mass[0] < 65  # its builders give 32 kg, and the commands overstate the thrust
    assert 3 < mass[2] < 10  # and 6.9 kg m²
