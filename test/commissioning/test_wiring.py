"""Quick forms of the wiring benchmark."""

import json

import numpy as np
import pytest

from benchmarks._miswired import examine, holding_error_m, record_trial
from seahold.errors import RunError
from seahold.vessel import Vessel


def fault(kind, target, **more):
    return {"t_s": 0, "kind": kind, "target": target, **more}


def test_a_turned_azimuth_and_an_imu_on_its_back_are_found_and_the_boat_then_holds(milliampere, tmp_path):
    faults = [fault("offset", "aft", size_deg=-125), fault("rotated", "imu", rotation_deg=[180, 0, 90])]
    track = record_trial(milliampere, faults, tmp_path, wind=None, current=None).track
    assert np.hypot(track["north_m"], track["east_m"]).max() < 3
    assert track["mode"][-1] == "standby"
    found = examine(tmp_path)
    assert not found.reasons
    assert found.values == {
        "thrusters.aft.offset_deg": pytest.approx(-125, abs=5),
        "sensors.imu.rotation_deg": pytest.approx([180, 0, 90], abs=3),
    }
    assert holding_error_m(milliampere, faults, found.values) < 0.05


def test_swapped_propellers_and_a_mirrored_compass_do_not_hide_each_other(tmp_path):
    faults = [fault("swapped", "port", other="starboard"), fault("mirrored", "compass")]
    record_trial(Vessel.load("blueboat"), faults, tmp_path, seed=3)
    assert examine(tmp_path).values == {
        "thrusters.port.channel": "starboard",
        "thrusters.starboard.channel": "port",
        "sensors.compass.mirrored": True,
    }


def test_what_bars_arming_does_not_bar_the_trial(tmp_path):
    vessel = Vessel.load("otter").with_values({"sensors.spare": {"type": "heading"}})
    faults = [fault("offset", "heading", size_deg=180), fault("rotated", "imu", rotation_deg=[180, 0, 0])]
    orders = [{"t_s": 12, "action": "arm"}, {"t_s": 13, "action": "trial", "arguments": ["wiring"]}]
    (refusal,) = record_trial(vessel, faults, tmp_path, commands=orders, duration_s=70).problems
    assert "at 12 s was refused" in refusal
    found = examine(tmp_path)
    assert found.values == {"sensors.imu.rotation_deg": [180, 0, 0], "sensors.heading.offset_deg": 180}
    assert "spare" in found.sound


def test_a_lost_propeller_is_named_and_no_setting_covers_for_it(command, tmp_path):
    record_trial(Vessel.load("otter"), [fault("lost", "starboard")], tmp_path, duration_s=60)
    with pytest.raises(RunError, match=r"^wrong: starboard gave no thrust"):
        command("identify", "wiring", tmp_path / "run.mcap", "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["verdict"], summary["miswired"]) == ("wrong", [])
