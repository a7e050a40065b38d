"""The launch as other boats log it: fixes and a compass with no IMU, and the thrust in a form of their own."""

import json
import math
import struct
from types import SimpleNamespace

import numpy as np
import pymap3d
import pytest
from pymavlink.dialects.v20 import ardupilotmega
from rosbags import rosbag2
from scipy.integrate import cumulative_trapezoid

from benchmarks._logged_trials import BOAT, LAG_S, MASS, log_launch, save
from seahold.errors import InputError, RunError
from seahold.messages.cdr import blank, typestore
from seahold.vessel import Vessel

ANTENNA = 1.2 + 0.5j
START = 1.7e9


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    folder = log_launch(tmp_path_factory.mktemp("launch"), 200)
    t, heading_deg, u, v, r = np.loadtxt(folder / "state.csv", delimiter=",", skiprows=1).T
    axes = np.exp(1j * np.radians(heading_deg))
    place = cumulative_trapezoid((u + 1j * v) * axes, t, initial=0) + ANTENNA * axes
    lat, lon, _ = pymap3d.ned2geodetic(place.real, place.imag, 0, 60, 5, 0)
    sensors = "sensors: {gnss: {type: gnss, position_m: [1.2, 0.5, 0]}, heading: {type: heading}}\n"
    (folder / "boat.yaml").write_text(BOAT + sensors)
    thrust = np.loadtxt(folder / "thrusters.csv", delimiter=",", skiprows=1)[:, 1:]
    velocity = (u + 1j * v + 1j * r * ANTENNA) * axes
    return SimpleNamespace(
        folder=folder,
        vessel=folder / "boat.yaml",
        thrust=thrust,
        rows=list(zip(START + t, lat, lon, velocity, heading_deg, thrust, strict=True))[::2],
    )


def masses(out):
    return np.diag(Vessel.load(out / "vessel.yaml").hull.mass)


def test_the_hull_is_found_from_a_bag_with_its_thrust_in_an_array_and_no_imu(launch, command, tmp_path):
    types = typestore()
    topics = {"/fix": "sensor_msgs/msg/NavSatFix", "/motors": "std_msgs/msg/Float32MultiArray"}
    with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
        opened = [writer.add_connection(topic, kind, typestore=types) for topic, kind in topics.items()]
        for t, lat, lon, _, _, thrust in launch.rows:
            fix, motors = map(blank, topics.values())
            fix.header.stamp.sec, fix.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
            fix.latitude, fix.longitude, motors.data = lat, lon, (thrust / 1e3).astype(np.float32)
            for connection, message in zip(opened, (fix, motors), strict=True):
                writer.write(connection, round(t * 1e9), types.serialize_cdr(message, message.__msgtype__))
    headings = [(row[0], row[4]) for row in launch.rows]
    np.savetxt(tmp_path / "heading.csv", headings, "%.3f", ",", header="t,heading_deg", comments="")
    given = tmp_path / "bag", tmp_path / "heading.csv", "--vessel", launch.vessel, "--out", tmp_path / "out"
    mappings = [
        f"--thrust={name}=/motors:data[{i}]*1000" for i, name in enumerate(("left", "right", "cross"))
    ]

    command("identify", "hull", *given, *mappings)
    assert masses(tmp_path / "out") == pytest.approx(MASS, rel=0.08)
    with pytest.raises(InputError, match="no thrust for cross"):
        command("identify", "hull", *given, *mappings[:2])
    with pytest.raises(InputError, match="which is no share"):
        command("identify", "hull", *given, *mappings[:2], "--thrust=cross.share=/motors:data[2]*1000")


def test_the_hull_is_found_from_an_autopilots_tlog(launch, command, tmp_path):
    link, log = ardupilotmega.MAVLink(None, 1, 1), bytearray()
    for t, lat, lon, velocity, heading_deg, thrust in launch.rows:
        us, course = round(1e6 * (t - START + 50)), round(100 * math.degrees(np.angle(velocity))) % 36000
        fix = round(1e7 * lat), round(1e7 * lon), 0, 70, 100, round(100 * abs(velocity)), course, 20
        pulses = np.round(1500 + 400 * np.sign(thrust) * np.sqrt(abs(thrust) / 200)).astype(int).tolist()
        for message in (
            link.gps_raw_int_encode(us, 6, *fix, 40000, 20, 30, 50, 20000, round(100 * heading_deg) or 36000),
            link.servo_output_raw_encode(us, 0, pulses[0], 0, pulses[1], pulses[2], 0, 0, 0, 0),
        ):
            log += struct.pack(">Q", round(1e6 * t)) + message.pack(link)
    (tmp_path / "run.tlog").write_bytes(log)
    outputs = "--thrust=left=1", "--thrust=right=3", "--thrust=cross=4"
    command("identify", "hull", tmp_path / "run.tlog", "--vessel", launch.vessel, *outputs, "--out", tmp_path)
    assert masses(tmp_path) == pytest.approx(MASS, rel=0.08)


def test_a_compass_on_another_clock_gives_no_hull(launch, command, tmp_path):
    t, lat, lon, _, heading_deg, thrust = map(np.array, zip(*launch.rows, strict=True))
    np.savetxt(
        tmp_path / "gnss.csv",
        np.c_[t - START, lat, lon, 0 * t],
        "%.9f",
        ",",
        header="t,lat_deg,lon_deg,height_m",
        comments="",
    )
    save(tmp_path / "heading.csv", "t,heading_deg", t - START + 18, heading_deg)
    save(tmp_path / "thrusters.csv", "t,left_cmd,right_cmd,cross_cmd", t - START, thrust)
    with pytest.raises(RunError, match="wrong"):
        command("identify", "hull", tmp_path, "--vessel", launch.vessel, "--out", tmp_path / "out")
    assert masses(tmp_path / "out").tolist() == [200, 250, 550]  # as the first guess had them


@pytest.mark.parametrize("age_s", [0.0, 0.7])
def test_old_feedback_is_measured_and_does_not_pass_for_dead_time(launch, command, tmp_path, age_s):
    t, thrust = 0.1 * np.arange(len(launch.thrust)), np.zeros_like(launch.thrust)
    for row in range(1, len(t)):
        thrust[row] = thrust[row - 1] - math.expm1(-0.1 / LAG_S) * (launch.thrust[row - 1] - thrust[row - 1])
    reported = [np.interp(t - age_s, t, each) for each in thrust.T]
    names = (f"{name}_{what}_n" for what in ("order", "thrust") for name in ("left", "right", "cross"))
    log = save(tmp_path / "thrusters.csv", ",".join(["t", *names]), t, launch.thrust, *reported)
    command(
        "identify", "step", log, launch.folder / "state.csv", "--vessel", launch.vessel, "--out", tmp_path
    )
    assert json.loads((tmp_path / "summary.json").read_text())["feedback_age_s"] == pytest.approx(
        age_s, abs=0.1
    )
    left = Vessel.load(tmp_path / "vessel.yaml").thrusters["left"]
    assert (left.lag_s, left.delay_s) == pytest.approx((LAG_S, 0), abs=0.1)
