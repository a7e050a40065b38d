import json
import re

import numpy as np
import pymap3d
import pytest

from seahold.errors import InputError, RunError
from seahold.recordings import Recording, read_table
from seahold.recordings.playback import Playback
from seahold.recordings.recorder.blocks import RunRecorder
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.verdict import judge
from seahold.signals import Estimate
from seahold.simulation import Scenario, simulate

COLUMNS = (
    "t,lat_deg,lon_deg,height_m,vn,ve,vd,roll_deg,pitch_deg,heading_deg,std_n,std_e,std_d,std_heading_deg"
)


def played(recording, *drops):
    blocks = [results.estimate for _, results in Playback(recording, drops).play()]
    return {name: np.concatenate([block[name] for block in blocks]) for name in COLUMNS.split(",")}


def distances(estimate, t, lat_deg, lon_deg):
    lat, lon = (np.interp(t, estimate["t"], estimate[name]) for name in ("lat_deg", "lon_deg"))
    return np.hypot(*pymap3d.geodetic2ned(lat, lon, 0, lat_deg, lon_deg, 0)[:2])


def test_a_flight_recording_replays_to_the_estimates_made_live(milliampere, tmp_path):
    scenario = Scenario.load(
        "hold", ["duration_s=20", "faults=[{t_s: 8, for_s: 5, target: gnss, kind: dropout}]"]
    )
    vessel = scenario.fit(milliampere.with_settings(["sensors.gnss.delay_s=0.25", "recording.file_mb=0.1"]))
    recorder = RunRecorder(tmp_path, vessel)
    simulate(vessel, scenario, blocks=[recorder])
    recorder.close()

    recording = Recording(tmp_path)
    live, again = recording.arrays(Estimate)[Estimate, ""], played(recording)
    assert len(recording.files) > 2
    assert again["t"] == pytest.approx(live["t"], abs=1e-8)
    assert distances(again, live["t"], np.degrees(live["lat"]), np.degrees(live["lon"])).max() < 1e-4
    assert again["vn"] == pytest.approx(live["velocity_ned"][:, 0], abs=1e-4)


def test_a_row_uses_no_later_sample(voyage, tmp_path):
    whole, cut = voyage(), voyage()
    cut.imu, cut.gnss, cut.heading = (rows[rows[:, 0] <= 40.05] for rows in (cut.imu, cut.gnss, cut.heading))
    long, short = (played(Recording(each.save(tmp_path / str(id(each))))) for each in (whole, cut))
    assert short["t"][-1] == 40.0
    for name, column in short.items():
        assert np.array_equal(column, long[name][: len(column)]), name


def test_a_drop_is_the_same_as_leaving_its_rows_out(voyage, tmp_path):
    sailed = voyage()
    dropped = played(Recording(sailed.save(tmp_path / "all")), "gnss:30:40")
    sailed.gnss = sailed.gnss[(sailed.gnss[:, 0] < 30) | (sailed.gnss[:, 0] >= 40)]
    assert np.array_equal(dropped["lat_deg"], played(Recording(sailed.save(tmp_path / "some")))["lat_deg"])


def test_the_command_writes_its_files_and_smoothing_bridges_an_outage(voyage, command, tmp_path):
    sailed, out = voyage(), tmp_path / "out"
    sailed.imu[sailed.imu[:, 0] > 30, 1] += 0.02
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    arguments = ("--drop", "gnss:30:45", "--smooth", "--compare", "nlo", "--out", out)
    command("replay", sailed.save(tmp_path / "<b>boat"), *arguments)

    assert (out / "estimate.csv").read_text().startswith(COLUMNS + "\n")
    scores = json.loads((out / "summary.json").read_text())["estimators"]
    assert scores["smoothed"]["rms_at_outage_ends_m"] < 0.2 < 1 < scores["eskf"]["rms_at_outage_ends_m"]
    assert len(read_table(out / "estimate_nlo.csv", ["t"])["t"]) > 500
    assert "<b>" not in (out / "report.html").read_text()
    assert (out / "notes.txt").read_text() == "mine"


def test_a_track_that_is_worse_than_it_says_gets_a_warning(voyage, tmp_path):
    def warned(sailed, *sensors):
        playback = Playback(Recording(sailed.save(tmp_path / "-".join(sensors), *sensors)))
        return " ".join(judge(ReplayRun(playback, tmp_path, lambda _: None)).summary()["reasons"])

    sailed = voyage()
    assert not warned(sailed, "imu", "gnss", "heading")
    sailed.imu[:, 1:3] = sailed.imu[:, [2, 1]] * (1, -1)  # its x axis points to starboard
    assert re.search(r"rotation_deg=\[0,0,(8[5-9]|9[0-5])\]", warned(sailed, "imu", "gnss"))
    assert re.search(r"was reset \d+ times", warned(sailed, "imu", "gnss", "heading"))


def test_a_refused_recording_leaves_no_track(voyage, command, tmp_path):
    sailed = voyage()
    sailed.imu[:, 1:4] /= 9.81
    with pytest.raises(InputError, match="units of g"):
        command("replay", sailed.save(tmp_path / "boat"), "--out", tmp_path / "out")
    assert not list((tmp_path / "out").iterdir())


def test_a_recording_too_short_to_align_fails_with_the_reason(voyage, command, tmp_path):
    with pytest.raises(RunError, match="never aligned"):
        command("replay", voyage(duration_s=0.1).save(tmp_path / "boat"), "--out", tmp_path / "out")


def test_the_car_follows_its_rtk_fixes(shared_data):
    folder = shared_data / "recordings" / "car_rtk_drive"
    fixes = np.loadtxt(folder / "gnss.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))
    errors = distances(played(Recording(folder)), *fixes[fixes[:, 0] >= 100].T)
    assert np.sqrt(np.mean(errors**2)) < 0.15


def test_the_husky_replays_once_its_mounting_is_given(shared_data, command, tmp_path):
    mounting = "sensors.imu.rotation_deg=[90,0,0]"
    command("replay", shared_data / "bags" / "ros1_husky", "--set", mounting, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["last_t_s"] - summary["first_t_s"] > 380
    assert summary["rms_from_fixes_m"] < 1.5
    # Its accelerations are half as large as those of its fixes' wander.
    assert any("heading was hardly found" in warning for warning in summary["warnings"])


def test_a_result_may_not_replace_a_file_that_the_vessel_extends(voyage, command, tmp_path):
    (tmp_path / "vessel.yaml").write_text("name: Sula")
    (tmp_path / "boat.yaml").write_text("extends: vessel.yaml")
    arguments = (voyage(5).save(tmp_path / "trip"), "--vessel", tmp_path / "boat.yaml", "--out", tmp_path)
    with pytest.raises(InputError, match=r"would overwrite \S*vessel\.yaml"):
        command("calibrate", "delay", *arguments)
