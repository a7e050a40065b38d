"""Each recording is broken in a known way, so the cause, and the size that the advice gives, are known too."""

import json
import re

import numpy as np
import pytest

from benchmarks._faulty_recordings import BREAKAGES, boat
from benchmarks.verdicts import replayed
from seahold.errors import RunError
from seahold.recordings import Recording
from seahold.recordings.playback import Playback
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.verdict import judge

MAY_2026 = 1_777_636_800


@pytest.fixture(scope="module")
def sound():
    return boat(np.random.default_rng(3), seconds=70)


def judged(path, *settings):
    recording = Recording(path, settings=settings)
    return judge(ReplayRun(Playback(recording), path.parent, lambda _: None))


def causes_in(path, *settings):
    recording = Recording(path, settings=settings)
    inspection = recording.inspection()
    for stretch in recording.stretches():
        inspection.add(stretch)
    return inspection.diagnosis().causes


@pytest.mark.parametrize("without", ["", "imu", "heading"])
def test_a_sound_recording_is_good(sound, without):
    tables = sound.copy()
    vars(tables).update({without: None} if without else {})
    outcome = replayed(tables)
    assert outcome.grade == "good" and outcome.sigmas < 3


@pytest.mark.parametrize(
    "fault",
    [
        "Receiver's delay",
        "Compass's clock offset",
        "IMU's clock stretched",
        "IMU read too slowly",
        "IMU turned in yaw",
        "Accelerometer's y reversed",
        "Compass frozen",
        "Compass jumps",
        "Fixes frozen",
        "Fixes drift",
        "Receiver's clock steps",
        "Velocity in knots or km/h",
    ],
)
def test_the_true_cause_is_named_first(sound, tmp_path, fault):
    broken = BREAKAGES[fault].applied(sound, np.random.default_rng(0))
    assert causes_in(broken.save(tmp_path), *broken.settings)[0].name.startswith(BREAKAGES[fault].named_by)


@pytest.mark.parametrize(
    "fault", ["Course held when slow", "Velocity's axes exchanged", "Fixes' accuracy in degrees"]
)
def test_what_a_receiver_says_wrongly_is_named_and_the_track_survives(sound, fault):
    outcome = replayed(BREAKAGES[fault].applied(sound, np.random.default_rng(0)))
    assert outcome.grade == "doubtful" and outcome.first.startswith(BREAKAGES[fault].named_by)
    t, lat, lon, _ = outcome.track[outcome.track[:, 0] > 10].T
    north, east = (x - np.interp(t, sound.truth[:, 0], sound.truth[:, k]) for k, x in ((1, lat), (2, lon)))
    assert np.sqrt(np.mean((111_500 * north) ** 2 + (49_900 * east) ** 2)) < 0.1


def test_the_option_that_is_advised_mends_a_turned_compass(sound, tmp_path, command):
    turned = sound.copy()
    turned.heading[:, 1] = (turned.heading[:, 1] + 90) % 360
    folder = turned.save(tmp_path / "in")
    with pytest.raises(RunError, match=r"^wrong: The heading") as failure:
        command("replay", folder, "--set", *turned.settings, "--out", tmp_path / "out")
    assert "RMS" not in str(failure.value)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["verdict"] == "wrong"
    advice = re.search(r"sensors\.heading\.offset_deg=([\d.]+\d)", str(failure.value))
    assert float(advice[1]) == pytest.approx(90, abs=3)
    assert judged(folder, *turned.settings, advice[0]).grade == "good"


def test_receive_times_show_gps_time(voyage, write_bag, tmp_path):
    messages = voyage(40, rate_hz=20).messages()
    for topic, _, message in messages:
        message.header.stamp.sec += 18 * (topic == "/fix")
    text = causes_in(write_bag(tmp_path / "bag", messages))[0].text
    assert "18.0 s ahead" in text and "--clock gnss=received" in text


def test_an_imus_own_orientation_shows_that_its_stamps_are_stretched(voyage, tmp_path):
    sailed = voyage(60, rate_hz=20)
    folder, old = sailed.save(tmp_path, "gnss", "heading"), 100 + sailed.imu[:, 0] / 5
    half_yaw, zero = -np.sin(0.3 * old) / 2, 0 * old
    columns = [sailed.imu[:, 0], zero, zero, np.sin(half_yaw), np.cos(half_yaw)]
    columns += [zero, zero, -0.3 * np.cos(0.3 * old), zero, zero, zero + 9.81]
    names = [f"orientation.{axis}" for axis in "xyzw"]
    names += [f"{vector}.{axis}" for vector in ("angular_velocity", "linear_acceleration") for axis in "xyz"]
    np.savetxt(folder / "imu.csv", np.transpose(columns), "%.9g", ",", header=",".join(["time", *names]))
    assert "stamps are stretched 5.0 times" in causes_in(folder)[0].text


def test_a_wrong_variation_is_named(sound, sentence, tmp_path):
    """The model has about 5° east there, and this compass needs 25°."""
    tables = sound.copy()
    tables.heading = None
    for rows in (tables.imu, tables.gnss):
        rows[:, 0] += MAY_2026
    (tables.save(tmp_path / "in") / "compass.log").write_bytes(
        b"".join(
            f"{MAY_2026 + t:.3f} ".encode() + sentence(f"HCHDG,{(heading - 25) % 360:.1f},,,0.0,E")
            for t, heading, _ in sound.heading
        )
    )
    verdict = judged(tmp_path / "in", *tables.settings)
    assert verdict.grade == "doubtful"
    assert float(re.search(r"variation_deg=([\d.]+\d)", verdict.reasons[0].text)[1]) == pytest.approx(
        25, abs=3
    )


def test_a_fault_that_no_hypothesis_explains_is_not_guessed_at(sound):
    tables, other = sound.copy(), boat(np.random.default_rng(4), seconds=70)
    tables.imu = other.imu
    outcome = replayed(tables)
    assert outcome.grade == "wrong" and "Cause unknown" in outcome.first


def test_a_course_that_follows_the_heading_late_is_doubtful_and_no_worse(sound):
    """As on a hull that slides in its turns. With no IMU, a late receiver looks the same."""
    tables = sound.copy()
    tables.imu, tables.settings = None, ()
    tables.heading[:, 0] -= 4
    assert replayed(tables).grade == "doubtful"


def test_the_course_of_a_creeping_vessel_is_no_witness_of_its_clocks(voyage, tmp_path):
    creeping = voyage(90, rate_hz=10, speed=0.15)
    creeping.heading[:, 1] = np.roll(creeping.heading[:, 1], -20)
    creeping.gnss[:, 4:7] = 0.01
    assert causes_in(creeping.save(tmp_path, "gnss", "heading")) == []


def test_a_vessel_that_never_moves_has_no_fault(voyage, tmp_path):
    moored = voyage(40, rate_hz=20, speed=0.0)
    moored.imu[:, 6], moored.heading[:, 1] = 0.0, 77.0
    assert causes_in(moored.save(tmp_path)) == []


@pytest.mark.parametrize(
    ("name", "setting"), [("car_rtk_drive", "position_m=[0,-0.05,0]"), ("plane_px4", "delay_s=0.4")]
)
def test_the_real_recordings_are_good(shared_data, tmp_path, name, setting):
    recording = Recording(shared_data / "recordings" / name, settings=[f"sensors.gnss.{setting}"])
    assert judge(ReplayRun(Playback(recording), tmp_path, lambda _: None)).lines() == ["good:"]
