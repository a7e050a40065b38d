"""Drivers on real pseudo-terminals and sockets. The tests turn the clock, so none waits for a timeout."""

import math
import socket
import sys

import pytest

from seahold.errors import InputError
from seahold.sensors import Driver, sensor_ports
from seahold.signals import HeadingSample, Health, ImuSample, PositionFix, Severity, TurnRateSample

HDT = b"$HEHDT,10.5,T*1B\r\n"
HDT_AND_ROT = HDT + b"$HEROT,6.0,A*2D\r\n"
GGA = b"$GPGGA,081500,6330.0000,N,01015.0000,E,1,08,1.0,2.5,M,40.0,M,,*47\r\n"


class Bench:
    def __init__(self, driver):
        self.driver, self.t, self.said = driver, 0.0, []

    def step(self, seconds=0.0):
        self.t += seconds
        self.said += self.driver.step(lambda: self.t, 0.002)
        return self

    def of(self, kind):
        return [record for record in self.said if isinstance(record, kind)]

    @property
    def faults(self):
        return self.of(Health)[-1].faults


@pytest.fixture
def bench(milliampere):
    made = []

    def make(url, *names, **changes):
        vessel = milliampere.with_values({f"sensors.{name}.source": url for name in names} | changes)
        assert names in sensor_ports(vessel)
        made.append(Bench(Driver(vessel, names)))
        return made[-1].step()

    yield make
    for each in made:
        each.driver.port.close()


def test_a_pulled_cable_is_an_error_and_data_resume_without_the_half_sentence(bench, cable, until):
    compass = bench(cable.url, "heading", **{"sensors.heading.require_checksum": False})
    cable.write(HDT + b"$HEHDT,2")
    until(lambda: compass.step(0.1).driver.port.bytes_read == len(HDT) + 8)
    cable.pull()
    until(lambda: [fault.severity for fault in compass.step(0.2).faults] == [Severity.ALARM])
    assert str(cable.link) in compass.faults[0].message and compass.faults[0].source == "heading"
    cable.plug_in()
    until(lambda: compass.step().driver.port.is_open)
    cable.write(b"0.0,T\r\n" + HDT)
    until(lambda: len(compass.step().of(HeadingSample)) > 1)
    assert [math.degrees(sample.heading) for sample in compass.of(HeadingSample)] == pytest.approx(
        [10.5, 10.5]
    )
    assert compass.step(1).faults == () and compass.of(Health)[-1].figures["reconnections"] == "1"


def test_one_udp_port_feeds_a_position_and_a_heading(bench, free_port, until):
    port = free_port()
    receiver = bench(f"udp://127.0.0.1:{port}", "gnss", "heading")
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.sendto(b"RaUdP\0" + HDT, ("127.0.0.1", port))
        device.sendto(GGA + HDT_AND_ROT, ("127.0.0.1", port))
    until(lambda: receiver.step(0.1).of(PositionFix))
    assert len(receiver.of(HeadingSample)) == len(receiver.of(TurnRateSample)) == 1
    assert {health.block for health in receiver.of(Health)} == {"gnss", "heading"}


def test_tcp_is_read_at_any_split_and_again_after_the_device_restarts(bench, free_port, until):
    port = free_port(socket.SOCK_STREAM)
    compass = bench(f"tcp://127.0.0.1:{port}", "heading")
    assert "Nothing listens" in compass.faults[0].message
    for life in (1, 2):
        with socket.create_server(("127.0.0.1", port)) as server:
            until(lambda: compass.step().driver.port.openings == life)  # noqa: B023
            with server.accept()[0] as device:
                device.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for cut in range(len(HDT_AND_ROT)):
                    for piece in (HDT_AND_ROT[:cut], HDT_AND_ROT[cut:]):
                        device.sendall(piece)
                        compass.step()
        until(lambda: not compass.step().driver.port.is_open)
    assert len(compass.of(HeadingSample)) == len(compass.of(TurnRateSample)) == 2 * len(HDT_AND_ROT)


def test_a_device_may_connect_to_a_listening_port_again_and_again(bench, free_port, until):
    port = free_port(socket.SOCK_STREAM)
    compass = bench(f"tcp-listen://127.0.0.1:{port}", "heading")
    for count in range(1, 13):
        with socket.create_connection(("127.0.0.1", port)) as device:
            device.sendall(HDT)
        until(lambda: len(compass.step().of(HeadingSample)) == count)  # noqa: B023


def test_a_file_is_followed_as_it_grows_and_when_it_is_replaced(bench, tmp_path, until):
    log = tmp_path / "gyro.log"
    log.write_bytes(HDT)
    compass = bench(f"file://{log}", "heading")
    with log.open("ab") as stream:
        stream.write(HDT)
    until(lambda: len(compass.step().of(HeadingSample)) == 2)
    log.rename(tmp_path / "old.log")
    log.write_bytes(HDT)
    until(lambda: len(compass.step().of(HeadingSample)) == 3)


IN_A_NETWORK_OF_ITS_OWN = """
import time
from seahold.sensors.protocols.nmea import NmeaDecoder, encoder
from seahold.transports import Port
from seahold.vessel.settings.address import Address

def opened(group, output=False):
    port = Port(Address.parse(f"udp://239.192.0.{group}:60003?interface=127.0.0.1&id=HE0001"), output)
    port.read(0)
    assert port.is_open, port.problem
    return port

one, two, other_group, sender = opened(3), opened(3), opened(4), opened(3, output=True)
sender.write(b"$HEHDT,10.5,T*1B\\r\\n")
print([len(NmeaDecoder().feed(port.read(wait_s), 0)) for port, wait_s in ((one, 9), (two, 9), (other_group, 0))])
"""


def test_a_multicast_group_reaches_its_members_and_no_others(in_own_network):
    done = in_own_network(sys.executable, "-c", IN_A_NETWORK_OF_ITS_OWN, timeout=120)
    assert done.stdout.strip() == "[1, 1, 0]", done.stderr


def test_no_sky_view_is_one_diagnostic_and_never_a_position(bench, cable, until, caplog):
    receiver = bench(cable.url, "gnss")
    for _ in range(100):
        cable.write(b"$GNGGA,081500.00,,,,,0,00,,,M,,M,,*5A\r\n")
        receiver.step(0.1)
    assert len(receiver.said) == len(receiver.of(Health)) <= 12 and not caplog.records
    (fault,) = receiver.faults
    assert "no fix" in fault.message


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("gnss", b"", "outputs are enabled"),
        ("gnss", bytes(range(128, 228)), "baud rate really 115200"),
        ("gnss", HDT, "only HEHDT. Enable one of the outputs GGA"),
        ("gnss", bytes.fromhex("FAFF3605 1020020001 93"), "ports swapped"),
        ("imu", HDT, "ports swapped"),
        ("imu", bytes.fromhex("FAFF3613 201010 3F80" + "00" * 14 + "B9"), "Acceleration and Rate of Turn"),
        ("imu", bytes.fromhex("FAFF420129 95"), "more data than the link can carry"),
        ("heading", b"$HEHDT,10.5,T\r\n", "sensors.heading.require_checksum"),
        ("heading", b"$HCHDM,186.5,M*23\r\n", "sensors.heading.variation_deg"),
    ],
)
def test_a_sensor_that_gives_nothing_has_its_cause_named(bench, cable, until, name, data, cause):
    sensor = bench(cable.url, name)
    until(lambda: cable.write(data) >= 0 and cause in sensor.step(0.5).faults[0].message, within_s=5)


def test_a_port_that_another_driver_holds_is_left_to_it(bench, cable, free_port):
    for url in (cable.url, f"udp://127.0.0.1:{free_port()}"):
        assert bench(url, "heading").driver.port.is_open
        assert "Another program" in bench(url, "heading").faults[0].message


def test_health_gives_rate_age_and_losses_and_warns_only_once_a_sensor_has_worked(bench, cable, xbus, until):
    imu = bench(cable.url, "imu")
    assert imu.step(20).faults[0].severity is Severity.NOTICE
    cable.write(b"".join(xbus.packet(n, 200 * n) for n in range(52) if n != 7))
    until(lambda: len(imu.step().of(ImuSample)) == 51)
    assert imu.step(1.5).faults == ()
    figures = imu.of(Health)[-1].figures
    assert (figures["age_s"], figures["lost_packets"], figures["refused"]) == ("1.50", "1", "0")
    assert float(figures["rate_hz"]) == pytest.approx(49, abs=1)
    assert imu.step(3).faults[0].severity is Severity.WARNING


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sensors.gnss.source=/dev/ttyUSB1", "is not a URL"),
        ("sensors.gnss.source=upd://127.0.0.1:1", "Did you mean udp"),
        ("sensors.gnss.source=udp://127.0.0.1", "a host and a port"),
        ("sensors.gnss.source=serial:///dev/ttyUSB1?baud=fast", "whole number"),
        ("sensors.gnss.source=serial:///dev/ttyUSB1?baudrate=4800", "baud"),
        ("sensors.wind={type: wind, source: 'serial:///dev/ttyUSB0'}", "a port of its own"),
        ("sensors.gnss.sentences=[GAA]", "Choose from GGA"),
        ("sensors.two={type: heading, source: 'tcp://127.0.0.1:4001'}", "its own talker"),
        ("sensors.laser={type: pose, source: 'tcp://127.0.0.1:4002'}", "must be a topic"),
        ("sensors.imu={type: imu, source: 'serial:///dev/ttyUSB0', configure: true, rate_hz: 400}", "216000"),
        ("outputs.nmea=udp://127.0.0.1:10110", "also the port of sensors.gnss"),
        ("outputs.thrusters=serial:///dev/ttyUSB1?baud=4800", "4800 baud, but must carry"),
        (
            "outputs={thrusters: 'udp://127.0.0.1:9', thruster_numbers: {fore: 1, aft: 1}}",
            "a number of its own",
        ),
    ],
)
def test_wiring_that_cannot_work_is_refused_with_the_way_out(milliampere, setting, words):
    with pytest.raises(InputError, match=words):
        sensor_ports(milliampere.with_settings([setting]))
