"""pyubx2 writes and reads the frames here, and shares no code with Seahold."""

import io
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyubx2 import GET, UBXMessage, UBXReader

from seahold.sensors import Driver
from seahold.sensors.listing import Listing
from seahold.sensors.protocols.ubx import UbxDecoder, encoder
from seahold.signals import HeadingSample, PositionFix, VelocitySample
from seahold.vessel import Vessel

NOON = 1_777_636_800  # 2026-05-01
FIX = {
    "year": 2026,
    "month": 5,
    "day": 1,
    "hour": 12,
    "validDate": 1,
    "validTime": 1,
    "fixType": 3,
    "gnssFixOk": 1,
}
PLACE = {"lat": 63.5, "lon": -10.25, "height": 42_500, "hMSL": 2500, "hAcc": 28, "vAcc": 40}
MOVING_BASE = {"gnssFixOK": 1, "relPosValid": 1, "carrSoln": 2, "isMoving": 1, "relPosHeadingValid": 1}


def frame(kind, after_s=0, **fields):
    return UBXMessage("NAV", f"NAV-{kind}", GET, iTOW=475_218_000 + 1000 * after_s, **fields).serialize()


def pvt(second=0, **changes):
    motion = {"velN": 1000, "velE": -500, "velD": 20, "sAcc": 60, "numSV": 20, "carrSoln": 2}
    return frame("PVT", second, **{**FIX, **PLACE, **motion, "second": second, **changes})


def decoded(data, kind, **compass):
    sensors = {"sensors.gnss": {"type": "gnss"}, "sensors.heading": {"type": "heading", **compass}}
    decoder = UbxDecoder.for_sensors(Vessel().with_values(sensors).sensors)
    return [each for each in decoder.feed(data, NOON + 0.05) + decoder.finish() if isinstance(each, kind)]


def test_a_fix_has_its_receivers_time_place_velocity_and_accuracy():
    (fix,), (velocity,) = decoded(pvt(), PositionFix), decoded(pvt(), VelocitySample)
    assert (fix.t, math.degrees(fix.lat), math.degrees(fix.lon), fix.height) == pytest.approx(
        (NOON, 63.5, -10.25, 42.5), abs=1e-9, rel=0
    )
    assert math.sqrt(fix.covariance_ned[0, 0] + fix.covariance_ned[1, 1]) == pytest.approx(0.028)
    assert (*velocity.velocity_ned, velocity.std) == pytest.approx((1, -0.5, 0.02, 0.06))


def test_high_precision_and_covariance_refine_the_fix_of_their_epoch():
    precise = frame("HPPOSLLH", **PLACE, _HPlat=37e-9)
    covariance = frame("COV", posCovValid=1, posCovNN=0.04, posCovNE=0.01, posCovEE=0.09, posCovDD=0.25)
    (fix,) = decoded(pvt() + precise + covariance, PositionFix)
    assert math.degrees(fix.lat) == pytest.approx(63.500000037, abs=1e-11)
    assert fix.covariance_ned == pytest.approx(np.array([[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 0.25]]))


@pytest.mark.parametrize("change", [{"gnssFixOk": 0}, {"fixType": 1}, {"fixType": 5}, {"invalidLlh": 1}])
def test_an_invalid_fix_is_none_whatever_else_its_epoch_has(change):
    assert not decoded(pvt(**change) + frame("HPPOSLLH", **PLACE), PositionFix | VelocitySample)


@pytest.mark.parametrize("ubx_first", [True, False])
def test_a_stream_with_nmea_too_gives_each_epoch_once(sentence, ubx_first):
    data = b""
    for second in range(6):
        text = sentence(f"GNGGA,12000{second}.00,6330.0001,N,01015.0000,W,4,12,1.0,2.5,M,40.0,M,,")
        data += pvt(second, nano=-900_000) + text if ubx_first else text + pvt(second, nano=900_000)
    assert [round(math.degrees(fix.lat), 8) for fix in decoded(data, PositionFix)] == [63.5] * 6


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({}, 1),
        ({"relPosHeadingValid": 0}, 0),
        ({"carrSoln": 1}, 0),
        ({"isMoving": 0}, 0),
        ({"relPosLength": 140}, 0),
    ],
)
def test_a_heading_needs_a_fixed_moving_base_of_the_known_length(change, count):
    fields = {
        "version": 1,
        "relPosLength": 120,
        "relPosHeading": 271.5,
        "accHeading": 0.4,
        **MOVING_BASE,
        **change,
    }
    headings = decoded(frame("RELPOSNED", **fields), HeadingSample, baseline_m=1.2)
    assert [np.degrees([each.heading, each.std]).round(4).tolist() for each in headings] == [
        [-88.5, 0.4]
    ] * count


def test_pyubx2_reads_what_the_simulator_sends():
    fix = PositionFix(
        NOON + 0.2, "gnss", math.radians(63.123456789), math.radians(-10.5), 40.0, np.eye(3) * 4e-4
    )
    data = encoder.fix_frames(fix, np.array([1.0, 2.0, 0.0]), "R") + encoder.heading_frame(
        HeadingSample(fix.t, "", -1.0), 1.5
    )
    plain, precise, covariance, heading = (message for _, message in UBXReader(io.BytesIO(data)))
    assert (plain.iTOW, plain.hour, plain.nano, plain.velE, plain.carrSoln) == (
        475_218_200,
        12,
        200_000_000,
        2000,
        2,
    )
    assert (precise.lat, covariance.posCovEE) == pytest.approx((63.123456789, 4e-4), abs=1e-9)
    assert (heading.relPosHeading, heading.relPosLength) == pytest.approx((360 - 57.29578, 150))


@given(
    st.lists(st.sampled_from([pvt(1), pvt(2)[:40], b"\xb5", b"\xb5\x62\x01"]) | st.binary(max_size=30)),
    st.integers(1, 90),
)
def test_any_split_of_damaged_bytes_gives_the_same_lines(parts, size):
    data, whole, split = b"".join(parts), Listing(None), Listing(None)
    pieces = [line for at in range(0, len(data), size) for line in split.feed(data[at : at + size])]
    assert pieces + split.finish() == whole.feed(data) + whole.finish()


def test_a_driver_needs_no_protocol_key():
    vessel = Vessel().with_values({"sensors.gnss": {"type": "gnss", "source": "udp://127.0.0.1:61000"}})
    driver = Driver(vessel, ["gnss"])
    records = [each for second in range(3) for each in driver.receive(pvt(second), NOON + second)]
    assert sum(isinstance(each, PositionFix) for each in records) == 3


@pytest.mark.parametrize(
    ("name", "qualities", "first"),
    [
        ("f9p_walk/gnss_1730.ubx", {"rtk-fixed": 349, "rtk-float": 187}, (40.0966916, -105.1471665)),
        ("gpsd_m8p/ublox-neo-m8p.log", None, (50.1350851, 14.4299466)),
    ],
)
def test_real_logs_give_each_nav_pvt_once(shared_data, name, qualities, first):
    listing = Listing("insist")
    lines = [
        json.loads(each)
        for each in listing.feed((shared_data / "logs/ubx" / name).read_bytes()) + listing.finish()
    ]
    found = [line["quality"] for line in lines if line["type"] == "position"]
    assert {each: found.count(each) for each in found} == qualities if qualities else len(found) == 59
    assert (lines[0]["lat_deg"], lines[0]["lon_deg"]) == pytest.approx(first, abs=1e-9)
    assert not any(line["type"] == "heading" for line in lines)
