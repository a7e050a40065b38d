import math
import socket
import time

import numpy as np
import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.geometry import quaternion_from_euler
from seahold.sensors import NmeaDecoder, NmeaOutput
from seahold.sensors.protocols.nmea import encoder
from seahold.signals import Estimate, Motion, PositionFix


def estimate(t):
    return Estimate(
        *(
            t,
            "eskf",
            math.radians(-33.5),
            math.radians(-70.25),
            12.0,
            np.zeros(3),
            np.array([0, -1852 / 1800, 0]),
        ),
        *(quaternion_from_euler(0, 0, math.radians(-60)), np.radians([0, 0, 0.5]), np.zeros(3), np.zeros(3)),
        np.diag([0.04, 0.09, 0.25, *[1] * 6]),
    )


def test_a_plotter_gets_the_estimate_once_it_is_valid_and_is_told_of_dead_reckoning(milliampere):
    with socket.socket(type=socket.SOCK_DGRAM) as plotter:
        plotter.bind(("127.0.0.1", 0))
        plotter.settimeout(20)
        url = f"udp://127.0.0.1:{plotter.getsockname()[1]}"
        output = NmeaOutput(milliampere.with_values({"outputs.nmea": url}))
        output.step(time.time)
        for t, valid, lost_s in ((0.0, False, 0), (1.0, True, 0), (1.5, True, 0), (2.0, True, 10)):
            output.subscribes()[Motion](
                Motion(t, np.zeros(3), np.zeros(3), valid, dead_reckoning_s=lost_s), t
            )
            output.subscribes()[Estimate](estimate(1_777_623_300 + t), t)
        first, second = (plotter.recv(2000).decode().splitlines() for _ in range(2))
        output.port.close()
    assert max(map(len, first)) <= 80
    gga, gst, rmc, vtg, hdt, rot = (pynmea2.parse(line, check=True) for line in first)
    assert (gga.latitude, gga.longitude, gga.altitude, gga.gps_qual) == (-33.5, -70.25, 12.0, 1)
    assert (gst.std_dev_latitude, gst.std_dev_longitude, gst.orientation) == (0.2, 0.3, 90)
    assert (f"{rmc.datetime:%F %T}", rmc.spd_over_grnd, vtg.true_track) == ("2026-05-01 08:15:01", 2, 270)
    assert (float(hdt.heading), float(rot.rate_of_turn)) == (300, 30)
    assert (pynmea2.parse(second[0]).gps_qual, pynmea2.parse(second[2]).status) == (6, "V")


@given(st.floats(-89.9, 89.9), st.floats(0.001, 180), st.floats(0, 4e9), st.sampled_from([1, -1]))
def test_any_fix_survives_the_wire_to_a_millimetre(lat_deg, lon_deg, t, side):
    covariance = np.array([[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 0.25]])
    fix = PositionFix(t, "gnss", math.radians(lat_deg), math.radians(side * lon_deg), -3.21, covariance)
    decoder = NmeaDecoder()
    (back,) = decoder.feed(encoder.fix_sentences("GN", fix, None, fine=True), t + 0.1) + decoder.finish()
    assert (back.lat, back.lon, back.height) == pytest.approx((fix.lat, fix.lon, -3.21), abs=1e-10, rel=0)
    assert back.t == pytest.approx(t, abs=6e-4, rel=0) and back.covariance_ned == pytest.approx(
        covariance, abs=2e-4
    )
