import math
from datetime import datetime, timezone

import pytest

from seahold.sensors import NmeaDecoder
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.sensors.refusals import JUNK
from seahold.signals import (
    TurnRateSample,
)

MORNING = datetime(2026, 5, 1, 8, 15, tzinfo=timezone.utc).timestamp()


def decode(data, decoder):
    return decoder.feed(data, 0) + decoder.finish()


def test_junk_before_a_sentence_is_counted_and_dropped():
    decoder = NmeaDecoder()
    (sample,) = decode(bytes.fromhex("C6FFB56200") + b"$HEHDT,10.5,T*1B\r\n", decoder=decoder)
    assert math.degrees(sample.heading) == pytest.approx(10.5) and decoder.refusals.counts == {JUNK: 5}


def test_two_sentences_are_both_read_wherever_they_are_split():
    data = b"$HEHDT,10.5,T*1B\r\n$HEROT,6.0,A*2D\r\n"
    for cut in range(len(data) + 1):
        decoder = NmeaDecoder()
        heading, rate = decoder.feed(data[:cut], 0) + decoder.feed(data[cut:], 0)
        assert math.degrees(heading.heading) == pytest.approx(10.5)
        assert isinstance(rate, TurnRateSample) and rate.rate == pytest.approx(0.001745, abs=1e-6)


def test_a_short_or_missing_checksum_is_refused_by_the_name_of_the_setting(milliampere):
    data = b"$GPHDT,181.0,T*3D\r\n$GPHDT,181.05,T*8\r\n$GPHDT,181.05,T\r\n"
    strict = NmeaDecoder.for_sensors({"heading": milliampere.sensors["heading"]})
    assert len(decode(data, decoder=strict)) == 1
    ((reason, count),) = strict.refusals.counts.items()
    assert "sensors.heading.require_checksum" in reason and count == 2
    assert len(decode(data, decoder=NmeaDecoder(require_checksum=False))) == 3


@pytest.mark.parametrize("data", [b"$GPHDT,181.0,T*3E\r\n", b"\\s:HE0002,n:17*39\\$HEHDT,123.4,T*2B\r\n"])
def test_leniency_never_accepts_a_wrong_checksum(data):
    assert decode(data, decoder=NmeaDecoder(require_checksum=False)) == []


@pytest.mark.parametrize(
    "line",
    [
        b"2026-05-01T08:15:00.250Z $HE",
        b"2026-05-01 10:15:00,25+02:00\t$HE",
        b"[%d.25] $HE" % MORNING,
        b"%d250;N;$HE" % MORNING,
        b"%d250000 $HE" % MORNING,
        b'"%d.25","$HE"' % MORNING,
        b"\\c:%d250,s:HE0001*00\\$HE" % MORNING,
    ],
)
def test_a_loggers_stamp_is_read_in_each_usual_form(line):
    t, rest = split_stamp(line)
    assert t == MORNING + 0.25 and rest.endswith(b"$HE")
