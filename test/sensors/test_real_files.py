"""Other people's recordings, against other people's decoders."""

import json
import math
import re

import numpy as np
import pynmea2
import pytest

from seahold.sensors import NmeaDecoder, XsensDecoder
from seahold.sensors.listing import Listing
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.sensors.protocols.xsens.framing import XbusFramer, framed
from seahold.sensors.protocols.xsens.items import read_packet, write_packet
from seahold.sensors.protocols.xsens.reader import XsensReader
from seahold.sensors.refusals import Refusals
from seahold.signals import HeadingSample, PositionFix

GOLDEN_NAMES = {
    "Acceleration": "acceleration",
    "AltitudeEllipsoid": "height_m",
    "BaroPressure": "pressure_pa",
    "DeltaQ": "delta_q",
    "DeltaV": "delta_v",
    "EulerAngles": "euler_deg",
    "FreeAcceleration": "free_acceleration",
    "GNSSPVTData": "gnss_pvt",
    "LatLon": "lat_lon_deg",
    "MagneticField": "magnetic_field",
    "PacketCounter": "packet_counter",
    "PositionECEF": "position_ecef",
    "Quaternion": "quaternion",
    "RateOfTurn": "rate_of_turn",
    "RotationMatrix": "rotation_matrix",
    "SampleTimeCoarse": "sample_time_coarse",
    "SampleTimeFine": "sample_time_fine",
    "Temperature": "temperature_c",
    "VelocityXYZ": "velocity",
}


def degrees_of(fixes):
    return np.degrees([[fix.lat, fix.lon] for fix in fixes]).reshape(-1, 2)


def test_each_gpsd_log_gives_the_positions_that_gpsd_finds(shared_data):
    logs, heights = sorted((shared_data / "nmea/gpsd").glob("*.log")), 0
    assert len(logs) == 12
    for log in logs:
        decoder, listing, data = NmeaDecoder(), Listing("insist"), log.read_bytes()
        fixes = [s for s in decoder.feed(data, 0) + decoder.finish() if isinstance(s, PositionFix)]
        lines = [json.loads(line) for line in listing.feed(data) + listing.finish() if '"position"' in line]
        assert len(lines) == len(fixes)
        reports = re.findall(
            r'^\{"class":"TPV".*"lat".*', log.with_suffix(".log.chk").read_text(), re.MULTILINE
        )
        unmatched = set(range(len(fixes)))
        for report in map(json.loads, reports):
            apart = np.abs(degrees_of(fixes) - (report["lat"], report["lon"])).max(axis=1)
            same = np.flatnonzero(apart < 1e-9)
            assert len(same), (log.name, report)
            unmatched -= set(same)
            for line in (lines[index] for index in same):
                if "altHAE" in report and "height_m" in line and line.get("utc") == report.get("time"):
                    assert line["height_m"] == pytest.approx(report["altHAE"], abs=1e-3), log.name
                    heights += 1
        # gpsd skips fixes at the start of a log, until it has learnt where the epochs end.
        assert unmatched <= {0, 1, 2, 3}, log.name
    assert heights > 100


@pytest.mark.parametrize(
    ("unit", "kind"), [("PCOD", "GGA"), ("gp02", "GLL"), ("gyr1", "HDT"), ("s330", "GGA"), ("seap", "GGA")]
)
def test_each_ships_log_gives_what_pynmea2_finds(shared_data, unit, kind):
    decoder, samples, theirs = NmeaDecoder(require_checksum=unit != "gp02"), [], []
    for line in (shared_data / f"nmea/openrvdas/NBP1406_{unit}-2014-08-01").read_bytes().splitlines():
        t, sentence = split_stamp(line)
        samples += decoder.feed(sentence + b"\n", t)
        theirs += [pynmea2.parse(sentence.decode())] if sentence[3:6].decode() == kind else []
    samples += decoder.finish()
    assert not decoder.refusals.counts
    if kind == "HDT":
        ours = [math.degrees(s.heading) % 360 for s in samples if isinstance(s, HeadingSample)]
        assert ours == pytest.approx([float(each.heading) for each in theirs])
    else:
        fixes = [sample for sample in samples if isinstance(sample, PositionFix)]
        assert np.abs(degrees_of(fixes) - [[each.latitude, each.longitude] for each in theirs]).max() < 1e-10
        assert np.diff([fix.t for fix in fixes]).min() > 0.5


@pytest.mark.parametrize("capture", ["1", "2", "5"])
def test_each_xsens_capture_gives_its_golden_values(shared_data, capture):
    folder, reader = shared_data / "xsens/einride" / capture, XsensReader()
    packets = reader.feed((folder / "output.bin").read_bytes())
    golden = (folder / "output.golden").read_text().strip().split("\n\n")
    assert (len(packets), reader.lost, reader.refusals.counts) == (100, 0, {})
    for packet, text in zip(packets, golden, strict=True):
        for name, lines in re.findall(r"^(\w+).*:\n((?:  .*\n?)+)", text, re.MULTILINE):
            values = [line.split(":")[-1] for line in lines.splitlines()]
            if name == "UTCTime":
                ns, *calendar, _ = packet["utc"]
                *whole, seconds = map(float, re.findall(r"[\d.]+", lines))
                assert [*calendar[:5], calendar[5] + ns / 1e9] == pytest.approx([*whole, seconds], abs=1e-9)
            elif name.startswith("Status"):
                assert packet[f"status_{name[6:].lower()}"] == int(values[0], 2)
            elif name == "GNSSSatInfo":
                assert packet["gnss_satellites"][:2] == tuple(map(int, values[:2]))
            else:
                assert np.ravel(packet[GOLDEN_NAMES[name]]).tolist() == list(map(float, values)), name


def test_a_real_units_increments_give_the_rates_that_it_gives_itself(shared_data):
    data = (shared_data / "xsens/einride/1/output.bin").read_bytes()
    kept = ("packet_counter", "sample_time_fine", "delta_v", "delta_q")
    packets = [read_packet(payload) for _, payload in XbusFramer(Refusals()).feed(data)]
    increments = b"".join(framed(0x36, write_packet({k: p[k] for k in kept if k in p})) for p in packets)
    own, derived = (
        np.array([[s.t, *s.acc, *s.gyro] for s in XsensDecoder().feed(each, 0)])
        for each in (data, increments)
    )
    assert own.shape == (96, 7) and derived == pytest.approx(own, abs=1e-3)
