import math
import threading
import time

import numpy as np
import pytest

from seahold.actuators.links.trc import Trc
from seahold.sensors import ThrusterLink
from seahold.signals import Health, Severity, ThrusterFeedback, ThrusterOutput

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
def received(cable, until):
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


def test_an_order_goes_out_at_once_and_a_broken_one_never(link, received, ordered):
    order = link.subscribes()[ThrusterOutput]
    order(ThrusterOutput(0.0, NAMES, ORDER.thrust, ORDER.angle, np.array([math.nan, 1.0])), 0)
    order(ThrusterOutput(0.0, ("aft", "fore"), ORDER.thrust, ORDER.angle, ORDER.shaft), 0)
    order(ORDER, 0)
    assert received(ordered) == b""


def test_responses_become_thrust_by_the_curve_and_a_silent_thruster_is_unknown(link, cable, sentence, until):
    bodies = "RCTRD,2,-20.0,P,,V,270.0", "RCTRD,1,50.0,P,,V,45.0", "RCTRD,1,900,R,,V,45.0", "RCTRD,7,1,P,,V,"
    cable.write(b"".join(map(sentence, (*bodies, "RCTRC,2,9,P,,V,0,B,C", "RCTRD,1,0,P,,V,0"))))
    records = []
    until(
        lambda: (
            records.extend(r for r in link.step(time.time) if isinstance(r, ThrusterFeedback)) or records[1:]
        )
    )
    assert [*records[0].thrust, *np.degrees(records[0].angle)] == pytest.approx([125, -12, 45, -90])
    assert np.isnan(records[1].thrust).all() and link.refusals.counts.total() == 2


@pytest.mark.realtime
def test_the_watchdog_sends_zero_although_the_host_hangs_and_its_clock_stands(link, received, ordered, zeros):
    hang = threading.Event()
    link.start(lambda records: hang.wait(), lambda: 0.0)
    received(zeros)
    link.subscribes()[ThrusterOutput](ORDER, 0)
    sent = time.monotonic()
    received(ordered)
    received(zeros)
    hang.set()
    assert 0.3 < time.monotonic() - sent < 0.5


def test_stopping_sends_zero_and_no_order_after_it(link, cable, received, ordered, zeros):
    link.subscribes()[ThrusterOutput](ORDER, 0)
    link.stop()
    link.subscribes()[ThrusterOutput](ORDER, 0)
    assert received(zeros) == ordered and cable.read() == b""


def test_orders_are_not_kept_for_a_lost_link_which_is_an_alarm(link, cable, received, zeros, until):
    link.subscribes()[ThrusterOutput](ORDER, 0)
    cable.pull()
    clock = iter(range(10**10, 10**11))
    until(lambda: [f for r in link.step(clock.__next__, 0) for f in r.faults if f.severity is Severity.ALARM])
    link.subscribes()[ThrusterOutput](ORDER, 0)
    cable.plug_in()
    until(lambda: link.step(clock.__next__, 0) and link.port.is_open)
    link.stop()
    assert received(zeros) == b""


def test_a_device_that_does_not_read_cannot_hold_up_the_orders(link):
    for _ in range(3000):
        link.subscribes()[ThrusterOutput](ORDER, 0)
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
    sentences = Trc(vessel.with_values({"outputs.thrusters": "udp://127.0.0.1:9"}), "outputs.thrusters")
    sent = sentences.encode(
        ThrusterOutput(
            0.0, sentences.names, np.zeros(3), np.radians([270, -1e-7, 90]), np.array([600, 0, -50])
        )
    )
    bodies = "RCTRC,3,600.00,R,,V,270.00,B,C", "RCTRC,2,0.00,P,,V,0.00,B,C", "RCTRC,1,-50.00,P,,V,,B,C"
    assert sent == b"".join(map(sentence, bodies))
    assert np.array([each[1:] for each in sentences.read(sent, "command")]) == pytest.approx(
        np.array([[180, math.radians(270)], [0, 0], [-25, math.pi / 2]])
    )
