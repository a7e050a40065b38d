import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seahold.errors import InputError
from seahold.recordings import Recording

ACC, GYRO = slice(1, 4), slice(4, 7)


@pytest.mark.parametrize(
    ("sensor", "columns", "change", "words"),
    [
        ("imu", 3, lambda az: az + 9.82, "gravity has been removed"),
        ("imu", ACC, lambda acc: acc / 9.80665, "units of g"),
        ("imu", ACC, lambda acc: acc * 102, "mg"),
        ("imu", GYRO, np.degrees, "deg/s"),
        ("imu", GYRO, np.radians, "converted to rad/s twice"),
        ("imu", 6, np.negative, "opposite way"),
        ("imu", GYRO, lambda gyro: gyro * 2, r"turns (2\.0|1\.9)\d times as far"),
        ("imu", 0, lambda t: t * 1000, "in ms or ns"),
        ("imu", 0, np.floor, "only 90 different times"),
        ("imu", 0, lambda t: t / 86400, "minutes or days"),
        ("heading", 1, lambda heading: (90 - heading) % 360, "opposite way"),
        ("heading", 1, np.radians, "headings are in radians"),
        ("gnss", 0, lambda t: t + 1.7e9, "clocks do not overlap"),
        ("heading", 0, lambda t: t + 500, "clocks do not overlap"),
        ("gnss", 1, lambda lat: lat * np.nan, "no valid fix"),
        ("gnss", slice(1, 3), lambda degrees: degrees * 1e7, "decimal degrees"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_recording_that_cannot_work_says_why(voyage, tmp_path, sensor, columns, change, words):
    sailed = voyage(90, rate_hz=20)
    rows = getattr(sailed, sensor)
    rows[:, columns] = change(rows[:, columns])
    with pytest.raises(InputError, match=words):
        Recording(sailed.save(tmp_path)).check()


@pytest.mark.parametrize(("change", "words"), [(np.degrees, "deg/s"), (np.negative, "opposite way")])
def test_with_no_compass_the_gyro_is_held_against_the_course(voyage, tmp_path, change, words):
    sailed = voyage(90, rate_hz=20)
    sailed.imu[:, GYRO] = change(sailed.imu[:, GYRO])
    with pytest.raises(InputError, match=words):
        Recording(sailed.save(tmp_path, "imu", "gnss")).check()


@pytest.mark.parametrize("mounting", [(90, 0, 0), (-90, 0, 0), (180, 0, 0), (0, 90, 0), (0, -55, 0)])
def test_the_suggested_rotation_is_the_imus_mounting(voyage, tmp_path, mounting):
    sailed = voyage(63, rate_hz=20)
    body_from_sensor = Rotation.from_euler("xyz", mounting, degrees=True).as_matrix()
    for axes in (ACC, GYRO):
        sailed.imu[:, axes] = sailed.imu[:, axes] @ body_from_sensor
    setting = "sensors.imu.rotation_deg=[{},{},{}]".format(*mounting)
    with pytest.raises(InputError) as refusal:
        Recording(sailed.save(tmp_path)).check()
    assert setting in str(refusal.value)
    Recording(tmp_path, settings=[setting]).check()


@pytest.mark.parametrize("fault", ["freeze", "jump", "drift", "gyro bias"])
def test_a_fault_that_navigation_can_ride_out_is_not_refused(voyage, tmp_path, fault):
    sailed = voyage(120, rate_hz=20)
    compass = sailed.heading[:, 1]
    compass[100:] = compass[100] if fault == "freeze" else compass[100:]
    compass[200:300] += {"jump": 40, "drift": np.linspace(0, 30, 100)}.get(fault, 0)
    sailed.imu[:, 6] += 0.015 * (fault == "gyro bias")
    recording = Recording(sailed.save(tmp_path))
    recording.check()
    assert not list(recording.notes)


def test_a_sensor_that_covers_part_of_the_recording_is_named(voyage, tmp_path):
    sailed = voyage(rate_hz=20)
    sailed.gnss = sailed.gnss[:101]
    recording = Recording(sailed.save(tmp_path))
    recording.check()
    (note,) = recording.notes
    assert "gnss.csv runs only from 1.0 to 21.0 s" in note


def test_a_recording_with_no_fixes_lists_what_it_has(voyage, tmp_path):
    with pytest.raises(InputError, match=r"no stream of positions.*imu\.csv \(imu\)"):
        Recording(voyage().save(tmp_path, "imu")).check()


def test_a_bag_of_fixes_alone_is_taken(shared_data):
    recording = Recording(shared_data / "bags" / "ros2_db3_novatel")
    recording.check()
    assert "/novatel/oem7/fix" in recording.labels()["gnss"]


@pytest.mark.parametrize("name", ["car_rtk_drive", "plane_px4"])
def test_real_recordings_pass_without_a_remark(shared_data, name):
    recording = Recording(shared_data / "recordings" / name)
    recording.check()
    assert not list(recording.notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ros1_husky", r"on its side.*rotation_deg=\[90,0,0\]"),
        ("ros2_mcap_rerun", r"/imu \(sensor_msgs/Imu, 1 message\)"),
    ],
)
def test_real_bags_that_cannot_work_say_why(shared_data, name, words):
    with pytest.raises(InputError, match=words):
        Recording(shared_data / "bags" / name).check()
