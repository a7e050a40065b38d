"""The expected values are those of the makers' own libraries, or were packed here by their layouts."""

import json
import math
import struct
import tracemalloc
from collections import Counter

import numpy as np
import pytest
import pyulog
from hypothesis import given
from hypothesis import strategies as st
from pymavlink import DFReader

from seahold.errors import InputError
from seahold.recordings import Recording, logs
from seahold.recordings.autopilot import AutopilotEstimate, MotorOutputs
from seahold.recordings.playback import Playback
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.sensors import from_autopilot
from seahold.reports.replay.verdict import judge
from seahold.sensors.listing import Listing
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample

DATAFLASH, TLOG, ULOG = (
    "dataflash/ardusub_small/small.BIN",
    "tlog/ardusub_small/small.tlog",
    "ulog/pyulog_small/sample_log_small.ulg",
)


def lines_of(data, size=1 << 14, head=None):
    listing = Listing(None, only=logs.listing_for(head or data[: logs.HEAD_BYTES]))
    lines = [line for at in range(0, len(data), size) for line in listing.feed(data[at : at + size])]
    return [json.loads(line) for line in lines + listing.finish()]


@pytest.mark.parametrize(
    ("name", "counts", "first"),
    [
        (DATAFLASH, {"imu": 594, "autopilot_attitude": 237, "motor_outputs": 237, "position": 0}, None),
        (TLOG, {"imu": 528, "position": 489}, (48.3861418, -124.6305732)),
        ("tlog/dronekit_flight/flight.tlog", {"imu": 2856, "position": 2710}, (-35.3623315, 149.1657479)),
        (ULOG, {"imu": 1298, "position": 32}, (63.4170622, 10.4082151)),
    ],
)
def test_real_logs_give_the_counts_of_their_makers_libraries(shared_data, name, counts, first):
    lines = lines_of((shared_data / "logs" / name).read_bytes())
    found = Counter(line["type"] for line in lines)
    assert {kind: found[kind] for kind in counts} == counts
    assert (
        next(((each["lat_deg"], each["lon_deg"]) for each in lines if each["type"] == "position"), None)
        == first
    )


def test_a_dataflash_log_has_the_values_that_pymavlink_reads(shared_data):
    reader = DFReader.DFReader_binary(str(shared_data / "logs" / DATAFLASH))
    theirs = list(iter(lambda: reader.recv_match(type=["IMU", "RCOU"]), None))
    ours = Recording(shared_data / "logs" / DATAFLASH).arrays(ImuSample, MotorOutputs)
    assert ours[ImuSample, "imu"]["gyro"][:, 2].tolist() == [m.GyrZ for m in theirs if m.get_type() == "IMU"]
    assert ours[MotorOutputs, ""]["pwm_us"][:, 2].tolist() == [m.C3 for m in theirs if m.get_type() == "RCOU"]


def test_a_ulog_has_the_values_that_pyulog_reads_and_a_compass_near_the_autopilots_heading(shared_data):
    theirs = pyulog.ULog(str(shared_data / "logs" / ULOG))
    ours = Recording(shared_data / "logs" / ULOG).arrays(
        ImuSample, VelocitySample, HeadingSample, AutopilotEstimate
    )
    assert ours[ImuSample, "imu"]["acc"][:, 1] == pytest.approx(
        theirs.get_dataset("sensor_combined").data["accelerometer_m_s2[1]"]
    )
    assert ours[VelocitySample, "gnss"]["velocity_ned"][:, 1] == pytest.approx(
        theirs.get_dataset("vehicle_gps_position").data["vel_e_m_s"]
    )
    # At first it follows its compass, and has no position for the variation, which is 4.1° there.
    attitudes = ours[AutopilotEstimate, ""]["heading"]
    apart = ours[HeadingSample, "compass"]["heading"][0] - attitudes[np.isfinite(attitudes)][0]
    assert math.degrees(apart) == pytest.approx(4.1, abs=2)


@pytest.mark.parametrize("name", [DATAFLASH, TLOG, ULOG])
def test_damage_costs_only_the_messages_that_it_touches(shared_data, name):
    data = (shared_data / "logs" / name).read_bytes()[:280_000]
    whole, junk = lines_of(data), np.random.default_rng(1).bytes(3000)
    damaged = lines_of(data[:200_001] + junk + data[200_301:240_000] + bytes(512) + data[240_000:], size=1001)
    assert len(whole) > 500 and sum(line not in damaged for line in whole) <= 8
    assert sum(line not in whole for line in damaged) <= 2  # these formats have no checksum


@pytest.mark.parametrize(
    ("name", "words"),
    [("n2k/scx20", "NMEA 2000"), ("sbf/septentrio_log", "Septentrio SBF"), ("novatel/bestpos", "NovAtel")],
)
def test_other_loggers_formats_are_named(shared_data, command, name, words):
    (path,) = (each for each in (shared_data / "logs" / name).iterdir() if each.name != "LICENSE")
    for attempt in (lambda: Recording(path), lambda: Recording(path.parent), lambda: command("decode", path)):
        with pytest.raises(InputError, match=words):
            attempt()


def test_an_sbg_log_is_named(tmp_path):
    (tmp_path / "ins.bin").write_bytes((b"\xff\x5a\x03\x00\x3a\x00" + bytes(60) + b"\x33") * 5)
    with pytest.raises(InputError, match="SBG"):
        Recording(tmp_path / "ins.bin")


LAYOUTS = {
    "PARM": ("QNf", "<Q16sf", "TimeUS,Name,Value"),
    "IMU": ("QBffffff", "<QB6f", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"),
    "GPS": (
        "QBBIHBcLLeffff",
        "<QBBIHBh3i4f",
        "TimeUS,I,Status,GMS,GWk,NSats,HDop,Lat,Lng,Alt,Spd,GCrs,VZ,Yaw",
    ),
    "GPA": ("QBCCCfBf", "<QB3HfBf", "TimeUS,I,HAcc,VAcc,SAcc,YAcc,VV,Und"),
    "ATT": ("QccC", "<QhhH", "TimeUS,Roll,Pitch,Yaw"),
    "POS": ("QLL", "<Q2i", "TimeUS,Lat,Lng"),
}


def packed(name, *values):
    return b"\xa3\x95" + bytes([list(LAYOUTS).index(name)]) + struct.pack(LAYOUTS[name][1], *values)


HEAD = b"".join(
    b"\xa3\x95\x80"
    + struct.pack(
        "<BB4s16s64s", number, 3 + struct.calcsize(layout), name.encode(), codes.encode(), columns.encode()
    )
    for number, (name, (codes, layout, columns)) in enumerate(LAYOUTS.items())
)


def dataflash(sailed):
    """The autopilot's own estimate is 2° and 0.5 m off."""
    timed = [(0, packed("PARM", 0, b"GPS_POS1_Z", -0.25))]
    timed += [(row[0], packed("IMU", round(1e6 * row[0]), 0, *row[4:], *row[1:4])) for row in sailed.imu]
    for (t, lat, lon, _, *_, vn, ve, _), (_, heading) in zip(sailed.gnss, sailed.heading, strict=True):
        us, place, course = (
            round(1e6 * t),
            (round(1e7 * lat), round(1e7 * lon)),
            math.degrees(math.atan2(ve, vn)) % 360,
        )
        fix = packed(
            "GPS", us, 0, 6, round(1e3 * t), 2400, 20, 70, *place, 100, math.hypot(vn, ve), course, 0, heading
        )
        second = packed("GPS", us, 1, 3, 0, 2400, 9, 150, 10, 10, 0, 0, 0, 0, 0)
        own = packed("ATT", us, 0, 0, round(100 * ((heading + 2) % 360))) + packed(
            "POS", us, place[0] + 45, place[1]
        )
        timed.append((t, fix + packed("GPA", us, 0, 2, 3, 5, 0.5, 1, -39.0) + second + own))
    return HEAD + b"".join(data for _, data in sorted(timed, key=lambda each: each[0]))


def test_a_dataflash_fix_has_its_accuracy_its_antenna_and_no_second_receiver(voyage, tmp_path):
    (tmp_path / "1.BIN").write_bytes(dataflash(sailed := voyage(2)))
    recording = Recording(tmp_path)
    fixes = recording.arrays(PositionFix)[PositionFix, "gnss"]
    assert np.degrees(fixes["lat"]) == pytest.approx(sailed.gnss[:, 1], abs=1e-7, rel=0)
    assert (fixes["height"][0], fixes["covariance_ned"][0, 0, 0]) == pytest.approx((40, 0.02**2))
    assert recording.vessel.sensors["gnss"].position_m == (0, 0, -0.25)


def test_the_replay_is_set_beside_the_autopilots_estimate(voyage, tmp_path):
    (tmp_path / "1.BIN").write_bytes(dataflash(voyage(20)))
    apart = from_autopilot(ReplayRun(Playback(Recording(tmp_path)), tmp_path, lambda _: None))
    assert (apart["rms_distance_m"], apart["rms_heading_deg"]) == pytest.approx((0.5, 2), rel=0.1)


def test_a_tlog_whose_imu_is_too_slow_replays_without_it(shared_data, tmp_path):
    run = ReplayRun(Playback(Recording(shared_data / "logs/tlog/ardusub_small")), tmp_path, lambda _: None)
    assert run.estimator == "model-kf" and judge(run).grade != "wrong"


def test_a_damaged_time_costs_only_its_own_message(voyage, tmp_path):
    whole = dataflash(voyage(4))
    stamp = b"\xa3\x95\x01" + struct.pack("<Q", 2_000_000)
    (tmp_path / "1.BIN").write_bytes(whole.replace(stamp, stamp[:7] + b"\x07" + stamp[8:]))
    t = Recording(tmp_path).arrays(ImuSample)[ImuSample, "imu"]["t"]
    assert (len(t), t[-1]) == (199, pytest.approx(4.98))


def test_a_log_that_has_lost_its_start_is_not_taken_for_a_spreadsheet(tmp_path):
    (tmp_path / "trip.ulg").write_bytes(bytes(1000))
    with pytest.raises(InputError, match="named like a ULog"):
        Recording(tmp_path / "trip.ulg")


def test_a_long_log_is_read_in_bounded_memory(voyage):
    body, listing = dataflash(voyage(4))[len(HEAD) :], logs.listing_for(HEAD)
    listing.feed(HEAD + body, math.nan)
    tracemalloc.start()
    count = sum(len(listing.feed(body + b"\xa3" * 5000, math.nan)) for _ in range(20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count > 5000 and peak < 1e6


@given(
    st.sampled_from(
        [HEAD, b"ULog\x01\x12\x35", b"\x00\x05\xfa\xe1Rm\xa0\x18\xfe\x00\x00\x01\x01\x00\x00\x00" * 3]
    ),
    st.binary(),
    st.integers(1, 99),
)
def test_no_bytes_make_a_reader_raise(head, data, size):
    assert all("type" in line for line in lines_of(head + data + head[:20] + data, size, head))
