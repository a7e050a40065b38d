import math

import numpy as np
import pytest

from seahold.sensors import XsensDecoder
from seahold.sensors.protocols.xsens.reader import XsensReader

GO_TO_CONFIG = bytes.fromhex("FA FF 30 00 D1")
SET_OUTPUTS = bytes.fromhex("FA FF C0 14 10 20 FF FF 10 60 FF FF 40 20 00 64 80 20 00 64 E0 20 FF FF CB")
GO_TO_MEASUREMENT = bytes.fromhex("FA FF 10 00 F1")
WAKE_UP = bytes.fromhex("FA FF 3E 00 C3")


def stamps_of(decoder, frames, arrivals):
    return np.array([s.t for frame, t in zip(frames, arrivals, strict=True) for s in decoder.feed(frame, t)])


@pytest.mark.parametrize(
    ("precision", "numbers"),
    [
        (0, "3FC00000 BE800000"),
        (1, "00180000 FFFC0000"),
        (2, "800000000001 C0000000FFFF"),
        (3, "3FF8000000000000 BFD0000000000000"),
    ],
)
def test_each_number_format_is_read(xbus, precision, numbers):
    plus, minus = map(bytes.fromhex, numbers.split())
    (packet,) = XsensReader().feed(
        xbus.frame(bytes([0x40, 0x20 + precision, 3 * len(plus)]) + plus + minus + plus)
    )
    assert packet["acceleration"] == (1.5, -0.25, 1.5)


def test_fixed_point_has_its_fraction_first():
    frame = "FA FF 36 15 40 22 12 C0 00 00 00 FF FF 80 00 00 00 00 01 D0 00 00 00 00 09 2A"
    assert XsensReader().feed(bytes.fromhex(frame))[0]["acceleration"] == (-0.25, 1.5, 9.8125)


def test_a_checksum_that_looks_like_a_preamble_costs_no_frame():
    frame = "FAFF3622 1020020001 10600400002710 40200C0000000000000000411D0000 E0200400000003 FA"
    reader = XsensReader()
    assert len(reader.feed(bytes.fromhex(frame) * 3)) == 3 and not reader.refusals.counts


def test_an_extended_frame_with_unknown_items_is_read(xbus):
    (sample,) = XsensDecoder().feed(xbus.packet(more=xbus.item(0xA010, "200s", b"\xfa\xff") * 3), 0)
    assert sample.acc.tolist() == [0, 0, -9.8125]


def test_a_false_start_hides_none_of_the_frames_within_its_length(xbus):
    data = b"\xfa\xff\x36\xf0" + b"".join(xbus.packet(step, 100 * step) for step in range(8))
    assert len(XsensDecoder().feed(data, 0)) == 8


def test_a_frame_beyond_the_limit_is_not_waited_for(xbus):
    assert len(XsensDecoder().feed(b"\xfa\xff\x36\xff\xff\xff" + xbus.packet(), 0)) == 1


@pytest.mark.parametrize(("left_out", "lost"), [(None, 0), (65_535, 1), (65_536, 1)])
def test_a_burst_across_the_counters_wrap_counts_only_what_is_lost(xbus, left_out, lost):
    decoder = XsensDecoder()
    burst = b"".join(xbus.packet(counter) for counter in range(65_528, 65_544) if counter != left_out)
    samples = decoder.feed(burst, 5.0)
    assert len(samples) == 16 - lost and decoder.figures("imu")["lost_packets"] == str(lost)
    assert np.diff([sample.t for sample in samples]) == pytest.approx(0.01)


@pytest.mark.parametrize("wrap", [864_000_000, 2**32])
def test_time_runs_on_through_both_wraps(xbus, wrap):
    burst = b"".join(xbus.packet(step, (wrap - 450 + 100 * step) % wrap) for step in range(10))
    assert [sample.t for sample in XsensDecoder().feed(burst, 5.0)] == pytest.approx(np.linspace(4.91, 5, 10))


@pytest.mark.parametrize("drift", [-200e-6, 0, 200e-6])
def test_stamps_have_neither_the_links_jitter_nor_the_clocks_drift(xbus, drift):
    true = 1.7e9 + np.arange(12_000) * 0.01 * (1 + drift)
    late = true + 0.005 + np.random.default_rng(0).exponential(0.002, len(true))
    late[6000:6050] = late[6050]  # the host was busy for half a second
    arrivals = np.maximum.accumulate(np.ceil(late / 0.016) * 0.016)  # a USB adapter's bursts
    stamps = stamps_of(XsensDecoder(), [xbus.packet(n, 100 * n) for n in range(len(true))], arrivals)
    assert np.diff(stamps).min() > 0 and np.abs(np.diff(stamps[500:]) - 0.01).max() < 1e-3
    assert np.diff(stamps[500:]).std() < 3e-5
    assert (stamps - true)[3000:] == pytest.approx(0.005, abs=0.002)


@pytest.mark.parametrize("announcement", [WAKE_UP, b""])
def test_after_a_restart_stamps_follow_the_host_and_nothing_counts_as_lost(xbus, announcement):
    decoder = XsensDecoder()
    stamps_of(decoder, [xbus.packet(500 + n, 10**6 + 100 * n) for n in range(9)], np.arange(9) / 100)
    (sample,) = decoder.feed(announcement + xbus.packet(0, 3000), 2.0)
    assert sample.t == pytest.approx(2.0) and (decoder.reader.lost, decoder.reader.restarts) == (0, 1)


def test_a_repeated_packet_gives_one_sample(xbus):
    assert len(XsensDecoder().feed(xbus.packet(1, 100) * 2, 0)) == 1


def test_increments_give_rates_even_after_a_lost_packet(xbus):
    half = 0.5 * 0.02 / 2
    increments = xbus.item(0x4010, "3f", 0.02, 0, 0.196) + xbus.item(
        0x8030, "4f", math.cos(half), 0, 0, math.sin(half)
    )
    data = b"".join(xbus.packet(n, 200 * n, None, None, increments) for n in (0, 2, 3, 4, 7, 8))
    samples = XsensDecoder().feed(data, 1.0)
    assert np.array([[*s.acc, *s.gyro] for s in samples]) == pytest.approx(
        np.tile([1, 0, -9.8, 0, 0, -0.5], (6, 1))
    )


def test_increments_without_a_time_give_nothing_and_name_the_output(xbus):
    decoder, increments = (
        XsensDecoder(),
        xbus.item(0x4010, "3f", 0, 0, 0.1) + xbus.item(0x8030, "4f", 1, 0, 0, 0),
    )
    assert decoder.feed(
        xbus.frame(increments) * 5, 0
    ) == [] and "Sample Time Fine" in decoder.missing_outputs("imu")


def test_force_and_rate_in_frames_of_their_own_are_paired(xbus):
    halves = xbus.item(0x4040, "3f", 0, 0, 9.5), xbus.item(0x8040, "3f", 0.25, 0, 0)
    data = b"".join(xbus.packet(n, 5 * n, None, None, halves[n % 2]) for n in range(21))
    whole = [[*s.acc, *s.gyro] for s in XsensDecoder().feed(data, 0)[1:]]
    assert whole == [[0, 0, -9.5, 0.25, 0, 0]] * 10


@pytest.mark.parametrize(("bit", "clipped"), [(8, True), (13, True), (14, False), (1, False)])
def test_only_the_accelerometers_and_gyros_can_clip_a_sample(xbus, bit, clipped):
    (sample,) = XsensDecoder().feed(xbus.packet(more=xbus.item(0xE020, "I", 1 << bit)), 0)
    assert sample.clipped is clipped


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e20])
def test_a_value_that_cannot_be_is_refused(xbus, value):
    decoder = XsensDecoder()
    assert decoder.feed(xbus.packet(acc=(0, value, 0)) + xbus.packet(gyro=(value, 0, 0)), 0) == []
    assert decoder.refusals.counts.total() == 2


def test_missing_outputs_are_unknown_not_zero_and_are_named():
    decoder = XsensDecoder()
    (sample,) = decoder.feed(bytes.fromhex("FA FF 36 13 20 10 10 3F 80" + " 00" * 14 + " B9"), 0)
    assert np.isnan([*sample.acc, *sample.gyro]).all()
    assert "Acceleration and Rate of Turn" in decoder.missing_outputs("imu")


@pytest.mark.parametrize("earth_frame", [0, 4, 8])
def test_the_earth_frame_never_exchanges_the_bodys_axes(xbus, earth_frame):
    payload = xbus.item(0x4020 + earth_frame, "3f", 0, 0, 9.8) + xbus.item(
        0x8020 + earth_frame, "3f", 0.1, 0, 0
    )
    (sample,) = XsensDecoder().feed(xbus.frame(payload), 0)
    assert [*sample.gyro, *sample.acc] == pytest.approx([0.1, 0, 0, 0, 0, -9.8])


def test_a_listener_sends_nothing():
    decoder = XsensDecoder()
    decoder.feed(WAKE_UP, 0)
    assert decoder.outgoing(0) == decoder.outgoing(60) == b""


def test_configuring_repeats_its_request_past_data_in_flight_and_again_after_a_restart(xbus):
    decoder = XsensDecoder(configure=True)
    assert decoder.outgoing(0) == GO_TO_CONFIG
    decoder.feed(xbus.packet(), 0.1)
    assert (decoder.outgoing(0.1), decoder.outgoing(0.5)) == (b"", GO_TO_CONFIG)
    for reply, request in (
        (xbus.frame(b"", 0x31), SET_OUTPUTS),
        (xbus.frame(SET_OUTPUTS[4:-1], 0xC1), GO_TO_MEASUREMENT),
        (xbus.frame(b"", 0x11) + xbus.packet(0, 0), b""),
        (WAKE_UP, GO_TO_CONFIG),
    ):
        decoder.feed(reply, 0.6)
        assert decoder.outgoing(0.6) == request
    assert decoder.remark("imu") == ""


@pytest.mark.parametrize(
    ("message", "payload", "words"),
    [(0x42, "35", "cannot give"), (0xC1, "40200032 80200032", "granted 50 Hz")],
)
def test_a_unit_that_does_not_grant_the_outputs_is_left_measuring(xbus, message, payload, words):
    decoder = XsensDecoder(configure=True)
    decoder.feed(xbus.frame(b"", 0x31) + xbus.frame(bytes.fromhex(payload), message), 0)
    assert decoder.outgoing(0) == GO_TO_MEASUREMENT and words in decoder.remark("imu")


def test_a_unit_that_never_answers_is_still_heard(xbus):
    decoder, sent = XsensDecoder(configure=True), []
    for step in range(100):
        assert len(decoder.feed(xbus.packet(step, 1000 * step), step / 10)) == 1
        sent.append(decoder.outgoing(step / 10))
    assert [*filter(None, sent)][-1] == GO_TO_MEASUREMENT and "does not answer" in decoder.remark("imu")
