"""The readings beside the plot, from what the drivers and links really report."""

import functools
import math
import operator

import numpy as np
import pytest
from pyubx2 import GET, UBXMessage

from seahold.actuators.board import BoardStatus
from seahold.console import instruments
from seahold.console.latest import Latest
from seahold.sensors.protocols.ubx import UbxDecoder
from seahold.signals import Health, Motion, WindSample


def gga(age):
    body = f"GNGGA,120000.00,6326.34,N,01023.94,E,4,19,0.6,2.0,M,40.0,M,{age},0001".encode()
    return b"$%s*%02X\r\n" % (body, functools.reduce(operator.xor, body))


def pvt(age_code):
    fix = {"fixType": 3, "gnssFixOk": 1, "carrSoln": 2, "numSV": 19, "lat": 63.5, "lon": 10.0, "hAcc": 20}
    return UBXMessage("NAV", "NAV-PVT", GET, lastCorrectionAge=age_code, **fix).serialize()


@pytest.mark.parametrize(
    ("data", "age"),
    [
        (gga("2.5"), " · corrections 2.5 s old"),
        (pvt(3), " · corrections under 5 s old"),
        *((data, "") for data in (gga(""), gga("x"), pvt(0))),
    ],
)
def test_a_receiver_shows_its_fix_and_the_age_of_corrections_that_it_states(milliampere, data, age):
    decoder, latest = UbxDecoder.for_sensors({"gnss": milliampere.sensors["gnss"]}), Latest()
    assert decoder.feed(data, 1.0) + decoder.finish()
    latest.update(Health(1.0, "gnss", figures=decoder.figures("gnss")), 1.0)
    (row,) = (row for row in instruments.sensors(milliampere, latest) if row["name"] == "gnss")
    assert row["quality"] == f"RTK fixed · 19 satellites{age}"


def test_the_wind_is_true_and_from_a_compass_bearing(milliampere):
    """Heading east at 3 m/s in a north wind of 4 m/s, 5 m/s is felt from 53° to port."""
    latest = Latest()
    latest.update(WindSample(1.0, "wind", -math.atan2(4, 3), 5.0, True), 1.0)
    motion = Motion(1.0, np.array([0, 0, math.pi / 2]), np.array([3.0, 0, 0]), True)
    speed, from_deg = instruments.weather(milliampere, latest, motion, steering=False)["wind"]
    assert (speed, math.remainder(from_deg, 360)) == pytest.approx((4, 0), abs=0.01)


def test_the_battery_is_what_a_thruster_link_reports(milliampere):
    board, latest = BoardStatus(milliampere.outputs.battery), Latest()
    board.note({"battery_v": 15.2, "battery_share": 0.8}, 1.0)
    latest.update(Health(1.0, "thruster-link", figures=board.figures(1.0)), 1.0)
    assert instruments.power(latest)["battery"] == "80 % · 15.20 V"
