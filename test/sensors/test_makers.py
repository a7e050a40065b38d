"""Sentences that are read as their makers' documents have them."""

import json
import math
from functools import reduce
from operator import xor

import pytest

from seahold.geometry.magnetic import variation
from seahold.sensors import Driver, NmeaDecoder
from seahold.sensors.listing import Listing
from seahold.signals import AttitudeSample, HeadingSample, PositionFix
from seahold.vessel import Vessel

MAY_2026 = 1_777_636_800


def decoder_of(kind, **settings):
    return NmeaDecoder.for_sensors(Vessel().with_values({"sensors.it": {"type": kind, **settings}}).sensors)


def fed(decoder, epoch, kind, count=50):
    """`epoch` gives the bytes of each, at 5 Hz, from its time of day."""
    samples = [
        each for k in range(count) for each in decoder.feed(epoch(f"1200{k / 5:05.2f}"), MAY_2026 + k / 5)
    ]
    return [each for each in samples + decoder.finish() if isinstance(each, kind)]


def gga(time, talker="GN", lat="6330.0000"):
    return f"{talker}GGA,{time},{lat},N,01015.0000,E,4,12,1.0,2.5,M,40.0,M,,"


def tagged(source):
    return f"\\s:{source}*{reduce(xor, f's:{source}'.encode()):02X}\\".encode()


def test_the_stated_sigmas_of_gst_rule_over_its_ellipse(sentence):
    epoch = lambda time: sentence(gga(time)) + sentence(f"GPGST,{time},15.7,22.8,11.6,-1.1,0.4,0.6,1.3")  # noqa: E731
    (fix,) = fed(decoder_of("gnss"), epoch, PositionFix, 1)
    assert fix.covariance_ned.diagonal() == pytest.approx([0.16, 0.36, 1.69])
    assert -0.02 < fix.covariance_ned[0, 1] < 0


@pytest.mark.parametrize("void", ["GPTHS,50.0,V", "PSAT,HPR,120000.00,50.0,0.1,0.2,G", "PSXN,20,0,0,2,0"])
def test_hdt_is_no_heading_while_its_device_says_that_it_has_none(sentence, void):
    data = sentence(void) + sentence("GPHDT,50.0,T")
    assert not fed(decoder_of("heading"), lambda _: data, HeadingSample)
    assert not [line for line in Listing(None).feed(data) if "heading" in line]
    assert len(fed(decoder_of("heading", sentences=["GPHDT"]), lambda _: data, HeadingSample)) == 50


def test_another_talkers_hdt_stands_beside_a_void_ths(sentence):
    data = sentence("GPTHS,50.0,V") + sentence("HEHDT,50.0,T")
    assert len(fed(decoder_of("heading"), lambda _: data, HeadingSample)) == 50


@pytest.mark.parametrize(
    ("maker", "flags", "heaves"), [("sbg", "1,1", []), ("sbg", "1,0", [0.5]), ("applanix", "1,1", [-0.5])]
)
def test_pashr_is_read_as_its_maker_means(sentence, maker, flags, heaves):
    data = sentence(f"PASHR,123816.80,312.95,T,-0.83,-0.42,0.50,0.234,0.224,0.298,{flags}")
    assert [
        each.heave for each in fed(decoder_of("mru", pashr=maker), lambda _: data, AttitudeSample, 1)
    ] == heaves
    unset = decoder_of("mru")
    unset.feed(data, 0.0)
    assert "sensors.it.pashr" in unset.remark("it")


@pytest.mark.parametrize(
    ("source_id", "minutes", "remark"), [(None, 30, "source_id to GP0001"), ("GP0002", 30.003, "")]
)
def test_two_tagged_receivers_are_never_mixed(sentence, source_id, minutes, remark):
    def epoch(time):
        return (
            tagged("GP0001") + sentence(gga(time)) + tagged("GP0002") + sentence(gga(time, lat="6330.0030"))
        )

    fixes = fed(decoder := decoder_of("gnss", source_id=source_id), epoch, PositionFix)
    assert [math.degrees(fix.lat) for fix in fixes] == pytest.approx(
        [63 + minutes / 60] * 50, abs=1e-9, rel=0
    )
    assert remark in decoder.remark("it") and bool(remark) == bool(decoder.remark("it"))


@pytest.mark.parametrize("blind", ["GPRMC,{},V,,,,,,,,,,N", "GPGGA,{},,,,,0,00,,,,,,,"])
def test_a_blind_second_receiver_voids_nothing(sentence, blind):
    fixes = fed(
        decoder := decoder_of("gnss"),
        lambda time: sentence(blind.format(time)) + sentence(gga(time)),
        PositionFix,
    )
    assert len(fixes) >= 49 and "talker GN is used, and the talker GP, which has no fix" in decoder.remark(
        "it"
    )


def test_the_magnetic_model_gives_its_published_test_values():
    # WMM2025's test values, for 2025.0 at sea level.
    for lat_deg, lon_deg, declination_deg in ((80, 0, 1.28), (0, 120, -0.16), (-80, -120, 68.78)):
        found = variation(math.radians(lat_deg), math.radians(lon_deg), 1_735_689_600)
        assert math.degrees(found) == pytest.approx(declination_deg, abs=0.02)


@pytest.mark.parametrize(
    ("compass", "by_model"),
    [("HCHDM,100.0,M", True), ("HCHDG,100.0,,,0.0,E", True), ("HCHDG,100.0,,,3.0,E", False)],
)
def test_a_compass_with_no_variation_of_its_own_takes_the_models(sentence, compass, by_model):
    modelled = math.degrees(variation(math.radians(63.5), math.radians(10.25), MAY_2026))
    wanted = pytest.approx(100 + (modelled if by_model else 3))
    sensors = {
        kind: {"type": kind, "source": f"udp://127.0.0.1:6100{n}"}
        for n, kind in enumerate(("gnss", "heading"))
    }
    driver = Driver(Vessel().with_values({"sensors": sensors}), ["heading"])
    assert bool(driver.decoder.feed(sentence(compass), MAY_2026)) != by_model
    driver.subscribes()[PositionFix](PositionFix(0.0, "gnss", math.radians(63.5), math.radians(10.25)), 0.0)
    assert math.degrees(driver.decoder.feed(sentence(compass), MAY_2026)[0].heading) == wanted
    line = Listing(None).feed(sentence(gga("120000")) + f"{MAY_2026} ".encode() + sentence(compass))[0]
    assert json.loads(line)["heading_deg"] == wanted
