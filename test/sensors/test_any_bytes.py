"""Properties that hold for every stream."""

import json
import math
import struct
import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.sensors import NmeaDecoder, XsensDecoder
from seahold.sensors.listing import Listing
from seahold.sensors.protocols.nmea.sentences import SENTENCES
from seahold.sensors.protocols.xsens.items import ITEMS
from seahold.signals import HeadingSample, PositionFix

GOOD = (
    "GPGGA,081500.00,6330.0000,N,01015.0000,E,1,08,1.0,2.5,M,40.0,M,,",
    "GNGNS,081500.50,6330.0000,N,01015.0000,E,AA,08,1.0,2.5,40.0,,",
    "GPRMC,081501.00,A,6330.0000,N,01015.0000,E,2.0,90.0,010526,,,A",
    "GPGST,081500.00,1,2.0,1.0,45,1.5,1.5,3.0",
    "GPZDA,081500.00,01,05,2026,,",
    "GPVTG,90.0,T,,M,2.0,N,3.7,K,A",
    "PASHR,081500.00,10.0,T,+1.50,-0.75,-0.12,0.1,0.1,0.2,2,1",
    "HCHDG,100.0,2.0,E,5.0,W",
    "HEHDT,10.5,T",
    "WIMWV,270.0,R,5,M,A",
    "RCTRC,2,350.0,R,,V,45.0,B,C",
)
FIELDS = st.sampled_from(
    ["", "0", "-1", ".", "1e9", "nan", "9" * 400, "235960", "9999", "A", "N", "T", " ", "+-"]
)
SCRAPS = st.sampled_from(
    [b"$", b"*", b"\\", b"\r\n", b":", b"UdPbC\0", b"\xfa", b"\xfa\xff\x36", b"\xff", b"1" * 1400]
)
KINDS = [kind if kind[0] in "PT" and len(kind) > 3 else "GP" + kind for kind in SENTENCES]


@st.composite
def bodies(draw):
    fields = draw(st.sampled_from(GOOD)).split(",")
    for _ in range(draw(st.integers(0, 2))):
        fields[draw(st.integers(1, len(fields) - 1))] = draw(FIELDS)
    return ",".join([draw(st.sampled_from([fields[0]] * 40 + KINDS)), *fields[1:]])


def streams(sentence, xbus):
    def items(identifier):
        item = ITEMS[identifier]
        size = 4 * item.reals or struct.calcsize(">" + item.layout)
        data = st.binary(min_size=size, max_size=size) | st.just(bytes(size)) | st.binary(max_size=9)
        return data.map(lambda raw: xbus.item(identifier, f"{len(raw)}s", raw))

    whole = st.one_of(
        bodies().map(sentence),
        st.builds(xbus.packet, st.integers(0, 65_535), st.integers(0, 2**32 - 1) | st.integers(0, 999)),
        st.lists(st.sampled_from(list(ITEMS)).flatmap(items), max_size=5).map(b"".join).map(xbus.frame),
        st.builds(xbus.frame, st.binary(max_size=9), st.sampled_from([0x11, 0x31, 0x3E, 0x42, 0xC1])),
    )
    cut = st.builds(lambda data, end: data[:end], whole, st.integers(0, 40))
    return st.lists(st.one_of(whole, whole, cut, SCRAPS, st.binary(max_size=20)), max_size=25).map(b"".join)


def pieces_of(stream, data):
    cuts = data.draw(st.lists(st.integers(0, len(stream)), max_size=12) | st.just(range(len(stream))))
    return [stream[a:b] for a, b in pairwise([0, *sorted(cuts), len(stream)])]


def fed(decoder, pieces):
    return [sample for piece in pieces for sample in decoder.feed(piece, 29_700.0)] + decoder.finish()


@given(data=st.data(), strict=st.booleans())
def test_any_split_of_nmea_gives_the_same_sane_samples(sentence, xbus, data, strict):
    stream = data.draw(streams(sentence, xbus))
    whole, split = NmeaDecoder(strict), NmeaDecoder(strict)
    samples = fed(whole, [stream])
    assert repr(fed(split, pieces_of(stream, data))) == repr(samples)
    assert split.refusals.counts == whole.refusals.counts
    for sample in samples:
        assert math.isfinite(sample.t)
        assert not isinstance(sample, HeadingSample) or abs(sample.heading) <= math.pi
        assert not isinstance(sample, PositionFix) or (
            abs(sample.lat) <= math.pi / 2 and abs(sample.lon) <= math.pi
        )


@given(data=st.data())
def test_any_split_of_xsens_gives_the_same_values_with_rising_stamps(sentence, xbus, data):
    stream = data.draw(streams(sentence, xbus))
    whole, split = XsensDecoder(configure=True), XsensDecoder(configure=True)
    samples, again = fed(whole, [stream]), fed(split, pieces_of(stream, data))
    assert repr([replace(s, t=0) for s in again]) == repr([replace(s, t=0) for s in samples])
    assert (split.refusals.counts, split.reader.lost) == (whole.refusals.counts, whole.reader.lost)
    assert all(a.t < b.t for a, b in pairwise(again)) and all(math.isfinite(s.t) for s in samples)


@given(data=st.data(), live=st.booleans())
def test_any_stream_is_listed_as_strict_json(sentence, xbus, data, live):
    listing = Listing(None, live=live)
    pieces = pieces_of(data.draw(streams(sentence, xbus)), data)
    for line in [line for piece in pieces for line in listing.feed(piece, 1.0)] + listing.finish():
        assert json.loads(line, parse_constant=pytest.fail)["type"]
    assert listing.summary()


@pytest.mark.parametrize("make", [NmeaDecoder, XsensDecoder, lambda: Listing(None)])
def test_endless_junk_takes_no_memory_and_the_next_message_is_read(sentence, xbus, make):
    decoder, random = make(), np.random.default_rng(0)
    new_names = [b"".join(sentence(f"P{n}X{m:03}") for m in range(100)) for n in range(40)]
    tracemalloc.start()
    for names in new_names:
        for junk in (random.bytes(4000), b"$GPGGA," + b"1" * 20_000, b"\xfa\xff\x36\xff\x08\x00" * 20, names):
            decoder.feed(junk, 0)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 100_000
    assert decoder.feed(b"\n" + sentence("HEHDT,1.0,T") + xbus.packet() * 70, 0)
