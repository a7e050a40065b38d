"""Messages are made by pymavlink, and the numbers worked out by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import ardupilotmega

from seahold.sensors.protocols import detected
from seahold.sensors.protocols.mavlink import MavlinkDecoder
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample
from seahold.simulation.boards.ardupilot import AS_SHIPPED, StandInRover

ROVER, STATION = ardupilotmega.MAVLink(None, 1, 1), ardupilotmega.MAVLink(None, 255, 190)
HELLO = STATION.heartbeat_encode(6, 8, 0, 0, 0).pack(STATION) + ROVER.heartbeat_encode(11, 3, 0, 0, 4).pack(
    ROVER
)


def gps(ms, yaw=0, fix_type=6, sender=ROVER):
    fields = 634170622, 104082151, 5000, 90, 150, 200, 9000, 20, 45000, 14, 20, 50, 0, yaw
    return sender.gps_raw_int_encode(1000 * ms, fix_type, *fields).pack(sender)


def raw_imu(ms, field=(0, 0, 0)):
    return ROVER.raw_imu_encode(1000 * ms, 100, 0, -1000, 0, 0, 50, *field).pack(ROVER)


@pytest.fixture
def decoder(milliampere):
    decoder = MavlinkDecoder.for_sensors(milliampere.sensors)
    decoder.feed(HELLO, 100.0)
    return decoder


def test_units_accuracy_and_north_as_36000(decoder):
    imu, fix, velocity, heading = decoder.feed(raw_imu(5000) + gps(4900, yaw=36000), 100.0)
    assert [*imu.acc, imu.gyro[2]] == pytest.approx([0.980665, 0, -9.80665, 0.05])
    assert (math.degrees(fix.lat), fix.height, fix.quality) == (pytest.approx(63.4170622), 45, "rtk-fixed")
    assert np.sqrt(np.diag(fix.covariance_ned)) == pytest.approx([0.014, 0.014, 0.02])
    assert [*velocity.velocity_ned, velocity.std] == pytest.approx([0, 2, math.nan, 0.05], nan_ok=True)
    assert (heading.heading, imu.t, fix.t) == pytest.approx((0, 100, 99.9))


def test_a_repeated_fix_no_fix_a_lost_yaw_and_another_vehicle_give_nothing(decoder):
    assert len(decoder.feed(gps(1000, yaw=9000) + gps(1000, yaw=9000), 100.0)) == 3
    other = gps(1400, sender=ardupilotmega.MAVLink(None, 2, 1))
    assert decoder.feed(gps(1200, yaw=65535, fix_type=2) + other, 100.2) == []
    assert "lost their two-antenna heading" in decoder.missing_outputs("heading")


def test_the_compass_is_levelled_and_corrected_for_variation(milliampere):
    decoder = MavlinkDecoder.for_sensors(
        milliampere.with_settings(["sensors.heading.variation_deg=4"]).sensors
    )
    # Bow to magnetic east, 30° of roll, in a field of 200 north and 400 down.
    field = 0, round(-200 * math.cos(math.pi / 6) + 200), round(100 + 400 * math.cos(math.pi / 6))
    decoder.feed(HELLO + raw_imu(1000, field), 100.0)
    level = ROVER.attitude_encode(4000, math.pi / 6, 0, 0, 0, 0, 0).pack(ROVER)
    (heading,) = (
        each for each in decoder.feed(level + raw_imu(4000, field), 103.0) if isinstance(each, HeadingSample)
    )
    assert math.degrees(heading.heading) == pytest.approx(94, abs=0.3)


@given(st.lists(st.binary(max_size=40), min_size=3, max_size=3), st.integers(1, 70))
def test_junk_and_cuts_lose_no_whole_message(milliampere, junk, size):
    decoder = MavlinkDecoder.for_sensors(milliampere.sensors)
    data = (
        junk[0]
        + HELLO
        + b"\xfe\xff"
        + junk[1]
        + gps(1000)[:20]
        + gps(1200)
        + junk[2]
        + raw_imu(1300)
        + bytes(300)
    )
    found = [
        type(each) for k in range(0, len(data), size) for each in decoder.feed(data[k : k + size], 100.0)
    ]
    assert found == [PositionFix, VelocitySample, ImuSample]


def test_it_is_found_by_itself(milliampere):
    assert detected(HELLO + gps(1000), {"gnss": milliampere.sensors["gnss"]}) is MavlinkDecoder


def test_stamps_lose_the_delay_and_the_jitter_and_streams_come_back_after_a_restart(decoder):
    """The IMU reads the true time, 30 ms and some jitter away. 100 Hz is asked for, and denied."""
    rover, random, up, down, errors = StandInRover(AS_SHIPPED), np.random.default_rng(0), [], [], {}
    for t in 100 + np.arange(0, 24, 0.005):
        if abs(t - 112) < 1e-6:
            rover.restart(t)
        while up and up[0][0] <= t:
            rover.receive(up.pop(0)[1], t)
        rover.fields["HIGHRES_IMU"] = round(np.nan_to_num(t - rover.boot_t) * 1e6), t - 100, *[1] * 12, 63
        down.append((t + 0.03 + random.exponential(0.002), rover.step(t)))
        while down and down[0][0] <= t:
            errors |= {each.t: each.t - 100 - each.acc[0] for each in decoder.feed(down.pop(0)[1], t)}
        up.append((t + 0.035, decoder.outgoing(t)))
    for start in (106, 118):
        settled = [error for t, error in errors.items() if start <= t < start + 5]
        assert len(settled) == pytest.approx(200, abs=2) and np.abs(settled).max() < 0.005
    assert decoder.figures("imu")["restarts"] == "1"


def test_corrections_reach_the_receiver_whole(decoder):
    rover, rtcm = StandInRover(AS_SHIPPED), bytes(range(256)) * 3 + bytes(9)
    rover.receive(decoder.corrections(rtcm), 0.0)
    assert rover.corrections == rtcm


def test_a_real_stream_gives_the_counts_of_pymavlink(decoder, shared_data):
    """A tlog is the stream with a time before each message, which is junk to a live decoder."""
    found = decoder.feed((shared_data / "logs/tlog/ardusub_small/small.tlog").read_bytes(), 100.0)
    assert sum(isinstance(each, ImuSample) for each in found) == 528
    fix = next(each for each in found if isinstance(each, PositionFix))
    assert np.degrees([fix.lat, fix.lon]) == pytest.approx([48.3861418, -124.6305732])
