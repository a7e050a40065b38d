import math
import socket
import threading
import time

import numpy as np
import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.geometry import quaternion_from_euler
from seahold.sensors import NmeaDecoder, NmeaOutput, ThrusterLink
from seahold.sensors.protocols.nmea import encoder
from seahold.sensors.protocols.nmea.thrusters import ThrusterSentences
from seahold.signals import Estimate, Health, Motion, PositionFix, Severity, ThrusterFeedback, ThrusterOutput

NAMES = ("fore", "aft")
ORDER = ThrusterOutput(
    0.0, NAMES, np.array([125.0, -12.0]), np.radians([45.0, -90.0]), np.array([50.0, -20.0])
)


@pytest.fixture
def link(milliampere, cable):
    link = ThrusterLink(milliampere.with_values({"outputs.thrusters": cable.url}))
    link.step(time.time)
    yield link
    link.stop()
    link.port.close()


@pytest.fixture
def heard(cable, until):
    """Waits for the bytes, and returns all that came before them."""
    waiting = bytearray()

    def wait(wanted):
        until(lambda: waiting.extend(cable.read()) or wanted in waiting)
        before, _, after = bytes(waiting).partition(wanted)
        waiting[:] = after
        return before

    return wait


@pytest.fixture
def zeros(sentence):
    return sentence("RCTRC,1,0.00,P,,V,,B,C") + sentence("RCTRC,2,0.00,P,,V,,B,C")


@pytest.fixture
def ordered(sentence):
    return sentence("RCTRC,1,50.00,P,,V,45.00,B,C") + sentence("RCTRC,2,-20.00,P,,V,270.00,B,C")


def test_an_order_goes_out_at_once_and_a_broken_one_never(link, heard, ordered):
    order = link.hears()[ThrusterOutput]
    order(ThrusterOutput(0.0, NAMES, ORDER.thrust, ORDER.angle, np.array([math.nan, 1.0])), 0)
    order(ThrusterOutput(0.0, ("aft", "fore"), ORDER.thrust, ORDER.angle, ORDER.shaft), 0)
    order(ORDER, 0)
    assert heard(ordered) == b""


def test_responses_become_thrust_by_the_curve_and_a_silent_thruster_is_unknown(link, cable, sentence, until):
    bodies = "RCTRD,2,-20.0,P,,V,270.0", "RCTRD,1,50.0,P,,V,45.0", "RCTRD,1,900,R,,V,45.0", "RCTRD,7,1,P,,V,"
    cable.write(b"".join(map(sentence, (*bodies, "RCTRC,2,9,P,,V,0,B,C", "RCTRD,1,0,P,,V,0"))))
    said = []
    until(lambda: said.extend(r for r in link.step(time.time) if isinstance(r, ThrusterFeedback)) or said[1:])
    assert [*said[0].thrust, *np.degrees(said[0].angle)] == pytest.approx([125, -12, 45, -90])
    assert np.isnan(said[1].thrust).all() and link.refusals.counts.total() == 2


@pytest.mark.realtime
def test_the_watchdog_sends_zero_although_the_host_hangs_and_its_clock_stands(link, heard, ordered, zeros):
    hang = threading.Event()
    link.start(lambda records: hang.wait(), lambda: 0.0)
    heard(zeros)
    link.hears()[ThrusterOutput](ORDER, 0)
    sent = time.monotonic()
    heard(ordered)
    heard(zeros)
    hang.set()
    assert 0.3 < time.monotonic() - sent < 0.5


def test_stopping_sends_zero_and_no_order_after_it(link, cable, heard, ordered, zeros):
    link.hears()[ThrusterOutput](ORDER, 0)
    link.stop()
    link.hears()[ThrusterOutput](ORDER, 0)
    assert heard(zeros) == ordered and cable.read() == b""


def test_orders_are_not_kept_for_a_lost_link_which_is_an_alarm(link, cable, heard, zeros, until):
    link.hears()[ThrusterOutput](ORDER, 0)
    cable.pull()
    clock = iter(range(10**10, 10**11))
    until(lambda: [f for r in link.step(clock.__next__, 0) for f in r.faults if f.severity is Severity.ALARM])
    link.hears()[ThrusterOutput](ORDER, 0)
    cable.plug_in()
    until(lambda: link.step(clock.__next__, 0) and link.port.is_open)
    link.stop()
    assert heard(zeros) == b""


def test_a_device_that_does_not_read_cannot_hold_up_the_orders(link):
    for _ in range(3000):
        link.hears()[ThrusterOutput](ORDER, 0)
    (health,) = (record for record in link.step(lambda: 1e10, 0) if isinstance(record, Health))
    assert int(health.figures["dropped"]) > 0 and health.faults[0].code == "blocked"


def test_numbers_units_and_end_stops_follow_the_vessel_file(milliampere, sentence):
    vessel = milliampere.with_settings(
        [
            "thrusters.fore.travel_deg=[0, 300]",
            "thrusters.fore.curve={type: quadratic, unit: rpm, ahead: 0.0005, max_shaft: 1000}",
            "thrusters.bow={type: tunnel, position_m: [2, 0, 0], max_thrust_n: 100}",
            "outputs.thruster_numbers={fore: 3, aft: 2, bow: 1}",
        ]
    )
    sentences = ThrusterSentences(vessel)
    sent = sentences.commands([600, 0, -50], [math.radians(270), -1e-9, math.pi / 2])
    bodies = "RCTRC,3,600.00,R,,V,270.00,B,C", "RCTRC,2,0.00,P,,V,0.00,B,C", "RCTRC,1,-50.00,P,,V,,B,C"
    assert sent == b"".join(map(sentence, bodies))
    assert np.array(sentences.read(sent, "command")) == pytest.approx(
        np.array([[0, 180, math.radians(270)], [1, 0, 0], [2, -25, math.pi / 2]])
    )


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
            output.hears()[Motion](Motion(t, np.zeros(3), np.zeros(3), valid, dead_reckoning_s=lost_s), t)
            output.hears()[Estimate](estimate(1_777_623_300 + t), t)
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
