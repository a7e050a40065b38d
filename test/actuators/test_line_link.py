import math
import socket
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.actuators.link import ThrusterLink
from seahold.actuators.links import LinkProtocol, link_protocol
from seahold.errors import InputError
from seahold.sensors import sensor_ports
from seahold.signals import HeadingSample, Severity, ThrusterFeedback, ThrusterOutput
from seahold.stack.link_check import run_on_m
from seahold.stack.port_check import survey

PWM = "M,{port.pwm_us:.0f},{starboard.pwm_us:.0f}\n"
OTTER = "$PMARMAN,{surge:.3f},0.000,{yaw:.3f}\r\n"


def with_line(vessel, template=PWM, address="udp://127.0.0.1:9", **more):
    return vessel.with_values(
        {"outputs.link": {"protocol": "line", "address": address, "template": template, **more}}
    )


def line(vessel, template=PWM, **more):
    return link_protocol(with_line(vessel, template, **more), "outputs.link")


def test_pulses_run_from_each_thrusters_own_neutral(twin, order):
    assert line(twin).encode(order(0, 0)) == b"M,1510,1500\n"
    assert line(twin).encode(order(0.5, -0.25)) == b"M,1705,1400\n"
    assert line(twin).encode(order(-1, 1)) == b"M,1100,1900\n"


def test_the_otters_sentence_has_surge_yaw_to_starboard_and_a_checksum(twin, order, sentence):
    otter = line(twin, OTTER, checksum=True)
    assert otter.encode(order(0.6, 0.2)) == sentence("PMARMAN,0.400,0.000,0.200")
    assert otter.encode(order(-1e-6, 0)) == sentence("PMARMAN,0.000,0.000,0.000")


def test_neutral_leaves_an_azimuth_where_it_was(milliampere):
    pods = line(milliampere, "{{{fore.share:+.2f} {fore.angle_deg:d} {aft.thrust_n:04d} {aft.angle_deg:d}}}")
    names, zeros = ("fore", "aft"), np.zeros(2)
    sent = pods.encode(
        ThrusterOutput(0, names, np.array([125, 12.0]), np.radians([45, -90]), np.array([50, 15.0]))
    )
    assert sent == b"{+0.50 45 0012 -90}"
    assert pods.encode(ThrusterOutput(0, names, zeros, zeros * math.nan, zeros)) == b"{+0.00 45 0000 -90}"


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("{port.pwm},{starboard.pwm_us}", "Did you mean port.pwm_us"),
        ("{port.share.__class__},{starboard.share}", "not a quantity"),
        ("{port.share!r},{starboard.share}", "format that is not allowed"),
        ("{port.share:999999999f},{starboard.share}", "format that is not allowed"),
        ("{port.share:{starboard.share}}", "format that is not allowed"),
        ("{},{}", "not a quantity"),
        ("{port.share", "brace with no partner"),
        ("{port.share},{surge}", "gives starboard no thrust"),
        ("{surge},{yaw}\\n", "double quotes"),
    ],
)
def test_a_template_that_cannot_work_is_refused_by_its_key(twin, template, words):
    with pytest.raises(InputError, match=f"outputs.link.template .*{words}"):
        sensor_ports(with_line(twin, template))


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ({"a": ["port"]}, "leaves starboard with no link"),
        ({"a": ["port"], "b": []}, "port is driven by outputs.links.a too"),
        ({"a": ["prot"]}, "Did you mean port"),
        ({"a": ["port"], "b": ["starboard"]}, "also the port of outputs.links.a"),
    ],
)
def test_each_thruster_has_one_link_and_each_link_its_own_port(twin, links, words):
    links = {k: {"protocol": "trc", "address": "udp://127.0.0.1:9", "thrusters": v} for k, v in links.items()}
    with pytest.raises(InputError, match=words):
        sensor_ports(twin.with_values({"outputs.links": links}))


@given(st.lists(st.binary(max_size=30), max_size=5), st.integers(1, 30))
def test_feedback_is_found_among_any_junk_however_it_is_cut(twin, sentence, junk, size):
    board = line(
        twin, address="tcp://127.0.0.1:9", checksum=True, feedback="$FB,{},{port.pwm_us},{starboard.shaft}"
    )
    data = b"".join(junk) + b"\n$FB,x,1900,100*00\n" + sentence("FB,ok,1705,-25.0")
    found = [each for k in range(0, len(data), size) for each in board.decode(data[k : k + size], 1.0)]
    assert [(each.names, each.thrust.tolist()) for each in found] == [
        (("starboard", "port"), pytest.approx([-2.5, 10]))
    ]


@pytest.fixture
def link(twin, cable):
    feedback = ["S,{takeover},{battery_v}", "F,{port.pwm_us},{starboard.pwm_us}"]
    vessel = with_line(twin, address=cable.url, feedback=feedback).with_values(
        {"outputs.battery.low_v": 13.2, "sensors.compass": {"type": "heading", "source": cable.url}}
    )
    link = ThrusterLink(vessel)
    link.step(lambda: 100.0, 0)
    yield link
    link.stop()
    link.port.close()


def test_the_take_over_switch_gives_neutral_and_even_a_flick_is_shown(link, cable, order, faults_of, until):
    cable.write(b"S,1,15\r\nS,0,15\r\n")
    until(lambda: "taken-over" in faults_of(link, 100.0))
    link.subscribes()[ThrusterOutput](order(1, 1), 100.5)
    link.subscribes()[ThrusterOutput](order(1, 1), 101.1)
    assert until(cable.read) + cable.read() == b"M,1510,1500\nM,1900,1900\n"
    assert faults_of(link, 101.1) == {}


def test_a_battery_warns_when_it_stays_low_but_not_for_a_sag(link):
    def warned(volts, t):
        link.receive(f"S,0,{volts}\n".encode(), t)
        return [fault.message for fault in link.faults(t)]

    assert not any(
        warned(volts, 100.0 + k) for k, volts in enumerate([15, 12, 12, 12, 13.3, 12, 12, 12, 12, 15])
    )
    assert [warned(13.1, 110.0 + k) for k in range(6)][4:] == [
        [],
        ["The battery is low: 13.1 V, under 13.2 V."],
    ]
    assert warned(13.3, 116.0) and not warned(14, 117.0)
    assert link.figures()["battery V"] == "14.00"


def test_a_board_that_stops_answering_is_an_alarm_and_a_sensor_shares_its_port(link, sentence, faults_of):
    assert "starting" in faults_of(link, 100.0)
    records = link.receive(b"F,1510,1500\n" + sentence("HEHDT,10.5,T"), 100.0)
    assert {HeadingSample, ThrusterFeedback} <= {type(each) for each in records}
    assert faults_of(link, 101.1) == {} and faults_of(link, 102.4)["no-data"].severity is Severity.ALARM


def test_udp_with_no_feedback_still_notices_that_nothing_listens(twin, order, faults_of):
    with socket.socket(type=socket.SOCK_DGRAM) as board:
        board.bind(("127.0.0.1", 0))
        link = ThrusterLink(with_line(twin, address=f"udp://127.0.0.1:{board.getsockname()[1]}"))
        link.step(time.time, 0)
        link.subscribes()[ThrusterOutput](order(0, 0), 0)
        assert board.recv(99) == b"M,1510,1500\n" and faults_of(link, 100.0) == {}
    for _ in range(2):
        link.subscribes()[ThrusterOutput](order(0, 0), 0)
    assert faults_of(link, 101.1)["blocked"].severity is Severity.ALARM
    link.port.close()


def test_check_says_what_the_boards_timeout_costs_and_sends_nothing(twin, cable):
    # 80 N on 30 kg with 10 N s/m: v = 8 (1 - exp(-t/3)), so 24/e m in 3 s.
    assert run_on_m(twin, 3.0) == pytest.approx((24 / math.e, 24), rel=0.01)

    (finding,) = survey(with_line(twin, address=cable.url, board_timeout_s=3), 0.2, lambda share: None)
    assert "3 s after its last order" in finding.remark and "24.0 m at top speed" in finding.remark
    assert cable.read() == b""


@pytest.mark.parametrize(
    ("changes", "reporting"),
    [
        ({}, ()),
        ({"outputs.link.feedback": "S,{takeover},{battery_v}"}, ()),
        ({"outputs.link.feedback": ["S,{takeover}", "R,{port.shaft}"]}, ("port",)),
        ({"outputs.link.feedback": "R,{surge:.2f},{yaw:.2f}"}, ("starboard", "port")),
        (
            {"outputs.feedback_topics": [{"name": "/n", "type": "a/B", "fields": {"data": ["-port.shaft"]}}]},
            ("port",),
        ),
        ({"supervision.thruster_feedback": True}, ("starboard", "port")),
    ],
)
def test_feedback_is_awaited_only_where_the_link_can_bring_it(twin, changes, reporting):
    assert with_line(twin).with_values(changes).reporting_thrusters == reporting


class Bytes(LinkProtocol):
    def encode(self, order):
        return bytes([self.settings.options["start"], *(round(shaft) + 100 for shaft in order.shaft)])


def test_another_package_can_add_a_protocol(twin, cable, order, until, monkeypatch):
    monkeypatch.setitem(sys.modules, "my_board", sys.modules[__name__])
    link = {"protocol": "my_board:Bytes", "address": cable.url, "options": {"start": 255}}
    link = ThrusterLink(twin.with_values({"outputs.link": link}))
    link.step(time.time, 0)
    link.subscribes()[ThrusterOutput](order(0.5, -1), 0)
    assert until(cable.read) == bytes([255, 0, 150])
    link.port.close()
