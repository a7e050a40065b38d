"""Recordings with other clocks, columns and conventions."""

import math

import numpy as np
import pytest

from seahold.errors import InputError
from seahold.recordings import Recording, read_table
from seahold.sensors.protocols.nmea import encoder
from seahold.signals import HeadingSample, ImuSample, PositionFix

MAY_2026 = 1_777_636_800


def same_as(recording, sailed, offset_s=0.0):
    found = {kind: columns for (kind, _), columns in recording.arrays().items()}
    assert found[ImuSample]["t"] == pytest.approx(sailed.imu[:, 0] + offset_s, abs=1e-6, rel=0)
    assert np.hstack([found[ImuSample]["acc"], found[ImuSample]["gyro"]]) == pytest.approx(sailed.imu[:, 1:])
    assert found[PositionFix]["t"] == pytest.approx(sailed.gnss[:, 0] + offset_s, abs=1e-6, rel=0)
    assert np.degrees(found[PositionFix]["lat"]) == pytest.approx(sailed.gnss[:, 1], abs=1e-9, rel=0)
    return found


def save(path, header, rows):
    path.write_text(header + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


@pytest.mark.parametrize("repeats", [True, False])
def test_one_merged_table_with_its_own_names_and_units(voyage, tmp_path, repeats):
    sailed, rows = voyage(4), []
    for k, (t, ax, ay, az, *gyro) in enumerate(sailed.imu):
        slow = (
            [*sailed.gnss[k // 10, 1:3], sailed.heading[k // 10, 1]] if repeats or k % 10 == 0 else [""] * 3
        )
        rows.append([1e3 * t, ax, ay, -az / 9.80665, *np.degrees(gyro), *slow])
    path = save(tmp_path / "trip.csv", "Time (ms),ax,ay,up,p,q,r,Lat,Lon,heading_deg\n", rows)
    mapping = "{t: Time (ms)/1000, az: -up*g, gx: p*deg, gy: q*deg, gz: r*deg, lat_deg: Lat, lon_deg: Lon}"
    assert (
        len(same_as(Recording(path, settings=[f"recording.columns={mapping}"]), sailed)[HeadingSample]["t"])
        == 20
    )
    with pytest.raises(InputError, match=r"no table has that column\. Did you mean lat"):
        Recording(path, settings=["recording.columns={t: time_ms, lat_deg: latt}"])


@pytest.mark.parametrize("tool", ["rostopic", "ros2 topic", "plotjuggler"])
def test_the_tables_that_ros_tools_export(voyage, tmp_path, tool):
    sailed = voyage(4)
    imu = [(MAY_2026 + t, gx, -gy, -gz, ax, -ay, -az) for t, ax, ay, az, gx, gy, gz in sailed.imu]
    fixes = [(MAY_2026 + t, 0, lat, lon, height, 0.04) for t, lat, lon, height, *_ in sailed.gnss]
    fixes.append((MAY_2026 + 9, -1, 1, 1, 1, 1))
    imu_names = [
        f"{vector}.{axis}" for vector in ("angular_velocity", "linear_acceleration") for axis in "xyz"
    ]
    fix_names = ["status.status", "latitude", "longitude", "altitude", "position_covariance0"]
    if tool == "rostopic":
        for name, names, rows in (("imu", imu_names, imu), ("fix", fix_names, fixes)):
            header = ",field.".join(["%time", "header.stamp", "header.frame_id", *names])
            save(
                tmp_path / f"{name}.csv",
                header + "\n",
                [(1, round(1e9 * t), "link", *rest) for t, *rest in rows],
            )
    elif tool == "ros2 topic":
        stamp = lambda t: (int(t), round(t % 1 * 1e9), "link")  # noqa: E731
        save(
            tmp_path / "data.csv",
            "",
            [(*stamp(r[0]), *[0.0] * 13, *r[1:4], *[0.0] * 9, *r[4:], *[0.0] * 9) for r in imu],
        )
        save(tmp_path / "fix.csv", "", [(*stamp(r[0]), r[1], 1, *r[2:], *[0.0] * 8, 2) for r in fixes])
    else:
        names = [*(f"/imu/{n}" for n in imu_names), *(f"/fix/{n}" for n in fix_names)]
        header = ",".join(["__time", *names]).replace(".", "/").replace("ce0", "ce[0]")
        rows = sorted(
            [*((*r, *[""] * 5) for r in imu), *((r[0], *[""] * 6, *r[1:]) for r in fixes)], key=lambda r: r[0]
        )
        save(tmp_path / "plot.csv", header + "\n", rows)
    assert same_as(Recording(tmp_path), sailed, MAY_2026)[PositionFix]["covariance_ned"][
        0, 1, 1
    ] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("settings", "start_s", "heading_deg"),
    [([], 7, 80), (["sensors.heading.stamps=received", "sensors.heading.ros_yaw=bearing"], MAY_2026, 10)],
)
def test_an_exported_quaternion_is_a_heading_with_receive_times(tmp_path, settings, start_s, heading_deg):
    header = ",field.".join(["%time", "header.stamp", *(f"quaternion.{axis}" for axis in "xyzw")])
    half = math.radians(10) / 2
    rows = [((MAY_2026 + k) * 10**9, (7 + k) * 10**9, 0, 0, math.sin(half), math.cos(half)) for k in range(9)]
    recording = Recording(save(tmp_path / "heading.csv", header + "\n", rows), settings=settings)
    found = recording.arrays(HeadingSample)[HeadingSample, "heading"]
    assert found["t"] == pytest.approx(start_s + np.arange(9), abs=1e-3, rel=0)
    assert np.degrees(found["heading"]) == pytest.approx(heading_deg)


@pytest.mark.parametrize(
    "cell", ["2026-05-01T12:00:00.25Z", "2026/05/01 12:00:00.250", "2026-05-01T14:00:00.25+02:00"]
)
def test_a_time_may_be_a_date(tmp_path, cell):
    (path := tmp_path / "heading.csv").write_text(f"t;heading_deg\n{cell};10,5\n")
    assert [*read_table(path, ["t", "heading_deg"]).values()] == [MAY_2026 + 0.25, 10.5]


@pytest.mark.parametrize(
    ("text", "pulls"),
    [
        ('percent,pull\n-100,"-6,000"\n100,"10,000"\n', "-6,000"),
        ("percent;pull\n-100;-6.000\n100;10.000\n", "-6.000"),
        ('percent,pull\n-100.0,"-6,000"\n100.0,"10,000"\n', "-6,000"),
        ('percent,pull\n-100%,"-6,000.5"\n100 %,"10,000.0"\n', [-6000.5, 10_000]),
        ("percent;pull\n-100;-6,5\n100;10,000\n", [-6.5, 10]),
        ("percent,pull\n-100,-6.000\n100,10.000\n", [-6, 10]),
    ],
)
def test_thousands_marks_are_read_rightly_or_refused(tmp_path, text, pulls):
    (path := tmp_path / "pulls.csv").write_text(text)
    if isinstance(pulls, str):
        with pytest.raises(InputError, match=f"line 2: pull is {pulls}"):
            read_table(path, ["percent", "pull"])
    else:
        assert {name: each.tolist() for name, each in read_table(path, ["percent", "pull"]).items()} == {
            "percent": [-100, 100],
            "pull": pulls,
        }


@pytest.mark.parametrize("setting", ["stamps=received", "clock_offset_s=-18"])
def test_a_topic_on_gps_time_is_lined_up(voyage, write_bag, tmp_path, setting):
    messages = (sailed := voyage(4)).messages()
    for topic, _, message in messages:
        message.header.stamp.sec += 18 * (topic == "/fix")
    same_as(Recording(write_bag(tmp_path / "bag", messages), settings=[f"sensors.gnss.{setting}"]), sailed)


def test_fixes_of_unknown_status_name_the_setting_that_accepts_them(voyage, write_bag, tmp_path):
    messages = (sailed := voyage(4)).messages()
    for message in (message for topic, _, message in messages if topic == "/fix"):
        message.status.status = -2
    with pytest.raises(InputError, match=r"status -2.*sensors.gnss.accept_unknown_status"):
        Recording(bag := write_bag(tmp_path / "bag", messages)).check()
    same_as(Recording(bag, settings=["sensors.gnss.accept_unknown_status=true"]), sailed)


@pytest.mark.parametrize(("settings", "heading_deg"), [([], 80), (["sensors.heading.ros_yaw=bearing"], 10)])
def test_a_quaternion_may_hold_the_bearing(stamped, write_bag, tmp_path, settings, heading_deg):
    messages = [("/heading", t, stamped("geometry_msgs/msg/QuaternionStamped", t, "gps")) for t in (1, 2)]
    for _, _, message in messages:
        message.quaternion.z, message.quaternion.w = math.sin(math.radians(5)), math.cos(math.radians(5))
    recording = Recording(write_bag(tmp_path / "bag", messages), settings=settings)
    assert [math.degrees(each.heading) for each in recording.samples()] == pytest.approx([heading_deg] * 2)
    assert any("ros_yaw" in note for note in recording.notes) != bool(settings)


@pytest.mark.parametrize("storage", ["MCAP", "ROS1"])
def test_a_number_comes_from_any_topic(stamped, write_bag, tmp_path, storage):
    messages = [("/pull", t, stamped("geometry_msgs/msg/WrenchStamped", t, "")) for t in (1, 2)]
    messages[1][2].wrench.force.x = 40.0
    recording = Recording(write_bag(tmp_path / ("a.bag" if storage == "ROS1" else "a"), messages, storage))
    assert np.array(recording.field("pull", "wrench.force.x")).tolist() == [[1, 2], [0, 40]]
    with pytest.raises(InputError, match="Did you mean force"):
        recording.field("/pull", "wrench.forse.x")


def test_a_plain_nmea_log_is_timed_by_its_own_utc_through_midnight(tmp_path):
    start = MAY_2026 + 12 * 3600 - 2
    epochs = (encoder.fix_sentences("GP", PositionFix(start + k, "", 1.0, 0.2, 40.0), None) for k in range(4))
    (tmp_path / "gps.log").write_bytes(b"".join(each + encoder.hdt("HE", 1.0) * 2 for each in epochs))
    found = Recording(tmp_path).arrays()
    assert (found[PositionFix, "gnss"]["t"] - start).tolist() == [0, 1, 2, 3]
    assert (found[HeadingSample, "heading"]["t"] - start).tolist() == [k / 2 for k in range(8)]


def test_a_raw_ubx_log_is_a_recording(shared_data):
    ((_, fixes),) = Recording(shared_data / "logs/ubx/f9p_walk").arrays(PositionFix).items()
    assert len(fixes["t"]) == 536 and np.diff(fixes["t"]) == pytest.approx(0.25, abs=0.002)
